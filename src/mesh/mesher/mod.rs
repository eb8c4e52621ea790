//! The built-in mesher: graded, curved triangles that allow a long time step. It meshes a
//! [`Geometry`], or the [`DomainOutline`] of another mesh.
//!
//! Its constants are design choices. Those for sizes trade accuracy against the number of cells and
//! the length of the step. The benchmarks `square`, `airfoil` and `creeping` test them together.

mod bends;
mod cuts;
mod default_mesh;
mod features;
mod fill;
mod outline;
mod relax;
mod section;
mod size_field;
mod thin;
mod walls;

use glam::DVec2;

use super::build::check_triangle_count;
use super::geometry::{Footprint, Geometry};
use super::{CurvedEdge, Group, RawMesh, bounds_of, polygon_area};
use crate::error::{Error, Result};
pub use outline::DomainOutline;
use size_field::{GROWTH, Grading};
pub use size_field::{SizeField, SizeSource};

/// The rounds of adding and removing points, and then of only moving them. More rounds give better
/// triangles and take longer.
const RESAMPLING_ROUNDS: usize = 5;
const SMOOTHING_ROUNDS: usize = 3;

impl Geometry {
    /// Meshes the fluid, with a group for each name. Opposite sides that are in the `periodic`
    /// boundaries get matching edges. The same geometry always gives the same mesh.
    pub fn triangulate(&self, periodic: &[&str]) -> Result<RawMesh> {
        self.check().map_err(|refusal| Error::input(refusal.reason))?;
        let enclosure = self.enclosure.outline();
        let bounds = bounds_of(enclosure.iter().copied());
        let coarsest = self.largest.unwrap_or(0.2 * (bounds[1] - bounds[0]).min_element());
        let largest = coarsest / self.resolution;
        let equilateral = 0.25 * 3_f64.sqrt() * largest * largest;
        check_triangle_count((polygon_area(&enclosure).abs() / equilateral) as usize)?;

        let grading = Grading { largest, growth: GROWTH };
        let sources: Vec<SizeSource> = features::of_wakes(self).collect();
        let shapes = [features::of_shapes(self, coarsest), sources.clone()].concat();
        let loops = walls::loops(self, &SizeField::new(bounds, &shapes, grading), periodic);
        filled(&loops, sources, bounds, grading, 0.0)
    }
}

/// Fills the `loops` with triangles, of the sizes that the `sources` and the loops' edges ask for.
/// An edge's size applies up to `first_row` times its length from it.
fn filled(
    loops: &[Vec<walls::Wall>],
    mut sources: Vec<SizeSource>,
    bounds: [DVec2; 2],
    grading: Grading,
    first_row: f64,
) -> Result<RawMesh> {
    let (mut raw, walls) = boundary(loops);
    check_triangle_count(walls.len())?;
    // Inside, sizes grow from the edges as they came out, which corners may have shortened.
    sources.extend(walls.iter().map(|ends| {
        let segment = ends.map(|end| raw.points[end]);
        let size = segment[0].distance(segment[1]);
        SizeSource { segment, reach: first_row * size, size }
    }));
    let sizes = SizeField::new(bounds, &sources, grading);

    let corners = |walls: &Vec<walls::Wall>| walls.iter().map(|w| w.curve.point(-1.0)).collect();
    let outlines: Vec<_> =
        loops.iter().map(corners).map(thin::opened).map(Footprint::new).collect();
    let opened = outlines.iter().flat_map(|outline| outline.outline.iter().copied()).collect();
    let on_walls = std::mem::replace(&mut raw.points, opened);
    fill::triangulate(&mut raw, &walls)?;
    fill::advance_fronts(&mut raw.points, &walls, &outlines, &sizes)?;
    for round in 0..RESAMPLING_ROUNDS + SMOOTHING_ROUNDS {
        fill::triangulate(&mut raw, &walls)?;
        relax::move_points(&mut raw, walls.len(), &sizes, 2);
        if round < RESAMPLING_ROUNDS {
            relax::resample(&mut raw, &walls, &sizes);
        }
    }
    raw.points[..walls.len()].copy_from_slice(&on_walls);
    Ok(raw)
}

/// The mesh's boundary alone, and its edges in order: edge k starts at point k.
fn boundary(loops: &[Vec<walls::Wall>]) -> (RawMesh, Vec<[usize; 2]>) {
    let mut raw = RawMesh::default();
    let mut edges = Vec::new();
    for walls in loops {
        let first = raw.points.len();
        for (k, &walls::Wall { curve, boundary }) in walls.iter().enumerate() {
            let ends = [first + k, first + (k + 1) % walls.len()];
            raw.points.push(curve.point(-1.0));
            edges.push(ends);
            if !curve.is_straight() {
                raw.curves.push(CurvedEdge { ends, curve });
            }
            let Some(boundary) = boundary else { continue };
            match raw.groups.iter_mut().find(|group| group.name == boundary) {
                Some(group) => group.edges.push(ends),
                None => raw.groups.push(Group::new(boundary, vec![ends])),
            }
        }
    }
    (raw, edges)
}
