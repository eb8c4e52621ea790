//! The projection: solve QᵀM⁻¹Q ψ = Qᵀu − ∫φ g·n (26, 29) for the impulse ψ = Δt·δp.

use super::gradient::{Exact, Gradient};
use super::halves::{Modes, collect, distribute};
use super::mass_defect::MassDefect;
use super::matrix::assemble;
use crate::error::Result;
use crate::solver::linear::{Cholesky, Krylov};
use crate::solver::options::PressureSolver;
use crate::solver::simd::{Arithmetic, Field, Isa, Rows, Span, ThreadPool, specialise, zeros};
use crate::solver::space::{Boundaries, Pair, Space};

/// The paper's tolerance for CG and GMRES.
const TOLERANCE: f64 = 1e-12;

/// When the divergence that a rounded factor leaves is removed.
#[derive(Clone, Copy, PartialEq)]
pub enum Completion {
    Full,
    /// By the next step, if it is small.
    Deferred,
}

/// What is done about a rounded factor, by the largest net flow that it leaves over a typical flow rate.
struct Refinement {
    /// Above this, the mass defect is removed.
    negligible: f64,
    /// Above this, the rest of the divergence is too large to leave to the next step, and the solve is refined.
    large: f64,
    most_refinements: usize,
}

// These bound the mass defect that the product promises, and what one step leaves to the next. Each
// refinement gains the digits of the factor: 9 with 32 bits, and nearly 4 with 16.
const ROUNDING: f64 = 1e-15;
const IN_DOUBLE: Refinement = Refinement { negligible: 1e-13, large: 1e-9, most_refinements: 1 };
const IN_MIXED: Refinement = Refinement { negligible: 1e-10, large: 2e-5, most_refinements: 3 };

#[expect(clippy::large_enum_variant, reason = "a solver has only one")]
enum Method {
    /// A rounded factor has its mass defect, and room for a refinement.
    Direct(Box<Cholesky>, Option<(MassDefect, Vec<f64>)>),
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

impl Projection {
    pub fn new(
        pool: &mut ThreadPool,
        space: &Space,
        boundaries: &Boundaries,
        solver: PressureSolver,
        most_exact: usize,
    ) -> Result<Self> {
        let gradient = Gradient::new(pool, space, boundaries);
        let size = (space.layout.places.len() + 1) * space.modes();
        let method = match solver {
            PressureSolver::Cholesky => {
                let mut matrix = assemble(space, &gradient);
                if boundaries.closed {
                    // The right-hand side sums to zero, so this only fixes the free constant.
                    matrix.val_mut()[0] += 1.0;
                }
                let mass_defect = MassDefect::new(space, &matrix)?;
                let cholesky =
                    Cholesky::new(space.kernels, matrix, &space.layout.tree, most_exact)?;
                let refinement = (!cholesky.is_exact()).then(|| (mass_defect, vec![0.0; size]));
                Method::Direct(Box::new(cholesky), refinement)
            }
            PressureSolver::Cg => Method::Iterative(Krylov::conjugate_gradients(size)),
            PressureSolver::Gmres => Method::Iterative(Krylov::gmres(size)),
        };
        let mut areas = vec![0.0; space.layout.places.len()];
        for half in space.mesh.cell_ids().flat_map(|cell| space.mesh.halves(cell)) {
            let area: f64 = half.shape.quadrature(3).map(|(_, _, weight)| weight).sum();
            areas[space.layout.places[half.triangle.index()]] += area;
        }
        let halves = Field::zeros(space.kernels.wide, space.batch_count(), 2 * space.modes());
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

    /// Takes Qᵀu, for [`Self::solve`] or [`Self::imbalance`]. u is the sum of a field of f64 and a
    /// `change` in the working precision.
    pub fn load(
        &mut self,
        pool: &mut ThreadPool,
        space: &Space,
        exact: &Field,
        change: Option<&Field>,
    ) {
        let gradient = &self.gradient;
        let job = move |batches: &[usize], [halves]: [Rows; 1]| {
            specialise!(space.kernels, |isa| load::<_, N, B, M>(
                isa,
                (space, gradient),
                batches,
                (exact, change),
                halves
            ))
        };
        space.everywhere.sweep(pool, [&mut self.halves], job, drop);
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

    /// Whether a solve may leave some divergence to the next.
    pub fn is_inexact(&self) -> bool {
        matches!(self.method, Method::Direct(_, Some(_)))
    }

    /// Finds ψ for what was loaded. `scale` is a typical flow rate. False if it did not converge.
    pub fn solve(
        &mut self,
        pool: &mut ThreadPool,
        space: &Space,
        flux: Option<&[f64]>,
        scale: f64,
        completion: Completion,
        out: &mut [f64],
    ) -> bool {
        let Self { gradient, method, halves, .. } = self;
        match method {
            Method::Direct(cholesky, rounded) => {
                let loaded = &*halves;
                cholesky.solve(pool, out, move |first, part| {
                    add_halves(space, loaded, flux, first, part)
                });
                let Some((mass_defect, more)) = rounded else { return true };
                let rule = if space.kernels.is_mixed() { IN_MIXED } else { IN_DOUBLE };
                let allowed =
                    scale * if completion == Completion::Deferred { rule.large } else { ROUNDING };
                let mut defect = mass_defect.measure(pool, space, (halves, flux), out);
                for round in 0..rule.most_refinements {
                    if defect <= allowed {
                        break;
                    }
                    store_image(
                        pool,
                        space,
                        gradient,
                        if round == 0 { out } else { more },
                        [1.0, -1.0],
                        halves,
                    );
                    cholesky.solve(pool, more, |first, part| {
                        add_halves(space, halves, flux, first, part)
                    });
                    out.iter_mut().zip(&*more).for_each(|(sum, more)| *sum += more);
                    defect = mass_defect.measure(pool, space, (halves, flux), more);
                }
                if defect > rule.negligible * scale {
                    mass_defect.remove(pool, space, out);
                }
                true
            }
            Method::Iterative(krylov) => {
                add_halves(space, halves, flux, 0, out);
                let (goal, most) =
                    (|norm: f64| TOLERANCE * norm.max(scale), 10_000 + 100 * out.len());
                krylov.solve(out, goal, most, |pressure, image| {
                    store_image(pool, space, gradient, pressure, [0.0, 1.0], halves);
                    add_halves(space, halves, None, 0, image);
                })
            }
        }
    }
}

#[inline(always)]
fn load<I: Isa, const N: usize, const B: usize, const M: usize>(
    isa: I,
    (space, gradient): (&Space, &Gradient),
    batches: &[usize],
    (exact, change): (&Field, Option<&Field>),
    mut halves: Rows,
) {
    let (mut u, mut work) = zeros::<(Exact<I, N>, _)>();
    for cells in space.visit::<I, N>(isa, batches) {
        let ahead = [
            exact.span::<()>(cells.next),
            change.map_or(Span::NOTHING, |change| change.span::<()>(cells.next)),
            halves.span::<()>(cells.next),
        ];
        let start = &exact.typed::<Exact<I, N>>()[cells.batch];
        let change = change.map(|change| &change.typed::<Pair<I, N>>()[cells.batch]);
        for j in 0..N {
            for i in 0..N {
                for c in 0..2 {
                    u[c][j][i] = match change {
                        Some(change) => isa.wide().sum(start[c][j][i], isa.widen(change[c][j][i])),
                        None => start[c][j][i],
                    };
                }
            }
        }
        gradient.adjoint::<I, N, B, M>(&cells, &mut u, &mut work, halves.typed(cells.batch), ahead);
    }
}

fn add_halves(space: &Space, halves: &Field, flux: Option<&[f64]>, first: usize, out: &mut [f64]) {
    specialise!(space.kernels, |isa| collect::<_, B>(isa, space, halves, flux, first, out))
}

/// Sets `halves` to `old` times themselves plus `new` times their parts of QᵀM⁻¹Q `pressure`.
fn store_image(
    pool: &mut ThreadPool,
    space: &Space,
    gradient: &Gradient,
    pressure: &[f64],
    [old, new]: [f64; 2],
    halves: &mut Field,
) {
    let job = |batches: &[usize], [halves]: [Rows; 1]| {
        specialise!(space.kernels, |isa| blend_image::<_, N, B, M>(
            isa,
            (space, gradient),
            batches,
            (pressure, [old, new]),
            halves
        ))
    };
    space.everywhere.sweep(pool, [halves], job, drop);
}

#[inline(always)]
fn blend_image<I: Isa, const N: usize, const B: usize, const M: usize>(
    isa: I,
    (space, gradient): (&Space, &Gradient),
    batches: &[usize],
    (pressure, [old, new]): (&[f64], [f64; 2]),
    mut halves: Rows,
) {
    let (mut image, mut work) = zeros::<(Modes<I, B>, _)>();
    for cells in space.visit::<I, N>(isa, batches) {
        distribute::<I, N, B>(&cells, pressure, &mut image);
        gradient.apply_normal::<I, N, B, M>(&cells, &mut image, &mut work);
        for (half, &part) in halves
            .typed::<Modes<I, B>>(cells.batch)
            .as_flattened_mut()
            .iter_mut()
            .zip(image.as_flattened())
        {
            *half = (isa.wide().pack(*half) * old).plus(part, new).lanes;
        }
    }
}
