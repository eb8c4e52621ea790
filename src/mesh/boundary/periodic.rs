//! Joining two boundaries that are translations of each other.

use glam::DVec2;

use crate::error::{Error, Result};
use crate::mesh::{BoundaryId, EdgeId, Mesh};
use crate::text::point;

/// How far a vertex may be from its periodic image, over the edge's length. A design choice: it
/// allows for coordinates that were written with few digits, and cannot match a wrong edge.
const MATCH_TOLERANCE: f64 = 1e-3;

impl Mesh {
    /// The mesh with the two boundaries joined and gone from its list. A boundary that is its own
    /// partner holds both sides. Curved edges become straight, as all inner edges are.
    pub fn joined(&self, first: BoundaryId, second: BoundaryId) -> Result<Self> {
        let names = [first, second].map(|id| &self.boundaries[id.index()].name);
        let refuse = |cause: String| {
            Error::input(format!(
                "`{}` and `{}` are not translations of each other: {cause}; in Gmsh, mesh them \
                 with Periodic Curve and Translate",
                names[0], names[1]
            ))
        };
        let edges_of = |boundary| -> Vec<EdgeId> {
            self.boundary_edges().filter(|entry| entry.1 == boundary).map(|entry| entry.0).collect()
        };
        let (sources, mut images) = if first == second {
            self.opposite_sides(edges_of(first))
        } else {
            (edges_of(first), edges_of(second))
        };
        if sources.len() != images.len() {
            return Err(refuse(format!("they have {} and {} edges", sources.len(), images.len())));
        }
        let middle = |id: EdgeId| self.ends(id)[0].midpoint(self.ends(id)[1]);
        let mean = |edges: &[EdgeId]| {
            edges.iter().map(|&id| middle(id)).sum::<DVec2>() / edges.len() as f64
        };
        let shift = mean(&images) - mean(&sources);
        // Sorted along the boundary, an image is found by bisection.
        let [low, high] = crate::mesh::bounds_of(images.iter().map(|&id| middle(id)));
        let axis = (high - low).max_position();
        images.sort_by(|&a, &b| middle(a)[axis].total_cmp(&middle(b)[axis]));

        let mut raw = self.to_raw();
        for id in sources {
            let [start, end] = self.ends(id).map(|end| end + shift);
            let tolerance = MATCH_TOLERANCE * start.distance(end);
            let along = start.midpoint(end)[axis];
            let from = images.partition_point(|&image| middle(image)[axis] < along - tolerance);
            let near = images[from..].iter().take_while(|&&e| middle(e)[axis] <= along + tolerance);
            let Some(image) = near.copied().find(|&image| {
                let [a, b] = self.ends(image);
                a.distance(end).max(b.distance(start)) <= tolerance && shift.length() > tolerance
            }) else {
                return Err(refuse(format!("the edge at {} has no image", point(middle(id)))));
            };
            let [a, b] = self.edge(id).vertices.map(|vertex| vertex.index());
            let [image_b, image_a] = self.edge(image).vertices.map(|vertex| vertex.index());
            // Exact images keep a uniform flow free of divergence.
            raw.points[image_a] = raw.points[a] + shift;
            raw.points[image_b] = raw.points[b] + shift;
            raw.joins.push([[a, b], [image_a, image_b]]);
        }
        raw.build()
    }

    /// Splits edges by whether they run the way that the first does.
    fn opposite_sides(&self, edges: Vec<EdgeId>) -> (Vec<EdgeId>, Vec<EdgeId>) {
        let chord = |id: EdgeId| self.ends(id)[1] - self.ends(id)[0];
        let first = chord(edges[0]);
        edges.into_iter().partition(|&id| chord(id).dot(first) > 0.0)
    }
}
