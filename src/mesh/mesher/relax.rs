//! Moving, adding and removing inner points for the sake of the time step.
//!
//! The stable step goes as a cell's inradius, so each triangle costs
//! (size / inradius)² · (Σ side² / area)³. The first factor alone would stretch large triangles to
//! make room for small ones; the powers make the worst triangles count most.

use std::collections::HashMap;

use glam::DVec2;

use super::size_field::SizeField;
use crate::mesh::raw::edge_key;
use crate::mesh::{Curve, RawMesh};

/// An edge is split if it is longer than this many sizes, and collapsed if it is shorter than
/// `COLLAPSE_BELOW`. The two are more than a factor 2 apart, so that the halves of a split edge are
/// not collapsed again.
const SPLIT_ABOVE: f64 = 1.6;
const COLLAPSE_BELOW: f64 = 0.62;

/// The side of a triangle that faces one of its vertices.
struct Opposite {
    ends: [DVec2; 2],
    length: f64,
    size: f64,
    /// The area that a curved wall takes from the triangle.
    lost: f64,
}

fn cost(star: &[Opposite], at: DVec2) -> f64 {
    let of_triangle = |&Opposite { ends: [a, b], length, size, lost }: &Opposite| {
        let area = 0.5 * (a - at).perp_dot(b - at) - lost;
        let perimeter = length + a.distance(at) + b.distance(at);
        let squares = a.distance_squared(b) + a.distance_squared(at) + b.distance_squared(at);
        let (smallness, distortion) = (size * perimeter / area, squares / area);
        if area > 0.0 { smallness.powi(2) * distortion.powi(3) } else { f64::INFINITY }
    };
    star.iter().map(of_triangle).sum()
}

/// A compass search from `start`, which never inverts a triangle.
fn best_place(star: &[Opposite], start: DVec2) -> DVec2 {
    let mut best = (cost(star, start), start);
    let mut step = 0.12 * star[0].size;
    for _ in 0..4 {
        let from = best.1;
        for direction in [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y] {
            let trial = best.1 + direction * step;
            let trial = (cost(star, trial), trial);
            if trial.0 < best.0 {
                best = trial;
            }
        }
        if best.1 == from {
            step *= 0.4;
        }
    }
    best.1
}

/// Moves each point from `fixed` on to its best place among its neighbours, `sweeps` times.
pub fn move_points(raw: &mut RawMesh, fixed: usize, sizes: &SizeField, sweeps: usize) {
    let lost_to = |curve: &Curve| (-curve.swept_area(curve.point(-1.0))).max(0.0);
    let lost: HashMap<_, _> =
        raw.curves.iter().map(|edge| (edge.ends, lost_to(&edge.curve))).collect();
    let mut stars = vec![Vec::new(); raw.points.len()];
    for &[a, b, c] in &raw.triangles {
        let size = sizes.at((raw.points[a] + raw.points[b] + raw.points[c]) / 3.0);
        for (vertex, ends) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
            let on_wall = ends.iter().all(|&end| end < fixed);
            let lost = if on_wall { lost.get(&ends).copied().unwrap_or(0.0) } else { 0.0 };
            stars[vertex].push((ends, size, lost));
        }
    }
    let mut star = Vec::new();
    for vertex in (0..sweeps).flat_map(|_| fixed..stars.len()).filter(|&v| !stars[v].is_empty()) {
        star.clear();
        star.extend(stars[vertex].iter().map(|&(ends, size, lost)| {
            let [a, b] = ends.map(|end| raw.points[end]);
            Opposite { ends: [a, b], length: a.distance(b), size, lost }
        }));
        raw.points[vertex] = best_place(&star, raw.points[vertex]);
    }
}

/// Splits long edges, collapses short ones and drops crowded points, never two side by side.
/// The triangles must be made anew afterwards.
pub fn resample(raw: &mut RawMesh, walls: &[[usize; 2]], sizes: &SizeField) {
    let fixed = walls.len();
    let points = &mut raw.points;
    let mut neighbours = vec![Vec::new(); points.len()];
    for &[a, b, c] in &raw.triangles {
        [(a, b), (b, c), (c, a)].into_iter().for_each(|(from, to)| neighbours[from].push(to));
    }
    let relative_length = |[a, b]: [usize; 2]| {
        points[a].distance(points[b]) / sizes.at(points[a].midpoint(points[b]))
    };
    let sides = raw.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    // Wall k starts at point k.
    let inner = sides.filter(|&ends| ends == edge_key(ends) && walls.get(ends[0]) != Some(&ends));
    let mut edges: Vec<_> = inner.map(|ends| (relative_length(ends), ends)).collect();
    edges.retain(|edge| !(COLLAPSE_BELOW..=SPLIT_ABOVE).contains(&edge.0));
    edges.sort_by(|a, b| b.0.ln().abs().total_cmp(&a.0.ln().abs()));

    let mut keep: Vec<bool> =
        (0..points.len()).map(|v| v < fixed || !neighbours[v].is_empty()).collect();
    let mut touched = vec![false; points.len()];
    let mut added = Vec::new();
    for (relative_length, [a, b]) in edges {
        let middle = points[a].midpoint(points[b]);
        if touched[a] || touched[b] || (relative_length < COLLAPSE_BELOW && b < fixed) {
            continue;
        } else if relative_length > SPLIT_ABOVE {
            added.push(middle);
        } else {
            keep[b] = false;
            if a >= fixed {
                points[a] = middle;
            }
        }
        (touched[a], touched[b]) = (true, true);
    }
    // Among four triangles or fewer, a point makes right angles at best.
    for vertex in (fixed..points.len()).filter(|&vertex| neighbours[vertex].len() <= 4) {
        if !touched[vertex] && neighbours[vertex].iter().all(|&other| !touched[other]) {
            (keep[vertex], touched[vertex]) = (false, true);
        }
    }
    let mut keep = keep.into_iter();
    points.retain(|_| keep.next().unwrap_or(true));
    points.extend(added);
}
