//! Which cells are in view, and how finely their curved edges must be drawn.

use crate::measure::Region;
use crate::mesh::{Curve, DualMap};
use crate::render::drawing::camera::Camera;

/// How many straight pieces stay within a tenth of a pixel of `curve`.
pub fn pieces_needed(curve: &Curve, camera: Camera) -> usize {
    if curve.order() == 1 {
        return 1;
    }
    let bend = |t: f64| (curve.tangent(t + 0.25) - curve.tangent(t - 0.25)).length() * 2.0;
    let sharpest = [-0.75, -0.25, 0.25, 0.75].map(bend).into_iter().fold(0.0, f64::max);
    ((5.0 * sharpest * camera.zoom().abs().max_element()).sqrt().ceil() as usize).clamp(4, 1024)
}

pub fn is_visible(map: &DualMap, camera: Camera) -> bool {
    let bounds = match *map {
        DualMap::Quad(corners) => Region::around(corners),
        DualMap::Cone { wall, apex } => {
            let hull = Region::around([apex, wall.point(-1.0), wall.point(0.0), wall.point(1.0)]);
            hull.grown(0.25 * hull.size().max_element())
        }
    };
    bounds.overlaps(&camera.visible())
}
