//! `eddyscope steady` and `eddyscope modes`.

use std::f64::consts::TAU;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish};

use super::outputs::Outputs;
use super::run::{self, interruption, report};
use super::terminal::say;
use crate::error::{Error, Result};
use crate::export::vtu::Extra;
use crate::flow::Scalar;
use crate::opening::Opened;
use crate::settings::Settings;
use crate::simulation::{Analysis, DEFAULT_MODE_COUNT, ModeView, Simulation, Summary, check_count};
use crate::solver::{Progress, check_steady_memory};

/// A mode's movie is one period in this many frames, which is two seconds at 25 frames a second.
const FRAMES: u32 = 50;

#[derive(Args, Debug)]
pub struct ModeArguments {
    #[command(flatten)]
    run: run::Arguments,
    #[command(flatten)]
    modes: ModeFlags,
}

#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Modes")]
struct ModeFlags {
    /// How many modes to find, the fastest growing first
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MODE_COUNT)]
    count: usize,
    /// Find the Re in this range at which the first mode starts to grow; ra=LOW:HIGH gives the
    /// range in Ra
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse_range, conflicts_with_all = ["re", "nu"])]
    onset: Option<Range>,
    /// The mode that is drawn, or seeded
    #[arg(long, value_name = "N", default_value_t = 1)]
    mode: usize,
    /// What pictures and movies show of it
    #[arg(long, value_name = "WHAT", default_value = "mode", ignore_case = true)]
    show: ModeView,
    /// Add it to the checkpoint's flow, at this share of the reference speed
    #[arg(long, value_name = "X", requires = "checkpoint")]
    seed: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Range {
    ends: [f64; 2],
    is_rayleigh: bool,
}

fn parse_range(text: &str) -> std::result::Result<Range, &'static str> {
    let in_ra = text.to_lowercase().strip_prefix("ra=").map(str::to_owned);
    let ends = in_ra
        .as_deref()
        .unwrap_or(text)
        .split_once(':')
        .and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    let ends = ends.filter(|&[low, high]: &[f64; 2]| 0.0 < low && low < high && high < 1e30);
    Ok(Range {
        ends: ends.ok_or("give two numbers above 0, the lower first, such as 40:60")?,
        is_rayleigh: in_ra.is_some(),
    })
}

/// Checks all that can be, and sets the case up.
fn open(arguments: &run::Arguments) -> Result<(Simulation, Outputs)> {
    let run::Arguments { case: name, settings, outputs } = arguments;
    let settings = settings.settings();
    if !settings.events.is_empty() {
        return Err(Error::input(
            "--at changes a setting in time, and a steady flow has none; leave it out",
        ));
    }
    let coarse = Opened::load(name)?.with(&Settings { refine: 0, ..settings.clone() })?;
    coarse.case.problem.check_steady(coarse.case.controls)?;
    coarse.case.problem.mesh.check_refinement(settings.refine)?;
    check_steady_memory(
        &coarse.case.problem,
        coarse.case.controls,
        coarse.case.problem.mesh.triangles.len() << (2 * settings.refine),
    )?;
    let opened = if settings.refine == 0 { coarse } else { Opened::load(name)?.with(&settings)? };
    let outputs = Outputs::open(outputs, &opened.case, 0.0)?;
    opened.case.notes.iter().for_each(say);
    Ok((opened.start(settings.threads())?, outputs))
}

/// Does `work` with a line that says what is being done. Ctrl-C ends it.
fn with_progress<T>(work: impl FnOnce(Progress) -> Result<T>) -> Result<T> {
    let (interrupted, line) =
        (interruption(), ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
    line.enable_steady_tick(Duration::from_millis(200));
    work(&|doing| {
        if line.message() != doing {
            line.set_message(doing.to_owned());
        }
        if interrupted.load(Ordering::Relaxed) {
            Err(Error::run(format!("interrupted while {doing}")))
        } else {
            Ok(())
        }
    })
}

pub fn steady(arguments: &run::Arguments) -> Result<()> {
    let started = Instant::now();
    let (mut simulation, mut outputs) = open(arguments)?;
    let setup = started.elapsed().as_secs_f64();
    with_progress(|progress| simulation.find_steady(progress))?;
    let summary = Summary::new(&mut simulation, setup, started.elapsed().as_secs_f64() - setup);
    outputs.visit(&simulation, &[]);
    report(&summary, arguments.outputs.json).and(outputs.finish(&simulation, &[]))
}

pub fn modes(ModeArguments { run, modes: flags }: &ModeArguments) -> Result<()> {
    let (started, ModeFlags { count, mode, show, .. }) = (Instant::now(), *flags);
    check_count(count)?;
    if !(1..=count).contains(&mode) {
        return Err(Error::input(format!(
            "--mode is {mode}; give one from 1 to {count}, or raise --count"
        )));
    } else if let Some(seed) = flags.seed.filter(|seed| !(-1.0..=1.0).contains(seed)) {
        return Err(Error::input(format!("--seed is {seed}; give a share from -1 to 1")));
    }
    let (mut simulation, mut outputs) = open(run)?;
    let ends = flags.onset.map(|range| range.in_re(&simulation)).transpose()?;
    let setup = started.elapsed().as_secs_f64();
    let with_adjoints =
        run.outputs.vtu.is_some() || matches!(show, ModeView::Adjoint | ModeView::Wavemaker);
    let (onset, analysis) = with_progress(|progress| {
        let onset = ends.map(|ends| simulation.find_onset(ends, progress)).transpose()?;
        if onset.is_none() {
            simulation.find_steady(progress)?;
        }
        Ok((onset, simulation.checked_modes(count, with_adjoints, onset.is_none(), progress)?))
    })?;
    let mut summary = Summary::new(&mut simulation, setup, started.elapsed().as_secs_f64() - setup);
    summary.add_modes(&analysis, count, onset);
    report(&summary, run.outputs.json)?;

    let missing = || {
        Error::run(format!(
            "mode {mode}, or its adjoint, did not converge, so it cannot be drawn or seeded; take an earlier one"
        ))
    };
    let frame = |k: u32| analysis.snapshot(mode - 1, show, TAU * f64::from(k) / f64::from(FRAMES));
    let drawn = outputs.take_pictures().map(|pictures| {
        pictures.draw_mode(frame(0).ok_or_else(missing)?, (0..FRAMES).filter_map(frame))
    });
    outputs.extras = extras(&analysis);
    if let Some(amount) = flags.seed {
        frame(0).ok_or_else(missing)?;
        outputs.saved_instead = Some(analysis.seeded(mode - 1, amount, 0.0, 1)?);
    }
    outputs.finish(&simulation, &[]).and(drawn.unwrap_or(Ok(())))
}

impl Range {
    fn in_re(self, simulation: &Simulation) -> Result<[f64; 2]> {
        if !self.is_rayleigh {
            return Ok(self.ends);
        }
        let (controls, problem) = (simulation.controls(), &simulation.case().problem);
        let now = problem.rayleigh(controls).ok_or_else(|| {
            Error::input("Ra needs a viscous flow that only buoyancy drives; give the range in Re")
        })?;
        // Ra goes with 1/νκ, and a κ that is given by Pr follows ν.
        let follows = matches!(
            controls.properties.diffusion[Scalar::Heat.index()],
            crate::solver::Diffusion::Ratio(_)
        );
        Ok(self.ends.map(|ra| simulation.re() * (ra / now).powf(if follows { 0.5 } else { 1.0 })))
    }
}

fn extras(analysis: &Analysis) -> Vec<Extra> {
    let mut all = Vec::new();
    for (mode, number) in analysis.modes.iter().zip(1..) {
        for (kind, shape) in [("mode", Some(&mode.shape)), ("adjoint", mode.adjoint.as_ref())] {
            for (flow, part) in shape.into_iter().flatten().zip(["real", "imaginary"]) {
                all.push(Extra {
                    name: format!("{kind}{number}_{part}"),
                    flow: flow.clone(),
                    is_scalar: false,
                });
                let name = format!("{kind}{number}_temperature_{part}");
                all.extend(flow.has_scalar(Scalar::Heat).then(|| Extra {
                    name,
                    flow: flow.scalars_as_velocity(),
                    is_scalar: true,
                }));
            }
        }
        all.extend(mode.wavemaker().map(|flow| Extra {
            name: format!("wavemaker{number}"),
            flow,
            is_scalar: true,
        }));
    }
    all
}
