//! The eigenmodes of a steady flow, and their adjoints.

use faer::c64;
use glam::DVec2;

use super::Progress;
use super::equations::Equations;
use super::system::System;
use crate::error::{Error, Result};
use crate::flow::{Flow, Scalar, ScalarValues};
use crate::solver::Solver;
use crate::solver::linear::{EigenSearch, Eigenpair, rightmost};

pub const MOST_MODES: usize = 30;
/// The shift is this many U/L, the order of a wake's angular frequency, plus the decay rate π²ν/w² ≈ 10ν/w²
/// of a channel's slowest mode. It decides which modes are found first, and not their values.
const SHIFT: f64 = 1.0;
/// A fast wave, as behind an airfoil, hides from that shift. So a second search, with so many times the
/// shift, looks for those with a frequency above the next multiple of it. Both are empirical.
const FAST_SHIFT: f64 = 6.0;
const FAST_FREQUENCY: f64 = 1.5;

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

/// The equations linearised about a solver's flow, which must be steady.
pub struct Eigenproblem<'a> {
    equations: Equations<'a>,
    progress: Progress<'a>,
    system: System,
    /// That of the first search.
    shift: f64,
    /// Of each unknown.
    masses: Vec<f64>,
}

impl<'a> Eigenproblem<'a> {
    pub fn new(solver: &'a mut Solver, progress: Progress<'a>) -> Result<Self> {
        let (scales, mut equations) = (solver.scales(), Equations { solver });
        let shift = SHIFT / scales.reference().time()
            + 10.0 * scales.controls.nu / scales.mesh.lengths.width.powi(2);
        let (group, report) = (equations.groups().swap_remove(0), || progress("linearising"));
        let mut system = System::new(&mut equations, group)?;
        let linearised = system.linearise(&mut equations, &report);
        let factorised = linearised.and_then(|()| system.factorise(&equations, shift, &report));
        factorised.and(equations.declare_steady())?;
        let space = equations.space();
        let of_cell = |&slot| space.masses(slot)[..space.nodes()].repeat(system.group.0.len());
        let masses = space.layout.slots.iter().flat_map(of_cell).collect();
        Ok(Self { equations, progress, system, shift, masses })
    }

    /// It must be factorised for the shift. An adjoint field is the left eigenvector over the mass.
    fn search(&self, wanted: EigenSearch, is_adjoint: bool) -> Result<Vec<Eigenpair>> {
        let masses = if is_adjoint { &self.masses[..] } else { &[] };
        let start =
            (0..self.masses.len()).map(|k| (k as f64 * 0.754_877_666 * k as f64).sin()).collect();
        let mut sides = self.system.sides();
        rightmost(start, wanted, |values| {
            values.iter_mut().zip(masses).for_each(|(value, mass)| *value *= mass);
            self.system.solve(&mut sides, values, is_adjoint);
            values.iter_mut().zip(masses).for_each(|(value, mass)| *value /= mass);
            (self.progress)(if is_adjoint { "finding the adjoints" } else { "finding the modes" })
        })
    }

    /// Factorises for the fast waves that grow faster than `least`.
    fn shift_to_fast_waves(&mut self, count: usize, least: f64) -> Result<EigenSearch> {
        let (shift, progress) = (FAST_SHIFT * self.shift, self.progress);
        self.system.factorise(&self.equations, shift, &|| progress("looking for fast waves"))?;
        Ok(EigenSearch { shift, count, beyond: Some(c64::new(least, FAST_FREQUENCY * self.shift)) })
    }

    fn is_same(&self, mode: &Mode, pair: &Eigenpair) -> bool {
        (pair.value - c64::new(mode.growth, mode.omega)).norm() < 1e-3 * self.shift
    }

    /// Up to `count` modes, the fastest growing first.
    pub fn modes(mut self, count: usize, with_adjoints: bool) -> Result<Vec<Mode>> {
        let slow = EigenSearch { shift: self.shift, count, beyond: None };
        let search = |is_adjoint| self.search(slow, is_adjoint);
        let (direct, adjoints) = match (with_adjoints, self.equations.solver.operators.pool.size())
        {
            (false, _) => (search(false), Ok(Vec::new())),
            (true, 1) => (search(false), search(true)),
            (true, _) => rayon::join(|| search(false), || search(true)),
        };
        let mut modes: Vec<Mode> = direct?.iter().map(|pair| self.mode_of(pair)).collect();
        let first = modes.first().map(|mode| mode.growth);
        let first = first.ok_or_else(|| {
            Error::run("no eigenvalue converged; try a finer mesh, or a shorter domain")
        })?;
        self.attach_adjoints(&mut modes, &adjoints?);

        let fast = self.shift_to_fast_waves(count, first.min(0.0))?;
        let mut more = self.search(fast, false)?;
        more.retain(|pair| !modes.iter().any(|mode| self.is_same(mode, pair)));
        modes.extend(more.iter().map(|pair| self.mode_of(pair)));
        if with_adjoints && !more.is_empty() {
            self.attach_adjoints(&mut modes, &self.search(fast, true)?);
        }
        modes.sort_by(|a, b| b.growth.total_cmp(&a.growth));
        modes.truncate(count);
        Ok(modes)
    }

    /// For modes that were found without them.
    pub fn add_adjoints(mut self, modes: &mut [Mode]) -> Result<()> {
        let slow = EigenSearch { shift: self.shift, count: modes.len(), beyond: None };
        self.attach_adjoints(modes, &self.search(slow, true)?);
        let is_lacking =
            |mode: &&Mode| mode.adjoint.is_none() && mode.omega > FAST_FREQUENCY * self.shift;
        if let Some(growth) = modes.iter().rfind(is_lacking).map(|mode| mode.growth) {
            // A little below, so that rounding cannot leave that mode out.
            let fast = self.shift_to_fast_waves(modes.len(), growth - 0.01 * self.shift)?;
            self.attach_adjoints(modes, &self.search(fast, true)?);
        }
        Ok(())
    }

    fn mode_of(&self, Eigenpair { value, residual, vector }: &Eigenpair) -> Mode {
        let shape = self.shape_of(vector);
        Mode { growth: value.re, omega: value.im, residual: *residual, shape, adjoint: None }
    }

    fn attach_adjoints(&self, modes: &mut [Mode], adjoints: &[Eigenpair]) {
        for mode in modes {
            let distance =
                |other: &&Eigenpair| (other.value - c64::new(mode.growth, mode.omega)).norm();
            let nearest = adjoints.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            if let Some(own) = nearest.filter(|other| self.is_same(mode, other)) {
                mode.adjoint = Some(self.shape_of(&own.vector));
            }
        }
    }

    fn shape_of(&self, [real, imaginary]: &[Vec<f64>; 2]) -> [Flow; 2] {
        let (system, space, problem) =
            (&self.system, self.equations.space(), self.equations.solver.problem());
        let (nodes, parts) = (space.nodes(), system.group.0.len());
        let difference = problem.scalar(Scalar::Heat).map_or(1.0, |heat| heat.difference);
        let unit = |k: usize| {
            if k / nodes % parts < 2 { problem.reference.speed } else { difference }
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
                mesh: space.mesh.clone(),
                degree: space.kernels.degree,
                velocity: cells()
                    .map(|(cell, node)| DVec2::new(cell[node], cell[nodes + node]))
                    .collect(),
                pressure: system.pressure_of(&values, |_| None),
                scalars: if parts > 2 { scalars } else { ScalarValues::default() },
            }
        })
    }
}
