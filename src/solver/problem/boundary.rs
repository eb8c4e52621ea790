//! The types of boundary condition, and what each operator does at each of them. The operators ask
//! [`Condition::behaviour`], and never which type they have.

use crate::formula::Formula;

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Velocity([Formula; 2]),
    /// No slip, at rest unless it has a velocity.
    Wall(Option<[Formula; 2]>),
    Slip,
    /// Pressure 0, with a flux that keeps backflow from bringing energy.
    Outflow,
    Pressure(Formula),
    /// An outflow at this pressure. What flows in has it as total pressure, as from a tank.
    Reservoir(Formula),
}

/// The convective flux. The formulas are at `Convection::boundary_flux`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConvectiveBoundary {
    Velocity,
    Slip,
    Outflow,
    Pressure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ViscousBoundary {
    /// The value is imposed weakly, by a penalty.
    Dirichlet,
    /// ∂u/∂n = 0. At a slip wall the normal stress is added to that.
    Neumann,
    /// ∂u/∂n = −κu, with the curvature κ of the boundary.
    FarField,
}

/// The boundary's part in finding the free stream outside an open boundary, which is the velocity of
/// the nearest inlet along the outline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FreeStream {
    Gives,
    /// The search ends here.
    Blocks,
    Takes,
    /// Only when the mesh moves, and may so turn the boundary into the stream.
    TakesIfMoving,
}

#[derive(Clone, Copy, Debug)]
pub struct Behaviour {
    pub convection: ConvectiveBoundary,
    pub viscosity: ViscousBoundary,
    /// It sets the pressure and lets the flow through. Elsewhere the normal velocity is given.
    pub is_open: bool,
    /// It can be the surface of a body.
    pub is_solid: bool,
    /// It has no slip, and its forces are reported.
    pub is_wall: bool,
    pub free_stream: FreeStream,
}

impl Condition {
    pub fn behaviour(&self) -> Behaviour {
        const INLET: Behaviour = Behaviour {
            convection: ConvectiveBoundary::Velocity,
            viscosity: ViscousBoundary::Dirichlet,
            is_open: false,
            is_solid: false,
            is_wall: false,
            free_stream: FreeStream::Gives,
        };
        const OUTFLOW: Behaviour = Behaviour {
            convection: ConvectiveBoundary::Outflow,
            viscosity: ViscousBoundary::Neumann,
            is_open: true,
            is_solid: false,
            is_wall: false,
            free_stream: FreeStream::Takes,
        };
        match self {
            Self::Velocity(_) => INLET,
            Self::Wall(_) => Behaviour {
                is_solid: true,
                is_wall: true,
                free_stream: FreeStream::Blocks,
                ..INLET
            },
            Self::Slip => Behaviour {
                convection: ConvectiveBoundary::Slip,
                viscosity: ViscousBoundary::Neumann,
                is_open: false,
                is_solid: true,
                is_wall: false,
                free_stream: FreeStream::TakesIfMoving,
            },
            Self::Outflow => OUTFLOW,
            Self::Reservoir(_) => Behaviour { free_stream: FreeStream::Blocks, ..OUTFLOW },
            Self::Pressure(_) => Behaviour {
                convection: ConvectiveBoundary::Pressure,
                viscosity: ViscousBoundary::FarField,
                free_stream: FreeStream::TakesIfMoving,
                ..OUTFLOW
            },
        }
    }

    pub fn is_open(&self) -> bool {
        self.behaviour().is_open
    }

    pub fn is_solid(&self) -> bool {
        self.behaviour().is_solid
    }

    pub fn is_wall(&self) -> bool {
        self.behaviour().is_wall
    }

    /// Fluid neither crosses it nor is held back by it.
    pub fn is_slip(&self) -> bool {
        self.behaviour().convection == ConvectiveBoundary::Slip
    }

    pub fn given_pressure(&self) -> Option<&Formula> {
        match self {
            Self::Pressure(pressure) | Self::Reservoir(pressure) => Some(pressure),
            _ => None,
        }
    }

    pub fn given_velocity(&self) -> Option<&[Formula; 2]> {
        match self {
            Self::Velocity(velocity) | Self::Wall(Some(velocity)) => Some(velocity),
            _ => None,
        }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.given_velocity().into_iter().flatten().chain(self.given_pressure())
    }
}
