//! Bodies with parts of no thickness: plates and cusps.
//!
//! The chords of their two sides touch or cross, which a triangulation of the plane cannot
//! represent. Such a body is therefore inflated a little for meshing, and its points are put back
//! afterwards.

use glam::DVec2;

use crate::mesh::polygon::self_crossings;
use crate::mesh::{distance_to_segment, sides_of};

/// How far the corners may move, over their edges' length. The first value that separates the sides
/// is taken, so that the triangles are distorted least.
const INFLATIONS: [f64; 4] = [0.02, 0.05, 0.1, 0.2];
/// A corner touches a side when it is within this fraction of the side's length.
const TOUCH_TOLERANCE: f64 = 1e-4;

/// The corners of a loop with the fluid on its left, moved into the fluid if its sides touch.
pub fn opened(corners: Vec<DVec2>) -> Vec<DVec2> {
    if is_open(&corners) {
        return corners;
    }
    let mut tries = INFLATIONS.into_iter().map(|fraction| inflated(&corners, fraction));
    tries.find(|inflated| is_open(inflated)).unwrap_or(corners)
}

fn is_open(corners: &[DVec2]) -> bool {
    let touches = |(k, [a, b]): (usize, [DVec2; 2])| {
        let mut others = corners.iter().cycle().skip(k + 2).take(corners.len() - 2);
        others.any(|&corner| distance_to_segment(corner, [a, b]) < TOUCH_TOLERANCE * a.distance(b))
    };
    self_crossings(corners).next().is_none() && !sides_of(corners).enumerate().any(touches)
}

fn inflated(corners: &[DVec2], fraction: f64) -> Vec<DVec2> {
    let count = corners.len();
    let moved = |k: usize| {
        let [before, at, after] = [k + count - 1, k, k + 1].map(|k| corners[k % count]);
        let (behind, ahead) = (at - before, after - at);
        let inward = (behind.normalize() + ahead.normalize()).perp().normalize_or_zero();
        let is_tip = behind.dot(ahead) < 0.0;
        if is_tip { at } else { at + inward * fraction * behind.length().min(ahead.length()) }
    };
    (0..count).map(moved).collect()
}
