//! The plots under the flow.

mod charts;
mod drawing;
mod motion;
mod readout;
mod stability;

use std::sync::Arc;

use egui::{Align, Button, ComboBox, Frame, Layout, Margin, Panel, Ui};
use glam::DVec2;

use super::action::{Action, Actions, PlotFormat, Tab};
use super::session::Session;
use super::widgets::note;
use crate::case::{Case, Probe};
use crate::flow::Scalar;
use crate::measure::{History, Region, Snapshot};
use crate::reference::{Benchmark, comparison, published};
use crate::render::drawing::colour::Palette;
use crate::render::figure::chart::Chart;
use crate::render::page::Format;
use charts::{Quantity, TimeRange};
use drawing::{legend, plot};
use motion::MotionPlots;
use stability::StabilityPlots;

/// A plot over time shows this many L/U, unless the whole run is asked for. A design choice: about
/// ten shedding periods.
const RECENT: f64 = 60.0;
/// About one for each point of the plot's width.
const SAMPLES_DRAWN: usize = 900;
/// The layout, in points. The figures are hidden if they would leave too narrow a plot.
const FIGURES_WIDTH: f32 = 264.0;
const NARROWEST_PLOT: f32 = 480.0;

impl Tab {
    const ALL: [Self; 9] = [
        Self::Forces,
        Self::Heat,
        Self::Motion,
        Self::Probes,
        Self::Profile,
        Self::Wall,
        Self::Strouhal,
        Self::Comparison,
        Self::Stability,
    ];

    pub fn label(self) -> &'static str {
        ["Forces", "Heat", "Motion", "Probes", "Profile", "Wall", "St–Re", "Compare", "Stability"]
            [self as usize]
    }

    /// What it shows, and what to say when there is nothing.
    fn texts(self) -> [&'static str; 2] {
        match self {
            Self::Forces => ["Lift and drag over time", "This case has no wall to take a force."],
            Self::Heat => {
                ["The Nusselt number of each boundary over time", "No heat crosses a boundary."]
            }
            Self::Motion => [
                "The displacement of the body, its orbit and its response curve",
                "The body has not moved.",
            ],
            Self::Probes => {
                ["Values at points over time", "Take the Probe tool and click in the flow."]
            }
            Self::Profile => {
                ["Values along a line", "Take the Line tool and drag through the flow."]
            }
            Self::Wall => [
                "Pressure and friction along a wall, clockwise round a body from its nose",
                "This case has no wall.",
            ],
            Self::Strouhal => [
                "Each settled run adds its point as you move Re",
                "Each Re at which the shedding settles adds a point here.",
            ],
            Self::Stability => {
                ["The steady flow behind this one, and how its disturbances grow", ""]
            }
            Self::Comparison => [
                "The published or exact curve over the live solution",
                "There is no published or exact curve for this case at these settings.",
            ],
        }
    }
}

/// The plot that says most about a case.
fn first_tab(case: &Case) -> Tab {
    let problem = &case.problem;
    let mut scalar_conditions = problem.present_scalars().flat_map(|(_, setup)| &setup.conditions);
    let is_heated = problem.scalar(Scalar::Heat).is_some()
        && scalar_conditions.any(|condition| condition.formula().is_some());
    let has_body = !Region::of_bodies(&problem.mesh).is_empty();
    let is_about_forces = has_body && case.controls.nu > 0.0 && case.exact.is_none();
    match Benchmark::of(case) {
        _ if problem.motion.is_some() => Tab::Motion,
        _ if is_heated => Tab::Heat,
        Some(benchmark) if !is_about_forces || benchmark.has_force_history() => Tab::Comparison,
        _ => Tab::Forces,
    }
}

/// What the plots are of.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub session: &'a Session,
    pub probes: &'a [Probe],
    pub line: Option<[DVec2; 2]>,
}

#[derive(Default)]
pub struct Plots {
    pub tab: Tab,
    /// An index into the history's walls; the likeliest body when absent.
    wall: Option<usize>,
    probed: Quantity,
    profiled: Quantity,
    split_drag: bool,
    whole_run: bool,
    /// Re and St of each settled run.
    pub found: Vec<[f64; 2]>,
    motion: MotionPlots,
    pub stability: StabilityPlots,
    /// The motion is shown as soon as the case has one.
    awaits_motion: bool,
    compared: Option<(Arc<Snapshot>, Option<Chart>)>,
    /// The case has had a curve to compare with, at some setting.
    can_compare: bool,
}

impl Plots {
    pub fn for_case(case: &Case) -> Self {
        Self { tab: first_tab(case), profiled: Quantity::U, ..Self::default() }
    }

    /// The wall that the plots and figures are about: the one chosen, else the hottest or the
    /// shortest.
    fn wall(&self, session: &Session) -> Option<usize> {
        let (walls, mesh) = (&session.history.walls, &session.case()?.problem.mesh);
        let length = |&wall: &usize| -> f64 {
            let own = mesh.boundary_named(&walls[wall]);
            let edges = mesh.boundary_edges().filter(|edge| Some(edge.1) == own);
            edges.map(|(id, _)| mesh.edge(id).curve.length()).sum()
        };
        let chosen = self.wall.filter(|&wall| wall < walls.len());
        let hottest = session
            .history
            .largest_nusselt(f64::INFINITY)
            .map(|(boundary, _)| &session.history.nusselts[boundary].0);
        let chosen = chosen.or(walls.iter().position(|wall| Some(wall) == hottest));
        chosen.or_else(|| (0..walls.len()).min_by(|a, b| length(a).total_cmp(&length(b))))
    }

    pub fn await_motion(&mut self) {
        self.awaits_motion = true;
    }

    /// The running case has changed from the `earlier` one.
    pub fn follow(&mut self, earlier: &Case, case: &Case) {
        self.found.clear();
        self.can_compare = false;
        if !Arc::ptr_eq(&earlier.problem.mesh, &case.problem.mesh) {
            self.motion.clear();
        }
        if std::mem::take(&mut self.awaits_motion) {
            self.tab = Tab::Motion;
        }
    }

    /// Adds the points of a run that has settled.
    pub fn add_settled_points(&mut self, session: &Session) {
        self.motion.note(session);
        let (Some(status), Some(wall)) = (&session.status, self.wall(session)) else { return };
        let cycle = status
            .cycles
            .get(wall)
            .copied()
            .flatten()
            .filter(|cycle| cycle.settled && !status.rewound);
        let re = status.snapshot.case.problem.reference.reynolds(status.snapshot.controls.nu);
        if let Some(cycle) = cycle.filter(|_| re.is_finite()) {
            self.found.retain(|point| point[0] != re);
            self.found.push([re, cycle.strouhal]);
        }
    }

    /// The present plot, with at most about `samples` points in a series over time.
    pub fn chart(
        &mut self,
        Sources { session, probes, line }: Sources,
        samples: usize,
    ) -> Option<Chart> {
        let snapshot = session.snapshot()?.clone();
        let (history, reference) = (&session.history, snapshot.case.problem.reference);
        let recent = if self.whole_run { f64::INFINITY } else { RECENT * reference.time() };
        let span = |to: f64| TimeRange { from: to - recent, to, samples };
        let wall = self.wall(session).map(|wall| &history.walls[wall]);
        let with_pinned = |chart: &dyn Fn(&Snapshot, &History) -> Option<Chart>| {
            let pinned = session
                .pinned
                .as_ref()
                .and_then(|own| Some((chart(&own.snapshot, &own.history)?, &own.snapshot)));
            let mut live = chart(&snapshot, history)?;
            if let Some((pinned, then)) = pinned {
                // A time series that has ended keeps pace with the live one, and so stays in view.
                let delay = if matches!(self.tab, Tab::Forces | Tab::Heat | Tab::Motion) {
                    (snapshot.time - then.time).max(0.0)
                } else {
                    0.0
                };
                charts::add_pinned(&mut live, pinned, delay);
            }
            Some(live)
        };
        match self.tab {
            Tab::Forces => with_pinned(&|snapshot, history| {
                let wall = history.walls.iter().position(|name| Some(name) == wall)?;
                charts::forces(history, wall, reference, span(snapshot.time), self.split_drag)
            }),
            Tab::Heat => {
                with_pinned(&|snapshot, history| charts::nusselts(history, span(snapshot.time)))
            }
            Tab::Motion if self.motion.is_over_time() => {
                with_pinned(&|snapshot, history| motion::displacement(history, span(snapshot.time)))
            }
            Tab::Motion => self.motion.chart(session, span(snapshot.time)),
            Tab::Probes => {
                charts::probes(probes, &session.readings, self.probed, span(snapshot.time))
            }
            Tab::Profile => {
                with_pinned(&|snapshot, _| Some(charts::profile(snapshot, line?, self.profiled)))
            }
            Tab::Wall => with_pinned(&|snapshot, _| charts::wall(snapshot, wall?)),
            Tab::Strouhal => {
                Some(charts::strouhal(published::strouhal_curves(&snapshot.case), &self.found))
                    .filter(|chart| chart.series.iter().any(|series| !series.points.is_empty()))
            }
            Tab::Stability => {
                self.stability.chart(session, self.wall(session), span(snapshot.time))
            }
            Tab::Comparison => {
                self.compared.take_if(|(kept, _)| !Arc::ptr_eq(kept, &snapshot));
                let compare = || (snapshot.clone(), comparison(&snapshot, history));
                self.compared.get_or_insert_with(compare).1.clone()
            }
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        sources: Sources,
        palette: &Palette,
        actions: &mut Actions,
    ) {
        let session = sources.session;
        ui.take_available_space();
        if ui.available_width() > FIGURES_WIDTH + NARROWEST_PLOT {
            let figures = Panel::right("figures")
                .resizable(false)
                .exact_size(FIGURES_WIDTH)
                .show_separator_line(false);
            figures.frame(Frame::NONE.inner_margin(Margin { left: 18, ..Margin::ZERO })).show(
                ui,
                |ui| match self.tab {
                    Tab::Stability => self.stability.readout(ui, session),
                    _ => readout::show(ui, session, self.wall(session)),
                },
            );
        }
        self.can_compare = self.can_compare
            || session
                .snapshot()
                .is_some_and(|snapshot| comparison(snapshot, &session.history).is_some());
        let is_offered = |tab: Tab| match (tab, session.case()) {
            (Tab::Heat, Some(case)) => case.problem.scalar(Scalar::Heat).is_some(),
            (Tab::Motion, Some(case)) => case.problem.motion.is_some(),
            (Tab::Stability, Some(case)) => {
                session.controls.is_some_and(|controls| case.problem.check_steady(controls).is_ok())
            }
            _ if self.tab == tab => true,
            (Tab::Probes, _) => !sources.probes.is_empty(),
            (Tab::Profile, _) => sources.line.is_some(),
            (Tab::Strouhal, Some(case)) => {
                !self.found.is_empty() || !published::strouhal_curves(case).is_empty()
            }
            (Tab::Comparison, _) => self.can_compare,
            _ => true,
        };
        let offered: Vec<Tab> = Tab::ALL.into_iter().filter(|&tab| is_offered(tab)).collect();
        if !offered.contains(&self.tab) {
            self.tab = Tab::Forces;
        }
        let chart = self.chart(sources, SAMPLES_DRAWN);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 7.0;
            for tab in offered {
                ui.selectable_value(&mut self.tab, tab, tab.label()).on_hover_text(tab.texts()[0]);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                ui.spacing_mut().button_padding.x = 5.0;
                let figure = |kind: Format| {
                    (kind.label(), PlotFormat::Figure(kind), "Save this plot as a picture")
                };
                let figures = [Format::Pdf, Format::Svg, Format::Png].map(figure);
                for (label, format, hint) in figures.into_iter().chain([(
                    "CSV",
                    PlotFormat::Csv,
                    "Save this plot's numbers",
                )]) {
                    let button = Button::new(label).frame_when_inactive(false);
                    if ui.add_enabled(chart.is_some(), button).on_hover_text(hint).clicked() {
                        actions.push(Action::SavePlot(format));
                    }
                }
            });
        });
        let Some(chart) = chart else {
            ui.add_space(30.0);
            ui.vertical_centered(|ui| {
                note(
                    ui,
                    if self.tab == Tab::Stability {
                        StabilityPlots::placeholder(session)
                    } else {
                        self.tab.texts()[1].into()
                    },
                )
            });
            return;
        };
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.options(ui, session, actions);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    legend(ui, &chart, palette)
                });
            });
        });
        // A sudden start gives forces a spike that would flatten the rest.
        let trimmed = if matches!(self.tab, Tab::Forces | Tab::Heat) { 0.01 } else { 0.0 };
        if let Some(click) =
            plot(ui, &chart, palette, trimmed).filter(|_| self.tab == Tab::Stability)
        {
            self.stability.click(session, click);
        }
    }

    fn options(&mut self, ui: &mut Ui, session: &Session, actions: &mut Actions) {
        if self.tab == Tab::Stability {
            self.stability.options(ui, session, actions);
        }
        let (wall, walls) = (self.wall(session), &session.history.walls);
        if matches!(self.tab, Tab::Forces | Tab::Heat | Tab::Probes) {
            ui.checkbox(&mut self.whole_run, "Whole run")
                .on_hover_text("From the start; else the last 60 L/U");
        }
        if self.tab == Tab::Motion {
            self.motion.options(ui);
        }
        if self.tab == Tab::Forces {
            ui.checkbox(&mut self.split_drag, "Split drag")
                .on_hover_text("Into pressure and friction");
        }
        if let (Tab::Forces | Tab::Wall, Some(wall), 2..) = (self.tab, wall, walls.len()) {
            let picker =
                ComboBox::from_id_salt("wall").selected_text(&walls[wall]).show_ui(ui, |ui| {
                    for (index, name) in walls.iter().enumerate() {
                        if ui.selectable_label(index == wall, name).clicked() {
                            self.wall = Some(index);
                            self.found.clear();
                        }
                    }
                });
            picker
                .response
                .accessible_name("Which wall")
                .on_hover_text("The wall that is measured");
        }
        if matches!(self.tab, Tab::Probes | Tab::Profile) {
            let quantity =
                if self.tab == Tab::Probes { &mut self.probed } else { &mut self.profiled };
            let picker = ComboBox::from_id_salt("measured")
                .selected_text(quantity.label())
                .show_ui(ui, |ui| {
                    Quantity::ALL
                        .into_iter()
                        .filter(|each| {
                            session.snapshot().is_some_and(|snapshot| each.is_in(&snapshot.flow))
                        })
                        .for_each(|each| _ = ui.selectable_value(quantity, each, each.label()));
                });
            picker.response.accessible_name("Quantity").on_hover_text("What is plotted");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_case_opens_on_the_plot_that_suits_it() {
        let expected: [(Tab, &[&str]); 4] = [
            (Tab::Forces, &["street", "dfg-3", "square", "dipole", "kelvin-helmholtz"]),
            (Tab::Comparison, &["cavity", "impulsive", "potential-cylinder", "step"]),
            (Tab::Heat, &["heated-cavity", "plume"]),
            (Tab::Motion, &["viv"]),
        ];
        for (tab, names) in expected {
            for name in names {
                assert_eq!(first_tab(&Case::load(name).unwrap()), tab, "{name}");
            }
        }
    }
}
