//! How much of a body force, or of a velocity or pressure on the boundary, the solver's fixed rules of
//! quadrature miss. The data of heat and dye need no such test, since they are integrated adaptively.

use glam::DVec2;

use crate::element::{AdaptiveRule, Gauss, Integrand};
use crate::formula::Formula;
use crate::measure::Snapshot;
use crate::mesh::CellId;
use crate::solver::{PlacedFormula, When, negligible_size};
use crate::text::excerpt;

pub struct DataError {
    /// What the formula gives.
    pub what: String,
    /// What is missed, over the integral of its size.
    pub share: f64,
    /// The cell that misses most.
    pub cell: CellId,
}

/// What the plain rule misses in one cell or on its boundary edge, and the integral of the size there.
fn missed(
    snapshot: &Snapshot,
    formula: &Formula,
    cell: CellId,
    on_edge: bool,
    when: When,
    negligible: f64,
) -> DVec2 {
    let (map, curve) =
        (snapshot.flow.mesh.dual_map(cell), snapshot.flow.mesh.edge(cell.edge()).curve);
    let place = |at: DVec2| if on_edge { curve.point(at.x) } else { map.point(at) };
    let measure = |at: DVec2| {
        if on_edge { curve.tangent(at.x).length() } else { map.jacobian(at).determinant() }
    };
    let (integrand, degree) = (PlacedFormula { formula, when, place }, snapshot.flow.degree);
    let term = |at, weight: f64| integrand.value(at) * weight * measure(at);
    let (rule, plain): (_, f64) = if on_edge {
        let points = Gauss::of(degree + 3).points();
        (
            AdaptiveRule::on_edge(&integrand, degree + 3),
            points.map(|(t, weight)| term(DVec2::X * t, weight)).sum(),
        )
    } else {
        let points = map.quadrature(degree + 1);
        (
            AdaptiveRule::in_cell(&integrand, degree + 1),
            points.map(|(at, _, weight)| integrand.value(at) * weight).sum(),
        )
    };
    let mut sums = DVec2::ZERO;
    rule.for_each_point(negligible, &mut |at, weight| {
        let term = term(at, weight);
        sums += DVec2::new(term, term.abs());
    });
    DVec2::new(sums.x - plain, sums.y)
}

/// Of the formula of which most is missed, if any varies in space.
pub fn data_error(snapshot: &Snapshot) -> Option<DataError> {
    let (problem, mesh) = (&snapshot.case.problem, &*snapshot.flow.mesh);
    let when = When { time: snapshot.time, nu: snapshot.controls.nu, pose: Default::default() };
    let judge = |what: String, formulas: &[&Formula], cells: &[CellId], on_edge: bool| {
        let (mut total, mut worst) = (DVec2::ZERO, (0.0, *cells.first()?));
        for formula in formulas.iter().filter(|formula| formula.uses_place()) {
            let (negligible, mut sums) = (negligible_size(formula, mesh, when), DVec2::ZERO);
            for &cell in cells {
                let own = missed(snapshot, formula, cell, on_edge, when, negligible);
                (sums, worst) =
                    (sums + own, if own.x.abs() > worst.0 { (own.x.abs(), cell) } else { worst });
            }
            total += sums.abs();
        }
        (total.y > 0.0).then(|| DataError { what, share: total.x / total.y, cell: worst.1 })
    };
    let on_boundaries = problem.conditions.iter().enumerate().filter_map(|(index, condition)| {
        let edges = mesh.boundary_edges().filter(|edge| edge.1.index() == index);
        let what = format!("the formula on `{}`", excerpt(&mesh.boundaries[index].name));
        judge(
            what,
            &Vec::from_iter(condition.formulas()),
            &Vec::from_iter(edges.map(|edge| edge.0.cell())),
            true,
        )
    });
    let force = (problem.body_force.as_ref()).and_then(|force| {
        judge("the body force".into(), &force.each_ref(), &Vec::from_iter(mesh.cell_ids()), false)
    });
    on_boundaries.chain(force).max_by(|a, b| a.share.total_cmp(&b.share))
}
