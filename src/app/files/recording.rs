//! A movie of the view, encoded on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crossbeam_channel::Receiver;

use crate::app::session::{Outcome, Session, Tasks};
use crate::error::Result;
use crate::measure::{Region, Snapshot};
use crate::render::figure::picture::Picture;
use crate::render::movie::Movie;
use crate::render::scene::appearance::Appearance;
use crate::simulation::live::{Command, Recording};
use crate::text::counted;

/// Frames that may wait for the encoder before the solver waits too. A design choice, which trades
/// memory for even progress.
const FRAMES_IN_FLIGHT: usize = 4;

/// What the window and the recording thread share.
struct SharedView {
    appearance: Appearance,
    view: Region,
    frames: usize,
}

#[derive(Default)]
pub struct Recorder(Option<Arc<Mutex<SharedView>>>);

impl Recorder {
    /// The frames so far, while it records.
    pub fn frames(&self) -> Option<usize> {
        Some(self.0.as_ref()?.lock().ok()?.frames)
    }

    /// A frame is taken each time the flow has gone on by `every`.
    pub fn start(
        &mut self,
        session: &mut Session,
        tasks: &mut Tasks,
        path: PathBuf,
        picture: Picture,
        every: f64,
    ) {
        let shared =
            SharedView { appearance: picture.appearance.clone(), view: picture.view, frames: 0 };
        let shared = self.0.insert(Arc::new(Mutex::new(shared))).clone();
        let (frames, received) = crossbeam_channel::bounded(FRAMES_IN_FLIGHT);
        session.send(Command::Record(Some(Recording { every, frames })));
        tasks.spawn(move || encode(&path, picture, &shared, &received));
    }

    /// Returns whether it was recording.
    pub fn stop(&mut self, session: &mut Session) -> bool {
        self.0.take().map(|_| session.send(Command::Record(None))).is_some()
    }

    /// The movie follows the view. A recording thread that has ended has dropped its reference.
    pub fn follow(&mut self, session: &mut Session, appearance: &Appearance, view: Option<Region>) {
        if self.0.as_ref().is_some_and(|shared| Arc::strong_count(shared) == 1) {
            self.stop(session);
        }
        let shared = self.0.as_ref().and_then(|shared| shared.lock().ok());
        if let (Some(mut shared), Some(view)) = (shared, view) {
            (shared.appearance, shared.view) = (appearance.clone(), view);
        }
    }
}

fn encode(
    path: &Path,
    mut picture: Picture,
    shared: &Mutex<SharedView>,
    frames: &Receiver<Arc<Snapshot>>,
) -> Result<Outcome> {
    let mut movie = Movie::create(path, picture.size)?;
    for snapshot in frames {
        if let Ok(mut shared) = shared.lock() {
            (picture.appearance, picture.view) = (shared.appearance.clone(), shared.view);
            shared.frames += 1;
        }
        movie.add(&mut picture, &snapshot)?;
    }
    let (first, notice) = (movie.first_file(), movie.notice());
    let saved = format!("Saved {}: {}", counted(movie.finish()?, "frame"), first.display());
    Ok(Outcome::Done(notice.map_or(saved.clone(), |notice| format!("{saved}\n{notice}"))))
}
