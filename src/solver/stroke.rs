//! A stroke of the mouse, which pushes the fluid or paints it.

use glam::{DAffine2, DVec2};

use super::simd::Field;
use super::space::Space;
use crate::element::MAX_NODES;
use crate::error::{Error, Result};
use crate::flow::Scalar;

// These four are design choices, for how the brush feels.
/// A stroke draws the fluid towards this many times the speed that drives it.
const STIRRING_SPEED: f64 = 1.5;
/// Under the middle of a stroke, what is left of the old value is e to minus this.
const STRENGTH: f64 = 2.7;
/// A narrower brush than so many spacings of the nodes would ring. Dye, which is limited, takes half of it.
const NARROWEST: f64 = 1.3;
/// Beyond this many radii it does nothing: the Gaussian is then below 10⁻⁶.
const REACH: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Brush {
    Stir,
    Dye,
    Heat,
    Cold,
}

impl Brush {
    pub fn scalar(self) -> Option<Scalar> {
        match self {
            Self::Stir => None,
            Self::Dye => Some(Scalar::Dye),
            Self::Heat | Self::Cold => Some(Scalar::Heat),
        }
    }
}

/// One straight piece of a drag, or with no length a dab.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stroke {
    pub brush: Brush,
    pub ends: [DVec2; 2],
    pub radius: f64,
}

impl Stroke {
    /// The share of the way to the brush's value. The brush is a Gaussian that is summed along the path, so
    /// it does not matter how a drag is cut into pieces.
    fn share(&self, point: DVec2) -> f64 {
        let [from, to] = self.ends.map(|end| (end - point) / self.radius);
        let amount = match (to - from).try_normalize() {
            Some(along) => {
                (-along.perp_dot(from).powi(2)).exp()
                    * (libm::erf(along.dot(to)) - libm::erf(along.dot(from)))
                    / 2.0
            }
            None => (-from.length_squared()).exp(),
        };
        -(-STRENGTH * amount).exp_m1()
    }

    /// Adds to `field` that share of the `difference` from each value to the brush's.
    pub(super) fn apply(
        &self,
        space: &Space,
        field: &mut Field,
        difference: impl Fn(DVec2) -> DVec2,
    ) {
        let (nodes, [from, to]) = (space.nodes(), self.ends);
        for (cell, &slot) in space.mesh.cell_ids().zip(&space.layout.slots) {
            let (map, [a, b]) = (space.mesh.dual_map(cell), space.mesh.ends(cell.edge()));
            let reach = REACH * self.radius
                + from.distance(to)
                + a.distance(b)
                + 4.0 * space.radii[cell.index()];
            // A periodic cell reaches past the mesh, into the right triangle's copy.
            let shifts = [
                DVec2::ZERO,
                space.mesh.halves(cell).last().map_or(DVec2::ZERO, |half| half.shift),
            ];
            if shifts.iter().all(|&shift| (a + shift).distance(from) > reach) {
                continue;
            }
            let mut values = [0.0; 2 * MAX_NODES * MAX_NODES];
            field.read(slot, 0, &mut values);
            for node in 0..nodes {
                let [own, beyond] =
                    shifts.map(|shift| self.share(map.point(space.node(node)) + shift));
                [values[node], values[nodes + node]] =
                    (difference(DVec2::new(values[node], values[nodes + node])) * own.max(beyond))
                        .into();
            }
            values[..2 * nodes]
                .chunks_exact_mut(nodes)
                .for_each(|part| space.constrain_cell(slot, part));
            field.add_to(slot, 0, 1.0, &values[..2 * nodes]);
        }
    }

    /// In the frame of a mesh that has this `pose`, and no narrower than the mesh can hold.
    pub(super) fn on_mesh(self, space: &Space, pose: DAffine2) -> Result<Self> {
        let [from, to] = self.ends.map(|end| pose.inverse().transform_point2(end));
        if !(from.distance(to).is_finite() && self.radius.is_normal() && self.radius > 0.0) {
            return Err(Error::input("a stroke needs finite ends and a radius above 0"));
        }
        let [a, b, c] = space.mesh.corners(space.mesh.nearest(to));
        let spacing = (b - a).perp_dot(c - a).sqrt() / space.side() as f64;
        let spacing = if self.brush == Brush::Dye { spacing / 2.0 } else { spacing };
        Ok(Self { ends: [from, to], radius: self.radius.max(NARROWEST * spacing), ..self })
    }

    /// Draws the `velocity` along the stroke, in a flow that is driven at `speed`.
    pub(super) fn stir(&self, space: &Space, velocity: &mut Field, speed: f64) {
        let along = (self.ends[1] - self.ends[0]).normalize_or_zero();
        self.apply(space, velocity, |u| along * (STIRRING_SPEED * speed - u.dot(along)));
    }
}
