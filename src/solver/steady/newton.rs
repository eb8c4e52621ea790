//! Newton's method, with damping, factors that are kept while they serve, and continuation in Re.

use super::Progress;
use super::constraints::is_conserved;
use super::equations::{Equations, Group, Variable};
use super::modes::Mode;
use super::system::{Iterate, System};
use crate::error::{Error, Result};
use crate::solver::Solver;
use crate::solver::problem::{Controls, Diffusion, Reference};

/// The rms correction at which it ends, over each variable's size. It is far below any error of the mesh.
const TOLERANCE: f64 = 1e-9;
/// Likewise at a Re on the way, which need only give the next one a start. Empirical.
const CONTINUATION_TOLERANCE: f64 = 3e-3;
/// A correction below this that no longer shrinks is rounding, which the pressure's penalty magnifies.
const ROUNDING: f64 = 1e-7;
/// σ over the slowest rate of the flow. It keeps the matrix regular, and slows no convergence.
const SHIFT: f64 = 1e-5;
/// Sources in a closed domain count as balanced if their sum is below this share of their size. So
/// much is put down to quadrature.
const BALANCED: f64 = 1e-3;
/// The factors are kept while each correction is below this share of the last. Empirical.
const CONTRACTION: f64 = 0.75;
/// The first correction with new factors is tried whole, and then halved.
const DAMPINGS: [f64; 2] = [1.0, 0.5];
/// Bounds on the work: factorisations at one Re, and in all.
const MOST_AT_ONE_RE: usize = 8;
const MOST_FACTORISATIONS: usize = 120;
/// Re falls by this factor until a flow is found, and rises again by no more. Empirical.
const LARGEST_RATIO: f64 = 4.0;
/// After a success the next ratio is the last to this power. Empirical.
const RATIO_GROWTH: f64 = 1.3;
/// It gives up where Re can rise by only this ratio, or has fallen by the next. Bounds on the work.
const LEAST_RATIO: f64 = 1.02;
const LARGEST_FALL: f64 = 1e7;

/// The search for a steady flow. It borrows a solver, and leaves the answer in it.
pub struct Newton<'a> {
    equations: Equations<'a>,
    progress: Progress<'a>,
    factorisations: usize,
    /// Modes whose amounts are kept as they are, and the largest force that this has taken.
    held: &'a [Mode],
    imbalance: f64,
}

impl<'a> Newton<'a> {
    pub fn new(solver: &'a mut Solver, progress: Progress<'a>) -> Self {
        Self {
            equations: Equations { solver },
            progress,
            factorisations: 0,
            held: &[],
            imbalance: 0.0,
        }
    }

    /// Goes from the present flow to a steady one, stable or not, and gives the number of
    /// factorisations. After an error the flow is as it was.
    pub fn solve(mut self) -> Result<usize> {
        self.run().map(|()| self.factorisations)
    }

    /// Likewise, but with the amount of each of the `held` modes as it is now. Gives the largest
    /// force that this takes, as the rate at which that mode would grow from nothing without it.
    pub fn solve_holding(mut self, held: &'a [Mode]) -> Result<f64> {
        self.held = held;
        self.run().map(|()| self.imbalance)
    }

    fn run(&mut self) -> Result<()> {
        let solver = &mut *self.equations.solver;
        solver.problem().check_steady(solver.controls)?;
        solver.switch_to_double()?;
        let state = solver.state();
        let found = self.equations.groups().into_iter().try_for_each(|group| self.solve_for(group));
        match found.and_then(|()| self.equations.declare_steady()) {
            Ok(()) => Ok(()),
            Err(error) => self.equations.solver.load_state(&state).and(Err(error)),
        }
    }

    fn solve_for(&mut self, group: Group) -> Result<()> {
        let mut system = System::new(&mut self.equations, group.clone())?;
        let is_conserved = |variable: &Variable| is_conserved(&self.equations, *variable);
        let conserved: Vec<Variable> = group.0.iter().copied().filter(is_conserved).collect();
        for &variable in &conserved {
            system.constraints.hold_total(&self.equations, &group, variable);
        }
        if group.has_velocity() {
            for mode in self.held {
                system.constraints.hold_mode(&self.equations, &group, &mode.shape[0]);
            }
            self.continue_in_re(&mut system)?;
        } else if !self.iterate(&mut system, TOLERANCE)? {
            return Err(Error::run(
                "the flow is steady, but Newton's method did not converge for the heat or dye in it; give \
                 that a diffusivity, or use `run`",
            ));
        }
        let (sources, forces) = system.constraints.multipliers.split_at(conserved.len());
        self.imbalance = forces.iter().fold(self.imbalance, |most, force| force.abs().max(most));
        conserved
            .into_iter()
            .zip(sources)
            .try_for_each(|(variable, &net)| self.check_balance(variable, net))
    }

    /// Refuses a conserved variable with a `net` source per unit area, which would make it grow for ever.
    fn check_balance(&self, variable: Variable, net: f64) -> Result<()> {
        let solver = &*self.equations.solver;
        let fault = match (variable, &solver.transport) {
            (Variable::Scalar(scalar), Some(transport)) => {
                let power = transport.power(scalar) / solver.problem().mesh.area();
                (power > 0.0 && net.abs() > BALANCED * power).then(|| {
                    format!(
                        "{} is added or removed, and nothing balances that; give a boundary a {}",
                        scalar.name(),
                        scalar.value_name()
                    )
                })
            }
            _ => {
                let scales = solver.scales();
                let Reference { length, speed } = scales.reference();
                // The forces that the flow itself bears: those of inertia and of viscosity.
                let size = speed / length * (speed + scales.controls.nu / length);
                (net.abs() > BALANCED * size).then(|| {
                    "a net force meets no wall to balance it; add a wall, or take its mean out"
                        .into()
                })
            }
        };
        fault.map_or(Ok(()), |fault| Err(Error::run(format!("there is no steady flow: {fault}"))))
    }

    /// The rate of the slowest process: the passage of the flow, or diffusion across the domain.
    fn slowest_rate(&self) -> f64 {
        let scales = self.equations.solver.scales();
        let diffusivities =
            scales.diffusivities().chain([scales.controls.nu]).filter(|&own| own > 0.0);
        let wave_number = std::f64::consts::PI / scales.mesh.lengths.extent;
        diffusivities
            .map(|own| own * wave_number.powi(2))
            .fold(scales.reference().time().recip(), f64::min)
    }

    fn present(&self, group: &Group) -> Iterate {
        let pressure = self.equations.solver.fields.pressure.clone();
        Iterate { unknowns: self.equations.unknowns(group), pressure }
    }

    fn go_to(&mut self, group: &Group, iterate: &Iterate) {
        self.equations.set_unknowns(group, &iterate.unknowns);
        self.equations.solver.fields.pressure.clone_from(&iterate.pressure);
    }

    /// Goes to `start` plus a `share` of a `correction`, whose pressure is in the mesh's order.
    fn correct(&mut self, group: &Group, mut start: Iterate, share: f64, correction: &Iterate) {
        let add = |values: &mut [f64], changes: &[f64]| {
            values.iter_mut().zip(changes).for_each(|(value, change)| *value += share * change)
        };
        add(&mut start.unknowns, &correction.unknowns);
        let space = self.equations.space();
        let modes = space.modes();
        for (place, change) in
            space.layout.places.iter().zip(correction.pressure.chunks_exact(modes))
        {
            add(&mut start.pressure[place * modes..], change);
        }
        self.go_to(group, &start);
    }

    /// The present Re or Ra.
    fn label(&self) -> String {
        let solver = &*self.equations.solver;
        solver.problem().similarity_number(solver.controls, 3)
    }

    /// At the present settings. Gives whether it converged.
    fn iterate(&mut self, system: &mut System, tolerance: f64) -> Result<bool> {
        let (group, progress) = (&system.group.clone(), self.progress);
        let doing = format!("finding the steady flow at {}", self.label());
        let report = || progress(&doing);
        for _ in 0..MOST_AT_ONE_RE {
            self.equations.solver.update_derived()?;
            let shift = SHIFT * self.slowest_rate();
            system.linearise(&mut self.equations, &report)?;
            system.factorise(&self.equations, shift, &report)?;
            self.factorisations += 1;
            let (sizes, nodes) = (self.equations.sizes(group), self.equations.space().nodes());
            let norm = |Iterate { unknowns, .. }: &Iterate| {
                let by_variable = unknowns.chunks_exact(nodes).zip(sizes.iter().cycle());
                let scaled =
                    by_variable.flat_map(|(own, size)| own.iter().map(move |value| value / size));
                (scaled.map(|value| value * value).sum::<f64>() / unknowns.len() as f64).sqrt()
            };
            let mut correction = system.correction(&mut self.equations);
            for iteration in 0.. {
                report()?;
                let (size, before) = (norm(&correction), self.present(group));
                let shares = if iteration == 0 { &DAMPINGS[..] } else { &DAMPINGS[..1] };
                // Deuflhard's monotonicity test: the next correction, by the same factors, must be smaller.
                let next = shares.iter().find_map(|&share| {
                    self.correct(group, before.clone(), share, &correction);
                    Some(system.correction(&mut self.equations))
                        .filter(|next| size < tolerance || norm(next) < size * (1.0 - share / 8.0))
                });
                match next {
                    _ if size < tolerance => return Ok(true),
                    Some(next) if norm(&next) < CONTRACTION * size => correction = next,
                    _ if size < ROUNDING => return Ok(true),
                    Some(_) => break,
                    None if iteration == 0 => return Ok(false),
                    None => {
                        self.go_to(group, &before);
                        break;
                    }
                }
            }
        }
        Ok(false)
    }

    /// Takes `factor` times the viscosity and the diffusivities of `target`.
    fn scale_diffusion(&mut self, target: Controls, factor: f64) {
        let controls = &mut self.equations.solver.controls;
        *controls = Controls { nu: factor * target.nu, ..target };
        for diffusion in &mut controls.properties.diffusion {
            if let Diffusion::Fixed(kappa) = diffusion {
                *kappa *= factor;
            }
        }
    }

    /// Tries the Re that is asked for. If that fails, it finds a lower one that works and goes up from there.
    fn continue_in_re(&mut self, system: &mut System) -> Result<()> {
        let (target, group) = (self.equations.solver.controls, &system.group.clone());
        // On the viscosity: the factor to try, and the least that has worked.
        let (mut factor, mut reached) = (1.0, None::<f64>);
        let (mut ratio, mut best) = (LARGEST_RATIO.sqrt(), self.present(group));
        while self.factorisations < MOST_FACTORISATIONS
            && ratio > LEAST_RATIO
            && factor < LARGEST_FALL
        {
            self.scale_diffusion(target, factor);
            let is_target = factor == 1.0;
            if self.iterate(system, if is_target { TOLERANCE } else { CONTINUATION_TOLERANCE })? {
                if is_target {
                    return Ok(());
                }
                (reached, best) = (Some(factor), self.present(group));
                ratio = ratio.powf(RATIO_GROWTH).min(LARGEST_RATIO);
            } else {
                self.go_to(group, &best);
                ratio = reached.map_or(ratio, |reached| (reached / factor).sqrt());
            }
            factor = match reached {
                None => factor * LARGEST_RATIO,
                // A long stride is stretched by up to a tenth, to save a short last one.
                Some(reached) if reached < 1.1 * ratio && ratio > 1.2 => 1.0,
                Some(reached) => (reached / ratio).max(1.0),
            };
        }
        let mut label_at = |factor| {
            self.scale_diffusion(target, factor);
            self.label()
        };
        Err(Error::run(match reached {
            Some(reached) => format!(
                "Newton's method did not converge beyond {}, on the way to {}; the steady flow may end \
                 there, or need a finer mesh",
                label_at(reached),
                label_at(1.0)
            ),
            None => "Newton's method did not converge, even in a far more viscous fluid; there may be no \
                     steady flow, so try `run`"
                .into(),
        }))
    }
}
