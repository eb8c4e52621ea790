//! The last whole period of an oscillating lift.

use std::ops::Range;

use glam::DVec2;

/// A lift coefficient whose peak-to-peak range is below this counts as steady. A design choice: it
/// is far below the range in a developed wake, and keeps noise from being given a frequency.
const MIN_LIFT_RANGE: f64 = 1e-3;
/// The same limit as a fraction of the drag coefficient, which in a creeping flow may be millions.
const MIN_LIFT_RANGE_OVER_DRAG: f64 = 1e-4;
/// An oscillation is dying out if its range is below this fraction of that in the period before. A
/// design choice: a value nearer 1 would reject a wake that is only modulated.
const MIN_GROWTH: f64 = 0.95;
/// How far back periods are looked for, in L/U. A design choice that bounds the cost; a wake's
/// period is about 6.
const MAX_SEARCH_TIME: f64 = 1000.0;

/// The statistics of one period. The field names are keys of `--json`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Cycle {
    pub strouhal: f64,
    pub cd_mean: f64,
    pub cl_mean: f64,
    /// The rms of the lift about its mean.
    pub cl_rms: f64,
    pub cd_max: f64,
    pub cl_max: f64,
    /// Whether the last two periods agree, to 0.1 % in length and to 0.5 % in range.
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
    /// The signal's peak-to-peak range in this period.
    pub peak_to_peak: f64,
    /// That range over the one in the period before.
    growth: f64,
    pub settled: bool,
}

impl Cycle {
    pub fn find(times: &[f64], value: impl Fn(usize) -> DVec2, time_scale: f64) -> Option<Self> {
        let signal = Signal { times, value };
        let Period { start, end, peak_to_peak, growth, settled } =
            signal.last_period(time_scale)?;
        let (last, cd_mean) = (signal.between(start, end), signal.mean(start, end, |c| c.x));
        if peak_to_peak < MIN_LIFT_RANGE.max(MIN_LIFT_RANGE_OVER_DRAG * cd_mean.abs())
            || growth < MIN_GROWTH
        {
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
        // Using the shortest interval with three crossings keeps the start-up from biasing the mid
        // level.
        let mut span = 0.5 * time_scale;
        let upward_crossings = loop {
            let first = times.partition_point(|&t| t < now - span);
            let upward_crossings = self.upward_crossings(first..times.len());
            if upward_crossings.len() >= 3 || first == 0 || span > MAX_SEARCH_TIME * time_scale {
                break upward_crossings;
            }
            span *= 1.15;
        };
        let &[earlier, start, end] = upward_crossings.last_chunk()?;
        let (period, peak_to_peak) = (end - start, self.peak_to_peak(start, end));
        let growth = peak_to_peak / self.peak_to_peak(earlier, start);
        let settled =
            ((start - earlier) / period - 1.0).abs() < 1e-3 && (growth - 1.0).abs() < 5e-3;
        (now - end <= 1.5 * period).then_some(Period { start, end, peak_to_peak, growth, settled })
    }

    pub fn peak_to_peak(&self, start: f64, end: f64) -> f64 {
        self.peak(self.between(start, end), |c| c.y) + self.peak(self.between(start, end), |c| -c.y)
    }

    fn between(&self, start: f64, end: f64) -> Range<usize> {
        self.times.partition_point(|&t| t < start)..self.times.partition_point(|&t| t < end)
    }

    /// The times at which the lift crosses the middle of its range upward. A crossing counts only
    /// if the lift has been well below the middle since the last one.
    fn upward_crossings(&self, range: Range<usize>) -> Vec<f64> {
        let lift = |index| (self.value)(index).y;
        let (low, high) = range
            .clone()
            .map(lift)
            .fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
        let mut upward_crossings = Vec::new();
        if high - low < MIN_LIFT_RANGE {
            return upward_crossings;
        }
        let (level, mut armed) = ((low + high) / 2.0, false);
        for index in range {
            if armed && lift(index) >= level {
                let fraction = (level - lift(index - 1)) / (lift(index) - lift(index - 1));
                upward_crossings.push(
                    self.times[index - 1] + fraction * (self.times[index] - self.times[index - 1]),
                );
                armed = false;
            }
            armed |= lift(index) < level - 0.1 * (high - low);
        }
        upward_crossings
    }

    /// The time mean by the trapezoid rule, with the two end intervals cut at `start` and `end`.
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
    fn a_growing_oscillation_is_not_settled() {
        assert!(!cycle(|t| 0.01 * (0.03 * t).exp() * t.sin()).unwrap().settled);
    }

    #[test]
    fn steady_dying_and_stopped_lifts_have_no_cycle() {
        assert_eq!(cycle(|t| 0.2 + 1e-5 * (9.0 * t).sin()), None);
        assert_eq!(cycle(|t| (-0.03 * t).exp() * t.sin()), None);
        assert_eq!(cycle(|t| t.min(40.0).sin()), None);
    }
}
