//! The outlines cut into edges.

use glam::DVec2;

use super::bends;
use super::sizes::Sizes;
use crate::mesh::geometry::{Contour, Geometry, Piece};
use crate::mesh::{Curve, polygon_area};

/// An edge with the fluid on its left.
pub struct Wall<'a> {
    pub curve: Curve,
    /// None on a side that is joined to another.
    pub boundary: Option<&'a str>,
}

/// Where to cut a stretch of a piece so that its edges are near the wanted size: lengths along
/// the piece, both ends included.
pub fn cuts(piece: &Piece, [from, to]: [f64; 2], size_at: impl Fn(DVec2) -> f64) -> Vec<f64> {
    let is_whole_curve = piece.order() > 1 && to - from == piece.length();
    cuts_along(
        |along| piece.point(along),
        [from, to],
        if is_whole_curve { 2.0 } else { 1.0 },
        size_at,
    )
}

/// The same for any line, given as its `point` at each length, in at least `fewest` edges.
pub fn cuts_along(
    point: impl Fn(f64) -> DVec2,
    [from, to]: [f64; 2],
    fewest: f64,
    size_at: impl Fn(DVec2) -> f64,
) -> Vec<f64> {
    // Pairs of the length so far and the number of edges that it deserves.
    let mut last = DVec2::new(from, 0.0);
    let mut table = vec![last];
    while last.x < to {
        let step = (0.125 * size_at(point(last.x))).min(to - last.x);
        let size = size_at(point(last.x + 0.5 * step));
        last += DVec2::new(step.max(1e-12 * to), step / size);
        table.push(last);
    }
    let count = last.y.round().max(fewest);
    let cut = |k: usize| {
        let wanted = last.y * k as f64 / count;
        let index = table.partition_point(|entry| entry.y < wanted).clamp(1, table.len() - 1);
        let (a, b) = (table[index - 1], table[index]);
        a.x + (b.x - a.x) * (wanted - a.y) / (b.y - a.y)
    };
    (0..count as usize).map(cut).chain([to]).collect()
}

pub fn edges(piece: &Piece, cuts: &[f64]) -> Vec<Curve> {
    let edge = |ends: &[f64]| {
        let along = |t: f64| ends[0] + (ends[1] - ends[0]) * (0.5 + 0.5 * t);
        Curve::fitted(piece.order(), |t| piece.point(along(t)))
    };
    cuts.windows(2).map(edge).collect()
}

/// The closed loops of edges, the enclosure first. Opposite sides in the `periodic` boundaries
/// are cut alike.
pub fn loops<'a>(geometry: &'a Geometry, sizes: &Sizes, periodic: &[&str]) -> Vec<Vec<Wall<'a>>> {
    let Contour { pieces, .. } = geometry.enclosure.contour();
    let sides = geometry.enclosure.sides();
    let chord = |k: usize| pieces[k].point(pieces[k].length()) - pieces[k].point(0.0);
    let is_periodic = |k: usize| periodic.contains(&sides[k].as_str());
    let mut enclosure = Vec::new();
    for (k, piece) in pieces.iter().enumerate() {
        let opposite = |&j: &usize| {
            is_periodic(k)
                && is_periodic(j)
                && (chord(j) + chord(k)).length() < 1e-9 * chord(k).length()
        };
        let cuts = match (0..pieces.len()).filter(|&j| j != k).find(opposite) {
            None => cuts(piece, [0.0, piece.length()], |at| sizes.at(at)),
            Some(j) => {
                let (first, second) = (&pieces[j.min(k)], &pieces[j.max(k)]);
                let shift = second.point(second.length()) - first.point(0.0);
                let size_at = |at| sizes.at(at).min(sizes.at(at + shift));
                let shared = cuts(first, [0.0, first.length()], size_at);
                if k < j {
                    shared
                } else {
                    shared.iter().rev().map(|s| first.length() - s).collect()
                }
            }
        };
        enclosure.extend(
            edges(piece, &cuts).into_iter().map(|curve| Wall { curve, boundary: Some(&sides[k]) }),
        );
    }
    let clockwise = polygon_area(&geometry.enclosure.outline()) < 0.0;
    let mut loops = vec![if clockwise { reversed(enclosure) } else { enclosure }];
    for body in &geometry.bodies {
        let curves = bends::edges_round(body, sizes, geometry.resolution).into_iter();
        loops.push(reversed(
            curves.map(|curve| Wall { curve, boundary: Some(&body.name) }).collect(),
        ));
    }
    loops
}

fn reversed(walls: Vec<Wall>) -> Vec<Wall> {
    walls.into_iter().rev().map(|wall| Wall { curve: wall.curve.reversed(), ..wall }).collect()
}
