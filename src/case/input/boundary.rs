//! What the user has said about one boundary.

use super::expression::Expression;
use super::location::{Located, Location};
use crate::formula::{Definitions, Formula};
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

    /// Whether no fluid passes through it.
    pub fn is_impermeable(self) -> bool {
        matches!(self, Self::Wall | Self::Slip)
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

#[derive(Clone, Debug)]
pub struct BoundaryInput {
    /// The name or number of a group of edges, or `group:part`.
    pub name: String,
    pub location: Location,
    pub condition: ConditionInput,
    /// One for each scalar. `None` is zero flux.
    pub scalars: [Option<ScalarInput>; 2],
    /// Whether straight edges are curved through their vertices.
    pub smooth: bool,
}

#[derive(Clone, Debug)]
pub enum ConditionInput {
    Velocity([Expression; 2]),
    Wall(Option<[Expression; 2]>),
    Slip,
    Outflow,
    Pressure(Expression),
    Reservoir(Expression),
    Periodic { partner: String, location: Location },
}

#[derive(Clone, Debug)]
pub enum ScalarInput {
    Dirichlet(Expression),
    Neumann(Expression),
}

impl ConditionInput {
    pub fn kind(&self) -> BoundaryType {
        match self {
            Self::Velocity(_) => BoundaryType::Velocity,
            Self::Wall(_) => BoundaryType::Wall,
            Self::Slip => BoundaryType::Slip,
            Self::Outflow => BoundaryType::Outflow,
            Self::Pressure(_) => BoundaryType::Pressure,
            Self::Reservoir(_) => BoundaryType::Reservoir,
            Self::Periodic { .. } => BoundaryType::Periodic,
        }
    }

    /// `None` for a periodic boundary, whose edges become interior edges.
    pub fn compile(&self, names: &Definitions) -> Located<Option<Condition>> {
        let vector = |[u, v]: &[Expression; 2]| -> Located<[Formula; 2]> {
            Ok([u.compile(names)?, v.compile(names)?])
        };
        Ok(Some(match self {
            Self::Velocity(velocity) => Condition::Velocity(vector(velocity)?),
            Self::Wall(velocity) => Condition::Wall(velocity.as_ref().map(vector).transpose()?),
            Self::Slip => Condition::Slip,
            Self::Outflow => Condition::Outflow,
            Self::Pressure(pressure) => Condition::Pressure(pressure.compile(names)?),
            Self::Reservoir(pressure) => Condition::Reservoir(pressure.compile(names)?),
            Self::Periodic { .. } => return Ok(None),
        }))
    }
}

impl BoundaryInput {
    pub fn scalar_conditions(&self, names: &Definitions) -> Located<[ScalarCondition; 2]> {
        let [heat, dye] = self.scalars.each_ref().map(|input| match input {
            None => Ok(ScalarCondition::ZeroFlux),
            Some(ScalarInput::Dirichlet(value)) => {
                value.compile(names).map(ScalarCondition::Dirichlet)
            }
            Some(ScalarInput::Neumann(flux)) => flux.compile(names).map(ScalarCondition::Neumann),
        });
        Ok([heat?, dye?])
    }
}
