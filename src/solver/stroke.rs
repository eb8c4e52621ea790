//! A stroke of the mouse, which pushes the fluid or paints it.

use glam::DVec2;

use super::Solver;
use super::pressure::Finish;
use super::simd::Field;
use super::space::Space;
use super::state::GENTLE_STEPS;
use crate::element::MAX_NODES;
use crate::error::{Error, Result};
use crate::flow::Scalar;

/// A stroke draws the fluid towards this many times the speed that drives it.
const STIRRING_SPEED: f64 = 1.5;
/// Under the middle of a stroke, what is left of the old value is e to minus this.
const STRENGTH: f64 = 2.7;
/// A narrower brush than so many spacings of the nodes would ring. Dye, which is limited, takes half of it.
const NARROWEST: f64 = 1.3;
/// Beyond this many radii it does nothing.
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

    /// Adds to `field` that share of what each value `lacks`.
    pub(super) fn apply(&self, space: &Space, field: &mut Field, lacks: impl Fn(DVec2) -> DVec2) {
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
                    (lacks(DVec2::new(values[node], values[nodes + node])) * own.max(beyond))
                        .into();
            }
            values[..2 * nodes]
                .chunks_exact_mut(nodes)
                .for_each(|part| space.constrain_cell(slot, part));
            field.add_to(slot, 0, 1.0, &values[..2 * nodes]);
        }
    }
}

impl Solver {
    /// It acts at once, as an impulse. Paint of a substance that the problem lacks does nothing.
    pub fn stroke(&mut self, stroke: Stroke) -> Result<()> {
        let back = self.boundaries.pose(1.0).inverse();
        let stroke = Stroke { ends: stroke.ends.map(|end| back.transform_point2(end)), ..stroke };
        let ([from, to], mesh) = (stroke.ends, &self.space.mesh);
        if !(from.distance(to).is_finite() && stroke.radius.is_normal() && stroke.radius > 0.0) {
            return Err(Error::input("a stroke needs finite ends and a radius above 0"));
        }
        let [a, b, c] = mesh.corners(mesh.nearest(to));
        let spacing = (b - a).perp_dot(c - a).sqrt() / self.space.side() as f64;
        let spacing = if stroke.brush == Brush::Dye { spacing / 2.0 } else { spacing };
        let stroke = Stroke { radius: stroke.radius.max(NARROWEST * spacing), ..stroke };
        match stroke.brush.scalar() {
            Some(scalar) => self.paint(&stroke, scalar),
            None => {
                let speed = STIRRING_SPEED
                    * Some(self.driving_speed())
                        .filter(|&speed| speed > 0.0)
                        .unwrap_or(self.problem.reference.speed);
                let along = (to - from).normalize_or_zero();
                stroke.apply(&self.space, &mut self.fields.velocity.exact, |u| {
                    along * (speed - u.dot(along))
                });
                self.remove_divergence(Finish::Now)?;
                self.fields.impulse.fill(0.0);
            }
        }
        self.clock.damped_steps = GENTLE_STEPS;
        self.derive()
    }
}
