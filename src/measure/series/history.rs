//! The forces on the walls, the heat through the boundaries and the motion of the bodies, over
//! time.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::cycle::Cycle;
use crate::solver::{Load, Reference};

/// At this many samples, every other one of the older half is dropped. A design choice that bounds
/// the memory to 8 MB for each recorded number.
const MAX_SAMPLES: usize = 1 << 20;
/// A force may zigzag over this many samples, as many as the solver damps after a start.
const ROUGH_STEPS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    pub walls: Vec<String>,
    /// The time at the end of each step, ascending.
    pub times: Vec<f64>,
    /// By wall, then by time.
    pub loads: Vec<Vec<Load>>,
    /// When a setting last changed. Cycles are looked for after it.
    pub since: f64,
    /// With heat, each boundary's name and its Nusselt numbers, which are NaN before heat was
    /// added. Early versions of the checkpoint lack them, so they are stored separately.
    #[serde(skip)]
    pub nusselts: Vec<(String, Vec<f64>)>,
    /// It is empty unless the bodies have moved, and is stored separately too.
    #[serde(skip)]
    pub motions: Vec<MotionSample>,
}

/// The bodies' position after a step, and the fluid's mean force and moment on them during it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MotionSample {
    pub position: DVec3,
    pub force: DVec3,
}

impl History {
    /// Sets the list of walls. A wall that keeps its name keeps its history, and a new one gets
    /// zero loads.
    pub fn set_walls(&mut self, walls: &[String]) {
        let mut past: Vec<_> = self.walls.drain(..).zip(self.loads.drain(..)).collect();
        for wall in walls {
            let kept = past
                .iter()
                .position(|(name, _)| name == wall)
                .map(|index| past.swap_remove(index).1);
            self.loads.push(kept.unwrap_or_else(|| vec![Load::default(); self.times.len()]));
        }
        self.walls = walls.to_vec();
    }

    /// Does the same for the boundaries that have a Nusselt number.
    pub fn set_nusselt_boundaries<'a>(&mut self, names: impl Iterator<Item = &'a String>) {
        let mut past: HashMap<_, _> = self.nusselts.drain(..).collect();
        let series = |name: &String| {
            (name.clone(), past.remove(name).unwrap_or_else(|| vec![f64::NAN; self.times.len()]))
        };
        self.nusselts = names.map(series).collect();
    }

    pub fn has_same_series(&self, other: &Self) -> bool {
        self.walls == other.walls
            && self.nusselts.iter().map(|own| &own.0).eq(other.nusselts.iter().map(|own| &own.0))
    }

    /// A copy of the samples from index `first` on.
    pub fn tail(&self, first: usize) -> Self {
        Self {
            since: self.since,
            motions: self.motions.get(first..).unwrap_or_default().to_vec(),
            walls: self.walls.clone(),
            times: self.times[first..].to_vec(),
            loads: self.loads.iter().map(|loads| loads[first..].to_vec()).collect(),
            nusselts: self
                .nusselts
                .iter()
                .map(|(name, values)| (name.clone(), values[first..].to_vec()))
                .collect(),
        }
    }

    /// The boundary with the largest Nusselt number at `time`, and that number.
    pub fn largest_nusselt(&self, time: f64) -> Option<(usize, f64)> {
        let index = self.times.partition_point(|&t| t <= time).checked_sub(1)?;
        let values = self.nusselts.iter().map(|(_, series)| series[index]).enumerate();
        // One that cools the fluid counts only if none heats it.
        values.filter(|(_, value)| value.is_normal()).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The mean of a boundary's Nusselt number over the last `period`.
    pub fn mean_nusselt(&self, boundary: usize, period: f64) -> Option<f64> {
        let (from, values) = (self.times.last()? - period, &self.nusselts.get(boundary)?.1);
        let first = self.times.partition_point(|&time| time <= from).max(1);
        let part = |k: usize| {
            (values[k - 1] + values[k]) / 2.0 * (self.times[k] - self.times[k - 1].max(from))
        };
        Some((first..self.times.len()).map(part).sum::<f64>() / period)
    }

    pub fn record(
        &mut self,
        time: f64,
        loads: &[Load],
        nusselts: &[f64],
        motion: Option<MotionSample>,
    ) {
        if self.times.len() == MAX_SAMPLES {
            decimate(&mut self.times);
            decimate(&mut self.motions);
            self.loads.iter_mut().for_each(decimate);
            self.nusselts.iter_mut().for_each(|(_, series)| decimate(series));
        }
        if motion.is_some() || !self.motions.is_empty() {
            self.motions.resize(self.times.len(), MotionSample::default());
            self.motions.push(motion.unwrap_or_default());
        }
        self.times.push(time);
        self.loads.iter_mut().zip(loads).for_each(|(series, load)| series.push(*load));
        self.nusselts.iter_mut().zip(nusselts).for_each(|((_, series), value)| series.push(*value));
    }

    /// Forgets what came after `time`.
    pub fn truncate_after(&mut self, time: f64) {
        let kept = self.times.partition_point(|&t| t <= time);
        self.times.truncate(kept);
        self.motions.truncate(kept);
        self.loads.iter_mut().for_each(|series| series.truncate(kept));
        self.nusselts.iter_mut().for_each(|(_, series)| series.truncate(kept));
        self.since = self.since.min(time);
    }

    /// The largest Cd and the largest Cl of the whole run, but for the spike of an impulsive start.
    pub fn peaks(&self, wall: usize, reference: Reference) -> Option<DVec2> {
        let loads = &self.loads[wall];
        // A wall that was added later has had no force until then.
        let first = loads.iter().position(|load| load.total() != DVec2::ZERO)?;
        let start = first.checked_sub(1).map_or(0.0, |before| self.times[before]);
        let (times, loads) = (&self.times[first..], &loads[first..]);
        let peak = |axis: usize| {
            let force = |index: usize| loads[index].total()[axis];
            (end_of_spike(times, start, force)..times.len()).map(force).fold(f64::MIN, f64::max)
        };
        Some(reference.coefficient(DVec2::new(peak(0), peak(1))))
    }

    /// The last whole period of a wall's lift, if it oscillates.
    pub fn cycle(&self, wall: usize, reference: Reference) -> Option<Cycle> {
        let first = self.times.partition_point(|&t| t <= self.since);
        let loads = &self.loads.get(wall)?[first..];
        Cycle::find(
            &self.times[first..],
            |index| reference.coefficient(loads[index].total()),
            reference.time(),
        )
    }
}

/// The first sample after the spike of an impulsive `start`, or 0 if there is none.
///
/// The force is then infinite and falls as 1/√t, so its first values only tell the length of the
/// step. The spike ends at the first trough that is followed by a steady rise, or that stays the
/// lowest value for as long again.
fn end_of_spike(times: &[f64], start: f64, force: impl Fn(usize) -> f64) -> usize {
    let (mut trough, mut rises) = (0, 0);
    for (index, &time) in times.iter().enumerate() {
        rises = if index > 0 && force(index) > force(index - 1) { rises + 1 } else { 0 };
        let has_held = index > trough + ROUGH_STEPS && time - start > 2.0 * (times[trough] - start);
        if has_held || rises > ROUGH_STEPS {
            break;
        } else if force(index) < force(trough) {
            trough = index;
        }
    }
    // A spike has half of its fall behind it in a quarter of the time. A smooth crest has not.
    let quarter = times.partition_point(|&time| time < times[0] + (times[trough] - times[0]) / 4.0);
    let top = (0..=trough).map(&force).fold(f64::MIN, f64::max);
    if force(quarter) <= top.midpoint(force(trough)) { trough } else { 0 }
}

fn decimate<T>(series: &mut Vec<T>) {
    let mut index = 0;
    series.retain(|_| {
        index += 1;
        index % 2 == 0 || index > MAX_SAMPLES / 2
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_spike_is_left_out_of_the_peaks() {
        let times: Vec<f64> = (1..=1000).map(|k| 0.01 * f64::from(k)).collect();
        let end = |force: fn(f64) -> f64| times[end_of_spike(&times, 0.0, |k| force(times[k]))];
        assert_eq!(end(|t| t.sqrt().recip()), 10.0);
        assert!((end(|t| t.sqrt().recip() + 0.5 * t) - 1.0).abs() < 0.02);
        assert_eq!([end(f64::sin), end(f64::cos), end(|t| -t.recip())], [0.01; 3]);
    }
}
