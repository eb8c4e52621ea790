//! `eddyscope run`: a case without a window.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::forecast::Forecast;
use super::outputs::{OutputFlags, Outputs};
use super::settings::SettingFlags;
use super::terminal::{print, say};
use crate::error::{Error, Result};
use crate::opening::Opened;
use crate::simulation::{Schedule, Simulation, Summary};
use crate::text::significant;

/// The steps of the progress bar: more than a terminal has columns.
const BAR_LENGTH: u64 = 1000;

#[derive(Args, Debug, Default)]
pub struct Arguments {
    /// A built-in name, a .toml case file, a .msh or .su2 mesh, a .dat airfoil or a checkpoint
    pub case: PathBuf,
    #[command(flatten)]
    pub settings: SettingFlags,
    #[command(flatten)]
    pub outputs: OutputFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let started = Instant::now();
    let settings = arguments.settings.settings();
    let opened = Opened::load(&arguments.case)?.with(&settings)?;
    let start = opened.resumes_at().unwrap_or(0.0);
    let mut outputs = Outputs::open(&arguments.outputs, &opened.case, start)?;
    opened.case.notes.iter().for_each(say);
    if opened.resumes_at().is_some()
        && settings.t_end.is_none()
        && opened.case.t_end.is_some_and(|end| end <= start)
    {
        say(format_args!(
            "the saved run had reached its end, t = {}; give --t-end to go on",
            significant(start, 6)
        ));
    }
    let events = opened.events.clone();
    let mut simulation = opened.start(settings.threads())?;
    let setup_seconds = started.elapsed().as_secs_f64();

    let mut schedule = Schedule::to_end(&simulation, settings.steps, events);
    if settings.until_steady {
        schedule.stop_when_steady(&simulation);
    }
    let mut stepping_seconds = 0.0;
    let ending = advance(&mut simulation, &mut schedule, &mut outputs, &mut stepping_seconds);
    let resume_from = matches!(ending, Ok(Ending::Interrupted))
        .then(|| outputs.require_checkpoint(simulation.case()));
    // A failed run keeps its outputs so far.
    let written = outputs.finish(&simulation, &schedule.pending);
    let mut summary = Summary::new(&mut simulation, setup_seconds, stepping_seconds);
    summary.expect_steady(settings.until_steady);
    report(&summary, arguments.outputs.json)?;
    let resume_from = resume_from.filter(|path| path.exists());
    if let (true, Err(also)) = (ending.is_err() || resume_from.is_some(), &written) {
        say(format_args!("error: {also}"));
    }
    ending?;
    if let Some(path) = resume_from {
        let (time, path) = (significant(summary.t, 6), path.display());
        return Err(Error::run(format!(
            "interrupted at t = {time}; `eddyscope run {path}` goes on from there"
        )));
    }
    written?;
    if let Some(event) = schedule.pending.first() {
        say(format_args!("The run ended before --at {event}."));
    }
    Ok(())
}

pub fn report(summary: &Summary, as_json: bool) -> Result<()> {
    match as_json {
        true => print(
            serde_json::to_string_pretty(summary).map_err(|fault| Error::run(fault.to_string()))?,
        ),
        false => print(summary),
    }
}

enum Ending {
    Reached,
    Interrupted,
}

/// A flag that Ctrl-C and SIGTERM raise. SIGHUP is left alone, so that `nohup` works.
pub fn interruption() -> Arc<AtomicBool> {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal ends the program, as it would any other.
        signal_hook::flag::register(signal, Arc::clone(&flag)).ok();
    }
    flag
}

fn advance(
    simulation: &mut Simulation,
    schedule: &mut Schedule,
    outputs: &mut Outputs,
    seconds: &mut f64,
) -> Result<Ending> {
    let (interrupted, start, first_step) = (interruption(), simulation.time(), simulation.steps());
    let bar = ProgressBar::new(BAR_LENGTH).with_finish(indicatif::ProgressFinish::AndClear);
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} t = {msg}, {eta} left") {
        bar.set_style(style);
    }
    schedule.apply_due(simulation)?;
    let mut forecast = Forecast::default();
    loop {
        outputs.visit(simulation, &schedule.pending);
        if schedule.is_over(simulation) {
            return Ok(Ending::Reached);
        } else if interrupted.load(Ordering::Relaxed) {
            return Ok(Ending::Interrupted);
        }
        let clock = Instant::now();
        let stepped = schedule.step(simulation, outputs.next_time());
        *seconds += clock.elapsed().as_secs_f64();
        simulation.take_notices().iter().for_each(|notice| bar.suspend(|| say(notice)));
        stepped?;
        forecast
            .after_step(simulation, schedule, *seconds)
            .iter()
            .for_each(|text| bar.suspend(|| say(text)));
        let position =
            (schedule.progress(simulation, start, first_step) * BAR_LENGTH as f64) as u64;
        if position != bar.position() {
            bar.set_message(format!("{:.2}", simulation.time()));
            bar.set_position(position);
        }
    }
}
