//! Newton's method, with damping, factors that are kept while they serve, and steps in Re.

use super::Progress;
use super::residual::Parts;
use super::system::System;
use crate::error::{Error, Result};
use crate::solver::pressure::Finish;
use crate::solver::scalar::Diffusion;
use crate::solver::{Controls, Solver};
use crate::text::significant;

/// The rms correction at which it ends, over each field's size; and that for a Re on the way.
const TOLERANCE: f64 = 1e-9;
const ON_THE_WAY: f64 = 3e-3;
/// A correction below this that no longer shrinks is rounding.
const ROUNDING: f64 = 1e-7;
/// σ in U/L. It holds what nothing else does, such as the mean temperature of an insulated box.
const SHIFT: f64 = 1e-5;
/// Factors are kept while each correction is below this share of the last.
const CONTRACTION: f64 = 0.75;
const DAMPINGS: [f64; 2] = [1.0, 0.5];
/// Factorisations at one Re, and in all.
const MOST_AT_ONE: usize = 8;
const MOST: usize = 120;
/// Re falls by this factor until a flow is found, and rises again by no more, nor by less than the second.
const STRIDES: [f64; 2] = [4.0, 1.02];

/// The unknowns and the pressure.
type Guess = (Vec<f64>, Vec<f64>);

impl Solver {
    fn guess(&self, parts: &Parts) -> Guess {
        (self.unknowns(parts), self.fields.pressure.clone())
    }

    fn go_to(&mut self, parts: &Parts, (unknowns, pressure): &Guess) {
        self.set_unknowns(parts, unknowns);
        self.fields.pressure.clone_from(pressure);
    }

    /// To `share` of a correction on from a guess.
    fn correct_from(
        &mut self,
        parts: &Parts,
        mut guess: Guess,
        share: f64,
        [change, impulse]: &[Vec<f64>; 2],
    ) {
        guess.0.iter_mut().zip(change).for_each(|(value, change)| *value += share * change);
        let modes = self.space.modes();
        for (place, change) in self.space.layout.places.iter().zip(impulse.chunks_exact(modes)) {
            guess.1[place * modes..]
                .iter_mut()
                .zip(change)
                .for_each(|(value, change)| *value += share * change);
        }
        self.go_to(parts, &guess);
    }

    /// Gives whether it converged. `count` is that of the factorisations.
    fn newton(
        &mut self,
        system: &mut System,
        tolerance: f64,
        count: &mut usize,
        progress: Progress,
    ) -> Result<bool> {
        let parts = &system.parts.clone();
        let doing = format!(
            "finding the steady flow at Re {}",
            significant(self.problem.reference.reynolds(self.controls.nu), 3)
        );
        for _ in 0..MOST_AT_ONE {
            self.derive()?;
            system.factorise(self, SHIFT / self.flow_scales().time(), (progress, &doing))?;
            *count += 1;
            let (scales, nodes): (Vec<f64>, _) =
                (parts.0.iter().map(|&part| self.scale_of(part)).collect(), self.space.nodes());
            let size_of = |[change, _]: &[Vec<f64>; 2]| {
                let scaled = change
                    .chunks_exact(nodes)
                    .zip(scales.iter().cycle())
                    .flat_map(|(own, scale)| own.iter().map(move |value| value / scale));
                (scaled.map(|value| value * value).sum::<f64>() / change.len() as f64).sqrt()
            };
            let mut correction = system.correction(self);
            for turn in 0.. {
                progress(&doing)?;
                let (size, before) = (size_of(&correction), self.guess(parts));
                let shares = if turn == 0 { &DAMPINGS[..] } else { &DAMPINGS[..1] };
                // Deuflhard's test: the next correction, by the same factors, must be smaller.
                let next = shares.iter().find_map(|&share| {
                    self.correct_from(parts, before.clone(), share, &correction);
                    Some(system.correction(self)).filter(|next| {
                        size < tolerance || size_of(next) < size * (1.0 - share / 8.0)
                    })
                });
                match next {
                    _ if size < tolerance => return Ok(true),
                    Some(next) if size_of(&next) < CONTRACTION * size => correction = next,
                    _ if size < ROUNDING => return Ok(true),
                    Some(_) => break,
                    None if turn == 0 => return Ok(false),
                    None => {
                        self.go_to(parts, &before);
                        break;
                    }
                }
            }
        }
        Ok(false)
    }

    /// With `factor` times the viscosity and the diffusivities of `target`.
    fn thicken(&mut self, target: Controls, factor: f64) {
        self.controls = Controls { nu: factor * target.nu, ..target };
        for diffusion in &mut self.controls.properties.diffusion {
            if let Diffusion::Fixed(kappa) = diffusion {
                *kappa *= factor;
            }
        }
    }

    fn climb(&mut self, system: &mut System, count: &mut usize, progress: Progress) -> Result<()> {
        let (target, parts) = (self.controls, &system.parts.clone());
        let (mut factor, mut stride, mut reached, mut best) =
            (1.0, STRIDES[0].sqrt(), None::<f64>, self.guess(parts));
        while *count < MOST && stride > STRIDES[1] && factor < 1e7 {
            self.thicken(target, factor);
            if self.newton(
                system,
                if factor == 1.0 { TOLERANCE } else { ON_THE_WAY },
                count,
                progress,
            )? {
                if factor == 1.0 {
                    return Ok(());
                }
                (reached, best, stride) =
                    (Some(factor), self.guess(parts), stride.powf(1.3).min(STRIDES[0]));
            } else {
                self.go_to(parts, &best);
                stride = reached.map_or(stride, |reached| (reached / factor).sqrt());
            }
            factor = reached.map_or(factor * STRIDES[0], |reached| {
                if reached < 1.1 * stride && stride > 1.2 {
                    1.0
                } else {
                    (reached / stride).max(1.0)
                }
            });
        }
        let re = |factor: f64| significant(self.problem.reference.reynolds(factor * target.nu), 3);
        Err(Error::run(match reached {
            Some(reached) => format!("Newton's method did not converge beyond Re {}, on the way to {}; the steady flow may end there, or need a finer mesh", re(reached), re(1.0)),
            None => "Newton's method did not converge, even at far lower Re; there may be no steady flow, as where a force or a source meets nothing to balance it".into(),
        }))
    }

    /// Goes from the present flow to a steady one, stable or not, and gives the number of factorisations. After an
    /// error the flow is as it was.
    pub fn find_steady(&mut self, progress: Progress) -> Result<usize> {
        self.problem.check_steady(self.controls)?;
        self.widen()?;
        let (state, mut count) = (self.state(), 0);
        let found = self.groups().into_iter().try_for_each(|parts| {
            let mut system = System::new(self, parts)?;
            match system.parts.has_velocity() {
                true => self.climb(&mut system, &mut count, progress),
                false if self.newton(&mut system, TOLERANCE, &mut count, progress)? => Ok(()),
                false => Err(Error::run("the flow is steady, but Newton's method did not converge for what it carries; give that a diffusivity, and a way out")),
            }
        });
        match found.and_then(|()| self.come_to_rest()) {
            Ok(()) => Ok(count),
            Err(error) => self.take_up(&state).and(Err(error)),
        }
    }

    /// Leaves all as a step would that changes nothing.
    pub(super) fn come_to_rest(&mut self) -> Result<()> {
        self.remove_divergence(Finish::Now)?;
        // The penalty leaves its rounding errors in the pressure, times γ.
        let all = Parts(self.groups().into_iter().flat_map(|parts| parts.0).collect());
        self.residual(&all, true);
        self.projection.load(&mut self.pool, &self.space, &self.fields.change, None);
        self.solve_pressure(false, Finish::Now)?;
        let fields = &mut self.fields;
        fields
            .pressure
            .iter_mut()
            .zip(&mut fields.impulse)
            .for_each(|(pressure, more)| *pressure += std::mem::take(more));
        self.rest_carried();
        self.derive()?;
        self.rest_carried();
        self.monitor.declare();
        Ok(())
    }
}
