//! A body's edges round bends that are too tight for the usual size, such as a thin nose.
//!
//! A triangle's centre must see the whole of its curved edge, so no edge may leave its chord
//! steeply. A tight bend gets a vertex at its tip and shorter edges, down to a least length; a
//! bend that is tighter still comes to a point at that vertex.

use glam::DVec2;

use super::demands::{GAUGE, LARGEST_TURN, probe};
use super::sizes::{GROWTH, Sizes, Source, smallest};
use super::walls::{cuts, edges};
use crate::mesh::geometry::{Body, Piece, extent};
use crate::mesh::{Curve, smooth};

/// The most that an edge may leave its chord by, in radians.
pub const STEEPEST: f64 = 0.47;
/// No bend makes edges shorter than this part of a body's length; they would set the time step.
const SHORTEST: f64 = 0.009;
/// Each round shortens the steep edges by this factor.
pub const SHRINK: f64 = 0.8;
pub const MOST_ROUNDS: usize = 16;

/// The edges round a body, counter-clockwise.
pub fn edges_round(body: &Body, sizes: &Sizes, resolution: f64) -> Vec<Curve> {
    let scale = extent(&body.outline()) / resolution;
    let shortest = SHORTEST * scale;
    let pieces = body.contour().pieces;
    let stops: Vec<_> = pieces.iter().map(|piece| ends_and_tips(piece, GAUGE * scale)).collect();
    let mut closer: Vec<Source> = Vec::new();
    let mut curves = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let size_at = |at: DVec2| smallest(&closer, at, [sizes.at(at), GROWTH]);
        curves.clear();
        for (piece, stops) in pieces.iter().zip(&stops) {
            for &span in stops.array_windows() {
                curves.extend(edges(piece, &cuts(piece, span, size_at)));
            }
        }
        let shorter =
            curves.iter().filter(|curve| steepness(curve) > STEEPEST).filter_map(|curve| {
                let size = (SHRINK * curve.length().min(size_at(curve.point(0.0)))).max(shortest);
                let source =
                    Source { segment: [-1.0, 1.0].map(|t| curve.point(t)), reach: 0.0, size };
                (size < 0.9 * size_at(curve.point(0.0))).then_some(source)
            });
        let shorter: Vec<Source> = shorter.collect();
        if shorter.is_empty() {
            break;
        }
        closer.extend(shorter);
    }
    curves.into_iter().map(pointed).collect()
}

/// The lengths along a piece of its ends, and of the tips of the bends that an edge as long as
/// `gauge` could not follow.
fn ends_and_tips(piece: &Piece, gauge: f64) -> Vec<f64> {
    let mut stops = vec![0.0, piece.length()];
    let step = gauge / 32.0;
    let radius = |along: f64| probe(piece, along, 0.5 * gauge).2;
    let is_tight = |radius: f64| LARGEST_TURN * radius < 0.9 * gauge;
    let strides = if piece.order() == 1 { 0 } else { (piece.length() / (8.0 * step)) as usize };
    let near_bends = (0..strides).filter(|&k| is_tight(radius((8 * k + 4) as f64 * step)));
    let places = near_bends.flat_map(|k| 8 * k..8 * k + 8).map(|k| k as f64 * step);
    let mut bends: Vec<_> = places.map(|along| (radius(along), along)).collect();
    bends.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The flanks of a bend are no tips, whether or not its own tip had room for a vertex.
    for (index, &(_, along)) in bends.iter().enumerate() {
        let is_flank = bends[..index].iter().any(|other| (other.1 - along).abs() < 0.5 * gauge);
        if !is_flank && stops.iter().all(|stop| (stop - along).abs() > 0.6 * gauge) {
            stops.push(along);
        }
    }
    stops.sort_by(f64::total_cmp);
    stops
}

/// The largest angle between an edge and its chord.
pub fn steepness(curve: &Curve) -> f64 {
    let chord = curve.point(1.0) - curve.point(-1.0);
    let angles = (-4..=4).map(|k| chord.angle_to(curve.tangent(f64::from(k) / 4.0)).abs());
    angles.fold(0.0, f64::max)
}

/// A tip that even the shortest edge cannot follow comes to a point.
pub fn pointed(curve: Curve) -> Curve {
    if steepness(&curve) <= STEEPEST {
        return curve;
    }
    let ends = [-1.0, 1.0].map(|t| curve.point(t));
    let along = (ends[1] - ends[0]).normalize();
    let direction = |t: f64| {
        let angle = along.angle_to(curve.tangent(t)).clamp(-STEEPEST, STEEPEST);
        along.rotate(DVec2::from_angle(angle))
    };
    smooth::hermite(ends, [-1.0, 1.0].map(direction))
}
