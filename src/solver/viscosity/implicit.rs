//! The viscous phase: it replaces the last step's viscous force f by a θ-weighted new one.
//!
//! The change δ of the velocity solves (I + κA)δ = r, with r = Δt(−νA(θu* + (1 − θ)uⁿ) − f) and
//! κ about θΔtν. Both are O(Δt²), so δ = r will do where A is not stiff, each cell's own block
//! where it is a little stiff, and an inexact GMRES solve elsewhere. A steady flow has r = 0 whatever
//! the tolerance.

use super::arnoldi::{Overlaps, RESTART};
use super::block_jacobi::inverse_fields;
use super::operator::Laplacian;
use super::settings::{Treatment, Viscous};
use crate::solver::fields::SteppedField;
use crate::solver::linear::{Arnoldi, Gmres};
use crate::solver::simd::{Field, Pass, Real, Rows, ThreadPool, specialise};
use crate::solver::space::Space;

/// A guard against a hang.
const MOST_RESTARTS: usize = 200;
/// The preconditioner is kept while κ stays within this factor of what it was built for. Empirical.
const PRECONDITIONER_RANGE: f64 = 1.4;

pub struct Implicit {
    gmres: Gmres,
    storage: Storage,
    /// κ₀, the κ of the preconditioner.
    pub block_kappa: f64,
}

struct Storage {
    /// For each batch the Krylov basis, which starts with r.
    bases: Field,
    /// With the κ of each.
    inverses: [Field; 2],
    /// Each batch's part of [`Overlaps`]. They are added in order, however the threads share them.
    sums: Field,
    /// The values that go with the two sets of traces, which only the symmetric flux needs.
    values: [Field; 2],
    coupled: Pass,
    iterations: u64,
}

impl Implicit {
    pub fn new(space: &Space, laplacian: &Laplacian) -> Self {
        let count = space.batch_count();
        let values = || match laplacian.is_symmetric(space.side()) {
            true => space.face_field(),
            false => Field::numbers(count, 0),
        };
        let storage = Storage {
            bases: Field::zeros(space.kernels.working, count, (RESTART + 1) * 2 * space.nodes()),
            inverses: inverse_fields(space),
            sums: Field::numbers(count, RESTART + 1),
            values: [values(), values()],
            coupled: Pass::empty(count),
            iterations: 0,
        };
        Self { gmres: Gmres::new(RESTART), storage, block_kappa: 0.0 }
    }

    /// Batch iterations so far.
    pub fn iterations(&self) -> u64 {
        self.storage.iterations
    }

    /// Updates the field's change and the viscous `force`. False if the solve did not converge.
    pub fn advance(
        &mut self,
        pool: &mut ThreadPool,
        viscous: Viscous,
        field: SteppedField,
        force: &mut Field,
    ) -> bool {
        let (Viscous { space, settings, .. }, storage) = (viscous, &mut self.storage);
        if !(self.block_kappa / PRECONDITIONER_RANGE..=self.block_kappa * PRECONDITIONER_RANGE)
            .contains(&settings.kappa)
        {
            self.block_kappa = settings.kappa;
        }
        storage.coupled.select(space.batch_count(), |batch| {
            if viscous.treatment(batch) == Treatment::Coupled { space.costs[batch] } else { 0 }
        });
        // The norm of an error of one `speed` at every coupled node.
        let scale = settings.speed
            * ((storage.coupled.len() * 2 * space.layout.width * space.nodes()) as f64).sqrt();
        let goal = |first: f64| (settings.reduction * first).clamp(1e-14 * scale, 1e-4 * scale);
        let stiffness = |&batch: &usize| viscous.laplacian.stiffest[batch][0];
        let stiffest = storage.coupled.batches().iter().map(stiffness).fold(0.0, f64::max);
        let noise = epsilon(space) * (1.0 + settings.dt * settings.nu * stiffest) * scale;
        let mut system =
            System { pool, viscous, field, force, storage, block_kappa: self.block_kappa };
        self.gmres.solve(&mut system, MOST_RESTARTS, goal, noise)
    }
}

/// The rounding error of the working precision.
fn epsilon(space: &Space) -> f64 {
    if space.kernels.is_mixed() { <f32 as Real>::EPSILON } else { <f64 as Real>::EPSILON }
}

impl Storage {
    fn total(&self) -> Overlaps {
        let parts =
            self.coupled.batches().iter().map(|&batch| self.sums.typed::<Overlaps>()[batch]);
        parts.fold(Overlaps::default(), |sums, part| std::array::from_fn(|k| sums[k] + part[k]))
    }
}

/// (I + κA)δ = r, with the cells' own blocks as right preconditioner.
struct System<'a> {
    pool: &'a mut ThreadPool,
    viscous: Viscous<'a>,
    field: SteppedField<'a>,
    force: &'a mut Field,
    storage: &'a mut Storage,
    block_kappa: f64,
}

impl Arnoldi for System<'_> {
    /// Cells that are not coupled make their change here, and do not count.
    fn residual(&mut self) -> f64 {
        let (viscous, space, block_kappa) = (self.viscous, self.viscous.space, self.block_kappa);
        let (start, change, force) = (self.field.start, &mut *self.field.change, &mut *self.force);
        let traces = self.field.traces.each_mut().map(|traces| &mut **traces);
        let ([traces, spare], Storage { bases, inverses: [inverses, kappas], values, sums, .. }) =
            (traces, &mut *self.storage);
        let [values, spare_values] = values;
        let ends = [start, &*change];
        let job = move |batches: &[usize], rows: [Rows; 2]| {
            specialise!(space.kernels, |isa| viscous
                .send_weighted::<_, N>(isa, batches, ends, rows))
        };
        space.everywhere.sweep(self.pool, [traces, values], job, drop);
        let read = [start, &*traces, &*values];
        let job = move |batches: &[usize], rows: [Rows; 8]| {
            specialise!(space.kernels, |isa| {
                viscous.residual::<_, N>(isa, batches, read, block_kappa, rows)
            })
        };
        let outputs = [change, force, bases, inverses, kappas, spare, spare_values, sums];
        space.everywhere.sweep(self.pool, outputs, job, drop);
        self.storage.total()[0].sqrt()
    }

    /// By classical Gram–Schmidt, which takes all overlaps in the pass that makes the image.
    fn extend(&mut self, overlaps: &mut [f64], length: f64) -> f64 {
        let (viscous, kernels) = (self.viscous, self.viscous.space.kernels);
        let Storage {
            bases,
            inverses: [inverses, _],
            sums,
            values: [_, values],
            coupled,
            iterations,
        } = self.storage;
        let (traces, newest) = (&mut *self.field.traces[1], overlaps.len() - 1);
        *iterations += coupled.len() as u64;
        if let Some(own) = newest.checked_sub(1) {
            overlaps[own] -= 1.0;
        }
        let (known, blocks) = ((&overlaps[..newest], length), (&*inverses, self.block_kappa));
        let job = move |batches: &[usize], rows: [Rows; 3]| {
            specialise!(kernels, |isa| viscous
                .precondition::<_, N>(isa, batches, known, blocks, rows))
        };
        coupled.sweep(self.pool, [bases, traces, values], job, drop);
        let sent = [&*traces, &*values];
        let job = move |batches: &[usize], rows: [Rows; 2]| {
            specialise!(kernels, |isa| viscous.couple::<_, N>(isa, batches, newest, sent, rows))
        };
        coupled.sweep(self.pool, [bases, sums], job, drop);
        let sums = self.storage.total();
        overlaps.copy_from_slice(&sums[..=newest]);
        let whole = sums[newest + 1];
        let rest = whole - overlaps.iter().map(|h| h * h).sum::<f64>();
        overlaps[newest] += 1.0;
        rest.max(16.0 * epsilon(viscous.space) * whole).sqrt()
    }

    fn update(&mut self, weights: &[f64]) {
        let (viscous, kernels) = (self.viscous, self.viscous.space.kernels);
        let (solved, blocks) =
            ((weights, &self.storage.bases), (&self.storage.inverses[0], self.block_kappa));
        let job = move |batches: &[usize], rows: [Rows; 2]| {
            specialise!(kernels, |isa| viscous.finish::<_, N>(isa, batches, solved, blocks, rows))
        };
        self.storage.coupled.sweep(self.pool, [self.field.change, self.force], job, drop);
    }
}
