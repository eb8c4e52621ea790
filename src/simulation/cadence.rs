//! Evenly spaced times, for frames and saves.

use crate::text::significant;

/// Times closer than this fraction of the interval are the same time. It is far above the rounding
/// error of a sum of steps, and far below a step.
const ROUNDING: f64 = 1e-9;

/// Due at once, and then at origin + k·every.
#[derive(Clone, Copy, Debug)]
pub struct Cadence {
    origin: f64,
    every: f64,
    next: f64,
}

impl Cadence {
    pub fn new(origin: f64, every: f64) -> Self {
        Self { origin, every, next: f64::NEG_INFINITY }
    }

    /// The next time that a step should land on.
    pub fn next(&self) -> f64 {
        self.next
    }

    /// Whether it is due at `time`. If so, it moves on to the next time.
    pub fn take(&mut self, time: f64) -> bool {
        if time < self.next - ROUNDING * self.every {
            return false;
        }
        let passed = ((time - self.origin) / self.every + 2.0 * ROUNDING).floor();
        let next = self.origin + (passed + 1.0) * self.every;
        // Rounding to 14 digits makes 3 × 0.3 exactly 0.9.
        self.next = significant(next, 14).parse().unwrap_or(next).max(time.next_up());
        true
    }

    /// Counts afresh from `time`, which is not itself due.
    pub fn restart(&mut self, time: f64) {
        *self = Self::new(time, self.every);
        self.take(time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_due_once_on_either_side_of_the_rounding() {
        for (offset, is_due) in [(-2.0, false), (-0.5, true), (0.5, true)] {
            let mut cadence = Cadence::new(0.0, 1.0);
            assert!(cadence.take(0.0));
            assert_eq!(cadence.take(1.0 + offset * ROUNDING), is_due);
            assert_eq!(cadence.take(1.0 + ROUNDING), !is_due);
            assert_eq!(cadence.next(), 2.0);
        }
    }
}
