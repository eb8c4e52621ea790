//! The window driven by mouse and keys, with the real solver thread behind it and no screen.

mod editing;
mod exporting;
mod moving;
mod painting;
mod running;
mod stability;
mod viewing;

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use glam::DVec2;
use tempfile::TempDir;

use super::session::Folders;
use super::window::{App, Launch, sources};
use crate::case::Case;
use crate::measure::Snapshot;
use crate::render::figure::chart::Chart;
use crate::simulation::live::{Command, Status};
use crate::simulation::{Schedule, Simulation};

/// Only a fault takes this long.
const TIMEOUT: Duration = Duration::from_secs(60);

struct Rig {
    harness: Harness<'static, App>,
    folder: TempDir,
}

impl Rig {
    /// A window on `case`, paused after its first step.
    fn new(case: &str) -> Self {
        Self::in_folder(case, tempfile::tempdir().unwrap())
    }

    fn in_folder(case: impl AsRef<Path>, folder: TempDir) -> Self {
        let mut app = App::new(Launch {
            simulation: Simulation::new(Arc::new(Case::load(case).unwrap()), 1).unwrap(),
            schedule: Schedule { last_step: Some(1), ..Schedule::default() },
            speed: Some(f64::INFINITY),
            quit_after: None,
            folders: Folders {
                private: Some(folder.path().join("private")),
                output: folder.path().into(),
            },
        });
        app.preferences.picture_size = [320, 200];
        app.preferences.movie_size = [160, 100];
        let frame = |ui: &mut egui::Ui, app: &mut App| {
            app.catch_up(ui.ctx());
            app.show(ui);
        };
        let harness = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_step_dt(0.05)
            .build_ui_state(frame, app);
        let mut rig = Self { harness, folder };
        rig.until("the first step", |app| {
            app.session.status.as_ref().is_some_and(|s| s.timed_steps == 1)
        });
        rig.settle();
        rig
    }

    /// Closes the window and opens another with the same folders.
    fn reopened(mut self, case: &str) -> Self {
        // As on macOS, where nothing runs after it.
        self.harness.state_mut().save_all();
        assert!(self.app().tasks.finished().iter().all(Result::is_ok));
        Self::in_folder(case, self.folder)
    }

    fn app(&self) -> &App {
        self.harness.state()
    }

    fn chart(&mut self) -> Chart {
        let App { plots, session, tools, .. } = self.harness.state_mut();
        plots.chart(sources(session, tools), 1000).unwrap()
    }

    fn status(&self) -> &Status {
        self.app().session.status.as_ref().unwrap()
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.status().snapshot.clone()
    }

    fn until(&mut self, what: &str, holds: impl Fn(&App) -> bool) {
        let began = Instant::now();
        self.harness.step();
        while !holds(self.app()) {
            let notices: Vec<_> = self.app().notices.0.iter().map(|notice| &notice.text).collect();
            assert!(began.elapsed() < TIMEOUT, "{what} never came; notices: {notices:?}");
            std::thread::sleep(Duration::from_millis(10));
            self.harness.step();
        }
        self.harness.step();
    }

    fn settle(&mut self) {
        self.until("rest", |app| {
            app.session.is_settled()
                && (app.session.playing || !app.canvas.background.is_busy())
                && !app.editing.is_busy()
        });
    }

    /// Step by step, since a playing solver would run on for as long as this thread is held up.
    fn run_for(&mut self, duration: f64) {
        let (end, began) = (self.snapshot().time + duration, Instant::now());
        while self.step_solver() < end {
            assert!(began.elapsed() < TIMEOUT, "t = {end} never came");
        }
        self.settle();
    }

    /// Returns the time that the step has reached.
    fn step_solver(&mut self) -> f64 {
        let (session, (tell, told)) = (&mut self.harness.state_mut().session, mpsc::channel());
        session.send(Command::Step);
        session.send(Command::Visit(Box::new(move |simulation| _ = tell.send(simulation.time()))));
        told.recv_timeout(TIMEOUT).unwrap()
    }

    /// Waits for a notice that holds `words`, and dismisses it.
    fn notice(&mut self, words: &str) -> String {
        let find = |app: &App| app.notices.0.iter().position(|notice| notice.text.contains(words));
        self.until(words, |app| find(app).is_some());
        let index = find(self.app()).unwrap();
        self.harness.state_mut().notices.0.remove(index).text
    }

    /// The file that the next "Saved" notice names.
    fn saved(&mut self) -> PathBuf {
        let text = self.notice("Saved");
        text[text.find(self.folder.path().to_str().unwrap()).unwrap()..].into()
    }

    fn shows(&self, words: &str) -> bool {
        self.harness.query_all_by_label_contains(words).next().is_some()
    }

    fn centre_of(&self, label: &str) -> Pos2 {
        let node = self.harness.query_all_by_label(label).last();
        node.unwrap_or_else(|| panic!("nothing is labelled {label}")).rect().center()
    }

    fn click(&mut self, label: &str) {
        self.harness.query_all_by_label(label).last().inspect(|node| node.scroll_to_me());
        self.harness.run_steps(6);
        self.stroke(&[self.centre_of(label)], PointerButton::Primary);
    }

    fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.settle();
    }

    fn type_into(&mut self, label: &str, text: &str) {
        self.click(label);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.into()));
        self.press(Key::Enter);
    }

    fn on_screen(&self, point: impl Into<DVec2>) -> Pos2 {
        self.app().canvas.viewports[0].to_screen(point.into())
    }

    /// Presses at the first point of the plane and lets go at the last.
    fn drag(&mut self, path: &[(f64, f64)]) {
        let path: Vec<Pos2> = path.iter().map(|&point| self.on_screen(point)).collect();
        self.stroke(&path, PointerButton::Primary);
    }

    fn stroke(&mut self, path: &[Pos2], button: PointerButton) {
        let press = |pos, pressed| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: Modifiers::NONE,
        };
        let moves = path.iter().map(|&at| Event::PointerMoved(at));
        let start = [Event::PointerMoved(path[0]), press(path[0], true)];
        for event in start.into_iter().chain(moves).chain([press(path[path.len() - 1], false)]) {
            self.harness.event(event);
            self.harness.step();
        }
        self.settle();
    }
}
