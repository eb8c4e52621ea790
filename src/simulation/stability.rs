//! The steady flow of a case, and its modes.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::Serialize;

use super::prepared::MeshChoice;
use super::{MeshState, Simulation};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::keyword::Keyword;
use crate::measure::{AnalysisLabels, History, Snapshot};
use crate::solver::{Eigenproblem, MOST_MODES, Mode, Newton, Progress, Reference, State};
use crate::text::significant;

/// A design choice: the leading mode and its nearest rivals. More take longer.
pub const DEFAULT_MODE_COUNT: usize = 4;
/// Adaptation to a steady flow normally ends by itself. This cap is a design choice that bounds its
/// time.
const MOST_MESHES: usize = 8;
/// Likewise for those that follow because a result is still in doubt.
const MOST_REFINEMENTS: usize = 5;
/// Two frequencies within this fraction of each other are taken to be one mode at two Re. A design
/// choice. If it is missed, the search only falls back to bisection.
pub const SAME_MODE: f64 = 0.3;

/// The field names are keys of `--json`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ModeRow {
    pub growth: f64,
    pub omega: f64,
    pub strouhal: f64,
    pub residual: f64,
}

/// What is drawn of a mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ModeView {
    Steady,
    #[default]
    Mode,
    Adjoint,
    Wavemaker,
}

impl Keyword for ModeView {
    const ALL: &'static [Self] = &[Self::Steady, Self::Mode, Self::Adjoint, Self::Wavemaker];

    fn name(self) -> &'static str {
        ["steady", "mode", "adjoint", "wavemaker"][self as usize]
    }

    fn help(self) -> Option<&'static str> {
        match self {
            Self::Steady => Some("The flow that it disturbs"),
            Self::Mode => None,
            Self::Adjoint => Some("Where a push excites it most"),
            Self::Wavemaker => Some("Where a small body changes it most"),
        }
    }
}

/// A steady flow with its modes.
#[derive(Clone)]
pub struct Analysis {
    /// With the settings that it was found at.
    pub case: Arc<Case>,
    pub state: State,
    pub mesh: MeshState,
    pub modes: Vec<Mode>,
}

pub(super) fn strouhal(omega: f64, reference: Reference) -> f64 {
    omega * reference.time() / TAU
}

pub fn check_count(count: usize) -> Result<()> {
    match count {
        1..=MOST_MODES => Ok(()),
        _ => Err(Error::input(format!("the count of modes is {count}; give 1 to {MOST_MODES}"))),
    }
}

impl Simulation {
    /// Goes to a steady flow, on a mesh that suits it if the mesh adapts. Returns the number of
    /// factorisations.
    pub fn find_steady(&mut self, progress: Progress) -> Result<usize> {
        let mut count = Newton::new(&mut self.solver, progress).solve()?;
        for round in 0..MOST_MESHES {
            let (budget, adapter) = (self.budget(), self.remeshing.adapter.as_mut());
            let Some(order) = adapter
                .and_then(|adapter| adapter.request_for_steady(&self.solver, budget, round == 0))
            else {
                break;
            };
            self.remesh(self.request_on(MeshChoice::Adapted(order)).build());
            count += Newton::new(&mut self.solver, progress).solve()?;
        }
        for _ in 0..MOST_REFINEMENTS {
            let Some(request) = self.request_for_doubts() else { break };
            self.remesh(self.request_on(MeshChoice::Adapted(request)).build());
            count += Newton::new(&mut self.solver, progress).solve()?;
        }
        self.record_steady();
        Ok(count)
    }

    /// Puts the steady flow in place of the last sample of the history.
    pub(super) fn record_steady(&mut self) {
        self.history.truncate_after(self.time().next_down());
        self.record();
        self.mark_change();
    }

    /// The flow must be steady.
    pub fn analyse(
        &mut self,
        count: usize,
        with_adjoints: bool,
        progress: Progress,
    ) -> Result<Analysis> {
        check_count(count)?;
        let modes = Eigenproblem::new(&mut self.solver, progress)?.modes(count, with_adjoints)?;
        let case = Arc::new(Case { controls: self.controls(), ..Case::clone(&self.case) });
        Ok(Analysis { case, state: self.state(), mesh: self.mesh_state(), modes })
    }
}

impl Analysis {
    pub fn rows(&self) -> Vec<ModeRow> {
        let row = |&Mode { growth, omega, residual, .. }: &Mode| ModeRow {
            growth,
            omega,
            strouhal: strouhal(omega, self.case.problem.reference),
            residual,
        };
        self.modes.iter().map(row).collect()
    }

    /// Adds the modes' adjoints, on one thread.
    pub fn with_adjoints(mut self, progress: Progress) -> Result<Self> {
        let mut steady = Simulation::resume(
            self.case.clone(),
            (&self.state, &self.mesh),
            History::default(),
            1,
        )?;
        Newton::new(&mut steady.solver, progress).solve()?;
        Eigenproblem::new(&mut steady.solver, progress)?.add_adjoints(&mut self.modes)?;
        Ok(self)
    }

    /// A picture of the mode with that index. None if it, or its adjoint, has not been found.
    pub fn snapshot(&self, index: usize, view: ModeView, phase: f64) -> Option<Snapshot> {
        let mode = self.modes.get(index)?;
        let value = format!("{} + {}i", significant(mode.growth, 3), significant(mode.omega, 3))
            .replace('-', "−");
        let (flow, name) = match view {
            ModeView::Steady => (self.state.flow(&self.mesh.mesh), ""),
            ModeView::Mode => (Mode::at_phase(&mode.shape, phase), "mode"),
            ModeView::Adjoint => (Mode::at_phase(mode.adjoint.as_ref()?, phase), "adjoint of mode"),
            ModeView::Wavemaker => (mode.wavemaker()?, "mode"),
        };
        let title = if view == ModeView::Steady {
            "steady".into()
        } else {
            format!("{name} {}: {value}", index + 1)
        };
        let analysis_labels = Some(AnalysisLabels {
            title,
            field: (view == ModeView::Wavemaker).then_some("Wavemaker"),
        });
        Some(Snapshot {
            analysis_labels,
            ..Snapshot::new(self.case.clone(), self.state.controls, self.state.time(), flow)
        })
    }

    /// A run from t = 0 on the steady flow, with `amount` of a mode at a phase. Its mesh stays as
    /// it is.
    pub fn seeded(
        &self,
        index: usize,
        amount: f64,
        phase: f64,
        threads: usize,
    ) -> Result<Simulation> {
        let mut state =
            self.state.clone().disturbed(&Mode::at_phase(&self.modes[index].shape, phase), amount);
        state.clock.restart();
        let mut case = Case::clone(&self.case);
        case.adaptation.level = Some(crate::case::Level::Off);
        Simulation::resume(Arc::new(case), (&state, &self.mesh), History::default(), threads)
    }
}
