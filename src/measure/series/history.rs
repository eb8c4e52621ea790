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

    /// The largest Cd and the largest Cl of the whole run.
    pub fn peaks(&self, wall: usize, reference: Reference) -> Option<DVec2> {
        self.loads[wall].iter().map(|load| reference.coefficient(load.total())).reduce(DVec2::max)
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

fn decimate<T>(series: &mut Vec<T>) {
    let mut index = 0;
    series.retain(|_| {
        index += 1;
        index % 2 == 0 || index > MAX_SAMPLES / 2
    });
}
