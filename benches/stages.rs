//! The phases of a time step, the cost of waking threads, and the machine's own limits.

use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use eddyscope::Case;
use eddyscope::internals::{Running, ThreadPool};
use pulp::{Arch, Simd, WithSimd};

fn street(threads: usize) -> Running {
    let case = Case::load("street").expect("a built-in case");
    Running::new(Arc::new(case), threads).expect("a built-in case")
}

/// Each phase is timed inside whole steps, so it finds the caches as the others leave them.
fn phases(criterion: &mut Criterion) {
    for threads in [1, 2] {
        let mut run = street(threads);
        run.run_to(20.0).expect("a stable step");
        let (work, steps) = (run.work(), run.steps() as f64);
        println!(
            "a step: {:.2} stages, {:.2} viscous iterations; the factor has {} bytes",
            work.stages / steps,
            work.viscous_iterations / steps,
            work.factor_bytes
        );
        let mut group = criterion.benchmark_group(format!("street on {threads}"));
        for (phase, (name, _)) in run.stage_times().into_iter().enumerate() {
            let measure = |steps: u64, run: &mut Running| {
                let before = run.stage_times()[phase].1;
                (0..steps).for_each(|_| run.step(f64::INFINITY).expect("a stable step"));
                Duration::from_secs_f64(run.stage_times()[phase].1 - before)
            };
            group.bench_function(name, |bencher| {
                bencher.iter_custom(|steps| measure(steps, &mut run))
            });
        }
        group.bench_function("set-up", |bencher| bencher.iter(|| street(threads)));
    }
}

/// Two parts of 20 µs each, with 20 µs of serial work in between: 40 µs at best.
fn dispatch(criterion: &mut Criterion) {
    let work = || {
        let start = Instant::now();
        while start.elapsed() < Duration::from_micros(20) {}
    };
    let mut group = criterion.benchmark_group("dispatch");
    let mut pool = ThreadPool::new(2);
    group.bench_function("team", |bencher| {
        bencher.iter(|| (pool.run(0..2, |_| work(), drop), work()))
    });
    drop(pool);
    group.bench_function("rayon", |bencher| bencher.iter(|| (rayon::join(work, work), work())));
}

/// Sums `.0` into twelve independent accumulators, `.1` multiply-adds for each value read.
struct Stream<'a>(&'a [f64], usize);

impl WithSimd for Stream<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let mut sums = [simd.splat_f64s(0.0); 12];
        for values in S::as_simd_f64s(self.0).0.as_chunks::<12>().0 {
            let factor = values[0];
            for _ in 0..self.1 {
                for (sum, &value) in sums.iter_mut().zip(values) {
                    *sum = simd.mul_add_f64s(value, factor, *sum);
                }
            }
        }
        sums.into_iter().map(|sum| simd.reduce_sum_f64s(sum)).sum()
    }
}

fn machine(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("machine");
    let small = vec![1.0; 96];
    group.throughput(Throughput::Elements(96 * 10_000));
    group.bench_function("multiply-adds", |bencher| {
        bencher.iter(|| Arch::new().dispatch(Stream(black_box(&small), black_box(10_000))))
    });
    // About the data of one step of the street, and of the street refined twice.
    for megabytes in [15, 300] {
        let values = vec![1.0; megabytes * 125_000];
        group.throughput(Throughput::BytesDecimal(size_of_val(&values[..]) as u64));
        group.bench_function(format!("read {megabytes} MB"), |bencher| {
            bencher.iter(|| Arch::new().dispatch(Stream(black_box(&values), 1)))
        });
    }
}

fn settings() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
}

criterion_group!(name = benches; config = settings(); targets = phases, dispatch, machine);
criterion_main!(benches);
