//! Closed outlines as smooth pieces between corners.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::mesh::Curve;
use crate::mesh::boundary::smooth;
use crate::mesh::curve::MAX_GEOMETRY_ORDER;

/// A part of an outline that has no corners, parametrised by arc length.
#[derive(Clone, Debug)]
pub struct Piece {
    curves: Vec<Curve>,
    /// The length up to the end of each curve.
    ends: Vec<f64>,
}

impl Piece {
    fn new(curves: Vec<Curve>) -> Self {
        let ends = curves.iter().scan(0.0, |length, curve| {
            *length += curve.length();
            Some(*length)
        });
        Self { ends: ends.collect(), curves }
    }

    pub fn length(&self) -> f64 {
        self.ends[self.ends.len() - 1]
    }

    pub fn point(&self, along: f64) -> DVec2 {
        let index = self.ends.partition_point(|&end| end < along).min(self.ends.len() - 1);
        let start = if index == 0 { 0.0 } else { self.ends[index - 1] };
        self.curves[index].point(2.0 * (along - start) / (self.ends[index] - start) - 1.0)
    }

    /// The order that edges on it need: 1 if it is straight.
    pub fn order(&self) -> usize {
        self.curves.iter().map(Curve::order).max().unwrap_or(1)
    }
}

/// A closed outline. With a single piece and no corner, it is smooth all round.
#[derive(Clone, Debug)]
pub struct Contour {
    pub pieces: Vec<Piece>,
    pub has_corners: bool,
}

impl Contour {
    /// Counter-clockwise, from the rightmost point.
    pub fn circle(centre: DVec2, radius: f64) -> Self {
        /// Enough arcs that their error is at the level of rounding.
        const ARCS: usize = 96;
        let arc = |k: usize| {
            let angle = |t: f64| TAU * (k as f64 + 0.5 + 0.5 * t) / ARCS as f64;
            Curve::fitted(MAX_GEOMETRY_ORDER, |t| centre + radius * DVec2::from_angle(angle(t)))
        };
        Self { pieces: vec![Piece::new((0..ARCS).map(arc).collect())], has_corners: false }
    }

    /// Piece k runs from point k.
    pub fn polygon(points: &[DVec2]) -> Self {
        Self::spline(points, &vec![true; points.len()])
    }

    pub fn spline(points: &[DVec2], corners: &[bool]) -> Self {
        let mut curves: Vec<_> = smooth::spline(points, corners).into_iter().zip(corners).collect();
        let first_corner = corners.iter().position(|&corner| corner);
        curves.rotate_left(first_corner.unwrap_or(0));
        let runs = curves.chunk_by(|_, &(_, &corner)| !corner);
        let pieces = runs.map(|run| Piece::new(run.iter().map(|entry| entry.0).collect()));
        Self { pieces: pieces.collect(), has_corners: first_corner.is_some() }
    }

    /// Points that are close enough together to draw it. The first is not repeated.
    pub fn outline(&self) -> Vec<DVec2> {
        let curves = self.pieces.iter().flat_map(|piece| &piece.curves);
        let steps = 96_usize.div_ceil(curves.clone().count());
        let steps = move |curve: &Curve| if curve.is_straight() { 1 } else { steps };
        curves.flat_map(|curve| curve.points(steps(curve)).take(steps(curve))).collect()
    }
}
