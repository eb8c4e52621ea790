//! The last whole period of an oscillating lift.

use std::f64::consts::TAU;
use std::ops::Range;

use glam::DVec2;

/// A lift coefficient whose peak-to-peak range is below this counts as steady. A design choice: it
/// is far below the range in a developed wake, and keeps noise from being given a frequency.
const MIN_LIFT_RANGE: f64 = 1e-3;
/// The same limit as a fraction of the drag coefficient, which in a creeping flow may be millions.
const MIN_LIFT_RANGE_OVER_DRAG: f64 = 1e-4;
/// An oscillation is dying out if its range is below this fraction of that in every period before,
/// and has fallen in each of the last `FALLING_PERIODS`. Design choices: a lift that beats or is
/// chaotic should seldom do both.
const MIN_GROWTH: f64 = 0.95;
const FALLING_PERIODS: usize = 3;
/// The most times that the lift may cross its middle upward in one period. A design choice that
/// bounds the cost.
const MOST_CROSSINGS: usize = 8;
/// A signal is similar to its delayed self below this aperiodicity, the threshold of de Cheveigné
/// and Kawahara (2002). It repeats below a tenth of that.
const SIMILAR: f64 = 0.1;
const REPEATS: f64 = 0.1 * SIMILAR;
/// The aperiodicity is taken at this many times: 16 for each crossing, at least.
const COMPARED_TIMES: usize = 16 * MOST_CROSSINGS;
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
    pub settled: bool,
}

impl Cycle {
    pub fn find(times: &[f64], value: impl Fn(usize) -> DVec2, time_scale: f64) -> Option<Self> {
        let signal = Signal { times, value };
        let Period { start, end, peak_to_peak, settled } = match signal.last_period(time_scale) {
            Some(period) => Some(period).filter(|&period| !signal.is_dying(period, time_scale))?,
            None => signal.period_on_drift(time_scale)?,
        };
        let (last, cd_mean) = (signal.between(start, end), signal.mean(start, end, |c| c.x));
        if peak_to_peak < MIN_LIFT_RANGE.max(MIN_LIFT_RANGE_OVER_DRAG * cd_mean.abs()) {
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
    /// The shortest period that repeats the one before it. If none does, it is the time between the
    /// last two crossings.
    pub fn last_period(&self, time_scale: f64) -> Option<Period> {
        let (times, now) = (self.times, *self.times.last()?);
        // Starting from a short interval keeps the start-up from biasing the mid level.
        let (mut span, mut irregular) = (0.5 * time_scale, None);
        loop {
            let first = times.partition_point(|&t| t < now - span);
            let crossings = self.upward_crossings(first..times.len());
            let longest = crossings.array_windows().map(|[a, b]| b - a).fold(0.0, f64::max);
            if crossings.last().is_some_and(|last| now - last <= 1.5 * longest) {
                for count in 1..=MOST_CROSSINGS.min((crossings.len() - 1) / 2) {
                    let bounds =
                        [2, 1, 0].map(|back| crossings[crossings.len() - 1 - back * count]);
                    irregular.get_or_insert(bounds);
                    if self.is_period(bounds[1], bounds[2], count) {
                        return Some(self.period(bounds));
                    }
                }
            }
            let has_enough = irregular.is_some() && crossings.len() > 2 * MOST_CROSSINGS;
            if has_enough || first == 0 || span > MAX_SEARCH_TIME * time_scale {
                return irregular.map(|bounds| self.period(bounds));
            }
            span *= 1.15;
        }
    }

    fn period(&self, [earlier, start, end]: [f64; 3]) -> Period {
        let peak_to_peak = self.peak_to_peak(start, end);
        let growth = peak_to_peak / self.peak_to_peak(earlier, start);
        let settled =
            ((start - earlier) / (end - start) - 1.0).abs() < 1e-3 && (growth - 1.0).abs() < 5e-3;
        Period { start, end, peak_to_peak, settled }
    }

    /// Whether an interval with so many `crossings` repeats the one before it, and is not just the
    /// beat of a faster oscillation.
    fn is_period(&self, start: f64, end: f64, crossings: usize) -> bool {
        let aperiodicity =
            |parts: usize| self.aperiodicity(start, end, (end - start) / parts as f64);
        aperiodicity(1) < REPEATS && (2..=crossings).all(|parts| aperiodicity(parts) > SIMILAR)
    }

    /// The mean square of the lift's change over a `delay`, over twice its variance. It is 0 if the
    /// delay is a period, and about 1 if the two values are unrelated.
    fn aperiodicity(&self, start: f64, end: f64, delay: f64) -> f64 {
        let times: [f64; COMPARED_TIMES] =
            std::array::from_fn(|k| start + (end - start) * k as f64 / COMPARED_TIMES as f64);
        let lifts = times.map(|time| self.lift_at(time));
        let mean = lifts.iter().sum::<f64>() / COMPARED_TIMES as f64;
        let changes =
            times.iter().zip(lifts).map(|(time, lift)| (lift - self.lift_at(time - delay)).powi(2));
        changes.sum::<f64>() / (2.0 * lifts.iter().map(|lift| (lift - mean).powi(2)).sum::<f64>())
    }

    fn lift_at(&self, time: f64) -> f64 {
        let index = self.times.partition_point(|&t| t < time).clamp(1, self.times.len() - 1);
        let (from, to) = (self.times[index - 1], self.times[index]);
        (self.value)(index - 1).lerp((self.value)(index), ((time - from) / (to - from)).max(0.0)).y
    }

    fn is_dying(&self, Period { start, end, peak_to_peak, .. }: Period, time_scale: f64) -> bool {
        let (length, earliest) =
            (end - start, self.times[0].max(end - MAX_SEARCH_TIME * time_scale));
        let count = (((start - earliest) / length) as usize).max(1);
        let earlier = (0..count).map(|back| start - back as f64 * length);
        let mut ranges = earlier.map(|end| self.peak_to_peak(end - length, end));
        ranges.clone().take(FALLING_PERIODS).is_sorted()
            && ranges.all(|range| peak_to_peak < MIN_GROWTH * range)
    }

    /// The period of a lift whose mean drifts too fast for it to cross one level again and again.
    /// Its slope has no such drift. It has more noise, so it must repeat.
    fn period_on_drift(&self, time_scale: f64) -> Option<Period> {
        let slope = |k: usize| {
            ((self.value)(k + 1) - (self.value)(k)) * time_scale
                / (self.times[k + 1] - self.times[k])
        };
        let slope = Signal { times: self.times.get(1..)?, value: slope };
        let period @ Period { start, end, .. } = slope.last_period(time_scale)?;
        // That of a sine with this slope.
        let peak_to_peak = period.peak_to_peak * (end - start) / (TAU * time_scale);
        (slope.is_period(start, end, 1) && !slope.is_dying(period, time_scale)).then_some(Period {
            start,
            end,
            peak_to_peak,
            settled: false,
        })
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
        assert!((found.strouhal - 1.1 / TAU).abs() < 1e-6);
        assert!(
            (found.cd_mean - 1.3).abs() < 1e-6 && (found.cl_rms - 0.3 / 2f64.sqrt()).abs() < 1e-5
        );
        assert!((found.cl_max - 0.8).abs() < 1e-6 && (found.cd_max - 1.31).abs() < 1e-6);
        assert!(found.settled && (found.cl_mean - 0.5).abs() < 1e-5);
    }

    #[test]
    fn a_lift_with_several_crossings_in_a_period_has_its_whole_period() {
        for (harmonic, size) in [(2.0, 1.5), (3.0, 0.9), (3.0, 2.0), (5.0, 1.0)] {
            for shift in 0..12 {
                let wave = |t: f64| t.sin() + size * (harmonic * t + 0.4).sin();
                let found = cycle(|t| 40.0 + wave(t + 0.5 * f64::from(shift))).unwrap();
                assert!(
                    (found.strouhal * TAU - 1.0).abs() < 1e-3,
                    "{harmonic}, {shift}: {found:?}"
                );
                assert!(found.settled && (found.cl_mean - 40.0).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn a_lift_that_beats_or_drifts_has_a_cycle_at_every_instant() {
        let lifts: [fn(f64) -> f64; 3] = [
            |t| (2.0 * t).sin() + 0.15 * (1.32 * t).sin(),
            |t| (2.0 * t).sin() * (1.0 + 0.4 * (0.3 * t).sin()),
            |t| 0.01 * (2.0 * t).sin() + 0.02 * t,
        ];
        for (lift, shift) in
            lifts.into_iter().flat_map(|lift| (0..25).map(move |shift| (lift, shift)))
        {
            let found = cycle(|t| lift(t + f64::from(shift))).unwrap();
            assert!((found.strouhal * TAU / 2.0 - 1.0).abs() < 0.1, "{shift}: {found:?}");
        }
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
