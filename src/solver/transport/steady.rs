//! Heat and dye in the search for a steady flow.

use super::Transport;
use crate::solver::fields::Fields;
use crate::solver::operators::Operators;
use crate::solver::problem::Controls;
use crate::solver::simd::Field;
use crate::solver::viscosity::ViscousSettings;

impl Transport {
    /// Less the datum.
    pub fn values(&self) -> &Field {
        &self.values.exact
    }

    pub fn values_mut(&mut self) -> &mut Field {
        &mut self.values.exact
    }

    pub fn change(&self) -> &Field {
        &self.change
    }

    /// Leaves ∂c/∂t as the change, and adds the buoyancy to the velocity's forcing. It needs the
    /// velocity's traces, and one stage assigned. The totals are kept if it is `conservative`.
    pub fn find_rates(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        controls: Controls,
        conservative: bool,
    ) {
        self.change.clear();
        self.update(operators, fields, controls, None);
        // Twice, so that its mean is the present velocity.
        (0..2).for_each(|_| self.advecting.update(operators, fields, &self.data.crossing));
        self.diffusive.clear();
        self.advect(operators, fields, 1.0, conservative);
        for index in 0..self.diffusions.len() {
            let kappa = controls.diffusivity(self.diffusions[index].scalar);
            // With no solve, nothing can fail.
            self.diffuse(operators, fields, index, ViscousSettings::explicit(kappa, 0.0), false)
                .ok();
        }
    }

    /// Afterwards the values count as steady, and as within their bounds.
    pub fn declare_steady(&mut self) {
        self.change.clear();
        self.extend_bounds(self.extremes.range.map(|extreme| extreme + self.datum));
        self.monitor.declare_steady();
    }
}
