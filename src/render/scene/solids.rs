//! The outlines of the fluid and of what is solid, in pixels.

use glam::{DVec2, Vec2};

use super::tessellation::pieces_needed;
use crate::measure::Region;
use crate::mesh::{BoundarySide, polygon_area, sides_of};
use crate::render::drawing::camera::Camera;
use crate::solver::Problem;

/// A point is on the fluid's bounding box when it is within this fraction of the box's size. It
/// allows for coordinates with six or seven digits.
const ON_BOX_TOLERANCE: f64 = 1e-6;
/// Rings are clipped this many pixels outside the view, because they might be too large to draw. It
/// is wider than any line, so the cut never shows.
const MARGIN: f32 = 8.0;

pub struct Outlines {
    pub fluid: Vec<Vec<Vec2>>,
    pub solids: Vec<Vec<Vec2>>,
}

impl Outlines {
    /// Holes in the fluid are solid. So is what lies behind a wall that reaches into it from
    /// outside, such as a step or half a cylinder.
    pub fn new(problem: &Problem, camera: Camera) -> Self {
        let (whole, view) =
            (Region::of(&problem.mesh), camera.visible().grown(camera.length(MARGIN)));
        let polygon = |sides: &[BoundarySide]| -> Vec<DVec2> {
            let points = |side: &BoundarySide| {
                let near = Region::around(side.curve.points(4));
                let is_near = near.grown(0.25 * near.size().max_element()).overlaps(&view);
                let pieces =
                    pieces_needed(&side.curve, camera).min(if is_near { usize::MAX } else { 4 });
                Vec::from_iter(side.curve.points(pieces).skip(1))
            };
            sides[0].curve.points(1).take(1).chain(sides.iter().flat_map(points)).collect()
        };
        let is_wall = |side: &BoundarySide| {
            side.boundary.is_some_and(|id| problem.conditions[id.index()].is_solid())
                && perimeter_position(&whole, side.curve.point(0.0)).is_none()
        };
        let (mut fluid, mut solids) = (Vec::new(), Vec::new());
        for mut ring in problem.mesh.boundary_rings() {
            let points = polygon(&ring);
            if polygon_area(&points) <= 0.0 {
                solids.push(points.clone());
            } else {
                let is_joined = |side: &BoundarySide| {
                    perimeter_position(&whole, side.curve.point(-1.0)).is_none()
                };
                let first = ring.iter().position(|side| !is_wall(side) || !is_joined(side));
                ring.rotate_left(first.unwrap_or(0));
                let walls = ring.chunk_by(|a, b| is_wall(a) && is_wall(b) && is_joined(b));
                solids.extend(
                    walls
                        .filter(|run| is_wall(&run[0]))
                        .filter_map(|run| solid_behind(polygon(run), &whole)),
                );
            }
            fluid.push(points);
        }
        let [fluid, solids] = [fluid, solids].map(|rings| {
            let rings =
                rings.into_iter().map(|ring| clipped(ring, &view)).filter(|ring| ring.len() > 2);
            rings
                .map(|ring| ring.into_iter().map(|point| camera.to_pixel(point)).collect())
                .collect()
        });
        Self { fluid, solids }
    }
}

/// For a point on the box, its position along the perimeter from 0 to 4, counter-clockwise from the
/// lower left.
fn perimeter_position(whole: &Region, point: DVec2) -> Option<f64> {
    let DVec2 { x, y } = (point - whole.min) / whole.size();
    let sides = [(y, x), (1.0 - x, 1.0 + y), (1.0 - y, 3.0 - x), (x, 4.0 - y)];
    sides.into_iter().find(|side| side.0 < ON_BOX_TOLERANCE).map(|side| side.1)
}

/// The solid behind `wall`, if the wall reaches into the fluid. It extends to the fluid's bounding
/// box if the wall starts and ends there, and otherwise to the wall's chord.
fn solid_behind(mut wall: Vec<DVec2>, whole: &Region) -> Option<Vec<DVec2>> {
    let (first, last) = (wall[0], wall[wall.len() - 1]);
    let depths = wall
        .iter()
        .map(|&point| (last - first).perp_dot(point - first) / first.distance_squared(last));
    let (out, into) =
        depths.fold((0.0, 0.0), |(out, into), depth| (depth.min(out), depth.max(into)));
    if into < 1e-4 {
        return None;
    }
    let Some((from, to)) = perimeter_position(whole, first).zip(perimeter_position(whole, last))
    else {
        return (out > -1e-4).then_some(wall);
    };
    let corners =
        [whole.min, whole.max.with_y(whole.min.y), whole.max, whole.max.with_x(whole.min.x)];
    let passed = from as usize + 1..=(if to < from { to + 4.0 } else { to }) as usize;
    wall.extend(passed.rev().map(|corner| corners[corner % 4]));
    Some(wall)
}

/// Sutherland and Hodgman's clipping.
fn clipped(mut ring: Vec<DVec2>, view: &Region) -> Vec<DVec2> {
    for (axis, sign, limit) in
        [(0, 1.0, view.min), (1, 1.0, view.min), (0, -1.0, view.max), (1, -1.0, view.max)]
    {
        let depth = |point: DVec2| sign * (point[axis] - limit[axis]);
        let kept = |[a, b]: [DVec2; 2]| {
            let crossing = (depth(a) >= 0.0) != (depth(b) >= 0.0);
            let crossing = crossing.then(|| a.lerp(b, depth(a) / (depth(a) - depth(b))));
            (depth(a) >= 0.0).then_some(a).into_iter().chain(crossing)
        };
        ring = sides_of(&ring).flat_map(kept).collect();
    }
    ring
}
