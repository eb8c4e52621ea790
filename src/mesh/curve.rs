//! The shape of a primal edge.

use glam::{DAffine2, DVec2};
use serde::{Deserialize, Serialize};

use crate::element::Gauss;

/// The highest order of curved geometry, which is the highest degree of the flow.
pub const MAX_GEOMETRY_ORDER: usize = 5;

/// A polynomial curve γ(t) for t from −1 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    /// γ(t) = Σ powers[k]·tᵏ.
    powers: [DVec2; MAX_GEOMETRY_ORDER + 1],
}

impl Curve {
    /// The curve through 2 to 6 points at evenly spaced t, ends included.
    pub fn through(points: &[DVec2]) -> Self {
        let order = points.len() - 1;
        let node = |k: usize| 2.0 * k as f64 / order as f64 - 1.0;
        let mut powers = [DVec2::ZERO; MAX_GEOMETRY_ORDER + 1];
        powers[..=order].copy_from_slice(points);
        // Newton's divided differences, then expanded into powers of t.
        for level in 1..=order {
            for k in (level..=order).rev() {
                powers[k] = (powers[k] - powers[k - 1]) / (node(k) - node(k - level));
            }
        }
        for level in (0..order).rev() {
            for k in level..order {
                powers[k] -= powers[k + 1] * node(level);
            }
        }
        Self { powers }
    }

    pub fn point(&self, t: f64) -> DVec2 {
        self.powers.iter().rfold(DVec2::ZERO, |sum, &c| sum * t + c)
    }

    /// dγ/dt.
    pub fn tangent(&self, t: f64) -> DVec2 {
        let terms = self.powers.iter().enumerate().skip(1);
        terms.rfold(DVec2::ZERO, |sum, (k, &c)| sum * t + c * k as f64)
    }

    /// The normal to the right of the curve, out of the fluid on a boundary, times ds/dt.
    pub fn normal(&self, t: f64) -> DVec2 {
        -self.tangent(t).perp()
    }

    /// The polynomial order: 1 for a straight edge.
    pub fn order(&self) -> usize {
        self.powers.iter().rposition(|&c| c != DVec2::ZERO).unwrap_or(0).max(1)
    }

    pub fn is_straight(&self) -> bool {
        self.powers[2..].iter().all(|&c| c == DVec2::ZERO)
    }

    /// The curve of the given order through `point(t)` at evenly spaced t.
    pub fn fitted(order: usize, point: impl Fn(f64) -> DVec2) -> Self {
        let points: Vec<_> =
            (0..=order).map(|k| point(2.0 * k as f64 / order as f64 - 1.0)).collect();
        Self::through(&points)
    }

    /// The part between two values of t, as a curve of its own.
    pub fn between(&self, from: f64, to: f64) -> Self {
        Self::fitted(self.order(), |t| self.point(from + (to - from) * (0.5 + 0.5 * t)))
    }

    pub fn moved(self, pose: DAffine2) -> Self {
        let mut powers = self.powers.map(|power| pose.transform_vector2(power));
        powers[0] += pose.translation;
        Self { powers }
    }

    pub fn reversed(mut self) -> Self {
        self.powers.iter_mut().skip(1).step_by(2).for_each(|c| *c = -*c);
        self
    }

    /// The vector from the chord's point at `t` to the curve's.
    pub fn bulge(&self, t: f64) -> DVec2 {
        let terms = self.powers.iter().enumerate().skip(2);
        terms.map(|(k, &c)| c * (t.powi(k as i32) - t.powi(k as i32 % 2))).sum()
    }

    /// `pieces` + 1 points at evenly spaced t.
    pub fn points(&self, pieces: usize) -> impl Iterator<Item = DVec2> + Clone + '_ {
        (0..=pieces).map(move |k| self.point(2.0 * k as f64 / pieces as f64 - 1.0))
    }

    pub fn length(&self) -> f64 {
        let rule = Gauss::of(MAX_GEOMETRY_ORDER + 1);
        rule.points().map(|(t, weight)| weight * self.tangent(t).length()).sum()
    }

    /// The area swept by a ray from `apex`, positive when `apex` is on the curve's left.
    pub fn swept_area(&self, apex: DVec2) -> f64 {
        let sweep = |t: f64| 0.5 * (self.point(t) - apex).perp_dot(self.tangent(t));
        Gauss::of(self.order()).points().map(|(t, weight)| weight * sweep(t)).sum()
    }

    /// The distance to `point`, to a few parts in a thousand of the bulge.
    pub fn distance(&self, point: DVec2) -> f64 {
        let points = self.points(if self.is_straight() { 1 } else { 16 });
        let pieces = points.clone().zip(points.skip(1));
        pieces.map(|(a, b)| super::distance_to_segment(point, [a, b])).fold(f64::INFINITY, f64::min)
    }
}
