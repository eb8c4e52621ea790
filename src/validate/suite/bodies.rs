//! Bodies on meshes of the built-in mesher.

use super::Job;
use super::wakes::settle;
use crate::error::Result;
use crate::reference::published::{CONFINED_DRAG, NACA_0012, SQUARE};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::in_parallel;

pub fn creeping(job: &Job) -> Result<Findings> {
    let run = |(level, nu): (usize, f64)| {
        let mut setup = job.setup("creeping", level)?;
        setup.case.controls.nu = nu;
        let mut trial = setup.run()?;
        let drag = trial.body().map_or(f64::NAN, |forces| forces.fx / nu);
        let quantity = trial.label(format_args!("drag / νU at ν = {nu:e}"));
        Ok(measured(quantity, drag).within_percent(0.2, CONFINED_DRAG.0, CONFINED_DRAG.1))
    };
    in_parallel(job.on_each_level(&[1e3, 10.0, 1e6], 1), run).map(Findings::of)
}

pub fn square(job: &Job) -> Result<Findings> {
    let run =
        |level| {
            let tunnel = ["geometry.x=[-10.5, 26.5]", "geometry.y=[-10, 10]"];
            let (trial, found) = settle(job.setup_with("square", &tunnel, level)?)?;
            Ok(Findings::of([(0, "St"), (1, "mean Cd")].map(|(k, quantity)| {
                measured(trial.label(format_args!("{quantity} at Re 100")), found[k])
                    .within_percent(3.0, SQUARE.0[k], SQUARE.1)
            })))
        };
    in_parallel(job.levels(), run).map(Findings::merged)
}

pub fn airfoil(job: &Job) -> Result<Findings> {
    /// The time at which the forces are taken as steady. A design choice that keeps the run short.
    const STEADY_BY: f64 = 12.0;
    let run = |(level, [angle, cd, cl]): (usize, [f64; 3])| {
        let turned = format!("geometry.body.airfoil.angle={angle}");
        let mut trial = job
            .setup_with("airfoil", &[&turned, "initial.velocity=[1, 0]"], level)?
            .run_to(STEADY_BY)?;
        let [drag, lift] = trial.body().map_or([f64::NAN; 2], |forces| [forces.cd, forces.cl]);
        let of =
            |quantity, value| measured(trial.label(format_args!("{quantity} at {angle}°")), value);
        // Where the lift is zero, its tolerance is 3 % of the drag.
        let tolerance = 0.03 * cl.max(cd);
        Ok(Findings::of([
            of("Cd", drag).within_percent(3.0, cd, NACA_0012.1),
            of("Cl", lift).within(tolerance, cl, NACA_0012.1),
        ]))
    };
    in_parallel(job.on_each_level(&NACA_0012.0, 1), run).map(Findings::merged)
}
