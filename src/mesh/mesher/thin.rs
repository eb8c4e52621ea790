//! Bodies with parts of no thickness: plates and cusps.
//!
//! The chords of their two sides touch or cross, which a triangulation of the plane cannot hold.
//! So such a body is meshed a little swollen, and its points are put back afterwards.

use glam::DVec2;

use crate::mesh::outline::self_crossings;
use crate::mesh::{distance_to_segment, sides_of};

/// How far the corners may move, over their edges' length; the least that serves is taken.
const SWELLINGS: [f64; 4] = [0.02, 0.05, 0.1, 0.2];
/// A corner touches a side when within this part of the side's length.
const TOUCHING: f64 = 1e-4;

/// The corners of a loop with the fluid on its left, moved into the fluid if its sides touch.
pub fn opened(corners: Vec<DVec2>) -> Vec<DVec2> {
    if is_open(&corners) {
        return corners;
    }
    let mut tries = SWELLINGS.into_iter().map(|share| swollen(&corners, share));
    tries.find(|swollen| is_open(swollen)).unwrap_or(corners)
}

fn is_open(corners: &[DVec2]) -> bool {
    let touches = |(k, [a, b]): (usize, [DVec2; 2])| {
        let mut others = corners.iter().cycle().skip(k + 2).take(corners.len() - 2);
        others.any(|&corner| distance_to_segment(corner, [a, b]) < TOUCHING * a.distance(b))
    };
    self_crossings(corners).next().is_none() && !sides_of(corners).enumerate().any(touches)
}

fn swollen(corners: &[DVec2], share: f64) -> Vec<DVec2> {
    let count = corners.len();
    let moved = |k: usize| {
        let [before, at, after] = [k + count - 1, k, k + 1].map(|k| corners[k % count]);
        let (behind, ahead) = (at - before, after - at);
        let inward = (behind.normalize() + ahead.normalize()).perp().normalize_or_zero();
        let is_tip = behind.dot(ahead) < 0.0;
        if is_tip { at } else { at + inward * share * behind.length().min(ahead.length()) }
    };
    (0..count).map(moved).collect()
}
