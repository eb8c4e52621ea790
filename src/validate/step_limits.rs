//! Measures the factors that set the step, on steady flows with a little noise in them.

use super::trial::in_parallel;
use crate::case::{Case, Files};
use crate::element::MAX_DEGREE;
use crate::error::{Error, Result};
use crate::solver::{Limits, Solver};

const STEPS: usize = 300;
/// A steady flow that changes by this much in a step, five times its noise, is unstable.
const UNSTABLE_CHANGE: f64 = 5e-3;
/// A factor is raised by this much at a time.
const INCREMENT: f64 = 1.03;
/// The factors that are used lie this far above those at which every probe is stable.
const MARGIN: f64 = 1.1;
/// Explicit in every cell, and stiff in some.
const VISCOSITIES: [f64; 3] = [1e-4, 0.005, 0.02];

type Velocity<'a> = [&'a str; 2];

/// θ = 0.5 damps least.
fn probe(mesh: &str, boundaries: &str, [u, v]: Velocity, nu: f64, degree: usize) -> Result<Solver> {
    let text = format!(
        "mesh.file = '{mesh}.msh'\nfluid.nu = {nu}\nsolver = {{ degree = {degree}, theta = 0.5 }}\n\
         initial.velocity = ['{u} + 0.001*sin(37*y + 11*x)', '{v} + 0.001*cos(41*x)']\n\
         [boundary]\n{}",
        boundaries.replace("GIVEN", &format!("velocity = ['{u}', '{v}']"))
    );
    let case = Case::from_toml("", &text, &Files::Embedded)?;
    Solver::new(case.problem, case.controls, 1)
}

/// Flows with no boundary; and those along walls and across curved boundaries.
fn probes(viscosities: &[f64], degree: usize) -> Result<[Vec<Solver>; 2]> {
    const ENDLESS: &str = "left = { type = 'periodic', partner = 'right' }\n";
    let periodic = format!("{ENDLESS}bottom = {{ type = 'periodic', partner = 'top' }}");
    let channel = format!("{ENDLESS}bottom.type = 'slip'\ntop = {{ type = 'wall', GIVEN }}");
    let ring = "cylinder = { type = 'velocity', GIVEN }\nouter = { type = 'velocity', GIVEN }";
    let kinds: [(&str, &str, &[Velocity]); 3] = [
        ("taylor-green", &periodic, &[["1", "0"], ["0.87", "0.5"], ["0.26", "0.97"]]),
        ("taylor-green", &channel, &[["1", "0"], ["-1", "0"]]),
        ("vortex", ring, &[["0.8", "-0.6"], ["1", "0"]]),
    ];
    let [interior, along, across] = kinds.map(|(mesh, boundaries, velocities)| {
        let settings = viscosities.iter().flat_map(|&nu| velocities.iter().map(move |&u| (u, nu)));
        settings.map(|(u, nu)| probe(mesh, boundaries, u, nu, degree)).collect::<Result<Vec<_>>>()
    });
    Ok([interior?, along?.into_iter().chain(across?).collect()])
}

fn is_stable(solver: &mut Solver, limits: Limits) -> Result<bool> {
    solver.set_limits(limits);
    solver.start()?;
    for step in 1..=STEPS {
        let before = (step % 50 == 0).then(|| solver.flow().velocity);
        if solver.step_to(solver.time() + solver.scales().free_dt()).is_err() {
            return Ok(false);
        }
        let changed = |before: Vec<glam::DVec2>| {
            before.iter().zip(solver.flow().velocity).any(|(a, b)| a.distance(b) > UNSTABLE_CHANGE)
        };
        if before.is_some_and(changed) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Raises one factor from `least` until every probe is stable.
fn raise(
    limits: &mut Limits,
    factor: fn(&mut Limits) -> &mut f64,
    least: f64,
    probes: &mut [Solver],
) -> Result<()> {
    *factor(limits) = least;
    for probe in probes {
        while !is_stable(probe, *limits)? {
            *factor(limits) *= INCREMENT;
            if *factor(limits) > 20.0 * least {
                return Err(Error::run(format!("no step is short enough at {limits:?}")));
            }
        }
    }
    Ok(())
}

fn measure(degree: usize) -> Result<[f64; 5]> {
    let mut limits = Limits { most_substeps: 1, ..Limits::of(degree) };
    let most_stages = std::mem::replace(&mut limits.most_stages, 3);
    let [mut interior, mut bounded] = probes(&VISCOSITIES, degree)?;
    raise(&mut limits, |limits| &mut limits.interior, 0.3, &mut interior)?;
    limits.most_stages = most_stages;
    raise(&mut limits, |limits| &mut limits.lag, 0.05, &mut interior)?;
    limits.interior *= MARGIN;
    raise(&mut limits, |limits| &mut limits.boundary, 0.2, &mut bounded)?;
    limits.boundary *= MARGIN;

    let [mut interior, mut bounded] = probes(&[0.0], degree)?;
    raise(&mut limits, |limits| &mut limits.inviscid, 1.0, &mut interior)?;
    limits.inviscid *= MARGIN;
    raise(&mut limits, |limits| &mut limits.inviscid_boundary, 1.0, &mut bounded)?;
    limits.inviscid_boundary *= MARGIN;
    // From degree 4 the ring's skewed cells grow slowly at some steps between those probed here.
    if degree >= 4 {
        limits.interior *= MARGIN;
    }
    let Limits { interior, lag, boundary, inviscid, inviscid_boundary, .. } = limits;
    Ok([interior, lag, boundary, inviscid, inviscid_boundary])
}

/// For each degree, the factors in the order of [`Limits`].
pub fn measure_step_limits() -> Result<Vec<[f64; 5]>> {
    in_parallel(0..=MAX_DEGREE, measure)
}
