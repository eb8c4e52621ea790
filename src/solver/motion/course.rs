//! Where the bodies are foreseen to be at the end of a step.

use glam::{DVec2, DVec3};

use super::Mover;
use crate::error::{Error, Result};
use crate::solver::Solver;
use crate::solver::mounting::{ANGLE, FREEDOMS, Freedom, Kinematics, Spring, UNITS};
use crate::solver::problem::evaluate;

/// A body closes in on the hand, or on its given course, at this rate in U/L.
const EASING: f64 = 3.0;
/// A smaller lag, as a share of L, is none.
const NEGLIGIBLE: f64 = 1e-7;
/// A body that moves by this share of L more than its speed accounts for has jumped.
const JUMP: f64 = 1e-3;

/// e and e′ after `time` under e″ + 2λe′ + λ²e = 0.
fn eased([gap, rate]: [f64; 2], lambda: f64, time: f64) -> [f64; 2] {
    let (decay, drive) = ((-lambda * time).exp(), rate + lambda * gap);
    [(gap + drive * time) * decay, (rate - lambda * drive * time) * decay]
}

impl Solver {
    pub(super) fn easing_rate(&self) -> f64 {
        EASING / self.problem.reference.time()
    }

    /// As a share of L.
    pub(super) fn lag_of(&self, now: Kinematics, mover: &Mover) -> f64 {
        let length = self.problem.reference.length;
        ((now.lag[0].abs() + now.lag[1].abs() / self.easing_rate())
            * mover.reach.with_z(mover.reach.z.max(length)))
        .max_element()
            / length
    }

    /// The position and the velocity of a freedom that is not free. The formula is looked at up to twice `nudge` away.
    fn course(&self, k: usize, time: f64, nudge: f64) -> Result<[f64; 2]> {
        let Some(formula) =
            self.problem.motion.as_ref().and_then(|motion| motion.freedoms[k].formula())
        else {
            return Ok([0.0; 2]);
        };
        let value = |time| {
            evaluate(
                formula,
                format_args!("the motion's {}", FREEDOMS[k]),
                DVec2::ZERO,
                time,
                self.controls.nu,
            )
        };
        let [now, near, far] = [value(time)?, value(time + nudge)?, value(time + 2.0 * nudge)?];
        Ok([now, (4.0 * (near - now) - (far - now)) / (2.0 * nudge)].map(|value| value * UNITS[k]))
    }

    fn first_nudge(&self) -> f64 {
        1e-7 * self.problem.reference.time().max(self.clock.time)
    }

    pub(in crate::solver) fn set_kinematics(&mut self, now: Kinematics) {
        if let Some(frame) = &mut self.boundaries.frame {
            frame.end = Kinematics { pivot: frame.end.pivot, ..now };
            frame.start = frame.end;
        }
    }

    /// At t = 0.
    pub(in crate::solver) fn start_bodies(&mut self) -> Result<()> {
        let (Some(motion), mut first) = (&self.problem.motion, Kinematics::default()) else {
            return Ok(());
        };
        for k in 0..3 {
            [first.position[k], first.velocity[k]] = match motion.freedoms[k].spring() {
                Some(spring) => spring.start.map(|value| value * UNITS[k]),
                None => self.course(k, 0.0, self.first_nudge())?,
            };
        }
        self.set_kinematics(Kinematics { placement: first.position, ..first });
        Ok(())
    }

    /// After a change of the motion, the bodies ease over from where they are.
    pub fn retarget(&mut self) -> Result<()> {
        let (Some(motion), Some(mut now)) = (&self.problem.motion, self.kinematics()) else {
            return Ok(());
        };
        for k in 0..3 {
            let [position, velocity] = self.course(k, self.clock.time, self.first_nudge())?;
            let share = f64::from(motion.freedoms[k].spring().is_none());
            (now.lag[0][k], now.lag[1][k]) =
                (share * (now.position[k] - position), share * (now.velocity[k] - velocity));
        }
        self.set_kinematics(now);
        self.update_pace();
        Ok(())
    }

    /// The spring that freedom k hangs on in this step, if it does.
    pub(in crate::solver) fn spring(&self, k: usize) -> Option<Spring> {
        let is_held = self.mover.as_ref().is_some_and(|mover| mover.hand.is_some()) && k != ANGLE;
        self.problem.motion.as_ref()?.freedoms[k].spring().filter(|_| !is_held)
    }

    pub fn jump_error(&self) -> Error {
        Error::run(format!(
            "the motion is too fast to follow at t = {:.4}; it must not jump, so use a ramp or tanh",
            self.clock.time
        ))
    }

    /// Afterwards the frame spans a step of `dt` to `end`.
    pub(in crate::solver) fn foresee_bodies(&mut self, end: f64, dt: f64) -> Result<()> {
        let (Some(mover), Some(motion), Some(now)) =
            (&self.mover, &self.problem.motion, self.kinematics())
        else {
            return Ok(());
        };
        let (mut next, lambda, length) = (now, self.easing_rate(), self.problem.reference.length);
        if self.lag_of(now, mover) < NEGLIGIBLE {
            next.lag = [DVec3::ZERO; 2];
        }
        for k in 0..3 {
            if self.spring(k).is_some() {
                next.velocity[k] += dt * now.acceleration[k];
                next.position[k] += dt * (now.velocity[k] + next.velocity[k]) / 2.0;
                continue;
            }
            let course = self.course(k, end, -dt / 64.0)?;
            let mut lag = eased([next.lag[0][k], next.lag[1][k]], lambda, dt);
            if let Some(hand) = mover.hand.filter(|_| k != ANGLE && mover.is_allowed[k]) {
                let gap = (now.position[k]
                    - hand[k].clamp(mover.room[0][k] / 2.0, mover.room[1][k] / 2.0))
                .clamp(-length, length);
                let [left, velocity] = eased([gap, now.velocity[k]], lambda, dt);
                lag = [now.position[k] - gap + left - course[0], velocity - course[1]];
            }
            (next.position[k], next.velocity[k]) = (course[0] + lag[0], course[1] + lag[1]);
            if !matches!(motion.freedoms[k], Freedom::Free(_)) {
                (next.lag[0][k], next.lag[1][k]) = (lag[0], lag[1]);
            }
            let reached = 2.0 * dt * now.velocity[k].abs().max(next.velocity[k].abs());
            if mover.hand.is_none()
                && ((next.position[k] - now.position[k]).abs() - reached) * mover.reach[k]
                    > JUMP * length
            {
                return Err(self.jump_error());
            }
        }
        if let Some(frame) = &mut self.boundaries.frame {
            (frame.start, frame.end) =
                (now, Kinematics { placement: next.position, last_step: dt, ..next });
        }
        Ok(())
    }
}
