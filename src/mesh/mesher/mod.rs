//! The built-in mesher: graded, curved triangles that allow a long time step.

mod bends;
mod demands;
mod fill;
mod relax;
mod sizes;
mod thin;
mod walls;

use super::build::check_triangle_count;
use super::geometry::{Footprint, Geometry};
use super::{CurvedEdge, Group, RawMesh, bounds_of, polygon_area};
use crate::error::{Error, Result};
use sizes::{Sizes, Source};

/// Rounds of adding and removing points, and rounds of only moving them.
const RESAMPLING_ROUNDS: usize = 5;
const SETTLING_ROUNDS: usize = 3;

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

        let mut sources: Vec<Source> = demands::of_wakes(self).collect();
        let shapes = [demands::of_shapes(self, coarsest), sources.clone()].concat();
        let loops = walls::loops(self, &Sizes::new(bounds, &shapes, largest), periodic);
        let (mut raw, walls) = boundary(&loops);
        check_triangle_count(walls.len())?;
        // Inside, sizes grow from the edges as they came out, which corners may have shortened.
        sources.extend(walls.iter().map(|ends| {
            let segment = ends.map(|end| raw.points[end]);
            Source { segment, reach: 0.0, size: segment[0].distance(segment[1]) }
        }));
        let sizes = Sizes::new(bounds, &sources, largest);

        let corners =
            |walls: &Vec<walls::Wall>| walls.iter().map(|w| w.curve.point(-1.0)).collect();
        let mut outlines = vec![Footprint::new(corners(&loops[0]))];
        outlines.extend(loops[1..].iter().map(corners).map(thin::opened).map(Footprint::new));
        let opened = outlines.iter().flat_map(|outline| outline.outline.iter().copied()).collect();
        let on_walls = std::mem::replace(&mut raw.points, opened);
        fill::triangulate(&mut raw, &walls)?;
        fill::advance_fronts(&mut raw.points, &walls, &outlines, &sizes)?;
        for round in 0..RESAMPLING_ROUNDS + SETTLING_ROUNDS {
            fill::triangulate(&mut raw, &walls)?;
            relax::move_points(&mut raw, walls.len(), &sizes, 2);
            if round < RESAMPLING_ROUNDS {
                relax::resample(&mut raw, &walls, &sizes);
            }
        }
        raw.points[..walls.len()].copy_from_slice(&on_walls);
        Ok(raw)
    }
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
            match raw.groups.iter_mut().find(|group| group.name == boundary) {
                Some(group) => group.edges.push(ends),
                None => raw.groups.push(Group::new(boundary, vec![ends])),
            }
        }
    }
    (raw, edges)
}
