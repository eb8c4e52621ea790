//! The projection: solve QᵀM⁻¹Q ψ = Qᵀu − ∫φ g·n (26, 29), then u ← u − Gψ (31), with ψ = Δt·δp.

use super::gradient::{Gradient, Modes, collect, distribute};
use super::matrix::assemble;
use crate::error::Result;
use crate::solver::fields::Fields;
use crate::solver::linear::{Cholesky, Krylov};
use crate::solver::problem::PressureSolver;
use crate::solver::simd::{
    Field, Isa, Lanes, Portable, Rows, Team, by_degree, prefetch, specialise,
};
use crate::solver::space::{Boundaries, Faces, Pair, Space, each_node};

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
    /// Of each triangle, by place.
    areas: Vec<f64>,
    /// Laid out as a pressure.
    local: Vec<f64>,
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
                let subtrees = &space.layout.subtree_ends;
                let cholesky = Cholesky::new(space.kernels, matrix, subtrees, largest_exact_bytes)?;
                Method::Direct(cholesky, vec![0.0; size])
            }
            PressureSolver::Cg => Method::Iterative(Krylov::conjugate_gradients(size)),
            PressureSolver::Gmres => Method::Iterative(Krylov::gmres(size)),
        };
        let mut areas = vec![0.0; space.layout.places.len()];
        for half in space.mesh.cell_ids().flat_map(|cell| space.mesh.halves(cell)) {
            let area: f64 = half.shape.quadrature(3).map(|(_, _, weight)| weight).sum();
            areas[space.layout.places[half.triangle.index()]] += area;
        }
        let halves = Field::zeros(space.batch_count(), 2 * space.modes());
        Ok(Self { gradient, method, halves, areas, local: vec![0.0; size] })
    }

    pub fn iterations(&self) -> u64 {
        match &self.method {
            Method::Direct(..) => 0,
            Method::Iterative(krylov) => krylov.iterations,
        }
    }

    pub fn factor_bytes(&self) -> usize {
        match &self.method {
            Method::Direct(cholesky, _) => cholesky.bytes(),
            Method::Iterative(_) => 0,
        }
    }

    /// Takes Qᵀu, for [`Self::solve`] or [`Self::imbalance`].
    pub fn load(&mut self, team: &mut Team, space: &Space, u: &Field) {
        let gradient = &self.gradient;
        let job = |batches: &[usize], [mut halves]: [Rows; 1]| {
            specialise!(space.kernels, |isa| for cells in space.visit::<_, N>(isa, batches) {
                let cells = cells.prefetching([
                    halves.span::<Modes<B>>(cells.next),
                    gradient.look_ahead::<_, N, M>(isa, cells.next),
                    u.span::<Pair<N>>(cells.next),
                    cells.next_mass(),
                ]);
                *halves.typed(cells.batch) =
                    gradient.adjoint::<_, N, B, M, _>(&cells, &u.typed()[cells.batch]);
            })
        };
        space.everywhere.sweep(team, [&mut self.halves], job, drop);
    }

    /// The loaded Qᵀu less `flux`. Each triangle's first entry is the net flow into it.
    pub fn imbalance(&self, space: &Space, flux: Option<&[f64]>, out: &mut [f64]) {
        add_halves(space, &self.halves, flux, 0, out);
    }

    /// −`factor`·∇·u for what was loaded, as a pressure. It is the viscous part of the answer to a
    /// divergence, where [`Self::solve`] gives the inertial part.
    pub fn find_local(&mut self, space: &Space, flux: Option<&[f64]>, factor: f64) {
        add_halves(space, &self.halves, flux, 0, &mut self.local);
        for (modes, area) in self.local.chunks_exact_mut(space.modes()).zip(&self.areas) {
            modes.iter_mut().for_each(|mode| *mode *= factor / area);
        }
    }

    pub fn local(&self) -> &[f64] {
        &self.local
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
        let Self { gradient, method, halves, .. } = self;
        match method {
            Method::Direct(cholesky, more) => {
                let leak = cholesky
                    .solve(team, out, |first, part| add_halves(space, halves, flux, first, part));
                if leak > LARGEST_LEAK * scale {
                    store_image(team, space, gradient, out, [1.0, -1.0], halves);
                    cholesky.solve(team, more, |first, part| {
                        add_halves(space, halves, flux, first, part)
                    });
                    out.iter_mut().zip(more).for_each(|(sum, more)| *sum += *more);
                }
                true
            }
            Method::Iterative(krylov) => {
                add_halves(space, halves, flux, 0, out);
                let (goal, most) =
                    (|norm: f64| TOLERANCE * norm.max(scale), 10_000 + 100 * out.len());
                krylov.solve(out, goal, most, |pressure, image| {
                    store_image(team, space, gradient, pressure, [0.0, 1.0], halves);
                    add_halves(space, halves, None, 0, image);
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
        let [mut change, mut fastest, mut total] = [isa.pack(0.0); 3];
        for cells in space.visit::<I, N>(isa, batches) {
            let (batch, next) = (cells.batch, cells.next);
            prefetch(isa, [speeds.span::<Lanes>(next)]);
            let cells = cells.prefetching([
                self.gradient.look_ahead::<I, N, M>(isa, next),
                provisional.span::<Pair<N>>(next),
                velocities.span::<Pair<N>>(next),
                forcings.span::<Pair<N>>(next),
                traces.span::<Faces<N>>(next),
            ]);

            let slope = self.gradient.apply::<I, N, B, M, _>(&cells, &distribute(&cells, impulse));
            let from = &provisional.typed::<Pair<N>>()[batch];
            let (u, forcing) =
                (velocities.typed::<Pair<N>>(batch), forcings.typed::<Pair<N>>(batch));
            each_node!(|c, j, i| {
                let new = isa.pack(from[c][j][i]) - slope[c][j][i];
                change = change.max((new - u[c][j][i]).abs());
                u[c][j][i] = new.lanes;
                forcing[c][j][i] = isa.pack(forcing[c][j][i]).minus(slope[c][j][i], rate).lanes
            });
            let speed = cells.survey(u, traces.typed(batch));
            (fastest, total) = (fastest.max(speed), total + speed);
            *speeds.typed(batch) = speed.lanes;
        }
        [change.lanes, fastest.lanes, total.lanes]
    }
}

fn add_halves(space: &Space, halves: &Field, flux: Option<&[f64]>, first: usize, out: &mut [f64]) {
    specialise!(space.kernels, |_isa| collect::<B>(space, halves, flux, first, out))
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
        by_degree!(
            space.kernels.degree,
            for cells in space.visit::<_, N>(Portable, batches) {
                let mut image: Modes<B> = distribute(&cells, pressure);
                gradient.apply_normal(space, cells.batch, image.as_flattened_mut());
                for (half, part) in halves.row(cells.batch).iter_mut().zip(image.as_flattened()) {
                    *half = (Portable.pack(*half) * old).plus(*part, new).lanes;
                }
            }
        )
    };
    space.everywhere.sweep(team, [halves], job, drop);
}
