//! The forces on the walls, the heat through the boundaries and the motion of the bodies, over time.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::cycle::Cycle;
use crate::solver::{Load, Reference};

/// Past this many samples every other one of the older half is dropped, so memory stays bounded.
const MOST_SAMPLES: usize = 1 << 20;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    pub walls: Vec<String>,
    /// Ascending: the end of each step.
    pub times: Vec<f64>,
    /// By wall, then by time.
    pub loads: Vec<Vec<Load>>,
    /// When a setting last changed. Cycles are looked for after it.
    pub since: f64,
    /// With heat, each boundary's name and its Nusselt numbers. They are NaN from before there was any.
    /// Early versions of the checkpoint lack them, so they are stored apart.
    #[serde(skip)]
    pub nusselts: Vec<(String, Vec<f64>)>,
    /// Empty unless the bodies have moved. Stored apart likewise.
    #[serde(skip)]
    pub motions: Vec<Stride>,
}

/// Where a step has taken the bodies, and the fluid's mean force and moment on them in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stride {
    pub position: DVec3,
    pub force: DVec3,
}

impl History {
    /// Follows a change of the walls. One that keeps its name keeps its past; a new one had no load.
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

    /// Likewise for the boundaries that have a Nusselt number.
    pub fn set_heated<'a>(&mut self, names: impl Iterator<Item = &'a String>) {
        let mut past: HashMap<_, _> = self.nusselts.drain(..).collect();
        let series = |name: &String| {
            (name.clone(), past.remove(name).unwrap_or_else(|| vec![f64::NAN; self.times.len()]))
        };
        self.nusselts = names.map(series).collect();
    }

    pub fn has_the_series_of(&self, other: &Self) -> bool {
        self.walls == other.walls
            && self.nusselts.iter().map(|own| &own.0).eq(other.nusselts.iter().map(|own| &own.0))
    }

    /// Its samples from the `first` on.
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

    /// Of the boundaries, the one with the largest Nusselt number at `time`, and that number.
    pub fn hottest(&self, time: f64) -> Option<(usize, f64)> {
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

    pub fn record(&mut self, time: f64, loads: &[Load], nusselts: &[f64], stride: Option<Stride>) {
        if self.times.len() == MOST_SAMPLES {
            thin(&mut self.times);
            thin(&mut self.motions);
            self.loads.iter_mut().for_each(thin);
            self.nusselts.iter_mut().for_each(|(_, series)| thin(series));
        }
        if stride.is_some() || !self.motions.is_empty() {
            self.motions.resize(self.times.len(), Stride::default());
            self.motions.push(stride.unwrap_or_default());
        }
        self.times.push(time);
        self.loads.iter_mut().zip(loads).for_each(|(series, load)| series.push(*load));
        self.nusselts.iter_mut().zip(nusselts).for_each(|((_, series), value)| series.push(*value));
    }

    /// Forgets what came after `time`.
    pub fn cut_back(&mut self, time: f64) {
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

fn thin<T>(series: &mut Vec<T>) {
    let mut index = 0;
    series.retain(|_| {
        index += 1;
        index % 2 == 0 || index > MOST_SAMPLES / 2
    });
}
