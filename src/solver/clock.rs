//! Where a run is in time, and what a step must know of the steps before it.

use serde::{Deserialize, Serialize};

/// After a start or a sudden change, so many steps are solved more closely, and are kept short enough
/// for the acceleration as well as for the speed. A design choice: a longer start-up only costs time.
pub const DAMPED_STEPS: u32 = 8;
/// The first of them have θ = 1, because θ = ½ does not damp the stiff modes that a sudden change
/// excites. Two such steps keep the second order (Rannacher, 1984).
const IMPLICIT_STEPS: u32 = 2;
/// The safety factor grows by this factor a step, so one instability, which cuts it to 0.6, is
/// forgotten after ln(1/0.6)/0.0002 ≈ 2,500 steps. Failing again costs at most 80 steps, or 3 % of that.
const SAFETY_RECOVERY: f64 = 1.0002;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WeightedTime {
    pub time: f64,
    pub weight: f64,
}

impl WeightedTime {
    /// A rule of two points that takes the value at one `time`.
    pub fn only(time: f64) -> [Self; 2] {
        [Self { time, weight: 0.5 }; 2]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    /// The last step and the one before it.
    pub dt: f64,
    pub earlier_dt: f64,
    /// The given pressures stand in the forcing as their mean over these.
    pub pressure_times: [WeightedTime; 2],
    /// How many of the [`DAMPED_STEPS`] are still to be taken.
    pub damped_steps: u32,
    /// A factor on the stable step, below 1 after an instability.
    pub safety_factor: f64,
}

impl Default for Clock {
    fn default() -> Self {
        Self::at(0.0, 0)
    }
}

impl Clock {
    /// With no earlier step.
    pub fn at(time: f64, steps: u64) -> Self {
        Self {
            time,
            steps,
            dt: 0.0,
            earlier_dt: 0.0,
            pressure_times: WeightedTime::only(time),
            damped_steps: 0,
            safety_factor: 1.0,
        }
    }

    /// Sets the time back to 0, and keeps what is known of the last steps.
    pub fn restart(&mut self) {
        (self.time, self.steps, self.pressure_times) = (0.0, 0, WeightedTime::only(0.0));
    }

    /// After a step to `end`.
    pub fn advance(&mut self, end: f64, pressure_times: [WeightedTime; 2]) {
        *self = Self {
            time: end,
            steps: self.steps + 1,
            dt: end - self.time,
            earlier_dt: self.dt,
            pressure_times,
            damped_steps: self.damped_steps.saturating_sub(1),
            safety_factor: (self.safety_factor * SAFETY_RECOVERY).min(1.0),
        };
    }

    pub fn note_sudden_change(&mut self) {
        self.damped_steps = DAMPED_STEPS;
    }

    pub fn is_damped(&self) -> bool {
        self.damped_steps > 0
    }

    pub fn needs_implicit_euler(&self) -> bool {
        self.damped_steps > DAMPED_STEPS - IMPLICIT_STEPS
    }

    /// The pressure is known in the middle of each step. This factor on the last impulse
    /// extrapolates it to the end, with no feedback that could make it flicker.
    pub fn pressure_extrapolation(&self) -> f64 {
        if self.earlier_dt > 0.0 { 1.0 / (self.dt + self.earlier_dt) } else { 0.0 }
    }
}
