//! The last whole period of an oscillating lift.

use std::ops::Range;

use glam::DVec2;

/// A lift coefficient that swings less than this is taken as steady.
const SMALLEST_SWING: f64 = 1e-3;
/// Or less than this share of the drag, which in a creeping flow may be millions.
const SMALLEST_SHARE: f64 = 1e-4;
/// So is one whose swing falls below this share of the period before: it is dying out.
const DYING: f64 = 0.95;
/// The longest stretch that is searched, in units of L/U.
const LONGEST_SEARCH: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Cycle {
    pub strouhal: f64,
    pub cd_mean: f64,
    pub cl_mean: f64,
    /// About the mean lift.
    pub cl_rms: f64,
    pub cd_max: f64,
    pub cl_max: f64,
    /// The last two periods agree, in length to 0.1 % and in swing to 0.5 %.
    pub settled: bool,
}

pub(super) struct Signal<'a, F> {
    pub times: &'a [f64],
    /// (Cd, Cl) by index. The second sets the period.
    pub value: F,
}

#[derive(Clone, Copy)]
pub(super) struct Period {
    pub start: f64,
    pub end: f64,
    /// The range of the signal in it, and that over the range in the period before.
    pub swing: f64,
    growth: f64,
    pub settled: bool,
}

impl Cycle {
    pub fn find(times: &[f64], value: impl Fn(usize) -> DVec2, time_scale: f64) -> Option<Self> {
        let signal = Signal { times, value };
        let Period { start, end, swing, growth, settled } = signal.last_period(time_scale)?;
        let (last, cd_mean) = (signal.between(start, end), signal.mean(start, end, |c| c.x));
        if swing < SMALLEST_SWING.max(SMALLEST_SHARE * cd_mean.abs()) || growth < DYING {
            return None;
        }
        let cl_mean = signal.mean(start, end, |c| c.y);
        Some(Self {
            strouhal: time_scale / (end - start),
            cd_mean,
            cl_mean,
            cl_rms: signal.mean(start, end, |c| (c.y - cl_mean).powi(2)).sqrt(),
            cd_max: signal.peak(last.clone(), |c| c.x),
            cl_max: signal.peak(last, |c| c.y),
            settled,
        })
    }
}

impl<F: Fn(usize) -> DVec2> Signal<'_, F> {
    pub fn last_period(&self, time_scale: f64) -> Option<Period> {
        let (times, now) = (self.times, *self.times.last()?);
        // The shortest stretch with three whole periods keeps the start-up out of the level.
        let mut span = 0.5 * time_scale;
        let rises = loop {
            let first = times.partition_point(|&t| t < now - span);
            let rises = self.rises(first..times.len());
            if rises.len() >= 3 || first == 0 || span > LONGEST_SEARCH * time_scale {
                break rises;
            }
            span *= 1.15;
        };
        let &[earlier, start, end] = rises.last_chunk()?;
        let (period, swing) = (end - start, self.swing(start, end));
        let growth = swing / self.swing(earlier, start);
        let settled =
            ((start - earlier) / period - 1.0).abs() < 1e-3 && (growth - 1.0).abs() < 5e-3;
        (now - end <= 1.5 * period).then_some(Period { start, end, swing, growth, settled })
    }

    pub fn swing(&self, start: f64, end: f64) -> f64 {
        self.peak(self.between(start, end), |c| c.y) + self.peak(self.between(start, end), |c| -c.y)
    }

    fn between(&self, start: f64, end: f64) -> Range<usize> {
        self.times.partition_point(|&t| t < start)..self.times.partition_point(|&t| t < end)
    }

    /// When the lift rises through the middle of its range, each time from well below it.
    fn rises(&self, range: Range<usize>) -> Vec<f64> {
        let lift = |index| (self.value)(index).y;
        let (low, high) = range
            .clone()
            .map(lift)
            .fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
        let mut rises = Vec::new();
        if high - low < SMALLEST_SWING {
            return rises;
        }
        let (level, mut armed) = ((low + high) / 2.0, false);
        for index in range {
            if armed && lift(index) >= level {
                let share = (level - lift(index - 1)) / (lift(index) - lift(index - 1));
                rises.push(
                    self.times[index - 1] + share * (self.times[index] - self.times[index - 1]),
                );
                armed = false;
            }
            armed |= lift(index) < level - 0.1 * (high - low);
        }
        rises
    }

    /// By the trapezoid rule, with the two end intervals cut at `start` and `end`.
    fn mean(&self, start: f64, end: f64, of: impl Fn(DVec2) -> f64) -> f64 {
        let range = self.between(start, end);
        let part = |index: usize| {
            let (from, to) = (self.times[index - 1], self.times[index]);
            let (a, b) = (of((self.value)(index - 1)), of((self.value)(index)));
            let (low, high) = (from.max(start), to.min(end));
            (high - low) * (a + (b - a) * ((low + high) / 2.0 - from) / (to - from))
        };
        (range.start.max(1)..=range.end.min(self.times.len() - 1)).map(part).sum::<f64>()
            / (end - start)
    }

    /// The top of the parabola through the largest sample and its neighbours.
    fn peak(&self, range: Range<usize>, of: impl Fn(DVec2) -> f64) -> f64 {
        let at = |index| of((self.value)(index));
        let Some(top) = range.max_by(|&a, &b| at(a).total_cmp(&at(b))) else { return 0.0 };
        if top == 0 || top + 1 == self.times.len() || at(top - 1).max(at(top + 1)) >= at(top) {
            return at(top);
        }
        let (before, after) =
            (self.times[top] - self.times[top - 1], self.times[top + 1] - self.times[top]);
        let (rise, fall) = ((at(top) - at(top - 1)) / before, (at(top + 1) - at(top)) / after);
        let slope = (rise * after + fall * before) / (before + after);
        at(top) + slope * slope * (before + after) / (4.0 * (rise - fall))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cycle(lift: impl Fn(f64) -> f64) -> Option<Cycle> {
        let times: Vec<f64> =
            (0..1500).map(|k| 0.04 * f64::from(k) + 0.01 * f64::from(k).sin()).collect();
        Cycle::find(
            &times,
            |k| DVec2::new(1.3 + 0.01 * (2.2 * times[k]).cos(), lift(times[k])),
            1.0,
        )
    }

    #[test]
    fn a_sine_on_uneven_steps_is_measured() {
        let found = cycle(|t| 0.5 + 0.3 * (1.1 * t).sin() + 9.0 * (-t).exp()).unwrap();
        assert!((found.strouhal - 1.1 / std::f64::consts::TAU).abs() < 1e-6);
        assert!(
            (found.cd_mean - 1.3).abs() < 1e-6 && (found.cl_rms - 0.3 / 2f64.sqrt()).abs() < 1e-5
        );
        assert!((found.cl_max - 0.8).abs() < 1e-6 && (found.cd_max - 1.31).abs() < 1e-6);
        assert!(found.settled && (found.cl_mean - 0.5).abs() < 1e-5);
    }

    #[test]
    fn a_growing_swing_is_not_settled() {
        assert!(!cycle(|t| 0.01 * (0.03 * t).exp() * t.sin()).unwrap().settled);
    }

    #[test]
    fn steady_dying_and_stopped_lifts_have_no_cycle() {
        assert_eq!(cycle(|t| 0.2 + 1e-5 * (9.0 * t).sin()), None);
        assert_eq!(cycle(|t| (-0.03 * t).exp() * t.sin()), None);
        assert_eq!(cycle(|t| t.min(40.0).sin()), None);
    }
}
