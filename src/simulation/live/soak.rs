//! Seeded random commands through the solver thread.
//!
//! The long run: `cargo test --release --lib a_thousand -- --ignored --nocapture`.

use glam::DVec2;

use super::tests::Driver;
use super::{Command, Status};
use crate::case::{Adaptation, BUILTINS, Case, Level, Mount, Tuning};
use crate::flow::Scalar;
use crate::mesh::geometry::Enclosure;
use crate::simulation::{Change, Schedule};
use crate::solver::{Brush, Stroke};

const CAPACITY: usize = 16 << 20;

/// The street at Re 10,000 with its outlet 4 diameters behind the cylinder.
fn short_tunnel() -> Case {
    let mut street = Case::load("street").unwrap();
    street.controls.nu = 1e-4;
    let mut geometry = street.geometry().unwrap().clone();
    geometry.enclosure = Enclosure::tunnel([DVec2::new(-5.0, -5.0), DVec2::new(4.5, 5.0)]);
    geometry.largest = None;
    street.with_geometry(&geometry).unwrap()
}

fn can_move(case: &Case) -> bool {
    case.default_freedom() == Some(1)
}

fn resident_megabytes() -> u64 {
    let (mut system, pid) = (sysinfo::System::new(), sysinfo::get_current_pid().unwrap());
    system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[pid]), false);
    system.process(pid).unwrap().memory() >> 20
}

fn check(driver: &Driver, status: &Status, log: &str) {
    let (flow, name) = (&status.snapshot.flow, &status.snapshot.case.name);
    assert!(driver.failures.is_empty(), "{name}, {log}: {:?}", driver.failures);
    let finite = flow.velocity.iter().chain(&flow.scalars.values).all(|u| u.is_finite())
        && flow.pressure.iter().all(|p| p.is_finite());
    assert!(finite && status.dt > 0.0 && status.span.bytes <= CAPACITY, "{name}, {log}");
}

/// Returns the resident memory after every hundred commands, each time with the same case just
/// loaded.
fn soak(seed: u64, commands: usize, most_triangles: usize, most_steps: u64) -> Vec<u64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let all = BUILTINS.iter().map(|builtin| builtin.load().unwrap()).chain([short_tunnel()]);
    let suits =
        |case: &Case| case.controls.nu > 0.0 && case.problem.mesh.triangles.len() <= most_triangles;
    let adaptation =
        Adaptation { level: Some(Level::Normal), max_triangles: Some(most_triangles.min(2500)) };
    let cases: Vec<Case> = all.filter(suits).map(|case| Case { adaptation, ..case }).collect();
    let mut driver = Driver::new();
    driver.live.send(Command::Capacity(CAPACITY));
    driver.load(cases[0].clone(), Schedule::default());
    let mut last = driver.after([Command::Pause]);
    let (mut memory, mut log) = (Vec::new(), String::new());
    for count in 1..=commands {
        let command = match random.u32(..33) {
            0..7 => Command::Change(Change::Re(10f64.powf(4.0 * random.f64()))),
            7..10 => Command::Change(Change::Theta(0.5 + 0.5 * random.f64())),
            10..14 => Command::Change(Change::Degree(random.usize(..=5))),
            14..16 => Command::Pause,
            16..19 => Command::Rewind(last.span.end * random.f64()),
            19..22 => {
                let level = random.choice([Level::Off, Level::Coarse, Level::Normal, Level::Fine]);
                log += &format!("{level:?} at {:.3}; ", last.snapshot.time);
                Command::Adapt(Adaptation { level, max_triangles: Some(most_triangles.min(2500)) })
            }
            22..27 => {
                let [low, high] = last.snapshot.flow.mesh.bounds();
                let brush = random
                    .choice([Brush::Stir, Brush::Stir, Brush::Dye, Brush::Heat, Brush::Cold])
                    .unwrap();
                let ends =
                    [(); 2].map(|()| low + (high - low) * DVec2::new(random.f64(), random.f64()));
                log += &format!("{brush:?} at {:.3}; ", last.snapshot.time);
                Command::Stroke(Stroke {
                    brush,
                    ends,
                    radius: 0.05 * random.f64() * (high - low).min_element(),
                })
            }
            27..29 if driver.after([Command::Pause]).snapshot.flow.has_scalar(Scalar::Heat) => {
                Command::Change(if random.bool() {
                    Change::Prandtl(10f64.powf(4.0 * random.f64() - 2.0))
                } else {
                    Change::Richardson(3.0 * random.f64())
                })
            }
            27..29 => Command::Pause,
            29..31 if can_move(&driver.after([Command::Pause]).snapshot.case) => {
                let mount = random.choice([Mount::Fixed, Mount::Spring, Mount::Driven]).unwrap();
                log += &format!("{mount:?} at {:.3}; ", last.snapshot.time);
                Command::Tune(Tuning::Mount(mount))
            }
            29..32 => {
                let drag = random.bool().then(|| DVec2::new(random.f64(), random.f64()) - 0.5);
                log += &format!("drag {drag:?} at {:.3}; ", last.snapshot.time);
                Command::Hold(drag.map(|drag| drag * last.snapshot.case.problem.reference.length))
            }
            _ => {
                log.clear();
                driver.load(random.choice(&cases).unwrap().clone(), Schedule::default());
                Command::Pause
            }
        };
        if let Command::Change(change) = command {
            log += &format!("{change:?} at {:.3}; ", last.snapshot.time);
        }
        driver.live.send(command);
        // One command in three is followed by the next at once, whatever is being prepared.
        if random.u32(..3) > 0 {
            let start = driver.until(|_| true);
            check(&driver, &start, &log);
            let steps = start.timed_steps + random.u64(1..=most_steps);
            driver.live.send(Command::Play);
            last = driver.until(|now| !now.playing || (now.timed_steps >= steps && !now.preparing));
            check(&driver, &last, &log);
        }
        if count % 100 == 0 {
            log.clear();
            driver.load(cases[0].clone(), Schedule::default());
            last = driver.after([Command::Pause]);
            // A mesh that was requested for the old case may still be being built.
            let samples = (0..10).map(|_| {
                std::thread::sleep(std::time::Duration::from_millis(500));
                resident_megabytes()
            });
            memory.extend(samples.min());
        }
    }
    memory
}

#[test]
fn a_short_soak() {
    soak(1, 60, 400, 15);
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_random_commands() {
    let seed = std::env::var("SOAK_SEED").map_or(2, |seed| seed.parse().unwrap());
    let memory = soak(seed, 1000, usize::MAX, 40);
    println!("resident megabytes: {memory:?}");
    let (early, late) = memory.split_at(3);
    assert!(*late.iter().max().unwrap() < early.iter().max().unwrap() * 5 / 4, "memory grew");
}

#[test]
fn vortices_leave_through_a_near_outlet_at_re_10000() {
    let mut driver = Driver::new();
    driver.live.send(Command::Capacity(CAPACITY));
    driver.load(short_tunnel(), Schedule { end: Some(14.0), ..Schedule::default() });
    let last = driver.after([Command::Play]);
    check(&driver, &last, "left to itself");
    let flow = &last.snapshot.flow;
    let outlet = (-40..=40).filter_map(|k| flow.sample(DVec2::new(4.3, 0.1 * f64::from(k))));
    assert!(outlet.map(|sample| sample.vorticity().abs()).fold(0.0, f64::max) > 0.5);
    assert!(last.snapshot.time == 14.0 && crate::measure::max_speed(flow) < 5.0);
}
