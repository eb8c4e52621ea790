//! Heat and dye. They lie in the velocity's cells, as the two components of one vector.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Flow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Substance {
    Heat,
    Dye,
}

impl Substance {
    pub const ALL: [Self; 2] = [Self::Heat, Self::Dye];

    /// Its component.
    pub fn index(self) -> usize {
        self as usize
    }

    /// Its table in a case file.
    pub fn name(self) -> &'static str {
        ["heat", "dye"][self.index()]
    }

    /// What its value is called.
    pub fn value_name(self) -> &'static str {
        ["temperature", "dye"][self.index()]
    }

    pub fn flux_name(self) -> &'static str {
        ["heat_flux", "dye_flux"][self.index()]
    }

    /// What ν/κ is called.
    pub fn ratio_name(self) -> &'static str {
        ["prandtl", "schmidt"][self.index()]
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Carried {
    /// By substance. One that is absent is zero.
    pub present: [bool; 2],
    /// Laid out as the velocity; empty if neither is present.
    pub values: Vec<DVec2>,
    /// The least and the most that the data so far allow, by the maximum principle.
    pub bounds: [DVec2; 2],
}

impl Flow {
    pub fn carries(&self, substance: Substance) -> bool {
        self.carried.present[substance.index()]
    }

    /// With (temperature, dye) as its velocity and no pressure, for all that works on a velocity.
    pub fn substances(&self) -> Self {
        let mut velocity = self.carried.values.clone();
        velocity.resize(self.velocity.len(), DVec2::ZERO);
        self.with_velocity(velocity)
    }

    /// Likewise with one substance alone, as a share of its `span`.
    pub fn substance(&self, substance: Substance, span: f64) -> Self {
        let share = |value: &DVec2| DVec2::X * value[substance.index()] / span;
        self.with_velocity(self.carried.values.iter().map(share).collect())
    }

    fn with_velocity(&self, velocity: Vec<DVec2>) -> Self {
        let (mesh, pressure) = (self.mesh.clone(), vec![0.0; self.pressure.len()]);
        Self { mesh, degree: self.degree, velocity, pressure, carried: Carried::default() }
    }

    /// The least and the most of a substance at the nodes.
    pub fn extremes(&self, substance: Substance) -> [f64; 2] {
        let values = self.carried.values.iter().map(|value| value[substance.index()]);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
            [low.min(value), high.max(value)]
        })
    }

    /// How far a substance varies, if by more than rounding.
    pub fn span(&self, substance: Substance) -> Option<f64> {
        let ([low, high], c) = (self.extremes(substance), substance.index());
        let [least, most] = self.carried.bounds.map(|bound| bound[c]);
        // What has nearly evened out is measured against what it was.
        let span = (high - low).max(0.05 * (most - least));
        (self.carries(substance) && span > 1e-9 * high.abs().max(low.abs())).then_some(span)
    }
}
