//! One sweep over some of the batches, shared out evenly among the threads.

use super::field::{Field, Rows};
use super::team::{MAX_THREADS, Team};

/// The cost of a plain batch in a pass.
pub const UNIT_COST: u32 = 4;
/// Less work than this is not worth handing to another thread.
const SMALLEST_SHARE: u32 = UNIT_COST;
/// A thread's share is cut into a half, a quarter and so on down to this, so that a thread that
/// is done early can take the last pieces.
const SMALLEST_PIECE: u32 = 8 * UNIT_COST;

#[derive(Debug)]
pub struct Pass {
    /// Ascending, so each thread writes its own run of rows.
    batches: Vec<usize>,
    /// The cost up to and including each batch.
    costs: Vec<u32>,
}

impl Pass {
    /// A pass with room for `capacity` batches, which it never outgrows.
    pub fn empty(capacity: usize) -> Self {
        Self { batches: Vec::with_capacity(capacity), costs: Vec::with_capacity(capacity) }
    }

    /// Selects the batches below `count` whose `cost` is not zero.
    pub fn select(&mut self, count: usize, cost: impl Fn(usize) -> u32) {
        self.batches.clear();
        self.costs.clear();
        let mut total = 0;
        for batch in 0..count {
            let cost = cost(batch);
            if cost > 0 {
                total += cost;
                self.batches.push(batch);
                self.costs.push(total);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.batches.len()
    }

    pub fn batches(&self) -> &[usize] {
        &self.batches
    }

    /// Gives each thread its batches and its rows of `outputs`.
    pub fn sweep<const K: usize, R: Send>(
        &self,
        team: &mut Team,
        outputs: [&mut Field; K],
        job: impl Fn(&[usize], [Rows; K]) -> R + Sync,
        collect: impl FnMut(R),
    ) {
        let total = self.costs.last().copied().unwrap_or(0);
        let threads = team.size().min((total / SMALLEST_SHARE) as usize).max(1) as u32;
        let halvings = (total / threads / SMALLEST_PIECE).checked_ilog2().filter(|_| threads > 1);
        let pieces = (1 + halvings.unwrap_or(0)).min(MAX_THREADS as u32 / threads);
        let mut rest = outputs.map(Field::rows_mut);
        let mut start = 0;
        let parts = (0..threads * pieces).filter_map(|part| {
            let (thread, piece) = (part / pieces + 1, part % pieces + 1);
            let left = if piece < pieces { (total / threads) >> piece } else { 0 };
            let share = (u64::from(total) * u64::from(thread) / u64::from(threads)) as u32 - left;
            let end = self.costs.partition_point(|&cost| cost <= share);
            let batches = &self.batches[std::mem::replace(&mut start, end)..end];
            let last = *batches.last()?;
            Some((batches, rest.each_mut().map(|rows| rows.take_before(last + 1))))
        });
        team.run(parts, move |(batches, rows)| job(batches, rows), collect);
    }
}
