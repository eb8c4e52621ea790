//! What can be changed between two steps, with as little built anew as each change needs.

use glam::DVec2;

use super::Solver;
use super::clock::Clock;
use super::control::{Limits, StepControl};
use super::pressure::Completion;
use super::problem::{Controls, Problem};
use super::stroke::Stroke;
use crate::error::{Error, Result};

/// A change of ν by this share of itself, or of a given velocity by the second share of the flow's
/// speed, is sudden, and the next steps are damped. Design choices: each notch of a slider that is
/// dragged stays below them, and so keeps the second order.
const SUDDEN_VISCOSITY: f64 = 0.25;
const SUDDEN_VELOCITY: f64 = 0.1;
/// A creeping flow is started anew when ν falls below this share of what it was. Its old viscous force
/// and pressure are then wrong by more than the whole of the new ones.
const RESTART_VISCOSITY: f64 = 0.5;
/// Mixed precision is taken up again if a step this many times longer would still allow it. The
/// margin keeps a slider that is moved to and fro from rebuilding the operators each time.
const PRECISION_HYSTERESIS: f64 = 2.0;

impl Solver {
    /// Takes all but the degree, which belongs to the operators.
    pub fn set_controls(&mut self, controls: Controls) -> Result<()> {
        controls.check()?;
        let old = self.controls;
        let was_coupled = self.scales().is_coupled(self.clock.dt);
        self.controls = Controls { degree: old.degree, ..controls };
        if (controls.nu, controls.properties) == (old.nu, old.properties) {
            return Ok(());
        }
        if controls.properties != old.properties
            || (controls.nu - old.nu).abs() > SUDDEN_VISCOSITY * old.nu
        {
            self.clock.note_sudden_change();
        }
        if was_coupled && controls.nu < RESTART_VISCOSITY * old.nu {
            if let Some(transport) = &mut self.transport {
                transport.limit(&mut self.operators, &mut self.fields, self.controls);
            }
            self.initialise(Clock { earlier_dt: 0.0, dt: 0.0, ..self.clock }, None)?;
        } else {
            self.update_derived()?;
        }
        let scales = self.scales();
        if self.has_left_mixed && !scales.needs_lu(PRECISION_HYSTERESIS * scales.free_dt()) {
            self.rebuild(self.problem().clone(), true)?;
        }
        Ok(())
    }

    /// Takes other formulas and springs. `problem` has the running one's mesh, scalars and types of
    /// boundary. After an error the running one goes on.
    pub fn set_problem(&mut self, problem: Problem) -> Result<()> {
        let (old, state) = (self.problem().clone(), self.state());
        let taken = self.replace_problem(problem);
        if taken.is_err() {
            self.rebuild(old, self.operators.space.kernels.is_mixed()).ok();
            self.load_state(&state)?;
        }
        taken
    }

    fn replace_problem(&mut self, problem: Problem) -> Result<()> {
        let (old, boundaries) = (self.problem(), &self.operators.boundaries);
        let old_velocity = boundaries.velocity.end.clone();
        let has_other_motion = problem.motion != old.motion;
        let has_other_data = problem.conditions != old.conditions;
        if let Some((_, reason)) = has_other_motion.then(|| problem.motion_fault()).flatten() {
            return Err(Error::input(reason));
        }
        let pivot = |problem: &Problem| problem.motion.as_ref().map(|motion| motion.pivot);
        let is_sudden = pivot(&problem) != pivot(old)
            || problem.body_force != old.body_force
            || problem.scalars != old.scalars;
        let suits_transport = (self.transport.as_ref())
            .is_none_or(|transport| transport.suits(&problem, boundaries, self.controls.nu));
        if is_sudden || !suits_transport {
            let has_left_mixed = self.has_left_mixed;
            self.rebuild(problem, self.operators.space.kernels.is_mixed())?;
            self.has_left_mixed = has_left_mixed;
        } else {
            if let (Some(bodies), Some(motion)) = (&mut self.bodies, &problem.motion) {
                bodies.freedoms = motion.freedoms.clone();
            }
            self.operators.problem = problem;
            self.find_time_data();
        }
        let (flow, operators) = (self.scales().reference(), &mut self.operators);
        if has_other_data {
            let (time, nu) = (self.clock.time, self.controls.nu);
            operators.boundaries.reset(&operators.space, &operators.problem, time, nu)?;
            operators.remove_divergence(&mut self.fields, flow, Completion::Deferred)?;
            self.fields.impulse.fill(0.0);
        }
        let jump = DVec2::from(old_velocity.distances(&operators.boundaries.velocity.end)).length();
        if is_sudden || jump > SUDDEN_VELOCITY * flow.speed {
            self.clock.note_sudden_change();
        }
        if has_other_motion {
            self.ease_into_motion()?;
        }
        self.update_derived()
    }

    /// After a change of the motion, lets the bodies ease over from where they are.
    pub fn ease_into_motion(&mut self) -> Result<()> {
        if let Some(bodies) = &self.bodies {
            bodies.measure_lag(&mut self.operators, self.clock.time, self.controls.nu)?;
            self.measure_scales();
        }
        Ok(())
    }

    /// Draws the bodies towards a displacement, or lets them go.
    pub fn hold(&mut self, target: Option<DVec2>) {
        let Some(bodies) = &mut self.bodies else { return };
        if std::mem::replace(&mut bodies.drag_target, target).is_some() != target.is_some() {
            self.measure_scales();
        }
    }

    /// It acts at once, as an impulse. Paint of a scalar that the problem lacks does nothing.
    pub fn stroke(&mut self, stroke: Stroke) -> Result<()> {
        let scales = self.scales();
        let Self { operators, fields, transport, controls, .. } = self;
        let stroke = stroke.on_mesh(&operators.space, operators.boundaries.pose(1.0))?;
        match (stroke.brush.scalar(), transport) {
            (Some(scalar), Some(transport)) => {
                transport.paint(operators, fields, *controls, &stroke, scalar)
            }
            (Some(_), None) => {}
            (None, _) => {
                let driving = scales.flow.driving_speed;
                let speed = if driving > 0.0 { driving } else { scales.nominal_speed };
                stroke.stir(&operators.space, &mut fields.velocity.exact, speed);
                operators.remove_divergence(fields, scales.reference(), Completion::Full)?;
                fields.impulse.fill(0.0);
            }
        }
        self.clock.note_sudden_change();
        self.update_derived()
    }

    /// Sets the share of the stable step that is taken.
    pub fn set_safety_factor(&mut self, safety_factor: f64) {
        self.clock.safety_factor = safety_factor;
        self.control.update_substep_gain(&self.operators, &self.fields, self.controls, self.clock);
    }

    /// For measuring the limits. The solver must then be started.
    pub fn set_limits(&mut self, limits: Limits) {
        self.control = StepControl::new(&self.operators, limits);
        self.find_time_data();
    }

    pub(super) fn switch_to_double(&mut self) -> Result<()> {
        if self.operators.space.kernels.is_mixed() {
            self.rebuild(self.problem().clone(), false)?;
            self.has_left_mixed = true;
        }
        Ok(())
    }

    /// Goes on with new operators on the same mesh. After an error the old ones stay.
    fn rebuild(&mut self, problem: Problem, mixed: bool) -> Result<()> {
        let threads = self.operators.pool.size();
        let mut other = Self::with_kernels(problem, self.controls, threads, self.vectors, mixed)?;
        other.load_state(&self.state())?;
        self.timers = std::mem::replace(self, other).timers;
        Ok(())
    }
}
