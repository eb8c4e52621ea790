//! Airfoil sections, from NACA codes and coordinate files.
//!
//! A section is a list of points in Selig's order, from the trailing edge over the upper side to
//! the nose and back, with x from 0 to 1.

mod file;
mod naca;
mod order;
mod rows;

use glam::DVec2;

pub use file::{Airfoil, parse, read};
pub use naca::Naca;
pub use order::normalised;

use super::Contour;
use crate::mesh::polygon::self_crossings;
use crate::mesh::polygon_area;
use crate::text::{point, significant};

/// A trailing edge that is open by less than this fraction of the chord is closed. A design choice
/// that trades the exact shape for speed: so short an edge would set the time step.
pub const MAX_CLOSED_GAP: f64 = 0.015;
/// Sides that pass through each other by less than this fraction of the chord were meant to touch.
/// A design choice; scripts/check_airfoils.py tests it, and the two angles below, on a public
/// collection of airfoils.
const MAX_OVERLAP: f64 = 0.002;
/// A section that turns by this many degrees at one point has a step there. One that turns by
/// `POINTED_TURN` has a pointed nose.
const STEP_TURN: f64 = 50.0;
const POINTED_TURN: f64 = 140.0;

/// The distance between the ends of a section's two sides.
pub fn trailing_gap(points: &[DVec2]) -> f64 {
    points[0].distance(points[points.len() - 1])
}

fn nose(points: &[DVec2]) -> usize {
    (0..points.len()).min_by(|&a, &b| points[a].x.total_cmp(&points[b].x)).unwrap_or(0)
}

/// The height of the upper side over the lower at each point, where the other side reaches.
fn thicknesses(points: &[DVec2]) -> Vec<Option<f64>> {
    let nose = nose(points);
    let thickness = |(k, at): (usize, &DVec2)| {
        let (other, sign) =
            if k < nose { (&points[nose..], 1.0) } else { (&points[..=nose], -1.0) };
        let heights = other.array_windows().filter_map(|&[a, b]| {
            let share = (at.x - a.x) / (b.x - a.x);
            (0.0..=1.0).contains(&share).then(|| sign * (at.y - a.lerp(b, share).y))
        });
        heights.min_by(|a, b| a.abs().total_cmp(&b.abs()))
    };
    points.iter().enumerate().map(thickness).collect()
}

/// How far the two sides pass through each other at most, and where.
pub fn overlap(points: &[DVec2]) -> Option<(f64, DVec2)> {
    let depths = thicknesses(points).into_iter().zip(points);
    let depths = depths.filter_map(|(thickness, &at)| Some((-thickness?, at)));
    let deepest = depths.filter(|entry| entry.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))?;
    // A hooked section has one side beyond the other, though they never cross.
    let open = &points[..points.len() - usize::from(trailing_gap(points) < 1e-9)];
    self_crossings(open).next().map(|_| deepest)
}

/// Moves sides that have passed through each other back to where they touch.
fn separate_sides(points: &mut [DVec2]) {
    if overlap(points).is_none_or(|(depth, _)| depth > MAX_OVERLAP) {
        return;
    }
    let nose = nose(points);
    for (k, thickness) in thicknesses(points).into_iter().enumerate() {
        points[k].y -= thickness.unwrap_or(0.0).min(0.0) * if k < nose { 0.5 } else { -0.5 };
    }
}

/// Closes the trailing edge. Each side moves by half the gap at the tail, and not at all at the
/// nose. Where the section is thinner than at its tail the sides move less, so that they stay
/// apart.
fn close_tail(points: &mut [DVec2]) {
    let (nose, last) = (nose(points), points.len() - 1);
    let half_gap = 0.5 * (points[0] - points[last]);
    let tails = [points[0].x, points[last].x];
    let thicknesses = thicknesses(points);
    let at_tail = thicknesses[0].or(thicknesses[last]).filter(|&thickness| thickness > 0.0);
    for (k, point) in points.iter_mut().enumerate() {
        let share = if k < nose { -point.x / tails[0] } else { point.x / tails[1] };
        let room = thicknesses[k].zip(at_tail).filter(|_| k != 0 && k != last);
        let room = room.map_or(1.0, |(here, at_tail)| (here / at_tail).clamp(0.0, 1.0));
        *point += half_gap.with_y(room * half_gap.y) * share.powi(5);
    }
}

/// The section as a closed list about its quarter chord, and which points are corners.
pub(super) fn closed(points: &[DVec2]) -> (Vec<DVec2>, Vec<bool>) {
    let mut points = points.to_vec();
    if polygon_area(&points) < 0.0 {
        points.reverse();
    }
    let last = points.len() - 1;
    separate_sides(&mut points);
    if trailing_gap(&points) <= MAX_CLOSED_GAP {
        if trailing_gap(&points) > 0.0 {
            close_tail(&mut points);
        }
        points.pop();
    }
    let is_corner = |k: usize| {
        let [before, at, after] = [k - 1, k, (k + 1) % points.len()].map(|k| points[k]);
        let turn = (at - before).angle_to(after - at).to_degrees();
        // A blunt nose or tail with few points turns as sharply as a step.
        let is_step = turn < -STEP_TURN || (turn > STEP_TURN && at.x > 0.1);
        at.x < 0.97 && (is_step || turn > POINTED_TURN)
    };
    let corners = (0..points.len()).map(|k| k == 0 || k == last || is_corner(k)).collect();
    (points.iter().map(|&point| point - DVec2::new(0.25, 0.0)).collect(), corners)
}

/// What is wrong with a section's shape. `shown` maps its points to the user's coordinates.
pub(super) fn fault(points: &[DVec2], shown: impl Fn(DVec2) -> DVec2) -> Option<String> {
    if let Some((depth, at)) = overlap(points).filter(|entry| entry.0 > MAX_OVERLAP) {
        return Some(format!(
            "crosses itself: its sides pass through each other by {} % of the chord at {}; \
             correct the points there",
            significant(100.0 * depth, 2),
            point(shown(at))
        ));
    }
    let (closed, corners) = closed(points);
    let outline = Contour::spline(&closed, &corners).outline();
    let shown = |at: DVec2| point(shown(at + DVec2::new(0.25, 0.0)));
    // The two sides of a cusp may touch, but neither may loop.
    let nose = nose(&outline);
    let is_cusp = |at: DVec2, [i, j]: [usize; 2]| i < nose && j >= nose && at.x > 0.0;
    if let Some((at, _)) = self_crossings(&outline).find(|&(at, sides)| !is_cusp(at, sides)) {
        return Some(format!(
            "crosses itself at {}; check the order of the points there",
            shown(at)
        ));
    }
    // A cusp whose sides touch turns right round, as the sharpest notch does.
    let is_tail = |at: &DVec2| *at == outline[0];
    super::sharp_notch(&outline).filter(|at| !is_tail(at)).map(|at| super::notch_fault(&shown(at)))
}
