//! A coarse mesh for an outline whose flow is not known yet.

use glam::DVec2;

use super::features::{CORNER_SIZE, WAKE_SIZE};
use super::outline::{DomainOutline, thinned};
use super::section::Section;
use super::size_field::{GROWTH, SizeSource};
use crate::error::Result;
use crate::mesh::{Mesh, bounds_of, polygon_area};

/// The length of a body's edges, over the geometric mean of its length and its thickness. It gives
/// about sixteen edges round a circle.
const WALL_SIZE: f64 = 0.2;
/// The length of the refined wake, in the same unit. It is the default of a
/// [`Geometry`](crate::mesh::geometry::Geometry).
const WAKE_LENGTH: f64 = 15.0;
/// The length of any wall's edges, over the width of the fluid in front of it: about four cells
/// across a channel.
const EDGE_OVER_GAP: f64 = 0.25;
/// A re-entrant corner that turns by more than this, in radians, gets shorter edges.
const REENTRANT_ANGLE: f64 = 0.5;

impl DomainOutline {
    /// A mesh that is graded like that of a geometry, for a stream to the right.
    pub fn default_mesh(&self) -> Result<Mesh> {
        let mut sources: Vec<SizeSource> = self
            .gaps
            .iter()
            .map(|gap| SizeSource { size: EDGE_OVER_GAP * gap.size, ..*gap })
            .collect();
        sources.extend(self.rings.iter().flat_map(|ring| of_body(ring)));
        let along_walls = self.sizes(&sources, GROWTH);
        for ring in &self.rings {
            for (before, after) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let (end, start) =
                    (&before.sides[before.sides.len() - 1].curve, &after.sides[0].curve);
                if !(-REENTRANT_ANGLE..3.1)
                    .contains(&end.tangent(1.0).angle_to(start.tangent(-1.0)))
                {
                    sources.push(SizeSource::at(
                        start.point(-1.0),
                        CORNER_SIZE * along_walls.at(start.point(-1.0)),
                    ));
                }
            }
        }
        self.mesh(&sources, &self.sizes(&sources, GROWTH))
    }
}

/// The sources of a body and its wake. There are none unless the ring is a hole.
fn of_body(ring: &[Section]) -> Vec<SizeSource> {
    let curves = || ring.iter().flat_map(|section| &section.sides).map(|side| &side.curve);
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
    let segment = [start, start.with_x(high.x + WAKE_LENGTH * scale)];
    let wake =
        SizeSource { segment, reach: 0.5 * (high.y - low.y + scale), size: WAKE_SIZE * size };
    let walls = curves().map(|curve| SizeSource {
        segment: [-1.0, 1.0].map(|t| curve.point(t)),
        reach: 0.0,
        size,
    });
    [thinned(walls.collect()), vec![wake]].concat()
}
