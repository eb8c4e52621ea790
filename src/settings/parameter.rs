//! The live parameters: the numbers that can be changed while a flow runs.
//!
//! Each is described once, here. `--at`, the flags, sweeps, Python, the window's controls and its
//! time line all work from these descriptions.

use std::ops::RangeInclusive;

use crate::case::Case;
use crate::element::MAX_DEGREE;
use crate::error::{Error, Result};
use crate::flow::Scalar;
use crate::solver::{Controls, Diffusion, Problem};

/// A new value for a parameter of a running flow.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// The Reynolds number, which sets ν from the case's reference length and speed.
    Re(f64),
    /// The kinematic viscosity.
    Nu(f64),
    /// The implicitness, from 0.5 to 1.
    Theta(f64),
    /// The polynomial degree, from 0 to 5.
    Degree(usize),
    /// The Prandtl number ν/κ, which sets κ.
    Prandtl(f64),
    /// The Rayleigh number of a flow that only buoyancy drives. It sets ν and κ, and keeps their
    /// ratio.
    Rayleigh(f64),
    /// The Richardson number, which sets the size of the buoyancy.
    Richardson(f64),
}

/// All that the program knows about one live parameter.
#[derive(Debug)]
pub struct Parameter {
    /// In `--at`, in its flag and in Python.
    pub name: &'static str,
    /// On the time line and in the window.
    pub symbol: &'static str,
    /// The largest value, if the values are whole numbers from 0.
    pub whole_up_to: Option<usize>,
    /// Without a flag, it is set at the start by its key in the case file.
    pub flag: Option<Flag>,
    pub widget: Widget,
    change: fn(f64) -> Change,
    read: fn(&Problem, Controls) -> Option<f64>,
    /// [`Controls::check`] follows, and checks the ranges of the solver's own numbers.
    write: fn(&Case, &mut Controls, f64) -> Result<()>,
}

/// `--NAME` on the command line, and the keyword `NAME` of Python's `Simulation`.
#[derive(Debug)]
pub struct Flag {
    pub short: Option<char>,
    pub help: &'static str,
    /// The help of the flag of `sweep`, which takes a list. A sweep has the flag only for a
    /// parameter with a column in its table; `--vary` serves for the others.
    pub sweep_help: Option<&'static str>,
    /// The keys of a case file that set the same number. Flags that share a key exclude each other.
    pub keys: &'static [&'static str],
}

/// How the window shows a parameter.
#[derive(Debug)]
pub struct Widget {
    pub title: &'static str,
    pub hint: &'static str,
    /// The values that may be typed.
    pub range: RangeInclusive<f64>,
    pub slider: Slider,
}

#[derive(Debug)]
pub enum Slider {
    None,
    /// Over the whole range.
    Linear,
    /// Over the part of the range that is commonly used.
    Logarithmic(RangeInclusive<f64>),
}

/// In the order in which help and messages list them.
pub static PARAMETERS: [&Parameter; 7] =
    [&RE, &NU, &THETA, &DEGREE, &PRANDTL, &RAYLEIGH, &RICHARDSON];

impl Change {
    /// The parameter that it changes, and the new value.
    pub(crate) fn parts(self) -> (&'static Parameter, f64) {
        match self {
            Self::Re(value) => (&RE, value),
            Self::Nu(value) => (&NU, value),
            Self::Theta(value) => (&THETA, value),
            Self::Degree(value) => (&DEGREE, value as f64),
            Self::Prandtl(value) => (&PRANDTL, value),
            Self::Rayleigh(value) => (&RAYLEIGH, value),
            Self::Richardson(value) => (&RICHARDSON, value),
        }
    }

    /// `controls` after the change, or an error if the value is out of range.
    pub(crate) fn applied(self, case: &Case, mut controls: Controls) -> Result<Controls> {
        let (parameter, value) = self.parts();
        (parameter.write)(case, &mut controls, value)?;
        controls.check().map(|()| controls)
    }

    /// The symbol and value for the time line, which shows a new viscosity as its Re.
    pub(crate) fn label(self, problem: &Problem) -> (&'static str, f64) {
        match self {
            Self::Nu(nu) => (RE.symbol, problem.reference.reynolds(nu)),
            _ => (self.parts().0.symbol, self.parts().1),
        }
    }
}

/// The range of Re's slider, and of the arrow keys.
pub const RE_SLIDER: RangeInclusive<f64> = 1.0..=10_000.0;
const VISCOSITY_KEYS: &[&str] = &["fluid.re", "fluid.nu"];

pub static RE: Parameter = Parameter {
    name: "re",
    symbol: "Re",
    whole_up_to: None,
    flag: Some(Flag {
        short: None,
        help: "Reynolds number, from the case's reference length and speed",
        sweep_help: Some(
            "Reynolds numbers: a list such as 60,80,100, a range FIRST:LAST:STEP, or both",
        ),
        keys: VISCOSITY_KEYS,
    }),
    widget: Widget {
        title: "Reynolds number",
        hint: "Inertia over viscosity. Behind a cylinder the wake is steady below about 47 and \
               sheds vortices above",
        range: 1e-6..=f64::INFINITY,
        slider: Slider::Logarithmic(RE_SLIDER),
    },
    change: Change::Re,
    read: |problem, controls| Some(problem.reference.reynolds(controls.nu)),
    write: |Case { problem, .. }, controls, re| {
        require(re > 0.0, || format!("re is {re}; give a Reynolds number above 0"))?;
        controls.nu = problem.reference.viscosity(re);
        Ok(())
    },
};

pub static NU: Parameter = Parameter {
    name: "nu",
    symbol: "ν",
    whole_up_to: None,
    flag: Some(Flag {
        short: None,
        help: "Kinematic viscosity",
        sweep_help: Some("Kinematic viscosities"),
        keys: VISCOSITY_KEYS,
    }),
    widget: Widget {
        title: "Viscosity ν",
        hint: "The kinematic viscosity, which Re sets. 0 is an inviscid flow",
        range: 0.0..=1e12,
        slider: Slider::None,
    },
    change: Change::Nu,
    read: |_, controls| Some(controls.nu),
    write: |_, controls, nu| {
        controls.nu = nu;
        Ok(())
    },
};

pub static THETA: Parameter = Parameter {
    name: "theta",
    symbol: "θ",
    whole_up_to: None,
    flag: Some(Flag {
        short: None,
        help: "Implicitness, from 0.5 (second order) to 1 (most damping)",
        sweep_help: Some("Values of θ, from 0.5 to 1"),
        keys: &["solver.theta"],
    }),
    widget: Widget {
        title: "Implicitness θ",
        hint: "How implicit the time step is. 0.5 is second order in time; 1 is first order and \
               damps more. It acts only through viscosity and unsteady boundary pressures, so most \
               flows barely change",
        range: 0.5..=1.0,
        slider: Slider::Linear,
    },
    change: Change::Theta,
    read: |_, controls| Some(controls.theta),
    write: |_, controls, theta| {
        controls.theta = theta;
        Ok(())
    },
};

pub static DEGREE: Parameter = Parameter {
    name: "degree",
    symbol: "degree",
    whole_up_to: Some(MAX_DEGREE),
    flag: Some(Flag {
        short: Some('p'),
        help: "Polynomial degree, 0 to 5",
        sweep_help: Some("Polynomial degrees, 0 to 5"),
        keys: &["solver.degree"],
    }),
    widget: Widget {
        title: "Degree",
        hint: "The degree of the polynomials in each cell. Higher is sharper and slower",
        range: 0.0..=MAX_DEGREE as f64,
        slider: Slider::None,
    },
    change: |degree| Change::Degree(degree as usize),
    read: |_, controls| Some(controls.degree as f64),
    write: |_, controls, degree| {
        controls.degree = degree as usize;
        Ok(())
    },
};

pub static PRANDTL: Parameter = Parameter {
    name: "prandtl",
    symbol: "Pr",
    whole_up_to: None,
    flag: None,
    widget: Widget {
        title: "Prandtl number",
        hint: "Viscosity over the diffusivity of heat: 0.02 for mercury, 0.71 for air, 7 for water",
        range: 1e-6..=1e9,
        slider: Slider::Logarithmic(0.02..=100.0),
    },
    change: Change::Prandtl,
    read: |problem, controls| problem.scalar(Scalar::Heat).map(|_| controls.prandtl()),
    write: |Case { problem, .. }, controls, prandtl| {
        require_heat(problem)?;
        controls.properties.diffusion[Scalar::Heat.index()] = Diffusion::Ratio(prandtl);
        Ok(())
    },
};

pub static RAYLEIGH: Parameter = Parameter {
    name: "rayleigh",
    symbol: "Ra",
    whole_up_to: None,
    flag: None,
    widget: Widget {
        title: "Rayleigh number",
        hint: "Buoyancy over diffusion. It sets the viscosity and the diffusivity, and keeps their \
               ratio",
        range: 1e-6..=1e20,
        slider: Slider::Logarithmic(1e3..=1e8),
    },
    change: Change::Rayleigh,
    read: Problem::rayleigh,
    write: |Case { problem, .. }, controls, ra| {
        require_heat(problem)?;
        require(ra > 0.0 && ra.is_finite(), || {
            format!("Ra is {ra}; give a finite number above 0")
        })?;
        let driven = "Ra needs a viscous flow that only buoyancy drives; change Re or Ri instead";
        let present = problem.rayleigh(*controls).ok_or_else(|| Error::input(driven))?;
        // At a fixed Pr, Ra is proportional to 1/ν².
        controls.properties.diffusion[Scalar::Heat.index()] = Diffusion::Ratio(controls.prandtl());
        controls.nu *= (present / ra).sqrt();
        Ok(())
    },
};

pub static RICHARDSON: Parameter = Parameter {
    name: "richardson",
    symbol: "Ri",
    whole_up_to: None,
    flag: None,
    widget: Widget {
        title: "Richardson number",
        hint: "Buoyancy over inertia. At 0 the heat is only carried along",
        range: 0.0..=1e9,
        slider: Slider::Logarithmic(0.0..=10.0),
    },
    change: Change::Richardson,
    read: Problem::richardson,
    write: |Case { problem, buoyancy_direction, .. }, controls, ri| {
        require_heat(problem)?;
        require(ri >= 0.0, || format!("Ri is {ri}; give 0 or more"))?;
        // Ri is proportional to the buoyancy, which keeps its direction.
        controls.properties.buoyancy =
            controls.properties.buoyancy.normalize_or(*buoyancy_direction);
        controls.properties.buoyancy *= ri / problem.richardson(*controls).unwrap_or(1.0);
        Ok(())
    },
};

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::input(message())) }
}

fn require_heat(problem: &Problem) -> Result<()> {
    let message = || "Pr, Ra and Ri need heat; give the case a [heat] table".into();
    require(problem.scalar(Scalar::Heat).is_some(), message)
}

impl Parameter {
    pub fn named(name: &str) -> Option<&'static Self> {
        PARAMETERS.into_iter().find(|parameter| parameter.name == name)
    }

    /// The name and the value of a change.
    pub fn name_and_value(change: Change) -> (&'static str, f64) {
        let (parameter, value) = change.parts();
        (parameter.name, value)
    }

    /// The present value, unless this flow has none.
    pub(crate) fn value(&self, problem: &Problem, controls: Controls) -> Option<f64> {
        (self.read)(problem, controls)
    }

    /// The change that would set the present value.
    pub(crate) fn present(&self, problem: &Problem, controls: Controls) -> Option<Change> {
        self.value(problem, controls).map(self.change)
    }

    /// The change to `value`. Its range is checked when it is applied.
    pub fn change_to(&self, value: f64) -> Result<Change> {
        match self.whole_up_to {
            Some(most) if !(value >= 0.0 && value.fract() == 0.0) => Err(Error::input(format!(
                "{} is {value}; give a whole number from 0 to {most}",
                self.name
            ))),
            _ => Ok((self.change)(value)),
        }
    }

    /// The change to the value that `text` spells.
    pub fn parse(&self, text: &str) -> std::result::Result<Change, String> {
        let (name, text) = (self.name, text.trim());
        let value = match self.whole_up_to {
            None => text.parse().map_err(|_| format!("{name} must be a number"))?,
            Some(most) => text
                .parse::<usize>()
                .map_err(|_| format!("{name} must be a whole number from 0 to {most}"))?
                as f64,
        };
        Ok((self.change)(value))
    }

    /// Whether another parameter's flag sets the same number as this one's, as with Re and ν.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        let (Some(own), Some(others)) = (&self.flag, &other.flag) else { return false };
        self.name != other.name && own.keys.iter().any(|key| others.keys.contains(key))
    }
}
