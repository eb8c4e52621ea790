//! Runge–Kutta on convection, with the last step's forces held constant: the operator F of (23).

use super::operator::Convection;
use super::stages::{MOST_STAGES, Stage};
use crate::solver::fields::Fields;
use crate::solver::problem::Scheme;
use crate::solver::simd::{Field, Isa, Pass, Rows, Span, Team, prefetch, specialise};
use crate::solver::space::{Faces, Pair, Scratch, Space, each_node};

pub struct RungeKutta {
    /// The first stage's acceleration k₁.
    first: Field,
    counts: Vec<Count>,
    pass: Pass,
    /// Batch evaluations so far.
    pub evaluations: u64,
}

/// The stages of one batch.
#[derive(Clone, Copy)]
struct Count {
    own: u8,
    /// The most among it and its neighbours, which read its traces.
    around: u8,
}

/// What a batch does in a stage.
#[derive(Clone, Copy, PartialEq)]
enum Duty {
    Rest,
    /// It moves along k₁, for its own next stage or for its neighbours'.
    Follow,
    Evaluate,
}

/// Stage `index`, from 1, of a step whose most demanding batch has `total` stages.
#[derive(Clone, Copy)]
struct Turn {
    index: usize,
    total: usize,
}

impl Turn {
    /// A batch with so many stages rests from the first stage until this one.
    fn resumes_at(self, stages: u8) -> usize {
        self.total + 2 - usize::from(stages)
    }

    /// The two sets of traces alternate. If the first stage writes the set that is read when the
    /// batch or a neighbour resumes, it can take the batch straight to that time.
    fn leaps(self, count: Count) -> bool {
        self.resumes_at(count.around).is_multiple_of(2)
    }

    #[inline(always)]
    fn duty(self, count: Count) -> Duty {
        let follows_from = self.resumes_at(count.around) - usize::from(!self.leaps(count));
        if self.index == 1 || self.index >= self.resumes_at(count.own) {
            Duty::Evaluate
        } else if self.index >= follows_from {
            Duty::Follow
        } else {
            Duty::Rest
        }
    }
}

impl RungeKutta {
    pub fn new(space: &Space) -> Self {
        Self {
            first: space.vector_field(),
            counts: vec![Count { own: 3, around: 3 }; space.batch_count()],
            pass: Pass::empty(space.batch_count()),
            evaluations: 0,
        }
    }

    /// Gives each batch its number of `stages`.
    pub fn plan(&mut self, space: &Space, stages: impl Fn(usize) -> usize) {
        let adjacent = |batch: usize| space.layout.batches[batch].adjacent.iter().copied();
        for batch in 0..self.counts.len() {
            let stages = stages(batch) as u8;
            if std::mem::replace(&mut self.counts[batch].own, stages) != stages {
                for near in adjacent(batch).chain([batch]) {
                    let others = adjacent(near).map(|other| self.counts[other].own);
                    self.counts[near].around = others.fold(self.counts[near].own, u8::max);
                }
            }
        }
    }

    /// Takes `fields.velocity` through the stages into `fields.provisional`.
    pub fn advance(
        &mut self,
        team: &mut Team,
        convection: Convection,
        fields: &mut Fields,
        dt: f64,
    ) {
        let (space, counts) = (convection.space, &self.counts);
        let total = counts.iter().map(|count| usize::from(count.own)).max().unwrap_or(3);
        self.evaluations += counts.iter().map(|count| u64::from(count.own)).sum::<u64>();
        let mut stages = [Stage::default(); MOST_STAGES + 1];
        for index in 1..=total {
            stages[index] = match convection.scheme {
                Scheme::Stabilised => Stage::paired(index, total),
                Scheme::Paper => Stage::shu_osher(index),
            };
        }
        if total == 1 {
            // Euler's method leaps to the end.
            stages[2].fraction = 1.0;
        }
        for index in 1..=total {
            let turn = Turn { index, total };
            self.pass.select(space.batch_count(), |batch| match turn.duty(counts[batch]) {
                Duty::Rest => 0,
                Duty::Follow => 1,
                Duty::Evaluate => space.costs[batch],
            });
            let [traces, next_traces] = &mut fields.traces;
            let sweep = Sweep {
                convection: Convection { fraction: stages[index].fraction, ..convection },
                stages: &stages,
                turn,
                dt,
                counts,
                velocity: &fields.velocity,
                forcing: &fields.forcing,
                traces,
            };
            let outputs = [&mut fields.provisional, &mut self.first, next_traces];
            let job = |batches: &[usize], rows: [Rows; 3]| {
                specialise!(space.kernels, |isa| sweep.run::<_, N>(isa, batches, rows))
            };
            self.pass.sweep(team, outputs, job, drop);
            fields.traces.swap(0, 1);
        }
    }
}

/// One stage's pass over the batches.
struct Sweep<'a> {
    convection: Convection<'a>,
    /// By index.
    stages: &'a [Stage; MOST_STAGES + 1],
    turn: Turn,
    dt: f64,
    counts: &'a [Count],
    velocity: &'a Field,
    forcing: &'a Field,
    traces: &'a Field,
}

impl Sweep<'_> {
    /// U ← start·uⁿ + current·U + Δt(latest·k + first·k₁), with k = convection of U + forcing.
    #[inline(always)]
    fn run<I: Isa, const N: usize>(&self, isa: I, batches: &[usize], mut rows: [Rows; 3]) {
        let (turn, dt, mut scratch) = (self.turn, self.dt, Scratch::new());
        for cells in self.convection.space.visit::<I, N>(isa, batches) {
            prefetch(isa, [cells.next_radius()]);
            let cells = cells.prefetching(self.reads::<N>(cells.next, cells.next_mass(), &rows));
            let ([states, firsts, next_traces], batch) = (&mut rows, cells.batch);
            let (state, first) = (states.typed::<Pair<N>>(batch), firsts.typed::<Pair<N>>(batch));
            let (start, count) = (&self.velocity.typed::<Pair<N>>()[batch], self.counts[batch]);
            let update = self.stages[turn.index].updates[usize::from(count.own)];
            let (by_latest, by_first) = (update.latest * dt, update.first * dt);
            if turn.duty(count) == Duty::Follow {
                each_node!(|c, j, i| state[c][j][i] =
                    isa.pack(start[c][j][i]).plus(by_first, first[c][j][i]).lanes);
            } else {
                let at = if turn.index == 1 { start } else { &*state };
                let k = self.convection.acceleration(&cells, at, self.traces, &mut scratch);
                let forcing = &self.forcing.typed::<Pair<N>>()[batch];
                each_node!(|c, j, i| k[c][j][i] = (isa.pack(k[c][j][i]) + forcing[c][j][i]).lanes);
                if turn.index == 1 {
                    if count.around > 2 || !turn.leaps(count) {
                        *first = *k;
                    }
                    if !turn.leaps(count) {
                        continue;
                    }
                    let leap = self.stages[turn.resumes_at(count.around)].fraction * dt;
                    each_node!(|c, j, i| state[c][j][i] =
                        isa.pack(start[c][j][i]).plus(leap, k[c][j][i]).lanes);
                } else if update.first == 0.0 {
                    each_node!(|c, j, i| state[c][j][i] = (isa.pack(start[c][j][i])
                        * update.start)
                        .plus(update.current, state[c][j][i])
                        .plus(by_latest, k[c][j][i])
                        .lanes);
                } else {
                    each_node!(|c, j, i| state[c][j][i] = isa
                        .pack(start[c][j][i])
                        .plus(by_first, first[c][j][i])
                        .plus(by_latest, k[c][j][i])
                        .lanes);
                }
            }
            if turn.index < turn.total {
                cells.basis.extrapolate(cells.basis.ends, state, next_traces.typed(batch));
            }
        }
    }

    /// The rows that the batch `next` will need.
    #[inline(always)]
    fn reads<const N: usize>(&self, next: usize, mass: Span, rows: &[Rows; 3]) -> [Span; 6] {
        let [states, firsts, next_traces] = rows;
        let written = match (self.turn.index == self.turn.total, self.counts[next].around) {
            (true, _) => states.span::<Pair<N>>(next),
            (false, 2) => next_traces.span::<Faces<N>>(next).sized::<Pair<N>>(),
            (false, _) => firsts.span::<Pair<N>>(next),
        };
        [
            self.traces.span::<Faces<N>>(next),
            mass,
            self.velocity.span::<Pair<N>>(next),
            self.forcing.span::<Pair<N>>(next),
            states.span::<Pair<N>>(next),
            written,
        ]
    }
}
