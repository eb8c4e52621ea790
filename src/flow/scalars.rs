//! The transported scalars, heat and dye. They are stored on the velocity's cells, as the two
//! components of one vector.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Flow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Heat,
    Dye,
}

impl Scalar {
    pub const ALL: [Self; 2] = [Self::Heat, Self::Dye];

    /// Its component in that vector.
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
pub struct ScalarValues {
    /// Whether each scalar is present. One that is absent is zero.
    pub present: [bool; 2],
    /// The values, laid out like the velocity. It is empty if neither scalar is present.
    pub values: Vec<DVec2>,
    /// The lower and the upper bounds that the initial and boundary data allow, by the maximum
    /// principle.
    pub bounds: [DVec2; 2],
}

impl Flow {
    pub fn has_scalar(&self, scalar: Scalar) -> bool {
        self.scalars.present[scalar.index()]
    }

    /// A flow with (temperature, dye) as its velocity and no pressure, so that code for a velocity
    /// can be reused.
    pub fn scalars_as_velocity(&self) -> Self {
        let mut velocity = self.scalars.values.clone();
        velocity.resize(self.velocity.len(), DVec2::ZERO);
        self.with_velocity(velocity)
    }

    /// The same with one scalar alone, divided by its `span`.
    pub fn scalar_as_velocity(&self, scalar: Scalar, span: f64) -> Self {
        let scaled = |value: &DVec2| DVec2::X * value[scalar.index()] / span;
        self.with_velocity(self.scalars.values.iter().map(scaled).collect())
    }

    fn with_velocity(&self, velocity: Vec<DVec2>) -> Self {
        let (mesh, pressure) = (self.mesh.clone(), vec![0.0; self.pressure.len()]);
        Self { mesh, degree: self.degree, velocity, pressure, scalars: ScalarValues::default() }
    }

    /// The minimum and the maximum of a scalar at the nodes.
    pub fn extremes(&self, scalar: Scalar) -> [f64; 2] {
        let values = self.scalars.values.iter().map(|value| value[scalar.index()]);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
            [low.min(value), high.max(value)]
        })
    }

    /// The range of a scalar, unless that is only rounding error.
    pub fn span(&self, scalar: Scalar) -> Option<f64> {
        let ([low, high], c) = (self.extremes(scalar), scalar.index());
        let [least, most] = self.scalars.bounds.map(|bound| bound[c]);
        // A scalar that has nearly evened out is measured against a part of its earlier range.
        let span = (high - low).max(0.05 * (most - least));
        (self.has_scalar(scalar) && span > 1e-9 * high.abs().max(low.abs())).then_some(span)
    }
}
