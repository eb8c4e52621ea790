//! A coarse mesh for an outline whose flow is not known yet.

use glam::DVec2;

use super::border::{Border, thinned};
use super::demands::{CORNER_SIZE, WAKE_SIZE};
use super::sizes::{GROWTH, Source};
use super::stretch::Stretch;
use crate::error::Result;
use crate::mesh::{Mesh, bounds_of, polygon_area};

/// A body's edges, over the geometric mean of its length and its thickness.
const WALL_SIZE: f64 = 0.2;
/// The length of its wake, likewise.
const WAKE: f64 = 15.0;
/// Any wall's edges, over the width of the fluid in front of it.
const ACROSS_GAP: f64 = 0.25;
/// A boundary that turns into the fluid by more than this, in radians, gets shorter edges there.
const JUTTING: f64 = 0.5;

impl Border {
    /// Graded as the built-in mesher grades it, for a stream to the right.
    pub fn usual_mesh(&self) -> Result<Mesh> {
        let mut sources: Vec<Source> =
            self.gaps.iter().map(|gap| Source { size: ACROSS_GAP * gap.size, ..*gap }).collect();
        sources.extend(self.rings.iter().flat_map(|ring| of_body(ring)));
        let along_walls = self.sizes(&sources, GROWTH);
        for ring in &self.rings {
            for (before, after) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let (end, start) =
                    (&before.sides[before.sides.len() - 1].curve, &after.sides[0].curve);
                if !(-JUTTING..3.1).contains(&end.tangent(1.0).angle_to(start.tangent(-1.0))) {
                    sources.push(Source::at(
                        start.point(-1.0),
                        CORNER_SIZE * along_walls.at(start.point(-1.0)),
                    ));
                }
            }
        }
        self.mesh(&sources, &self.sizes(&sources, GROWTH))
    }
}

/// None unless the ring is a hole.
fn of_body(ring: &[Stretch]) -> Vec<Source> {
    let curves = || ring.iter().flat_map(|stretch| &stretch.sides).map(|side| &side.curve);
    let corners: Vec<DVec2> = curves().map(|curve| curve.point(-1.0)).collect();
    let ([low, high], area) = (bounds_of(corners.iter().copied()), -polygon_area(&corners));
    let length = (high - low).max_element();
    if area < -1e-9 * length * length {
        return Vec::new();
    }
    // An ellipse's area is π/4 of its length times its thickness.
    let scale =
        (area / std::f64::consts::FRAC_PI_4).clamp(0.08 * length * length, length * length).sqrt();
    let (start, size) = (low.midpoint(high), WALL_SIZE * scale);
    let segment = [start, start.with_x(high.x + WAKE * scale)];
    let wake = Source { segment, reach: 0.5 * (high.y - low.y + scale), size: WAKE_SIZE * size };
    let walls = curves().map(|curve| Source {
        segment: [-1.0, 1.0].map(|t| curve.point(t)),
        reach: 0.0,
        size,
    });
    [thinned(walls.collect()), vec![wake]].concat()
}
