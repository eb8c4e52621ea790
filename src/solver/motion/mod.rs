//! The bodies' part in a step. See docs/motion.md.
//!
//! Before it they are moved on to where they are foreseen (`course`). Once the pressure is solved, those that are
//! free take the fluid's force, with its added mass on their side of the equation (`coupling`).

mod coupling;
mod course;

use glam::{DMat3, DVec2, DVec3};

use super::Solver;
use super::mounting::{ANGLE, FREEDOMS, Kinematics, Motion, UNITS, shapes};
use super::pressure::{Finish, Projection};
use super::problem::Problem;
use super::simd::{Field, ThreadPool};
use super::space::{Boundaries, Space};
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::text::significant;

/// A spring's period takes this many steps at least.
const STEPS_A_PERIOD: f64 = 80.0;

pub struct Mover {
    /// For each freedom at unit speed along the mesh's axes: the entries of ∫ φ g·n, and the impulse that answers it.
    fluxes: [Vec<(usize, f64)>; 3],
    impulses: [Vec<f64>; 3],
    added_mass: DMat3,
    /// A wall's velocity of zero.
    rest: Field,
    /// What a unit of each freedom moves the bodies by at most.
    reach: DVec3,
    /// The least and the most displacement that keep the bodies in the domain as it was laid out.
    room: [DVec2; 2],
    /// The freedoms that the domain allows.
    is_allowed: [bool; 3],
    /// The displacement that the user's hand draws the bodies to.
    hand: Option<DVec2>,
}

impl Mover {
    /// None if the problem has no motion.
    pub fn new(
        (pool, projection): (&mut ThreadPool, &mut Projection),
        space: &Space,
        problem: &Problem,
        boundaries: &Boundaries,
    ) -> Result<Option<Box<Self>>> {
        let Some(Motion { pivot, .. }) = problem.motion else { return Ok(None) };
        if let Some((_, reason)) = problem.motion_fault() {
            return Err(Error::input(reason));
        }
        let (modes, edges) =
            (space.modes(), || boundaries.edges.iter().filter(|edge| edge.on_body));
        let fluxes: [Vec<_>; 3] = std::array::from_fn(|k| {
            let entries = edges().flat_map(|edge| (0..modes).map(move |m| (edge, m)));
            let entry = |(edge, m): (&super::space::BoundaryEdge, usize)| {
                let parts =
                    edge.points.iter().map(|p| shapes(p.at - pivot)[k].dot(p.normal) * p.modes[m]);
                (edge.place * modes + m, parts.sum())
            };
            entries.map(entry).collect()
        });
        let impulses = fluxes.each_ref().map(|entries| {
            let (mut flux, mut impulse) =
                (vec![0.0; boundaries.flux.len()], vec![0.0; boundaries.flux.len() + modes]);
            entries.iter().for_each(|&(index, value)| flux[index] += value);
            projection.load(pool, space, &space.vector_field(), None);
            projection.solve(pool, space, Some(&flux), (0.0, Finish::Now), &mut impulse);
            impulse
        });
        let arm = edges()
            .flat_map(|edge| &edge.points)
            .map(|point| point.at.distance(pivot))
            .fold(0.0, f64::max);
        let (whole, bodies) = (space.mesh.bounds(), problem.body_bounds().unwrap_or([pivot; 2]));
        let mut mover = Self {
            fluxes,
            impulses,
            added_mass: DMat3::ZERO,
            rest: Field::zeros(
                space.kernels.working,
                space.layout.boundary_count,
                2 * space.side(),
            ),
            reach: DVec3::new(1.0, 1.0, arm),
            room: [whole[0] - bodies[0], whole[1] - bodies[1]],
            is_allowed: [0, 1, ANGLE].map(|k| problem.motion_obstacle(pivot, k).is_none()),
            hand: None,
        };
        let [x, y, angle] = mover.impulses.each_ref().map(|impulse| -mover.push_of(impulse));
        mover.added_mass = DMat3::from_cols(x, y, angle);
        Ok(Some(Box::new(mover)))
    }

    /// The force and the moment of a `pressure` on the bodies, along the mesh's axes.
    fn push_of(&self, pressure: &[f64]) -> DVec3 {
        self.fluxes
            .each_ref()
            .map(|entries| entries.iter().map(|&(index, value)| value * pressure[index]).sum())
            .into()
    }

    pub fn reach(&self) -> DVec3 {
        self.reach
    }
}

impl Solver {
    /// If the problem has motion.
    pub fn kinematics(&self) -> Option<Kinematics> {
        self.boundaries.frame.as_ref().map(|frame| frame.end)
    }

    /// The flow past the mesh, in the mesh's frame.
    pub fn relative_flow(&self) -> Flow {
        let mut flow = self.flow();
        if let Some(drift) = self.kinematics().map(|now| now.drift()) {
            flow.nodes().zip(&mut flow.velocity).for_each(|(at, velocity)| *velocity -= drift(at));
        }
        flow
    }

    /// Draws the bodies towards a displacement, or lets them go.
    pub fn hold(&mut self, hand: Option<DVec2>) {
        if self.mover.as_mut().is_some_and(|mover| {
            std::mem::replace(&mut mover.hand, hand).is_some() != hand.is_some()
        }) {
            self.update_pace();
        }
    }

    /// The longest step that follows the springs and the hand, and the speed that those may give.
    pub(super) fn demands_of_motion(&self) -> (f64, f64) {
        let (Some(mover), Some(motion), Some(now)) =
            (&self.mover, &self.problem.motion, self.kinematics())
        else {
            return (f64::INFINITY, 0.0);
        };
        let (mut step, mut speed) = (f64::INFINITY, 0.0_f64);
        for (k, spring) in (0..3).filter_map(|k| Some((k, motion.freedoms[k].spring()?))) {
            let frequency = spring.frequency(mover.added_mass.col(k)[k]);
            step = step.min(1.0 / (STEPS_A_PERIOD * frequency));
            speed = speed.max(
                mover.reach[k]
                    * now.velocity[k].hypot(std::f64::consts::TAU * frequency * now.position[k]),
            );
        }
        if mover.hand.is_some() || self.lag_of(now, mover) > 1e-3 {
            step = step.min(0.15 / self.easing_rate());
            speed = speed.max(self.problem.reference.speed);
        }
        (step, speed)
    }

    /// Refuses to go on with a body that has run away.
    pub(super) fn check_whereabouts(&self) -> Result<()> {
        let (Some(mover), Some(motion), Some(now)) =
            (&self.mover, &self.problem.motion, self.kinematics())
        else {
            return Ok(());
        };
        let is_out = |&k: &usize| {
            mover.hand.is_none()
                && motion.freedoms[k].spring().is_some()
                && !(mover.room[0][k]..=mover.room[1][k]).contains(&now.position[k])
        };
        (0..ANGLE).find(is_out).map_or(Ok(()), |k| {
            Err(Error::run(format!(
                "the body has run away: at t = {:.4} it has moved {} along {}, to the edge of the domain; give it a stiffer spring or more damping, or widen the domain",
                self.clock.time,
                significant(now.position[k] / UNITS[k], 3),
                FREEDOMS[k]
            )))
        })
    }
}
