//! One boundary's table as text that a user can edit.

use toml::Table;

use crate::flow::Scalar;
use crate::formula::Formula;
use crate::solver::{Condition, ScalarCondition};

/// The values of `type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundaryType {
    Velocity,
    Wall,
    Slip,
    Outflow,
    Pressure,
    Reservoir,
    Periodic,
}

impl BoundaryType {
    pub const ALL: [Self; 7] = [
        Self::Velocity,
        Self::Wall,
        Self::Slip,
        Self::Outflow,
        Self::Pressure,
        Self::Reservoir,
        Self::Periodic,
    ];

    pub fn name(self) -> &'static str {
        ["velocity", "wall", "slip", "outflow", "pressure", "reservoir", "periodic"][self as usize]
    }

    /// The key that holds its data, if it takes any.
    pub fn data_key(self) -> Option<&'static str> {
        match self {
            Self::Velocity | Self::Wall => Some("velocity"),
            Self::Pressure | Self::Reservoir => Some("pressure"),
            Self::Periodic => Some("partner"),
            Self::Slip | Self::Outflow => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarConditionKind {
    None,
    Value,
    Flux,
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
    /// By substance, with the formula of a value or a flux.
    pub scalar_conditions: [(ScalarConditionKind, String); 2],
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
            scalar_conditions: Scalar::ALL.map(|_| (ScalarConditionKind::None, "1".into())),
            smooth: false,
        }
    }

    pub(super) fn periodic(name: String, partner: String) -> Self {
        Self { partner, ..Self::new(name, BoundaryType::Periodic) }
    }

    pub(super) fn of(name: &str, condition: &Condition) -> Self {
        let plain = |kind| Self::new(name, kind);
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

    pub(super) fn exchanging(mut self, scalar_conditions: &[ScalarCondition; 2]) -> Self {
        for (own, scalar_condition) in self.scalar_conditions.iter_mut().zip(scalar_conditions) {
            match scalar_condition {
                ScalarCondition::ZeroFlux => {}
                ScalarCondition::Dirichlet(value) => {
                    *own = (ScalarConditionKind::Value, value.source().into())
                }
                ScalarCondition::Neumann(flux) => {
                    *own = (ScalarConditionKind::Flux, flux.source().into())
                }
            }
        }
        self
    }

    /// The key and the formula that it has for a substance, if any.
    pub(super) fn scalar_condition(&self, scalar: Scalar) -> Option<(&'static str, &str)> {
        match &self.scalar_conditions[scalar.index()] {
            _ if self.kind == BoundaryType::Periodic => None,
            (ScalarConditionKind::None, _) => None,
            (ScalarConditionKind::Value, formula) => Some((scalar.value_name(), formula)),
            (ScalarConditionKind::Flux, formula) => Some((scalar.flux_name(), formula)),
        }
    }

    fn data(&self) -> Option<toml::Value> {
        match self.kind {
            BoundaryType::Wall if self.velocity.iter().all(|part| part.trim() == "0") => None,
            BoundaryType::Velocity | BoundaryType::Wall => Some(self.velocity.to_vec().into()),
            BoundaryType::Pressure | BoundaryType::Reservoir => Some(self.pressure.as_str().into()),
            BoundaryType::Periodic => Some(self.partner.as_str().into()),
            BoundaryType::Slip | BoundaryType::Outflow => None,
        }
    }

    fn table(&self) -> Table {
        let mut table = Table::new();
        table.insert("type".into(), self.kind.name().into());
        table.extend(self.kind.data_key().map(str::to_owned).zip(self.data()));
        let scalar_conditions =
            Scalar::ALL.into_iter().filter_map(|scalar| self.scalar_condition(scalar));
        table.extend(scalar_conditions.map(|(key, formula)| (key.to_owned(), formula.into())));
        table.extend(self.smooth.then(|| ("smooth".to_owned(), true.into())));
        table
    }

    /// The `[boundary]` table that holds these settings.
    pub(super) fn tables(settings: &[Self]) -> Table {
        settings.iter().map(|setting| (setting.name.clone(), setting.table().into())).collect()
    }
}

impl std::fmt::Display for BoundarySetting {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}", self.kind.name())?;
        match (self.kind, self.data()) {
            (_, None) => Ok(()),
            (BoundaryType::Periodic, _) => write!(out, " with `{}`", self.partner),
            (BoundaryType::Pressure | BoundaryType::Reservoir, _) => {
                write!(out, " {}", self.pressure)
            }
            _ => write!(out, " ({})", self.velocity.join(", ")),
        }
    }
}
