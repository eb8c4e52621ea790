//! Runge–Kutta on convection, with the last step's forces held constant: the operator F of (23).
//!
//! Where the step is too long for a few cells, they and those round them take sub-steps first, while
//! the ring of batches next to them moves along its k₁. Then the others take the step, while those
//! cells move along the secant that they have found.

use super::schedule::{Action, StageCount, StageSchedule, recount};
use super::stages::{MOST_STAGES, Stage};
use super::sweep::Sweep;
use super::term::Term;
use crate::solver::fields::SteppedField;
use crate::solver::simd::{Field, Isa, Pass, Rows, ThreadPool, specialise, zeros};
use crate::solver::space::{Components, Pair, Space};

pub struct RungeKutta {
    /// The first stage's acceleration k₁.
    first: Field,
    /// The field between sub-steps.
    between: Field,
    /// For the step, in which the batches with sub-steps are passive, and for those, in which the others are.
    counts: [Vec<StageCount>; 2],
    /// One stage for the ring, to find its k₁.
    ring: Vec<StageCount>,
    substeps: usize,
    /// For each stage, and first the one between sub-steps.
    passes: [Pass; MOST_STAGES + 1],
    /// Batch evaluations so far.
    pub evaluations: u64,
}

/// How many stages a batch takes.
#[derive(Clone, Copy)]
pub enum BatchStages {
    PerStep(usize),
    PerSubstep(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Whole,
    Ring,
    Substep(usize),
}

impl RungeKutta {
    pub fn new(space: &Space) -> Self {
        let counts = || vec![StageCount::default(); space.batch_count()];
        Self {
            first: space.working_field(),
            between: space.working_field(),
            counts: [counts(), counts()],
            ring: counts(),
            substeps: 1,
            passes: std::array::from_fn(|_| Pass::empty(space.batch_count())),
            evaluations: 0,
        }
    }

    /// Gives every batch so many `stages`.
    pub fn assign_uniform(&mut self, space: &Space, stages: usize) {
        self.assign(space, 1, |_| BatchStages::PerStep(stages));
    }

    /// Gives each batch its own.
    pub fn assign(
        &mut self,
        space: &Space,
        substeps: usize,
        stages: impl Fn(usize) -> BatchStages,
    ) {
        self.substeps = substeps;
        for (which, counts) in self.counts.iter_mut().enumerate().take(substeps) {
            recount(counts, space, |batch| match (stages(batch), which) {
                (BatchStages::PerStep(count), 0) | (BatchStages::PerSubstep(count), 1) => count,
                _ => 0,
            });
        }
        for (ring, count) in self.ring.iter_mut().zip(&self.counts[1]).filter(|_| substeps > 1) {
            let own = u8::from(count.own == 0 && count.around > 0);
            *ring = StageCount { own, around: own };
        }
    }

    /// Takes `field` through the stages, with the `forcing` held. Its change holds their states, and in
    /// the end what they have added.
    pub fn advance(
        &mut self,
        pool: &mut ThreadPool,
        term: impl Term,
        mut field: SteppedField,
        forcing: &Field,
        dt: f64,
    ) {
        if self.substeps > 1 {
            self.take(Part::Ring, pool, term, &mut field, forcing, dt);
            for index in 0..self.substeps {
                self.transfer(index, pool, &term, &mut field, dt);
                self.take(Part::Substep(index), pool, term, &mut field, forcing, dt);
            }
            self.transfer(self.substeps, pool, &term, &mut field, dt);
        }
        self.take(Part::Whole, pool, term, &mut field, forcing, dt);
    }

    /// Afterwards the first set of traces is what it was in every batch that is skipped.
    fn take(
        &mut self,
        part: Part,
        pool: &mut ThreadPool,
        term: impl Term,
        field: &mut SteppedField,
        forcing: &Field,
        dt: f64,
    ) {
        let (counts, start, [before, share]) = match part {
            Part::Whole => (&self.counts[0], field.start, [0.0, 1.0]),
            Part::Ring => (&self.ring, field.start, [0.0, 1.0]),
            Part::Substep(index) => {
                (&self.counts[1], &self.between, [index as f64, (self.substeps as f64).recip()])
            }
        };
        let (space, total) =
            (term.space(), counts.iter().map(|count| usize::from(count.own)).fold(1, usize::max));
        self.evaluations += counts.iter().map(|count| u64::from(count.own)).sum::<u64>();
        let mut stages = [Stage::default(); MOST_STAGES + 1];
        for index in 1..=total {
            stages[index] = term.stage(index, total);
        }
        if total == 1 {
            // Euler's method goes straight to the end.
            stages[2].fraction = 1.0;
        }
        for index in 1..=total {
            let schedule = StageSchedule { index, total, moves_all: part == Part::Whole };
            let pass = &mut self.passes[index];
            pass.select(space.batch_count(), |batch| match schedule.action(counts[batch]) {
                Action::Skip => 0,
                Action::Extrapolate => 1,
                Action::Evaluate => space.costs[batch],
            });
            let [even, odd] = field.traces.each_mut().map(|traces| &mut **traces);
            let (traces, next_traces) = if index % 2 == 1 { (even, odd) } else { (odd, even) };
            let sweep = Sweep {
                term: term.at((before + stages[index].fraction) * share),
                stages: &stages,
                schedule,
                dt: dt * share,
                counts,
                start,
                forcing,
                traces,
            };
            let outputs = [&mut *field.change, &mut self.first, next_traces];
            let job = move |batches: &[usize], rows: [Rows; 3]| {
                specialise!(space.kernels, |isa| sweep.run::<_, N>(isa, batches, rows))
            };
            pass.sweep(pool, outputs, job, drop);
        }
    }

    /// Sets up the sub-step `index`, or after the last one the step.
    fn transfer(
        &mut self,
        index: usize,
        pool: &mut ThreadPool,
        term: &impl Term,
        field: &mut SteppedField,
        dt: f64,
    ) {
        let space = term.space();
        let pass = &mut self.passes[0];
        pass.select(space.batch_count(), |batch| u32::from(self.counts[1][batch].around > 0));
        let transfer = SubstepTransfer {
            space,
            components: term.components(),
            index,
            substeps: self.substeps,
            dt,
            start: field.start,
            change: field.change,
        };
        let job = move |batches: &[usize], rows: [Rows; 3]| {
            specialise!(space.kernels, |isa| transfer.run::<_, N>(isa, batches, rows))
        };
        pass.sweep(pool, [&mut self.between, &mut self.first, &mut *field.traces[0]], job, drop);
    }
}

struct SubstepTransfer<'a> {
    space: &'a Space,
    components: Components,
    index: usize,
    substeps: usize,
    dt: f64,
    start: &'a Field,
    change: &'a Field,
}

impl SubstepTransfer<'_> {
    #[inline(always)]
    fn run<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [mut between, mut first, mut traces]: [Rows; 3],
    ) {
        let mut faces = zeros();
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            let (basis, batch) = (cells.basis, cells.batch);
            let (start, change) =
                (&self.start.typed::<Pair<I, N>>()[batch], &self.change.typed()[batch]);
            let (state, first) =
                (between.typed::<Pair<I, N>>(batch), first.typed::<Pair<I, N>>(batch));
            if self.index == 0 {
                // The ring has just taken an Euler step.
                (*state, *first) = (*start, basis.blend(self.dt.recip(), change, 0.0, start));
                continue;
            }
            basis.add(state, 1.0, change);
            let is_last = self.index == self.substeps;
            if is_last {
                basis.add(state, -1.0, start);
                *first = basis.blend(self.dt.recip(), state, 0.0, start);
            }
            cells.send_values(if is_last { start } else { state }, &mut faces, &mut traces);
        }
    }
}
