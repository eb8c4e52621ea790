//! Threads that stay awake between the passes of a time step.
//!
//! A pass lasts some tens of microseconds, about what a sleeping pool needs to wake, which is
//! why this is not rayon (see the `dispatch` benchmark).

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use arrayvec::ArrayVec;

use super::balance::LoadBalance;
use super::handover::{Job, Workers};
use super::stalls::StallBudget;

/// The capacity of the arrays on the stack that hold a pass's parts. A design choice: it is twice
/// the number of subtrees in the pressure factor, so more threads would gain little.
pub const MAX_THREADS: usize = 32;

/// A value on cache lines of its own, which avoids false sharing.
#[derive(Default)]
#[repr(align(128))]
struct CachePadded<T>(T);

/// The solver's threads. The pool is written in every pass, so it is aligned to share no cache line
/// with anything that a worker reads.
#[repr(align(128))]
pub struct ThreadPool {
    workers: Workers,
    progress: Vec<CachePadded<Progress>>,
    pub(super) shares: LoadBalance,
    serial_until: Instant,
    stall_budget: StallBudget,
}

/// The progress of one thread in a pass.
#[derive(Default)]
struct Progress {
    /// How many of its parts have been taken.
    claimed: AtomicUsize,
    /// When it finished its own parts, in nanoseconds from the start.
    done: AtomicU32,
}

/// What is known of the sizes of a job's parts.
#[derive(Clone, Copy, PartialEq)]
pub enum PartSizes {
    Unknown,
    /// They follow the pool's load balance closely, so their times show how good that is.
    Balanced,
    /// The later ones are larger, and should go to the faster threads.
    Increasing,
    /// The earlier ones are larger.
    Decreasing,
}

impl ThreadPool {
    /// A pool of `threads` threads, including the caller, but of no more than there are cores.
    pub fn new(threads: usize) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers = Workers::spawn(threads.min(cores).clamp(1, MAX_THREADS) - 1);
        let size = workers.count() + 1;
        Self {
            workers,
            progress: (0..size).map(|_| CachePadded::default()).collect(),
            shares: LoadBalance::even(size),
            serial_until: Instant::now(),
            stall_budget: StallBudget::full(),
        }
    }

    pub fn size(&self) -> usize {
        self.workers.count() + 1
    }

    /// Says whether passes follow each other closely from now on, as in a step.
    pub fn expect_passes(&self, are_due: bool) {
        self.workers.expect_jobs(are_due && Instant::now() >= self.serial_until);
    }

    /// Runs `job` on each of at most [`MAX_THREADS`] parts and hands the results to `collect` in
    /// order, so that sums do not depend on which thread ran what. Each thread has its own range of
    /// the parts, and then steals those that others have not begun.
    ///
    /// `job` should capture by value: each reference into the caller's stack that a worker follows
    /// is a wait for another core's cache.
    pub fn run<P: Send, R: Send>(
        &mut self,
        parts: impl Iterator<Item = P>,
        job: impl Fn(P) -> R + Sync,
        collect: impl FnMut(R),
    ) {
        self.run_as(PartSizes::Unknown, parts, job, collect);
    }

    /// The same as [`Self::run`], for parts whose sizes are of a known `kind`.
    pub fn run_as<P: Send, R: Send>(
        &mut self,
        kind: PartSizes,
        parts: impl Iterator<Item = P>,
        job: impl Fn(P) -> R + Sync,
        collect: impl FnMut(R),
    ) {
        if self.size() == 1 {
            return parts.map(job).for_each(collect);
        }
        let mut slots = ArrayVec::<_, MAX_THREADS>::new();
        slots.extend(parts.map(|part| CachePadded(Mutex::new((Some(part), None)))));
        let shared = &slots[..];
        self.distribute(kind, shared.len(), &move |index| {
            if let Ok(mut slot) = shared[index].0.lock() {
                slot.1 = slot.0.take().map(&job);
            }
        });
        slots.iter_mut().filter_map(|slot| slot.0.get_mut().ok()?.1.take()).for_each(collect);
    }

    /// Runs `job` once for each of `count` parts.
    fn distribute(&mut self, kind: PartSizes, count: usize, job: Job) {
        let (start, threads) = (Instant::now(), self.size().min(count));
        if start < self.serial_until || threads < 2 {
            return (0..count).for_each(job);
        }
        let is_reversed = match kind {
            PartSizes::Increasing => self.shares.is_first_faster(threads),
            PartSizes::Decreasing => !self.shares.is_first_faster(threads),
            PartSizes::Unknown | PartSizes::Balanced => false,
        };
        let progress = &self.progress[..threads];
        let queues = WorkQueues::new(progress, count, job);
        let work = move |thread: usize| {
            let owner = if is_reversed { threads - 1 - thread } else { thread };
            queues.work(owner);
            // The time is taken before any stealing. Otherwise a thread with too small a share
            // could look slow and get still less.
            if kind == PartSizes::Balanced {
                let done = u32::try_from(start.elapsed().as_nanos()).unwrap_or(u32::MAX);
                progress[thread].0.done.store(done, Relaxed);
            }
            queues.steal(owner);
        };
        let is_plain = count == threads && kind != PartSizes::Balanced && !is_reversed;
        let done = self.workers.share(threads, if is_plain { job } else { &work });
        if kind == PartSizes::Balanced {
            let times = progress.iter().map(|progress| f64::from(progress.0.done.load(Relaxed)));
            self.shares.update(&times.collect::<ArrayVec<_, MAX_THREADS>>());
        }
        if let Some(alone) = self.stall_budget.record(done - start, done.elapsed()) {
            self.serial_until = Instant::now() + alone;
            self.workers.expect_jobs(false);
        }
    }
}

/// A job's parts, as one queue for each thread.
#[derive(Clone, Copy)]
struct WorkQueues<'a> {
    progress: &'a [CachePadded<Progress>],
    count: usize,
    job: Job<'a>,
}

impl<'a> WorkQueues<'a> {
    fn new(progress: &'a [CachePadded<Progress>], count: usize, job: Job<'a>) -> Self {
        if count > progress.len() {
            // The first part of a queue always goes to its owner.
            progress.iter().for_each(|progress| progress.0.claimed.store(1, Relaxed));
        }
        Self { progress, count, job }
    }

    fn first(self, owner: usize) -> usize {
        owner * self.count / self.progress.len()
    }

    fn work(self, owner: usize) {
        (self.job)(self.first(owner));
        self.finish(owner);
    }

    fn steal(self, owner: usize) {
        (owner + 1..self.progress.len()).chain(0..owner).for_each(|other| self.finish(other));
    }

    /// Runs the parts of `owner`'s queue that no thread has taken.
    fn finish(self, owner: usize) {
        let (start, length) = (self.first(owner), self.first(owner + 1) - self.first(owner));
        let claim = |next: usize| (next < length).then_some(next + 1);
        // Each read of the count may wait for another core, so there is none after the last part.
        let mut known = 1;
        while known < length
            && let Ok(next) = self.progress[owner].0.claimed.fetch_update(Relaxed, Relaxed, claim)
        {
            (self.job)(start + next);
            known = next + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::thread;
    use std::time::Duration;

    use super::*;

    #[test]
    fn every_part_runs_once_and_results_keep_their_order() {
        let mut pool = ThreadPool::new(64);
        for round in 0..5000 {
            let kind = [
                PartSizes::Unknown,
                PartSizes::Balanced,
                PartSizes::Increasing,
                PartSizes::Decreasing,
            ][round / 6 % 4];
            let mut counts = vec![0; round % 6];
            let mut order = Vec::new();
            let job = |(index, count): (usize, &mut i32)| {
                *count += 1;
                index
            };
            pool.run_as(kind, counts.iter_mut().enumerate(), job, |index| order.push(index));
            assert_eq!(counts, vec![1; round % 6]);
            assert!(order.into_iter().eq(0..round % 6));
        }
    }

    #[test]
    fn a_thread_takes_all_but_the_first_part_of_those_that_come_late() {
        let (progress, parts) = (<[_; 3]>::default(), Mutex::new(Vec::new()));
        let job = |part| parts.lock().unwrap().push(part);
        let queues = WorkQueues::new(&progress, 8, &job);
        let parts_of = |owner| {
            queues.work(owner);
            queues.steal(owner);
            std::mem::take(&mut *parts.lock().unwrap())
        };
        assert_eq!([1, 0, 2].map(parts_of), [vec![2, 3, 4, 6, 7, 1], vec![0], vec![5]]);
    }

    #[test]
    fn a_panic_in_any_part_reaches_the_caller() {
        for failing in 0..2 {
            let mut pool = ThreadPool::new(2);
            let job = |part| {
                thread::sleep(Duration::from_millis(5));
                assert_ne!(part, failing);
            };
            assert!(catch_unwind(AssertUnwindSafe(|| pool.run(0..2, job, drop))).is_err());
        }
    }
}
