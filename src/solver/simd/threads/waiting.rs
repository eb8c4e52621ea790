//! The atomics and the waiting of the hand-over. tests/handover.rs puts loom's in their place.

pub use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8};
pub use std::thread;
use std::time::{Duration, Instant};

/// How long a thread polls before it sleeps. A design choice that trades idle processor time
/// against the cost of waking: it is about one step of a small mesh.
const POLL_TIME: Duration = Duration::from_micros(300);
/// On a large mesh the gaps between jobs are long too, so a thread also polls for the length of its
/// last job, up to this. A design choice with the same trade.
const MAX_EXTRA_POLL_TIME: Duration = Duration::from_millis(3);
/// How long a thread polls for another that is certain to come. A busy host is slow to wake a
/// virtual core, and tends to put it with the one that woke it, so a sleep here would make two
/// threads slower than one. A design choice, which outlasts several of a scheduler's time slices.
const POLL_TIME_WHEN_DUE: Duration = Duration::from_millis(30);

/// Polls until `ready`: first spinning, then yielding, and then calling `sleep` between polls.
pub fn wait_until(
    ready: impl Fn() -> bool,
    is_due: impl Fn() -> bool,
    last_job: Duration,
    sleep: fn(),
) {
    let (poll_time, mut since) = (POLL_TIME + last_job.min(MAX_EXTRA_POLL_TIME), None);
    loop {
        for _ in 0..256 {
            if ready() {
                return;
            }
            std::hint::spin_loop();
        }
        let waited = since.get_or_insert_with(Instant::now).elapsed();
        if waited < poll_time || (waited < POLL_TIME_WHEN_DUE && is_due()) {
            thread::yield_now();
        } else {
            sleep();
            since = None;
        }
    }
}

/// A short sleep that needs no wake-up.
pub fn nap() {
    thread::sleep(Duration::from_micros(20));
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;

    #[test]
    fn a_thread_stays_awake_for_one_that_is_due_but_not_for_ever() {
        static HAS_SLEPT: AtomicBool = AtomicBool::new(false);
        let (start, sleep) = (Instant::now(), || HAS_SLEPT.store(true, Relaxed));
        wait_until(|| HAS_SLEPT.load(Relaxed), || true, Duration::ZERO, sleep);
        assert!(start.elapsed() >= POLL_TIME_WHEN_DUE);
    }
}
