//! What each action does, and what comes of the work in the background.

use egui::{Context, ViewportCommand};

use super::action::{Action, Actions, Tool};
use super::files::{Autosave, opening};
use super::panels::{Dialog, Gallery};
use super::session::{AcceptedEdit, Outcome};
use super::window::App;
use crate::case::{Adaptation, Builtin, Case, Level, Mount, ScalarConditionKind, Tuning};
use crate::element::MAX_DEGREE;
use crate::error::Result;
use crate::flow::Scalar;
use crate::measure::Field;
use crate::render::drawing::colour::Theme;
use crate::simulation::Change;
use crate::simulation::live::Command;

/// A design choice: legible on a projector, with room left for the three controls.
const PRESENTATION_ZOOM: f32 = 1.35;

impl App {
    pub(super) fn perform(&mut self, context: &Context, action: Action) {
        let (session, appearance) = (&mut self.session, &mut self.preferences.appearance);
        match action {
            Action::PlayOrPause => session.play(!session.playing),
            Action::Step => session.send(Command::Step),
            Action::Back => session.step_back(),
            Action::Rewind(time) => session.rewind(time),
            Action::Reset => session.reset(),
            Action::StartFromSteady => {
                if let Some(start) = self.plots.stability.start(session) {
                    session.load(start);
                    session.play(true);
                }
            }
            Action::LimitSpeed(speed) => session.limit_speed(speed),
            Action::Change(change) => session.change(change),
            Action::Stroke(stroke) => {
                // Paint that cannot be seen would seem to do nothing.
                self.awaited_field = stroke
                    .brush
                    .scalar()
                    .map(Field::of)
                    .filter(|&field| appearance.fields().all(|shown| shown != field));
                session.send(Command::Stroke(stroke));
            }
            Action::Tune(tuning) => {
                if matches!(tuning, Tuning::Mount(Mount::Spring | Mount::Driven)) {
                    self.plots.await_motion();
                }
                session.send(Command::Tune(tuning));
            }
            Action::Hold(displacement) => session.send(Command::Hold(displacement)),
            Action::Follow => self.canvas.follows ^= true,
            Action::Adapt(adaptation) => session.adapt(adaptation),
            Action::RaiseRe | Action::LowerRe => session.nudge_re(action == Action::RaiseRe),
            Action::RaiseDegree | Action::LowerDegree => {
                let Some(controls) = session.controls else { return };
                let by = if action == Action::RaiseDegree { 1 } else { -1 };
                session.change(Change::Degree(
                    controls.degree.saturating_add_signed(by).min(MAX_DEGREE),
                ));
            }

            Action::Home | Action::Fit => {
                session
                    .snapshot()
                    .iter()
                    .for_each(|snapshot| self.canvas.frame(snapshot, action == Action::Fit));
            }
            Action::Show(field) => {
                (appearance.panes[0].field, appearance.panes[0].locked) = (field, None)
            }
            Action::Overlay(overlay) if appearance.has(overlay) => {}
            Action::Toggle(overlay) | Action::Overlay(overlay) => appearance.toggle(overlay),
            Action::Split => appearance.split ^= true,
            Action::Raw => appearance.raw ^= true,
            Action::Pin => session.pin(),
            Action::Use(Tool::Move) if self.presenting => self.perform(context, Action::Present),
            Action::Present => {
                self.presenting ^= true;
                let enlarged = if self.presenting { PRESENTATION_ZOOM } else { 1.0 };
                context.set_zoom_factor(self.preferences.zoom * enlarged);
            }
            Action::Zoom(zoom) => context.set_zoom_factor(zoom),
            Action::FullScreen => {
                let is_full = context.input(|input| input.viewport().fullscreen == Some(true));
                context.send_viewport_cmd(ViewportCommand::Fullscreen(!is_full));
            }
            Action::Plots => self.preferences.plots ^= true,
            Action::ShowPlot(tab) => (self.plots.tab, self.preferences.plots) = (tab, true),
            Action::SwitchTheme => {
                appearance.theme =
                    if appearance.theme == Theme::Dark { Theme::Light } else { Theme::Dark };
            }
            Action::SetPreferences(preferences) => {
                if preferences.rewind_megabytes != self.preferences.rewind_megabytes {
                    session.send(Command::Capacity(preferences.rewind_megabytes << 20));
                }
                self.preferences = *preferences;
            }
            Action::RestartMean => session.send(Command::RestartMean),

            Action::Use(tool) => self.tools.select_tool(tool),
            Action::Release { centre, radius } => session.send(Command::Release { centre, radius }),
            Action::Refine => self.edit(|case| case.refined(1)),
            Action::Remesh => {
                self.edit(Case::remeshed);
                self.adapts_after_edit = true;
            }
            Action::SetBoundary(setting) => {
                let is_new =
                    |field: &Field| session.case().is_some_and(|case| !field.is_in(&case.problem));
                let given = Scalar::ALL.into_iter().filter(|scalar| {
                    setting.scalar_conditions[scalar.index()].kind != ScalarConditionKind::ZeroFlux
                });
                self.awaited_field = given.map(Field::of).find(is_new);
                self.edit(move |case| case.with_boundary(&setting));
            }
            Action::SetGeometry(geometry) => self.edit(move |case| case.with_geometry(&geometry)),
            Action::Delete => self.show_and_perform(context, |app, actions: &mut Actions| {
                app.session.case().iter().for_each(|case| app.tools.delete_selection(case, actions))
            }),
            Action::Undo | Action::Redo => {
                self.tools.bodies.drop_draft();
                let redo = action == Action::Redo;
                if let Some(case) = session.case().and_then(|case| self.editing.undo(redo, case)) {
                    session.send(Command::Adopt(case));
                }
            }

            Action::Screenshot
            | Action::Copy
            | Action::Record
            | Action::SavePlot(_)
            | Action::SaveCheckpoint
            | Action::SaveCase
            | Action::SaveVtu => _ = self.export(&action),
            Action::SaveInto(folder) => self.folders.output = folder,
            Action::Gallery => {
                self.dialog =
                    Some(Dialog::Gallery(Gallery::new(session, &self.preferences, &self.folders)))
            }
            Action::Choose => self.dialog = Some(Dialog::Open(String::new())),
            Action::Browse => opening::browse(&self.tasks, &self.folders.output),
            Action::Open(path) => {
                self.dialog = None;
                self.opening = Some(path.clone())
                    .filter(|path| Builtin::named(&path.to_string_lossy()).is_none());
                opening::open(session, path);
            }
            Action::ResumeLastRun => {
                Autosave::last_run(&self.folders)
                    .into_iter()
                    .for_each(|path| opening::open(session, path));
            }

            Action::Notify(text) => self.notices.notify(text),
            Action::Help => self.dialog = Some(Dialog::Help),
            Action::Quit => context.send_viewport_cmd(ViewportCommand::Close),
        }
        context.request_repaint();
    }

    /// The case with the present settings and probes.
    pub(super) fn present_case(&self) -> Option<Case> {
        let (controls, probes) = (self.session.controls?, self.tools.probes.clone());
        Some(Case {
            controls,
            probes,
            adaptation: self.session.adaptation,
            ..Case::clone(self.editing.latest(self.session.case()?))
        })
    }

    pub(super) fn edit(&mut self, change: impl FnOnce(&Case) -> Result<Case> + Send + 'static) {
        let Some(case) = self.present_case() else { return };
        self.editing
            .request(&mut self.tasks, false, move || change(&Case { notes: Vec::new(), ..case }));
    }

    pub(super) fn take_outcome(&mut self, context: &Context, outcome: Result<Outcome>) {
        match outcome {
            Ok(Outcome::Nothing) => {}
            Ok(Outcome::Done(text)) => self.notices.notify(text),
            Ok(Outcome::Clipboard(image)) => {
                context.copy_image(image);
                self.notices.notify("Copied the picture to the clipboard.");
            }
            Ok(Outcome::Chosen(path)) => self.perform(context, Action::Open(path)),
            Ok(Outcome::Edited(edited)) => {
                match self.session.case().and_then(|case| self.editing.take(edited, case)) {
                    Some(Ok(taken)) => self.adopt(taken),
                    Some(Err(error)) => {
                        self.notices.fail(format!("{error}. The flow goes on as it was."))
                    }
                    None => {}
                }
            }
            Err(error) => self.notices.fail(error),
        }
    }

    fn adopt(&mut self, AcceptedEdit { before, case, reloaded }: AcceptedEdit) {
        if reloaded {
            self.take_reloaded(&before, &case);
        } else if !case.notes.is_empty() {
            self.notices.notify(case.notes.join("\n"));
        }
        self.session.send(Command::Adopt(case));
        if std::mem::take(&mut self.adapts_after_edit) {
            self.session
                .adapt(Adaptation { level: Some(Level::Normal), ..self.session.adaptation });
        }
    }

    /// Takes the settings and probes that the saved file has changed.
    fn take_reloaded(&mut self, before: &Case, case: &Case) {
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
        if case.adaptation.level.is_some() && case.adaptation != before.adaptation {
            self.session.adapt(case.adaptation);
        }
        if old.properties != new.properties {
            self.session.send(Command::SetProperties(new.properties));
        }
        if old.dt != new.dt {
            self.session.send(Command::FixStep(new.dt));
        }
        let probes = &mut self.tools.probes;
        probes.retain(|probe| !before.probes.contains(probe) && !case.probes.contains(probe));
        probes.extend(case.probes.iter().cloned());
        self.notices.clear_pinned();
        self.notices.notify("Reloaded the case file. The flow goes on; Reset starts it afresh.");
    }
}
