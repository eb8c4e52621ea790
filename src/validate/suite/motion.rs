//! Bodies that move.

use std::f64::consts::{FRAC_PI_4, TAU};

use glam::{DVec2, DVec3};

use super::{Depth, Job};
use crate::error::Result;
use crate::measure::{History, Oscillation};
use crate::reference::comparison::chart;
use crate::reference::motion::{
    AHN_AND_BORAZJANI, DUETSCH, HEAVE_AND_PITCH, MORISON, RESPONSE, WORKSHOP, response_curves,
};
use crate::render::figure::chart::{Series, Style};
use crate::validate::check::{Check, Findings, measured};
use crate::validate::trial::{Setup, Trial, in_parallel};

const EXACT: &str = "exact";

fn oscillation(trial: &Trial) -> Option<Oscillation> {
    trial.simulation.history().oscillation(&trial.simulation.case().problem)
}

/// Each step after the time `from`: its mid time, its length, the force during it, and the bodies'
/// displacement.
fn steps(history: &History, from: f64) -> impl Iterator<Item = (f64, f64, DVec3, DVec3)> {
    (1..history.times.len()).filter(move |&k| history.times[k] > from).map(|k| {
        let ([start, end], [before, now]) =
            ([k - 1, k].map(|k| history.times[k]), [k - 1, k].map(|k| history.motions[k]));
        (start.midpoint(end), end - start, now.force, now.position - before.position)
    })
}

/// From this time until `SETTLED_BY`, the amplitude is measured in windows of a few periods. These
/// times are design choices that trade the length of the run against a settled result.
const TRANSIENT_END: f64 = 50.0;
const SETTLED_BY: f64 = 150.0;
const WINDOW: f64 = 20.0;
/// An oscillation that has not repeated by then beats or is intermittent, and is followed to this
/// time.
const UNSETTLED_END: f64 = 500.0;

/// The largest y after the start, which is what is published.
fn largest_displacement(trial: &mut Trial) -> Result<f64> {
    let mut largest_until = |end: f64| -> Result<(f64, f64)> {
        let first = trial.simulation.history().times.len();
        trial.simulation.run_to(end)?;
        Ok((
            end,
            trial.simulation.history().motions[first..]
                .iter()
                .fold(0.0, |most, now| now.position.y.abs().max(most)),
        ))
    };
    let (mut time, mut last) = (TRANSIENT_END, f64::NAN);
    while time < SETTLED_BY {
        let before = last;
        (time, last) = largest_until(time + WINDOW)?;
        if (last - before).abs() < 1e-3 {
            return Ok(last);
        }
    }
    Ok(largest_until(UNSETTLED_END)?.1)
}

pub fn spring(job: &Job) -> Result<Findings> {
    let runs = in_parallel(
        job.on_each_level(&[2, 0, 1, 3, 4, 5].map(|row| RESPONSE[row]), 1),
        |(level, [reduced, ahn, borazjani])| {
            let key = format!("motion.y.reduced_velocity={reduced}");
            let mut trial = job.setup_with("viv", &[&key], level)?.run_to(TRANSIENT_END)?;
            let amplitude = largest_displacement(&mut trial)?;
            let value = measured(
                trial.label(format_args!("amplitude at reduced velocity {reduced}")),
                amplitude,
            );
            let range = if ahn < 0.1 {
                [0.0, 0.12]
            } else {
                [ahn.min(borazjani) - 0.03, ahn.max(borazjani) + 0.03]
            };
            Ok((
                value.between(range, AHN_AND_BORAZJANI),
                (level == 0).then_some([reduced, amplitude]),
            ))
        },
    )?;
    let computed =
        Series::new("computed", Style::Markers, runs.iter().filter_map(|run| run.1).collect());
    let series = response_curves().into_iter().chain([computed]).collect();
    let plot = chart("A cylinder on a spring at Re 150", "reduced velocity", "amplitude", series);
    Ok(Findings::of(runs.into_iter().map(|run| run.0)).with_chart("viv", plot))
}

/// Morison's coefficients in F = −½·cd·x′|x′| − ¼π·ci·x″, from the first harmonic of the last
/// period. The first harmonic of x′|x′| has 8/3π of its amplitude.
pub fn morison(job: &Job) -> Result<Findings> {
    const PERIOD: f64 = 5.0;
    let run = |level| {
        let mut trial = job.setup("oscillating", level)?.run_to(5.0 * PERIOD)?;
        trial.simulation.run_to(6.0 * PERIOD)?;
        let parts = steps(trial.simulation.history(), 5.0 * PERIOD)
            .map(|(time, dt, force, _)| DVec2::from_angle(TAU * time / PERIOD) * force.x * dt);
        let fundamental = parts.sum::<DVec2>() * 2.0 / PERIOD;
        let found = [fundamental.x * 3.0 * FRAC_PI_4, -fundamental.y * PERIOD / (TAU * FRAC_PI_4)];
        Ok(Findings::of([(0, "drag"), (1, "added mass")].map(|(k, name)| {
            measured(trial.label(format_args!("Morison's {name} coefficient")), found[k])
                .within_percent(2.0, MORISON[k], DUETSCH)
        })))
    };
    in_parallel(job.levels(), run).map(Findings::merged)
}

/// The workshop's airfoil, which moves for two time units once its flow is steady. The mesh follows
/// the vortex that the pitch throws off its nose.
pub fn airfoil(job: &Job) -> Result<Findings> {
    const START: f64 = 10.0;
    let run = |(level, pitches): (usize, bool)| {
        let clock = format!("min(max(t - {START}, 0), 2)");
        let motion = format!(
            "motion={{ pivot = ['1/12', 0], y = '{clock}^3*(8 - 3*{clock})/16', angle = '{}*{clock}^3*(2 - {clock})^3' }}",
            if pitches { 80 } else { 0 }
        );
        let keys = [
            "geometry.body.airfoil.angle=0",
            "geometry.x=[-50, 50]",
            "geometry.y=[-50, 50]",
            "geometry.wake=2",
            ["solver.adapt=normal", "solver.adapt=fine"][level],
            "boundary.sides.type=outflow",
            "initial.velocity=[1, 0]",
            "solver.theta=0.5",
            &motion,
        ];
        let mut trial = job.setup_with("airfoil", &keys, 0)?.run_to(START)?;
        trial.simulation.run_to(START + 2.0)?;
        let sums: DVec2 = steps(trial.simulation.history(), START)
            .map(|(_, dt, force, moved)| DVec2::new(force.y * dt, force.dot(moved)))
            .sum();
        let (name, percent) = if pitches { ("heave and pitch", 2.0) } else { ("heave", 1.0) };
        Ok(Findings::of([(0, "impulse"), (1, "work")].map(|(k, quantity)| {
            let published = HEAVE_AND_PITCH[usize::from(pitches)][k];
            measured(trial.label(format_args!("{quantity} in {name}")), sums[k])
                .within_percent(percent, published, WORKSHOP)
        })))
    };
    in_parallel(job.on_each_level(&[false, true], 0), run).map(Findings::merged)
}

/// What the frame and the coupling must get right whatever the body.
pub fn frame(job: &Job) -> Result<Findings> {
    type Part = fn(&Job, usize) -> Result<Vec<Check>>;
    let parts: [Part; 4] = [turning, towed, ringing, order];
    Ok(Findings::of(
        in_parallel(job.on_each_level(&parts, parts.len()), |(level, part)| part(job, level))?
            .concat(),
    ))
}

fn towed(job: &Job, level: usize) -> Result<Vec<Check>> {
    let drag = |keys: &[&str]| -> Result<_> {
        let mut setup = job.setup_with("street", keys, level)?.re(40.0);
        setup.case.controls.dt = Some(0.02 / f64::from(1 << level));
        let mut trial = setup.run_to(3.0)?;
        Ok((
            trial.body().map_or(f64::NAN, |forces| forces.cd),
            trial.label("Cd when towed through still fluid"),
        ))
    };
    let (held, _) = drag(&["initial.velocity=[1, 0]"])?;
    let (moved, quantity) =
        drag(&["initial.velocity=[0, 0]", "boundary.inlet.velocity=[0, 0]", "motion.x=-t"])?;
    Ok(vec![measured(quantity, moved).within_percent(0.05, held, "held in a stream")])
}

/// A uniform stream must stay uniform in a turning frame. The sides are slip walls, the stream
/// enters through the outlet for a part of the turn, and the cylinder lets it through.
fn turning(job: &Job, level: usize) -> Result<Vec<Check>> {
    let keys = [
        "initial.velocity=[1, 0]",
        "boundary.cylinder={ type = 'velocity', velocity = [1, 0] }",
        "motion={ y = '0.3*sin(t)', angle = '30*t' }",
        "solver.theta=0.5",
    ];
    let trial = job.setup_with("street", &keys, level)?.run_to(if job.depth == Depth::Quick {
        1.0
    } else {
        6.0
    })?;
    let farthest = trial
        .simulation
        .flow()
        .velocity
        .iter()
        .map(|velocity| velocity.distance(DVec2::X))
        .fold(0.0, f64::max);
    Ok(vec![
        measured(trial.label("largest change of a uniform stream in a turning frame"), farthest)
            .within(1e-3, 0.0, EXACT),
    ])
}

/// The cylinder of `oscillating` on a spring whose period, with the added mass of potential flow,
/// is 1.
fn on_spring(job: &Job, level: usize, density: f64, keys: &[&str]) -> Result<Setup> {
    let (mass, stiffness) = (density * FRAC_PI_4, (1.0 + density) * FRAC_PI_4 * TAU * TAU);
    let spring =
        format!("motion={{ y = {{ mass = {mass}, stiffness = {stiffness}, start = 0.02 }} }}");
    job.setup_with("oscillating", &[&[&*spring, "geometry.resolution=1"], keys].concat(), level)
}

fn ringing(job: &Job, level: usize) -> Result<Vec<Check>> {
    let run = |density: f64| {
        let trial = on_spring(job, level, density, &["fluid.nu=1e-6"])?.run_to(4.0)?;
        let frequency = oscillation(&trial).map_or(f64::NAN, |oscillation| oscillation.frequency);
        Ok(measured(
            trial.label(format_args!("frequency of ringing at density ratio {density}")),
            frequency,
        )
        .within_percent(1.0, 1.0, "potential flow"))
    };
    [0.1, 1.0, 10.0]
        .into_iter()
        .take(if job.depth == Depth::Quick { 1 } else { 3 })
        .map(run)
        .collect()
}

fn order(job: &Job, level: usize) -> Result<Vec<Check>> {
    let end = |steps: f64| {
        let mut setup = on_spring(job, level, 0.5, &["fluid.nu=0.01", "solver.precision=double"])?;
        setup.case.controls.dt = Some(0.8 / steps);
        let trial = setup.run_to(0.8)?;
        Ok((
            trial.simulation.kinematics().map_or(f64::NAN, |now| now.position.y),
            trial.label("order of the coupling in time"),
        ))
    };
    let [coarse, middle, fine] = [end(20.0)?, end(40.0)?, end(80.0)?];
    Ok(vec![
        measured(fine.1, ((coarse.0 - middle.0) / (middle.0 - fine.0)).log2())
            .at_least(1.8, "design order"),
    ])
}
