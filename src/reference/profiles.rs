//! The curves by which the cases are judged, read off a flow.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::exact;
use crate::flow::Sample;
use crate::measure::Snapshot;

pub type Curve = Vec<[f64; 2]>;

/// The channel's height in step heights. Armaly et al. (1983) have a 4.9 mm step in a 10.1 mm
/// channel.
pub const STEP_TOP: f64 = 10.1 / 4.9;

/// The flow at a point, which may lie on a wall or just past it.
pub fn sample(snapshot: &Snapshot, at: DVec2) -> Sample {
    snapshot.flow.sample_in(snapshot.flow.mesh.nearest(at), at)
}

/// `f` at the middles of `count` equal parts of a range.
pub fn curve([from, to]: [f64; 2], count: u32, f: impl Fn(f64) -> f64) -> Curve {
    (0..count)
        .map(|k| from + (to - from) * (f64::from(k) + 0.5) / f64::from(count))
        .map(|x| [x, f(x)])
        .collect()
}

/// A computed and an exact curve at the same points.
pub struct Profile {
    pub computed: Curve,
    pub exact: Curve,
}

impl Profile {
    fn new(
        range: [f64; 2],
        count: u32,
        computed: impl Fn(f64) -> f64,
        exact: impl Fn(f64) -> f64,
    ) -> Self {
        Self { computed: curve(range, count, computed), exact: curve(range, count, exact) }
    }

    fn differences(&self) -> impl Iterator<Item = f64> {
        self.computed.iter().zip(&self.exact).map(|(a, b)| a[1] - b[1])
    }

    pub fn largest_error(&self) -> f64 {
        largest(self.differences())
    }

    pub fn rms_error(&self) -> f64 {
        (self.differences().map(|d| d * d).sum::<f64>() / self.exact.len() as f64).sqrt()
    }

    pub fn peak(&self) -> f64 {
        largest(self.exact.iter().map(|point| point[1]))
    }
}

/// The largest magnitude; NaN if there is one, or nothing.
pub fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// u, v or p (`quantity` 0, 1 or 2) along a path, against the case's `[exact]` table.
pub fn against_formula(
    snapshot: &Snapshot,
    quantity: usize,
    range: [f64; 2],
    path: impl Fn(f64) -> DVec2,
) -> Profile {
    let exact = snapshot.case.exact.as_ref();
    let formula = exact.and_then(|exact| exact.velocity.get(quantity).or(exact.pressure.as_ref()));
    let computed = |s| {
        let here = sample(snapshot, path(s));
        here.velocity.extend(here.pressure)[quantity]
    };
    Profile::new(range, 180, computed, |s| {
        formula.map_or(f64::NAN, |f| f.eval(path(s), snapshot.time, snapshot.controls.nu))
    })
}

/// As [`against_formula`], over the angle in degrees on a circle about the origin.
pub fn round_circle(snapshot: &Snapshot, quantity: usize, radius: f64) -> Profile {
    against_formula(snapshot, quantity, [0.0, 360.0], |angle| {
        DVec2::from_angle(angle * TAU / 360.0) * radius
    })
}

/// u across the channel at x = 0.1.
pub fn womersley(snapshot: &Snapshot) -> Profile {
    against_formula(snapshot, 0, [-0.2, 0.2], |y| DVec2::new(0.1, y))
}

/// u/U over η at `x` on the plate.
pub fn blasius(snapshot: &Snapshot, x: f64) -> Profile {
    let thickness = (snapshot.controls.nu * x).sqrt();
    let computed = |eta: f64| sample(snapshot, DVec2::new(x, eta * thickness)).velocity.x;
    Profile::new([0.0, (0.25 / thickness).min(8.0)], 120, computed, exact::blasius)
}

/// The clockwise velocity on the half cylinder, over the angle in degrees.
pub fn half_cylinder(snapshot: &Snapshot) -> Profile {
    let computed = |angle: f64| {
        let outward = DVec2::from_angle(angle * PI / 180.0);
        -sample(snapshot, 0.5 * outward).velocity.dot(outward.perp())
    };
    Profile::new([0.0, 180.0], 180, computed, |angle| {
        0.5 * exact::half_cylinder_surface(angle * PI / 180.0)
    })
}

/// u on the cavity's vertical centreline (`component` 0), or v on its horizontal one.
pub fn centreline(snapshot: &Snapshot, component: usize, position: f64) -> f64 {
    sample(snapshot, [DVec2::Y, DVec2::X][component] * position).velocity[component]
}

/// Re = 2Q/ν, from the flow rate Q in the step's inlet channel.
pub fn step_reynolds(snapshot: &Snapshot) -> f64 {
    let across = curve([1.0, STEP_TOP], 400, |y| sample(snapshot, DVec2::new(-5.0, y)).velocity.x);
    2.0 * across.iter().map(|point| point[1]).sum::<f64>() * (STEP_TOP - 1.0)
        / 400.0
        / snapshot.controls.nu
}

/// The wall's ∂u/∂n behind the step, positive where the flow next to it runs downstream.
pub fn step_shear(snapshot: &Snapshot, ceiling: bool) -> Curve {
    let (y, sign) = if ceiling { (STEP_TOP, -1.0) } else { (0.0, 1.0) };
    curve([0.0, 25.0], 500, |x| sign * sample(snapshot, DVec2::new(x, y)).gradient.y_axis.x)
}

/// Where the strongest backflow on the floor ends.
pub fn reattachment(snapshot: &Snapshot) -> Option<f64> {
    let shear = step_shear(snapshot, false);
    let strongest = (0..shear.len()).min_by(|&a, &b| shear[a][1].total_cmp(&shear[b][1]))?;
    let pair = shear[strongest..].windows(2).find(|pair| pair[0][1] < 0.0 && pair[1][1] >= 0.0)?;
    let ([x0, low], [x1, high]) = (pair[0], pair[1]);
    Some(x0 + (x1 - x0) * low / (low - high))
}
