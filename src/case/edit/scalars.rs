//! Adding heat or dye to a case.

use glam::DVec2;

use crate::case::model::Case;
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::solver::{Properties, ScalarCondition, ScalarSetup};

impl Case {
    /// Adds a scalar that is zero everywhere, unless the case has it. Heat gets a buoyancy of Ri =
    /// 1.
    pub(crate) fn with_scalar(mut self, scalar: Scalar) -> Self {
        let (c, problem, properties) =
            (scalar.index(), &mut self.problem, &mut self.controls.properties);
        if problem.scalars[c].is_none() {
            let scalar_conditions = vec![ScalarCondition::ZeroFlux; problem.conditions.len()];
            problem.scalars[c] = Some(ScalarSetup {
                initial: Formula::constant(0.0),
                source: None,
                neutral: 0.0,
                difference: 1.0,
                conditions: scalar_conditions,
            });
            properties.diffusion[c] = Properties::default().diffusion[c];
            if scalar == Scalar::Heat {
                properties.buoyancy = DVec2::Y * problem.reference.speed / problem.reference.time();
                self.builtin = None;
            }
        }
        self
    }
}
