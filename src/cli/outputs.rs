//! The files that `run` writes, as it goes and at its end.

use std::path::{Path, PathBuf};

use clap::Args;

use super::pictures::{PictureFlags, Pictures, Still};
use super::terminal::say;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::export::{
    Checkpoint, check_writable, checkpoint, names, remove_leftovers, vtu, write_history,
};
use crate::settings::Event;
use crate::simulation::{Cadence, Simulation};

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Outputs")]
pub struct OutputFlags {
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Write the forces at every step
    #[arg(long, value_name = "F.csv")]
    pub history: Option<PathBuf>,
    /// Write the last flow for ParaView; with --every, also a series listed in F.pvd
    #[arg(long, value_name = "F.vtu")]
    pub vtu: Option<PathBuf>,
    /// Save the run, to go on from later: at its end, on Ctrl-C or SIGTERM, and with --every
    #[arg(long, value_name = "F")]
    pub checkpoint: Option<PathBuf>,
    /// The simulated time between checkpoints, VTU files and movie frames [movies: 0.2 L/U]
    #[arg(long, value_name = "T")]
    pub every: Option<f64>,
    #[command(flatten)]
    pub pictures: PictureFlags,
}

pub struct Outputs {
    flags: OutputFlags,
    series: Option<vtu::Series>,
    pictures: Option<Pictures>,
    /// The multiples of `--every`.
    saves: Option<Cadence>,
    /// The first write on the way that failed. It does not stop the run.
    failure: Option<Error>,
    /// More arrays for the VTU file.
    pub extras: Vec<vtu::Extra>,
    /// What the last checkpoint holds, if not the run.
    pub saved_instead: Option<Simulation>,
}

fn is_list(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pvd"))
}

/// Whether two paths name one file, which need not exist yet.
fn same_file(first: &Path, second: &Path) -> bool {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolved(first) == resolved(second) && (first.is_file() || !first.exists())
}

impl OutputFlags {
    fn paths(&self) -> Vec<&PathBuf> {
        [&self.history, &self.vtu, &self.checkpoint, &self.pictures.screenshot]
            .into_iter()
            .flatten()
            .collect()
    }

    fn check(&self, case: &Case) -> Result<()> {
        if let Some(every) = self.every.filter(|every| !(every.is_normal() && *every > 0.0)) {
            return Err(Error::input(format!("--every is {every}; give a time above 0")));
        }
        let paths = self.paths();
        for (index, path) in paths.iter().enumerate() {
            check_writable(path)?;
            if paths[..index]
                .iter()
                .copied()
                .chain(&case.source.path)
                .any(|other| same_file(path, other))
            {
                let path = path.display();
                return Err(Error::input(format!(
                    "{path} is in use as the case or as another output; give another name"
                )));
            }
        }
        Ok(())
    }
}

impl Outputs {
    /// Checks every flag and path, before any computing. The run begins at the time `start`.
    pub fn open(flags: &OutputFlags, case: &Case, start: f64) -> Result<Self> {
        flags.check(case)?;
        remove_leftovers(&flags.paths());
        let series = flags.vtu.as_ref().filter(|path| flags.every.is_some() || is_list(path));
        let series = series.map(|path| vtu::Series::open(path, start));
        series.iter().try_for_each(|series| check_writable(series.list()))?;
        let pictures = Pictures::open(&flags.pictures, case, flags.every, start)?;
        let saves = flags.every.map(|every| Cadence::new(0.0, every));
        Ok(Self {
            flags: flags.clone(),
            series,
            pictures,
            saves,
            failure: None,
            extras: Vec::new(),
            saved_instead: None,
        })
    }

    /// The next time that a step must land on. Checkpoints ask for none, so that taking them
    /// leaves the run as it would have been.
    pub fn next_time(&self) -> f64 {
        let frame = self.pictures.as_ref().map_or(f64::INFINITY, Pictures::next_time);
        self.saves.filter(|_| self.series.is_some()).map_or(frame, |saves| saves.next().min(frame))
    }

    /// Called before the first step and after every step, with the `--at` changes still to come.
    pub fn visit(&mut self, simulation: &Simulation, pending: &[Event]) {
        self.pictures.iter_mut().for_each(|pictures| pictures.visit(simulation));
        if !self.saves.as_mut().is_some_and(|saves| saves.take(simulation.time())) {
            return;
        }
        let saved =
            self.flags.checkpoint.as_ref().map_or(Ok(()), |path| save(simulation, pending, path));
        if let Err(error) = self.add_frame(simulation).and(saved)
            && self.failure.is_none()
        {
            say(format_args!("The run goes on after a failed write: {error}"));
            self.failure = Some(error);
        }
    }

    fn add_frame(&mut self, simulation: &Simulation) -> Result<()> {
        self.series
            .as_mut()
            .map_or(Ok(()), |series| series.add(&simulation.flow(), simulation.time()))
    }

    /// Saves a run that was interrupted with no `--checkpoint` given, under a name not yet taken.
    pub fn require_checkpoint(&mut self, case: &Case) -> PathBuf {
        let stem = names::stem(case, "");
        let name = |number| PathBuf::from(format!("{stem}-{number}.{}", checkpoint::EXTENSION));
        self.flags.checkpoint.get_or_insert_with(|| names::first_free(name, |_| false)).clone()
    }

    pub fn take_pictures(&mut self) -> Option<Pictures> {
        self.pictures.take()
    }

    /// Takes the picture of the present flow, which [`Self::finish`] then leaves out.
    pub fn last_still(&mut self, simulation: &Simulation) -> Result<Option<Still>> {
        self.pictures.as_mut().map_or(Ok(None), |pictures| pictures.last_still(simulation))
    }

    /// Tries every output, whatever becomes of the others.
    pub fn finish(mut self, simulation: &Simulation, pending: &[Event]) -> Result<()> {
        let OutputFlags { checkpoint, history, vtu, .. } = self.flags.clone();
        let reference = simulation.case().problem.reference;
        let written = [
            checkpoint.map(|path| {
                save(self.saved_instead.as_ref().unwrap_or(simulation), pending, &path)
            }),
            history.map(|path| write_history(&path, simulation.history(), reference)),
            Some(self.add_frame(simulation)),
            vtu.filter(|path| !is_list(path)).map(|path| {
                vtu::write_with(&path, &simulation.flow(), simulation.time(), &self.extras)
            }),
            self.pictures.map(|pictures| pictures.finish(simulation)),
            self.failure.map(Err),
        ];
        written.into_iter().flatten().collect()
    }
}

fn save(simulation: &Simulation, pending: &[Event], path: &Path) -> Result<()> {
    let pending = pending.iter().map(Event::to_string).collect();
    Checkpoint { pending, ..Checkpoint::of(simulation) }.write(path)
}
