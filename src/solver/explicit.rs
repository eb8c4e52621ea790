//! The explicit phase: Runge–Kutta on convection, with the last step's forces held constant.

use super::convection::Convection;
use super::field::{Field, Rows};
use super::fields::Fields;
use super::lanes::{Isa, specialise};
use super::lookahead::{Wanted, fetch_whole, with_next};
use super::pass::Pass;
use super::problem::Scheme;
use super::space::Space;
use super::stages::{MOST_STAGES, Stage, stages_for};
use super::team::Team;
use super::tensor::{Faces, Pair, each_node};

pub struct Explicit {
    /// The first stage's acceleration k₁.
    first: Field,
    /// Each batch's stage count.
    counts: Vec<usize>,
    /// The largest count among a batch and its neighbours.
    wanted: Vec<usize>,
    pass: Pass,
    /// Batch evaluations so far.
    pub evaluations: u64,
}

struct Sweep<'a> {
    convection: Convection<'a>,
    stage: Stage,
    /// Batches with fewer stages are not evaluated, only kept up to date for their neighbours.
    fewest: usize,
    is_first: bool,
    is_last: bool,
    /// By [`Explicit::wanted`]: the time to which the first stage takes a batch, if it moves it.
    leaps: [Option<f64>; MOST_STAGES + 1],
    dt: f64,
    counts: &'a [usize],
    wanted: &'a [usize],
    velocity: &'a Field,
    forcing: &'a Field,
    traces: &'a Field,
}

impl Explicit {
    pub fn new(space: &Space) -> Self {
        let count = space.batch_count();
        Self {
            first: space.vector_field(),
            counts: vec![3; count],
            wanted: vec![3; count],
            pass: Pass::empty(count),
            evaluations: 0,
        }
    }

    /// Gives each batch the stages that it needs at Δt·(spectral radius) = `courant(batch)`.
    pub fn plan(&mut self, space: &Space, courant: impl Fn(usize) -> f64) {
        let adjacent = |batch: usize| space.layout.batches[batch].adjacent.iter().copied();
        for batch in 0..self.counts.len() {
            let stages = stages_for(courant(batch));
            if std::mem::replace(&mut self.counts[batch], stages) != stages {
                for near in adjacent(batch).chain([batch]) {
                    let around = adjacent(near).map(|other| self.counts[other]);
                    self.wanted[near] = around.fold(self.counts[near], usize::max);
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
        let space = convection.space;
        let total = self.counts.iter().copied().max().unwrap_or(3);
        self.evaluations += self.counts.iter().sum::<usize>() as u64;
        let stage = |index| match convection.scheme {
            Scheme::Stabilised => Stage::paired(index, total),
            Scheme::Paper => Stage::shu_osher(index),
        };
        // After the first stage a batch rests until stage total + 2 − wanted. If that reads the
        // traces which the first one writes, the batch goes straight there.
        let mut leaps = [None; MOST_STAGES + 1];
        for wanted in (2..=total).rev().step_by(2) {
            leaps[wanted] = Some(stage(total + 2 - wanted).fraction);
        }
        for index in 1..=total {
            let stage = stage(index);
            let fewest = if index == 1 { 0 } else { total + 2 - index };
            self.pass.select(space.batch_count(), |batch| {
                let wanted = self.wanted[batch];
                if self.counts[batch] >= fewest {
                    space.costs[batch]
                } else {
                    u32::from(wanted + usize::from(leaps[wanted].is_none()) >= fewest)
                }
            });
            let [traces, next_traces] = &mut fields.traces;
            let sweep = Sweep {
                convection: Convection { fraction: stage.fraction, ..convection },
                stage,
                fewest,
                is_first: index == 1,
                is_last: index == total,
                dt,
                leaps,
                counts: &self.counts,
                wanted: &self.wanted,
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

impl Sweep<'_> {
    #[inline(always)]
    fn run<I: Isa, const N: usize>(&self, isa: I, batches: &[usize], rows: [Rows; 3]) {
        let [mut states, mut firsts, mut next_traces] = rows;
        let line = self.convection.space.tables.with::<I, N>(isa);
        for (batch, next) in with_next(isa, &self.convection.space.layout, batches) {
            fetch_whole(
                isa,
                [Wanted::item(self.counts, next), Wanted::item(self.wanted, next + 8)],
            );
            let ahead = [
                [self.velocity.wanted::<Pair<N>>(next), self.forcing.wanted::<Pair<N>>(next)],
                [
                    states.wanted::<Pair<N>>(next),
                    match (self.is_last, self.wanted[next]) {
                        (true, _) => states.wanted::<Pair<N>>(next),
                        (false, 2) => next_traces.wanted::<Faces<N>>(next).sized::<Pair<N>>(),
                        (false, _) => firsts.wanted::<Pair<N>>(next),
                    },
                ],
            ];
            let start = &self.velocity.typed::<Pair<N>>()[batch];
            let (state, first) = (states.typed::<Pair<N>>(batch), firsts.typed::<Pair<N>>(batch));
            let update = self.stage.updates[self.counts[batch]];
            let (by_latest, by_first) =
                (isa.pack(update.latest * self.dt), isa.pack(update.first * self.dt));
            if self.counts[batch] < self.fewest {
                each_node!(|c, j, i| state[c][j][i] =
                    isa.pack(start[c][j][i]).plus(by_first, first[c][j][i]).lanes);
            } else {
                let at = if self.is_first { start } else { &*state };
                let mut k =
                    self.convection.acceleration(line, batch, at, self.traces, (next, ahead));
                let forcing = &self.forcing.typed::<Pair<N>>()[batch];
                each_node!(|c, j, i| k[c][j][i] = (isa.pack(k[c][j][i]) + forcing[c][j][i]).lanes);
                if self.is_first {
                    let wanted = self.wanted[batch];
                    if wanted > 2 || self.leaps[wanted].is_none() {
                        *first = k;
                    }
                    let Some(fraction) = self.leaps[wanted] else { continue };
                    each_node!(|c, j, i| state[c][j][i] =
                        isa.pack(start[c][j][i]).plus(k[c][j][i], fraction * self.dt).lanes);
                } else if update.first == 0.0 {
                    each_node!(|c, j, i| state[c][j][i] = (isa.pack(start[c][j][i])
                        * update.start)
                        .plus(state[c][j][i], update.current)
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
            if !self.is_last {
                line.extrapolate(line.ends, state, next_traces.typed(batch));
            }
        }
    }
}
