//! The boundary as closed loops, and its extent.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::DVec2;

use crate::mesh::{EdgeId, Mesh, VertexId, bounds_of, polygon_area};

/// Boundary edges end to end, with the fluid on their left.
#[derive(Clone, Debug)]
pub struct Loop {
    pub edges: Vec<EdgeId>,
    /// Where each edge starts.
    pub corners: Vec<DVec2>,
}

impl Loop {
    /// Whether it runs round a body rather than round the fluid.
    pub fn is_hole(&self) -> bool {
        polygon_area(&self.corners) < 0.0 || self.is_slit()
    }

    /// Whether it runs along a wall of no thickness and back.
    pub fn is_slit(&self) -> bool {
        let [low, high] = bounds_of(self.corners.iter().copied());
        let turns_back = |&[a, b, c]: &[DVec2; 3]| (b - a).angle_to(c - b).abs() > PI - 1e-6;
        polygon_area(&self.corners).abs() < 1e-9 * low.distance_squared(high)
            && self.corners.array_windows().any(turns_back)
    }
}

impl Mesh {
    /// The bounding box of the mesh, including its curved walls.
    pub fn bounds(&self) -> [DVec2; 2] {
        let curved = self.edges.iter().filter(|edge| !edge.curve.is_straight());
        bounds_of(
            curved.flat_map(|edge| edge.curve.points(32)).chain(self.vertices.iter().copied()),
        )
    }

    pub fn area(&self) -> f64 {
        let of_triangle = |id| self.sides(id).map(|side| side.swept_area(self.triangle(id).centre));
        self.triangle_ids().flat_map(of_triangle).sum()
    }

    /// The boundary's loops, from left to right. Periodic edges leave theirs open.
    pub fn loops(&self) -> Vec<Loop> {
        let mut leaving: HashMap<VertexId, Vec<EdgeId>> = HashMap::new();
        for (id, _) in self.boundary_edges() {
            leaving.entry(self.edge(id).vertices[0]).or_default().push(id);
        }
        let mut starts: Vec<VertexId> = leaving.keys().copied().collect();
        starts.sort_by(|a, b| {
            let [p, q] = [a, b].map(|vertex| self.vertices[vertex.index()]);
            p.x.total_cmp(&q.x).then(p.y.total_cmp(&q.y)).then(a.cmp(b))
        });
        let mut loops = Vec::new();
        for mut vertex in starts {
            let mut edges = Vec::new();
            while let Some(id) = leaving.get_mut(&vertex).and_then(Vec::pop) {
                edges.push(id);
                vertex = self.edge(id).vertices[1];
            }
            if !edges.is_empty() {
                let corners = edges.iter().map(|&id| self.ends(id)[0]).collect();
                loops.push(Loop { edges, corners });
            }
        }
        loops
    }

    pub fn is_closed(&self, chain: &Loop) -> bool {
        self.edge(chain.edges[0]).vertices[0]
            == self.edge(chain.edges[chain.edges.len() - 1]).vertices[1]
    }

    /// The loops that have fluid all round them.
    pub fn holes(&self) -> impl Iterator<Item = Loop> {
        self.loops().into_iter().filter(|chain| chain.is_hole() && self.is_closed(chain))
    }

    /// The boundary edge nearest to `point`, and its distance.
    pub fn nearest_boundary_edge(&self, point: DVec2) -> Option<(EdgeId, f64)> {
        let edges = self.boundary_edges().map(|(id, _)| (id, self.edge(id).curve.distance(point)));
        edges.min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
