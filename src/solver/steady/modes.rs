//! The eigenmodes of a steady flow, and their adjoints.

use faer::c64;
use glam::DVec2;

use super::Progress;
use super::system::System;
use crate::error::{Error, Result};
use crate::flow::{Flow, Scalar, ScalarValues};
use crate::solver::Solver;
use crate::solver::linear::{Eigenpair, Wanted, rightmost};

pub const MOST_MODES: usize = 30;
/// The shift is this many U/L, and more where viscosity is quicker.
const SHIFT: f64 = 1.0;
/// A fast wave, as behind an airfoil, hides from that shift. So a second search, with so many times the shift, looks
/// for those with a frequency above so many times it.
const FAST: [f64; 2] = [6.0, 1.5];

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
        flow.scalars
            .values
            .iter_mut()
            .zip(&imaginary.scalars.values)
            .for_each(|(re, im)| *re = *re * cosine - im * sine);
        flow
    }

    /// |u||u†| over its largest value, as the velocity along x (Giannetti and Luchini, 2007).
    pub fn wavemaker(&self) -> Option<Flow> {
        let size =
            |[re, im]: &[Flow; 2], k: usize| re.velocity[k].length().hypot(im.velocity[k].length());
        let (adjoint, mut flow) = (self.adjoint.as_ref()?, self.shape[0].scalars_as_velocity());
        flow.velocity = (0..flow.velocity.len())
            .map(|k| DVec2::X * size(&self.shape, k) * size(adjoint, k))
            .collect();
        let largest = flow.velocity.iter().fold(f64::MIN_POSITIVE, |most, value| value.x.max(most));
        flow.velocity.iter_mut().for_each(|value| *value /= largest);
        Some(flow)
    }
}

/// The equations about a steady flow.
struct Linearised {
    system: System,
    /// The lower one.
    shift: f64,
    /// Of each unknown.
    masses: Vec<f64>,
}

impl Linearised {
    /// It must be factorised for the shift. An adjoint field is the left eigenvector over the mass.
    fn search(
        &self,
        wanted: Wanted,
        is_adjoint: bool,
        progress: Progress,
    ) -> Result<Vec<Eigenpair>> {
        let masses = if is_adjoint { &self.masses[..] } else { &[] };
        let start =
            (0..self.masses.len()).map(|k| (k as f64 * 0.754_877_666 * k as f64).sin()).collect();
        let mut sides = self.system.sides();
        rightmost(start, wanted, |values| {
            values.iter_mut().zip(masses).for_each(|(value, mass)| *value *= mass);
            self.system.solve(&mut sides, values, is_adjoint);
            values.iter_mut().zip(masses).for_each(|(value, mass)| *value /= mass);
            progress(if is_adjoint { "finding the adjoints" } else { "finding the modes" })
        })
    }

    /// The fast waves that grow faster than `least`.
    fn fast(&self, count: usize, least: f64) -> Wanted {
        Wanted {
            shift: FAST[0] * self.shift,
            count,
            beyond: Some(c64::new(least, FAST[1] * self.shift)),
        }
    }

    fn is_of(&self, mode: &Mode, pair: &Eigenpair) -> bool {
        (pair.value - c64::new(mode.growth, mode.omega)).norm() < 1e-3 * self.shift
    }
}

impl Solver {
    fn linearised(&mut self, progress: Progress) -> Result<Linearised> {
        let (own, parts) = (self.flow_scales(), self.groups().swap_remove(0));
        let shift = SHIFT / own.time() + 10.0 * self.controls.nu / self.pace.lengths.width.powi(2);
        let mut system = System::new(self, parts)?;
        let factorised = system.factorise(self, shift, (progress, "linearising"));
        factorised.and(self.come_to_rest())?;
        let of_cell =
            |&slot| self.space.masses(slot)[..self.space.nodes()].repeat(system.parts.0.len());
        let masses = self.space.layout.slots.iter().flat_map(of_cell).collect();
        Ok(Linearised { system, shift, masses })
    }

    /// Up to `count` modes of the flow, which must be steady, the fastest growing first.
    pub fn modes(
        &mut self,
        count: usize,
        with_adjoints: bool,
        progress: Progress,
    ) -> Result<Vec<Mode>> {
        let mut linear = self.linearised(progress)?;
        let slow = Wanted { shift: linear.shift, count, beyond: None };
        let search = |is_adjoint| linear.search(slow, is_adjoint, progress);
        let (direct, adjoints) = match (with_adjoints, self.pool.size()) {
            (false, _) => (search(false), Ok(Vec::new())),
            (true, 1) => (search(false), search(true)),
            (true, _) => rayon::join(|| search(false), || search(true)),
        };
        let mut modes: Vec<Mode> = direct?.iter().map(|pair| self.mode_of(&linear, pair)).collect();
        let first = modes.first().map(|mode| mode.growth);
        let first = first.ok_or_else(|| {
            Error::run("no eigenvalue converged; try a finer mesh, or a shorter domain")
        })?;
        self.pair_off(&linear, &mut modes, &adjoints?);

        let fast = linear.fast(count, first.min(0.0));
        linear.system.shift_to(self, fast.shift, (progress, "looking for fast waves"))?;
        let mut more = linear.search(fast, false, progress)?;
        more.retain(|pair| !modes.iter().any(|mode| linear.is_of(mode, pair)));
        modes.extend(more.iter().map(|pair| self.mode_of(&linear, pair)));
        if with_adjoints && !more.is_empty() {
            self.pair_off(&linear, &mut modes, &linear.search(fast, true, progress)?);
        }
        modes.sort_by(|a, b| b.growth.total_cmp(&a.growth));
        modes.truncate(count);
        Ok(modes)
    }

    /// For modes that were found without them.
    pub fn add_adjoints(&mut self, modes: &mut [Mode], progress: Progress) -> Result<()> {
        let mut linear = self.linearised(progress)?;
        let slow = Wanted { shift: linear.shift, count: modes.len(), beyond: None };
        self.pair_off(&linear, modes, &linear.search(slow, true, progress)?);
        let lacking = modes
            .iter()
            .rfind(|mode| mode.adjoint.is_none() && mode.omega > FAST[1] * linear.shift);
        if let Some(fast) =
            lacking.map(|mode| linear.fast(modes.len(), mode.growth - 0.01 * linear.shift))
        {
            linear.system.shift_to(self, fast.shift, (progress, "looking for fast waves"))?;
            self.pair_off(&linear, modes, &linear.search(fast, true, progress)?);
        }
        Ok(())
    }

    fn mode_of(&self, linear: &Linearised, pair: &Eigenpair) -> Mode {
        let (Eigenpair { value, residual, vector }, adjoint) = (pair, None);
        Mode {
            growth: value.re,
            omega: value.im,
            residual: *residual,
            shape: self.shape_of(&linear.system, vector),
            adjoint,
        }
    }

    fn pair_off(&self, linear: &Linearised, modes: &mut [Mode], adjoints: &[Eigenpair]) {
        for mode in modes {
            let distance =
                |other: &&Eigenpair| (other.value - c64::new(mode.growth, mode.omega)).norm();
            let nearest = adjoints.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            if let Some(own) = nearest.filter(|other| linear.is_of(mode, other)) {
                mode.adjoint = Some(self.shape_of(&linear.system, &own.vector));
            }
        }
    }

    fn shape_of(&self, system: &System, [real, imaginary]: &[Vec<f64>; 2]) -> [Flow; 2] {
        let (nodes, parts) = (self.space.nodes(), system.parts.0.len());
        let difference = self.problem.scalar(Scalar::Heat).map_or(1.0, |heat| heat.difference);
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
            let scalars = ScalarValues {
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
                scalars: if parts > 2 { scalars } else { ScalarValues::default() },
            }
        })
    }
}
