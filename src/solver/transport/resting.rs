//! Heat and dye in the search for a steady flow.

use super::Transport;
use super::advection::Advection;
use super::balance::Balance;
use crate::solver::Solver;
use crate::solver::fields::Stepped;
use crate::solver::simd::Field;
use crate::solver::viscosity::Settings;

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
}

impl Solver {
    /// Leaves ∂c/∂t as the change, and adds the buoyancy to the velocity's forcing. It needs the velocity's traces,
    /// and a plan of one stage. The totals are kept if it is `balanced`.
    pub(in crate::solver) fn find_carried_rates(&mut self, balanced: bool) {
        self.transport.iter_mut().for_each(|transport| transport.change.clear());
        self.update_carried(None);
        let Self { transport: Some(transport), space, boundaries, pool, fields, .. } = self else {
            return;
        };
        let Transport {
            values,
            change,
            diffusive,
            traces,
            supply,
            carrier,
            diffusers,
            sums,
            components,
            ..
        } = &mut **transport;
        // Twice, so that its mean is the present velocity.
        (0..2).for_each(|_| carrier.update(pool, space, fields, (boundaries, &supply.crossing)));
        diffusive.clear();
        let (start, spare, components) = (values.working(), &mut fields.traces[1], *components);
        let held = if supply.external.is_empty() { &*diffusive } else { &supply.external };
        let advection =
            Advection { space, carrier, given: &supply.given, fraction: 0.0, components };
        self.runge_kutta.advance(
            pool,
            advection,
            (Stepped { start, change, traces: [traces, spare] }, held),
            1.0,
        );
        if let Some(sums) = sums.as_mut().filter(|_| balanced) {
            Balance { space, components, forcing: held, dt: 1.0 }.apply(pool, change, sums);
        }
        for diffuser in diffusers {
            let (settings, field) = (
                Settings::explicit(self.controls.diffusivity(diffuser.scalar), 0.0),
                Stepped { start, change, traces: [traces, spare] },
            );
            // With no solve, nothing can fail.
            diffuser
                .advance(pool, (space, &supply.given), (settings, false), (field, diffusive))
                .ok();
        }
    }

    /// The values are steady, and within their bounds.
    pub(in crate::solver) fn rest_carried(&mut self) {
        if let Some(transport) = &mut self.transport {
            transport.change.clear();
            transport
                .widen_bounds(transport.gauges.extremes.map(|extreme| extreme + transport.datum));
            transport.monitor.declare();
        }
    }
}
