//! The steady flow of a case, its modes, and the Re at which it turns unstable.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::Serialize;

use super::prepared::MeshChoice;
use super::{Change, MeshState, Simulation};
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
/// The relative tolerance on the Re of the onset. A design choice: about five digits, where six are
/// printed.
const ONSET_TOLERANCE: f64 = 2e-5;
/// Bisection alone needs log₂(1/2e-5) = 16 trials for a bracket as wide as its upper end. This is
/// about twice that.
const MOST_TRIES: usize = 30;
/// A growth below this many U/L is that of a symmetry, such as a shift along a periodic domain, and
/// counts as stable. A design choice: it moves the onset by far less than its tolerance.
const NEUTRAL: f64 = 1e-7;
/// Two frequencies within this fraction of each other are taken to be one mode at two Re. A design
/// choice. If it is missed, the search only falls back to bisection.
pub const SAME_MODE: f64 = 0.3;
/// The secant is trusted only between trials this close, relative to Re. A design choice: the
/// growth is then nearly linear.
const WIDEST_SECANT: f64 = 0.02;

/// The field names are keys of `--json`, here and in [`Onset`].
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ModeRow {
    pub growth: f64,
    pub omega: f64,
    pub strouhal: f64,
    pub residual: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Onset {
    pub re: f64,
    pub omega: f64,
    pub strouhal: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rayleigh: Option<f64>,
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

fn strouhal(omega: f64, reference: Reference) -> f64 {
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
        self.history.truncate_after(self.time().next_down());
        self.record();
        self.mark_change();
        Ok(count)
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

    /// Ends on the steady flow at the Re, between `ends`, at which its first mode starts to grow.
    pub fn find_onset(&mut self, ends: [f64; 2], progress: Progress) -> Result<Onset> {
        let mut try_at = |re: f64, is_first: bool| -> Result<Trial> {
            self.apply(Change::Re(re))?;
            // One mesh serves all trials, or the growth would jump from one to the next.
            if is_first {
                self.find_steady(progress)
            } else {
                Newton::new(&mut self.solver, progress).solve()
            }?;
            let neutral = NEUTRAL / self.flow_scales().time();
            let Mode { growth, omega, .. } =
                Eigenproblem::new(&mut self.solver, progress)?.modes(1, false)?.swap_remove(0);
            Ok(Trial { re, growth: if growth.abs() < neutral { -neutral } else { growth }, omega })
        };
        let (mut high, mut low) = (try_at(ends[1], true)?, try_at(ends[0], false)?);
        if low.growth > 0.0 {
            return Err(low.outside_bracket("already unstable", "lower"));
        } else if high.growth <= 0.0 {
            return Err(high.outside_bracket("still stable", "higher"));
        }
        // The secant method, with bisection where that leaves the bracket. Below the onset another
        // mode may lead, so the growth need not be smooth.
        let [mut older, mut newer] = [low, high];
        for _ in 0..MOST_TRIES {
            let secant =
                newer.re - newer.growth * (newer.re - older.re) / (newer.growth - older.growth);
            let is_one_mode = (newer.omega - high.omega).abs() <= SAME_MODE * high.omega;
            let is_flat =
                newer.growth == older.growth || older.growth.abs().min(newer.growth.abs()) == 0.0;
            let is_close = is_one_mode
                && !is_flat
                && (secant - newer.re).abs() < ONSET_TOLERANCE * secant
                && (newer.re - older.re).abs() < WIDEST_SECANT * secant;
            let middle = low.re.midpoint(high.re);
            if is_close || high.re - low.re < ONSET_TOLERANCE * high.re {
                let (re, omega) =
                    if is_close { (secant, newer.omega) } else { (middle, high.omega) };
                self.apply(Change::Re(re))?;
                Newton::new(&mut self.solver, progress).solve()?;
                let problem = &self.case.problem;
                return Ok(Onset {
                    re,
                    omega,
                    strouhal: strouhal(omega, problem.reference),
                    rayleigh: problem.rayleigh(self.controls()),
                });
            }
            let margin = 0.5 * ONSET_TOLERANCE * high.re;
            let is_inside = (low.re + margin..high.re - margin).contains(&secant);
            (older, newer) = (newer, try_at(if is_inside { secant } else { middle }, false)?);
            *(if newer.growth > 0.0 { &mut high } else { &mut low }) = newer;
        }
        Err(Error::run(format!(
            "the onset did not converge; it lies between Re {} and {}",
            significant(low.re, 5),
            significant(high.re, 5)
        )))
    }
}

/// The leading mode at one Re of the search for the onset.
#[derive(Clone, Copy)]
struct Trial {
    re: f64,
    growth: f64,
    omega: f64,
}

impl Trial {
    fn outside_bracket(self, state: &str, direction: &str) -> Error {
        let [re, growth] = [self.re, self.growth].map(|value| significant(value, 4));
        Error::run(format!(
            "the flow is {state} at Re {re}, with a growth of {growth}; search {direction}"
        ))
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
