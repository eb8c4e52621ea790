//! A mesh's boundary as smooth sections from corner to corner, and their division into new edges.

use glam::DVec2;

use super::bends::{MAX_CHORD_ANGLE, MAX_ROUNDS, SHRINK, pointed, steepness};
use super::cuts::cuts_along;
use super::size_field::{GROWTH, Grading, SizeSource, smallest};
use crate::mesh::boundary::smooth;
use crate::mesh::boundary::smooth::NO_TURN;
use crate::mesh::curve::MAX_GEOMETRY_ORDER;
use crate::mesh::{BoundarySide, Curve};

/// Curved edges that meet at less than this angle, in radians, are one smooth curve. It allows for
/// the kinks between the edges of a coarse quadratic mesh.
const MAX_KINK: f64 = 0.12;

/// Straight edges are the facets of a curve if they turn by less than this, in radians, three times
/// in a row. It is just over 2π/12, so a circle needs twelve facets.
const MAX_FACET_TURN: f64 = 0.55;
/// How far a new edge may lie from the old ones, over its length. A smaller value keeps the shape
/// better, with more edges.
const MAX_DEVIATION: f64 = 5e-4;

fn turn(before: &Curve, after: &Curve) -> f64 {
    before.tangent(1.0).angle_to(after.tangent(-1.0))
}

/// Fits a curve through the facets of a ring. Returns how many edges that changed.
pub fn curve_facets(ring: &mut [BoundarySide]) -> usize {
    let count = ring.len();
    let is_gentle = |k: usize| {
        let [before, after] = [k + count - 1, k].map(|k| &ring[k % count]);
        [before, after].iter().all(|side| side.boundary.is_some() && side.curve.is_straight())
            && (NO_TURN..MAX_FACET_TURN).contains(&turn(&before.curve, &after.curve).abs())
    };
    let is_facet =
        |k: usize| (k + count - 2..=k + count).any(|first| (first..first + 3).all(is_gentle));
    let points: Vec<DVec2> = ring.iter().map(|side| side.curve.point(-1.0)).collect();
    let corners = smooth::corners(&points, |k| !is_facet(k));
    let curves = smooth::spline(&points, &corners).into_iter().zip(ring);
    curves.filter(|(curve, _)| !curve.is_straight()).map(|(curve, side)| side.curve = curve).count()
}

/// Whether a new edge may run over the vertex between two sides.
pub fn is_smooth(before: &BoundarySide, after: &BoundarySide) -> bool {
    let straight = [before, after].map(|side| side.curve.is_straight());
    let allowed = if straight[0] { NO_TURN } else { MAX_KINK };
    before.boundary == after.boundary
        && straight[0] == straight[1]
        && turn(&before.curve, &after.curve).abs() < allowed
}

pub struct Section {
    pub sides: Vec<BoundarySide>,
    /// The length up to the end of each side.
    ends: Vec<f64>,
    /// No bend makes an edge shorter than this.
    pub shortest: f64,
}

impl Section {
    pub fn new(sides: &[BoundarySide], shortest: f64) -> Self {
        let ends = sides.iter().scan(0.0, |sum, side| {
            *sum += side.curve.length();
            Some(*sum)
        });
        Self { sides: sides.to_vec(), ends: ends.collect(), shortest }
    }

    pub fn length(&self) -> f64 {
        self.ends[self.ends.len() - 1]
    }

    /// The side at an arc length along the section, and the parameter t there.
    fn place(&self, along: f64) -> (&Curve, f64) {
        let index = self.ends.partition_point(|&end| end < along).min(self.ends.len() - 1);
        let start = index.checked_sub(1).map_or(0.0, |before| self.ends[before]);
        (&self.sides[index].curve, 2.0 * (along - start) / (self.ends[index] - start) - 1.0)
    }

    pub fn point(&self, along: f64) -> DVec2 {
        let (curve, t) = self.place(along);
        curve.point(t)
    }

    pub fn edge(&self, [from, to]: [f64; 2]) -> Curve {
        let order = if self.sides[0].curve.is_straight() { 1 } else { MAX_GEOMETRY_ORDER };
        Curve::fitted(order, |t| self.point(from + (to - from) * (0.5 + 0.5 * t)))
    }

    /// The arc lengths at which to cut the section into edges of the `wanted` size. Edges are
    /// shorter where that size would not follow the curve.
    pub fn cuts(&self, fewest: usize, wanted: impl Fn(DVec2) -> f64) -> Vec<f64> {
        let (mut refinements, mut cuts) = (Vec::new(), Vec::new());
        for _ in 0..MAX_ROUNDS {
            let size_at = |at: DVec2| {
                smallest(&refinements, at, Grading { largest: wanted(at), growth: GROWTH })
            };
            cuts =
                cuts_along(|along| self.point(along), [0.0, self.length()], fewest as f64, size_at);
            let shorter = |&[from, to]: &[f64; 2]| {
                let (edge, old) = (self.edge([from, to]), self.place(from.midpoint(to)).0);
                let least = self.shortest.max(SHRINK * old.length());
                let size = (SHRINK * (to - from).min(size_at(edge.point(0.0)))).max(least);
                let is_poor = steepness(&edge) > MAX_CHORD_ANGLE
                    || self.deviation(&edge, [from, to]) > MAX_DEVIATION * (to - from);
                let segment = [-1.0, 1.0].map(|t| edge.point(t));
                (is_poor && size < 0.9 * size_at(edge.point(0.0))).then_some(SizeSource {
                    segment,
                    reach: 0.0,
                    size,
                })
            };
            let shorter: Vec<SizeSource> = cuts.array_windows().filter_map(shorter).collect();
            if shorter.is_empty() {
                break;
            }
            refinements.extend(shorter);
        }
        cuts
    }

    pub fn edges(&self, cuts: &[f64]) -> impl Iterator<Item = Curve> {
        cuts.array_windows().map(|&ends| pointed(self.edge(ends)))
    }

    /// How far `edge` deviates from the section, between the points that it was fitted to.
    fn deviation(&self, edge: &Curve, [from, to]: [f64; 2]) -> f64 {
        let at = |t: f64| {
            let off = edge.point(t) - self.point(from + (to - from) * (0.5 + 0.5 * t));
            off.dot(edge.normal(t).normalize()).abs()
        };
        [-0.85, -0.4, 0.0, 0.4, 0.85].map(at).into_iter().fold(0.0, f64::max)
    }
}
