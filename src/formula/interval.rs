//! Interval arithmetic: bounds that a formula cannot leave while its variables stay within theirs.
//!
//! Sampling can miss a narrow pulse, and bounds cannot. They may be too wide where a variable appears
//! more than once, but they shrink to the true range as the intervals do.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::functions::{Binary, ONE_ARGUMENT, TWO_ARGUMENTS, Unary, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const EVERYTHING: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// The least that holds all the `values`. NaN counts for nothing.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values
            .into_iter()
            .fold(empty, |all, value| Self { low: all.low.min(value), high: all.high.max(value) })
    }

    /// 0 if it is empty.
    pub fn width(self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    /// The largest absolute value, or 0 if it is empty.
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low).max(0.0)
    }

    /// How far it reaches beyond an `other`.
    pub fn excess_over(self, other: Self) -> f64 {
        (self.high - other.high).max(other.low - self.low).max(0.0)
    }

    fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
    }

    /// For a `function` that is monotonic on either side of `turn`.
    fn image(self, turn: f64, function: impl Fn(f64) -> f64) -> Self {
        Self::around([self.low, self.high, turn.max(self.low).min(self.high)].map(function))
    }

    /// For a `function` that is monotonic in each argument on either side of 0.
    fn image_with(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let points = |of: Self| [of.low, of.high, of.low.max(0.0).min(of.high)];
        Self::around(
            points(self).map(|a| points(other).map(|b| function(a, b))).into_iter().flatten(),
        )
    }

    /// For sine or cosine, whose maximum is at `crest`.
    fn wave(self, crest: f64, function: fn(f64) -> f64) -> Self {
        let ends = Self::around([self.low, self.high].map(function));
        Self {
            low: if self.meets(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.meets(crest, TAU) { 1.0 } else { ends.high },
        }
    }
}

impl Value for Interval {
    fn number(value: f64) -> Self {
        Self::point(value)
    }

    fn unary(self, function: Unary) -> Self {
        let name = if let Unary::Named(index) = function { ONE_ARGUMENT[index].0 } else { "" };
        let apply = |value| function.apply(value);
        match name {
            "sin" => self.wave(FRAC_PI_2, f64::sin),
            "cos" => self.wave(0.0, f64::cos),
            "tan" if self.meets(FRAC_PI_2, PI) => Self::EVERYTHING,
            "acosh" => self.image(1.0, apply),
            "asin" | "acos" | "atanh" => {
                Self { low: self.low.max(-1.0), high: self.high.min(1.0) }.image(0.0, apply)
            }
            _ => self.image(0.0, apply),
        }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let name = if let Binary::Named(index) = function { TWO_ARGUMENTS[index].0 } else { "" };
        let apply = |a, b| function.apply(a, b);
        let is_power = function == Binary::Power || name == "pow";
        match function {
            Binary::Add => Self { low: self.low + other.low, high: self.high + other.high },
            Binary::Subtract => Self { low: self.low - other.high, high: self.high - other.low },
            Binary::Multiply => Self::around([
                self.low * other.low,
                self.low * other.high,
                self.high * other.low,
                self.high * other.high,
            ]),
            Binary::Divide if other.contains(0.0) => Self::EVERYTHING,
            _ if is_power && self.contains(0.0) && other.low < 0.0 => Self::EVERYTHING,
            _ if name == "atan2" && self.contains(0.0) && other.low <= 0.0 => {
                Self { low: -PI, high: PI }
            }
            _ if name == "mod"
                && (other.contains(0.0)
                    || self.image_with(other, |a, b| a.div_euclid(b)).width() > 0.0) =>
            {
                Self { low: 0.0, high: other.magnitude() }
            }
            _ => self.image_with(other, apply),
        }
    }
}
