//! The values of a field, either from the discontinuous polynomials or smoothed.

use glam::{DMat2, DVec2};

use super::piecewise::Piecewise;
use super::{Field, Smoother, stream_function};
use crate::flow::Flow;
use crate::measure::{LocatedPoint, Snapshot, resolution};

/// A function of the velocity and its gradient at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    U,
    V,
    Speed,
    Vorticity,
    Divergence,
    /// The second invariant of ∇u, which in the plane is its determinant.
    Q,
}

impl Quantity {
    pub fn needs_gradient(self) -> bool {
        matches!(self, Self::Vorticity | Self::Divergence | Self::Q)
    }

    pub fn of(self, velocity: DVec2, gradient: DMat2) -> f64 {
        match self {
            Self::U => velocity.x,
            Self::V => velocity.y,
            Self::Speed => velocity.length(),
            Self::Vorticity => gradient.x_axis.y - gradient.y_axis.x,
            Self::Divergence => gradient.x_axis.x + gradient.y_axis.y,
            Self::Q => gradient.determinant(),
        }
    }
}

/// One field of one snapshot, ready to be evaluated.
pub enum ScalarField {
    /// Computed from each dual cell's velocity, or from its time mean.
    Velocity {
        mean: bool,
        quantity: Quantity,
    },
    /// Computed in the same way from [`Flow::scalars_as_velocity`].
    Transported(Flow, Quantity),
    OnTriangles(Piecewise),
    /// The length of a vector.
    Length([Piecewise; 2]),
    /// One value for each dual cell.
    OnCells(Vec<f64>),
}

impl ScalarField {
    /// The field is continuous if there is a `smoother`, which must be for the snapshot's mesh and
    /// degree.
    pub fn new(snapshot: &Snapshot, field: Field, smoother: Option<&Smoother>) -> Self {
        let (mean, flow) = (field.is_mean(), snapshot.flow_or_mean(field.is_mean()));
        let of_velocity = |quantity| match smoother {
            Some(smoother) => Self::smooth(smoother, flow, quantity),
            None => Self::Velocity { mean, quantity },
        };
        let scalars = |quantity, axis: DVec2| match smoother {
            Some(smoother) => Self::OnTriangles(
                smoother
                    .velocity(&flow.scalars_as_velocity(), axis, flow.scalars.bounds[0].dot(axis))
                    .piecewise(),
            ),
            None => Self::Transported(flow.scalars_as_velocity(), quantity),
        };
        match field {
            Field::Temperature => scalars(Quantity::U, DVec2::X),
            Field::Dye => scalars(Quantity::V, DVec2::Y),
            Field::Vorticity => of_velocity(Quantity::Vorticity),
            Field::Speed | Field::MeanSpeed => of_velocity(Quantity::Speed),
            Field::U | Field::MeanU => of_velocity(Quantity::U),
            Field::V | Field::MeanV => of_velocity(Quantity::V),
            Field::QCriterion => of_velocity(Quantity::Q),
            Field::Divergence => of_velocity(Quantity::Divergence),
            Field::Pressure => Self::OnTriangles(match smoother {
                Some(smoother) => smoother.pressure(flow).piecewise(),
                None => Piecewise::from_modes(flow.degree, &flow.pressure),
            }),
            Field::StreamFunction => Self::OnTriangles(stream_function(snapshot, flow, smoother)),
            Field::Resolution => Self::OnCells(resolution::indicator(flow)),
        }
    }

    fn smooth(smoother: &Smoother, flow: &Flow, quantity: Quantity) -> Self {
        let (x, y, zero) = (DVec2::X, DVec2::Y, DVec2::ZERO);
        let along = |direction| smoother.velocity(flow, direction, 0.0).piecewise();
        // a·∇u + b·∇v.
        let slopes = |a, b| smoother.divergence(flow, DMat2::from_cols(a, b));
        Self::OnTriangles(match quantity {
            Quantity::Speed => return Self::Length([x, y].map(along)),
            Quantity::U => along(x),
            Quantity::V => along(y),
            Quantity::Vorticity => slopes(-y, x).piecewise(),
            Quantity::Divergence => slopes(x, y).piecewise(),
            Quantity::Q => {
                let [mut q, vy, uy, vx] =
                    [(x, zero), (zero, y), (y, zero), (zero, x)].map(|(a, b)| slopes(a, b));
                for (node, ux) in q.values.iter_mut().enumerate() {
                    *ux = *ux * vy.values[node] - uy.values[node] * vx.values[node];
                }
                q.piecewise()
            }
        })
    }

    /// The value at `place`. `snapshot` must be the one that the field was made from.
    pub fn at(&self, snapshot: &Snapshot, place: &LocatedPoint) -> f64 {
        let value = |polynomials: &Piecewise| {
            polynomials.at(&snapshot.flow.mesh, place.triangle, place.point).0
        };
        match *self {
            Self::Velocity { mean, quantity } if quantity.needs_gradient() => quantity
                .of(DVec2::ZERO, snapshot.flow_or_mean(mean).gradient_in(place.cell, place.at)),
            Self::Velocity { mean, quantity } => {
                quantity.of(place.velocity(snapshot.flow_or_mean(mean)), DMat2::ZERO)
            }
            Self::Transported(ref flow, quantity) => quantity.of(place.velocity(flow), DMat2::ZERO),
            Self::OnTriangles(ref polynomials) => value(polynomials),
            Self::Length(ref parts) => DVec2::from(parts.each_ref().map(value)).length(),
            Self::OnCells(ref values) => values[place.cell.index()],
        }
    }
}
