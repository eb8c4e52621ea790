//! The window's state, and what it does in each frame.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};
use glam::DAffine2;

use super::action::{Action, Actions, Tab};
use super::files::exports::Names;
use super::files::{self, Autosave, Recorder, Watcher};
use super::keys;
use super::panels::sidebar::{self, Sidebar};
use super::panels::toolbar::Toolbar;
use super::panels::{Dialog, Notices, presentation, timeline};
use super::plots::{Plots, Sources};
use super::session::{
    CaseLook, Editing, Folders, Outcome, Preferences, Session, SessionEvent, Tasks, Waker,
};
use super::tools::Tools;
use super::view::Canvas;
use super::widgets::style;
use crate::case::{Case, KeyOverride};
use crate::measure::{Field, Region, Snapshot};
use crate::render::drawing::colour::Theme;
use crate::render::painter::Painter;
use crate::render::painter::gpu::Gpu;
use crate::render::scene::seeding::watch;
use crate::simulation::live::Command;
use crate::simulation::{Schedule, Simulation, Watch};

/// What the window starts with.
pub struct Launch {
    pub simulation: Simulation,
    pub schedule: Schedule,
    /// Replaces each case's own limit on playback speed. Infinity is no limit.
    pub speed: Option<f64>,
    pub quit_after: Option<Duration>,
    pub folders: Folders,
}

pub struct App {
    pub(super) session: Session,
    pub(super) preferences: Preferences,
    pub(super) folders: Folders,
    pub(super) canvas: Canvas,
    pub(super) tools: Tools,
    pub(super) editing: Editing,
    pub(super) plots: Plots,
    pub(super) names: Names,
    pub(super) recorder: Recorder,
    autosave: Autosave,
    watcher: Option<Watcher>,
    /// What the command line has set over the watched file.
    keys: Vec<KeyOverride>,
    pub(super) notices: Notices,
    pub(super) tasks: Tasks,
    pub(super) dialog: Option<Dialog>,
    pub(super) waker: Waker,
    pub(super) gpu: Option<Gpu>,
    /// It has a device of its own. Work that another thread gives to the window's device makes a
    /// resize of the window fail.
    pub(super) export_painter: Painter,
    styled: Option<Theme>,
    /// The case that the view was last set up for.
    shown: Option<Arc<Case>>,
    case_look: CaseLook,
    /// The live flow and any pinned one, or a mode and its steady flow.
    pub(super) on_show: Vec<Arc<Snapshot>>,
    /// It is shown as soon as the running case has it.
    pub(super) awaited_field: Option<Field>,
    /// The file that is being opened.
    pub(super) opening: Option<PathBuf>,
    /// The edit that is being made is a new mesh of the outline, which is then to follow the flow.
    pub(super) adapts_after_edit: bool,
    /// Only the flow and the sliders show.
    pub(super) presenting: bool,
}

impl App {
    pub fn new(launch: Launch) -> Self {
        let waker = Waker::default();
        let mut notices = Notices::default();
        let preferences = Preferences::load(&launch.folders).unwrap_or_else(|error| {
            notices.fail(error);
            Preferences::default()
        });
        let mut session = Session::new(waker.clone(), launch.simulation.threads(), launch.speed);
        session.send(Command::Capacity(preferences.rewind_megabytes << 20));
        let run = (launch.simulation, launch.schedule);
        session.send(Command::Load(Box::new(move || Ok(run))));
        session.send(Command::Play);
        if Autosave::keep_previous(&launch.folders) {
            notices.offer("Your last run was saved.", "Resume it", Action::ResumeLastRun, Some(20));
        }
        Self {
            session,
            preferences,
            folders: launch.folders,
            canvas: Canvas::default(),
            tools: Tools::default(),
            editing: Editing::default(),
            plots: Plots::default(),
            names: Names::default(),
            recorder: Recorder::default(),
            autosave: Autosave::default(),
            watcher: None,
            keys: Vec::new(),
            notices,
            tasks: Tasks::new(waker.clone()),
            dialog: None,
            waker,
            gpu: None,
            export_painter: Painter::Cpu,
            styled: None,
            shown: None,
            case_look: CaseLook::default(),
            on_show: Vec::new(),
            awaited_field: None,
            opening: None,
            adapts_after_edit: false,
            presenting: false,
        }
    }

    /// Moves into a new window.
    pub fn attach(&mut self, context: &egui::Context, gpu: Option<Gpu>) {
        self.waker.attach(context);
        context.set_zoom_factor(self.preferences.zoom);
        self.presenting = false;
        self.export_painter = if gpu.is_some() { Painter::best() } else { Painter::Cpu };
        (self.gpu, self.styled) = (gpu, None);
        self.canvas.forget_drawing();
        self.shown.iter().for_each(|case| name_window(context, case));
    }

    /// Receives what the other threads have sent. It is also called while the window is hidden.
    pub fn catch_up(&mut self, context: &egui::Context) {
        for events in self.session.poll() {
            match events {
                SessionEvent::Notice(text) => self.notices.notify(text),
                SessionEvent::Failure(text) => {
                    self.opening = None;
                    self.notices.fail(text);
                }
                SessionEvent::Run => self.begin_run(context),
            }
        }
        for outcome in self.tasks.finished() {
            self.take_outcome(context, outcome);
        }
        self.follow_case();
        self.plots.add_settled_points(&self.session);
        self.update_stability(context);
        if let Some(path) = self.watcher.as_ref().and_then(Watcher::changed) {
            let keys = self.keys.clone();
            self.editing.request(&mut self.tasks, true, move || Case::load(path)?.with_keys(&keys));
        }
        self.autosave.update(&mut self.session, &mut self.tasks, &self.folders);
        self.recorder.follow(&mut self.session, &self.preferences.appearance, self.canvas.view());
    }

    /// The search runs only while its tab is open.
    fn update_stability(&mut self, context: &egui::Context) {
        let is_wanted = self.plots.tab == Tab::Stability
            && (self.preferences.plots || self.plots.stability.shown.is_some());
        let Session { status: Some(status), controls: Some(controls), stability, .. } =
            &mut self.session
        else {
            return;
        };
        stability.update(
            &status.snapshot.case,
            *controls,
            is_wanted,
            self.plots.stability.wants_adjoints(),
            &self.waker,
        );
        self.plots.stability.shown.take_if(|_| !is_wanted);
        if is_wanted && stability.doing().is_some() {
            context.request_repaint_after_secs(0.25);
        }
    }

    /// Keeps the tools and the plots in step with the case that is running.
    fn follow_case(&mut self) {
        let Some(case) = self.session.case() else { return };
        if self.session.is_settled() {
            self.editing.settle(case);
        }
        let appearance = &mut self.preferences.appearance;
        appearance.limit_to_problem(&case.problem);
        if let Some(field) = self.awaited_field.take_if(|field| field.is_in(&case.problem)) {
            (appearance.panes[0].field, appearance.panes[0].locked) = (field, None);
        }
        if !self.editing.is_busy() {
            self.tools.bodies.settle();
        }
        if let Some(earlier) =
            self.shown.replace(case.clone()).filter(|earlier| !Arc::ptr_eq(earlier, case))
        {
            self.tools.follow(case);
            self.plots.follow(&earlier, case);
        }
    }

    /// Sets the view up for a new run. A reset keeps it as it is.
    fn begin_run(&mut self, context: &egui::Context) {
        let Some(case) = self.session.case().cloned() else { return };
        let earlier = self.shown.replace(case.clone());
        self.opening
            .take()
            .or(case.source.path.clone())
            .iter()
            .for_each(|file| self.preferences.remember(file));
        if earlier
            .as_ref()
            .is_some_and(|earlier| Arc::ptr_eq(&earlier.problem.mesh, &case.problem.mesh))
        {
            return;
        }
        if earlier.is_some() {
            self.notices.clear_pinned();
        }
        self.watcher =
            case.source.path.as_deref().map(|path| Watcher::new(path, self.waker.clone()));
        self.keys.clone_from(&case.source.keys);
        name_window(context, &case);
        self.canvas = Canvas::framing(&case);
        self.tools = Tools::for_case(&case);
        (self.editing, self.awaited_field) = (Editing::default(), None);
        self.plots = Plots::for_case(&case);
        self.session.begin_case(&case);
        self.case_look.apply(&case, &mut self.preferences.appearance);
        if !case.notes.is_empty() {
            self.notices.pin(case.notes.join("\n"));
        }
        if case.has_slow_mesh() {
            let text = format!(
                "This mesh's {} triangles are finer than this solver needs, so it runs slowly. A coarse, curved one of the same outline is far faster.",
                case.problem.mesh.triangles.len()
            );
            self.notices.offer(&text, "Mesh it anew", Action::Remesh, None);
        }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let theme = self.preferences.appearance.theme;
        if self.styled.replace(theme) != Some(theme) {
            style::apply(ui.ctx(), theme);
            ui.set_style(ui.ctx().global_style());
        }
        let context = &ui.ctx().clone();
        self.show_and_perform(context, |app, actions| {
            actions.extend(app.dialog.is_none().then(|| keys::read(context)).into_iter().flatten());
            actions.extend(files::opening::accept_drop(context));
        });
        self.show_and_perform(context, |app, actions| {
            if app.presenting {
                presentation::show(ui, &app.session, actions)
            } else {
                app.show_panels(ui, actions)
            }
        });
        self.show_and_perform(context, |app, actions| {
            CentralPanel::no_frame().show(ui, |ui| app.show_flow(ui, actions));
            app.dialog.take_if(|dialog| !dialog.show(context, actions));
        });
        self.update_watch();
        if !self.presenting {
            self.preferences.zoom = context.zoom_factor();
        }
    }

    /// Shows a part of the window, and then does what the user asked for there.
    pub(super) fn show_and_perform(
        &mut self,
        context: &egui::Context,
        show: impl FnOnce(&mut Self, &mut Actions),
    ) {
        let mut actions = Actions::new();
        show(self, &mut actions);
        actions.into_iter().for_each(|action| self.perform(context, action));
    }

    fn show_panels(&mut self, ui: &mut Ui, actions: &mut Actions) {
        let (session, preferences) = (&self.session, &mut self.preferences.clone());
        // The panels have no fill: the clear colour shows, which a software renderer gets for free.
        let padded = |x, y| Frame::NONE.inner_margin(Margin::symmetric(x, y));
        let (folders, frames) = (&self.folders, self.recorder.frames());
        let mut toolbar = Toolbar { session, preferences, folders, frames, actions };
        Panel::top("toolbar").frame(padded(12, 8)).show(ui, |ui| toolbar.show(ui));

        let (case, undo) = (session.case().map(Arc::as_ref), self.editing.undo_state());
        let mut sidebar =
            Sidebar { session, preferences, ranges: &self.canvas.ranges_shown, actions };
        let panel = Panel::left("sidebar").resizable(false).exact_size(sidebar::WIDTH);
        panel.frame(padded(0, 0)).show(ui, |ui| {
            sidebar.show(ui, |ui, actions| self.tools.panel(ui, case, undo, actions))
        });

        if preferences.plots {
            let height = ui.available_height();
            let panel =
                Panel::bottom("plots").resizable(true).default_size((0.26 * height).max(186.0));
            let panel = panel.size_range(170.0..=(0.6 * height).max(170.0)).frame(padded(14, 8));
            let (sources, palette) =
                (sources(session, &self.tools), preferences.appearance.theme.palette());
            panel.show(ui, |ui| self.plots.show(ui, sources, palette, actions));
        }
        let panel = Panel::bottom("timeline").frame(padded(14, 5));
        panel.show(ui, |ui| {
            timeline::show(ui, session, preferences.plots, self.canvas.follows, actions)
        });
        if *preferences != self.preferences {
            actions.insert(0, Action::SetPreferences(Box::new(preferences.clone())));
        }
    }

    fn show_flow(&mut self, ui: &mut Ui, actions: &mut Actions) {
        let mode_snapshots =
            self.plots.stability.mode_snapshots(&self.session, ui.input(|input| input.time));
        if mode_snapshots.as_ref().is_some_and(|snapshots| snapshots.len() > 1) {
            ui.ctx().request_repaint_after_secs(0.05);
        }
        self.on_show = mode_snapshots.unwrap_or_else(|| {
            self.session
                .snapshot()
                .into_iter()
                .chain(self.session.pinned_snapshot())
                .cloned()
                .collect()
        });
        let (rect, snapshots, snapshot) = (ui.max_rect(), &self.on_show, self.on_show.first());
        let appearance = &snapshot
            .into_iter()
            .fold(self.preferences.appearance.clone(), |appearance, snapshot| {
                appearance.limited_to_snapshot(snapshot)
            });
        let hovered = self.canvas.show(
            ui,
            snapshots,
            appearance,
            self.gpu.as_ref(),
            |ui, response, viewport, snapshot| {
                !self.presenting && self.tools.point(ui, response, viewport, snapshot, actions)
            },
        );
        if self.canvas.background.is_busy() {
            // A running flow brings the next frame by itself, unless its steps are slow.
            ui.ctx().request_repaint_after_secs(if self.session.playing { 0.2 } else { 0.03 });
        }
        if let Some(snapshot) = snapshot.filter(|_| !self.presenting) {
            self.tools.paint(
                ui,
                &self.canvas.viewports,
                appearance.theme.palette(),
                snapshot,
                hovered,
            );
        }
        self.notices.show(ui.ctx(), rect, actions);
    }

    /// Finishes what is being written, and saves the settings and the run. On macOS nothing may
    /// come after this.
    pub fn save_all(&mut self) {
        self.case_look.revert(&mut self.preferences.appearance);
        self.recorder.stop(&mut self.session);
        let (folders, preferences) = (self.folders.clone(), self.preferences.clone());
        self.tasks.spawn(move || preferences.save(&folders).map(|()| Outcome::Nothing));
        let folders = self.folders.clone();
        let save = move |run| Autosave::write(&folders, &run).map(|()| Outcome::Nothing);
        files::exports::with_checkpoint(&mut self.session, &mut self.tasks, save);
        self.tasks.wait();
    }

    /// Returns the run, and the messages of the tasks that were still running.
    pub fn close(mut self) -> (Option<Simulation>, Vec<String>) {
        let simulation = self.session.finish();
        self.tasks.wait();
        let outcomes = self.tasks.finished();
        let words = |outcome| match outcome {
            Ok(Outcome::Done(text)) => Some(text),
            Ok(_) => None,
            Err(error) => Some(format!("{error}")),
        };
        (simulation, outcomes.into_iter().filter_map(words).collect())
    }

    /// Tells the solver thread what the view needs it to follow.
    fn update_watch(&mut self) {
        let (Some(snapshot), Some(view)) = (self.session.snapshot(), self.canvas.settled_view())
        else {
            return;
        };
        let appearance = &self.preferences.appearance;
        // The displacement is rounded, so that a body that only oscillates changes nothing.
        let (at_rest, grain) =
            (Region::of(&snapshot.case.problem.mesh), 4.0 * snapshot.case.problem.reference.length);
        let whole = at_rest
            .moved(DAffine2::from_translation((snapshot.displacement() / grain).round() * grain));
        let watch = Watch {
            probes: self.tools.probes.iter().map(|probe| probe.at).collect(),
            ..watch(
                &snapshot.case,
                appearance,
                (view, whole),
                self.preferences.tracers,
                self.tools.rake,
            )
        };
        self.session.set_watch(watch);
    }
}

pub(super) fn sources<'a>(session: &'a Session, tools: &'a Tools) -> Sources<'a> {
    Sources { session, probes: &tools.probes, line: tools.line }
}

fn name_window(context: &egui::Context, case: &Case) {
    context.send_viewport_cmd(egui::ViewportCommand::Title(format!("{} – Eddyscope", case.name)));
}
