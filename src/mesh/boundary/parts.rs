//! Telling parts of the boundary apart by position, for meshes whose groups do not.

use std::collections::{BTreeMap, HashMap};

use glam::DVec2;

use crate::mesh::{
    Across, Boundary, BoundaryId, EdgeId, Mesh, bounds_of, distance_to_segment, sides_of,
};

/// Where a boundary edge lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Left,
    Right,
    Bottom,
    Top,
    /// A hole, or a stretch of the outline that reaches into the fluid.
    Body,
}

impl Part {
    pub const ALL: [Self; 5] = [Self::Left, Self::Right, Self::Bottom, Self::Top, Self::Body];

    pub fn name(self) -> &'static str {
        ["left", "right", "bottom", "top", "body"][self as usize]
    }

    fn facing(outward: DVec2) -> Self {
        match (outward.x.abs() >= outward.y.abs(), outward.x > 0.0, outward.y > 0.0) {
            (true, false, _) => Self::Left,
            (true, true, _) => Self::Right,
            (false, _, false) => Self::Bottom,
            (false, _, true) => Self::Top,
        }
    }
}

/// Andrew's monotone chain, counter-clockwise.
fn convex_hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull = Vec::new();
    for _ in 0..2 {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in &points {
            while chain.last_chunk().is_some_and(|&[a, b]| (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        hull.extend(chain);
        points.reverse();
    }
    hull
}

impl Mesh {
    /// The part of each boundary edge. An edge on the convex hull goes by the way it faces.
    pub fn parts(&self) -> HashMap<EdgeId, Part> {
        let hull = convex_hull(self.boundary_edges().map(|(id, _)| self.ends(id)[0]).collect());
        let [low, high] = bounds_of(hull.iter().copied());
        let tolerance = 1e-6 * low.distance(high);
        let part = |id: EdgeId| {
            let [a, b] = self.ends(id);
            let on_hull =
                sides_of(&hull).any(|side| distance_to_segment(a.midpoint(b), side) < tolerance);
            if on_hull { Part::facing((a - b).perp()) } else { Part::Body }
        };
        self.boundary_edges().map(|(id, _)| (id, part(id))).collect()
    }

    /// Moves each edge for which `rename` gives a name into a boundary of that name.
    pub fn regroup(&mut self, rename: impl Fn(EdgeId, &str) -> Option<String>) {
        let mut members: BTreeMap<(BoundaryId, String), Vec<EdgeId>> = BTreeMap::new();
        for (id, boundary) in self.boundary_edges() {
            let old = &self.boundaries[boundary.index()].name;
            let name = rename(id, old).unwrap_or_else(|| old.clone());
            members.entry((boundary, name)).or_default().push(id);
        }
        self.boundaries.clear();
        for ((_, name), edges) in members {
            for id in edges {
                self.edges[id.index()].right =
                    Across::Boundary(BoundaryId::new(self.boundaries.len()));
            }
            self.boundaries.push(Boundary { name });
        }
    }
}
