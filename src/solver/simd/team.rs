//! Threads that stay awake between the passes of a time step.
//!
//! A pass lasts some tens of microseconds, about what a sleeping pool needs to wake, which is
//! why this is not rayon (see the `dispatch` benchmark).

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::handover::{Job, Workers};

pub const MAX_THREADS: usize = 32;

/// A longer wait for a worker, beyond the length of the leader's own part, means that another
/// program has its core.
const STALL: Duration = Duration::from_micros(1500);
/// Stalls are borne while they cost less than sharing has lately saved, which is counted up to this.
const MOST_SAVED: Duration = Duration::from_millis(30);
/// After that the leader works alone for this multiple of what it lost.
const BACK_OFF: u32 = 15;
const LONGEST_BACK_OFF: Duration = Duration::from_secs(1);

pub struct Team {
    workers: Workers,
    alone_until: Instant,
    account: Account,
}

/// What sharing has saved and stalls have not taken back.
struct Account(Duration);

impl Account {
    /// Enters a pass in which the leader `worked` and then `waited`. Gives how long it should stay alone.
    fn enter(&mut self, worked: Duration, waited: Duration) -> Option<Duration> {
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

impl Team {
    /// A team of `threads`, the caller included, or of one for each core if that is fewer.
    pub fn new(threads: usize) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers = Workers::hire(threads.min(cores).clamp(1, MAX_THREADS) - 1);
        Self { workers, alone_until: Instant::now(), account: Account(MOST_SAVED) }
    }

    pub fn size(&self) -> usize {
        self.workers.count() + 1
    }

    /// Runs `job` on each of at most [`MAX_THREADS`] parts and hands the results to `collect` in
    /// order, so sums do not depend on which thread ran what. Each thread has its own run of the
    /// parts; if those are several, it then takes what others have not begun, last first.
    pub fn run<P: Send, R: Send>(
        &mut self,
        parts: impl Iterator<Item = P>,
        job: impl Fn(P) -> R + Sync,
        collect: impl FnMut(R),
    ) {
        #[repr(align(128))]
        struct Slot<P, R>(Mutex<(Option<P>, Option<R>)>);

        if self.size() == 1 {
            return parts.map(job).for_each(collect);
        }
        let mut slots = [const { None }; MAX_THREADS];
        let mut count = 0;
        for part in parts {
            slots[count] = Some(Slot(Mutex::new((Some(part), None))));
            count += 1;
        }
        let (shared, threads) = (&slots[..count], self.size().min(count));
        // By value, as each reference that a worker follows is a wait for the leader's cache.
        self.share(threads, &move |thread| {
            let own = &shared[thread * count / threads..(thread + 1) * count / threads];
            let others = shared.iter().rev().filter(|_| count > threads);
            for Slot(slot) in own.iter().chain(others).flatten() {
                // Whoever holds the lock does the part, if it is still to do.
                if let Ok(mut slot) = slot.try_lock()
                    && let Some(part) = slot.0.take()
                {
                    slot.1 = Some(job(part));
                }
            }
        });
        let slots = slots[..count].iter_mut().flatten();
        slots.filter_map(|slot| slot.0.get_mut().ok()?.1.take()).for_each(collect);
    }

    /// Runs `job` once for each of the first `threads`.
    fn share(&mut self, threads: usize, job: Job) {
        let start = Instant::now();
        if start < self.alone_until || threads < 2 {
            return (0..threads).for_each(job);
        }
        let done = self.workers.share(threads, job);
        if let Some(alone) = self.account.enter(done - start, done.elapsed()) {
            self.alone_until = Instant::now() + alone;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::thread;

    use super::*;

    #[test]
    fn every_part_runs_once_and_results_keep_their_order() {
        let mut team = Team::new(64);
        for round in 0..5000 {
            let mut counts = vec![0; round % 6];
            let mut order = Vec::new();
            let job = |(index, count): (usize, &mut i32)| {
                *count += 1;
                index
            };
            team.run(counts.iter_mut().enumerate(), job, |index| order.push(index));
            assert_eq!(counts, vec![1; round % 6]);
            assert!(order.into_iter().eq(0..round % 6));
        }
    }

    #[test]
    fn rare_stalls_are_borne_and_frequent_ones_end_the_sharing() {
        let back_offs = |passes_between: usize| {
            let (mut account, pass) = (Account(MOST_SAVED), Duration::from_micros(20));
            let mut stall = |_: &usize| {
                (0..passes_between).for_each(|_| assert_eq!(account.enter(pass, pass), None));
                account.enter(pass, Duration::from_millis(3)).is_some()
            };
            (0..100).filter(&mut stall).count()
        };
        assert_eq!((back_offs(1000), back_offs(150)), (0, 81));
    }

    #[test]
    fn a_panic_in_any_part_reaches_the_caller() {
        for failing in 0..2 {
            let mut team = Team::new(2);
            let job = |part| {
                thread::sleep(Duration::from_millis(5));
                assert_ne!(part, failing);
            };
            assert!(catch_unwind(AssertUnwindSafe(|| team.run(0..2, job, drop))).is_err());
        }
    }
}
