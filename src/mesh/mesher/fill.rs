//! Filling the fluid with points, and joining them into triangles.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use glam::DVec2;
use spade::{
    ConstrainedDelaunayTriangulation, DelaunayTriangulation, HierarchyHintGenerator, Point2,
    Triangulation,
};

use super::size_field::SizeField;
use crate::error::{Error, Result};
use crate::mesh::RawMesh;
use crate::mesh::build::check_triangle_count;
use crate::mesh::geometry::Footprint;

/// A new point must be at least this many sizes from all others. It is just over 1/√2, so no point
/// is put in the middle of a square of the target size.
const MIN_SPACING: f64 = 0.72;

/// The fronts jump from body to body, so a search cannot start where the last one ended.
type Delaunay = DelaunayTriangulation<Point2<f64>, (), (), (), HierarchyHintGenerator<f64>>;

/// Spade refuses numbers next to zero.
fn spade_point(point: DVec2) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point.x, point.y))
}

fn too_narrow() -> Error {
    Error::input(
        "the outlines come too close to each other to be meshed; widen the narrowest gap or \
         raise the resolution",
    )
}

/// Adds points row by row from the walls inward, each at the tip of a near-equilateral triangle.
/// The finest fronts go first, so any misfit lands where the cells are large.
pub fn advance_fronts(
    points: &mut Vec<DVec2>,
    walls: &[[usize; 2]],
    outlines: &[Footprint],
    sizes: &SizeField,
) -> Result<()> {
    let mut delaunay = Delaunay::new();
    for &point in points.iter() {
        delaunay.insert(spade_point(point)).map_err(|_| too_narrow())?;
    }
    let on_walls = delaunay.num_vertices();
    let in_fluid = |point| outlines.iter().filter(|outline| outline.encloses(point)).count() == 1;
    // Positive floats are ordered as their bits; ties go to the older front.
    let front = |ends: [usize; 2], size: f64| Reverse(((size as f32).to_bits(), ends));
    let length = |[a, b]: [usize; 2]| points[a].distance(points[b]);
    let mut fronts: BinaryHeap<_> =
        walls.iter().map(|&ends| front(ends, 0.999 * length(ends))).collect();
    let mut met = HashSet::new();
    while let Some(Reverse((_, [a, b]))) = fronts.pop() {
        let (middle, chord) = (points[a].midpoint(points[b]), points[b] - points[a]);
        let inward = chord.perp().normalize();
        let side = sizes.at(middle + inward * 0.45 * chord.length()).max(0.75 * chord.length());
        let tip = middle + inward * (side * side - 0.25 * chord.length_squared()).sqrt();
        let size = sizes.at(tip);
        let Some(nearest) = delaunay.nearest_neighbor(spade_point(tip)) else { continue };
        let distance = tip.distance(DVec2::new(nearest.position().x, nearest.position().y));
        let mut apex = nearest.fix().index();
        if distance >= MIN_SPACING * size {
            if (apex < on_walls || distance > 0.9 * size) && !in_fluid(tip) {
                continue;
            }
            apex = delaunay.insert(spade_point(tip)).map_err(|_| too_narrow())?.index();
            points.push(tip);
            check_triangle_count(2 * points.len() - on_walls)?;
        } else if apex < on_walls || chord.perp_dot(points[apex] - points[a]) <= 0.0 {
            continue;
        }
        // Whether new or found, the apex closes a triangle whose other sides carry the front on.
        let sides = [[a, apex], [apex, b]].into_iter();
        fronts.extend(sides.filter(|&ends| met.insert(ends)).map(|ends| front(ends, size)));
    }
    Ok(())
}

/// Sets the triangles of `raw` to the Delaunay triangles on the left of the walls.
pub fn triangulate(raw: &mut RawMesh, walls: &[[usize; 2]]) -> Result<()> {
    let vertices = raw.points.iter().copied().map(spade_point).collect();
    let mut crossed = false;
    let delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
        vertices,
        walls.to_vec(),
        |_| crossed = true,
    )
    .map_err(|_| too_narrow())?;
    if crossed || delaunay.num_vertices() != raw.points.len() {
        return Err(too_narrow());
    }
    let mut front = Vec::new();
    for ends in walls {
        let [from, to] = ends.map(spade::handles::FixedVertexHandle::from_index);
        front.push(delaunay.get_edge_from_neighbors(from, to).ok_or_else(too_narrow)?);
    }
    let outside: Vec<_> = front.iter().map(|wall| wall.rev().face().fix().index()).collect();
    let mut reached = vec![false; delaunay.num_all_faces()];
    raw.triangles.clear();
    while let Some(edge) = front.pop() {
        let face = edge.face().as_inner().ok_or_else(too_narrow)?;
        if !std::mem::replace(&mut reached[face.fix().index()], true) {
            raw.triangles.push(face.vertices().map(|vertex| vertex.fix().index()));
            let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
            front.extend(open.map(|edge| edge.rev()));
        }
    }
    if outside.into_iter().any(|face| reached[face]) { Err(too_narrow()) } else { Ok(()) }
}
