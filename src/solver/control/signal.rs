//! One formula at one point, as a function of time. Its features are found with bounds from interval
//! arithmetic, so that none can hide between two samples.

use glam::DVec2;

use crate::formula::{Formula, Interval};

/// A search looks at so many intervals at most. Halving reaches the rounding of the time in 50, so this
/// allows for some wrong turns. Only a formula whose bounds are far too wide uses them up.
const MOST_INTERVALS: u32 = 300;

#[derive(Clone, Copy)]
pub struct Signal<'a> {
    pub formula: &'a Formula,
    pub at: DVec2,
    pub nu: f64,
}

impl Signal<'_> {
    pub fn value(self, time: f64) -> f64 {
        self.formula.eval(self.at, time, self.nu)
    }

    pub fn bounds(self, from: f64, to: f64) -> Interval {
        self.formula.bounds([self.at; 2], Interval { low: from, high: to }, self.nu)
    }

    /// Whether `distance` exceeds the `tolerance` anywhere from the time `from` to `to`. It is given
    /// bounds on the signal, and the span of time that they are for.
    fn exceeds(
        self,
        from: f64,
        to: f64,
        tolerance: f64,
        distance: &impl Fn(Interval, f64, f64) -> f64,
    ) -> bool {
        self.search(from, to, tolerance, distance, &mut { MOST_INTERVALS })
    }

    fn search(
        self,
        from: f64,
        to: f64,
        tolerance: f64,
        distance: &impl Fn(Interval, f64, f64) -> f64,
        budget: &mut u32,
    ) -> bool {
        let middle = from.midpoint(to);
        if *budget == 0 || middle <= from || middle >= to {
            return false;
        }
        *budget -= 1;
        if distance(Interval::point(self.value(middle)), middle, middle) > tolerance {
            return true;
        }
        let mut halves =
            [(from, middle), (middle, to)].map(|(a, b)| (distance(self.bounds(a, b), a, b), a, b));
        if halves[1].0 > halves[0].0 {
            halves.swap(0, 1);
        }
        // Twice the tolerance, so that the search ends where the signal just reaches it.
        halves.into_iter().any(|(most, a, b)| {
            most > 2.0 * tolerance && self.search(a, b, tolerance, distance, budget)
        })
    }

    /// Whether it departs from the straight line between its values at `from` and `to`.
    pub fn is_curved(self, from: f64, to: f64, tolerance: f64) -> bool {
        let (first, last) = (self.value(from), self.value(to));
        let line = |time: f64| first + (last - first) * (time - from) / (to - from);
        self.exceeds(from, to, tolerance, &|bounds, a, b| {
            let line = Interval::around([line(a), line(b)]);
            (bounds.high - line.low).max(line.high - bounds.low)
        })
    }

    /// Whether it leaves the `range` between `from` and `to`.
    pub fn leaves(self, range: Interval, from: f64, to: f64, tolerance: f64) -> bool {
        self.exceeds(from, to, tolerance, &|bounds, _, _| bounds.excess_over(range))
    }

    /// Whether it goes beyond both its values at `from` and `to`, as a pulse between them does.
    pub fn has_extremum(self, from: f64, to: f64, tolerance: f64) -> bool {
        self.leaves(Interval::around([self.value(from), self.value(to)]), from, to, tolerance)
    }

    /// About its largest size up to the time `end`. It follows the larger bound down to one instant.
    pub fn peak(self, end: f64) -> f64 {
        let (mut from, mut to, mut peak) = (0.0, end, 0.0_f64);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = f64::midpoint(from, to);
            peak = peak.max(self.value(middle).abs());
            let is_later =
                self.bounds(middle, to).magnitude() > self.bounds(from, middle).magnitude();
            *(if is_later { &mut from } else { &mut to }) = middle;
        }
        if peak.is_finite() { peak } else { 0.0 }
    }
}
