//! A movie of the view, encoded on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crossbeam_channel::Receiver;

use crate::app::session::{Outcome, Session, Tasks};
use crate::error::Result;
use crate::measure::{Region, Snapshot};
use crate::render::figure::picture::Picture;
use crate::render::movie::Movie;
use crate::render::scene::look::Look;
use crate::simulation::live::{Command, Recording};
use crate::text::counted;

/// Frames that may wait for the encoder before the solver waits too.
const FRAMES_IN_FLIGHT: usize = 4;

/// What the window and the recording thread share.
struct Studio {
    look: Look,
    view: Region,
    frames: usize,
}

#[derive(Default)]
pub struct Recorder(Option<Arc<Mutex<Studio>>>);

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
        (path, picture): (PathBuf, Picture),
        every: f64,
    ) {
        let studio = Studio { look: picture.look.clone(), view: picture.view, frames: 0 };
        let studio = self.0.insert(Arc::new(Mutex::new(studio))).clone();
        let (frames, received) = crossbeam_channel::bounded(FRAMES_IN_FLIGHT);
        session.send(Command::Record(Some(Recording { every, frames })));
        tasks.spawn(move || film(&path, picture, &studio, &received));
    }

    /// Gives whether it was recording.
    pub fn stop(&mut self, session: &mut Session) -> bool {
        self.0.take().map(|_| session.send(Command::Record(None))).is_some()
    }

    /// The movie follows the view. A recording thread that has ended has let go of the studio.
    pub fn follow(&mut self, session: &mut Session, look: &Look, view: Option<Region>) {
        if self.0.as_ref().is_some_and(|studio| Arc::strong_count(studio) == 1) {
            self.stop(session);
        }
        let studio = self.0.as_ref().and_then(|studio| studio.lock().ok());
        if let (Some(mut studio), Some(view)) = (studio, view) {
            (studio.look, studio.view) = (look.clone(), view);
        }
    }
}

fn film(
    path: &Path,
    mut picture: Picture,
    studio: &Mutex<Studio>,
    frames: &Receiver<Arc<Snapshot>>,
) -> Result<Outcome> {
    let mut movie = Movie::create(path, picture.size)?;
    for snapshot in frames {
        if let Ok(mut studio) = studio.lock() {
            (picture.look, picture.view) = (studio.look.clone(), studio.view);
            studio.frames += 1;
        }
        movie.add(&mut picture, &snapshot)?;
    }
    let (first, notice) = (movie.first_file(), movie.notice());
    let saved = format!("Saved {}: {}", counted(movie.finish()?, "frame"), first.display());
    Ok(Outcome::Done(notice.map_or(saved.clone(), |notice| format!("{saved}\n{notice}"))))
}
