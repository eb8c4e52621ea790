//! The outlines cut into edges.

use super::bends;
use super::cuts::{cuts, edges};
use super::size_field::SizeField;
use crate::mesh::geometry::{Contour, Geometry};
use crate::mesh::{Curve, polygon_area};

/// An edge with the fluid on its left.
pub struct Wall<'a> {
    pub curve: Curve,
    /// None on a side that is joined to another.
    pub boundary: Option<&'a str>,
}

/// The closed loops of edges, the enclosure first. Opposite sides in the `periodic` boundaries
/// are cut alike.
pub fn loops<'a>(
    geometry: &'a Geometry,
    sizes: &SizeField,
    periodic: &[&str],
) -> Vec<Vec<Wall<'a>>> {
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
