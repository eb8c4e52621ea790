//! The kinds of field that can be drawn.

use serde::{Deserialize, Serialize};

use crate::flow::Scalar;
use crate::solver::{Problem, Reference};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Field {
    Vorticity,
    Pressure,
    Speed,
    U,
    V,
    StreamFunction,
    QCriterion,
    Divergence,
    MeanSpeed,
    MeanU,
    MeanV,
    Resolution,
    Temperature,
    Dye,
}

impl Field {
    pub fn label(self) -> &'static str {
        match self {
            Self::Vorticity => "Vorticity",
            Self::Pressure => "Pressure",
            Self::Speed => "Speed",
            Self::U => "Velocity u",
            Self::V => "Velocity v",
            Self::StreamFunction => "Stream function",
            Self::QCriterion => "Q-criterion",
            Self::Divergence => "Divergence",
            Self::MeanSpeed => "Mean speed",
            Self::MeanU => "Mean u",
            Self::MeanV => "Mean v",
            Self::Resolution => "Resolution",
            Self::Temperature => "Temperature",
            Self::Dye => "Dye",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Vorticity => "How fast the fluid spins; positive is counter-clockwise",
            Self::Pressure => "Pressure over density",
            Self::Speed => "The size of the velocity",
            Self::U => "The velocity to the right",
            Self::V => "The velocity upward",
            Self::StreamFunction => "Constant along streamlines; differences are flow rates",
            Self::QCriterion => "Positive where spin outweighs strain: the cores of vortices",
            Self::Divergence => "Zero on average over each triangle; what is left is error",
            Self::MeanSpeed => "The size of the velocity averaged since the last change",
            Self::MeanU => "The velocity to the right, averaged since the last change",
            Self::MeanV => "The velocity upward, averaged since the last change",
            Self::Temperature => "The heat that the flow carries",
            Self::Dye => "Ink that the flow carries, and that does not act on it",
            Self::Resolution => {
                "Each cell's highest modes over the speed; the brighter, the coarser"
            }
        }
    }

    pub fn is_signed(self) -> bool {
        !matches!(
            self,
            Self::Speed | Self::MeanSpeed | Self::Resolution | Self::Temperature | Self::Dye
        )
    }

    pub fn of(scalar: Scalar) -> Self {
        [Self::Temperature, Self::Dye][scalar.index()]
    }

    pub fn scalar(self) -> Option<Scalar> {
        Scalar::ALL.into_iter().find(|&scalar| Self::of(scalar) == self)
    }

    /// Whether `problem` has this field. Only temperature and dye can be missing.
    pub fn is_in(self, problem: &Problem) -> bool {
        self.scalar().is_none_or(|scalar| problem.scalar(scalar).is_some())
    }

    pub fn is_mean(self) -> bool {
        matches!(self, Self::MeanSpeed | Self::MeanU | Self::MeanV)
    }

    /// The field's scale, from the reference length and speed.
    pub fn unit(self, Reference { length, speed }: Reference) -> f64 {
        match self {
            Self::Vorticity | Self::Divergence => speed / length,
            Self::Pressure => speed * speed,
            Self::StreamFunction => speed * length,
            Self::QCriterion => (speed / length).powi(2),
            Self::Resolution | Self::Temperature | Self::Dye => 1.0,
            Self::Speed | Self::U | Self::V | Self::MeanSpeed | Self::MeanU | Self::MeanV => speed,
        }
    }
}
