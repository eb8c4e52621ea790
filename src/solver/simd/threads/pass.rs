//! One sweep over some of the batches, shared out among the threads.

use arrayvec::ArrayVec;

use super::balance::LoadBalance;
use super::pool::{MAX_THREADS, PartSizes, ThreadPool};
use crate::solver::simd::field::{Field, Rows};

/// The cost of an ordinary batch in a pass. It is above 1 so that a cheaper batch has a whole cost
/// too.
pub const UNIT_COST: u32 = 4;
/// A thread gets at least the work of one ordinary batch.
const MIN_SHARE_COST: u32 = UNIT_COST;
/// A thread's share is cut into a half, a quarter and so on down to this cost, so that a thread
/// that finishes early can steal the last pieces. A design choice: smaller pieces balance better,
/// but each costs an atomic operation.
const MIN_PIECE_COST: u32 = 16 * UNIT_COST;
/// A smaller share is too coarse to measure its thread's speed by. A design choice: at this size,
/// one batch more or less changes the time by an eighth.
const MIN_TIMED_COST: u32 = 8 * UNIT_COST;
/// A share may change by less than this if each batch then stays with the thread that has it in a
/// full pass. A design choice that trades balance for keeping the data in that thread's cache.
const AFFINITY_TOLERANCE: u32 = 2 * UNIT_COST;

#[derive(Debug)]
pub struct Pass {
    /// The selected batches. They ascend, so each thread writes a contiguous range of rows.
    batches: Vec<usize>,
    /// The cost up to and including each batch.
    costs: Vec<u32>,
    /// The number of batches that they were selected from.
    count: usize,
}

impl Pass {
    /// A pass with room for `capacity` batches, which it never outgrows.
    pub fn empty(capacity: usize) -> Self {
        Self {
            batches: Vec::with_capacity(capacity),
            costs: Vec::with_capacity(capacity),
            count: 0,
        }
    }

    /// Selects the batches below `count` whose `cost` is not zero.
    pub fn select(&mut self, count: usize, cost: impl Fn(usize) -> u32) {
        let (mut length, mut total) = (0, 0);
        for batch in 0..count {
            let cost = cost(batch);
            if cost > 0 {
                total += cost;
                set_if_changed(&mut self.batches, length, batch);
                set_if_changed(&mut self.costs, length, total);
                length += 1;
            }
        }
        self.batches.truncate(length);
        self.costs.truncate(length);
        self.count = count;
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
        pool: &mut ThreadPool,
        outputs: [&mut Field; K],
        job: impl Fn(&[usize], [Rows; K]) -> R + Sync,
        collect: impl FnMut(R),
    ) {
        let (mut rest, mut left) = (outputs.map(Field::rows_mut), &self.batches[..]);
        let lengths = self.partition(&pool.shares, pool.size());
        let is_timed = self.cost_before(self.len()) >= MIN_TIMED_COST * pool.size() as u32;
        let parts = lengths.iter().filter_map(|&length| {
            let batches = left.split_off(..length as usize)?;
            let last = *batches.last()?;
            Some((batches, rest.each_mut().map(|rows| rows.take_before(last + 1))))
        });
        let kind = if is_timed { PartSizes::Balanced } else { PartSizes::Unknown };
        pool.run_as(kind, parts, move |(batches, rows)| job(batches, rows), collect);
    }

    /// The number of batches in each part.
    fn partition(&self, shares: &LoadBalance, max_threads: usize) -> ArrayVec<u32, MAX_THREADS> {
        let total = self.cost_before(self.len());
        let threads = (max_threads as u32).min(total / MIN_SHARE_COST).max(1);
        let halvings = (total / threads / MIN_PIECE_COST).checked_ilog2().filter(|_| threads > 1);
        let pieces = (1 + halvings.unwrap_or(0)).min(MAX_THREADS as u32 / threads);
        let (mut lengths, mut start) = (ArrayVec::new(), 0);
        for end in shares.ends(threads as usize) {
            let (fair, border) =
                ((end * f64::from(total)) as u32, (end * self.count as f64) as usize);
            let with_affinity =
                self.cost_before(self.batches.partition_point(|&batch| batch < border));
            let share = if with_affinity.abs_diff(fair) < AFFINITY_TOLERANCE {
                with_affinity
            } else {
                fair
            };
            let own = share.saturating_sub(self.cost_before(start));
            for piece in 1..=pieces {
                let left = if piece < pieces { own >> piece } else { 0 };
                let length = self.costs[start..].partition_point(|&cost| cost <= share - left);
                lengths.push(length as u32);
                start += length;
            }
        }
        lengths
    }

    /// The total cost of the batches before `position`.
    fn cost_before(&self, position: usize) -> u32 {
        self.costs[..position].last().copied().unwrap_or(0)
    }
}

/// Writes `value` only if it differs. A list seldom changes from step to step, and a write would
/// evict it from the workers' caches.
fn set_if_changed<T: PartialEq>(list: &mut Vec<T>, index: usize, value: T) {
    match list.get_mut(index) {
        Some(old) if *old == value => {}
        Some(old) => *old = value,
        None => list.push(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_new_selection_is_cut_whole_for_any_number_of_threads() {
        let mut pass = Pass::empty(3000);
        for (count, spacing) in [(61, 1), (3000, 1), (3000, 7), (0, 1), (61, 9), (2, 1), (900, 2)] {
            pass.select(count, |batch| if batch % spacing == 0 { 1 + batch as u32 % 5 } else { 0 });
            assert!(pass.batches().iter().copied().eq((0..count).step_by(spacing)));
            for threads in 1..=MAX_THREADS {
                let times: Vec<f64> = (0..threads).map(|k| [1.0, 3.0, 0.5][k % 3]).collect();
                let mut uneven = LoadBalance::even(threads);
                (0..300).for_each(|_| uneven.update(&times));
                for shares in [LoadBalance::even(threads), uneven] {
                    let length = pass.partition(&shares, threads).iter().sum::<u32>();
                    assert_eq!(length as usize, pass.len(), "{threads} threads");
                }
            }
        }
    }

    #[test]
    fn a_batch_stays_with_its_thread_unless_the_shares_would_be_far_from_even() {
        let partition = |batches: std::ops::Range<usize>| {
            let mut pass = Pass::empty(60);
            pass.select(60, |batch| UNIT_COST * u32::from(batches.contains(&batch)));
            pass.partition(&LoadBalance::even(2), 2).to_vec()
        };
        assert_eq!(partition(26..36), [4, 6]);
        assert_eq!(partition(28..38), [5, 5]);
    }
}
