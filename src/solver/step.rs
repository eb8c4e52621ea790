//! One time step, the two equations (24) and (25). `control` decides, and this carries it out.

use glam::DVec2;

use super::Solver;
use super::control::{Plan, Scales};
use super::momentum::{self, StepError, StepResult};
use super::pressure::{Completion, Correction};
use super::timers::Phase;
use crate::error::Error;

/// A speed this many times what drives the flow is running away. It is a guard and no tuning: no
/// nozzle that the mesher accepts contracts by more than 200.
const RUNAWAY: f64 = 1000.0;
/// An inexact pressure solve leaves the next step a divergence of about 2·10⁻⁴ of its own. In a step
/// of a share s of the last, that shows as 2·10⁻⁴/s of the pressure's change, which passes 0.7 % here.
const MUCH_SHORTER: f64 = 0.03;
/// In mixed precision, rounding leaves 10⁻⁷ of each change outside a boundary cell's space, where
/// nothing damps it. It is removed after so many steps, which keeps it near rounding at no notable cost.
const CONSTRAINT_INTERVAL: u64 = 32;

impl Solver {
    /// Takes a step that was planned from the present [`Self::scales`]. Afterwards the velocity is
    /// discretely divergence-free. After an error the solver must be restored before it is used again.
    pub fn step(&mut self, plan: &Plan) -> StepResult {
        if plan.needs_double && self.operators.space.kernels.is_mixed() {
            self.switch_to_double()?;
            return self.step_to(plan.end);
        }
        self.operators.pool.expect_passes(true);
        let outcome = self.remove_rounding_errors(plan).and_then(|()| self.advance(plan));
        self.operators.pool.expect_passes(false);
        outcome
    }

    /// Likewise in one step to the time `end`, however long that is.
    pub fn step_to(&mut self, end: f64) -> StepResult {
        self.step(&Plan::ending_at(&self.scales(), end))
    }

    fn advance(&mut self, plan: &Plan) -> StepResult {
        let Self { operators, fields, control, bodies, transport, timers, .. } = self;
        // The boundary at the end of the step.
        if let Some(bodies) = bodies {
            bodies.predict(operators, plan)?;
        }
        operators.boundaries.advance(&operators.space, &operators.problem, plan.end, plan.nu())?;

        // The provisional velocity F v̂ (23): explicit convection, then the forces and implicit viscosity.
        control.assign_stages(plan.stages, operators);
        timers.time(Phase::Convection, || {
            momentum::convect(operators, fields, &plan.scales, plan.dt)
        });
        momentum::update_body_force(operators, fields, plan)?;
        if let Some(transport) = transport {
            transport.update_buoyancy(operators, fields, plan);
        }
        timers.time(Phase::Viscosity, || momentum::diffuse(operators, fields, plan))?;

        // The pressure (26), and the velocity that it makes divergence-free (31).
        timers.time(Phase::Divergence, || momentum::take_divergence(operators, fields));
        let solved =
            timers.time(Phase::PressureSolve, || momentum::solve_pressure(operators, fields, plan));
        if let Some(bodies) = bodies {
            timers.time(Phase::Correction, || bodies.couple(operators, fields, plan))?;
        }
        let correction =
            timers.time(Phase::Correction, || momentum::correct(operators, fields, plan));
        // An instability also stops an iterative solve, and is the better explanation.
        check_stability(plan, correction)?;
        solved?;

        // Heat and dye, in the new velocity.
        if let Some(transport) = transport {
            control.assign_stages(plan.scalar_stages(correction.largest_speed), operators);
            timers.time(Phase::Transport, || transport.advance(operators, fields, plan))?;
        }
        self.end_step(plan, correction);
        Ok(())
    }

    fn remove_rounding_errors(&mut self, plan: &Plan) -> StepResult {
        let Self { operators, fields, transport, clock, .. } = self;
        let space = &operators.space;
        if space.kernels.is_mixed() && (clock.steps + 1).is_multiple_of(CONSTRAINT_INTERVAL) {
            space.constrain(&mut fields.velocity.exact);
            transport.iter_mut().for_each(|transport| transport.constrain(space));
        }
        if operators.projection.is_inexact() && plan.dt < MUCH_SHORTER * clock.dt {
            operators.remove_divergence(fields, plan.scales.reference(), Completion::Full)?;
        }
        Ok(())
    }

    fn end_step(&mut self, plan: &Plan, correction: Correction) {
        self.monitor.record(
            DVec2::splat(correction.largest_change),
            DVec2::splat(plan.scales.reference().speed),
            plan.scales.share_of_time_scale(
                plan.dt,
                plan.nu(),
                plan.scales.mesh.lengths.largest_body,
            ),
            &self.fields.velocity.rounded,
        );
        self.clock.advance(plan.end, plan.pressure_times);
        self.measure_scales();
    }
}

fn check_stability(plan: &Plan, correction: Correction) -> StepResult {
    let Scales { flow, nominal_speed, clock, .. } = plan.scales;
    if !correction.largest_speed.is_finite() || correction.largest_change > plan.allowed_change {
        return Err(StepError::Unstable);
    }
    let runaway = RUNAWAY * flow.driving_speed.max(nominal_speed);
    if correction.largest_speed > runaway.max(plan.scales.reference().speed) {
        return Err(StepError::Failed(Error::run(format!(
            "the speed passed {RUNAWAY} times the reference speed at t = {:.4} and is rising; if the \
             flow enters through a `pressure` boundary make that a `reservoir`, or else raise \
             [reference] speed",
            clock.time
        ))));
    }
    Ok(())
}
