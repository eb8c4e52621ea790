//! Heat and dye: ∂c/∂t + u·∇c = κΔc + s, as the two components of one field in the velocity's cells.
//!
//! They step once the velocity has, by its Runge–Kutta stages (`advection`, `balance`) and its viscous phase
//! (`diffusion`), with the data of `supply`. `update` ends the step, and gives the buoyancy.

mod advection;
mod balance;
mod diffusion;
mod keeping;
mod resting;
mod supply;
#[cfg(test)]
mod tests;
mod update;

use glam::DVec2;

use super::fields::Stepped;
use super::monitor::SteadyMonitor;
use super::simd::{Field, Twin};
use super::space::{Boundaries, Components};
use super::step::StepError;
use super::viscosity::{LEAST_WEIGHT, Settings};
use super::{Problem, Solver};
use crate::error::Error;
use crate::flow::Scalar;
use advection::{Advection, Carrier};
use balance::{Balance, sums_field};
use diffusion::Diffuser;
pub use keeping::ScalarState;
pub use supply::Setting;
use supply::{Passage, Supply, passage};
use update::{Gauges, Update, add_buoyancy};

/// The limiter allows this share of the span beyond the bounds. Heat has more room, so that it is
/// only touched where it is far from resolved.
const MARGINS: DVec2 = DVec2::new(0.03, 0.002);
/// Values are rounded to this share of their span, in mixed precision and in double.
const TAILS: [f64; 2] = [1e-10, 1e-22];
/// A cell's mean that is this many spans outside them shows an instability.
const ASTRAY: f64 = 2.0;

pub struct Transport {
    /// The fields are kept less this, so that single precision has its digits for the differences.
    datum: DVec2,
    values: Twin,
    /// Of the last step.
    change: Field,
    /// κΔc of the last step, which is held through the stages.
    diffusive: Field,
    /// That and the supply's external part, if there is one.
    forcing: Field,
    /// Of the values. The stages borrow the velocity's spare set.
    traces: Field,
    /// By the maximum principle.
    bounds: [DVec2; 2],
    gauges: Gauges,
    supply: Supply,
    carrier: Carrier,
    diffusers: Vec<Diffuser>,
    /// Those that are present.
    components: Components,
    /// For keeping the totals, if nothing flows in or out.
    sums: Option<Field>,
    monitor: SteadyMonitor,
}

impl Transport {
    /// None if the problem has no substance.
    pub fn new(setting: Setting) -> Option<Box<Self>> {
        let (space, kernels) = (setting.space, setting.space.kernels);
        let components = Some(setting.problem.scalars.each_ref().map(Option::is_some))
            .filter(|all| all.contains(&true))?;
        let supply = Supply::new(setting);
        let values =
            Twin::zeros([kernels.wide, kernels.working], space.batch_count(), 2 * space.nodes());
        Some(Box::new(Self {
            datum: DVec2::ZERO,
            monitor: SteadyMonitor::new(&values.rounded),
            values,
            change: space.working_field(),
            diffusive: space.working_field(),
            forcing: supply.external.clone(),
            traces: space.face_field(),
            bounds: [DVec2::ZERO; 2],
            gauges: Gauges::default(),
            carrier: Carrier::new(space),
            diffusers: setting
                .problem
                .present_scalars()
                .map(|setup| Diffuser::new(setting, &supply, setup))
                .collect(),
            sums: supply
                .passages
                .iter()
                .all(|&passage| passage == Passage::Sealed)
                .then(|| sums_field(space)),
            supply,
            components,
        }))
    }

    /// Whether the fluid of another `problem` crosses the boundary where it does now.
    pub fn suits(&self, problem: &Problem, boundaries: &Boundaries, nu: f64) -> bool {
        boundaries.edges.iter().map(|edge| passage(problem, edge, nu)).eq(self
            .supply
            .passages
            .iter()
            .copied())
    }

    pub fn is_steady(&self) -> bool {
        self.monitor.is_steady()
    }

    /// How far the values lie apart now, those on the boundary included.
    pub fn span(&self) -> DVec2 {
        let ([low, high], [least, most]) = (self.gauges.extremes, self.supply.range);
        high.max(most - self.datum) - low.min(least - self.datum)
    }

    fn widen_bounds(&mut self, [low, high]: [DVec2; 2]) {
        self.bounds = [self.bounds[0].min(low), self.bounds[1].max(high)];
    }

    /// The span of the temperature, about its largest slope, and the size of what heats the fluid.
    pub fn temperature_scales(&self) -> [f64; 3] {
        [self.span().x, self.gauges.steepest, self.supply.power.x]
    }
}

impl Solver {
    /// Along the mesh's axes; zero without heat.
    pub(super) fn buoyancy(&self) -> DVec2 {
        let force = self
            .problem
            .scalar(Scalar::Heat)
            .map_or(DVec2::ZERO, |_| self.controls.properties.buoyancy);
        // It is held through the next step, so it takes the axes of that step's middle.
        let angle = self
            .kinematics()
            .map_or(0.0, |now| now.placement.z + now.velocity.z * now.last_step / 2.0);
        DVec2::from_angle(angle).rotate(force)
    }

    /// Afterwards the provisional velocity has felt the buoyancy of that `fraction` of the step, in place
    /// of the last step's. Extrapolating a little further keeps it from feeding the fastest waves.
    pub(super) fn update_buoyancy(&mut self, fraction: f64, dt: f64) {
        let (buoyancy, last, further) =
            (self.buoyancy(), self.clock.dt, self.wave_phase(dt).min(1.0).cos().recip());
        if let Some(transport) =
            self.transport.as_ref().filter(|_| buoyancy != DVec2::ZERO && last > 0.0)
        {
            let lead = 0.5 + further * fraction * dt / last;
            add_buoyancy(
                &mut self.pool,
                &self.space,
                (&transport.change, buoyancy * lead * dt),
                &mut self.fields.change,
            );
        }
    }

    /// Takes heat and dye through the step to `end` that the velocity has just taken, to a largest `speed`.
    pub(super) fn carry(&mut self, end: f64, dt: f64, speed: f64) -> Result<(), StepError> {
        self.plan_carrying(dt, speed);
        let ways = Scalar::ALL.map(|scalar| self.diffusion(scalar, dt));
        let Self { transport: Some(transport), space, problem, boundaries, pool, fields, .. } =
            self
        else {
            return Ok(());
        };
        let setting = Setting { space, problem, boundaries, nu: self.controls.nu };
        if transport.supply.values_vary {
            transport.supply.given.move_on();
            transport.supply.sample_values(setting, end, transport.datum)?;
            transport.widen_bounds(transport.supply.range);
        }
        if transport.supply.external_varies {
            transport.supply.sample_external(setting, end - dt / 2.0)?;
        }
        let [cooling, heating] = transport.supply.rates.map(|rate| rate * dt);
        transport.bounds = [transport.bounds[0] + cooling, transport.bounds[1] + heating];
        let (scales, components) = (transport.span().max(heating - cooling), transport.components);

        let Transport {
            values,
            change,
            diffusive,
            forcing,
            traces,
            supply,
            carrier,
            diffusers,
            sums,
            ..
        } = &mut **transport;
        carrier.update(pool, space, fields, (boundaries, &supply.crossing));
        if !supply.external.is_empty() {
            forcing.copy_from(diffusive);
            forcing.add(1.0, &supply.external);
        }
        let (start, spare) = (values.working(), &mut fields.traces[1]);
        let advection =
            Advection { space, carrier, given: &supply.given, fraction: 0.0, components };
        let held = if forcing.is_empty() { &*diffusive } else { &*forcing };
        self.runge_kutta.advance(
            pool,
            advection,
            (Stepped { start, change, traces: [traces, spare] }, held),
            dt,
        );
        if let Some(sums) = sums {
            Balance { space, components, forcing: held, dt }.apply(pool, change, sums);
        }
        for diffuser in diffusers {
            let c = diffuser.scalar.index();
            let Some((settings, is_direct)) = ways[c] else { continue };
            let (way, field) = (
                (Settings { speed: scales[c], ..settings }, is_direct),
                Stepped { start, change, traces: [traces, spare] },
            );
            if !diffuser.advance(pool, (space, &supply.given), way, (field, diffusive))? {
                return Err(StepError::Unstable);
            }
        }
        self.update_carried(Some(dt));
        self.judge_carried(dt)
    }

    /// How a substance diffuses in a step of `dt`, and whether by LU. The damped steps after a change to
    /// κ = 0 clear the old rate.
    fn diffusion(&self, scalar: Scalar, dt: f64) -> Option<(Settings, bool)> {
        let (kappa, is_sudden) = (self.controls.diffusivity(scalar), self.clock.damped_steps > 0);
        let (theta, settings) = (self.theta(), Settings::of_paper(dt, kappa, 0.0));
        if self.is_direct(dt, kappa) {
            let inertia = self.pace.lengths.drag(dt, kappa).recip();
            return Some((settings.exact(1.0 - inertia * (1.0 - theta.max(LEAST_WEIGHT))), true));
        }
        let symmetric = self.laplacian.is_symmetric(self.space.side());
        (kappa > 0.0 || is_sudden)
            .then(|| (settings.rough(theta, dt / self.stable_dt(), is_sudden, symmetric), false))
    }

    fn judge_carried(&mut self, dt: f64) -> Result<(), StepError> {
        let slowest = self
            .problem
            .present_scalars()
            .map(|(scalar, _)| self.controls.diffusivity(scalar))
            .fold(f64::INFINITY, f64::min);
        let share = self.share_of_own_time(dt, slowest);
        let Some(transport) = &mut self.transport else { return Ok(()) };
        let (Gauges { extremes, largest_change, .. }, [low, high]) =
            (transport.gauges, transport.bounds);
        if !largest_change.is_finite()
            || (extremes[1] - extremes[0])
                .cmpgt((1.0 + ASTRAY) * (high - low) + 1e-9 * high.abs())
                .any()
        {
            return Err(StepError::Unstable);
        }
        let scales = transport.span();
        transport.monitor.note(largest_change, (share, scales), &transport.values.rounded);
        Ok(())
    }

    /// Adds the change, if that is of a step of `dt` just taken. The velocity's forcing must have no buoyancy yet.
    fn update_carried(&mut self, dt: Option<f64>) {
        let buoyancy = self.buoyancy();
        let Some(transport) = &mut self.transport else { return };
        let ([low, high], datum) = (transport.bounds, transport.datum);
        let margin = MARGINS * (high - low);
        let (tail, rounding) = if self.space.kernels.is_mixed() {
            (TAILS[0], f64::EPSILON / f64::from(f32::EPSILON))
        } else {
            (TAILS[1], 1.0)
        };
        let update = Update {
            space: &self.space,
            change: &transport.change,
            bounds: dt.map(|_| [low - margin - datum, high + margin - datum]),
            guards: [1.0, dt.map_or(0.0, |dt| rounding / dt)]
                .map(|factor| transport.span() * (factor * tail / f64::EPSILON)),
            components: transport.components,
            buoyancy,
            neutral: self.problem.scalar(Scalar::Heat).map_or(0.0, |heat| heat.neutral - datum.x),
        };
        transport.gauges = update.apply(
            &mut self.pool,
            &mut transport.values,
            [&mut transport.diffusive, &mut transport.traces, &mut self.fields.forcing],
        );
    }

    /// Works out all that follows from the values. The velocity's part must have been.
    pub(super) fn derive_carried(&mut self) -> Result<(), Error> {
        let Self { transport: Some(transport), space, problem, boundaries, clock, .. } = self
        else {
            return Ok(());
        };
        let setting = Setting { space, problem, boundaries, nu: self.controls.nu };
        transport.monitor.forget();
        transport.supply.sample_values(setting, clock.time, transport.datum)?;
        transport.supply.given.move_on();
        transport.widen_bounds(transport.supply.range);
        transport.supply.sample_external(setting, clock.time - clock.dt / 2.0)?;
        transport.carrier.update(
            &mut self.pool,
            space,
            &self.fields,
            (boundaries, &transport.supply.crossing),
        );
        self.update_carried(None);
        Ok(())
    }

    /// κ∫∂T/∂n on each of the mesh's boundaries, which is positive where the fluid is heated.
    pub fn heat_fluxes(&self, out: &mut [f64]) {
        let Some(transport) = self.transport.as_ref().filter(|_| !out.is_empty()) else { return };
        out.copy_from_slice(&transport.supply.heat_fluxes);
        let (field, kappa) = (
            (transport.values.working(), &transport.supply.given),
            self.controls.diffusivity(Scalar::Heat),
        );
        for heat in transport.diffusers.iter().filter(|diffuser| diffuser.scalar == Scalar::Heat) {
            heat.add_fluxes((&self.space, &self.boundaries), field, kappa, out);
        }
    }
}
