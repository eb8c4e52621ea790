//! One stage's pass over the batches.

use super::schedule::{Action, StageCount, StageSchedule};
use super::stages::{MOST_STAGES, Stage};
use super::term::Term;
use crate::solver::simd::{Field, Isa, Rows, Span, prefetch};
use crate::solver::space::{Pair, Scratch, each_node, whole_row};

pub struct Sweep<'a, T> {
    pub term: T,
    /// By index.
    pub stages: &'a [Stage; MOST_STAGES + 1],
    pub schedule: StageSchedule,
    pub dt: f64,
    pub counts: &'a [StageCount],
    pub start: &'a Field,
    pub forcing: &'a Field,
    pub traces: &'a Field,
}

impl<T: Term> Sweep<'_, T> {
    /// U ← start·uⁿ + current·U + Δt(latest·k + first·k₁), with k = the term at U + forcing. The last
    /// stage leaves U − uⁿ.
    #[inline(always)]
    pub fn run<I: Isa, const N: usize>(&self, isa: I, batches: &[usize], mut rows: [Rows; 3]) {
        let (schedule, dt, mut scratch) = (self.schedule, self.dt, Scratch::new());
        let dropped = f64::from(schedule.index == schedule.total);
        for cells in self.term.space().visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.term.components());
            prefetch(isa, [cells.next_radius()]);
            let cells = cells.prefetching(self.reads::<I, N>(cells.next, cells.next_mass(), &rows));
            let ([states, firsts, next_traces], basis, batch) =
                (&mut rows, cells.basis, cells.batch);
            let (state, first) =
                (states.typed::<Pair<I, N>>(batch), firsts.typed::<Pair<I, N>>(batch));
            let (start, count) = (&self.start.typed::<Pair<I, N>>()[batch], self.counts[batch]);
            let update = self.stages[schedule.index].updates[usize::from(count.own)];
            let (by_latest, by_first) = (update.latest * dt, update.first * dt);
            if schedule.action(count) == Action::Extrapolate {
                each_node!(basis, |c, j, i| state[c][j][i] = (isa.pack(start[c][j][i])
                    * (1.0 - dropped))
                    .plus(by_first, first[c][j][i])
                    .lanes);
            } else {
                let at = if schedule.index == 1 { start } else { &*state };
                let k = self.term.rate(&cells, at, self.traces, &mut scratch);
                let forcing = &self.forcing.typed::<Pair<I, N>>()[batch];
                each_node!(basis, |c, j, i| k[c][j][i] =
                    (isa.pack(k[c][j][i]) + forcing[c][j][i]).lanes);
                if schedule.index == 1 {
                    if count.around > 2 || !schedule.skips_ahead(count) {
                        each_node!(basis, |c, j, i| first[c][j][i] = k[c][j][i]);
                    }
                    if !schedule.skips_ahead(count) {
                        continue;
                    }
                    let jump = self.stages[schedule.resumes_at(count.around)].fraction * dt;
                    each_node!(basis, |c, j, i| state[c][j][i] =
                        (isa.pack(start[c][j][i]) * (1.0 - dropped)).plus(jump, k[c][j][i]).lanes);
                } else if update.first == 0.0 {
                    each_node!(basis, |c, j, i| state[c][j][i] = (isa.pack(start[c][j][i])
                        * (update.start - dropped))
                        .plus(update.current, state[c][j][i])
                        .plus(by_latest, k[c][j][i])
                        .lanes);
                } else {
                    each_node!(basis, |c, j, i| state[c][j][i] = (isa.pack(start[c][j][i])
                        * (1.0 - dropped))
                        .plus(by_first, first[c][j][i])
                        .plus(by_latest, k[c][j][i])
                        .lanes);
                }
            }
            if schedule.index < schedule.total {
                cells.send_values(state, &mut scratch.faces[0], next_traces);
            }
        }
    }

    /// The rows that the batch `next` will need.
    #[inline(always)]
    fn reads<I: Isa, const N: usize>(
        &self,
        next: usize,
        mass: Span,
        rows: &[Rows; 3],
    ) -> [Span; 6] {
        let [states, firsts, next_traces] = rows;
        let written = match (self.schedule.index == self.schedule.total, self.counts[next].around) {
            (true, _) => states.span::<Pair<I, N>>(next),
            (false, 2) => next_traces.span::<Pair<I, N>>(next),
            (false, _) => firsts.span::<Pair<I, N>>(next),
        };
        [
            whole_row::<I, N>(self.traces.span::<()>(next)),
            mass,
            self.start.span::<Pair<I, N>>(next),
            self.forcing.span::<Pair<I, N>>(next),
            states.span::<Pair<I, N>>(next),
            written,
        ]
    }
}
