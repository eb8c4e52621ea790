//! The window.

mod actions;
mod bodies;
mod boundary;
mod canvas;
mod charts;
mod dialogs;
mod editing;
mod exports;
mod files;
mod frame_cost;
mod inspect;
mod notices;
mod plots;
mod preferences;
mod readout;
mod session;
mod shell;
mod sidebar;
mod streamlines;
mod style;
mod tasks;
#[cfg(test)]
mod tests;
mod timeline;
mod toolbar;
mod tools;
mod widgets;

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{self, CentralPanel, Frame, Margin, Panel, Ui};

use crate::case::Case;
use crate::measure::Field;
use crate::render::colour::Theme;
use crate::render::gpu::Gpu;
use crate::render::look::first_field;
use crate::render::supply::watch;
use crate::simulation::live::{Command, Plan};
use crate::simulation::{Simulation, Watch};
pub use frame_cost::BusyWindow;
pub use preferences::Places;
use preferences::Preferences;
use session::{News, Session};
pub use shell::{Closed, NoWindow, open};

const SIDEBAR_WIDTH: f32 = 248.0;

/// What the window starts with.
pub struct Launch {
    pub simulation: Simulation,
    pub plan: Plan,
    /// Replaces each case's own limit on playback speed. Infinity is no limit.
    pub speed: Option<f64>,
    pub quit_after: Option<Duration>,
    pub places: Places,
}

pub struct App {
    session: Session,
    preferences: Preferences,
    places: Places,
    canvas: canvas::Canvas,
    tools: tools::Tools,
    editing: editing::Editing,
    plots: plots::Plots,
    exports: exports::Exports,
    files: files::Files,
    notices: notices::Notices,
    tasks: tasks::Tasks,
    dialog: Option<dialogs::Dialog>,
    waker: tasks::Waker,
    gpu: Option<Gpu>,
    styled: Option<Theme>,
    /// The case that the view was last set up for.
    shown: Option<Arc<Case>>,
    /// The field that the case asked for, and the one that it replaced.
    lent_field: Option<[Field; 2]>,
}

impl App {
    pub fn new(launch: Launch) -> Self {
        let waker = tasks::Waker::default();
        let mut notices = notices::Notices::default();
        let preferences = Preferences::load(&launch.places).unwrap_or_else(|error| {
            notices.fail(error);
            Preferences::default()
        });
        let mut session = Session::new(waker.clone(), launch.plan.threads, launch.speed);
        session.send(Command::Capacity(preferences.rewind_megabytes << 20));
        let (simulation, plan) = (launch.simulation, launch.plan);
        session.send(Command::Load(Box::new(move || Ok((simulation, plan)))));
        session.send(Command::Play);
        Self {
            session,
            preferences,
            files: files::Files::new(&launch.places, &mut notices),
            places: launch.places,
            canvas: canvas::Canvas::default(),
            tools: tools::Tools::default(),
            editing: editing::Editing::default(),
            plots: plots::Plots::default(),
            exports: exports::Exports::default(),
            notices,
            tasks: tasks::Tasks::new(waker.clone()),
            dialog: None,
            waker,
            gpu: None,
            styled: None,
            shown: None,
            lent_field: None,
        }
    }

    /// Moves into a new window.
    pub fn attach(&mut self, context: &egui::Context, gpu: Option<Gpu>) {
        self.waker.attach(context);
        context.set_zoom_factor(self.preferences.zoom);
        (self.gpu, self.styled) = (gpu, None);
        self.canvas.forget_drawing();
        self.shown.iter().for_each(|case| name_window(context, case));
    }

    /// Takes in what the other threads have sent. It goes on while the window is hidden.
    pub fn catch_up(&mut self, context: &egui::Context) {
        for news in self.session.poll() {
            match news {
                News::Notice(text) => self.notices.tell(text),
                News::Failure(text) => self.notices.fail(text),
                News::Run => self.begin_run(context),
            }
        }
        for outcome in self.tasks.finished() {
            self.take_outcome(context, outcome);
        }
        self.follow_case();
        self.note_strouhal();
        self.tend_files();
        self.tend_recording();
    }

    /// Sets the view up for a new run. A reset keeps it as it is.
    fn begin_run(&mut self, context: &egui::Context) {
        let Some(case) = self.session.case().cloned() else { return };
        let earlier = self.shown.replace(case.clone());
        if earlier
            .as_ref()
            .is_some_and(|earlier| Arc::ptr_eq(&earlier.problem.mesh, &case.problem.mesh))
        {
            return;
        }
        if earlier.is_some() {
            self.notices.drop_lasting();
        }
        self.watch_file_of(&case);
        self.restore_field();
        name_window(context, &case);
        self.canvas = canvas::Canvas::framing(&case);
        self.tools = tools::Tools::for_case(&case);
        self.editing = editing::Editing::default();
        self.plots = plots::Plots::for_case(&case);
        self.session.begin_case(&case);
        let panes = &mut self.preferences.look.panes;
        panes.iter_mut().for_each(|pane| pane.locked = None);
        self.lent_field =
            first_field(&case).map(|field| [field, std::mem::replace(&mut panes[0].field, field)]);
        if !case.notes.is_empty() {
            self.notices.pin(case.notes.join("\n"));
        }
    }

    /// Gives the user's own field back, unless they have chosen another since the case chose one.
    fn restore_field(&mut self) {
        let shown = &mut self.preferences.look.panes[0].field;
        if let Some([_, own]) = self.lent_field.take().filter(|[lent, _]| lent == shown) {
            *shown = own;
        }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let theme = self.preferences.look.theme;
        if self.styled.replace(theme) != Some(theme) {
            style::apply(ui.ctx(), theme);
            ui.set_style(ui.ctx().global_style());
        }
        self.read_keys(ui.ctx());
        self.accept_drop(ui.ctx());
        // The panels have no fill: the clear colour shows, which a software renderer gets for free.
        let padded = |x, y| Frame::NONE.inner_margin(Margin::symmetric(x, y));
        Panel::top("toolbar").frame(padded(12, 8)).show(ui, |ui| self.toolbar(ui));
        let sidebar = Panel::left("sidebar").resizable(false).exact_size(SIDEBAR_WIDTH);
        sidebar.frame(padded(0, 0)).show(ui, |ui| self.sidebar(ui));
        if self.preferences.plots {
            let height = ui.available_height();
            let plots =
                Panel::bottom("plots").resizable(true).default_size((0.26 * height).max(200.0));
            let plots = plots.size_range(170.0..=(0.6 * height).max(170.0));
            plots.frame(padded(14, 8)).show(ui, |ui| self.plots_and_figures(ui));
        }
        Panel::bottom("timeline").frame(padded(14, 5)).show(ui, |ui| self.timeline(ui));
        CentralPanel::no_frame().show(ui, |ui| self.flow_view(ui));
        self.show_dialog(ui.ctx());
        self.update_watch();
        self.preferences.zoom = ui.ctx().zoom_factor();
    }

    /// Tells the solver thread what the view needs it to follow.
    fn update_watch(&mut self) {
        let (Some(case), Some(view)) = (self.session.case(), self.canvas.settled_view()) else {
            return;
        };
        let look = &self.preferences.look;
        let watch = Watch {
            probes: self.tools.probes.iter().map(|probe| probe.at).collect(),
            ..watch(case, look, view, self.preferences.tracers, self.tools.rake)
        };
        self.session.set_watch(watch);
    }
}

fn name_window(context: &egui::Context, case: &Case) {
    context.send_viewport_cmd(egui::ViewportCommand::Title(format!("{} – Eddyscope", case.name)));
}
