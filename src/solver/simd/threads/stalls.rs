//! Deciding whether threads still pay on a machine that other programs use too.

use std::time::Duration;

/// A wait for a worker that outlasts the main thread's own part by this much is a stall: another
/// program has the worker's core. A design choice, far above the time of a pass and about that of a
/// scheduler's time slice.
const STALL: Duration = Duration::from_micros(1500);
/// Stalls are tolerated while they cost less than the threads have recently saved, which is counted
/// up to this. A design choice: more rides out longer disturbances, but reacts later to a machine
/// that stays busy.
const MAX_SAVED: Duration = Duration::from_millis(30);
/// After that, the main thread works alone for this multiple of the stall. Trying the workers again
/// thus costs at most a sixteenth of the time.
const BACK_OFF: u32 = 15;
/// A design choice, so that one long stall, such as a suspended machine, does not stop the workers
/// for long.
const MAX_BACK_OFF: Duration = Duration::from_secs(1);

/// The time that the threads have saved, minus what stalls have cost.
pub struct StallBudget(Duration);

impl StallBudget {
    pub fn full() -> Self {
        Self(MAX_SAVED)
    }

    /// Records a pass in which the main thread `worked` and then `waited`. Returns how long it
    /// should now work alone.
    pub fn record(&mut self, worked: Duration, waited: Duration) -> Option<Duration> {
        if waited <= STALL + worked {
            // A second thread saves about half of the main thread's own time.
            self.0 = (self.0 + worked / 2).min(MAX_SAVED);
            return None;
        }
        let left = self.0.checked_sub(waited);
        self.0 = left.unwrap_or_default();
        left.is_none().then(|| (waited * BACK_OFF).min(MAX_BACK_OFF))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_stalls_are_tolerated_and_frequent_ones_stop_the_workers() {
        let back_offs = |passes_between: usize| {
            let (mut stall_budget, pass) = (StallBudget::full(), Duration::from_micros(20));
            let mut stall = |_: &usize| {
                (0..passes_between).for_each(|_| assert_eq!(stall_budget.record(pass, pass), None));
                stall_budget.record(pass, Duration::from_millis(3)).is_some()
            };
            (0..100).filter(&mut stall).count()
        };
        assert_eq!((back_offs(1000), back_offs(150)), (0, 81));
    }
}
