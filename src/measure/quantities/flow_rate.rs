//! The volume flow rate out of each boundary, per unit span.

use std::collections::BTreeMap;

use glam::DVec2;

use crate::case::Case;
use crate::element::Gauss;
use crate::flow::Flow;
use crate::measure::Region;
use crate::mesh::{Across, EdgeId};

/// The rates by the boundary's name. They are the fluxes of the discrete continuity equation, so
/// they sum to zero.
pub fn flow_rates(flow: &Flow, case: &Case, time: f64, nu: f64) -> BTreeMap<String, f64> {
    let mesh = &*flow.mesh;
    let through = |id: EdgeId, velocity: &dyn Fn(DVec2) -> DVec2| -> f64 {
        let curve = mesh.edge(id).curve;
        let flux = |(t, weight): (f64, f64)| weight * velocity(curve.point(t)).dot(curve.normal(t));
        Gauss::of(16).points().map(flux).sum()
    };
    let computed = |id: EdgeId| {
        through(id, &|at| flow.velocity_in(id.cell(), mesh.dual_map(id.cell()).invert(at)))
    };
    let mut rates = vec![0.0; mesh.boundaries.len()];
    for (id, boundary) in mesh.boundary_edges() {
        let condition = &case.problem.conditions[boundary.index()];
        rates[boundary.index()] += match condition.given_velocity() {
            Some(_) if mesh.has_moved() && condition.is_wall() => 0.0,
            Some(given) => through(id, &|at| given.each_ref().map(|g| g.eval(at, time, nu)).into()),
            None if condition.is_open() || condition.is_slip() && case.problem.turns() => {
                computed(id)
            }
            None => 0.0,
        };
    }
    let mut named: BTreeMap<_, _> =
        mesh.boundaries.iter().map(|boundary| boundary.name.clone()).zip(rates).collect();
    for seam in case.seams() {
        let tolerance = 1e-4 * seam.shift.length();
        let side =
            Region { min: seam.bounds[0], max: seam.bounds[1] }.moved(mesh.pose()).grown(tolerance);
        let leaving = |id: EdgeId| {
            let Across::Triangle { shift, .. } = mesh.edge(id).right else { return None };
            let middle = mesh.edge(id).curve.point(0.0);
            let sides = [(1.0, middle), (-1.0, middle + shift)];
            let is_on_seam = |&(sign, at): &(f64, DVec2)| {
                (shift * sign).distance(seam.shift) < tolerance && side.contains(at)
            };
            sides.into_iter().find(is_on_seam).map(|(sign, _)| sign * computed(id))
        };
        named.insert(
            seam.name.clone(),
            0.0 + (0..mesh.edges.len()).map(EdgeId::new).filter_map(leaving).sum::<f64>(),
        );
    }
    named
}
