//! How well the flow meets the values that are given on its walls.
//!
//! They are imposed weakly. So where a boundary layer is thinner than its cell, the fluid slips, or
//! misses the wall's temperature, though the cell itself may look smooth.

use glam::DVec2;

use crate::element::Gauss;
use crate::flow::Scalar;
use crate::measure::Snapshot;
use crate::mesh::{BoundaryId, EdgeId};
use crate::solver::{ScalarCondition, body_edges};

/// For each edge of a wall, the mean along it of the jump from the given value.
pub type Jumps = Vec<(EdgeId, f64)>;

/// `jump` is given an edge, a point of its reference cell and that point itself.
fn along(
    snapshot: &Snapshot,
    wall: BoundaryId,
    jump: impl Fn(EdgeId, DVec2, DVec2) -> f64,
) -> Jumps {
    let (mesh, rule) = (&*snapshot.flow.mesh, Gauss::of(snapshot.flow.degree + 2));
    let mean = |edge: EdgeId| {
        let at = |t: f64| jump(edge, DVec2::new(t, -1.0), mesh.edge(edge).curve.point(t));
        rule.points().map(|(t, weight)| weight / 2.0 * at(t)).sum()
    };
    mesh.boundary_edges()
        .filter(|edge| edge.1 == wall)
        .map(|(edge, _)| (edge, mean(edge)))
        .collect()
}

/// |u − g|. It is empty unless the boundary is a wall that a viscous fluid sticks to.
pub fn velocity_jumps(snapshot: &Snapshot, wall: BoundaryId) -> Jumps {
    let Snapshot { case, flow, time, controls, bodies, .. } = snapshot;
    let conditions = &case.problem.conditions;
    if !conditions[wall.index()].is_wall() || controls.nu == 0.0 {
        return Jumps::new();
    }
    let given = |at| {
        let value = |both: &[crate::formula::Formula; 2]| {
            both.each_ref().map(|own| own.eval(at, *time, controls.nu))
        };
        conditions[wall.index()].given_velocity().map_or(DVec2::ZERO, |both| value(both).into())
    };
    let moving = bodies.map(|_| body_edges(flow.mesh.at_rest(), conditions)).unwrap_or_default();
    along(snapshot, wall, |edge, reference, at| {
        let velocity = match bodies.filter(|_| moving.binary_search(&edge).is_ok()) {
            // A body's wall slides in the body's own frame.
            Some(body) => {
                let own = body.pose().inverse().transform_point2(at);
                body.pose().transform_vector2(given(own) + body.mesh_velocity()(own))
            }
            None => given(at),
        };
        flow.velocity_in(edge.cell(), reference).distance(velocity)
    })
}

/// Likewise for a scalar that diffuses from a solid boundary with a given value.
pub fn scalar_jumps(snapshot: &Snapshot, scalar: Scalar, wall: BoundaryId) -> Jumps {
    let Snapshot { case, flow, time, controls, .. } = snapshot;
    let diffuses =
        case.problem.conditions[wall.index()].is_solid() && controls.diffusivity(scalar) > 0.0;
    match case.problem.scalar(scalar).map(|setup| &setup.conditions[wall.index()]) {
        Some(ScalarCondition::Dirichlet(given)) if diffuses => {
            along(snapshot, wall, |edge, reference, at| {
                (flow.scalars_in(edge.cell(), reference)[scalar.index()]
                    - given.eval(at, *time, controls.nu))
                .abs()
            })
        }
        _ => Jumps::new(),
    }
}
