//! What comes into the window: opened and dropped files, a case file saved again, the last run.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use eframe::egui::{Align2, Area, Context, Frame, Id, Order};

use super::actions::Action;
use super::notices::Notices;
use super::tasks::{Outcome, Waker};
use super::{App, Places};
use crate::case::Case;
use crate::error::Result;
use crate::export::{Checkpoint, create_folder, is_checkpoint, remove_leftovers};
use crate::simulation::live::Command;
use crate::simulation::{Change, Simulation};

const AUTOSAVE: &str = "autosave.ckpt";
/// The autosave of the window before, kept apart so that this window's does not replace it.
const LAST_RUN: &str = "last-run.ckpt";
const FIRST_AUTOSAVE: Duration = Duration::from_secs(5);
const AUTOSAVE_INTERVAL: Duration = Duration::from_secs(30);
const WATCH_INTERVAL: Duration = Duration::from_millis(300);

pub struct Files {
    watcher: Option<Watcher>,
    next_autosave: Instant,
    /// The run and the time that the autosave holds.
    autosaved: (u64, f64),
    was_playing: bool,
}

/// Looks at a file's stamp on its own thread, so that the window can sleep.
struct Watcher {
    path: PathBuf,
    changes: Receiver<()>,
    _stops_when_dropped: Sender<()>,
}

impl Watcher {
    fn new(path: &Path, waker: Waker) -> Self {
        let (stop, stopped) = crossbeam_channel::bounded(0);
        let (changed, changes) = crossbeam_channel::bounded(1);
        let watched = path.to_owned();
        let stamp =
            move || std::fs::metadata(&watched).ok().map(|file| (file.modified().ok(), file.len()));
        let (mut loaded, mut last) = (stamp(), stamp());
        std::thread::spawn(move || {
            while stopped.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // An editor saves in several steps: wait until the stamp holds still.
                let now = stamp();
                if std::mem::replace(&mut last, now) == now && now.is_some() && now != loaded {
                    loaded = now;
                    _ = changed.try_send(());
                    waker.wake();
                }
            }
        });
        Self { path: path.to_owned(), changes, _stops_when_dropped: stop }
    }
}

impl Files {
    pub fn new(places: &Places, notices: &mut Notices) -> Self {
        if let (Some(autosave), Some(last_run)) =
            (places.private_file(AUTOSAVE), places.private_file(LAST_RUN))
        {
            remove_leftovers(&autosave);
            if std::fs::rename(autosave, last_run).is_ok() {
                notices.offer("Your last run was saved.", "Resume it", Action::ResumeLastRun);
            }
        }
        Self {
            watcher: None,
            next_autosave: Instant::now() + FIRST_AUTOSAVE,
            autosaved: (0, 0.0),
            was_playing: true,
        }
    }
}

fn autosave(places: &Places, checkpoint: &Checkpoint) -> Result<()> {
    let Some(folder) = &places.private else { return Ok(()) };
    create_folder(folder)?;
    checkpoint.write(&folder.join(AUTOSAVE))
}

impl App {
    /// A built-in name, or a file of any kind that the command line takes.
    pub(super) fn open(&mut self, path: PathBuf) {
        self.session.load(move |threads| {
            if is_checkpoint(&path) {
                let saved = Checkpoint::read(&path)?;
                let case = Arc::new(saved.case.clone());
                saved.resume(case, threads)
            } else {
                Simulation::new(Arc::new(Case::load(&path)?), threads)
            }
        });
        self.session.play(true);
    }

    pub(super) fn last_run(&self) -> Option<PathBuf> {
        self.places.private_file(LAST_RUN).filter(|path| path.exists())
    }

    pub(super) fn accept_drop(&mut self, context: &Context) {
        if context.input(|input| !input.raw.hovered_files.is_empty()) {
            Area::new(Id::unique("drop"))
                .anchor(Align2::CENTER_CENTER, [0.0; 2])
                .order(Order::Tooltip)
                .show(context, |ui| {
                    Frame::window(ui.style()).show(ui, |ui| ui.heading("Drop the file to open it"))
                });
        }
        let dropped = context
            .input(|input| input.raw.dropped_files.last().map(|file| file.path().to_owned()));
        if let Some(path) = dropped {
            self.dialog = None;
            self.open(path);
        }
    }

    pub(super) fn watch_file_of(&mut self, case: &Case) {
        self.files.watcher =
            case.source.path.as_deref().map(|path| Watcher::new(path, self.waker.clone()));
    }

    pub(super) fn tend_files(&mut self) {
        if let Some(watcher) =
            self.files.watcher.as_ref().filter(|watcher| watcher.changes.try_recv().is_ok())
        {
            let path = watcher.path.clone();
            self.request_edit(true, move || Case::load(path));
        }
        let Some(snapshot) = &self.session.snapshot else { return };
        let now = (snapshot.run, snapshot.span.end);
        // A pause may last for ever with no frame drawn, so it saves as soon as it can.
        let due = Instant::now() >= self.files.next_autosave
            || (!snapshot.playing && self.files.was_playing);
        self.files.was_playing = snapshot.playing;
        if due && now != self.files.autosaved {
            (self.files.autosaved, self.files.next_autosave) =
                (now, Instant::now() + AUTOSAVE_INTERVAL);
            let places = self.places.clone();
            self.write_checkpoint(move |checkpoint| match autosave(&places, &checkpoint) {
                Ok(()) => Ok(Outcome::Nothing),
                Err(error) => Ok(Outcome::Done(format!("The run is not being saved: {error}"))),
            });
        }
    }

    /// Takes the settings and probes that the saved file has changed.
    pub(super) fn take_reloaded(&mut self, before: &Case, case: &Case) {
        let (old, new) = (before.controls, case.controls);
        let changes = [
            (old.nu != new.nu, Change::Nu(new.nu)),
            (old.theta != new.theta, Change::Theta(new.theta)),
            (old.degree != new.degree, Change::Degree(new.degree)),
        ];
        changes
            .into_iter()
            .filter(|change| change.0)
            .for_each(|change| self.session.change(change.1));
        if old.dt != new.dt {
            self.session.send(Command::FixStep(new.dt));
        }
        self.tools
            .probes
            .retain(|probe| !before.probes.contains(probe) && !case.probes.contains(probe));
        self.tools.probes.extend(case.probes.iter().cloned());
        self.notices.drop_lasting();
        self.notices.tell("Reloaded the case file. The flow goes on; Reset starts it afresh.");
    }

    /// Finishes what is being written, and saves the settings and, if `shown`, the run.
    pub fn close(mut self, shown: bool) -> (Option<Simulation>, Vec<String>) {
        self.restore_field();
        let simulation = self.session.finish();
        self.tasks.wait();
        let mut outcomes = self.tasks.finished();
        if shown {
            let saved = simulation
                .iter()
                .map(|simulation| autosave(&self.places, &Checkpoint::of(simulation)));
            outcomes.extend(
                saved
                    .chain([self.preferences.save(&self.places)])
                    .map(|done| done.map(|()| Outcome::Nothing)),
            );
        }
        let words = |outcome| match outcome {
            Ok(Outcome::Done(text)) => Some(text),
            Ok(_) => None,
            Err(error) => Some(format!("{error}")),
        };
        (simulation, outcomes.into_iter().filter_map(words).collect())
    }
}
