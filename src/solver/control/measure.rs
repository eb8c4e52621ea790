//! Measures the [`Scales`], and keeps each cell's rate of convection for handing out the stages.

use std::cmp::Reverse;

use super::buoyancy::BuoyancyScales;
use super::drive::Drive;
use super::lengths::Lengths;
use super::limits::{Limits, rate_at_unit_speed};
use super::plan::Stages;
use super::scales::{FlowScales, MeshScales, Scales};
use super::step_length::quantised;
use super::substeps::{FASTEST_SHARE, SUBSTEP_COURANT, substep_gain};
use super::time_data::TimeData;
use crate::element::MAX_NODES;
use crate::solver::clock::Clock;
use crate::solver::convection::{BatchStages, InviscidPenalties};
use crate::solver::fields::Fields;
use crate::solver::operators::Operators;
use crate::solver::problem::{Controls, Problem};
use crate::solver::simd::Slot;
use crate::solver::space::Space;

/// Cells count as moving at this share of the flow's speed at least, since they may start to. Empirical.
const SLOWEST: f64 = 0.13;
/// The penalties of an inviscid flow set in gradually, from the first Re to the second. A design
/// choice: no mesh that the product can hold resolves a boundary layer there.
const INVISCID_FROM_RE: f64 = 5e5;
const INVISCID_TO_RE: f64 = 5e6;
/// They must not fade in a slow eddy, so they take at least this share of the cells' mean speed. Empirical.
const INVISCID_SLOWEST: f64 = 0.6;
/// The factor on the step of a moving mesh, since the limits are measured on meshes at rest. With it a
/// hovering ellipse at Re 75 is stable for four strokes; at 1 it fails in most of them.
const MOVING_MESH_CFL: f64 = 0.85;
/// The search for a step that follows the data starts here if there is no last step. One above a tenth
/// of it means that the data do not change.
const UNBOUNDED_DT: f64 = 1e12;

/// What the bodies ask of the step.
#[derive(Clone, Copy)]
pub struct MotionScales {
    /// The longest step that follows the springs and the user's hand.
    pub longest_dt: f64,
    /// The speed that those may give.
    pub speed: f64,
    pub has_free_body: bool,
}

impl Default for MotionScales {
    fn default() -> Self {
        Self { longest_dt: f64::INFINITY, speed: 0.0, has_free_body: false }
    }
}

pub struct StepControl {
    pub drive: Drive,
    pub time_data: TimeData,
    limits: Limits,
    /// [`Limits::courant_limits`].
    courant_limits: Vec<f64>,
    /// The spectral radius of convection at unit speed, by batch and lane, and the largest of it.
    per_speed: Vec<f64>,
    largest_per_speed: f64,
    /// The spectral radius at the present speeds.
    rates: Vec<f64>,
    /// Work space for ranking them.
    ranked: Vec<f64>,
    mesh: MeshScales,
    flow: FlowScales,
}

/// Of numbers that are not negative, in fours so that it vectorises.
fn largest(values: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let fours = values.as_chunks::<4>().0.iter();
    fours
        .fold([0.0; 4], |most, four| std::array::from_fn(|k| larger(most[k], four[k])))
        .into_iter()
        .fold(0.0, larger)
}

impl StepControl {
    pub fn new(operators: &Operators, limits: Limits) -> Self {
        let Operators { problem, space, boundaries, laplacian, .. } = operators;
        let mut per_speed = vec![0.0; space.batch_count() * space.layout.width];
        let mut factors = vec![limits.interior; space.radii.len()];
        for edge in &boundaries.edges {
            factors[edge.cell.index()] = limits.boundary;
        }
        for ((&slot, &radius), factor) in space.layout.slots.iter().zip(&space.radii).zip(factors) {
            let stiffness = laplacian.stiffness.get(slot, 0);
            per_speed[space.layout.index(slot)] =
                factor * rate_at_unit_speed(stiffness, radius, space.nodes());
        }
        let courant_limits = limits.courant_limits();
        let mesh = MeshScales {
            lengths: Lengths::of(problem),
            smallest_radius: space.radii.iter().copied().fold(f64::INFINITY, f64::min),
            median_stiffness: laplacian.median_stiffness,
            courant_limit: courant_limits[courant_limits.len() - 1],
            inviscid_factor: limits.inviscid,
            most_substeps: limits.most_substeps,
        };
        Self {
            drive: Drive::default(),
            time_data: TimeData::default(),
            limits,
            courant_limits,
            largest_per_speed: largest(&per_speed),
            rates: vec![0.0; per_speed.len()],
            ranked: vec![0.0; per_speed.len()],
            per_speed,
            mesh,
            flow: FlowScales::default(),
        }
    }

    pub fn lengths(&self) -> &Lengths {
        &self.mesh.lengths
    }

    /// What was last measured, with the present settings.
    pub fn scales(&self, problem: &Problem, controls: Controls, clock: Clock) -> Scales {
        Scales {
            method: problem.scheme.method(),
            controls,
            clock,
            cfl: if problem.motion.is_some() { MOVING_MESH_CFL * problem.cfl } else { problem.cfl },
            nominal_speed: problem.reference.speed,
            has_convection: problem.convection,
            has_scalar: problem.scalars.each_ref().map(Option::is_some),
            is_driven_in_time: self.time_data.move_the_fluid() || problem.motion.is_some(),
            mesh: self.mesh,
            flow: self.flow,
        }
    }

    /// Reads the speeds that the last projection left, and those that are given or about to be.
    pub fn measure(
        &mut self,
        operators: &Operators,
        fields: &Fields,
        controls: Controls,
        clock: Clock,
        buoyancy: BuoyancyScales,
        motion: MotionScales,
    ) {
        let (Operators { problem, space, boundaries, .. }, nu) = (operators, controls.nu);
        let (data_dt, coming_speed) = self.follow_time_data(clock, nu);
        let data_dt = data_dt.min(motion.longest_dt);
        let driven = self.mesh.lengths.driven_speed(self.drive.acceleration, nu);
        let mut driving_speed =
            [self.drive.speed, driven, buoyancy.speed, coming_speed, motion.speed]
                .into_iter()
                .chain(boundaries.edges.iter().map(|edge| edge.speed))
                .fold(0.0, f64::max);
        let is_undriven = driving_speed == 0.0 && !self.time_data.move_the_fluid();
        if driving_speed == 0.0
            && (!self.time_data.move_the_fluid() || data_dt > UNBOUNDED_DT / 10.0)
        {
            // Nothing moves the fluid, so it has no speed of its own.
            driving_speed = problem.reference.speed;
        }
        let speeds = fields.speeds.typed::<f64>();
        let fastest = largest(speeds);
        let speed = fastest.max(driving_speed);
        let re = speed * self.mesh.lengths.largest_body / nu;
        let onset = (re / INVISCID_FROM_RE).ln() / (INVISCID_TO_RE / INVISCID_FROM_RE).ln();
        let inviscid = (onset > 0.0 && problem.scheme.method().has_inviscid_penalties).then(|| {
            let (strength, total) = (onset.min(1.0), speeds.iter().sum::<f64>());
            let speed = strength * INVISCID_SLOWEST * total / space.radii.len() as f64;
            InviscidPenalties { strength, speed }
        });
        // Next to a body that moves, the fluid is nearly at rest on the mesh. The terms in its own speed and
        // in the mesh's cancel there in the equations, but not in the spectrum of the discrete operator.
        let of_bodies = boundaries.edges.iter().filter(|edge| edge.on_body).map(|edge| edge.speed);
        let slowest = of_bodies
            .fold(SLOWEST * speed, f64::max)
            .max(inviscid.map_or(0.0, |inviscid| inviscid.speed));
        let expected = self.update_rates(operators, fields, slowest, inviscid, clock, nu);
        self.flow = FlowScales {
            fastest_rate: largest(&self.rates),
            fastest_speed: fastest.max(expected),
            driving_speed,
            data_dt,
            substep_gain: 1.0,
            inviscid,
            buoyancy,
            has_free_body: motion.has_free_body,
            is_at_rest: is_undriven && fastest == 0.0 && problem.motion.is_none(),
        };
        self.update_substep_gain(operators, fields, controls, clock);
    }

    /// Sets each cell's rate from its speed, or from the speed that it is about to have if that is
    /// more. Gives the largest of the latter, which is at least `slowest`.
    fn update_rates(
        &mut self,
        Operators { space, boundaries, .. }: &Operators,
        fields: &Fields,
        slowest: f64,
        inviscid: Option<InviscidPenalties>,
        clock: Clock,
        nu: f64,
    ) -> f64 {
        let (layout, speeds) = (&space.layout, fields.speeds.typed::<f64>());
        // What counts is the speed relative to the mesh, but the inviscid penalties go by the fluid's own.
        let relative =
            if boundaries.frame.is_some() { fields.relative_speeds.typed() } else { speeds };
        let penalised = if inviscid.is_some() { speeds } else { relative };
        for (((rate, relative), penalised), per_speed) in
            self.rates.iter_mut().zip(relative).zip(penalised).zip(&self.per_speed)
        {
            *rate = relative.max(*penalised).max(slowest) * per_speed;
        }
        let mut expected = slowest;
        let mut expect = |slot: Slot, speed: f64| {
            let rate = &mut self.rates[layout.index(slot)];
            *rate = rate.max(speed * self.per_speed[layout.index(slot)]);
            expected = expected.max(speed);
        };
        boundaries.edges.iter().for_each(|edge| expect(edge.slot, edge.speed));
        if clock.is_damped() {
            // The speed that the mean force would give a cell over its own size.
            for (&slot, radius) in layout.slots.iter().zip(&space.radii) {
                let mut forces = [0.0; 2 * MAX_NODES * MAX_NODES];
                fields.forcing.read(slot, 0, &mut forces);
                let mean =
                    forces.iter().map(|force| force.abs()).sum::<f64>() / space.nodes() as f64;
                expect(slot, (mean * radius).sqrt().min(self.mesh.lengths.driven_speed(mean, nu)));
            }
        }
        if let Some(InviscidPenalties { strength, .. }) = inviscid {
            let factor = 1.0 + strength * (self.limits.inviscid_boundary - 1.0);
            boundaries.edges.iter().for_each(|edge| self.rates[layout.index(edge.slot)] *= factor);
        }
        expected
    }

    /// The longest step that follows the data, and is stable at the speed that they are about to give;
    /// and that speed. The search goes down from twice the last step.
    fn follow_time_data(&mut self, Clock { time, dt: last, .. }: Clock, nu: f64) -> (f64, f64) {
        if self.time_data.is_empty() {
            return (f64::INFINITY, 0.0);
        }
        let mut dt = quantised(if last > 0.0 { 2.0 * last } else { UNBOUNDED_DT });
        let mut speed = 0.0;
        self.time_data.update_peaks(time + 64.0 * last, nu);
        // Below this, a step is lost in the rounding of the time.
        while dt > 1e-15 * time.max(1e-15) {
            let ahead = self.time_data.look_ahead(time, dt, nu, &self.mesh.lengths);
            let courant = dt * SLOWEST * ahead.speed * self.largest_per_speed;
            speed = ahead.speed;
            if !ahead.is_too_fast && courant <= self.mesh.courant_limit {
                break;
            }
            dt = quantised(0.99 * dt);
        }
        (dt, speed)
    }

    pub fn update_substep_gain(
        &mut self,
        Operators { problem, space, .. }: &Operators,
        fields: &Fields,
        controls: Controls,
        clock: Clock,
    ) {
        let scales = self.scales(problem, controls, clock);
        let pressure_rate = || {
            let means = fields.impulse.iter().step_by(space.modes());
            means.fold(0.0, |most, mean| mean.abs().max(most)) / clock.dt.powi(2)
        };
        let bulk_rate = || {
            let rank = (FASTEST_SHARE * space.radii.len() as f64) as usize;
            self.ranked.copy_from_slice(&self.rates);
            *self.ranked.select_nth_unstable_by_key(rank, |rate| Reverse(rate.to_bits())).1
        };
        self.flow.substep_gain = substep_gain(&scales, pressure_rate, bulk_rate);
    }

    /// Tells the Runge–Kutta method how many `stages` each batch of cells takes.
    pub fn assign_stages(&self, stages: Stages, operators: &mut Operators) {
        let Operators { space, runge_kutta, .. } = operators;
        let (courant_per_rate, substeps) = match stages {
            Stages::Uniform(count) => return runge_kutta.assign_uniform(space, count),
            Stages::Local { courant_per_rate, substeps } => (courant_per_rate, substeps),
        };
        let (width, but_last) =
            (space.layout.width, &self.courant_limits[..self.courant_limits.len() - 1]);
        let fewest_stable =
            |courant: f64| 2 + but_last.iter().filter(|&&limit| limit < courant).count();
        runge_kutta.assign(space, substeps, |batch| {
            let courant = courant_per_rate * largest(&self.rates[batch * width..][..width]);
            match substeps > 1 && courant > SUBSTEP_COURANT {
                true => BatchStages::PerSubstep(fewest_stable(courant / substeps as f64)),
                false => BatchStages::PerStep(fewest_stable(courant)),
            }
        });
    }

    /// The step that each dual cell alone would allow.
    pub fn cell_step_limits(&self, space: &Space, scales: &Scales) -> Vec<f64> {
        let courant = scales.stable_dt() * self.flow.fastest_rate;
        let limit = |&slot: &Slot| courant / self.rates[space.layout.index(slot)];
        space.layout.slots.iter().map(limit).collect()
    }
}
