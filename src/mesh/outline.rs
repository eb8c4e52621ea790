//! The boundary as closed loops, and plane geometry on polygons.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::DVec2;

use super::{EdgeId, Mesh, VertexId};

/// The lowest and the highest corner of the box round some points.
pub fn bounds_of(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    let empty = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    points.into_iter().fold(empty, |[low, high], point| [low.min(point), high.max(point)])
}

pub fn nearest_on_segment(point: DVec2, [a, b]: [DVec2; 2]) -> DVec2 {
    let share = (point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    a.lerp(b, share.clamp(0.0, 1.0))
}

pub fn distance_to_segment(point: DVec2, segment: [DVec2; 2]) -> f64 {
    point.distance(nearest_on_segment(point, segment))
}

/// Each corner of a closed polygon with the next.
pub fn sides_of(polygon: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> + Clone + '_ {
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

/// Positive when the corners run counter-clockwise.
pub fn polygon_area(polygon: &[DVec2]) -> f64 {
    sides_of(polygon).map(|[a, b]| 0.5 * (a - polygon[0]).perp_dot(b - polygon[0])).sum()
}

pub fn encloses(polygon: &[DVec2], point: DVec2) -> bool {
    let crosses_ray = |&[a, b]: &[DVec2; 2]| {
        (a.y > point.y) != (b.y > point.y) && ((b - a).perp_dot(point - a) > 0.0) == (b.y > a.y)
    };
    sides_of(polygon).filter(crosses_ray).count() % 2 == 1
}

/// Where two segments meet, as a share of the first; parallel ones never do.
pub fn crossing([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> Option<f64> {
    let sine = (b - a).perp_dot(d - c);
    if sine * sine <= 1e-24 * a.distance_squared(b) * c.distance_squared(d) {
        return None;
    }
    let shares = [d - c, b - a].map(|other| (c - a).perp_dot(other) / sine);
    shares.iter().all(|share| (0.0..=1.0).contains(share)).then_some(shares[0])
}

/// Each place where a closed polygon crosses itself, with the numbers of the two sides.
pub fn self_crossings(polygon: &[DVec2]) -> impl Iterator<Item = (DVec2, [usize; 2])> + '_ {
    sides_of(polygon).enumerate().flat_map(move |(i, side)| {
        let later = sides_of(polygon).enumerate().take(polygon.len() - usize::from(i == 0));
        later.skip(i + 2).filter_map(move |(j, other)| {
            Some((side[0].lerp(side[1], crossing(side, other)?), [i, j]))
        })
    })
}

/// The distance from `point` to the nearest side of a closed polygon.
pub fn distance_to_polygon(point: DVec2, polygon: &[DVec2]) -> f64 {
    sides_of(polygon).map(|side| distance_to_segment(point, side)).fold(f64::INFINITY, f64::min)
}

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
    /// The box round the mesh, curved walls included.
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
