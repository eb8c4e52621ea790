//! From a name and settings to a simulation. The commands, the window and the library all start
//! here.

use std::path::Path;
use std::sync::Arc;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::export::{Checkpoint, is_checkpoint};
use crate::settings::{Event, Settings};
use crate::simulation::Simulation;
use crate::text::significant;

/// A case or a checkpoint that has been read. Nothing has been computed yet.
pub struct Opened {
    pub case: Case,
    /// The changes that are to come, earliest first.
    pub events: Vec<Event>,
    checkpoint: Option<Checkpoint>,
}

impl Opened {
    /// Reads a built-in case, a case file, a mesh, an airfoil or a checkpoint.
    pub fn load(name: &Path) -> Result<Self> {
        if !is_checkpoint(name) {
            return Case::load(name).map(Self::from_case);
        }
        let checkpoint = Checkpoint::read(name)?;
        Ok(Self { case: checkpoint.case.clone(), events: Vec::new(), checkpoint: Some(checkpoint) })
    }

    pub fn from_case(case: Case) -> Self {
        Self { case, events: Vec::new(), checkpoint: None }
    }

    /// Applies the settings. If they have no events, a checkpoint keeps those that it had not
    /// reached.
    pub fn with(self, settings: &Settings) -> Result<Self> {
        let (mut case, mut events) = (settings.apply(self.case)?, settings.sorted_events());
        if let Some(checkpoint) = &self.checkpoint {
            let time = checkpoint.state.time();
            let shown = significant(time, 6);
            if let Some(end) = settings.t_end.filter(|&end| end < time) {
                return Err(Error::input(format!(
                    "--t-end is {end} but the checkpoint is at t = {shown}; give a later time"
                )));
            }
            if events.is_empty() {
                events = checkpoint.pending.iter().filter_map(|event| event.parse().ok()).collect();
                let kept = |event| format!("keeping the saved run's --at {event}");
                case.notes.extend(events.iter().map(kept));
            }
            let skipped =
                |event| format!("skipping --at {event}: the checkpoint is at t = {shown}");
            case.notes.extend(events.extract_if(.., |event| event.time < time).map(skipped));
        }
        Ok(Self { case, events, checkpoint: self.checkpoint })
    }

    /// With the window's defaults for what the case and the settings leave open.
    pub fn for_window(self) -> Self {
        Self { case: self.case.for_window(), ..self }
    }

    /// The time that a checkpoint was saved at.
    pub fn resumes_at(&self) -> Option<f64> {
        self.checkpoint.as_ref().map(|checkpoint| checkpoint.state.time())
    }

    pub fn start(self, threads: usize) -> Result<Simulation> {
        match self.checkpoint {
            Some(checkpoint) => checkpoint.resume(Arc::new(self.case), threads),
            None => Simulation::new(Arc::new(self.case), threads),
        }
    }
}
