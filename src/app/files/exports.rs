//! What leaves the window as one file: pictures, plots, flow data, checkpoints and case files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::ColorImage;

use crate::app::session::{Outcome, Session, Tasks};
use crate::case::Case;
use crate::error::Result;
use crate::export::{Checkpoint, names};
use crate::measure::Snapshot;
use crate::render::figure::picture::Picture;
use crate::render::movie::numbered;
use crate::simulation::live::Command;

/// In pixels. A picture on the clipboard is held in memory twice, so this is a design choice of at
/// most 134 MB.
const LARGEST_COPY: u32 = 4096;

/// Names given out, whose files may still be on their way.
#[derive(Default)]
pub struct Names(HashSet<PathBuf>);

impl Names {
    /// `case-what-001.extension`, with the first number that is free.
    pub fn take(&mut self, folder: &Path, case: &Case, what: &str, extension: &str) -> PathBuf {
        let stem = names::stem(case, what);
        let path = names::first_free(
            |number| folder.join(format!("{stem}-{number:03}.{extension}")),
            |path| self.0.contains(path) || numbered(path, 0).exists(),
        );
        self.0.insert(path.clone());
        path
    }
}

fn saved(path: &Path) -> Outcome {
    Outcome::Done(format!("Saved {}", path.display()))
}

/// Writes `path` in the background, and then says so.
pub fn save(
    tasks: &mut Tasks,
    path: PathBuf,
    write: impl FnOnce(&Path) -> Result<()> + Send + 'static,
) {
    tasks.spawn(move || write(&path).map(|()| saved(&path)));
}

pub fn copy_picture(tasks: &mut Tasks, mut picture: Picture, snapshot: Arc<Snapshot>) {
    let shrink = picture.size[0].max(picture.size[1]).div_ceil(LARGEST_COPY);
    picture.size = picture.size.map(|side| side.div_ceil(shrink));
    tasks.spawn(move || {
        let (size, image) =
            (picture.size.map(|side| side as usize), picture.page(&snapshot).image());
        Ok(Outcome::Clipboard(ColorImage::from_rgba_premultiplied(size, image.data())))
    });
}

pub fn save_checkpoint(session: &mut Session, tasks: &mut Tasks, path: PathBuf) {
    with_checkpoint(session, tasks, move |checkpoint| {
        checkpoint.write(&path).map(|()| saved(&path))
    });
}

/// The solver thread only copies the run; `write` is called on another.
pub fn with_checkpoint(
    session: &mut Session,
    tasks: &mut Tasks,
    write: impl FnOnce(Checkpoint) -> Result<Outcome> + Send + 'static,
) {
    let (copied, copy) = crossbeam_channel::bounded(1);
    session.send(Command::Visit(Box::new(move |simulation| {
        _ = copied.send(Checkpoint::of(simulation))
    })));
    tasks.spawn(move || copy.recv().map_or(Ok(Outcome::Nothing), write));
}
