//! The Stability tab: the spectrum, the mode on show, and its growth from the steady flow.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::{Arc, OnceLock};

use egui::{Button, Ui};
use glam::DVec2;

use super::charts::{TimeRange, chart};
use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::{note, row, sentence};
use crate::error::Result;
use crate::measure::Snapshot;
use crate::render::drawing::numbers::short;
use crate::render::figure::chart::{Chart, Series, Style};
use crate::simulation::{Analysis, ModeView, SAME_MODE, Simulation};

/// A run starts with this amplitude of its mode, relative to the reference speed. A design choice:
/// it grows linearly for two decades or so.
const SEED_AMPLITUDE: f64 = 1e-3;
/// A mode on show takes this many seconds for a period. A design choice.
const SHOWN_PERIOD: f64 = 2.0;
/// The pictures in that period, which makes 20 a second.
const PHASES: f64 = 40.0;

/// (Cd, Cl) of one wall.
#[derive(Clone, Copy)]
struct WallForces {
    steady: DVec2,
    /// Of the oscillation that the seeded mode adds at the start.
    amplitude: DVec2,
}

/// A run that started from the steady flow.
struct Growth {
    analysis: Arc<Analysis>,
    rate: f64,
    /// For each wall. The thread that starts the run fills it in.
    wall_forces: Arc<OnceLock<Vec<WallForces>>>,
}

/// The snapshots on show, kept with what they were made for.
struct ModeSnapshots {
    snapshots: Vec<Arc<Snapshot>>,
    frame: ModeFrame,
    analysis: Arc<Analysis>,
}

#[derive(Clone, Copy, PartialEq)]
struct ModeFrame {
    index: usize,
    view: ModeView,
    /// From 0 to [`PHASES`].
    phase: u32,
}

#[derive(Default)]
pub struct StabilityPlots {
    chosen: usize,
    /// In place of the live flow.
    pub shown: Option<ModeView>,
    mode_snapshots: Option<ModeSnapshots>,
    growth: Option<Growth>,
    shows_growth: bool,
}

impl StabilityPlots {
    pub fn wants_adjoints(&self) -> bool {
        matches!(self.shown, Some(ModeView::Adjoint | ModeView::Wavemaker))
    }

    /// What takes the live flow's place at this time of the window's clock.
    pub fn mode_snapshots(
        &mut self,
        session: &Session,
        seconds: f64,
    ) -> Option<Vec<Arc<Snapshot>>> {
        let (view, analysis) = (self.shown?, &session.stability.found()?.analysis);
        let index = self.chosen.min(analysis.modes.len() - 1);
        let oscillates = analysis.modes[index].omega > 0.0 && view != ModeView::Wavemaker;
        let phase = if oscillates { ((seconds / SHOWN_PERIOD).fract() * PHASES) as u32 } else { 0 };
        let frame = ModeFrame { index, view, phase };
        let kept = self.mode_snapshots.take().filter(|kept| Arc::ptr_eq(&kept.analysis, analysis));
        let snapshots = match kept {
            Some(kept) if kept.frame == frame => kept.snapshots,
            _ => {
                let steady = || {
                    kept.and_then(|kept| kept.snapshots.get(1).cloned())
                        .or_else(|| analysis.snapshot(index, ModeView::Steady, 0.0).map(Arc::new))
                };
                let own =
                    Arc::new(analysis.snapshot(index, view, TAU * f64::from(phase) / PHASES)?);
                [own]
                    .into_iter()
                    .chain((view != ModeView::Wavemaker).then(steady).flatten())
                    .collect()
            }
        };
        let kept = ModeSnapshots { snapshots, frame, analysis: analysis.clone() };
        Some(self.mode_snapshots.insert(kept).snapshots.clone())
    }

    /// Returns the function that starts the run, given its number of threads.
    pub fn start(
        &mut self,
        session: &Session,
    ) -> Option<impl FnOnce(usize) -> Result<Simulation> + Send + use<>> {
        let analysis = session.stability.found()?.analysis.clone();
        let (index, wall_forces) =
            (self.chosen.min(analysis.modes.len() - 1), Arc::new(OnceLock::new()));
        self.growth = Some(Growth {
            analysis: analysis.clone(),
            rate: analysis.modes[index].growth,
            wall_forces: wall_forces.clone(),
        });
        (self.shown, self.shows_growth) = (None, true);
        Some(move |threads| {
            let coefficients = |run: &Simulation| {
                Vec::from_iter(
                    run.loads()
                        .iter()
                        .map(|load| analysis.case.problem.reference.coefficient(load.total())),
                )
            };
            let run = analysis.seeded(index, SEED_AMPLITUDE, 0.0, threads)?;
            let [steady, later] = [
                analysis.seeded(index, 0.0, 0.0, 1)?,
                analysis.seeded(index, SEED_AMPLITUDE, FRAC_PI_2, 1)?,
            ]
            .map(|run| coefficients(&run));
            let amplitude = |((steady, now), later): ((DVec2, DVec2), DVec2)| {
                // A quarter of a period apart, the two deviations are a cosine and a sine.
                let amplitude = ((now - steady).powf(2.0) + (later - steady).powf(2.0)).powf(0.5);
                WallForces { steady, amplitude }
            };
            _ = wall_forces.set(
                steady.into_iter().zip(coefficients(&run)).zip(later).map(amplitude).collect(),
            );
            Ok(run)
        })
    }

    /// The lift, or the drag if the mode hardly changes the lift, while the run is the one that was
    /// started.
    fn growth(&self, session: &Session, wall: usize, span: TimeRange) -> Option<Chart> {
        let (Growth { analysis, rate, wall_forces }, snapshot) =
            (self.growth.as_ref()?, session.snapshot()?);
        let is_same = Arc::ptr_eq(&snapshot.flow.mesh, &analysis.mesh.mesh)
            && snapshot.controls.nu == analysis.state.controls.nu;
        let WallForces { steady, amplitude } = *wall_forces.get().filter(|_| is_same)?.get(wall)?;
        let (c, history) = (usize::from(amplitude.y > 0.1 * amplitude.x), &session.history);
        let away = |index: usize| {
            (snapshot.case.problem.reference.coefficient(history.loads[wall][index].total())[c]
                - steady[c])
                .abs()
        };
        // On a logarithmic axis, the zeros between two peaks would dominate the plot.
        let points = TimeRange { from: 0.0, ..span }
            .indices(&history.times, |&time| time)
            .map(|index| [history.times[index], away(index).max(0.02 * amplitude[c])]);
        let end = snapshot
            .time
            .min(if *rate > 0.0 { -amplitude[c].ln() } else { 0.02f64.ln() } / rate)
            .max(0.0);
        let predicted = Series::new(
            format!("Predicted: growth {}", short(*rate, 3)),
            Style::Dashed,
            [0.0, end].map(|time| [time, amplitude[c] * (rate * time).exp()]).into(),
        );
        let name = ["Change of Cd", "Change of Cl"][c];
        Some(Chart {
            log_y: true,
            ..chart(
                "Growth from the steady flow".into(),
                "t",
                name,
                vec![Series::new(name, Style::Line, points.collect()), predicted],
            )
        })
    }

    pub fn chart(&self, session: &Session, wall: Option<usize>, span: TimeRange) -> Option<Chart> {
        let growth =
            wall.filter(|_| self.shows_growth).and_then(|wall| self.growth(session, wall, span));
        growth.or_else(|| {
            let (stability, modes) = (
                &session.stability,
                session.stability.found().map_or(&[][..], |found| &found.analysis.modes),
            );
            let points: Vec<[f64; 2]> =
                modes.iter().map(|mode| [mode.growth, mode.omega]).collect();
            let locus: Vec<[f64; 2]> =
                stability.locus.iter().map(|point| [point.growth, point.omega]).collect();
            let all = || points.iter().chain(&locus);
            let (top, reach) = (
                all().map(|point| point[1]).reduce(f64::max)?,
                all().map(|point| point[0].abs()).fold(0.0, f64::max),
            );
            let series = vec![
                Series::new("Modes", Style::Markers, points.clone()),
                Series::new(
                    if locus.len() > 1 { "The first, as Re moved" } else { "" },
                    Style::Joined,
                    if locus.len() > 1 { locus } else { Vec::new() },
                ),
                Series::new("", Style::Dashed, vec![[0.0, 0.0], [0.0, (1.1 * top).max(reach)]]),
            ];
            Some(chart("The spectrum of the steady flow".into(), "growth", "ω", series))
        })
    }

    /// A click on the spectrum, at a point and with so much of each axis to a pixel.
    pub fn click(&mut self, session: &Session, [at, scale]: [DVec2; 2]) {
        let modes = session
            .stability
            .found()
            .filter(|_| !self.shows_growth)
            .into_iter()
            .flat_map(|found| &found.analysis.modes);
        let distances = modes
            .map(|mode| ((DVec2::new(mode.growth, mode.omega) - at) / scale).length())
            .enumerate();
        if let Some((index, _)) =
            distances.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 < 30.0)
        {
            (self.chosen, self.shown) = (index, self.shown.or(Some(ModeView::Mode)));
        }
    }

    /// From right to left.
    pub fn options(&mut self, ui: &mut Ui, session: &Session, actions: &mut Actions) {
        let Some(found) = session.stability.found() else {
            self.shows_growth = false;
            return;
        };
        let hint = "Start again on the steady flow with a trace of this mode, and watch it grow";
        if ui.button("Start from here").on_hover_text(hint).clicked() {
            actions.push(Action::StartFromSteady);
        }
        if self.shows_growth
            && ui.button("Spectrum").on_hover_text("Back to the eigenvalues").clicked()
        {
            self.shows_growth = false;
        }
        let has_adjoint = !found.has_sought_adjoints
            || found.analysis.modes.get(self.chosen).is_some_and(|mode| mode.adjoint.is_some());
        let views = [
            (
                ModeView::Wavemaker,
                "Wavemaker",
                "Where the mode is most sensitive: a small body there changes its growth most",
            ),
            (ModeView::Adjoint, "Adjoint", "Where a push excites the mode most"),
            (ModeView::Mode, "Mode", "The mode beside the steady flow, in place of the live one"),
        ];
        for (view, label, hint) in views.into_iter().filter(|_| !self.shows_growth) {
            let button = Button::selectable(self.shown == Some(view), label);
            if ui
                .add_enabled(has_adjoint || view == ModeView::Mode, button)
                .on_hover_text(hint)
                .clicked()
            {
                self.shown = Some(view).filter(|_| self.shown != Some(view));
            }
        }
    }

    /// Why there is no plot.
    pub fn placeholder(session: &Session) -> String {
        match &session.stability.answer {
            Some(Err(error)) => format!("{}.", sentence(&error.to_string())),
            _ => format!("{}…", sentence(&session.stability.doing().unwrap_or_default())),
        }
    }

    /// The figures beside the plot.
    pub fn readout(&self, ui: &mut Ui, session: &Session) {
        let Some(found) = session.stability.found() else {
            let lead = "Behind this flow lies a steady one. Its modes say whether a small disturbance grows.";
            note(
                ui,
                if session.stability.locus.is_empty() {
                    lead.into()
                } else {
                    Self::placeholder(session)
                },
            );
            return;
        };
        let (rows, index) =
            (found.analysis.rows(), self.chosen.min(found.analysis.modes.len() - 1));
        ui.horizontal(|ui| {
            ui.heading(if rows[0].growth > 0.0 { "Unstable" } else { "Stable" });
            if !found.is_resolved {
                ui.colored_label(ui.visuals().warn_fg_color, "too coarse to trust");
            }
        });
        row(ui, &format!("Growth of mode {}", index + 1), "It goes as exp(growth·t)", |ui| {
            ui.label(short(rows[index].growth, 3))
        });
        row(ui, "Its St", "ωL/2πU", |ui| ui.label(format!("{:.4}", rows[index].strouhal)));
        let crossing = session
            .stability
            .locus
            .array_windows()
            .find(|[low, high]| low.growth <= 0.0 && high.growth > 0.0);
        if let Some([low, high]) = crossing.filter(|[low, high]| {
            high.re < 1.6 * low.re && (high.omega - low.omega).abs() <= SAME_MODE * high.omega
        }) {
            let re = low.re + (high.re - low.re) * low.growth / (low.growth - high.growth);
            row(ui, "Onset near Re", "Between the nearest stable and unstable Re so far", |ui| {
                ui.label(short(re, 2))
            });
        }
        match session.stability.doing() {
            Some(_) => note(ui, Self::placeholder(session)),
            None => {
                note(ui, "Click a mode to see it. Move Re, and the first one crosses the axis.")
            }
        };
    }
}
