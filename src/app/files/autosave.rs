//! Saving the run now and then, for the next window to offer.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::exports::with_checkpoint;
use crate::app::session::{Folders, Outcome, Session, Tasks};
use crate::error::Result;
use crate::export::{Checkpoint, create_folder, remove_leftovers};

const AUTOSAVE: &str = "autosave.ckpt";
/// The autosave of the window before, kept apart so that this window's does not replace it.
const LAST_RUN: &str = "last-run.ckpt";
/// A design choice: the start is not slowed by a save.
const FIRST_AUTOSAVE: Duration = Duration::from_secs(5);
/// A design choice, which trades writes to the disk for the work that a crash loses.
const AUTOSAVE_INTERVAL: Duration = Duration::from_secs(30);

pub struct Autosave {
    next: Instant,
    /// The run and the time that the file holds.
    saved: (u64, f64),
    was_playing: bool,
}

impl Default for Autosave {
    fn default() -> Self {
        Self { next: Instant::now() + FIRST_AUTOSAVE, saved: (0, 0.0), was_playing: true }
    }
}

impl Autosave {
    /// Renames the autosave of the previous window, so that it is kept. Returns whether there was
    /// anything.
    pub fn keep_previous(folders: &Folders) -> bool {
        let files = folders.private_file(AUTOSAVE).zip(folders.private_file(LAST_RUN));
        files.is_some_and(|(autosave, last_run)| {
            remove_leftovers(&[&autosave]);
            std::fs::rename(autosave, last_run).is_ok()
        })
    }

    pub fn last_run(folders: &Folders) -> Option<PathBuf> {
        folders.private_file(LAST_RUN).filter(|path| path.exists())
    }

    pub fn write(folders: &Folders, checkpoint: &Checkpoint) -> Result<()> {
        let Some(folder) = &folders.private else { return Ok(()) };
        create_folder(folder)?;
        checkpoint.write(&folder.join(AUTOSAVE))
    }

    /// Saves the run in the background, if that is due.
    pub fn update(&mut self, session: &mut Session, tasks: &mut Tasks, folders: &Folders) {
        let Some(status) = &session.status else { return };
        let now = (status.run, status.span.end);
        // A pause may last for ever with no frame drawn, so it saves as soon as it can.
        let due = Instant::now() >= self.next || (!status.playing && self.was_playing);
        self.was_playing = status.playing;
        if due && now != self.saved {
            (self.saved, self.next) = (now, Instant::now() + AUTOSAVE_INTERVAL);
            let folders = folders.clone();
            with_checkpoint(session, tasks, move |checkpoint| {
                match Self::write(&folders, &checkpoint) {
                    Ok(()) => Ok(Outcome::Nothing),
                    Err(error) => Ok(Outcome::Done(format!("The run is not being saved: {error}"))),
                }
            });
        }
    }
}
