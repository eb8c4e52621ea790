//! A body's edges round bends that are too tight for the usual size, such as a thin nose.
//!
//! A triangle's centre must see the whole of its curved edge, so no edge may leave its chord
//! steeply. A tight bend gets a vertex at its tip and shorter edges, down to a least length; a
//! bend that is tighter still comes to a point at that vertex.

use glam::DVec2;

use super::cuts::{cuts, edges};
use super::features::{FEATURE_SCALE, MAX_TURN, probe};
use super::size_field::{GROWTH, Grading, SizeField, SizeSource, smallest};
use crate::mesh::Curve;
use crate::mesh::boundary::smooth;
use crate::mesh::geometry::{Body, Piece, extent};

/// The largest angle between an edge and its chord, in radians. It is just under the 30° at which
/// the centre of an equilateral triangle would no longer see the whole edge.
pub const MAX_CHORD_ANGLE: f64 = 0.47;
/// No bend makes edges shorter than this fraction of a body's length, because they would set the
/// time step.
const MIN_BEND_EDGE: f64 = 0.009;
/// Each round shortens the steep edges by this factor. A factor nearer 1 overshoots less, and needs
/// more rounds.
pub const SHRINK: f64 = 0.8;
/// Enough rounds to shorten an edge 35 times, which takes a wall's ordinary edges to
/// `MIN_BEND_EDGE`.
pub const MAX_ROUNDS: usize = 16;

/// The edges round a body, counter-clockwise.
pub fn edges_round(body: &Body, sizes: &SizeField, resolution: f64) -> Vec<Curve> {
    let scale = extent(&body.outline()) / resolution;
    let shortest = MIN_BEND_EDGE * scale;
    let pieces = body.contour().pieces;
    let stops: Vec<_> =
        pieces.iter().map(|piece| ends_and_tips(piece, FEATURE_SCALE * scale)).collect();
    let mut refinements: Vec<SizeSource> = Vec::new();
    let mut curves = Vec::new();
    for _ in 0..MAX_ROUNDS {
        let size_at = |at: DVec2| {
            smallest(&refinements, at, Grading { largest: sizes.at(at), growth: GROWTH })
        };
        curves.clear();
        for (piece, stops) in pieces.iter().zip(&stops) {
            for &span in stops.array_windows() {
                curves.extend(edges(piece, &cuts(piece, span, size_at)));
            }
        }
        let shorter =
            curves.iter().filter(|curve| steepness(curve) > MAX_CHORD_ANGLE).filter_map(|curve| {
                let size = (SHRINK * curve.length().min(size_at(curve.point(0.0)))).max(shortest);
                let source =
                    SizeSource { segment: [-1.0, 1.0].map(|t| curve.point(t)), reach: 0.0, size };
                (size < 0.9 * size_at(curve.point(0.0))).then_some(source)
            });
        let shorter: Vec<SizeSource> = shorter.collect();
        if shorter.is_empty() {
            break;
        }
        refinements.extend(shorter);
    }
    curves.into_iter().map(pointed).collect()
}

/// The lengths along a piece of its ends, and of the tips of the bends that an edge as long as
/// `feature_scale` could not follow.
fn ends_and_tips(piece: &Piece, feature_scale: f64) -> Vec<f64> {
    let mut stops = vec![0.0, piece.length()];
    let step = feature_scale / 32.0;
    let radius = |along: f64| probe(piece, along, 0.5 * feature_scale).2;
    let is_tight = |radius: f64| MAX_TURN * radius < 0.9 * feature_scale;
    let strides = if piece.order() == 1 { 0 } else { (piece.length() / (8.0 * step)) as usize };
    let near_bends = (0..strides).filter(|&k| is_tight(radius((8 * k + 4) as f64 * step)));
    let places = near_bends.flat_map(|k| 8 * k..8 * k + 8).map(|k| k as f64 * step);
    let mut bends: Vec<_> = places.map(|along| (radius(along), along)).collect();
    bends.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The flanks of a bend are no tips, whether or not its own tip had room for a vertex.
    for (index, &(_, along)) in bends.iter().enumerate() {
        let is_flank =
            bends[..index].iter().any(|other| (other.1 - along).abs() < 0.5 * feature_scale);
        if !is_flank && stops.iter().all(|stop| (stop - along).abs() > 0.6 * feature_scale) {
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

/// The edge with its end directions limited, so that a tip which it cannot follow comes to a point.
pub fn pointed(curve: Curve) -> Curve {
    if steepness(&curve) <= MAX_CHORD_ANGLE {
        return curve;
    }
    let ends = [-1.0, 1.0].map(|t| curve.point(t));
    let along = (ends[1] - ends[0]).normalize();
    let direction = |t: f64| {
        let angle = along.angle_to(curve.tangent(t)).clamp(-MAX_CHORD_ANGLE, MAX_CHORD_ANGLE);
        along.rotate(DVec2::from_angle(angle))
    };
    smooth::hermite(ends, [-1.0, 1.0].map(direction))
}
