//! The flags of `run`, for the library.

use std::path::Path;
use std::sync::Arc;

use clap::{Args, FromArgMatches};

use super::one_line;
use super::outputs::{OutputFlags, Outputs};
use super::run::Opened;
use super::settings::Settings;
use crate::case::{Case, Files};
use crate::error::{Error, Result};
use crate::simulation::{Event, Schedule, Simulation};

fn parse<T: Args + FromArgMatches>(flags: &[&str]) -> Result<T> {
    let command = T::augment_args(
        clap::Command::new("eddyscope").no_binary_name(true).disable_help_flag(true),
    );
    command
        .try_get_matches_from(flags)
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|fault| Error::input(one_line(&fault)))
}

fn settings(flags: &[&str]) -> Result<Settings> {
    let settings: Settings = parse(flags)?;
    if settings.t_end.is_some() || settings.steps.is_some() || settings.until_steady {
        return Err(Error::input(
            "the caller says how far a simulation goes; leave out t_end, steps and until_steady",
        ));
    }
    Ok(settings)
}

pub fn open(name: &Path, flags: &[&str]) -> Result<(Simulation, Schedule)> {
    let settings = settings(flags)?;
    let opened = Opened::new(name, &settings)?;
    let schedule = Schedule { pending: opened.events.clone(), ..Schedule::default() };
    Ok((opened.start(settings.threads())?, schedule))
}

pub fn open_text(text: &str, flags: &[&str]) -> Result<(Simulation, Schedule)> {
    let settings = settings(flags)?;
    let case = settings.apply(Case::from_toml("case", text, &Files::Folder("".into()))?)?;
    Ok((
        Simulation::new(Arc::new(case), settings.threads())?,
        Schedule { pending: settings.events(), ..Schedule::default() },
    ))
}

/// Pictures are drawn on the processor, so that no graphics driver is loaded into the caller's program.
pub fn write(simulation: &Simulation, pending: &[Event], flags: &[&str]) -> Result<()> {
    let mut flags: OutputFlags = parse(flags)?;
    flags.pictures.on_cpu = true;
    let mut outputs = Outputs::open(&flags, simulation.case(), simulation.time())?;
    outputs.visit(simulation, pending);
    outputs.finish(simulation, pending)
}
