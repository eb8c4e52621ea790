//! One boundary's condition as text that a user can edit in a form.

use crate::case::input::{
    BoundaryInput, BoundaryType, ConditionInput, Expression, Location, ScalarInput,
};
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::solver::{Condition, ScalarCondition};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarConditionKind {
    ZeroFlux,
    Dirichlet,
    Neumann,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ScalarSetting {
    pub kind: ScalarConditionKind,
    /// The value or the flux. It is kept while the kind is zero flux, for the form to show again.
    pub formula: String,
}

impl ScalarSetting {
    fn of(condition: &ScalarCondition) -> Self {
        let (kind, formula) = match condition {
            ScalarCondition::ZeroFlux => (ScalarConditionKind::ZeroFlux, "1"),
            ScalarCondition::Dirichlet(value) => (ScalarConditionKind::Dirichlet, value.source()),
            ScalarCondition::Neumann(flux) => (ScalarConditionKind::Neumann, flux.source()),
        };
        Self { kind, formula: formula.to_owned() }
    }
}

/// Of `velocity`, `pressure` and `partner`, only the one that `kind` takes is used.
#[derive(Clone, Debug, PartialEq)]
pub struct BoundarySetting {
    pub name: String,
    pub kind: BoundaryType,
    /// A wall with both "0" is at rest.
    pub velocity: [String; 2],
    pub pressure: String,
    pub partner: String,
    /// One for each scalar.
    pub scalar_conditions: [ScalarSetting; 2],
    /// Whether straight edges are curved through their vertices.
    pub smooth: bool,
}

impl BoundarySetting {
    pub fn new(name: impl Into<String>, kind: BoundaryType) -> Self {
        Self {
            name: name.into(),
            kind,
            velocity: ["0", "0"].map(str::to_owned),
            pressure: "0".into(),
            partner: String::new(),
            scalar_conditions: Scalar::ALL.map(|_| ScalarSetting::of(&ScalarCondition::ZeroFlux)),
            smooth: false,
        }
    }

    pub fn periodic(name: String, partner: String) -> Self {
        Self { partner, ..Self::new(name, BoundaryType::Periodic) }
    }

    pub(super) fn of(name: &str, condition: &Condition, scalars: &[ScalarCondition; 2]) -> Self {
        let plain = |kind| Self {
            scalar_conditions: scalars.each_ref().map(ScalarSetting::of),
            ..Self::new(name, kind)
        };
        let moving = |kind, velocity: &[Formula; 2]| Self {
            velocity: velocity.each_ref().map(|f| f.source().to_owned()),
            ..plain(kind)
        };
        match condition {
            Condition::Velocity(velocity) => moving(BoundaryType::Velocity, velocity),
            Condition::Wall(Some(velocity)) => moving(BoundaryType::Wall, velocity),
            Condition::Wall(None) => plain(BoundaryType::Wall),
            Condition::Slip => plain(BoundaryType::Slip),
            Condition::Outflow => plain(BoundaryType::Outflow),
            Condition::Reservoir(pressure) => {
                Self { pressure: pressure.source().to_owned(), ..plain(BoundaryType::Reservoir) }
            }
            Condition::Pressure(pressure) => {
                Self { pressure: pressure.source().to_owned(), ..plain(BoundaryType::Pressure) }
            }
        }
    }

    fn is_wall_at_rest(&self) -> bool {
        self.kind == BoundaryType::Wall && self.velocity.iter().all(|part| part.trim() == "0")
    }

    /// The fields that its kind uses.
    pub fn input(&self) -> BoundaryInput {
        let location = Location::default();
        let velocity =
            || self.velocity.each_ref().map(|part| Expression::formula("velocity", part));
        let pressure = || Expression::formula("pressure", &self.pressure);
        let condition = match self.kind {
            BoundaryType::Velocity => ConditionInput::Velocity(velocity()),
            BoundaryType::Wall => ConditionInput::Wall((!self.is_wall_at_rest()).then(velocity)),
            BoundaryType::Slip => ConditionInput::Slip,
            BoundaryType::Outflow => ConditionInput::Outflow,
            BoundaryType::Pressure => ConditionInput::Pressure(pressure()),
            BoundaryType::Reservoir => ConditionInput::Reservoir(pressure()),
            BoundaryType::Periodic => {
                ConditionInput::Periodic { partner: self.partner.trim().to_owned(), location }
            }
        };
        let scalars = Scalar::ALL.map(|scalar| {
            let ScalarSetting { kind, formula } = &self.scalar_conditions[scalar.index()];
            let under = |key| Expression::formula(key, formula);
            match kind {
                _ if self.kind == BoundaryType::Periodic => None,
                ScalarConditionKind::ZeroFlux => None,
                ScalarConditionKind::Dirichlet => {
                    Some(ScalarInput::Dirichlet(under(scalar.value_name())))
                }
                ScalarConditionKind::Neumann => {
                    Some(ScalarInput::Neumann(under(scalar.flux_name())))
                }
            }
        });
        BoundaryInput { name: self.name.clone(), location, condition, scalars, smooth: self.smooth }
    }
}

impl std::fmt::Display for BoundarySetting {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}", self.kind.name())?;
        match self.kind {
            _ if self.is_wall_at_rest() => Ok(()),
            BoundaryType::Slip | BoundaryType::Outflow => Ok(()),
            BoundaryType::Periodic => write!(out, " with `{}`", self.partner),
            BoundaryType::Pressure | BoundaryType::Reservoir => write!(out, " {}", self.pressure),
            BoundaryType::Velocity | BoundaryType::Wall => {
                write!(out, " ({})", self.velocity.join(", "))
            }
        }
    }
}
