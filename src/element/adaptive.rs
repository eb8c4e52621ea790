//! Quadrature that subdivides where a formula has more detail than a Gauss rule can see.

use glam::DVec2;

use super::Gauss;
use crate::formula::Interval;

/// A piece is split while its integral is uncertain by this share of the whole. A design choice: it is
/// a hundredth of the error that counts as exact in a flux.
const TOLERANCE: f64 = 1e-4;
/// The most halvings of an edge and of a cell. They bound the work along a discontinuity, and still
/// find a feature of 10⁻⁶ of an edge, or 1/500 of a cell.
const DEEPEST_ON_EDGE: u32 = 20;
const DEEPEST_IN_CELL: u32 = 7;

/// A function on the reference edge or cell. On an edge it ignores y.
pub trait Integrand {
    fn value(&self, at: DVec2) -> f64;
    /// On the box between two corners.
    fn bounds(&self, low: DVec2, high: DVec2) -> Interval;
}

#[derive(Clone, Copy)]
struct Piece {
    centre: DVec2,
    half: f64,
    depth: u32,
}

const WHOLE: Piece = Piece { centre: DVec2::ZERO, half: 1.0, depth: 0 };

pub struct AdaptiveRule<'a, F> {
    integrand: &'a F,
    rule: &'static Gauss,
    is_edge: bool,
}

impl<'a, F: Integrand> AdaptiveRule<'a, F> {
    pub fn on_edge(integrand: &'a F, points: usize) -> Self {
        Self { integrand, rule: Gauss::of(points), is_edge: true }
    }

    pub fn in_cell(integrand: &'a F, points: usize) -> Self {
        Self { integrand, rule: Gauss::of(points), is_edge: false }
    }

    fn points(&self, piece: Piece) -> impl Iterator<Item = (DVec2, f64)> + use<F> {
        let (rule, is_edge) = (self.rule, self.is_edge);
        let rows = rule.points().take(if is_edge { 1 } else { usize::MAX });
        rows.flat_map(move |(y, across)| {
            let across = if is_edge { 1.0 } else { across * piece.half };
            let point = move |(x, along)| {
                (piece.centre + piece.half * DVec2::new(x, y), along * across * piece.half)
            };
            rule.points().map(point)
        })
    }

    fn children(
        &self,
        Piece { centre, half, depth }: Piece,
    ) -> impl Iterator<Item = Piece> + use<F> {
        let offsets = [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)].into_iter();
        let child = move |offset| Piece {
            centre: centre + half * DVec2::from(offset),
            half: half / 2.0,
            depth: depth + 1,
        };
        offsets.take(if self.is_edge { 2 } else { 4 }).map(child)
    }

    /// Gives `take` each point with its weight. Detail below the `negligible` size is not followed.
    pub fn for_each_point(&self, negligible: f64, take: &mut impl FnMut(DVec2, f64)) {
        self.visit(WHOLE, negligible, take);
    }

    /// Whether the plain Gauss rule will not do.
    pub fn is_needed(&self, negligible: f64) -> bool {
        self.must_split(WHOLE, negligible)
    }

    fn visit(&self, piece: Piece, negligible: f64, take: &mut impl FnMut(DVec2, f64)) {
        let deepest = if self.is_edge { DEEPEST_ON_EDGE } else { DEEPEST_IN_CELL };
        if piece.depth < deepest && self.must_split(piece, negligible) {
            self.children(piece).for_each(|child| self.visit(child, negligible, take));
        } else {
            self.points(piece).for_each(|(at, weight)| take(at, weight));
        }
    }

    fn must_split(&self, piece: Piece, negligible: f64) -> bool {
        let bounds = |piece: Piece| {
            self.integrand.bounds(piece.centre - piece.half, piece.centre + piece.half)
        };
        let measure = |piece: Piece| (2.0 * piece.half).powi(if self.is_edge { 1 } else { 2 });
        let (own, least) = (bounds(piece), TOLERANCE * negligible * measure(WHOLE));
        if own.width() * measure(piece) <= least {
            return false;
        }
        let mut seen = Interval::around([]);
        let mut integral = |piece| {
            let term = |(at, weight): (DVec2, f64)| {
                let value = self.integrand.value(at);
                seen = Interval { low: seen.low.min(value), high: seen.high.max(value) };
                value * weight
            };
            self.points(piece).map(term).sum::<f64>()
        };
        let error = (integral(piece) - self.children(piece).map(&mut integral).sum::<f64>()).abs();
        // The second term is for rounding.
        let spread = seen.width() + 1e-9 * seen.magnitude();
        // Bounds that are merely too wide halve with the piece. Those of a hidden peak stay.
        let excess = own.excess_over(seen);
        let stays = |child| bounds(child).excess_over(seen) > 0.75 * excess;
        error > least.max(TOLERANCE * spread * measure(piece))
            || excess > spread && self.children(piece).any(stays)
    }
}
