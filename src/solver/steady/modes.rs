//! The eigenmodes of a steady flow, and their adjoints.

use faer::c64;
use glam::DVec2;

use super::Watcher;
use super::system::System;
use crate::error::{Error, Result};
use crate::flow::{Carried, Flow, Substance};
use crate::solver::Solver;
use crate::solver::linear::{Eigenpair, rightmost};

pub const MOST_MODES: usize = 30;
/// The shift is this many U/L, and more where viscosity is quicker.
const SHIFT: f64 = 1.0;

/// A disturbance that goes as exp((growth + i·omega)t).
#[derive(Clone)]
pub struct Mode {
    pub growth: f64,
    pub omega: f64,
    pub residual: f64,
    /// The real and the imaginary part. At its largest it is real, and as large as the reference speed or temperature.
    pub shape: [Flow; 2],
    /// Likewise.
    pub adjoint: Option<[Flow; 2]>,
}

impl Mode {
    /// The real part of a `shape` times exp(i·phase).
    pub fn at_phase([real, imaginary]: &[Flow; 2], phase: f64) -> Flow {
        let (mut flow, (sine, cosine)) = (real.clone(), phase.sin_cos());
        flow.velocity
            .iter_mut()
            .zip(&imaginary.velocity)
            .for_each(|(re, im)| *re = *re * cosine - im * sine);
        flow.pressure
            .iter_mut()
            .zip(&imaginary.pressure)
            .for_each(|(re, im)| *re = *re * cosine - im * sine);
        flow.carried
            .values
            .iter_mut()
            .zip(&imaginary.carried.values)
            .for_each(|(re, im)| *re = *re * cosine - im * sine);
        flow
    }

    /// |u||u†| over its largest value, as the velocity along x (Giannetti and Luchini, 2007).
    pub fn wavemaker(&self) -> Option<Flow> {
        let size =
            |[re, im]: &[Flow; 2], k: usize| re.velocity[k].length().hypot(im.velocity[k].length());
        let (adjoint, mut flow) = (self.adjoint.as_ref()?, self.shape[0].substances());
        flow.velocity = (0..flow.velocity.len())
            .map(|k| DVec2::X * size(&self.shape, k) * size(adjoint, k))
            .collect();
        let largest = flow.velocity.iter().fold(f64::MIN_POSITIVE, |most, value| value.x.max(most));
        flow.velocity.iter_mut().for_each(|value| *value /= largest);
        Some(flow)
    }
}

impl Solver {
    /// Up to `count` modes of the flow, which must be steady, the fastest growing first.
    pub fn modes(
        &mut self,
        count: usize,
        with_adjoints: bool,
        watcher: Watcher,
    ) -> Result<Vec<Mode>> {
        let (own, parts) = (self.own_scales(), self.groups().swap_remove(0));
        let shift = SHIFT / own.time() + 10.0 * self.controls.nu / self.pace.lengths.width.powi(2);
        let mut system = System::new(self, parts)?;
        let factorised = system.factorise(self, shift, (watcher, "linearising"));
        factorised.and(self.come_to_rest())?;
        let (nodes, system, size) =
            (self.space.nodes(), &system, self.unknowns(&system.parts).len());
        let masses: Vec<f64> = self
            .space
            .layout
            .slots
            .iter()
            .flat_map(|&slot| self.space.masses(slot)[..nodes].repeat(system.parts.0.len()))
            .collect();
        // An adjoint field is the left eigenvector over the mass.
        let search = |is_adjoint: bool| {
            let (mut sides, start) = (
                system.sides(),
                (0..size).map(|k| (k as f64 * 0.754_877_666 * k as f64).sin()).collect(),
            );
            rightmost(start, (shift, count), |values| {
                values
                    .iter_mut()
                    .zip(&masses)
                    .filter(|_| is_adjoint)
                    .for_each(|(value, mass)| *value *= mass);
                system.solve(&mut sides, values, is_adjoint);
                values
                    .iter_mut()
                    .zip(&masses)
                    .filter(|_| is_adjoint)
                    .for_each(|(value, mass)| *value /= mass);
                watcher("finding the modes")
            })
        };
        let (direct, adjoints) = match (with_adjoints, self.team.size()) {
            (false, _) => (search(false), Ok(Vec::new())),
            (true, 1) => (search(false), search(true)),
            (true, _) => rayon::join(|| search(false), || search(true)),
        };
        let (direct, adjoints) = (direct?, adjoints?);
        if direct.is_empty() {
            return Err(Error::run(
                "no eigenvalue converged; try a finer mesh, or a shorter domain",
            ));
        }
        let mode = |pair: &Eigenpair| {
            let distance = |other: &&Eigenpair| (other.value - pair.value).norm();
            let adjoint = adjoints
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .filter(|other| distance(other) < 1e-3 * shift);
            Mode {
                growth: pair.value.re,
                omega: pair.value.im,
                residual: pair.residual,
                shape: self.shape_of(system, &pair.vector),
                adjoint: adjoint.map(|other| self.shape_of(system, &other.vector)),
            }
        };
        Ok(direct.iter().map(mode).collect())
    }

    fn shape_of(&self, system: &System, [real, imaginary]: &[Vec<f64>; 2]) -> [Flow; 2] {
        let (nodes, parts) = (self.space.nodes(), system.parts.0.len());
        let difference = self.problem.cargo(Substance::Heat).map_or(1.0, |heat| heat.difference);
        let unit = |k: usize| {
            if k / nodes % parts < 2 { self.problem.reference.speed } else { difference }
        };
        let value = |k: usize| c64::new(real[k], imaginary[k]);
        let peak = (0..real.len())
            .map(|k| value(k) / unit(k))
            .max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))
            .unwrap_or_default();
        [0, 1].map(|part| {
            let values: Vec<f64> = (0..real.len())
                .map(|k| value(k) / peak)
                .map(|value| [value.re, value.im][part])
                .collect();
            let cells = || {
                values
                    .chunks_exact(parts * nodes)
                    .flat_map(|cell| (0..nodes).map(move |node| (cell, node)))
            };
            let heat = |(cell, node): (&[f64], usize)| {
                DVec2::X * cell.get(2 * nodes + node).unwrap_or(&0.0)
            };
            let carried = Carried {
                present: [true, false],
                values: cells().map(heat).collect(),
                bounds: [-difference, difference].map(|bound| DVec2::X * bound),
            };
            Flow {
                mesh: self.space.mesh.clone(),
                degree: self.controls.degree,
                velocity: cells()
                    .map(|(cell, node)| DVec2::new(cell[node], cell[nodes + node]))
                    .collect(),
                pressure: system.pressure_of(&values, |_| None),
                carried: if parts > 2 { carried } else { Carried::default() },
            }
        })
    }
}
