//! What each batch does in each stage of a step.

use crate::solver::space::Space;

/// The stages of one batch. With none of its own it is passive, and moves along its k₁.
#[derive(Clone, Copy, Default)]
pub struct StageCount {
    pub own: u8,
    /// The most among it and its neighbours, which read its traces.
    pub around: u8,
}

/// Gives each batch its number of `stages`.
pub fn recount(counts: &mut [StageCount], space: &Space, stages: impl Fn(usize) -> usize) {
    let adjacent = |batch: usize| space.layout.batches[batch].adjacent.iter().copied();
    for batch in 0..counts.len() {
        let stages = stages(batch) as u8;
        if counts[batch].own != stages {
            counts[batch].own = stages;
            for near in adjacent(batch).chain([batch]) {
                counts[near].around =
                    adjacent(near).map(|other| counts[other].own).fold(counts[near].own, u8::max);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Skip,
    /// It moves along k₁, for its own next stage or for its neighbours'.
    Extrapolate,
    Evaluate,
}

/// Stage `index`, from 1, of a step whose most demanding batch has `total` stages.
#[derive(Clone, Copy)]
pub struct StageSchedule {
    pub index: usize,
    pub total: usize,
    /// The passive batches that no other reads are moved too, in the last stage.
    pub moves_all: bool,
}

impl StageSchedule {
    /// A batch with so many stages is skipped from the first stage until this one.
    pub fn resumes_at(self, stages: u8) -> usize {
        self.total + 2 - usize::from(stages)
    }

    /// The two sets of traces alternate. If the first stage writes the set that is read when the
    /// batch or a neighbour resumes, it can take the batch straight to that time.
    pub fn skips_ahead(self, count: StageCount) -> bool {
        count.own > 0 && self.resumes_at(count.around).is_multiple_of(2)
    }

    #[inline(always)]
    pub fn action(self, count: StageCount) -> Action {
        let follows_from = self.resumes_at(count.around) - usize::from(!self.skips_ahead(count));
        if count.own > 0 && (self.index == 1 || self.index >= self.resumes_at(count.own)) {
            Action::Evaluate
        } else if self.index >= follows_from || (self.moves_all && self.index == self.total) {
            Action::Extrapolate
        } else {
            Action::Skip
        }
    }
}
