//! Whether threads still pay, on a machine that other programs use too.

use std::time::Duration;

/// A longer wait for a worker, beyond the length of the leader's own part, means that another
/// program has its core.
const STALL: Duration = Duration::from_micros(1500);
/// Stalls are borne while they cost less than sharing has lately saved, which is counted up to this.
const MOST_SAVED: Duration = Duration::from_millis(30);
/// After that the leader works alone for this multiple of what it lost.
const BACK_OFF: u32 = 15;
const LONGEST_BACK_OFF: Duration = Duration::from_secs(1);

/// What sharing has saved and stalls have not taken back.
pub struct Account(Duration);

impl Account {
    pub fn full() -> Self {
        Self(MOST_SAVED)
    }

    /// Enters a pass in which the leader `worked` and then `waited`. Gives how long it should stay alone.
    pub fn enter(&mut self, worked: Duration, waited: Duration) -> Option<Duration> {
        if waited <= STALL + worked {
            // A second thread saves about half of the leader's own time.
            self.0 = (self.0 + worked / 2).min(MOST_SAVED);
            return None;
        }
        let left = self.0.checked_sub(waited);
        self.0 = left.unwrap_or_default();
        left.is_none().then(|| (waited * BACK_OFF).min(LONGEST_BACK_OFF))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_stalls_are_borne_and_frequent_ones_end_the_sharing() {
        let back_offs = |passes_between: usize| {
            let (mut account, pass) = (Account::full(), Duration::from_micros(20));
            let mut stall = |_: &usize| {
                (0..passes_between).for_each(|_| assert_eq!(account.enter(pass, pass), None));
                account.enter(pass, Duration::from_millis(3)).is_some()
            };
            (0..100).filter(&mut stall).count()
        };
        assert_eq!((back_offs(1000), back_offs(150)), (0, 81));
    }
}
