//! Flows on a mesh that follows them.

use super::{Depth, Job};
use crate::case::Level;
use crate::error::Result;
use crate::measure::{enstrophy, kinetic_energy};
use crate::reference::published::{
    self, CLERCX, DIPOLE_ENERGY, DIPOLE_PEAKS, KOUMOUTSAKOS, STREET_1000,
};
use crate::validate::check::{Check, Findings, measured};
use crate::validate::trial::{Setup, Trial, in_parallel};

/// A value, its reference, and the percentage that it may be off by.
struct Figure {
    quantity: String,
    value: f64,
    reference: f64,
    percent: f64,
}

/// A measure of error that tells the levels apart where the published figures cannot: its name, its
/// source, and the function that computes it.
type ErrorMeasure<'a> = (&'a str, &'static str, &'a (dyn Fn(&Trial) -> f64 + Sync));

/// Runs each level that the depth asks for. Normal and fine must meet the figures. Each level must
/// also have a smaller error than the one below, against the figures or by `custom_error`.
fn by_level(
    job: &Job,
    (name, source): (&str, &'static str),
    setup: &Setup,
    run: impl Fn(Setup) -> Result<(Trial, Vec<Figure>)> + Send + Sync,
    custom_error: Option<ErrorMeasure>,
) -> Result<Findings> {
    let levels: &[Level] = if job.depth == Depth::Full {
        &[Level::Coarse, Level::Normal, Level::Fine]
    } else {
        &[Level::Normal]
    };
    let runs = in_parallel(levels, |&level| {
        let (mut trial, figures) = run(adapting(setup.clone(), level))?;
        let (summary, level_name) = (trial.summary(), format!("{level:?}").to_lowercase());
        let labelled = |quantity: &str, value| {
            measured(trial.label(format_args!("{quantity}, {level_name}")), value)
        };
        let judged = |Figure { quantity, value, reference, percent }: &Figure| match level {
            Level::Coarse => labelled(quantity, *value).reported(Some(*reference), source),
            _ => labelled(quantity, *value).within_percent(*percent, *reference, source),
        };
        let mut checks: Vec<Check> = figures.iter().map(judged).collect();
        checks.push(labelled("mass defect", summary.mass_defect).within(1e-9, 0.0, "continuity"));
        let relative_errors = figures.iter().map(|Figure { value, reference, percent, .. }| {
            100.0 * (value / reference - 1.0) / percent
        });
        let error =
            (relative_errors.map(|error| error * error).sum::<f64>() / figures.len() as f64).sqrt();
        let error = custom_error.map_or(error, |(.., find)| find(&trial));
        let findings = Findings::of(checks);
        let shown =
            |findings: Findings| findings.with_picture(format!("{name}-flow"), trial.snapshot());
        Ok((
            level_name.clone(),
            error,
            if level == Level::Normal { shown(findings) } else { findings },
        ))
    })?;
    let (measure, source) = custom_error
        .map_or(("rms error over the tolerance", source), |(measure, source, _)| (measure, source));
    let order = runs.array_windows().map(|[(below, larger, _), (level, error, _)]| {
        measured(format!("{name}: {measure}, {level} against {below}"), *error)
            .at_most(1.0, *larger, source)
    });
    let order = Findings::of(Vec::from_iter(order));
    Ok(Findings::merged(runs.into_iter().map(|run| run.2).chain([order])))
}

fn adapting(mut setup: Setup, level: Level) -> Setup {
    setup.case.adaptation.level = Some(level);
    setup
}

/// The street at Re 1000, which takes too long for a quick run.
pub fn street(job: &Job) -> Result<Findings> {
    if job.depth == Depth::Quick {
        return Ok(Findings::default());
    }
    let (references, source) = STREET_1000;
    let setup = job.setup_with("street", &["solver.theta=0.5"], 0)?.re(1000.0);
    by_level(
        job,
        ("street-1000", source),
        &setup,
        |setup| {
            let mut trial = setup.run_to(60.0)?;
            let cycle = trial.body().and_then(|forces| forces.cycle);
            let values =
                cycle.map_or([f64::NAN; 3], |cycle| [cycle.strouhal, cycle.cd_mean, cycle.cl_rms]);
            let figures = [(0, "St", 1.0), (1, "mean Cd", 2.0), (2, "rms Cl", 3.0)];
            Ok((
                trial,
                figures
                    .map(|(k, name, percent)| Figure {
                        quantity: format!("{name} at Re 1000"),
                        value: values[k],
                        reference: references[k],
                        percent,
                    })
                    .into(),
            ))
        },
        None,
    )
}

pub fn dipole(job: &Job) -> Result<Findings> {
    /// A peak is looked for this long before and after its published time. A design choice, which
    /// keeps the two peaks apart.
    const PEAK_WINDOW: f64 = 0.03;
    by_level(
        job,
        ("dipole", CLERCX),
        &job.setup("dipole", 0)?,
        |setup| {
            let (mut trial, mut figures) = (setup.start()?, Vec::new());
            for (which, [time, height]) in ["first", "second"].into_iter().zip(DIPOLE_PEAKS) {
                if time > DIPOLE_ENERGY[0] {
                    trial.simulation.run_to(DIPOLE_ENERGY[0])?;
                    figures.push(Figure {
                        quantity: "energy at t = 0.5".into(),
                        value: kinetic_energy(&trial.simulation.flow()),
                        reference: DIPOLE_ENERGY[1],
                        percent: 0.3,
                    });
                }
                trial.simulation.run_to(time - PEAK_WINDOW)?;
                let mut peak = 0.0;
                while trial.simulation.time() < time + PEAK_WINDOW {
                    trial.simulation.step(f64::INFINITY)?;
                    peak = enstrophy(&trial.simulation.flow()).max(peak);
                }
                figures.push(Figure {
                    quantity: format!("{which} peak of the enstrophy"),
                    value: peak,
                    reference: height,
                    percent: 2.0,
                });
            }
            Ok((trial, figures))
        },
        None,
    )
}

pub fn impulsive(job: &Job) -> Result<Findings> {
    let mut all = Vec::new();
    for re in [550.0, 3000.0].into_iter().take(if job.depth == Depth::Quick { 1 } else { 2 }) {
        let setup = job.setup("impulsive", 0)?.re(re);
        // Normal and fine are both some 3 % from the published points, which is those points' own
        // error.
        let converged = (job.depth == Depth::Full)
            .then(|| adapting(setup.clone(), Level::Fine).degree(4).run_to(2.0));
        let converged = converged.transpose()?.as_ref().map_or(Vec::new(), drag);
        let off = |trial: &Trial| {
            (farthest_ratio(trial, converged.iter().step_by(10).copied()) - 1.0).abs()
        };
        all.push(by_level(
            job,
            (&format!("impulsive-{re}"), KOUMOUTSAKOS),
            &setup,
            |setup| {
                let trial = setup.run_to(2.0)?;
                let ratio = farthest_drag(&trial);
                Ok((
                    trial,
                    vec![Figure {
                        quantity: format!("Cd over the published at Re {re}, where it is farthest"),
                        value: ratio,
                        reference: 1.0,
                        percent: 5.0,
                    }],
                ))
            },
            Some(("largest error of Cd", "degree 4 at the fine level", &off)),
        )?);
    }
    if job.depth == Depth::Full {
        let trial = adapting(job.setup("impulsive", 0)?.re(9500.0), Level::Fine).run_to(2.0)?;
        let quantity = trial.label("Cd over the published at Re 9500, where it is farthest, fine");
        let check = measured(quantity, farthest_drag(&trial)).reported(Some(1.0), KOUMOUTSAKOS);
        all.push(Findings::of([check]).with_chart("impulsive-9500", trial.chart()));
    }
    Ok(Findings::merged(all))
}

/// Cd over time.
fn drag(trial: &Trial) -> Vec<[f64; 2]> {
    let (history, reference) =
        (trial.simulation.history(), trial.simulation.case().problem.reference);
    let drags = history.times.iter().zip(&history.loads[0]);
    drags.map(|(&time, load)| [time, reference.coefficient(load.total()).x]).collect()
}

fn farthest_drag(trial: &Trial) -> f64 {
    farthest_ratio(trial, published::impulsive_drag(trial.simulation.re()))
}

/// Of the ratios to the drag at these `points` from t = 0.5 to 2, the farthest from 1.
fn farthest_ratio(trial: &Trial, points: impl IntoIterator<Item = [f64; 2]>) -> f64 {
    let (curve, points) =
        (drag(trial), points.into_iter().filter(|point| (0.5..=2.0).contains(&point[0])));
    let ratios = points.map(|[time, drag]| published::interpolate(curve.clone(), time) / drag);
    ratios.max_by(|a, b| (a - 1.0).abs().total_cmp(&(b - 1.0).abs())).unwrap_or(f64::NAN)
}
