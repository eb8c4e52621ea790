//! The phases that take the velocity and the pressure through a step. Each adds to
//! `Fields::change`, which is the provisional velocity u* less the old one. None decides anything:
//! the plan has done that.

use super::control::{Coupling, Plan, Scales};
use super::convection::Convection;
use super::fields::Fields;
use super::operators::Operators;
use super::pressure::{Completion, Correction, GradientOf};
use super::problem::Condition;
use super::stokes::{Stokes, StokesOperators};
use super::viscosity::{Viscous, ViscousSettings};
use crate::error::{Error, Result};

/// Rounding the pressure to ε = 2·10⁻¹⁶ leaves a mass defect of some tens of ε·pΔt/UL, which is
/// below 10⁻¹⁴ up to this pΔt/UL.
const LARGE_PRESSURE: f64 = 1.0;

#[derive(Debug)]
pub enum StepError {
    /// A shorter step from an earlier state may get past it.
    Unstable,
    /// The problem itself is at fault.
    Failed(Error),
}

pub type StepResult = std::result::Result<(), StepError>;

impl From<Error> for StepError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Convection over `dt`, with the last step's forces held. The stages must have been assigned.
pub fn convect(operators: &mut Operators, fields: &mut Fields, scales: &Scales, dt: f64) {
    let Operators { problem, pool, space, boundaries, runge_kutta, .. } = operators;
    if !problem.convection {
        fields.change.clear();
        return fields.change.add(dt, &fields.forcing);
    }
    let convection = Convection::new(space, boundaries, scales.method, scales.flow.inviscid);
    let (velocity, forcing, _) = fields.stepped();
    runge_kutta.advance(pool, convection, velocity, forcing, dt);
}

/// Replaces the last step's body force by this step's. The stages must not see that change, for no
/// pressure balances it yet.
pub fn update_body_force(
    operators: &mut Operators,
    fields: &mut Fields,
    plan: &Plan,
) -> Result<()> {
    let Operators { problem, space, boundaries, body_force, .. } = operators;
    let varies = problem.turns() || problem.body_force.iter().flatten().any(|f| problem.varies(f));
    let Some(force) = body_force.as_mut().filter(|_| varies) else { return Ok(()) };
    let when = boundaries.when(plan.end - plan.inertia * plan.dt / 2.0, plan.nu(), 0.5);
    force.update(space, when, &mut [(&mut fields.change, plan.dt), (&mut fields.external, 1.0)])
}

/// Likewise for the pressures that are given on the boundary.
fn update_given_pressures(
    operators: &mut Operators,
    fields: &mut Fields,
    plan: &Plan,
) -> Result<()> {
    let Operators { problem, space, boundaries, .. } = operators;
    let mut given = problem.conditions.iter().filter_map(Condition::given_pressure);
    if !given.any(|formula| problem.varies(formula)) {
        return Ok(());
    }
    let fields = &mut [(&mut fields.change, plan.dt), (&mut fields.external, 1.0)];
    boundaries.impose_pressures(space, problem, plan.pressure_times, plan.nu(), fields)
}

/// Replaces the last step's viscous force and given pressures by this step's. A coupled step also
/// finds nearly all of the new pressure here.
pub fn diffuse(operators: &mut Operators, fields: &mut Fields, plan: &Plan) -> StepResult {
    match plan.coupling {
        Coupling::Inviscid => update_given_pressures(operators, fields, plan)?,
        Coupling::Split(settings) => {
            if !solve_viscosity(operators, fields, settings) {
                return Err(StepError::Unstable);
            }
            update_given_pressures(operators, fields, plan)?;
        }
        Coupling::Coupled(settings) => {
            update_given_pressures(operators, fields, plan)?;
            solve_stokes(operators, fields, plan, settings)?;
        }
    }
    Ok(())
}

/// False if the solve did not converge.
pub fn solve_viscosity(
    operators: &mut Operators,
    fields: &mut Fields,
    settings: ViscousSettings,
) -> bool {
    let Operators { pool, space, boundaries, laplacian, implicit, .. } = operators;
    let viscous = Viscous::of_velocity(space, laplacian, boundaries, settings);
    let (velocity, _, force) = fields.stepped();
    implicit.advance(pool, viscous, velocity, force)
}

fn solve_stokes(
    operators: &mut Operators,
    fields: &mut Fields,
    plan: &Plan,
    settings: ViscousSettings,
) -> Result<()> {
    let Operators { pool, space, boundaries, laplacian, implicit, projection, stokes, .. } =
        operators;
    let viscous = Viscous::of_velocity(space, laplacian, boundaries, settings);
    let parts =
        &mut StokesOperators { pool, viscous, implicit, projection, flux: &boundaries.flux };
    let stokes = match stokes {
        Some(stokes) => stokes,
        absent => absent.insert(Box::new(Stokes::new(parts, fields)?)),
    };
    let flow = plan.scales.reference();
    let pressure_scale = flow.speed * (flow.speed + plan.nu() / flow.length);
    stokes.advance(parts, fields, plan.inertia.recip(), pressure_scale)
}

/// The right side (27) of the pressure equation.
pub fn take_divergence(operators: &mut Operators, fields: &Fields) {
    let Operators { pool, space, projection, .. } = operators;
    projection.load(pool, space, &fields.velocity.exact, Some(&fields.change));
}

/// The pressure equation (26), for the impulse ψ = Δt·δp.
pub fn solve_pressure(operators: &mut Operators, fields: &mut Fields, plan: &Plan) -> Result<()> {
    let flow = plan.scales.reference();
    operators.solve_pressure(true, flow, Completion::Deferred, &mut fields.impulse)
}

/// Adds the impulse to the pressure, and takes its gradient from the provisional velocity (31).
pub fn correct(operators: &mut Operators, fields: &mut Fields, plan: &Plan) -> Correction {
    let Operators { pool, space, boundaries, projection, stokes, .. } = operators;
    let (flow, dt, rate, modes) = (plan.scales.reference(), plan.dt, 1.0 / plan.dt, space.modes());
    let share = fields.pressure.len().div_ceil(pool.size()).next_multiple_of(modes);
    let parts = fields.pressure.chunks_mut(share).zip(fields.impulse.chunks(share));
    let add = move |(pressure, impulse): (&mut [f64], &[f64])| {
        pressure.iter_mut().zip(impulse).for_each(|(p, impulse)| *p += impulse * rate);
        let mut means = pressure.iter().step_by(modes);
        means.any(|mean| mean.abs() * dt > LARGE_PRESSURE * flow.speed * flow.length)
    };
    let mut is_large = false;
    pool.run(parts, add, |found| is_large |= found);
    let source = match plan.is_coupled() || is_large {
        true => GradientOf::Impulse,
        false => GradientOf::PressureChange(dt),
    };
    let correction =
        projection.gradient.correct(pool, space, fields, Some(source), boundaries.mesh_velocity());
    if let Some(stokes) = stokes.as_ref().filter(|_| plan.is_coupled()) {
        // The impulse is kept to extrapolate the pressure to the step's end. So it must be that of
        // both solves, and is needed only as far as the pressure lags.
        for (impulse, more) in fields.impulse.iter_mut().zip(&stokes.impulse) {
            *impulse = plan.inertia * (*impulse + more);
        }
    }
    correction
}
