//! Threads that stay awake between the passes of a time step.
//!
//! A pass lasts some tens of microseconds, about what a sleeping pool needs to wake, which is
//! why this is not rayon (see the `dispatch` benchmark).

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub const MAX_THREADS: usize = 32;

/// How long a thread polls before it sleeps, beyond the length of its last job: on a large mesh the
/// gaps between passes are long too, and waking a core can take a millisecond.
const PATIENCE: Duration = Duration::from_micros(300);
const LONGEST_POLL: Duration = Duration::from_millis(3);

/// A longer wait for a worker, beyond the length of the leader's own part, means that another
/// program has its core. The leader then works alone for a multiple of what it lost.
const STALL: Duration = Duration::from_micros(1500);
const BACK_OFF: u32 = 15;
const LONGEST_BACK_OFF: Duration = Duration::from_secs(1);

const IDLE: u8 = 0;
const OFFERED: u8 = 1;
const RUNNING: u8 = 2;
const DISMISSED: u8 = 3;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// What the leader shares with one worker, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Desk {
    state: AtomicU8,
    /// Points to a [`Job`] while the state is `OFFERED` or `RUNNING`.
    job: AtomicPtr<()>,
    panicked: AtomicBool,
}

impl Desk {
    fn claim(&self, next: u8) -> bool {
        self.state.compare_exchange(OFFERED, next, Ordering::Acquire, Ordering::Acquire).is_ok()
    }

    /// Polls until the state is `wanted`: spinning, then yielding, then with `rest` in between.
    fn wait(&self, wanted: impl Fn(u8) -> bool, patience: Duration, rest: impl Fn()) {
        let mut since = None;
        loop {
            for _ in 0..256 {
                if wanted(self.state.load(Ordering::Acquire)) {
                    return;
                }
                std::hint::spin_loop();
            }
            if since.get_or_insert_with(Instant::now).elapsed() < patience {
                thread::yield_now();
            } else {
                rest();
                since = None;
            }
        }
    }

    fn work(&self, part: usize) {
        while self.state.load(Ordering::Acquire) != DISMISSED {
            let start = Instant::now();
            if self.claim(RUNNING) {
                // SAFETY: the leader stored the pointer before it made the offer, and an `Offer`
                // keeps it from leaving `share`, which owns the job, while the state is RUNNING.
                let job = unsafe { *self.job.load(Ordering::Relaxed).cast::<Job>() };
                if catch_unwind(AssertUnwindSafe(|| job(part))).is_err() {
                    self.panicked.store(true, Ordering::Relaxed);
                }
                self.state.store(IDLE, Ordering::Release);
            }
            let worked = start.elapsed().min(LONGEST_POLL);
            self.wait(|state| state != IDLE, PATIENCE + worked, thread::park);
        }
    }
}

struct Worker {
    desk: Arc<Desk>,
    thread: JoinHandle<()>,
}

/// On leaving its scope, even by a panic, it withdraws the job or waits for its end.
struct Offer<'a>(&'a [Worker]);

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        for Worker { desk, .. } in self.0 {
            if !desk.claim(IDLE) {
                desk.wait(
                    |state| state == IDLE,
                    PATIENCE,
                    || thread::sleep(Duration::from_micros(20)),
                );
            }
        }
    }
}

pub struct Team {
    workers: Vec<Worker>,
    alone_until: Instant,
}

impl Team {
    /// A team of `threads`, the caller included, or of one for each core if that is fewer.
    pub fn new(threads: usize) -> Self {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let hire = |part| {
            let desk = Arc::new(Desk::default());
            let theirs = Arc::clone(&desk);
            let builder = thread::Builder::new().name("solver worker".into());
            Some(Worker { thread: builder.spawn(move || theirs.work(part)).ok()?, desk })
        };
        let workers = (1..threads.min(cores).min(MAX_THREADS)).map_while(hire).collect();
        Self { workers, alone_until: Instant::now() }
    }

    pub fn size(&self) -> usize {
        self.workers.len() + 1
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

        if self.workers.is_empty() {
            return parts.map(job).for_each(collect);
        }
        let mut slots = [const { None }; MAX_THREADS];
        let mut count = 0;
        for part in parts {
            slots[count] = Some(Slot(Mutex::new((Some(part), None))));
            count += 1;
        }
        let (shared, threads) = (&slots[..count], self.size().min(count));
        self.share(threads, &|thread| {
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
        let invited = &self.workers[..threads - 1];
        let offer = Offer(invited);
        for Worker { desk, thread } in invited {
            desk.job.store((&raw const job).cast_mut().cast(), Ordering::Relaxed);
            desk.state.store(OFFERED, Ordering::Release);
            thread.thread().unpark();
        }
        job(0);
        // On a busy machine a worker may not have woken: do its part rather than wait.
        for (index, worker) in invited.iter().enumerate() {
            if worker.desk.claim(IDLE) {
                job(index + 1);
            }
        }
        let done = Instant::now();
        drop(offer);
        let waited = done.elapsed();
        if waited > STALL + (done - start) {
            self.alone_until = Instant::now() + (waited * BACK_OFF).min(LONGEST_BACK_OFF);
        }
        let panicked = invited.iter().any(|worker| worker.desk.panicked.load(Ordering::Relaxed));
        assert!(!panicked, "a solver worker panicked");
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        for Worker { desk, thread } in self.workers.drain(..) {
            desk.state.store(DISMISSED, Ordering::Release);
            thread.thread().unpark();
            // A worker catches its jobs' panics, so there is no error to pass on.
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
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
