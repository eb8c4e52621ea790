//! The Stability tab: the spectrum, the mode on show, and its growth from the steady flow.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use egui::{Button, Ui};
use glam::DVec2;

use super::charts::{Stretch, chart};
use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::{note, row, sentence};
use crate::error::Result;
use crate::measure::Snapshot;
use crate::render::drawing::numbers::short;
use crate::render::figure::chart::{Chart, Series, Style};
use crate::simulation::{Analysis, Aspect, Simulation};

/// A run starts with this share of its mode.
const TRACE: f64 = 1e-3;
/// A mode on show takes so many seconds for a period, in so many pictures.
const SHOWN_PERIOD: f64 = 2.0;
const PHASES: f64 = 40.0;

/// For each wall, (Cd, Cl) in the steady flow, and the amplitudes that the trace of the mode adds.
type Swings = Vec<[DVec2; 2]>;

/// A run that started from the steady flow.
struct Growth {
    analysis: Arc<Analysis>,
    rate: f64,
    swings: Arc<std::sync::OnceLock<Swings>>,
}

/// The moments on show, and the mode, its aspect, the phase and the analysis that they were made for.
type Portraits = (Vec<Arc<Snapshot>>, (usize, Aspect, u32), Arc<Analysis>);

#[derive(Default)]
pub struct StabilityPlots {
    chosen: usize,
    /// In place of the live flow.
    pub shown: Option<Aspect>,
    portraits: Option<Portraits>,
    growth: Option<Growth>,
    shows_growth: bool,
}

impl StabilityPlots {
    pub fn wants_adjoints(&self) -> bool {
        matches!(self.shown, Some(Aspect::Adjoint | Aspect::Wavemaker))
    }

    /// What takes the live flow's place at this time of the window's clock.
    pub fn portraits(&mut self, session: &Session, seconds: f64) -> Option<Vec<Arc<Snapshot>>> {
        let (aspect, analysis) = (self.shown?, &session.stability.found()?.analysis);
        let index = self.chosen.min(analysis.modes.len() - 1);
        let swings = analysis.modes[index].omega > 0.0 && aspect != Aspect::Wavemaker;
        let key = (
            index,
            aspect,
            if swings { ((seconds / SHOWN_PERIOD).fract() * PHASES) as u32 } else { 0 },
        );
        let kept = self.portraits.take().filter(|kept| Arc::ptr_eq(&kept.2, analysis));
        let snapshots = match kept {
            Some((snapshots, known, _)) if known == key => snapshots,
            _ => {
                let steady = || {
                    kept.and_then(|kept| kept.0.get(1).cloned())
                        .or_else(|| analysis.snapshot(index, Aspect::Steady, 0.0).map(Arc::new))
                };
                let own =
                    Arc::new(analysis.snapshot(index, aspect, TAU * f64::from(key.2) / PHASES)?);
                [own]
                    .into_iter()
                    .chain((aspect != Aspect::Wavemaker).then(steady).flatten())
                    .collect()
            }
        };
        Some(self.portraits.insert((snapshots, key, analysis.clone())).0.clone())
    }

    /// Gives what starts the run, from its number of threads.
    pub fn start(
        &mut self,
        session: &Session,
    ) -> Option<impl FnOnce(usize) -> Result<Simulation> + Send + use<>> {
        let analysis = session.stability.found()?.analysis.clone();
        let (index, swings) = (
            self.chosen.min(analysis.modes.len() - 1),
            Arc::<std::sync::OnceLock<Swings>>::default(),
        );
        self.growth = Some(Growth {
            analysis: analysis.clone(),
            rate: analysis.modes[index].growth,
            swings: swings.clone(),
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
            let run = analysis.seeded(index, (TRACE, 0.0), threads)?;
            let [steady, later] = [
                analysis.seeded(index, (0.0, 0.0), 1)?,
                analysis.seeded(index, (TRACE, FRAC_PI_2), 1)?,
            ]
            .map(|run| coefficients(&run));
            let swing = |((steady, now), later): ((DVec2, DVec2), DVec2)| {
                [steady, ((now - steady).powf(2.0) + (later - steady).powf(2.0)).powf(0.5)]
            };
            _ = swings
                .set(steady.into_iter().zip(coefficients(&run)).zip(later).map(swing).collect());
            Ok(run)
        })
    }

    /// The lift, or the drag if the mode hardly changes the lift, while the run is the one that was started.
    fn growth(&self, session: &Session, wall: usize, stretch: Stretch) -> Option<Chart> {
        let (Growth { analysis, rate, swings }, snapshot) =
            (self.growth.as_ref()?, session.snapshot()?);
        let is_same = Arc::ptr_eq(&snapshot.flow.mesh, &analysis.mesh.mesh)
            && snapshot.controls.nu == analysis.state.controls.nu;
        let [steady, swing] = *swings.get().filter(|_| is_same)?.get(wall)?;
        let (c, history) = (usize::from(swing.y > 0.1 * swing.x), &session.history);
        let away = |index: usize| {
            (snapshot.case.problem.reference.coefficient(history.loads[wall][index].total())[c]
                - steady[c])
                .abs()
        };
        // The zeros between two peaks would take all the room.
        let points = Stretch { from: 0.0, ..stretch }
            .indices(&history.times, |&time| time)
            .map(|index| [history.times[index], away(index).max(0.02 * swing[c])]);
        let end = snapshot
            .time
            .min(if *rate > 0.0 { -swing[c].ln() } else { 0.02f64.ln() } / rate)
            .max(0.0);
        let predicted = Series::new(
            format!("Predicted: growth {}", short(*rate, 3)),
            Style::Dashed,
            [0.0, end].map(|time| [time, swing[c] * (rate * time).exp()]).into(),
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

    pub fn chart(&self, session: &Session, wall: Option<usize>, stretch: Stretch) -> Option<Chart> {
        let growth =
            wall.filter(|_| self.shows_growth).and_then(|wall| self.growth(session, wall, stretch));
        growth.or_else(|| {
            let (stability, modes) = (
                &session.stability,
                session.stability.found().map_or(&[][..], |found| &found.analysis.modes),
            );
            let points: Vec<[f64; 2]> =
                modes.iter().map(|mode| [mode.growth, mode.omega]).collect();
            let trail: Vec<[f64; 2]> =
                stability.trail.iter().map(|point| [point[1], point[2]]).collect();
            let all = || points.iter().chain(&trail);
            let (top, reach) = (
                all().map(|point| point[1]).reduce(f64::max)?,
                all().map(|point| point[0].abs()).fold(0.0, f64::max),
            );
            let series = vec![
                Series::new("Modes", Style::Markers, points.clone()),
                Series::new(
                    if trail.len() > 1 { "The first, as Re moved" } else { "" },
                    Style::Joined,
                    if trail.len() > 1 { trail } else { Vec::new() },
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
            (self.chosen, self.shown) = (index, self.shown.or(Some(Aspect::Mode)));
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
        let aspects = [
            (
                Aspect::Wavemaker,
                "Wavemaker",
                "Where the mode is most sensitive: a small body there changes its growth most",
            ),
            (Aspect::Adjoint, "Adjoint", "Where a push excites the mode most"),
            (Aspect::Mode, "Mode", "The mode beside the steady flow, in place of the live one"),
        ];
        for (aspect, label, hint) in aspects.into_iter().filter(|_| !self.shows_growth) {
            let button = Button::selectable(self.shown == Some(aspect), label);
            if ui
                .add_enabled(has_adjoint || aspect == Aspect::Mode, button)
                .on_hover_text(hint)
                .clicked()
            {
                self.shown = Some(aspect).filter(|_| self.shown != Some(aspect));
            }
        }
    }

    /// Why there is no plot.
    pub fn excuse(session: &Session) -> String {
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
                if session.stability.trail.is_empty() {
                    lead.into()
                } else {
                    Self::excuse(session)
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
            .trail
            .array_windows()
            .find(|[low, high]| low[1] <= 0.0 && high[1] > 0.0);
        if let Some([low, high]) = crossing.filter(|[low, high]| {
            high[0] < 1.6 * low[0] && (high[2] - low[2]).abs() <= 0.3 * high[2]
        }) {
            let re = low[0] + (high[0] - low[0]) * low[1] / (low[1] - high[1]);
            row(ui, "Onset near Re", "Between the nearest stable and unstable Re so far", |ui| {
                ui.label(short(re, 2))
            });
        }
        match session.stability.doing() {
            Some(_) => note(ui, Self::excuse(session)),
            None => {
                note(ui, "Click a mode to see it. Move Re, and the first one crosses the axis.")
            }
        };
    }
}
