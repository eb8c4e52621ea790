//! The scalars, heat and dye: ∂c/∂t + u·∇c = κΔc + s, as the two components of one field in the velocity's cells.
//!
//! They step once the velocity has, by its Runge–Kutta stages (`advection`, `conservation`) and its viscous phase
//! (`diffusion`), with the boundary values and sources of `data`. `update` ends the step, and gives the buoyancy.

mod advection;
mod conservation;
mod data;
mod diffusion;
mod state;
mod steady;
#[cfg(test)]
mod tests;
mod update;

use glam::DVec2;

use super::clock::Clock;
use super::control::{BuoyancyScales, Lengths, Plan, TemperatureScales};
use super::fields::{Fields, SteppedField};
use super::momentum::{StepError, StepResult};
use super::monitor::SteadyMonitor;
use super::operators::Operators;
use super::problem::{Controls, Problem};
use super::simd::{Field, MixedField};
use super::space::{Boundaries, Components};
use super::viscosity::ViscousSettings;
use crate::error::Result;
use crate::flow::Scalar;
use advection::{AdvectingVelocity, Advection};
use conservation::{Conservation, sums_field};
use data::{ScalarData, Throughflow, throughflow};
use diffusion::ScalarDiffusion;
pub use state::ScalarState;
use update::{Extremes, Update, add_buoyancy};

/// The limiter allows this share of the span beyond the bounds. Heat has more room, so that it is
/// only touched where it is far from resolved. Dye has half a step of an 8-bit colour. Design choices.
const HEAT_MARGIN: f64 = 0.03;
const DYE_MARGIN: f64 = 0.002;
/// Where streams with different values meet and diffuse, both have this much room. A bounded polynomial
/// is always wider than a front that is thinner than its cell, so limiting it would invent mixing. The
/// projection of a step overshoots by up to a third, and diffusion takes that away downstream.
const FRONT_MARGIN: f64 = 0.5;
/// A scalar that has nearly evened out still has this share of the span of its bounds as its size.
const LEAST_SPAN: f64 = 0.05;
/// Values are rounded to this share of their span, so that they never become subnormal numbers. Each is
/// at least a thousand times below the rounding error of its precision.
const MIXED_TAIL: f64 = 1e-10;
const DOUBLE_TAIL: f64 = 1e-22;
/// Values that spread over so many times what their bounds allow show an instability. It is a guard:
/// a stable step keeps each cell's mean within them.
const UNSTABLE_SPREAD: f64 = 3.0;

pub struct Transport {
    /// The fields are kept less this, so that single precision has its digits for the differences.
    datum: DVec2,
    values: MixedField,
    /// Of the last step.
    change: Field,
    /// κΔc of the last step, which is held through the stages.
    diffusive: Field,
    /// That and the sources, if there are any.
    forcing: Field,
    /// Of the values. The stages borrow the velocity's spare set.
    traces: Field,
    /// The least and the most that the maximum principle allows.
    bounds: [DVec2; 2],
    extremes: Extremes,
    data: ScalarData,
    advecting: AdvectingVelocity,
    diffusions: Vec<ScalarDiffusion>,
    /// The scalars that are present.
    components: Components,
    /// For keeping the totals, if nothing flows in or out.
    sums: Option<Field>,
    monitor: SteadyMonitor,
    /// Sources that do not vary are integrated only once.
    has_external: bool,
}

/// The force per unit mass and unit temperature, along the mesh's axes; zero without heat.
pub fn buoyancy(operators: &Operators, controls: Controls) -> DVec2 {
    let heat = operators.problem.scalar(Scalar::Heat);
    let force = heat.map_or(DVec2::ZERO, |_| controls.properties.buoyancy);
    // It is held through the next step, so it takes the axes of that step's middle.
    let bodies = operators.boundaries.kinematics();
    let angle = bodies.map_or(0.0, |now| now.predicted.z + now.velocity.z * now.last_step / 2.0);
    DVec2::from_angle(angle).rotate(force)
}

impl Transport {
    /// None if the problem has no scalar.
    pub fn new(operators: &Operators, nu: f64) -> Option<Box<Self>> {
        let Operators { problem, space, .. } = operators;
        let components = problem.scalars.each_ref().map(Option::is_some);
        if !components.contains(&true) {
            return None;
        }
        let (data, kernels) = (ScalarData::new(operators, nu), space.kernels);
        let values = MixedField::zeros(
            [kernels.wide, kernels.working],
            space.batch_count(),
            2 * space.nodes(),
        );
        let is_closed = data.throughflows.iter().all(|&edge| edge == Throughflow::Sealed);
        let diffusion = |(scalar, setup)| ScalarDiffusion::new(operators, &data, scalar, setup);
        Some(Box::new(Self {
            datum: DVec2::ZERO,
            has_external: false,
            monitor: SteadyMonitor::new(&values.rounded),
            values,
            change: space.working_field(),
            diffusive: space.working_field(),
            forcing: data.external.clone(),
            traces: space.face_field(),
            bounds: [DVec2::ZERO; 2],
            extremes: Extremes::default(),
            advecting: AdvectingVelocity::new(space),
            diffusions: problem.present_scalars().map(diffusion).collect(),
            sums: is_closed.then(|| sums_field(space)),
            data,
            components,
        }))
    }

    /// Whether the fluid of another `problem` crosses the boundary where it does now.
    pub fn suits(&self, problem: &Problem, boundaries: &Boundaries, nu: f64) -> bool {
        let other = boundaries.edges.iter().map(|edge| throughflow(problem, edge, nu));
        other.eq(self.data.throughflows.iter().copied())
    }

    pub fn is_steady(&self) -> bool {
        self.monitor.is_steady()
    }

    /// How far the values lie apart now, those on the boundary included.
    pub fn span(&self) -> DVec2 {
        let ([low, high], [least, most]) = (self.extremes.range, self.data.range);
        high.max(most - self.datum) - low.min(least - self.datum)
    }

    fn extend_bounds(&mut self, [low, high]: [DVec2; 2]) {
        self.bounds = [self.bounds[0].min(low), self.bounds[1].max(high)];
    }

    pub fn buoyancy_scales(
        &self,
        operators: &Operators,
        controls: Controls,
        lengths: &Lengths,
    ) -> BuoyancyScales {
        let temperature = TemperatureScales {
            span: self.span().x,
            gradient: self.extremes.gradient,
            power: self.data.power.x,
            diffusivity: controls.diffusivity(Scalar::Heat),
        };
        BuoyancyScales::new(
            buoyancy(operators, controls).length(),
            temperature,
            lengths,
            controls.nu,
        )
    }

    /// Replaces the last step's buoyancy in the provisional velocity by this step's, from an
    /// extrapolated temperature. Extrapolating a little further keeps it from feeding the fastest waves.
    pub fn update_buoyancy(&self, operators: &mut Operators, fields: &mut Fields, plan: &Plan) {
        let Plan { scales, dt, inertia, .. } = *plan;
        let force = buoyancy(operators, scales.controls);
        if force == DVec2::ZERO || scales.clock.dt <= 0.0 {
            return;
        }
        let phase = scales.flow.buoyancy.wave_phase(dt, &scales.mesh.lengths, plan.nu());
        let further = phase.min(1.0).cos().recip();
        let lead = 0.5 + further * (1.0 - inertia / 2.0) * dt / scales.clock.dt;
        let Operators { pool, space, .. } = operators;
        add_buoyancy(pool, space, &self.change, force * lead * dt, &mut fields.change);
    }

    /// Takes the scalars through the step that the velocity has just taken. Their stages must have been assigned.
    pub fn advance(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        plan: &Plan,
    ) -> StepResult {
        let dt = plan.dt;
        if self.data.values_vary {
            self.data.given.advance();
            self.data.sample_values(operators, plan.end, plan.nu(), self.datum)?;
            self.extend_bounds(self.data.range);
        }
        if self.data.external_varies {
            self.data.sample_external(operators, plan.end - dt / 2.0, plan.nu())?;
        }
        let [cooling, heating] = self.data.rates.map(|rate| rate * dt);
        self.bounds = [self.bounds[0] + cooling, self.bounds[1] + heating];
        let sizes = self.span().max(heating - cooling);

        self.advecting.update(operators, fields, &self.data.crossing);
        self.advect(operators, fields, dt, true);
        for index in 0..self.diffusions.len() {
            let c = self.diffusions[index].scalar.index();
            let Some(solve) = plan.diffusion[c] else { continue };
            let settings = ViscousSettings { speed: sizes[c], ..solve.settings };
            if !self.diffuse(operators, fields, index, settings, solve.by_lu)? {
                return Err(StepError::Unstable);
            }
        }
        self.update(operators, fields, plan.scales.controls, Some(dt));
        self.check_stability()?;
        let lengths = plan.scales.mesh.lengths;
        // With no flow through the domain, only diffusion across all of it may be left to even it out.
        let length = if self.sums.is_some() { lengths.extent } else { lengths.largest_body };
        let shares = plan
            .scales
            .diffusivities()
            .map(|kappa| plan.scales.share_of_time_scale(dt, kappa, length));
        let size = self.span().max(LEAST_SPAN * (self.bounds[1] - self.bounds[0]));
        self.monitor.record(
            self.extremes.largest_change,
            size,
            shares.fold(1.0, f64::min),
            &self.values.rounded,
        );
        Ok(())
    }

    /// Leaves the change over `dt`, with the sources and the last diffusion held. In a closed domain
    /// it keeps the totals, if it is asked to be `conservative`.
    fn advect(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        dt: f64,
        conservative: bool,
    ) {
        let Operators { pool, space, runge_kutta, .. } = operators;
        let Self {
            values, change, diffusive, forcing, traces, data, advecting, components, ..
        } = self;
        if !data.external.is_empty() {
            forcing.copy_from(diffusive);
            forcing.add(1.0, &data.external);
        }
        let forcing = if data.external.is_empty() { &*diffusive } else { &*forcing };
        let components = *components;
        let advection =
            Advection { space, advecting, given: &data.given, fraction: 0.0, components };
        let traces = [traces, &mut fields.traces[1]];
        let field = SteppedField { start: values.working(), change, traces };
        runge_kutta.advance(pool, advection, field, forcing, dt);
        if let Some(sums) = self.sums.as_mut().filter(|_| conservative) {
            Conservation { space, components, forcing, dt }.apply(pool, change, sums);
        }
    }

    /// Replaces the last diffusion of one of `diffusions` by this step's. False if the solve did not converge.
    fn diffuse(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        index: usize,
        settings: ViscousSettings,
        by_lu: bool,
    ) -> Result<bool> {
        let Self { values, change, diffusive, traces, data, diffusions, .. } = self;
        let traces = [traces, &mut fields.traces[1]];
        let field = SteppedField { start: values.working(), change, traces };
        diffusions[index].advance(operators, &data.given, settings, by_lu, field, diffusive)
    }

    fn check_stability(&self) -> StepResult {
        let (Extremes { range: [least, most], largest_change, .. }, [low, high]) =
            (self.extremes, self.bounds);
        // The last term is for rounding, where the bounds coincide.
        let allowed = UNSTABLE_SPREAD * (high - low) + 1e-9 * high.abs();
        match largest_change.is_finite() && !(most - least).cmpgt(allowed).any() {
            true => Ok(()),
            false => Err(StepError::Unstable),
        }
    }

    /// Adds the change, if that is of a step of `dt` just taken, and finds what the next step needs.
    /// The velocity's forcing must have no buoyancy yet.
    fn update(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        controls: Controls,
        dt: Option<f64>,
    ) {
        let buoyancy = buoyancy(operators, controls);
        let Operators { problem, pool, space, .. } = operators;
        let ([low, high], datum) = (self.bounds, self.datum);
        let margin = DVec2::from([(Scalar::Heat, HEAT_MARGIN), (Scalar::Dye, DYE_MARGIN)].map(
            |(scalar, usual)| {
                let is_mixing = self.data.has_inflow_front[scalar.index()]
                    && controls.diffusivity(scalar) > 0.0;
                if is_mixing { FRONT_MARGIN } else { usual }
            },
        )) * (high - low);
        let (tail, rounding) = match space.kernels.is_mixed() {
            true => (MIXED_TAIL, f64::EPSILON / f64::from(f32::EPSILON)),
            false => (DOUBLE_TAIL, 1.0),
        };
        let guard = |factor: f64| self.span() * (factor * tail / f64::EPSILON);
        let update = Update {
            space,
            change: &self.change,
            bounds: dt.map(|_| [low - margin - datum, high + margin - datum]),
            value_guard: guard(1.0),
            rate_guard: guard(dt.map_or(0.0, |dt| rounding / dt)),
            components: self.components,
            buoyancy,
            neutral: problem.scalar(Scalar::Heat).map_or(0.0, |heat| heat.neutral - datum.x),
        };
        let outputs = [&mut self.diffusive, &mut self.traces, &mut fields.forcing];
        self.extremes = update.apply(pool, &mut self.values, outputs);
    }

    /// Works out all that follows from the values. The velocity's part must have been.
    pub fn update_derived(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        controls: Controls,
        clock: Clock,
    ) -> Result<()> {
        self.monitor.reset();
        self.data.sample_values(operators, clock.time, controls.nu, self.datum)?;
        self.data.given.advance();
        self.extend_bounds(self.data.range);
        if self.data.external_varies || !std::mem::replace(&mut self.has_external, true) {
            self.data
                .sample_external(operators, clock.time - clock.dt / 2.0, controls.nu)
                .inspect_err(|_| self.has_external = false)?;
        }
        self.advecting.update(operators, fields, &self.data.crossing);
        self.update(operators, fields, controls, None);
        Ok(())
    }

    /// κ∫∂T/∂n on each of the mesh's boundaries, which is positive where the fluid is heated.
    pub fn heat_fluxes(&self, operators: &Operators, controls: Controls, out: &mut [f64]) {
        out.copy_from_slice(&self.data.heat_fluxes);
        let kappa = controls.diffusivity(Scalar::Heat);
        for heat in self.diffusions.iter().filter(|diffusion| diffusion.scalar == Scalar::Heat) {
            heat.add_fluxes(operators, self.values.working(), &self.data.given, kappa, out);
        }
    }
}
