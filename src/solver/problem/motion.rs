//! How the bodies are held, and where they are.
//!
//! They move as one, with the freedoms x, y and the angle, which is clockwise. The mesh moves with them.

use std::f64::consts::PI;

use glam::{DAffine2, DMat2, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{Condition, Problem};
use crate::formula::Formula;
use crate::mesh::{Across, EdgeId, Mesh, bounds_of};
use crate::text::{excerpt, significant};

pub const FREEDOMS: [&str; 3] = ["x", "y", "angle"];
pub const ANGLE: usize = 2;
/// From a case file's units to the solver's: its angles are in degrees.
pub const UNITS: DVec3 = DVec3::new(1.0, 1.0, PI / 180.0);

/// A boundary that moves by less than this share across itself only slides. It allows for the
/// error in the normal of a curved edge.
const SLIDING: f64 = 2e-3;
/// Slip sides that are nearer than this many sizes of the bodies are a channel, and no far field. A
/// design choice for when to refuse; it changes no result.
const NARROW: f64 = 2.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion {
    pub pivot: DVec2,
    pub freedoms: [Freedom; 3],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Freedom {
    #[default]
    Fixed,
    /// The dispredicted over time, in a case file's units.
    Given(Formula),
    Free(Spring),
}

/// mass·q″ + damping·q′ + stiffness·q = the fluid's force.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spring {
    pub mass: f64,
    pub stiffness: f64,
    pub damping: f64,
    /// q and q′ at the start, in a case file's units.
    pub start: [f64; 2],
}

impl Freedom {
    pub fn spring(&self) -> Option<Spring> {
        if let Self::Free(spring) = self { Some(*spring) } else { None }
    }

    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Given(formula) = self { Some(formula) } else { None }
    }

    pub fn moves(&self) -> bool {
        *self != Self::Fixed && self.formula().and_then(Formula::as_constant) != Some(0.0)
    }
}

impl Spring {
    /// In cycles, with so much mass `added`.
    pub fn frequency(&self, added: f64) -> f64 {
        (self.stiffness / (self.mass + added)).sqrt() / (2.0 * PI)
    }
}

/// The bodies at one instant, in the laboratory's axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Kinematics {
    pub pivot: DVec2,
    pub position: DVec3,
    pub velocity: DVec3,
    /// The position as it was predicted, which is O(Δt³) off. The step's boundary data were taken there.
    pub predicted: DVec3,
    pub last_step: f64,
    /// The means over it.
    pub acceleration: DVec3,
    pub force: DVec3,
    /// How far a freedom that is not free is still off its given path, after a change or a drag by the user.
    pub position_lag: DVec3,
    pub velocity_lag: DVec3,
}

/// The velocity at `arm` from the pivot, for unit speed in each freedom along the mesh's axes.
pub fn rigid_modes(arm: DVec2) -> [DVec2; 3] {
    [DVec2::X, DVec2::Y, -arm.perp()]
}

impl Kinematics {
    /// From the mesh to the laboratory.
    pub fn pose(&self) -> DAffine2 {
        let turn = DMat2::from_angle(-self.predicted.z);
        DAffine2::from_mat2_translation(
            turn,
            self.pivot - turn * self.pivot + self.predicted.truncate(),
        )
    }

    /// Along the mesh's axes.
    pub fn velocity_in_mesh_axes(&self) -> DVec3 {
        (DMat2::from_angle(self.predicted.z) * self.velocity.truncate()).extend(self.velocity.z)
    }

    /// The velocity of each point of the mesh, along its axes.
    pub fn mesh_velocity(&self) -> impl Fn(DVec2) -> DVec2 + Copy + use<> {
        let (own, pivot) = (self.velocity_in_mesh_axes(), self.pivot);
        move |at| own.truncate() + rigid_modes(at - pivot)[ANGLE] * own.z
    }

    pub fn is_finite(&self) -> bool {
        let parts = [self.position, self.velocity, self.predicted, self.acceleration, self.force];
        self.pivot.extend(self.last_step).is_finite()
            && parts
                .iter()
                .chain([&self.position_lag, &self.velocity_lag])
                .all(|part| part.is_finite())
    }
}

/// The edges that move: the walls, with or without slip, that have fluid all round them.
pub fn body_edges(mesh: &Mesh, conditions: &[Condition]) -> Vec<EdgeId> {
    let is_solid = |id: &EdgeId| {
        let condition = mesh.edge(*id).boundary().map(|boundary| &conditions[boundary.index()]);
        condition.is_some_and(Condition::is_solid)
    };
    let mut edges: Vec<EdgeId> =
        mesh.holes().flat_map(|hole| hole.edges).filter(is_solid).collect();
    edges.sort_unstable();
    edges
}

impl Problem {
    /// The box round the bodies that move, at rest.
    pub fn body_bounds(&self) -> Option<[DVec2; 2]> {
        let edges = body_edges(&self.mesh, &self.conditions);
        (!edges.is_empty())
            .then(|| bounds_of(edges.iter().flat_map(|&id| self.mesh.edge(id).curve.points(8))))
    }

    /// Why the method cannot move the bodies in that freedom, if it cannot.
    pub fn motion_obstacle(&self, pivot: DVec2, freedom: usize) -> Option<String> {
        let (mesh, bodies, bounds) =
            (&*self.mesh, body_edges(&self.mesh, &self.conditions), self.body_bounds());
        let is_seam =
            |across| matches!(across, Across::Triangle { shift, .. } if shift != DVec2::ZERO);
        if !self.scheme.method().supports_motion || !self.convection {
            return Some("bodies move only with the stabilised scheme, and with convection; leave those settings out".into());
        } else if freedom == ANGLE && mesh.edges.iter().any(|edge| is_seam(edge.right)) {
            return Some(
                "the mesh turns with the bodies, which periodic sides cannot; use open sides"
                    .into(),
            );
        }
        let motion = ["move along x", "move along y", "turn"][freedom];
        mesh.boundary_edges().filter(|(id, _)| bodies.binary_search(id).is_err()).find_map(|(id, boundary)| {
            let (curve, name) = (mesh.edge(id).curve, excerpt(&mesh.boundaries[boundary.index()].name));
            [-1.0, 0.0, 1.0].into_iter().find(|&t| {
                let shape = rigid_modes(curve.point(t) - pivot)[freedom];
                shape.dot(curve.normal(t).normalize()).abs() > SLIDING * shape.length()
            })?;
            let lead = format!("the bodies cannot {motion}: the mesh travels with them, and would take");
            match (&self.conditions[boundary.index()], bounds) {
                (condition, _) if condition.is_wall() => Some(format!(
                    "{lead} the wall `{name}` along; move them only along it, or make it a far `velocity` or `outflow` boundary"
                )),
                (condition, Some([low, high])) if condition.is_slip() => {
                    let gap = curve.points(8).map(|at| at.distance(at.clamp(low, high))).fold(f64::INFINITY, f64::min);
                    (gap < NARROW * (high - low).max_element()).then(|| {
                        format!("{lead} `{name}` along, which is only {} away; widen the domain", significant(gap, 3))
                    })
                }
                _ => None,
            }
        })
    }

    /// The first freedom that is meant to move and cannot, with the reason.
    pub fn motion_fault(&self) -> Option<(usize, String)> {
        let Motion { pivot, freedoms } = self.motion.as_ref()?;
        (0..3).filter(|&k| freedoms[k].moves()).find_map(|k| match freedoms[k] {
            Freedom::Free(_) if self.body_bounds().is_none() => Some((
                k,
                "nothing here can move freely; add a body with walls that has fluid all round it"
                    .into(),
            )),
            _ => Some((k, self.motion_obstacle(*pivot, k)?)),
        })
    }
}
