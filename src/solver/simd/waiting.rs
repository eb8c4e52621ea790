//! The atomics and the waiting of the hand-over. tests/handover.rs puts loom's in their place.

pub use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8};
pub use std::thread;
use std::time::{Duration, Instant};

/// How long a thread polls before it sleeps, beyond the length of its last job: on a large mesh the
/// gaps between passes are long too, and waking a core can take a millisecond.
const PATIENCE: Duration = Duration::from_micros(300);
const LONGEST_POLL: Duration = Duration::from_millis(3);

/// Polls until `ready`: spinning, then yielding, then with `rest` in between.
pub fn wait_until(ready: impl Fn() -> bool, last_job: Duration, rest: fn()) {
    let (patience, mut since) = (PATIENCE + last_job.min(LONGEST_POLL), None);
    loop {
        for _ in 0..256 {
            if ready() {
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

/// A rest that ends by itself.
pub fn nap() {
    thread::sleep(Duration::from_micros(20));
}
