//! Where short edges are wanted: on bodies, at their bends and corners, in gaps and in wakes.

use glam::DVec2;

use super::size_field::SizeSource;
use crate::mesh::geometry::{Body, Footprint, Geometry, MIN_GAP, Piece, Shape};
use crate::mesh::polygon::{crossing, nearest_on_segment};
use crate::mesh::{bounds_of, polygon_area, sides_of};

/// The length of a body's edges, over the geometric mean of its length and its thickness. It gives
/// about twelve edges round a circle.
const WALL_SIZE: f64 = 0.27;
/// The length of the edges at a body's corner, over that on its wall. Shorter ones resolve the
/// singularity better, and shorten the step.
pub const CORNER_SIZE: f64 = 0.45;
/// The length of the edges in a body's wake, over that on its wall. Shorter ones keep vortices
/// longer, and add many cells.
pub const WAKE_SIZE: f64 = 3.0;
/// The most that an edge should turn, in radians. It is just over 2π/8, for eight edges round a
/// circle.
pub const MAX_TURN: f64 = 0.8;
/// The length of the edges in a gap, over its width. Longer ones would make slivers.
const GAP_SIZE: f64 = 1.5;
/// Bends and notches are measured over this fraction of a body's length, so that noise in its
/// points does not ask for shorter edges.
pub const FEATURE_SCALE: f64 = 0.012;
/// An enclosure has a neck where it is narrower than this fraction of the largest edge.
const NECK_WIDTH: f64 = 1.0 / 3.0;
/// With more bodies than this, each gets fewer sources, which saves time and memory.
const MANY_BODIES: usize = 32;

/// The scale of the flow round a body: its diameter, or less if it is slender.
fn flow_scale(body: &Body) -> f64 {
    let [length, thickness] = body.widths();
    (length * thickness.max(0.08 * length)).sqrt()
}

pub fn of_wakes(geometry: &Geometry) -> impl Iterator<Item = SizeSource> {
    geometry.bodies.iter().filter(|_| geometry.wake > 0.0).map(|body| {
        let scale = flow_scale(body);
        let [low, high] = bounds_of(body.outline());
        let start = low.midpoint(high);
        let end = start.with_x(high.x + geometry.wake * scale);
        let size = WAKE_SIZE * WALL_SIZE * scale / geometry.resolution;
        SizeSource { segment: [start, end], reach: 0.5 * (high.y - low.y + scale), size }
    })
}

/// What the bodies, the gaps between them and the enclosure ask for. `largest` is the longest
/// edge at a resolution of 1.
pub fn of_shapes(geometry: &Geometry, largest: f64) -> Vec<SizeSource> {
    let mut footprints: Vec<_> = geometry.bodies.iter().map(Footprint::of_body).collect();
    footprints.push(Footprint::of_enclosure(&geometry.enclosure));
    let mut sources = Vec::new();
    for (index, body) in geometry.bodies.iter().enumerate() {
        let mut own = of_body(body, index, &footprints, geometry.resolution);
        if geometry.bodies.len() > MANY_BODIES {
            own.dedup_by(|next, kept| {
                let apart = next.segment[0].distance(kept.segment[0]);
                next.size > 0.9 * kept.size && apart < 0.2 * kept.size
            });
        }
        sources.extend(own);
    }
    for piece in geometry.enclosure.contour().pieces {
        let round = piece.length() * MAX_TURN / std::f64::consts::TAU;
        let size = if piece.order() == 1 { piece.length() } else { round };
        let steps = (4.0 * piece.length() / size).ceil();
        let along = (0..=steps as usize).map(|k| piece.length() * k as f64 / steps);
        sources.extend(along.map(|along| SizeSource::at(piece.point(along), size)));
    }
    if geometry.enclosure.contour().has_corners {
        sources.extend(of_necks(geometry.enclosure.outline(), largest));
    }
    sources.iter_mut().for_each(|source| source.size /= geometry.resolution);
    sources
}

fn of_body(
    body: &Body,
    index: usize,
    footprints: &[Footprint],
    resolution: f64,
) -> Vec<SizeSource> {
    let (contour, own) = (body.contour(), &footprints[index]);
    let wall = WALL_SIZE * flow_scale(body);
    let feature_scale = FEATURE_SCALE * own.size();
    let others = footprints.iter().enumerate().filter(|entry| entry.0 != index);
    let others: Vec<_> = others.filter(|(_, other)| other.is_near(own.bounds(), wall)).collect();
    // Beside a much smaller body, that body's own sources see to the gap.
    let narrowest = MIN_GAP * own.size();
    let gap = |at: DVec2| {
        let near = others.iter().filter(|(_, other)| other.is_near([at; 2], wall));
        let gap = near.map(|(_, other)| other.distance(at)).fold(f64::INFINITY, f64::min);
        // Edges any longer would make slivers there, so a low resolution leaves gaps alone.
        gap.max(narrowest) * resolution.min(1.0)
    };
    let is_convex = matches!(body.shape, Shape::Circle | Shape::Ellipse { .. });
    let mut sources = Vec::new();
    for piece in &contour.pieces {
        if contour.has_corners {
            let corner = piece.point(0.0);
            sources.push(SizeSource::at(corner, (CORNER_SIZE * wall).min(gap(corner))));
        }
        let mut along = 0.0;
        while along < piece.length() {
            let (at, outward, radius) = probe(piece, along, 0.5 * feature_scale);
            let notch = if is_convex {
                wall
            } else {
                notch(&own.outline, at, outward, [feature_scale, wall])
            };
            let for_shape = (MAX_TURN * radius).min(GAP_SIZE * notch).max(feature_scale);
            let size = for_shape.min(GAP_SIZE * gap(at)).min(wall);
            sources.push(SizeSource::at(at, size));
            along += if piece.order() == 1 { 0.25 * size } else { 0.5 * feature_scale };
        }
    }
    sources
}

/// A point of a piece, the normal to its right, and its radius of curvature over ± `step`.
pub fn probe(piece: &Piece, along: f64, step: f64) -> (DVec2, DVec2, f64) {
    let step = step.min(0.5 * piece.length());
    let along = along.clamp(step, piece.length() - step);
    let [a, b, c] = [-step, 0.0, step].map(|offset| piece.point(along + offset));
    (b, (a - c).perp().normalize_or_zero(), step / (b - a).angle_to(c - b).abs())
}

/// How far one can go from a body's wall before meeting the same body, within a range.
fn notch(outline: &[DVec2], at: DVec2, outward: DVec2, [from, to]: [f64; 2]) -> f64 {
    let ray = [0.1 * from, to].map(|distance| at + outward * distance);
    let hits = sides_of(outline).filter_map(|side| crossing(ray, side));
    hits.fold(f64::INFINITY, f64::min) * to
}

/// The sources where a polygon's sides face each other closely across the fluid.
fn of_necks(mut corners: Vec<DVec2>, largest: f64) -> Vec<SizeSource> {
    if polygon_area(&corners) < 0.0 {
        corners.reverse();
    }
    let (widest, narrowest) = (NECK_WIDTH * largest, 1e-3 * largest);
    let mut sources = Vec::new();
    for [a, b] in sides_of(&corners) {
        let (direction, length) = (b - a).normalize_and_length();
        let apart = sides_of(&corners).filter(|side| !side.contains(&a) && !side.contains(&b));
        let mut along = 0.0;
        while along < length {
            let at = a + direction * along;
            let to_sides = apart.clone().map(|side| nearest_on_segment(at, side) - at);
            let ahead = to_sides.filter(|&to| direction.perp_dot(to) > 0.5 * to.length());
            let gap = ahead.map(DVec2::length).fold(widest, f64::min).max(narrowest);
            sources.extend((gap < widest).then(|| SizeSource::at(at, GAP_SIZE * gap)));
            along += 0.5 * gap;
        }
    }
    sources
}
