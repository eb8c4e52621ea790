//! The time that the window's thread spends on a frame, apart from rasterising, and the time
//! that moving a body takes.

use std::time::{Duration, Instant};

use eddyscope::internals::BusyWindow;

const FRAMES: u32 = 200;

/// This thread's time on a core, where the system tells it.
fn thread_time() -> Option<Duration> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(Duration::from_nanos(statistics.split(' ').next()?.parse().ok()?))
}

fn main() -> eddyscope::Result<()> {
    let mut window = BusyWindow::new(20_000)?;
    let (before, mut drawing) = (thread_time(), Duration::ZERO);
    for _ in 0..FRAMES {
        window.advance();
        let began = Instant::now();
        window.draw();
        drawing += began.elapsed();
    }
    println!("street, 1400x900, streamlines and {} tracers", window.tracers());
    println!("drawing: {:.1?} a frame", drawing / FRAMES);
    if let (Some(before), Some(after)) = (before, thread_time()) {
        println!("all of the thread's CPU time: {:.1?} a frame", (after - before) / FRAMES);
    }
    let mut window = BusyWindow::new(1)?;
    let mut waits = [0.5, -1.0, 0.7, 0.4, -0.6].map(|rise| window.move_body(rise));
    waits.sort_by(f64::total_cmp);
    println!("a moved body is back in the flow after the time of {waits:.0?} steps");
    Ok(())
}
