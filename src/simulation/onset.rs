//! The Re at which a steady flow turns unstable.
//!
//! Where a mode that does not oscillate starts to grow, the Jacobian is singular, and a mesh that is
//! not quite symmetric leads Newton's method off to the asymmetric flow. So the search holds the
//! amount of such modes, and checks at the end that this took next to no force.

use serde::Serialize;

use super::Simulation;
use super::stability::{SAME_MODE, strouhal};
use crate::error::{Error, Result};
use crate::settings::Change;
use crate::solver::{Eigenproblem, Mode, Newton, Progress};
use crate::text::significant;

/// The relative tolerance on the Re of the onset. A design choice: about five digits, where six are
/// printed.
const TOLERANCE: f64 = 2e-5;
/// Bisection alone needs log₂(1/2e-5) = 16 trials for a bracket as wide as its upper end. This is
/// about twice that.
const MOST_TRIALS: usize = 30;
/// A growth below this many U/L is that of a symmetry, such as a shift along a periodic domain, and
/// counts as stable. A design choice: it moves the onset by far less than its tolerance.
const NEUTRAL: f64 = 1e-7;
/// The secant is trusted only between trials this close, relative to Re. A design choice: the
/// growth is then nearly linear.
const WIDEST_SECANT: f64 = 0.02;
/// So many modes are looked at for holding. A periodic domain has them in pairs.
const MOST_HELD_MODES: usize = 4;
/// The growth at the answer must be below this share of that at the upper end. A growth that is
/// linear in Re is a thousand times below that at the tolerance; one that jumps is not.
const VANISHING: f64 = 0.02;
/// Holding the modes may take a force that would keep up this share of them at the upper end. With
/// more, the asymmetry is the problem's and not the mesh's, and there is no sharp onset.
const IMPERFECTION: f64 = 0.02;

/// The field names are keys of `--json`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Onset {
    pub re: f64,
    pub omega: f64,
    pub strouhal: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rayleigh: Option<f64>,
}

/// The leading mode at one Re.
#[derive(Clone)]
struct Trial {
    re: f64,
    /// That or the Rayleigh number, for messages.
    label: String,
    growth: f64,
    omega: f64,
    /// The force that it took to hold the modes, as a rate of growth.
    imbalance: f64,
}

impl Trial {
    fn outside_bracket(&self, state: &str, direction: &str) -> Error {
        let (label, growth) = (&self.label, significant(self.growth, 4));
        Error::run(format!(
            "the flow is {state} at {label}, with a growth of {growth}; search {direction}"
        ))
    }
}

struct Search<'a> {
    simulation: &'a mut Simulation,
    progress: Progress<'a>,
    held: Vec<Mode>,
}

impl Search<'_> {
    /// Finds the steady flow. Gives the force that holding the modes takes.
    fn go_to(&mut self, re: f64) -> Result<f64> {
        self.simulation.apply(Change::Re(re))?;
        Newton::new(&mut self.simulation.solver, self.progress).solve_holding(&self.held)
    }

    /// Of the present flow.
    fn modes(&mut self, count: usize) -> Result<Vec<Mode>> {
        Eigenproblem::new(&mut self.simulation.solver, self.progress)?.modes(count, false)
    }

    fn trial(&mut self, re: f64) -> Result<(Trial, Mode)> {
        let imbalance = self.go_to(re)?;
        let neutral = NEUTRAL / self.simulation.flow_scales().time();
        let mode = self.modes(1)?.swap_remove(0);
        let growth = if mode.growth.abs() < neutral { -neutral } else { mode.growth };
        let label = self.simulation.case.problem.similarity_number(self.simulation.controls(), 4);
        Ok((Trial { re, label, growth, omega: mode.omega, imbalance }, mode))
    }

    /// The trials at both ends. Afterwards the modes that grow at the upper end without oscillating are held.
    fn bracket(&mut self, [low, high]: [f64; 2]) -> Result<[Trial; 2]> {
        // One mesh serves all trials, or the growth would jump from one to the next.
        self.simulation.apply(Change::Re(high))?;
        if self.simulation.adaptation().is_on() {
            self.simulation.find_steady(self.progress)?;
        }
        // From below, where there is only one steady flow.
        let (low, leading) = self.trial(low)?;
        if low.growth > 0.0 {
            return Err(low.outside_bracket("already unstable", "lower"));
        }
        let below = self.simulation.state();
        let mut upper = self.trial(high).map(|found| found.0);
        if !upper.as_ref().is_ok_and(|upper| upper.growth > 0.0) && leading.omega == 0.0 {
            // Newton's method may have followed that mode to the stable flow beyond the onset.
            self.simulation.solver.restore(&below)?;
            self.held = vec![leading];
            let is_sharp = |own: &Trial| own.imbalance < IMPERFECTION * own.growth;
            upper = self.trial(high).ok().map(|found| found.0).filter(is_sharp).map_or(upper, Ok);
        }
        let upper = upper?;
        if upper.growth <= 0.0 {
            return Err(upper.outside_bracket("still stable", "higher"));
        }
        if upper.omega == 0.0 {
            let neutral = NEUTRAL / self.simulation.flow_scales().time();
            self.held = self.modes(MOST_HELD_MODES)?;
            self.held.retain(|mode| mode.omega == 0.0 && mode.growth > neutral);
        }
        Ok([low, upper])
    }

    /// The secant method, with bisection where that leaves the bracket. Below the onset another mode
    /// may lead, so the growth need not be smooth. Gives the Re, and the trial that is nearest to it.
    fn refine(&mut self, [mut low, mut high]: [Trial; 2]) -> Result<(f64, Trial)> {
        let [mut older, mut newer] = [low.clone(), high.clone()];
        for _ in 0..MOST_TRIALS {
            let secant =
                newer.re - newer.growth * (newer.re - older.re) / (newer.growth - older.growth);
            let is_one_mode = (newer.omega - high.omega).abs() <= SAME_MODE * high.omega;
            if is_one_mode
                && (secant - newer.re).abs() < TOLERANCE * secant
                && (newer.re - older.re).abs() < WIDEST_SECANT * secant
            {
                return Ok((secant, newer));
            }
            let middle = low.re.midpoint(high.re);
            if high.re - low.re < TOLERANCE * high.re {
                return Ok((middle, high));
            }
            let margin = 0.5 * TOLERANCE * high.re;
            let is_inside = (low.re + margin..high.re - margin).contains(&secant);
            (older, newer) = (newer, self.trial(if is_inside { secant } else { middle })?.0);
            *(if newer.growth > 0.0 { &mut high } else { &mut low }) = newer.clone();
        }
        Err(Error::run(format!(
            "the onset did not converge; it lies between {} and {}",
            low.label, high.label
        )))
    }
}

impl Simulation {
    /// Ends on the steady flow at the Re, between `ends`, at which its first mode starts to grow.
    pub fn find_onset(&mut self, ends: [f64; 2], progress: Progress) -> Result<Onset> {
        let mut search = Search { simulation: self, progress, held: Vec::new() };
        let bracket = search.bracket(ends)?;
        let upper_growth = bracket[1].growth;
        let (re, nearest) = search.refine(bracket)?;
        if nearest.growth.abs() > VANISHING * upper_growth
            || nearest.imbalance > IMPERFECTION * upper_growth
        {
            return Err(Error::run(format!(
                "there is no sharp onset: near {} the steady flow jumps or bends from one branch to another, as \
                 where the problem is not symmetric; use `modes` at several values, or `run`",
                nearest.label
            )));
        }
        search.go_to(re)?;
        self.record_steady();
        let (problem, omega) = (&self.case.problem, nearest.omega);
        let rayleigh = problem.rayleigh(self.controls());
        Ok(Onset { re, omega, strouhal: strouhal(omega, problem.reference), rayleigh })
    }
}
