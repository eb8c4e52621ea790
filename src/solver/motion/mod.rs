//! The bodies' part in a step. See docs/motion.md.
//!
//! Before the step their new position is predicted (`prediction`). Once the pressure is solved, those
//! that are free take the fluid's force, with its added mass on their side of the equation (`coupling`).

mod coupling;
mod prediction;

use glam::{DMat3, DVec2, DVec3};

pub use prediction::jump_error;

use super::control::MotionScales;
use super::operators::Operators;
use super::pressure::Completion;
use super::problem::{ANGLE, Freedom, Kinematics, Motion, Reference, Spring, rigid_modes};
use super::simd::Field;
use super::space::BoundaryEdge;
use crate::error::{Error, Result};

/// A spring's period takes this many steps at least. The trapezoid rule then lengthens it by
/// (2π/80)²/12 = 0.05 %.
const STEPS_PER_PERIOD: f64 = 80.0;
/// A body closes in on the user's hand, or on its given path, at this rate in U/L. A design choice:
/// a gap of L closes at about the speed U.
const RELAXATION_RATE: f64 = 3.0;
/// While it does, and lags by more than this share of L, a step is at most the next share of the
/// relaxation time. Design choices, which only shape the way to the new path.
const NOTABLE_LAG: f64 = 1e-3;
const RELAXATION_STEP: f64 = 0.15;

pub struct BodyMotion {
    /// As the problem has them.
    pub freedoms: [Freedom; 3],
    /// The displacement that the user's hand draws the bodies to.
    pub drag_target: Option<DVec2>,
    /// What a unit of each freedom moves the bodies by at most.
    pub reach: DVec3,
    /// For each freedom at unit speed along the mesh's axes: the entries of ∫ φ g·n, and the impulse that answers it.
    fluxes: [Vec<(usize, f64)>; 3],
    impulses: [Vec<f64>; 3],
    added_mass: DMat3,
    /// A wall's velocity of zero.
    at_rest: Field,
    /// The least and the most displacement that keep the bodies in the domain as it was laid out.
    room: [DVec2; 2],
    /// The freedoms that the domain allows.
    is_allowed: [bool; 3],
}

fn relaxation_rate(reference: Reference) -> f64 {
    RELAXATION_RATE / reference.time()
}

impl BodyMotion {
    /// None if the problem has no motion.
    pub fn new(operators: &mut Operators) -> Result<Option<Box<Self>>> {
        let Operators { problem, pool, space, boundaries, projection, .. } = operators;
        let Some(Motion { pivot, freedoms }) = problem.motion.clone() else { return Ok(None) };
        if let Some((_, reason)) = problem.motion_fault() {
            return Err(Error::input(reason));
        }
        let modes = space.modes();
        let edges = || boundaries.edges.iter().filter(|edge| edge.on_body);
        let fluxes: [Vec<_>; 3] = std::array::from_fn(|k| {
            let entry = |(edge, m): (&BoundaryEdge, usize)| {
                let points = edge.points.iter();
                let parts = points.map(|p| rigid_modes(p.at - pivot)[k].dot(p.normal) * p.modes[m]);
                (edge.place * modes + m, parts.sum())
            };
            edges().flat_map(|edge| (0..modes).map(move |m| (edge, m))).map(entry).collect()
        });
        let impulses = fluxes.each_ref().map(|entries| {
            let mut flux = vec![0.0; boundaries.flux.len()];
            let mut impulse = vec![0.0; flux.len() + modes];
            entries.iter().for_each(|&(index, value)| flux[index] += value);
            projection.load(pool, space, &space.vector_field(), None);
            projection.solve(pool, space, Some(&flux), 0.0, Completion::Full, &mut impulse);
            impulse
        });
        let points = edges().flat_map(|edge| &edge.points);
        let arm = points.map(|point| point.at.distance(pivot)).fold(0.0, f64::max);
        let (whole, bodies) = (space.mesh.bounds(), problem.body_bounds().unwrap_or([pivot; 2]));
        let mut motion = Self {
            freedoms,
            drag_target: None,
            reach: DVec3::new(1.0, 1.0, arm),
            fluxes,
            impulses,
            added_mass: DMat3::ZERO,
            at_rest: Field::zeros(
                space.kernels.working,
                space.layout.boundary_count,
                2 * space.side(),
            ),
            room: [whole[0] - bodies[0], whole[1] - bodies[1]],
            is_allowed: [0, 1, ANGLE].map(|k| problem.motion_obstacle(pivot, k).is_none()),
        };
        let [x, y, angle] =
            motion.impulses.each_ref().map(|impulse| -motion.pressure_force(impulse));
        motion.added_mass = DMat3::from_cols(x, y, angle);
        Ok(Some(Box::new(motion)))
    }

    /// The force and the moment of a `pressure` on the bodies, along the mesh's axes.
    fn pressure_force(&self, pressure: &[f64]) -> DVec3 {
        self.fluxes
            .each_ref()
            .map(|entries| entries.iter().map(|&(index, value)| value * pressure[index]).sum())
            .into()
    }

    /// The spring that freedom k hangs on in this step, if it does.
    fn active_spring(&self, k: usize) -> Option<Spring> {
        self.freedoms[k].spring().filter(|_| self.drag_target.is_none() || k == ANGLE)
    }

    /// How far the bodies are off their given path, as a share of L.
    fn lag(&self, now: Kinematics, reference: Reference) -> f64 {
        let lag = now.position_lag.abs() + now.velocity_lag.abs() / relaxation_rate(reference);
        (lag * self.reach.with_z(self.reach.z.max(reference.length))).max_element()
            / reference.length
    }

    /// What the springs and the user's hand ask of the step.
    pub fn scales(&self, operators: &Operators) -> MotionScales {
        let now = operators.boundaries.kinematics().unwrap_or_default();
        let reference = operators.problem.reference;
        let (mut longest_dt, mut speed) = (f64::INFINITY, 0.0_f64);
        for (k, spring) in (0..3).filter_map(|k| Some((k, self.freedoms[k].spring()?))) {
            let frequency = spring.frequency(self.added_mass.col(k)[k]);
            longest_dt = longest_dt.min(1.0 / (STEPS_PER_PERIOD * frequency));
            let peak = now.velocity[k].hypot(std::f64::consts::TAU * frequency * now.position[k]);
            speed = speed.max(self.reach[k] * peak);
        }
        if self.drag_target.is_some() || self.lag(now, reference) > NOTABLE_LAG {
            longest_dt = longest_dt.min(RELAXATION_STEP / relaxation_rate(reference));
            speed = speed.max(reference.speed);
        }
        let has_free_body = (0..3).any(|k| self.active_spring(k).is_some());
        MotionScales { longest_dt, speed, has_free_body }
    }
}
