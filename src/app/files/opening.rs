//! Files that are chosen, dropped or named.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Align2, Area, Context, Frame, Id, Order};

use crate::app::action::Action;
use crate::app::session::{Outcome, Session, Tasks};
use crate::export::checkpoint;
use crate::opening::Opened;

/// A dialog that is cancelled this soon never opened. A design choice: nobody sees and cancels one
/// as fast.
const SHORTEST_DIALOG: Duration = Duration::from_millis(400);

/// winit takes no dropped files under Wayland, which it prefers where there is one.
pub fn can_drop() -> bool {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos"))
        || !["WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

pub fn open(session: &mut Session, path: PathBuf) {
    session.load(move |threads| Opened::load(&path)?.for_window().start(threads));
    session.play(true);
}

/// Answers a file that is held over the window, and asks to open one that is dropped.
pub fn accept_drop(context: &Context) -> Option<Action> {
    if context.input(|input| !input.raw.hovered_files.is_empty()) {
        Area::new(Id::unique("drop"))
            .anchor(Align2::CENTER_CENTER, [0.0; 2])
            .order(Order::Tooltip)
            .show(context, |ui| {
                Frame::window(ui.style()).show(ui, |ui| ui.heading("Drop the file to open it"))
            });
    }
    context.input(|input| Some(Action::Open(input.raw.dropped_files.last()?.path().to_owned())))
}

/// Shows the system's file dialog.
pub fn browse(tasks: &Tasks, folder: &Path) {
    let choice = rfd::AsyncFileDialog::new()
        .set_title("Open in Eddyscope")
        .add_filter(
            "Cases, meshes, airfoils and checkpoints",
            &["toml", "msh", "su2", "dat", checkpoint::EXTENSION],
        )
        .add_filter("All files", &["*"])
        .set_directory(folder)
        .pick_file();
    let reporter = tasks.reporter.clone();
    // Not a task: a dialog left open must not keep the program alive.
    std::thread::spawn(move || {
        let began = Instant::now();
        reporter.report(Ok(match pollster::block_on(choice) {
            Some(file) => Outcome::Chosen(file.path().to_owned()),
            None if began.elapsed() < SHORTEST_DIALOG => Outcome::Done(format!(
                "This system offers no file dialog; type the path{}.",
                if can_drop() { ", or drop the file here" } else { "" }
            )),
            None => Outcome::Nothing,
        }));
    });
}
