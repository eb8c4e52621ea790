//! The library's methods that take the flags of `run` as strings.

use std::ffi::OsStr;
use std::path::Path;

use clap::{Args, FromArgMatches};

use super::outputs::{OutputFlags, Outputs};
use super::pictures::Still;
use super::settings::SettingFlags;
use super::terminal::one_line;
use crate::api::Simulation;
use crate::error::{Error, Result};

fn parse<T: Args + FromArgMatches>(flags: &[impl AsRef<OsStr>]) -> Result<T> {
    let command = T::augment_args(
        clap::Command::new("eddyscope").no_binary_name(true).disable_help_flag(true),
    );
    command
        .try_get_matches_from(flags.iter().map(AsRef::as_ref))
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|error| Error::input(one_line(&error)))
}

impl Simulation {
    /// Opens whatever `eddyscope run` does, checkpoints too, with its settings, such as
    /// `["--re", "150"]`.
    pub fn open(name: impl AsRef<Path>, settings: &[&str]) -> Result<Self> {
        parse::<SettingFlags>(settings)?.settings().open(name.as_ref())
    }

    /// As [`Self::open`], from the text of a case file. The files that it names are looked for in
    /// the working folder.
    pub fn from_text(text: &str, settings: &[&str]) -> Result<Self> {
        parse::<SettingFlags>(settings)?.settings().open_text(text)
    }

    /// Writes what `eddyscope run` would at its end with these outputs, such as
    /// `["--screenshot", "wake.png"]`.
    pub fn write(&self, outputs: &[&str]) -> Result<()> {
        write_all_but_still(self, outputs)?.map_or(Ok(()), |still| still.save_while(|| true))
    }
}

/// As [`Simulation::write`], but the picture, which may take long, is left to the caller.
pub fn write_all_but_still(
    own: &Simulation,
    outputs: &[impl AsRef<OsStr>],
) -> Result<Option<Still>> {
    let mut flags: OutputFlags = parse(outputs)?;
    // No graphics driver is to be loaded into the caller's program.
    flags.pictures.on_cpu = true;
    let (simulation, pending) = (&own.run, &own.schedule.pending);
    let mut outputs = Outputs::open(&flags, simulation.case(), simulation.time())?;
    outputs.visit(simulation, pending);
    let still = outputs.last_still(simulation);
    outputs.finish(simulation, pending).and(still)
}
