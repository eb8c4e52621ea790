//! Where the bodies are predicted to be at the end of a step.

use glam::{DVec2, DVec3};

use super::{BodyMotion, relaxation_rate};
use crate::error::{Error, Result};
use crate::solver::control::Plan;
use crate::solver::operators::Operators;
use crate::solver::problem::{ANGLE, FREEDOMS, Kinematics, Reference, UNITS, evaluate};
use crate::text::significant;

/// A smaller lag, as a share of L, is lost in single precision, and is dropped.
const NEGLIGIBLE_LAG: f64 = 1e-7;
/// A body that moves by this share of L more than its speed accounts for has jumped. It is a guard:
/// a path that the step follows is off by O(Δt³).
const JUMP: f64 = 1e-3;
/// A path's velocity is a second-order difference over this share of the step. Its error is then
/// 1/4096 of that of the step itself.
const DIFFERENCE_SHARE: f64 = 1.0 / 64.0;

/// Of one freedom.
#[derive(Clone, Copy, Default)]
struct Phase {
    position: f64,
    velocity: f64,
}

impl Phase {
    /// After `time` under e″ + 2λe′ + λ²e = 0, which is critically damped.
    fn relaxed(self, lambda: f64, time: f64) -> Self {
        let (decay, drive) = ((-lambda * time).exp(), self.velocity + lambda * self.position);
        Self {
            position: (self.position + drive * time) * decay,
            velocity: (self.velocity - lambda * drive * time) * decay,
        }
    }
}

pub fn jump_error(time: f64) -> Error {
    Error::run(format!(
        "the motion is too fast to follow at t = {time:.4}; it must not jump, so use a ramp or tanh"
    ))
}

/// The increment of a difference where there is no step yet. Rounding leaves the velocity nine digits.
fn first_increment(reference: Reference, time: f64) -> f64 {
    1e-7 * reference.time().max(time)
}

impl BodyMotion {
    /// The given path of a freedom that is not free. The formula is evaluated up to twice `increment` away.
    fn path(&self, k: usize, time: f64, increment: f64, nu: f64) -> Result<Phase> {
        let Some(formula) = self.freedoms[k].formula() else { return Ok(Phase::default()) };
        let value = |time| {
            evaluate(formula, format_args!("the motion's {}", FREEDOMS[k]), DVec2::ZERO, time, nu)
        };
        let [now, near, far] =
            [value(time)?, value(time + increment)?, value(time + 2.0 * increment)?];
        let velocity = (4.0 * (near - now) - (far - now)) / (2.0 * increment);
        Ok(Phase { position: now * UNITS[k], velocity: velocity * UNITS[k] })
    }

    /// Places the bodies for t = 0.
    pub fn start(&self, operators: &mut Operators, nu: f64) -> Result<()> {
        let mut first = Kinematics::default();
        for k in 0..3 {
            let phase = match self.freedoms[k].spring() {
                Some(spring) => Phase {
                    position: spring.start[0] * UNITS[k],
                    velocity: spring.start[1] * UNITS[k],
                },
                None => self.path(k, 0.0, first_increment(operators.problem.reference, 0.0), nu)?,
            };
            (first.position[k], first.velocity[k]) = (phase.position, phase.velocity);
        }
        operators.boundaries.set_kinematics(Kinematics { predicted: first.position, ..first });
        Ok(())
    }

    /// Finds how far the bodies are off a new path. The next steps relax that away.
    pub fn measure_lag(&self, operators: &mut Operators, time: f64, nu: f64) -> Result<()> {
        let mut now = operators.boundaries.kinematics().unwrap_or_default();
        for k in 0..3 {
            let path =
                self.path(k, time, first_increment(operators.problem.reference, time), nu)?;
            let share = f64::from(self.freedoms[k].spring().is_none());
            now.position_lag[k] = share * (now.position[k] - path.position);
            now.velocity_lag[k] = share * (now.velocity[k] - path.velocity);
        }
        operators.boundaries.set_kinematics(now);
        Ok(())
    }

    /// Refuses to go on with a body that has run away.
    fn check_position(&self, now: Kinematics, time: f64) -> Result<()> {
        let is_out = |&k: &usize| {
            self.active_spring(k).is_some()
                && !(self.room[0][k]..=self.room[1][k]).contains(&now.position[k])
        };
        let Some(k) = (0..ANGLE).find(is_out) else { return Ok(()) };
        Err(Error::run(format!(
            "the body has run away: at t = {time:.4} it has moved {} along {}, to the edge of the \
             domain; give it a stiffer spring or more damping, or widen the domain",
            significant(now.position[k] / UNITS[k], 3),
            FREEDOMS[k]
        )))
    }

    /// Afterwards the moving frame spans the step.
    pub fn predict(&self, operators: &mut Operators, plan: &Plan) -> Result<()> {
        let (reference, time, dt) = (operators.problem.reference, plan.scales.clock.time, plan.dt);
        let Some(frame) = &mut operators.boundaries.frame else { return Ok(()) };
        let (now, lambda, length) = (frame.end, relaxation_rate(reference), reference.length);
        self.check_position(now, time)?;
        let mut next = now;
        if self.lag(now, reference) < NEGLIGIBLE_LAG {
            (next.position_lag, next.velocity_lag) = (DVec3::ZERO, DVec3::ZERO);
        }
        for k in 0..3 {
            if self.active_spring(k).is_some() {
                next.velocity[k] += dt * now.acceleration[k];
                next.position[k] += dt * (now.velocity[k] + next.velocity[k]) / 2.0;
                continue;
            }
            let path = self.path(k, plan.end, -dt * DIFFERENCE_SHARE, plan.nu())?;
            let lag = match self.drag_target.filter(|_| k != ANGLE && self.is_allowed[k]) {
                Some(target) => {
                    let target = target[k].clamp(self.room[0][k] / 2.0, self.room[1][k] / 2.0);
                    let gap = (now.position[k] - target).clamp(-length, length);
                    let left =
                        Phase { position: gap, velocity: now.velocity[k] }.relaxed(lambda, dt);
                    Phase {
                        position: now.position[k] - gap + left.position - path.position,
                        velocity: left.velocity - path.velocity,
                    }
                }
                None => Phase { position: next.position_lag[k], velocity: next.velocity_lag[k] }
                    .relaxed(lambda, dt),
            };
            next.position[k] = path.position + lag.position;
            next.velocity[k] = path.velocity + lag.velocity;
            if self.freedoms[k].spring().is_none() {
                (next.position_lag[k], next.velocity_lag[k]) = (lag.position, lag.velocity);
            }
            let reached = 2.0 * dt * now.velocity[k].abs().max(next.velocity[k].abs());
            let unexplained = (next.position[k] - now.position[k]).abs() - reached;
            if self.drag_target.is_none() && unexplained * self.reach[k] > JUMP * length {
                return Err(jump_error(time));
            }
        }
        (frame.start, frame.end) =
            (now, Kinematics { predicted: next.position, last_step: dt, ..next });
        Ok(())
    }
}
