//! The solver threads' hand-over, run by loom in every interleaving and with every value that the
//! memory model lets a load see.

#[path = "../src/solver/simd/threads/handover.rs"]
mod handover;

mod waiting {
    pub use loom::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8};
    pub use loom::thread::{self, yield_now as nap};

    /// It rests at once, so a lost wake-up is a deadlock, which loom reports.
    pub fn wait_until(
        ready: impl Fn() -> bool,
        _: impl Fn() -> bool,
        _: std::time::Duration,
        rest: fn(),
    ) {
        while !ready() {
            rest();
        }
    }
}

use loom::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The data are relaxed, so only the hand-over itself can order them.
fn check(count: usize, rounds: usize, preemptions: Option<usize>) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = preemptions;
    model.check(move || {
        let mut workers = handover::Workers::spawn(count);
        assert_eq!(workers.count(), count);
        let lent = AtomicUsize::new(0);
        let done: Vec<_> = (0..=count).map(|_| AtomicUsize::new(0)).collect();
        for round in 1..=rounds {
            lent.store(round, Relaxed);
            workers.expect_jobs(round == 1);
            workers.share(count + 1, &|part| {
                assert_eq!(done[part].load(Relaxed), round - 1, "a part ran twice");
                done[part].store(round, Relaxed);
                assert_eq!(lent.load(Relaxed), round, "a job ran outside its loan");
            });
            lent.store(0, Relaxed);
            assert!(done.iter().all(|part| part.load(Relaxed) == round), "a part is missing");
        }
    });
}

#[test]
fn one_worker_runs_each_of_two_jobs_once_and_only_while_it_is_lent() {
    check(1, 2, None);
}

#[test]
fn so_do_two_workers() {
    check(2, 1, Some(3));
}
