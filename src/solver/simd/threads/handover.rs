//! Lending a job to other threads. tests/handover.rs checks it in every interleaving.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::waiting::{AtomicBool, AtomicPtr, AtomicU8, nap, thread, wait_until};

const IDLE: u8 = 0;
const OFFERED: u8 = 1;
const RUNNING: u8 = 2;
const SHUT_DOWN: u8 = 3;

/// A job, which is called with the index of a part.
pub type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// Whether the next job follows soon. Workers read it only when that job is late.
#[derive(Default)]
#[repr(align(128))]
struct JobsDue(AtomicBool);

/// What the main thread shares with one worker, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Mailbox {
    state: AtomicU8,
    /// Points to a [`Job`] while the state is `OFFERED` or `RUNNING`.
    job: AtomicPtr<()>,
    panicked: AtomicBool,
}

impl Mailbox {
    fn state(&self) -> u8 {
        self.state.load(Ordering::Acquire)
    }

    fn claim(&self, next: u8) -> bool {
        // Even an exchange that fails takes the cache line from the other thread.
        self.state() == OFFERED
            && self
                .state
                .compare_exchange(OFFERED, next, Ordering::Acquire, Ordering::Acquire)
                .is_ok()
    }

    fn serve(&self, part: usize, due: &JobsDue) {
        while self.state() != SHUT_DOWN {
            let start = Instant::now();
            if self.claim(RUNNING) {
                // SAFETY: the main thread stored the pointer before it made the offer, and an
                // `Offer` keeps it from leaving `share`, which owns the job, while the state is
                // RUNNING.
                let job = unsafe { *self.job.load(Ordering::Relaxed).cast::<Job>() };
                if catch_unwind(AssertUnwindSafe(|| job(part))).is_err() {
                    self.panicked.store(true, Ordering::Relaxed);
                }
                self.state.swap(IDLE, Ordering::Release);
            }
            let is_due = || due.0.load(Ordering::Relaxed);
            wait_until(|| self.state() != IDLE, is_due, start.elapsed(), thread::park);
        }
    }
}

struct Worker {
    mailbox: Arc<Mailbox>,
    thread: thread::JoinHandle<()>,
}

impl Worker {
    fn post(&self, state: u8) {
        // Swaps, not stores: loom does not order a plain store among the exchanges.
        self.mailbox.state.swap(state, Ordering::Release);
        self.thread.thread().unpark();
    }
}

/// A guard that withdraws the job or waits for its end when it is dropped, even by a panic.
struct Offer<'a>(&'a [Worker]);

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        for Worker { mailbox, .. } in self.0 {
            if !mailbox.claim(IDLE) {
                wait_until(|| mailbox.state() == IDLE, || true, Duration::ZERO, nap);
            }
        }
    }
}

pub struct Workers {
    threads: Vec<Worker>,
    due: Arc<JobsDue>,
    /// The process that has the threads. A forked child has none, and does all the parts itself.
    process: u32,
}

impl Workers {
    /// Starts `count` threads, or as many as the system allows.
    pub fn spawn(count: usize) -> Self {
        let due = Arc::new(JobsDue::default());
        let spawn = |part| {
            let mailbox = Arc::new(Mailbox::default());
            let (theirs, due) = (Arc::clone(&mailbox), Arc::clone(&due));
            let builder = thread::Builder::new().name("solver worker".into());
            Some(Worker { thread: builder.spawn(move || theirs.serve(part, &due)).ok()?, mailbox })
        };
        Self { threads: (1..=count).map_while(spawn).collect(), due, process: std::process::id() }
    }

    pub fn count(&self) -> usize {
        self.threads.len()
    }

    /// While jobs are due, workers stay awake for them even if this thread is delayed.
    pub fn expect_jobs(&self, are_due: bool) {
        self.due.0.store(are_due, Ordering::Relaxed);
    }

    /// Runs `job` once for each of `parts`, with part 0 on this thread. Returns the time at which
    /// this thread finished and began to wait.
    pub fn share(&mut self, parts: usize, job: Job) -> Instant {
        let active = &self.threads[..parts - 1];
        let offer = Offer(active);
        for worker in active {
            worker.mailbox.job.store((&raw const job).cast_mut().cast(), Ordering::Relaxed);
            worker.post(OFFERED);
        }
        job(0);
        // On a busy machine a worker may not have woken: do its part rather than wait.
        for (index, worker) in active.iter().enumerate() {
            if worker.mailbox.claim(IDLE) {
                job(index + 1);
            }
        }
        let done = Instant::now();
        drop(offer);
        let panicked = active.iter().any(|worker| worker.mailbox.panicked.load(Ordering::Relaxed));
        assert!(!panicked, "a solver worker panicked");
        done
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // Here the handles stand for nothing, or for the child's own later threads.
            return std::mem::forget(std::mem::take(&mut self.threads));
        }
        for worker in self.threads.drain(..) {
            worker.post(SHUT_DOWN);
            // A worker catches its jobs' panics, so there is no error to pass on.
            let _ = worker.thread.join();
        }
    }
}
