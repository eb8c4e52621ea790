//! The operators and functions that formulas can use.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Square,
    /// An index into [`ONE_ARGUMENT`].
    Named(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// An index into [`TWO_ARGUMENTS`].
    Named(usize),
}

type Named<F> = &'static [(&'static str, F)];

pub const ONE_ARGUMENT: Named<fn(f64) -> f64> = &[
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log2", f64::log2),
    ("log10", f64::log10),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("step", |x| if x.is_nan() { x } else { f64::from(x >= 0.0) }),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
    ("erf", libm::erf),
    ("erfc", libm::erfc),
];

// `f64::min` and `f64::max` would hide a NaN, which the user should hear about.
pub const TWO_ARGUMENTS: Named<fn(f64, f64) -> f64> = &[
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
    ("min", |a, b| if a < b || a.is_nan() { a } else { b }),
    ("max", |a, b| if a > b || a.is_nan() { a } else { b }),
    ("pow", f64::powf),
    ("mod", f64::rem_euclid),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    ONE_ARGUMENT.iter().map(|entry| entry.0).chain(TWO_ARGUMENTS.iter().map(|entry| entry.0))
}

impl Unary {
    pub fn named(name: &str) -> Option<Self> {
        ONE_ARGUMENT.iter().position(|entry| entry.0 == name).map(Self::Named)
    }

    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Square => x * x,
            Self::Named(index) => ONE_ARGUMENT[index].1(x),
        }
    }
}

impl Binary {
    pub fn named(name: &str) -> Option<Self> {
        TWO_ARGUMENTS.iter().position(|entry| entry.0 == name).map(Self::Named)
    }

    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Named(index) => TWO_ARGUMENTS[index].1(a, b),
        }
    }
}

/// What a formula computes with.
pub trait Value: Copy {
    fn number(value: f64) -> Self;
    fn unary(self, function: Unary) -> Self;
    fn binary(self, function: Binary, other: Self) -> Self;
}

impl Value for f64 {
    fn number(value: f64) -> Self {
        value
    }

    fn unary(self, function: Unary) -> Self {
        function.apply(self)
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        function.apply(self, other)
    }
}
