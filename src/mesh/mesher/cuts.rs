//! Cutting a line into edges of the target size.

use glam::DVec2;

use crate::mesh::Curve;
use crate::mesh::geometry::Piece;

/// Where to cut a part of a piece so that its edges are near the target size. The cuts are arc
/// lengths along the piece, and include both ends.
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
    // Each entry is an arc length s and the number of edges up to it, ∫ds/size.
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
