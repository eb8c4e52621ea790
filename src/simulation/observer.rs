//! What is tracked in a running flow between pictures: tracers, smoke, the time mean and probes.

use std::sync::Arc;

use glam::DVec2;

use super::Simulation;
use crate::flow::{Flow, Sample};
use crate::measure::{Mean, Rake, Region, Seeding, Smoke, Snapshot, Tracers, blend};
use crate::mesh::CellId;

/// The flow is sampled this often, in L/U. A design choice, which trades the cost of copying the
/// flow for smooth paths: it is 75 samples for each shedding period at St 0.165.
const INTERVAL: f64 = 0.08;
/// A cell is drawn as limiting when its own stable step is within this factor of the shortest. A
/// design choice; it affects only the picture.
const NEARLY_SHORTEST: f64 = 1.25;

/// What to track. What is not asked for costs nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Watch {
    pub seeding: Option<Seeding>,
    pub rake: Option<Rake>,
    pub mean: bool,
    pub limiting: bool,
    pub probes: Vec<DVec2>,
    /// What the user sees.
    pub view: Option<Region>,
}

/// The flow at one probe at one time.
pub struct Reading {
    pub at: DVec2,
    pub time: f64,
    pub sample: Sample,
}

#[derive(Default)]
pub struct Observer {
    watch: Watch,
    tracers: Tracers,
    smoke: Smoke,
    mean: Mean,
    /// The time of the last change of a setting, at which the mean began.
    since: f64,
    last: Option<(f64, Flow)>,
    /// The flow relative to a moving mesh, at the time of `last`.
    relative: Option<Flow>,
    readings: Vec<Reading>,
}

impl Observer {
    pub fn set_watch(&mut self, simulation: &Simulation, watch: Watch) {
        let mesh = self.update(simulation).mesh.clone();
        if watch.seeding != self.watch.seeding {
            self.tracers.set_seeding(&mesh, watch.seeding);
        }
        self.smoke.set_rake(watch.rake);
        if !watch.mean {
            self.restart_mean();
        }
        self.watch = watch;
    }

    pub fn release(&mut self, simulation: &Simulation, centre: DVec2, radius: f64) {
        let mesh = self.update(simulation).mesh.clone();
        self.tracers.release(&mesh, centre, radius);
    }

    pub fn restart_mean(&mut self) {
        self.mean = Mean::default();
    }

    /// Forgets the past, for a flow that does not follow from the last one seen.
    pub fn restart(&mut self, simulation: &Simulation) {
        let flow = simulation.flow();
        self.tracers.restart(&flow.mesh);
        self.smoke.restart();
        self.restart_mean();
        self.readings.clear();
        (self.last, self.relative) = (Some((simulation.time(), flow)), None);
    }

    pub fn after_step(&mut self, simulation: &Simulation) {
        let idle = self.tracers.is_idle()
            && self.smoke.is_idle()
            && !self.watch.mean
            && self.watch.probes.is_empty();
        let interval = INTERVAL * simulation.case().problem.reference.time();
        if !idle && self.last.as_ref().is_none_or(|(time, _)| simulation.time() >= time + interval)
        {
            self.update(simulation);
        }
    }

    /// Brings everything up to the simulation's time.
    fn update(&mut self, simulation: &Simulation) -> &Flow {
        let (time, flow) = (simulation.time(), simulation.flow());
        let is_other_degree = self.last.as_ref().is_some_and(|last| last.1.degree != flow.degree);
        if std::mem::replace(&mut self.since, simulation.history().since) != self.since
            || is_other_degree
        {
            self.restart_mean();
        }
        let is_idle = self.tracers.is_idle() && self.smoke.is_idle();
        let relative =
            (flow.mesh.has_moved() && !is_idle).then(|| simulation.solver.relative_flow());
        let mut earlier = std::mem::replace(&mut self.relative, relative);
        if let Some((then, mut between)) = self.last.take() {
            // Particles first move with the mesh, and then with the flow relative to it.
            let travel = flow.mesh.pose() * between.mesh.pose().inverse();
            self.tracers.move_with_mesh(travel);
            self.smoke.move_with_mesh(travel);
            if !Arc::ptr_eq(between.mesh.at_rest(), flow.mesh.at_rest())
                || between.degree != flow.degree
            {
                self.tracers.move_onto(&flow.mesh);
                self.smoke.move_onto(&flow.mesh);
                // After a new degree or case the mean has been restarted already.
                self.mean.move_onto(&flow.mesh);
                (between, earlier) = (flow.clone(), None);
            }
            if time > then {
                between.mesh = flow.mesh.clone();
                blend(&mut between, &flow, 0.5);
                let relative = self.relative.clone().map(|mut relative| {
                    earlier.iter().for_each(|earlier| blend(&mut relative, earlier, 0.5));
                    relative.at_pose(flow.mesh.pose())
                });
                self.advect(
                    simulation,
                    [&between, relative.as_ref().unwrap_or(&between)],
                    time - then,
                );
                let read = |&at: &DVec2| Some(Reading { at, time, sample: flow.sample(at)? });
                self.readings.extend(self.watch.probes.iter().filter_map(read));
            }
        }
        &self.last.insert((time, flow)).1
    }

    fn advect(&mut self, simulation: &Simulation, flows: [&Flow; 2], dt: f64) {
        if !self.tracers.is_idle() {
            self.tracers.advance(flows, &simulation.case().problem.conditions, dt);
        }
        self.smoke.advance(flows, &simulation.case().problem.conditions, dt);
        if self.watch.mean {
            self.mean.add(flows[0], dt);
        }
    }

    pub fn take_readings(&mut self) -> Vec<Reading> {
        std::mem::take(&mut self.readings)
    }

    pub fn snapshot(&mut self, simulation: &Simulation) -> Snapshot {
        Snapshot {
            flow: self.update(simulation).clone(),
            case: simulation.case().clone(),
            controls: simulation.controls(),
            time: simulation.time(),
            bodies: simulation.kinematics(),
            mean: self.mean.flow().cloned(),
            mean_duration: self.mean.duration(),
            analysis_labels: None,
            tracers: self.tracers.points(),
            smoke: self.smoke.streaks(),
            limiting: if self.watch.limiting { limiting_cells(simulation) } else { Vec::new() },
        }
    }
}

fn limiting_cells(simulation: &Simulation) -> Vec<CellId> {
    let steps = simulation.step_limits();
    let shortest = steps.iter().copied().fold(f64::INFINITY, f64::min);
    let limits = |&cell: &usize| steps[cell] < NEARLY_SHORTEST * shortest;
    (0..steps.len()).filter(limits).map(CellId::new).collect()
}
