//! What the user has said about the motion of the bodies.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::expression::{Expression, LARGEST_NUMBER};
use super::location::{Located, Location};
use crate::formula::Definitions;
use crate::mesh::geometry::Geometry;
use crate::solver::{ANGLE, Freedom, Motion, Problem, Reference, Spring, body_edges};

#[derive(Clone, Debug, Default)]
pub struct MotionInput {
    /// Without one, the pivot is found from the bodies, and follows them when they are edited.
    pub pivot: Option<DVec2>,
    /// For x, y and the angle. `None` is fixed.
    pub freedoms: [Option<FreedomInput>; 3],
}

#[derive(Clone, Debug)]
pub enum FreedomInput {
    /// The displacement as a formula of time.
    Prescribed(Expression),
    Spring(Box<SpringInput>),
}

/// Each value is a constant, which may use the case's definitions.
#[derive(Clone, Debug)]
pub struct SpringInput {
    pub mass: Expression,
    /// At most one of `stiffness` and `reduced_velocity` is given.
    pub stiffness: Option<Expression>,
    pub reduced_velocity: Option<Expression>,
    pub damping: Option<Expression>,
    pub start: Option<Expression>,
    pub start_velocity: Option<Expression>,
    pub location: Location,
}

/// What the mass is called for this degree of freedom.
pub fn mass_key(freedom: usize) -> &'static str {
    if freedom == ANGLE { "inertia" } else { "mass" }
}

impl MotionInput {
    /// Gives `problem` this motion. It is an error if the method cannot move the bodies so.
    pub fn apply_to(
        &self,
        problem: &mut Problem,
        names: &Definitions,
        geometry: Option<&Geometry>,
    ) -> Located<()> {
        let pivot = self.pivot.unwrap_or_else(|| default_pivot(problem, geometry));
        let mut motion = Motion { pivot, ..Motion::default() };
        for (freedom, input) in motion.freedoms.iter_mut().zip(&self.freedoms) {
            if let Some(input) = input {
                *freedom = input.compile(names, problem.reference)?;
            }
        }
        problem.motion = Some(motion);
        let Some((k, reason)) = problem.motion_fault() else { return Ok(()) };
        Err(self.freedoms[k].as_ref().map(FreedomInput::location).unwrap_or_default().error(reason))
    }
}

impl FreedomInput {
    fn location(&self) -> Location {
        match self {
            Self::Prescribed(displacement) => displacement.key_location,
            Self::Spring(spring) => spring.location,
        }
    }

    fn compile(&self, names: &Definitions, reference: Reference) -> Located<Freedom> {
        match self {
            Self::Spring(spring) => spring.compile(names, reference).map(Freedom::Free),
            Self::Prescribed(displacement) => match displacement.compile(names)? {
                formula if formula.uses_place() => {
                    Err(displacement.expected("a formula of t alone, as the bodies move as one"))
                }
                formula => Ok(Freedom::Given(formula)),
            },
        }
    }
}

impl SpringInput {
    fn compile(&self, names: &Definitions, reference: Reference) -> Located<Spring> {
        let number = |input: &Expression, what: &str, allowed: fn(f64) -> bool| -> Located<f64> {
            let value = input.compile(names)?.as_constant();
            let value = value.filter(|&value| value.abs() < LARGEST_NUMBER && allowed(value));
            value.ok_or_else(|| input.expected(what))
        };
        let positive = |input| number(input, "a number above 0", |x| x > 1.0 / LARGEST_NUMBER);
        let or_zero = |input: &Option<Expression>, what, allowed| {
            input.as_ref().map_or(Ok(0.0), |input| number(input, what, allowed))
        };
        let non_negative = |input| or_zero(input, "a number, 0 or more", |value| value >= 0.0);
        let any = |input| or_zero(input, "a number", |_| true);
        let mass = positive(&self.mass)?;
        let stiffness = match &self.reduced_velocity {
            // k = mω², and U* = U/(fL) gives ω = 2π/(U*·L/U).
            Some(reduced) => mass * (TAU / (positive(reduced)? * reference.time())).powi(2),
            None => non_negative(&self.stiffness)?,
        };
        Ok(Spring {
            mass,
            stiffness,
            damping: non_negative(&self.damping)?,
            start: [any(&self.start)?, any(&self.start_velocity)?],
        })
    }
}

/// A lone body's `at`, else the centroid of the bodies' outline, else the middle of the domain.
fn default_pivot(problem: &Problem, geometry: Option<&Geometry>) -> DVec2 {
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
