//! The length of the step and each batch's number of stages, from each cell's size and speed.

mod fitted;
mod limits;

use super::Solver;
use super::problem::{Condition, Problem, Scheme};
use super::simd::Lanes;
use super::space::{Boundaries, Slot, Space};
use super::viscosity::Laplacian;
pub use limits::Limits;
use limits::rate_at_unit_speed;

/// Cells count as moving at this share of the reference speed at least, which bounds the step of
/// a flow that starts from rest.
const SLOWEST: f64 = 0.2;
/// Above this Re a flow counts as inviscid.
const INVISCID_RE: f64 = 1e6;
/// [`SLOWEST`] for an inviscid flow, whose penalties must not fade in a slow eddy.
const INVISCID_SLOWEST: f64 = 0.7;
/// The paper's rule (35) asks for a CFL number below ½.
const PAPER_CFL: f64 = 0.45;

pub struct Pace {
    limits: Limits,
    /// [`Limits::reaches`].
    reaches: Vec<f64>,
    /// The spectral radius of convection at unit speed, by cell.
    per_speed: Vec<Lanes>,
    /// The same at the present speeds.
    rates: Vec<Lanes>,
    fastest_rate: f64,
    fastest_speed: f64,
    /// The reference speed, or the largest given on the boundary.
    driving_speed: f64,
    smallest_radius: f64,
}

impl Pace {
    pub fn new(
        space: &Space,
        problem: &Problem,
        boundaries: &Boundaries,
        laplacian: &Laplacian,
        limits: Limits,
    ) -> Self {
        let mut per_speed = vec![Lanes::ZERO; space.batch_count()];
        let mut factors = vec![limits.interior; space.radii.len()];
        for edge in &boundaries.edges {
            factors[edge.cell.index()] = match problem.conditions[edge.boundary.index()] {
                Condition::Wall(_) | Condition::Slip => limits.sealed,
                _ => limits.crossed,
            };
        }
        for ((slot, &radius), factor) in space.layout.slots.iter().zip(&space.radii).zip(factors) {
            let stiffness = laplacian.stiffness[slot.batch].0[slot.lane];
            per_speed[slot.batch].0[slot.lane] =
                factor * rate_at_unit_speed(stiffness, radius, space.nodes());
        }
        Self {
            limits,
            reaches: limits.reaches(),
            rates: vec![Lanes::ZERO; per_speed.len()],
            per_speed,
            fastest_rate: 0.0,
            fastest_speed: 0.0,
            driving_speed: 0.0,
            smallest_radius: space.radii.iter().copied().fold(f64::INFINITY, f64::min),
        }
    }

    fn longest_reach(&self) -> f64 {
        self.reaches[self.reaches.len() - 1]
    }

    /// The fewest stages that are stable at `courant` = Δt·rate.
    fn stages_for(&self, courant: f64) -> usize {
        2 + self.reaches[..self.reaches.len() - 1].iter().filter(|&&reach| reach < courant).count()
    }
}

impl Solver {
    /// For measuring the limits. The solver must then be started.
    pub fn set_limits(&mut self, limits: Limits) {
        self.pace =
            Pace::new(&self.space, &self.problem, &self.boundaries, &self.laplacian, limits);
    }

    /// Reads the speeds that the last projection left, and those given on the boundary.
    pub(super) fn update_pace(&mut self) {
        let n = self.space.side();
        self.pace.driving_speed = self.problem.reference.speed;
        let (slowest, inviscid) = (self.slowest_speed(), self.inviscid_speed().is_some());
        let (pace, speeds) = (&mut self.pace, self.fields.speeds.all());
        (pace.fastest_rate, pace.fastest_speed) = (0.0, slowest);
        for ((rate, speeds), per_speed) in pace.rates.iter_mut().zip(speeds).zip(&pace.per_speed) {
            *rate = Lanes(std::array::from_fn(|k| speeds.0[k].max(slowest) * per_speed.0[k]));
            pace.fastest_speed = pace.fastest_speed.max(speeds.largest());
        }
        let mut heed = |batch: usize, lane: usize, speed: f64| {
            let rate = &mut pace.rates[batch].0[lane];
            *rate = rate.max(speed * pace.per_speed[batch].0[lane]);
            pace.fastest_speed = pace.fastest_speed.max(speed);
        };
        for edge in &self.boundaries.edges {
            let (given, lane) = (self.boundaries.given[1].row(edge.row), edge.slot.lane);
            let squared = (0..n).map(|k| given[k].0[lane].powi(2) + given[n + k].0[lane].powi(2));
            let speed = squared.fold(0.0, f64::max).sqrt();
            pace.driving_speed = pace.driving_speed.max(speed);
            heed(edge.slot.batch, lane, speed);
        }
        if self.clock.damped_steps > 0 {
            // The speed that the mean force would give a cell over its own size.
            for (slot, radius) in self.space.layout.slots.iter().zip(&self.space.radii) {
                let forces = self.fields.forcing.row(slot.batch);
                let mean = forces.iter().map(|force| force.0[slot.lane].abs()).sum::<f64>()
                    / (n * n) as f64;
                heed(slot.batch, slot.lane, (mean * radius).sqrt());
            }
        }
        for edge in self.boundaries.edges.iter().filter(|_| inviscid) {
            pace.rates[edge.slot.batch].0[edge.slot.lane] *= pace.limits.inviscid_boundary;
        }
        pace.fastest_rate = pace.rates.iter().map(|rate| rate.largest()).fold(0.0, f64::max);
    }

    /// The least speed of the extra penalties, if the flow is inviscid and has them.
    pub(super) fn inviscid_speed(&self) -> Option<f64> {
        let reference = self.problem.reference;
        let inviscid = reference.reynolds(self.controls.nu) > INVISCID_RE
            && self.problem.scheme == Scheme::Stabilised;
        inviscid.then_some(INVISCID_SLOWEST * reference.speed)
    }

    fn slowest_speed(&self) -> f64 {
        self.inviscid_speed().unwrap_or(SLOWEST * self.problem.reference.speed)
    }

    pub(super) fn driving_speed(&self) -> f64 {
        self.pace.driving_speed
    }

    pub(super) fn fastest_speed(&self) -> f64 {
        self.pace.fastest_speed
    }

    /// The factor on every rate: for the penalties of an inviscid flow, and after an instability.
    fn margin(&self) -> f64 {
        self.inviscid_speed().map_or(1.0, |_| self.pace.limits.inviscid) / self.clock.caution
    }

    /// The share of the usual step that is taken, below 1 after an instability.
    pub fn caution(&self) -> f64 {
        self.clock.caution
    }

    pub fn set_caution(&mut self, caution: f64) {
        self.clock.caution = caution;
    }

    /// Gives each batch its stages for a step of `dt`.
    pub(super) fn plan_stages(&mut self, dt: f64) {
        let (scale, rates) = (dt * self.margin(), &self.pace.rates);
        match self.problem.scheme {
            Scheme::Stabilised => self
                .runge_kutta
                .plan(&self.space, |batch| self.pace.stages_for(scale * rates[batch].largest())),
            Scheme::Paper => self.runge_kutta.plan(&self.space, |_| 3),
        }
    }

    /// The step that the scheme's own rule allows now.
    pub fn stable_dt(&self) -> f64 {
        let pace = &self.pace;
        match self.problem.scheme {
            Scheme::Stabilised => {
                0.999 * pace.longest_reach() / (pace.fastest_rate * self.margin())
            }
            Scheme::Paper => {
                let cfl = self.clock.caution * PAPER_CFL / (2 * self.controls.degree + 1) as f64;
                cfl * 2.0 * pace.smallest_radius / (2.0 * pace.fastest_speed)
            }
        }
    }

    /// The fixed step, or else the adaptive one.
    pub fn wanted_dt(&self) -> f64 {
        self.controls.dt.unwrap_or_else(|| self.problem.cfl * self.stable_dt())
    }

    /// A step of `dt` is so far past the limit that trying it is pointless.
    pub fn is_hopeless(&self, dt: f64) -> bool {
        self.problem.convection && dt * self.pace.fastest_rate > 3.0 * self.pace.longest_reach()
    }

    /// The step that each dual cell alone would allow.
    pub fn step_limits(&self) -> Vec<f64> {
        let scale = self.stable_dt() * self.pace.fastest_rate;
        let limit = |slot: &Slot| scale / self.pace.rates[slot.batch].0[slot.lane];
        self.space.layout.slots.iter().map(limit).collect()
    }
}
