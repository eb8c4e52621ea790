//! The length of the step and each batch's number of stages, from the flow's own scales: each
//! cell's size and speed, and how fast the boundary data and the forces change.

mod buoyancy;
mod fitted;
mod limits;
mod planning;
mod scales;
mod signals;
mod substeps;

use super::Solver;
use super::convection::Inviscid;
use super::options::Scheme;
use super::problem::{Problem, Reference};
use super::simd::Slot;
use super::space::{Boundaries, Space};
use super::viscosity::Laplacian;
use crate::element::MAX_NODES;
use buoyancy::Buoyant;
pub use limits::Limits;
use limits::rate_at_unit_speed;
use scales::Lengths;
use signals::Signals;

/// Cells count as moving at this share of the flow's speed at least, since they may start to.
const SLOWEST: f64 = 0.13;
/// The penalties of an inviscid flow set in from the first Re to the second.
const INVISCID_RE: [f64; 2] = [5e5, 5e6];
/// They must not fade in a slow eddy, so they take at least this share of the cells' mean speed.
const INVISCID_SLOWEST: f64 = 0.6;
/// The paper's rule (35) asks for a CFL number below ½.
const PAPER_CFL: f64 = 0.45;
/// Above this Δtν/L², with L the smallest body or the width, the pressure is solved together with
/// viscosity.
const COUPLED_ABOVE: f64 = 4e-3;
/// So it is above this Δtνλ in the median cell, where the rough solve would be the dearer.
const TOO_STIFF: f64 = 300.0;
/// Above this Δtκλ there, heat or dye diffuses by LU.
const DIRECT_ABOVE: f64 = 100.0;
/// A viscous flow takes this many steps to a time that is asked for, but none with Δtνλ in the
/// median cell below the second number.
const FEWEST_STEPS: f64 = 50.0;
const FINE_ENOUGH: f64 = 15.0;
/// To spare it the coupled solve, a step is cut by up to the first factor where data vary in time, and by up to the
/// second where only a small body asks for that solve.
const SPARING: [f64; 2] = [4.0, 30.0];
/// Steps that must seldom change are taken from a ladder with this many rungs to an octave.
const RUNGS: f64 = 4.0;

/// What sets the flow going at t = 0.
#[derive(Clone, Copy, Default)]
pub struct Drive {
    /// The largest speed that is given, on the boundary or initially.
    pub speed: f64,
    /// What the pressure does not balance of the body force and the given pressures.
    pub acceleration: f64,
}

pub struct Pace {
    limits: Limits,
    /// [`Limits::reaches`].
    reaches: Vec<f64>,
    pub lengths: Lengths,
    pub drive: Drive,
    signals: Signals,
    /// The spectral radius of convection at unit speed, by batch and lane, and the largest of it.
    per_speed: Vec<f64>,
    largest_per_speed: f64,
    smallest_radius: f64,
    /// The spectral radius at the present speeds.
    rates: Vec<f64>,
    /// Work space for them.
    ranked: Vec<f64>,
    now: Now,
}

/// What follows from the present flow.
#[derive(Clone, Copy, Default)]
struct Now {
    fastest_rate: f64,
    /// The factor by which sub-steps lengthen the step.
    gain: f64,
    fastest_speed: f64,
    /// The speed that is given or driven, now and in the next steps.
    driving_speed: f64,
    /// The longest step that follows the data.
    signal_limit: f64,
    inviscid: Option<Inviscid>,
    buoyant: Buoyant,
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

/// The highest rung that is not above `dt`.
fn rung_below(dt: f64) -> f64 {
    ((dt.log2() * RUNGS + 1e-9).floor() / RUNGS).exp2()
}

impl Pace {
    pub fn new(
        space: &Space,
        problem: &Problem,
        boundaries: &Boundaries,
        laplacian: &Laplacian,
        limits: Limits,
    ) -> Self {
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
        Self {
            limits,
            reaches: limits.reaches(),
            lengths: Lengths::of(problem),
            drive: Drive::default(),
            signals: Signals::default(),
            largest_per_speed: largest(&per_speed),
            smallest_radius: space.radii.iter().copied().fold(f64::INFINITY, f64::min),
            rates: vec![0.0; per_speed.len()],
            ranked: vec![0.0; per_speed.len()],
            per_speed,
            now: Now::default(),
        }
    }

    fn longest_reach(&self) -> f64 {
        self.reaches[self.reaches.len() - 1]
    }

    /// The fewest stages that are stable at `courant` = Δt·rate.
    fn stages_for(&self, courant: f64) -> usize {
        2 + self.reaches[..self.reaches.len() - 1].iter().filter(|&&reach| reach < courant).count()
    }

    /// The longest step that follows the signals, and is stable at the speed that they are about to
    /// give; and that speed. The search starts at twice the `last` step, or far above any.
    fn follow_signals(&self, time: f64, last: f64, nu: f64) -> (f64, f64) {
        if self.signals.is_empty() {
            return (f64::INFINITY, 0.0);
        }
        let (mut dt, mut speed) = (rung_below(if last > 0.0 { 2.0 * last } else { 1e12 }), 0.0);
        while dt > 1e-15 * time.max(1e-15) {
            let outlook = self.signals.outlook(time, dt, nu, &self.lengths);
            let courant = dt * SLOWEST * outlook.speed * self.largest_per_speed;
            speed = outlook.speed;
            if !outlook.too_fast && courant <= self.longest_reach() {
                break;
            }
            dt = rung_below(0.99 * dt);
        }
        (dt, speed)
    }
}

impl Solver {
    /// For measuring the limits. The solver must then be started.
    pub fn set_limits(&mut self, limits: Limits) {
        self.pace =
            Pace::new(&self.space, &self.problem, &self.boundaries, &self.laplacian, limits);
        self.watch_signals();
    }

    pub(super) fn watch_signals(&mut self) {
        let reach = self.mover.as_ref().map(|mover| mover.reach()).unwrap_or_default();
        self.pace.signals = Signals::new(&self.problem, &self.boundaries, self.controls.nu, reach);
    }

    /// Reads the speeds that the last projection left, and those that are given or about to be.
    pub(super) fn update_pace(&mut self) {
        let (buoyant, (spring_limit, swing)) = (self.find_buoyant(), self.demands_of_motion());
        let (layout, nu, speeds) =
            (&self.space.layout, self.controls.nu, self.fields.speeds.typed::<f64>());
        let (pace, boundaries) = (&mut self.pace, &self.boundaries);
        let (signal_limit, ahead) = pace.follow_signals(self.clock.time, self.clock.dt, nu);
        let (signal_limit, ahead) = (signal_limit.min(spring_limit), ahead.max(swing));
        let driven = pace.lengths.driven_speed(pace.drive.acceleration, nu).max(buoyant.speed);
        let given = boundaries.edges.iter().map(|edge| edge.speed);
        let mut driving_speed = given.fold(pace.drive.speed.max(driven).max(ahead), f64::max);
        if driving_speed == 0.0 && (!pace.signals.move_the_fluid() || signal_limit > 1e11) {
            // Nothing moves the fluid, so it has no speed of its own.
            driving_speed = self.problem.reference.speed;
        }
        let fastest = largest(speeds);
        let scale = fastest.max(driving_speed);
        let onset = (scale * pace.lengths.body / nu / INVISCID_RE[0]).ln()
            / (INVISCID_RE[1] / INVISCID_RE[0]).ln();
        let inviscid = (onset > 0.0 && self.problem.scheme == Scheme::Stabilised).then(|| {
            let strength = onset.min(1.0);
            Inviscid {
                strength,
                speed: strength * INVISCID_SLOWEST * speeds.iter().sum::<f64>()
                    / self.space.radii.len() as f64,
            }
        });
        let slowest = (SLOWEST * scale).max(inviscid.map_or(0.0, |inviscid| inviscid.speed));

        // What counts is the speed past the mesh, but the inviscid penalties go by the fluid's own.
        let passing = if boundaries.frame.is_some() { self.fields.passing.typed() } else { speeds };
        let own = if inviscid.is_some() { speeds } else { passing };
        for (((rate, passing), own), per_speed) in
            pace.rates.iter_mut().zip(passing).zip(own).zip(&pace.per_speed)
        {
            *rate = passing.max(*own).max(slowest) * per_speed;
        }
        let mut fastest_speed = fastest.max(slowest);
        let mut heed = |slot: Slot, speed: f64| {
            let rate = &mut pace.rates[layout.index(slot)];
            *rate = rate.max(speed * pace.per_speed[layout.index(slot)]);
            fastest_speed = fastest_speed.max(speed);
        };
        boundaries.edges.iter().for_each(|edge| heed(edge.slot, edge.speed));
        if self.clock.damped_steps > 0 {
            // The speed that the mean force would give a cell over its own size.
            for (&slot, radius) in self.space.layout.slots.iter().zip(&self.space.radii) {
                let mut forces = [0.0; 2 * MAX_NODES * MAX_NODES];
                self.fields.forcing.read(slot, 0, &mut forces);
                let mean =
                    forces.iter().map(|force| force.abs()).sum::<f64>() / self.space.nodes() as f64;
                heed(slot, (mean * radius).sqrt().min(pace.lengths.driven_speed(mean, nu)));
            }
        }
        if let Some(Inviscid { strength, .. }) = inviscid {
            let factor = 1.0 + strength * (pace.limits.inviscid_boundary - 1.0);
            boundaries.edges.iter().for_each(|edge| pace.rates[layout.index(edge.slot)] *= factor);
        }
        let fastest_rate = largest(&pace.rates);
        pace.now = Now {
            fastest_rate,
            gain: 1.0,
            fastest_speed,
            driving_speed,
            signal_limit,
            inviscid,
            buoyant,
        };
        self.pace.now.gain = self.find_gain();
    }

    /// The extra penalties, if the flow has them.
    pub(super) fn inviscid(&self) -> Option<Inviscid> {
        self.pace.now.inviscid
    }

    pub(super) fn driving_speed(&self) -> f64 {
        self.pace.now.driving_speed
    }

    pub(super) fn fastest_speed(&self) -> f64 {
        self.pace.now.fastest_speed
    }

    /// The length and the speed that the flow itself has.
    pub fn flow_scales(&self) -> Reference {
        Reference {
            length: self.pace.lengths.body,
            speed: self.fastest_speed().max(self.driving_speed()),
        }
    }

    pub(super) fn is_driven_in_time(&self) -> bool {
        self.pace.signals.move_the_fluid() || self.mover.is_some()
    }

    /// Whether the boundary data and the forces stay as they are until `end`.
    pub fn data_rest_until(&self, end: f64) -> bool {
        self.pace.signals.rest([self.clock.time, end], self.controls.nu)
    }

    /// The factor on every rate: for the penalties of an inviscid flow, and after an instability.
    fn margin(&self) -> f64 {
        let strength = self.inviscid().map_or(0.0, |inviscid| inviscid.strength);
        (1.0 + strength * (self.pace.limits.inviscid - 1.0)) / self.clock.safety_factor
    }

    /// The share of the usual step that is taken, below 1 after an instability.
    pub fn safety_factor(&self) -> f64 {
        self.clock.safety_factor
    }

    pub fn set_safety_factor(&mut self, safety_factor: f64) {
        self.clock.safety_factor = safety_factor;
        self.pace.now.gain = self.find_gain();
    }

    /// Δtν/L².
    fn diffusion_number(&self, dt: f64) -> f64 {
        dt * self.controls.nu / self.pace.lengths.finest.powi(2)
    }

    /// Δtνλ in the median cell.
    fn stiffness(&self, dt: f64) -> f64 {
        dt * self.controls.nu * self.laplacian.usual_stiffness
    }

    /// Whether a step of `dt` solves for viscosity and pressure together.
    pub(super) fn is_coupled(&self, dt: f64) -> bool {
        self.diffusion_number(dt) > COUPLED_ABOVE || self.stiffness(dt) > TOO_STIFF
    }

    /// The largest κ, or zero without heat and dye.
    fn diffusivity(&self) -> f64 {
        self.problem
            .present_scalars()
            .map(|(scalar, _)| self.controls.diffusivity(scalar))
            .fold(0.0, f64::max)
    }

    /// Whether a substance with the diffusivity `kappa` is too stiff for a rough solve.
    pub(super) fn is_direct(&self, dt: f64, kappa: f64) -> bool {
        dt * kappa * self.laplacian.usual_stiffness > DIRECT_ABOVE
    }

    /// Whether a step of `dt` needs an LU factorisation, and with it double precision.
    pub(super) fn needs_factors(&self, dt: f64) -> bool {
        self.is_coupled(dt) || self.is_direct(dt, self.diffusivity())
    }

    /// The share of the flow's own time that a step takes: L/U, or less where `diffusivity` acts sooner.
    pub(super) fn share_of_own_time(&self, dt: f64, diffusivity: f64) -> f64 {
        (dt / self.flow_scales().time()).max(self.pace.lengths.drag(dt, diffusivity) - 1.0).min(1.0)
    }

    /// Whether viscosity alone keeps convection stable in such a step, for which Δt·u² must be well
    /// below ν. One stage then does, and unlike later ones it never sees a force out of balance.
    pub(super) fn is_creeping(&self, dt: f64) -> bool {
        self.is_coupled(dt) && dt * self.flow_scales().speed.powi(2) < 0.1 * self.controls.nu
    }

    /// The stable step with no sub-steps.
    fn single_dt(&self) -> f64 {
        0.999 * self.pace.longest_reach() / (self.pace.now.fastest_rate * self.margin())
    }

    /// The longest step that takes viscosity and pressure apart.
    fn longest_apart(&self) -> f64 {
        0.999 * (COUPLED_ABOVE / self.diffusion_number(1.0)).min(TOO_STIFF / self.stiffness(1.0))
    }

    /// The step that the scheme's own rule allows now.
    pub fn stable_dt(&self) -> f64 {
        let pace = &self.pace;
        match self.problem.scheme {
            Scheme::Stabilised => self.single_dt() * self.gain(),
            Scheme::Paper => {
                let cfl =
                    self.clock.safety_factor * PAPER_CFL / (2 * self.controls.degree + 1) as f64;
                cfl * 2.0 * pace.smallest_radius / (2.0 * pace.now.fastest_speed)
            }
        }
    }

    /// That, or less where buoyancy asks for it.
    pub fn longest_dt(&self) -> f64 {
        self.stable_dt().min(self.buoyant_limit())
    }

    /// The fixed step, or else the adaptive one, on the way to a time that is `span` from the last
    /// change of a setting.
    pub fn wanted_dt(&self, span: f64) -> f64 {
        self.controls.dt.unwrap_or_else(|| {
            let dt = (self.problem.cfl * self.longest_dt()).min(self.pace.now.signal_limit);
            let apart = self.longest_apart();
            let Lengths { finest, body, .. } = self.pace.lengths;
            let is_spared = self.is_driven_in_time() && dt < SPARING[0] * apart
                || dt < SPARING[1].min((body / finest).powi(2)) * apart;
            let dt = if is_spared { dt.min(apart) } else { dt };
            // Each new length costs a factorisation.
            let dt = if self.needs_factors(dt) { rung_below(dt) } else { dt };
            let stiffness =
                self.controls.nu.max(self.diffusivity()) * self.laplacian.usual_stiffness;
            dt.min((span / FEWEST_STEPS).max(FINE_ENOUGH / stiffness))
        })
    }

    /// A step of `dt` is so far past the limit that trying it is pointless.
    pub fn is_hopeless(&self, dt: f64) -> bool {
        let too_long =
            dt * self.pace.now.fastest_rate > 3.0 * self.gain() * self.pace.longest_reach();
        (self.problem.convection && too_long && !self.is_creeping(dt))
            || dt > 4.0 * self.buoyant_limit()
    }

    /// The step that each dual cell alone would allow.
    pub fn step_limits(&self) -> Vec<f64> {
        let scale = self.stable_dt() * self.pace.now.fastest_rate;
        let limit = |&slot: &Slot| scale / self.pace.rates[self.space.layout.index(slot)];
        self.space.layout.slots.iter().map(limit).collect()
    }

    /// What makes the steps dear or short, besides the mesh.
    pub fn limiting_cause(&self) -> Option<LimitingCause> {
        let dt = self.dt();
        match () {
            () if self.controls.dt.is_some_and(|dt| dt < 0.2 * self.stable_dt()) => {
                Some(LimitingCause::FixedStep)
            }
            () if self.pace.now.signal_limit < 0.2 * self.stable_dt() => {
                Some(LimitingCause::FastData)
            }
            () if self.is_coupled(dt) => Some(LimitingCause::Coupled),
            () if self.margin() * self.clock.safety_factor > 2.0 => Some(LimitingCause::Inviscid),
            () => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitingCause {
    FixedStep,
    FastData,
    Coupled,
    Inviscid,
}
