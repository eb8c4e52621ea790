//! The benchmarks, one for each built-in case that has a reference.

mod adaptive;
mod bodies;
mod cavity;
mod channels;
mod convergence;
mod dfg;
mod drawn;
mod heat;
mod inviscid;
mod motion;
mod paper;
mod stability;
mod wakes;

use std::ops::RangeInclusive;

use super::check::{Findings, measured};
use super::trial::{Log, Setup};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::text::{excerpt, suggestion};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// The cheapest setting of every case, with the same tolerances.
    Quick,
    /// Every setting on the coarse meshes.
    Standard,
    /// Also the fine levels, and the finer neighbour of each setting.
    Full,
}

/// One benchmark being run.
struct Job {
    depth: Depth,
    log: Log,
}

impl Job {
    fn setup(&self, name: &str, refinements: usize) -> Result<Setup> {
        self.setup_with(name, &[], refinements)
    }

    /// With `keys` as `--set` takes them.
    fn setup_with(&self, name: &str, keys: &[&str], refinements: usize) -> Result<Setup> {
        let keys =
            keys.iter().map(|key| key.parse().map_err(Error::input)).collect::<Result<Vec<_>>>()?;
        Ok(Setup {
            case: Case::load(name)?.with_keys(&keys)?.refined(refinements)?,
            log: self.log.clone(),
        })
    }

    /// The numbers of refinements to run with.
    fn levels(&self) -> RangeInclusive<usize> {
        0..=usize::from(self.depth == Depth::Full)
    }

    /// Each of `settings` on each level. A quick run takes only the first `quick` of them.
    fn on_each_level<T: Copy>(&self, settings: &[T], quick: usize) -> Vec<(usize, T)> {
        let settings = if self.depth == Depth::Quick { &settings[..quick] } else { settings };
        self.levels()
            .flat_map(|level| settings.iter().map(move |&setting| (level, setting)))
            .collect()
    }
}

#[derive(Clone, Copy)]
pub struct Benchmark {
    pub name: &'static str,
    /// Whether it measures time, so that nothing should run beside it.
    pub timed: bool,
    compute: fn(&Job) -> Result<Findings>,
}

const fn benchmark(name: &'static str, compute: fn(&Job) -> Result<Findings>) -> Benchmark {
    Benchmark { name, timed: false, compute }
}

const SUITE: [Benchmark; 34] = [
    benchmark("vortex", convergence::vortex),
    benchmark("taylor-green", convergence::taylor_green),
    benchmark("womersley", channels::womersley),
    benchmark("blasius", channels::blasius),
    benchmark("cavity", cavity::cavity),
    benchmark("step", channels::step),
    benchmark("half-cylinder", inviscid::half_cylinder),
    benchmark("potential-cylinder", inviscid::potential_cylinder),
    benchmark("cylinder-large", wakes::large_domain),
    benchmark("cylinder-small", wakes::small_domain),
    benchmark("street", wakes::street),
    benchmark("pictures", drawn::vorticity),
    benchmark("square", bodies::square),
    benchmark("airfoil", bodies::airfoil),
    benchmark("creeping", bodies::creeping),
    benchmark("dfg-1", dfg::steady),
    benchmark("dfg-2", dfg::periodic),
    benchmark("dfg-3", |job| dfg::transient(job, "dfg-3", [1.0, 2.0, 1.0])),
    benchmark("dfg-3-precise", |job| dfg::transient(job, "dfg-3-precise", [0.1, 0.5, 0.5])),
    benchmark("street-1000", adaptive::street),
    benchmark("dipole", adaptive::dipole),
    benchmark("impulsive", adaptive::impulsive),
    benchmark("heated-cavity", heat::cavity),
    benchmark("rayleigh-benard", heat::rolls),
    benchmark("hot-cylinder", heat::cylinder),
    benchmark("transport", heat::transport),
    benchmark("viv", motion::spring),
    benchmark("oscillating", motion::morison),
    benchmark("flapping", motion::airfoil),
    benchmark("frame", motion::frame),
    benchmark("steady", stability::steady),
    benchmark("modes", stability::modes),
    benchmark("paper-scheme", paper::scheme),
    Benchmark { timed: true, ..benchmark("pressure-solvers", paper::pressure_solvers) },
];

/// The benchmarks with these names, or all of them.
pub fn select(names: &[String]) -> Result<Vec<Benchmark>> {
    let named = |name: &String| {
        SUITE.into_iter().find(|benchmark| benchmark.name.eq_ignore_ascii_case(name)).ok_or_else(
            || {
                let hint = suggestion(name, SUITE.map(|benchmark| benchmark.name));
                Error::input(format!("no benchmark is named `{}`; {hint}", excerpt(name)))
            },
        )
    };
    if names.is_empty() { Ok(SUITE.to_vec()) } else { names.iter().map(named).collect() }
}

impl Benchmark {
    /// A run that fails counts as a miss.
    pub fn run(self, depth: Depth) -> Findings {
        let job = Job { depth, log: Log::default() };
        let mut findings = (self.compute)(&job).unwrap_or_else(|error| {
            Findings::of(
                [measured(format!("the run failed: {error}"), f64::NAN).reported(None, "")],
            )
        });
        findings.checks.extend(job.log.lock().into_iter().flat_map(|rows| rows.clone()));
        findings.checks.iter_mut().for_each(|check| check.case = self.name);
        findings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rollback_is_reported() {
        let unstable = benchmark("stumbling", |job| {
            let mut setup = job.setup("taylor-green", 0)?;
            setup.case.problem.cfl = 2.5;
            setup.case.controls =
                crate::solver::Controls { nu: 1e-4, dt: None, ..setup.case.controls };
            setup.run_to(20.0).map(|_| Findings::default())
        });
        let checks = unstable.run(Depth::Quick).checks;
        assert!(
            checks[0].quantity.contains("Unstable at t") && checks[0].value >= 1.0,
            "{checks:?}"
        );
    }
}
