//! A running case: it steps, takes changes of its settings, and recovers from instability.

use std::sync::Arc;

use glam::DVec2;

use super::Change;
use super::heat::HeatTransfer;
use super::mesh_state::{MeshState, Remeshing};
use super::prepared::Prepared;
use crate::adapt::Adapter;
use crate::case::{Case, Tuning};
use crate::error::{Error, Result};
use crate::flow::{Flow, Scalar};
use crate::measure::{History, MotionSample, Snapshot};
use crate::mesh::Mesh;
use crate::solver::{
    Controls, Kinematics, Load, Plan, PlanError, Precision, Problem, Reference, Solver, State,
    StepError, Stroke, Target, Work, jump_error, plan,
};

/// Steps between the states kept for a rollback. A design choice, which trades the cost of the
/// copies for the steps that a rollback repeats.
const FALLBACK_INTERVAL: u64 = 40;
/// Each instability shortens the step by this factor. A design choice: a larger one needs more
/// rollbacks, and a smaller one slows the run more than it must.
const SLOWDOWN: f64 = 0.6;
/// The run fails below this, which is at the eighth rollback in a row: 0.6⁸ = 0.017.
const LEAST_SAFETY_FACTOR: f64 = 0.02;

pub struct Simulation {
    pub(super) case: Arc<Case>,
    pub(super) solver: Solver,
    pub(super) threads: usize,
    pub(super) remeshing: Remeshing,
    /// The time spent in each phase on the meshes before this one.
    pub(super) earlier_stage_times: Vec<(&'static str, f64)>,
    pub(super) history: History,
    /// Two good states, the older first. An instability may have begun in the newer.
    fallbacks: [State; 2],
    loads: Vec<Load>,
    heat: HeatTransfer,
    /// When a fixed step first passed over much of a pulse or a wave in the data.
    pub(super) skipped_data: Option<f64>,
    /// The warning about the modes that were found at this step.
    pub(super) mode_doubt: Option<(u64, String)>,
    /// One for each rollback after an instability.
    notices: Vec<String>,
    /// How many of them `take_notices` has returned.
    notices_taken: usize,
}

impl Simulation {
    pub fn new(case: Arc<Case>, threads: usize) -> Result<Self> {
        let mut prepared =
            Prepared::new(case.clone(), case.problem.mesh.clone(), case.controls.degree, threads)?;
        // Nothing has run yet, so whatever fails here is a fault of the case.
        prepared.solver.start().map_err(|error| Error::input(error.to_string()))?;
        let mut simulation = Self::assemble(prepared, History::default(), threads);
        simulation.adapt_initial_mesh()?;
        Ok(simulation)
    }

    pub fn resume(
        case: Arc<Case>,
        (state, mesh): (&State, &MeshState),
        mut history: History,
        threads: usize,
    ) -> Result<Self> {
        state.check(&mesh.mesh)?;
        let mut prepared = Prepared::new(case, mesh.mesh.clone(), state.controls.degree, threads)?;
        prepared.solver.restore(state)?;
        history.truncate_after(state.time());
        let mut simulation = Self::assemble(prepared, history, threads);
        simulation.restore_adapter(mesh);
        Ok(simulation)
    }

    fn assemble(Prepared { case, solver, .. }: Prepared, history: History, threads: usize) -> Self {
        let (state, settings) = (solver.state(), case.adaptation);
        let mut simulation = Self {
            case,
            solver,
            threads,
            remeshing: Remeshing::default(),
            earlier_stage_times: Vec::new(),
            history,
            fallbacks: [state.clone(), state],
            loads: Vec::new(),
            heat: HeatTransfer::default(),
            skipped_data: None,
            mode_doubt: None,
            notices: Vec::new(),
            notices_taken: 0,
        };
        simulation.set_adaptation(settings);
        simulation.reset_measurements();
        simulation
    }

    /// Sizes the loads, the heat fluxes and the history for the boundaries that the solver has now.
    pub(super) fn reset_measurements(&mut self) {
        self.loads.resize(self.solver.walls().len(), Load::default());
        self.heat = HeatTransfer::new(&self.solver);
        self.history.set_walls(self.solver.walls());
        let heated = self.solver.problem().mesh.boundaries.iter().take(self.heat.fluxes.len());
        self.history.set_nusselt_boundaries(heated.map(|boundary| &boundary.name));
    }

    /// Takes one step, which ends at `until` or before it. After an instability it goes back and
    /// takes a shorter one from there. After an error it holds the last good flow.
    pub fn step(&mut self, until: f64) -> Result<()> {
        if self.time() < until {
            self.adapt();
        }
        while self.time() < until {
            let plan = self.plan(until)?;
            if self.controls().dt.is_some()
                && self.skipped_data.is_none()
                && self.solver.skips_data(plan.dt)
            {
                self.skipped_data = Some(self.time());
            }
            match self.solver.step(&plan) {
                Ok(()) => {
                    self.record();
                    break;
                }
                Err(StepError::Unstable) => self.recover()?,
                Err(StepError::Failed(error)) => {
                    self.fall_back(1)?;
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// The next step on the way to `until`.
    pub fn plan(&self, until: f64) -> Result<Plan> {
        let (time, target) = (self.time(), Target { end: until, since: self.history.since });
        plan(&self.solver.scales(), target).map_err(|error| match error {
            PlanError::Unstable(dt) => self.fixed_step_error(dt),
            PlanError::TooShort(_)
                if self.kinematics().is_some() && self.controls().dt.is_none() =>
            {
                jump_error(time)
            }
            PlanError::TooShort(dt) => Error::run(format!(
                "a step of {dt:e} is too short to advance t = {time}; use a longer one"
            )),
        })
    }

    pub fn run_to(&mut self, end: f64) -> Result<()> {
        while self.time() < end {
            self.step(end)?;
        }
        Ok(())
    }

    pub(super) fn record(&mut self) {
        self.solver.loads(&mut self.loads);
        self.heat.measure(&self.solver);
        self.history.record(
            self.solver.time(),
            &self.loads,
            &self.heat.nusselts,
            self.kinematics().map(|now| MotionSample { position: now.position, force: now.force }),
        );
        if self.steps() >= self.fallbacks[1].clock.steps + FALLBACK_INTERVAL {
            self.fallbacks.swap(0, 1);
            self.solver.save(&mut self.fallbacks[1]);
        }
    }

    fn fall_back(&mut self, which: usize) -> Result<()> {
        let [older, newer] = &mut self.fallbacks;
        if which == 0 {
            newer.clone_from(older);
        }
        self.history.truncate_after(newer.time());
        self.solver.restore(newer)
    }

    fn recover(&mut self) -> Result<()> {
        let (failed_at, safety_factor) =
            (self.time(), self.solver.scales().clock.safety_factor * SLOWDOWN);
        self.fall_back(0)?;
        if let Some(dt) = self.controls().dt {
            return Err(self.fixed_step_error(dt));
        }
        if safety_factor < LEAST_SAFETY_FACTOR {
            return Err(Error::run(format!(
                "the flow became unstable at t = {failed_at:.4} even with much shorter steps; lower Re, \
                 refine the mesh, or check for inflow through a pressure boundary"
            )));
        }
        self.solver.set_safety_factor(safety_factor);
        let time = self.time();
        self.notices.push(format!(
            "Unstable at t = {failed_at:.3}: went back to t = {time:.3} with a shorter step."
        ));
        Ok(())
    }

    fn fixed_step_error(&self, dt: f64) -> Error {
        Error::run(format!(
            "the fixed step {dt} is unstable at t = {:.4}, where the stable step is about {:.3e}; use \
             that, or leave dt out to let it adapt",
            self.time(),
            self.solver.scales().longest_dt()
        ))
    }

    /// Makes a change now. A new degree is prepared on this thread.
    pub fn apply(&mut self, change: Change) -> Result<()> {
        self.set_controls(change.applied(&self.case, self.controls())?)
    }

    pub fn set_controls(&mut self, controls: Controls) -> Result<()> {
        if controls == self.controls() {
            return Ok(());
        }
        self.case.check_step("dt", controls.dt.filter(|_| controls.dt != self.controls().dt))?;
        self.solver.set_controls(controls)?;
        self.mark_change();
        if controls.degree != self.controls().degree {
            self.adopt(self.build_request(self.case.clone(), controls.degree).build()?)?;
        }
        Ok(())
    }

    /// If the brush paints a scalar that the case lacks, that is added first, on this thread.
    pub fn stroke(&mut self, stroke: Stroke) -> Result<()> {
        if let Some(scalar) =
            stroke.brush.scalar().filter(|&scalar| self.case.problem.scalar(scalar).is_none())
        {
            let case = Arc::new(Case::clone(&self.case).with_scalar(scalar));
            self.adopt(self.build_request(case, self.controls().degree).build()?)?;
        }
        self.solver.stroke(stroke)?;
        self.mark_change();
        Ok(())
    }

    /// At the nodes of [`Self::flow`]. After an error the flow is as it was.
    pub fn set_velocity(&mut self, mut velocity: Vec<DVec2>) -> Result<()> {
        let (state, flow) = (self.state(), self.solver.flow());
        if velocity.len() != flow.velocity.len()
            || !velocity.iter().all(|value| value.length() < 1e30)
        {
            return Err(Error::input(format!(
                "give a finite velocity at each of the {} nodes",
                flow.velocity.len()
            )));
        }
        let back = state.bodies.unwrap_or_default().pose().matrix2.transpose();
        velocity.iter_mut().for_each(|value| *value = back * *value);
        // On a copy of the mesh, so that the old pressure is not taken over.
        let flow = Flow { velocity, mesh: Arc::new(Mesh::clone(&flow.mesh)), ..flow };
        if let Err(error) =
            self.solver.continue_from(&flow, state.bodies, self.time(), self.steps())
        {
            return self.solver.restore(&state).and(Err(error));
        }
        self.mark_change();
        Ok(())
    }

    /// After an error the case is as it was.
    pub fn tune(&mut self, tuning: &Tuning) -> Result<()> {
        let case = self.case.tuned(tuning)?;
        self.solver.set_problem(Problem { mesh: self.mesh().clone(), ..case.problem.clone() })?;
        self.case = Arc::new(case);
        self.mark_change();
        Ok(())
    }

    /// Drags the bodies towards a displacement, or releases them. A new mesh or degree also
    /// releases them.
    pub fn hold(&mut self, displacement: Option<DVec2>) {
        self.solver.hold(displacement);
        if displacement.is_some() {
            self.history.since = self.time();
        }
    }

    /// Transfers the flow to other operators. After an error the old ones stay in use.
    pub fn adopt(&mut self, Prepared { case, mut solver, adapted_mesh }: Prepared) -> Result<()> {
        let mut controls = self.controls();
        for scalar in
            Scalar::ALL.into_iter().filter(|&scalar| self.case.problem.scalar(scalar).is_none())
        {
            let (own, new, c) =
                (&mut controls.properties, case.controls.properties, scalar.index());
            own.diffusion[c] = new.diffusion[c];
            if scalar == Scalar::Heat {
                own.buoyancy = new.buoyancy;
            }
        }
        solver.set_controls(controls)?;
        solver.continue_from(&self.solver.flow(), self.kinematics(), self.time(), self.steps())?;
        if case.problem.motion != self.case.problem.motion {
            solver.ease_into_motion()?;
        }
        let (old, is_unfitted) = (
            self.mesh().clone(),
            adapted_mesh.is_none() && !Arc::ptr_eq(&case.problem.mesh, &self.case.problem.mesh),
        );
        let is_other_degree = solver.controls().degree != self.controls().degree;
        (self.case, self.solver, self.earlier_stage_times) = (case, solver, Vec::new());
        self.reset_measurements();
        match &mut self.remeshing.adapter {
            Some(adapter) if is_unfitted => {
                *adapter = Adapter::new(&self.case, adapter.level, &self.solver)
            }
            Some(adapter) => {
                adapter.switch_mesh(&old, &self.solver, adapted_mesh);
                if is_other_degree {
                    adapter.size_history.forget();
                }
            }
            None => {}
        }
        self.mark_change();
        Ok(())
    }

    /// A rollback must not pass a change, as that would undo it.
    pub(super) fn mark_change(&mut self) {
        self.mode_doubt = None;
        self.history.since = self.time();
        self.keep_as_fallback();
    }

    pub(super) fn keep_as_fallback(&mut self) {
        self.fallbacks.iter_mut().for_each(|state| self.solver.save(state));
    }

    pub fn state(&self) -> State {
        self.solver.state()
    }

    /// Goes back to a state of this case, mesh and degree, with its settings.
    pub fn restore(&mut self, state: &State, mesh: &MeshState) -> Result<()> {
        self.solver.restore(state)?;
        self.restore_adapter(mesh);
        self.history.truncate_after(state.time());
        self.fallbacks.iter_mut().for_each(|fallback| fallback.clone_from(state));
        Ok(())
    }

    /// Those that are new since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices[std::mem::replace(&mut self.notices_taken, self.notices.len())..].to_vec()
    }

    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Whether the flow has stopped changing, and its data will not change before `end`.
    pub fn is_steady_until(&self, end: f64) -> bool {
        let is_content =
            self.remeshing.adapter.as_ref().is_none_or(|adapter| adapter.size_history.was_steady);
        is_content && self.solver.is_steady() && self.solver.has_constant_data_until(end)
    }

    /// The length and the speed that the flow itself has.
    pub fn flow_scales(&self) -> Reference {
        self.solver.scales().reference()
    }

    /// In a fluid at rest, a time in which diffusion is sure to settle; else 0. The slowest mode decays
    /// at (π/2L)²κ or faster, and so by e⁻²⁴ in that time.
    pub fn conduction_time(&self) -> f64 {
        let scales = self.solver.scales();
        let diffusing =
            scales.diffusivities().filter(|&kappa| kappa > 0.0 && scales.flow.is_at_rest);
        diffusing.map(|kappa| 10.0 * scales.mesh.lengths.extent.powi(2) / kappa).fold(0.0, f64::max)
    }

    /// The speed that the data give or drive.
    pub fn driving_speed(&self) -> f64 {
        self.solver.scales().flow.driving_speed
    }

    pub fn precision(&self) -> Precision {
        self.solver.precision()
    }

    pub fn case(&self) -> &Arc<Case> {
        &self.case
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn controls(&self) -> Controls {
        self.solver.controls()
    }

    /// Infinite when ν = 0.
    pub fn re(&self) -> f64 {
        self.case.problem.reference.reynolds(self.controls().nu)
    }

    pub fn time(&self) -> f64 {
        self.solver.time()
    }

    /// The last step, or the first to come.
    pub fn dt(&self) -> f64 {
        if self.solver.dt() > 0.0 { self.solver.dt() } else { self.solver.scales().free_dt() }
    }

    pub fn steps(&self) -> u64 {
        self.solver.steps()
    }

    /// In the laboratory frame.
    pub fn flow(&self) -> Flow {
        self.state().seen(self.mesh())
    }

    /// With nothing that follows the flow.
    pub fn snapshot(&self) -> Snapshot {
        let plain = Snapshot::new(self.case.clone(), self.controls(), self.time(), self.flow());
        Snapshot { bodies: self.kinematics(), ..plain }
    }

    /// If the case has motion.
    pub fn kinematics(&self) -> Option<Kinematics> {
        self.solver.kinematics()
    }

    /// The present force on each of the history's walls.
    pub fn loads(&self) -> Vec<Load> {
        let mut loads = self.loads.clone();
        self.solver.loads(&mut loads);
        loads
    }

    pub(super) fn heat_transfer(&self) -> HeatTransfer {
        HeatTransfer::new(&self.solver)
    }

    pub fn mass_defect(&mut self) -> f64 {
        self.solver.mass_defect()
    }

    /// The seconds spent in each phase of the step since the last change of degree or case.
    pub fn stage_times(&self) -> Vec<(&'static str, f64)> {
        summed(&self.earlier_stage_times, self.solver.stage_times())
    }

    pub fn work(&self) -> Work {
        self.solver.work()
    }

    /// The step that each dual cell alone would allow.
    pub fn step_limits(&self) -> Vec<f64> {
        self.solver.step_limits()
    }
}

/// Adds the times phase by phase. `earlier` has the same phases, or is empty.
pub(super) fn summed(
    earlier: &[(&str, f64)],
    mut times: Vec<(&'static str, f64)>,
) -> Vec<(&'static str, f64)> {
    times.iter_mut().zip(earlier).for_each(|(time, earlier)| time.1 += earlier.1);
    times
}
