//! The pressure phase: solve QᵀM⁻¹Q ψ = Qᵀu − ∫φ g·n, then u ← u − Gψ, with ψ = Δt·δp.

use super::boundary::Boundaries;
use super::cholesky::Cholesky;
use super::field::{Field, Rows};
use super::fields::Fields;
use super::gradient::{Gradient, Modes, collect, distribute, fetch_modes};
use super::krylov::Krylov;
use super::lanes::{Isa, Lanes, specialise};
use super::lookahead::{fetch_whole, with_next};
use super::matrix::assemble;
use super::problem::PressureSolver;
use super::space::Space;
use super::team::Team;
use super::tensor::{Faces, Grid, Pair, each_node};
use crate::error::Result;

/// The paper's tolerance for CG and GMRES.
const TOLERANCE: f64 = 1e-12;
/// A solve with a rounded factor is refined if it might leave a larger mass defect than this.
const LARGEST_LEAK: f64 = 1e-11;

enum Method {
    /// With room for a refinement.
    Direct(Cholesky, Vec<f64>),
    Iterative(Krylov),
}

pub struct Projection {
    pub gradient: Gradient,
    method: Method,
    /// Each half cell's part of Qᵀu.
    halves: Field,
}

/// The extremes of one correction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    /// Of a velocity component over the whole step.
    pub largest_change: f64,
    /// NaN if any value is not finite.
    pub largest_speed: f64,
}

impl Projection {
    pub fn new(
        team: &mut Team,
        space: &Space,
        boundaries: &Boundaries,
        solver: PressureSolver,
        largest_exact_bytes: usize,
    ) -> Result<Self> {
        let gradient = Gradient::new(team, space, boundaries);
        let size = (space.layout.places.len() + 1) * space.modes();
        let method = match solver {
            PressureSolver::Cholesky => {
                let mut matrix = assemble(space, &gradient);
                if boundaries.closed {
                    // The right-hand side sums to zero, so this only fixes the free constant.
                    matrix.val_mut()[0] += 1.0;
                }
                Method::Direct(Cholesky::new(space, matrix, largest_exact_bytes)?, vec![0.0; size])
            }
            PressureSolver::Cg => Method::Iterative(Krylov::conjugate_gradients(size)),
            PressureSolver::Gmres => Method::Iterative(Krylov::gmres(size)),
        };
        Ok(Self { gradient, method, halves: Field::zeros(space.batch_count(), 2 * space.modes()) })
    }

    pub fn iterations(&self) -> u64 {
        match &self.method {
            Method::Direct(..) => 0,
            Method::Iterative(krylov) => krylov.iterations,
        }
    }

    pub fn factor_bytes(&self, space: &Space) -> usize {
        match &self.method {
            Method::Direct(cholesky, _) => cholesky.bytes(space),
            Method::Iterative(_) => 0,
        }
    }

    /// Takes Qᵀu, for [`Self::solve`] or [`Self::imbalance`].
    pub fn load(&mut self, team: &mut Team, space: &Space, u: &Field) {
        let gradient = &self.gradient;
        let job = |batches: &[usize], [mut halves]: [Rows; 1]| {
            specialise!(space.kernels, |isa| for (batch, next) in
                with_next(isa, &space.layout, batches)
            {
                gradient.fetch_frame(isa, next);
                let ahead = [
                    halves.wanted::<Modes<B>>(next),
                    gradient.wanted::<N, M>(next + 1),
                    u.wanted::<Pair<N>>(next),
                    space.mass.wanted::<Grid<N>>(next),
                ];
                *halves.typed::<Modes<B>>(batch) =
                    gradient.adjoint::<_, N, B, M, _>(isa, space, batch, &u.typed()[batch], &ahead);
            })
        };
        space.everywhere.sweep(team, [&mut self.halves], job, drop);
    }

    /// The loaded Qᵀu less `flux`. Each triangle's first entry is the net flow into it.
    pub fn imbalance(&self, space: &Space, flux: Option<&[f64]>, out: &mut [f64]) {
        specialise!(space.kernels, |_isa| collect::<B>(space, &self.halves, flux, 0, out));
    }

    /// Finds ψ for what was loaded. `scale` is a typical flow rate. False if it did not converge.
    pub fn solve(
        &mut self,
        team: &mut Team,
        space: &Space,
        flux: Option<&[f64]>,
        scale: f64,
        out: &mut [f64],
    ) -> bool {
        let Self { gradient, method, halves } = self;
        let fill = |halves: &Field, flux, first, part: &mut [f64]| {
            specialise!(space.kernels, |_isa| collect::<B>(space, halves, flux, first, part))
        };
        match method {
            Method::Direct(cholesky, more) => {
                let leak =
                    cholesky.solve(team, space, out, |first, part| fill(halves, flux, first, part));
                if leak > LARGEST_LEAK * scale {
                    store_image(team, space, gradient, out, [1.0, -1.0], halves);
                    cholesky
                        .solve(team, space, more, |first, part| fill(halves, flux, first, part));
                    out.iter_mut().zip(more).for_each(|(sum, more)| *sum += *more);
                }
                true
            }
            Method::Iterative(krylov) => {
                fill(halves, flux, 0, out);
                krylov.solve(out, TOLERANCE, scale, |pressure, image| {
                    store_image(team, space, gradient, pressure, [0.0, 1.0], halves);
                    fill(halves, None, 0, image);
                })
            }
        }
    }

    /// Sets the velocity to the provisional one less Gψ, with its traces and speeds, and takes
    /// `rate`·Gψ from the forcing.
    pub fn correct(
        &self,
        team: &mut Team,
        space: &Space,
        fields: &mut Fields,
        rate: f64,
    ) -> Correction {
        let Fields { velocity, provisional, forcing, traces: [traces, _], impulse, speeds, .. } =
            fields;
        let job = |batches: &[usize], rows: [Rows; 4]| {
            specialise!(space.kernels, |isa| self.correct_batches::<_, N, B, M>(
                isa,
                space,
                batches,
                (provisional, impulse, rate),
                rows
            ))
        };
        let (mut change, mut speed, mut total) = (0.0_f64, 0.0_f64, 0.0);
        space.everywhere.sweep(
            team,
            [velocity, forcing, traces, speeds],
            job,
            |[a, b, c]: [Lanes; 3]| {
                (change, speed, total) =
                    (change.max(a.largest()), speed.max(b.largest()), total + c.sum());
            },
        );
        Correction {
            largest_change: change,
            largest_speed: if total.is_finite() { speed } else { f64::NAN },
        }
    }

    /// The largest change, the largest speed, and a sum that any NaN reaches.
    #[inline(always)]
    fn correct_batches<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        isa: I,
        space: &Space,
        batches: &[usize],
        (provisional, impulse, rate): (&Field, &[f64], f64),
        [mut velocities, mut forcings, mut traces, mut speeds]: [Rows; 4],
    ) -> [Lanes; 3] {
        let line = space.tables.with::<I, N>(isa);
        let [mut change, mut fastest, mut total] = [isa.pack(0.0); 3];
        for (batch, next) in with_next(isa, &space.layout, batches) {
            self.gradient.fetch_frame(isa, next);
            fetch_modes::<I, B>(isa, space, next, impulse);
            fetch_whole(isa, [speeds.wanted::<Lanes>(next)]);
            let ahead = [
                self.gradient.wanted::<N, M>(next + 1),
                provisional.wanted::<Pair<N>>(next),
                velocities.wanted::<Pair<N>>(next),
                forcings.wanted::<Pair<N>>(next),
                traces.wanted::<Faces<N>>(next),
            ];
            let modes = distribute(space, batch, impulse);
            let slope = self.gradient.apply::<I, N, B, M, _>(isa, space, batch, &modes, &ahead);
            let from = &provisional.typed::<Pair<N>>()[batch];
            let (u, forcing) =
                (velocities.typed::<Pair<N>>(batch), forcings.typed::<Pair<N>>(batch));
            each_node!(|c, j, i| {
                let new = isa.pack(from[c][j][i]) - slope[c][j][i];
                change = change.max((new - u[c][j][i]).abs());
                u[c][j][i] = new.lanes;
                forcing[c][j][i] = isa.pack(forcing[c][j][i]).minus(slope[c][j][i], rate).lanes
            });
            let mut peak = isa.pack(0.0);
            for j in 0..N {
                for i in 0..N {
                    let squared = (isa.pack(u[0][j][i]) * u[0][j][i]).plus(u[1][j][i], u[1][j][i]);
                    (peak, total) = (peak.max(squared), total + squared);
                }
            }
            let speed = peak.sqrt();
            fastest = fastest.max(speed);
            *speeds.typed(batch) = speed.lanes;
            line.extrapolate(line.ends, u, traces.typed(batch));
        }
        [change.lanes, fastest.lanes, total.lanes]
    }
}

/// Sets `halves` to `old` times themselves plus `new` times their parts of QᵀM⁻¹Q `pressure`.
fn store_image(
    team: &mut Team,
    space: &Space,
    gradient: &Gradient,
    pressure: &[f64],
    [old, new]: [f64; 2],
    halves: &mut Field,
) {
    let job = |batches: &[usize], [mut halves]: [Rows; 1]| {
        specialise!(
            space.kernels,
            |isa| for (batch, next) in with_next(isa, &space.layout, batches) {
                let (modes, ahead) =
                    (distribute(space, batch, pressure), [gradient.wanted::<N, M>(next + 1)]);
                let slope = gradient.apply::<_, N, B, M, _>(isa, space, batch, &modes, &ahead);
                let image = gradient.adjoint::<_, N, B, M, 0>(isa, space, batch, &slope, &[]);
                for (half, &part) in halves.row(batch).iter_mut().zip(image.as_flattened()) {
                    *half = (isa.pack(*half) * old).plus(part, new).lanes;
                }
            }
        )
    };
    space.everywhere.sweep(team, [halves], job, drop);
}
