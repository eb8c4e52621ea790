//! The `[motion]` table.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::document::{Item, Section};
use crate::error::Result;
use crate::formula::Definitions;
use crate::mesh::geometry::Geometry;
use crate::solver::{ANGLE, FREEDOMS, Freedom, Motion, Problem, Reference, Spring, body_edges};

/// What a freedom's mass is called.
pub fn mass_key(freedom: usize) -> &'static str {
    if freedom == ANGLE { "inertia" } else { "mass" }
}

/// Gives `problem` its motion, if the file has one and the method can serve it.
pub fn read(
    root: &Section,
    names: &Definitions,
    geometry: Option<&Geometry>,
    problem: &mut Problem,
) -> Result<()> {
    let Some(item) = root.get("motion") else { return Ok(()) };
    let table = item.section(&[&["pivot"], &FREEDOMS[..]].concat())?;
    let pivot =
        table.optional("pivot", Item::point)?.unwrap_or_else(|| usual_pivot(problem, geometry));
    let mut motion = Motion { pivot, ..Motion::default() };
    for (k, own) in motion.freedoms.iter_mut().enumerate() {
        *own = table
            .optional(FREEDOMS[k], |item| freedom(item, k, names, problem.reference))?
            .unwrap_or_default();
    }
    problem.motion = Some(motion);
    problem
        .motion_fault()
        .map_or(Ok(()), |(k, reason)| Err(table.get(FREEDOMS[k]).unwrap_or(item).key_error(reason)))
}

/// A lone body's `at`, else the centroid of the bodies' outline, else the middle of the domain.
pub fn usual_pivot(problem: &Problem, geometry: Option<&Geometry>) -> DVec2 {
    if let Some([body]) = geometry.map(|geometry| &geometry.bodies[..]) {
        return body.at;
    }
    let curves = body_edges(&problem.mesh, &problem.conditions)
        .into_iter()
        .map(|id| problem.mesh.edge(id).curve);
    let sums: DVec3 = curves.map(|curve| curve.point(0.0).extend(1.0) * curve.length()).sum();
    let [low, high] = problem.mesh.bounds();
    if sums.z > 0.0 { sums.truncate() / sums.z } else { low.midpoint(high) }
}

fn freedom(item: Item, k: usize, names: &Definitions, reference: Reference) -> Result<Freedom> {
    if item.entries().is_err() {
        let formula = item.formula(names)?;
        return match formula.uses_place() {
            true => Err(item.expected("a formula of t alone, as the bodies move as one")),
            false => Ok(Freedom::Given(formula)),
        };
    }
    let table = item.section(&[
        mass_key(k),
        "stiffness",
        "reduced_velocity",
        "damping",
        "start",
        "start_velocity",
    ])?;
    let number = |item: Item, what: &str, allowed: fn(f64) -> bool| {
        let value = item
            .formula(names)?
            .as_constant()
            .filter(|value| value.abs() < 1e30 && allowed(*value));
        value.ok_or_else(|| item.expected(what))
    };
    let positive = |item| number(item, "a number above 0", |value| value > 1e-30);
    let or_zero = |key, what, allowed| {
        table.optional(key, |item| number(item, what, allowed)).map(Option::unwrap_or_default)
    };
    let from_zero = |key| or_zero(key, "a number, 0 or more", |value| value >= 0.0);
    let mass = positive(table.required(mass_key(k), "2")?)?;
    let stiffness = match (table.get("reduced_velocity"), table.get("stiffness")) {
        (Some(item), Some(_)) => {
            return Err(item.key_error("give `stiffness` or `reduced_velocity`, not both"));
        }
        (Some(item), None) => mass * (TAU / (positive(item)? * reference.time())).powi(2),
        (None, _) => from_zero("stiffness")?,
    };
    let [position, velocity] =
        ["start", "start_velocity"].map(|key| or_zero(key, "a number", |_| true));
    Ok(Freedom::Free(Spring {
        mass,
        stiffness,
        damping: from_zero("damping")?,
        start: [position?, velocity?],
    }))
}
