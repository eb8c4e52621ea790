//! Heat and dye in the search for a steady flow.

use glam::DVec2;

use super::Transport;
use crate::flow::Scalar;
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

    /// Whether no boundary lets the scalar through, but for given fluxes.
    pub fn is_enclosed(&self, scalar: Scalar) -> bool {
        let mut own = self.diffusions.iter().filter(|diffusion| diffusion.scalar == scalar);
        self.sums.is_some() && !own.any(|diffusion| diffusion.has_dirichlet_edges())
    }

    /// The integral of the size of the scalar's sources and given fluxes.
    pub fn power(&self, scalar: Scalar) -> f64 {
        self.data.power[scalar.index()]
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

    /// Afterwards the values count as steady.
    pub fn declare_steady(&mut self) {
        self.change.clear();
        self.monitor.declare_steady();
    }

    /// Makes room for the values of a steady flow, where sources have taken them past the bounds.
    /// Elsewhere the bounds stay, so that an overshoot can be seen.
    pub fn admit_sources(&mut self) {
        let has_source = self.data.power.cmpgt(DVec2::ZERO);
        let [low, high] = self.extremes.range.map(|extreme| extreme + self.datum);
        self.extend_bounds([
            DVec2::select(has_source, low, self.bounds[0]),
            DVec2::select(has_source, high, self.bounds[1]),
        ]);
    }
}
