//! A formula as an integrand on one edge or one dual cell.

use glam::DVec2;

use super::When;
use crate::element::Integrand;
use crate::formula::{Formula, Interval};
use crate::mesh::{Mesh, bounds_of};

/// `place` maps the reference edge or cell into the mesh.
pub struct PlacedFormula<'a, P> {
    pub formula: &'a Formula,
    pub when: When,
    pub place: P,
}

impl<P: Fn(DVec2) -> DVec2> PlacedFormula<'_, P> {
    fn point(&self, at: DVec2) -> DVec2 {
        self.when.pose.transform_point2((self.place)(at))
    }
}

impl<P: Fn(DVec2) -> DVec2> Integrand for PlacedFormula<'_, P> {
    fn value(&self, at: DVec2) -> f64 {
        self.formula.eval(self.point(at), self.when.time, self.when.nu)
    }

    fn bounds(&self, low: DVec2, high: DVec2) -> Interval {
        // The corners, and the middle of the one side that may be curved.
        let outline =
            [low, high, low.with_x(high.x), low.with_y(high.y), low.with_x(low.x.midpoint(high.x))];
        let region = bounds_of(outline.map(|at| self.point(at)));
        self.formula.bounds(region, Interval::point(self.when.time), self.when.nu)
    }
}

/// The size below which a formula's detail does not matter. A peak that is as narrow as adaptive
/// quadrature can follow has a mean of about this over its cell.
pub fn negligible_size(formula: &Formula, mesh: &Mesh, when: When) -> f64 {
    let [low, high] = mesh.bounds();
    let corners = [low, high, low.with_x(high.x), low.with_y(high.y)];
    let region = bounds_of(corners.map(|at| when.pose.transform_point2(at)));
    let width = formula.bounds(region, Interval::point(when.time), when.nu).width();
    if width.is_finite() { 1e-4 * width } else { 0.0 }
}
