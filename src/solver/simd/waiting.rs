//! The atomics and the waiting of the hand-over. tests/handover.rs puts loom's in their place.

pub use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8};
pub use std::thread;
use std::time::{Duration, Instant};

/// How long a thread polls before it sleeps, beyond the length of its last job: on a large mesh the
/// gaps between steps are long too.
const PATIENCE: Duration = Duration::from_micros(300);
const LONGEST_JOB: Duration = Duration::from_millis(3);
/// Likewise for a thread that must come and is only held up. A busy host is slow to wake a virtual core, and
/// tends to put it with the one that woke it, so a sleep here would make two threads slower than one.
const PATIENCE_WHEN_DUE: Duration = Duration::from_millis(30);

/// Polls until `ready`: spinning, then yielding, then with `rest` in between.
pub fn wait_until(
    ready: impl Fn() -> bool,
    is_due: impl Fn() -> bool,
    last_job: Duration,
    rest: fn(),
) {
    let (patience, mut since) = (PATIENCE + last_job.min(LONGEST_JOB), None);
    loop {
        for _ in 0..256 {
            if ready() {
                return;
            }
            std::hint::spin_loop();
        }
        let waited = since.get_or_insert_with(Instant::now).elapsed();
        if waited < patience || (waited < PATIENCE_WHEN_DUE && is_due()) {
            thread::yield_now();
        } else {
            rest();
            since = None;
        }
    }
}

/// A rest that ends by itself.
pub fn nap() {
    thread::sleep(Duration::from_micros(20));
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;

    #[test]
    fn a_thread_stays_awake_for_one_that_is_due_but_not_for_ever() {
        static HAS_RESTED: AtomicBool = AtomicBool::new(false);
        let (start, rest) = (Instant::now(), || HAS_RESTED.store(true, Relaxed));
        wait_until(|| HAS_RESTED.load(Relaxed), || true, Duration::ZERO, rest);
        assert!(start.elapsed() >= PATIENCE_WHEN_DUE);
    }
}
