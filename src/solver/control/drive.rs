//! What sets the flow going at t = 0.

use glam::{DAffine2, DVec2};

use crate::error::Result;
use crate::solver::clock::WeightedTime;
use crate::solver::fields::Fields;
use crate::solver::operators::Operators;
use crate::solver::pressure::Completion;
use crate::solver::simd::Field;
use crate::solver::space::When;

/// A force of which the pressure leaves less than this share drives nothing. It is ten times the
/// rounding error of single precision.
const BALANCED: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
pub struct Drive {
    /// The largest speed that is given, on the boundary or initially.
    pub speed: f64,
    /// What the pressure does not balance of the body force and the given pressures.
    pub acceleration: f64,
}

impl Drive {
    /// It overwrites the boundary data and the external force.
    pub fn measure(operators: &mut Operators, fields: &mut Fields, nu: f64) -> Result<Self> {
        let Operators { problem, pool, space, boundaries, body_force, projection, .. } = operators;
        boundaries.reset(space, problem, 0.0, nu)?;
        let given = boundaries.edges.iter().map(|edge| edge.speed);
        let initial = problem.initial.iter().flat_map(|formulas| {
            let at = |centre| {
                DVec2::from(formulas.each_ref().map(|formula| formula.eval(centre, 0.0, nu)))
            };
            space.mesh.triangles.iter().map(move |triangle| at(triangle.centre).length())
        });
        let speed = given.chain(initial).fold(0.0, f64::max);
        if !problem.is_forced() {
            return Ok(Self { speed, acceleration: 0.0 });
        }
        let force = &mut fields.external;
        force.clear();
        boundaries.impose_pressures(
            space,
            problem,
            WeightedTime::only(0.0),
            nu,
            &mut [(force, 1.0)],
        )?;
        if let Some(body_force) = body_force {
            body_force.add(space, When { time: 0.0, nu, pose: DAffine2::IDENTITY }, force)?;
        }
        // The mean, since the force of a given pressure is a spike in the boundary cells.
        let mean_size = |force: &Field| {
            let rows = (0..space.batch_count()).map(|batch| {
                force
                    .row::<f64>(batch)
                    .iter()
                    .zip(space.mass.exact.row::<f64>(batch).iter().cycle())
            });
            rows.flatten().map(|(f, m)| f.abs() * m).sum::<f64>() / space.mesh.area()
        };
        let (whole, mut pressure) = (mean_size(force), vec![0.0; fields.pressure.len()]);
        projection.load(pool, space, force, None);
        projection.solve(pool, space, None, 0.0, Completion::Full, &mut pressure);
        projection.gradient.subtract(pool, space, &pressure, force);
        let unbalanced = mean_size(force);
        Ok(Self {
            speed,
            acceleration: if unbalanced > BALANCED * whole { unbalanced } else { 0.0 },
        })
    }
}
