//! Earlier states of a run, thinned to a cap on memory, and the changes made along the way.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::adapt::SizeHistory;
use crate::case::Case;
use crate::simulation::{MeshState, Simulation};
use crate::solver::State;

/// In bytes. A design choice, which trades memory for the density of old states.
pub const DEFAULT_CAPACITY: usize = 256 << 20;
/// States are stored this often, in L/U. A design choice: 24 for each shedding period at St 0.165.
const INTERVAL: f64 = 0.25;
/// Changes of one setting this close together are one drag of its slider, with one mark. A design
/// choice.
const ONE_GESTURE: Duration = Duration::from_millis(600);
/// A rough estimate of the bytes for each triangle of an adapted mesh, which only the time line may
/// keep alive.
const MESH_BYTES: usize = 350;
/// More could not be told apart on the time line.
const MOST_MARKS: usize = 500;

#[derive(Clone)]
pub struct Entry {
    pub state: Arc<State>,
    pub mesh: Arc<MeshState>,
    pub case: Arc<Case>,
}

/// The time line as a user sees it.
#[derive(Clone, Debug, Default)]
pub struct Span {
    pub start: f64,
    pub end: f64,
    /// The time of each change, and what changed.
    pub marks: Vec<(f64, String)>,
    /// The times that can be gone back to.
    pub stored: Vec<f64>,
    pub bytes: usize,
}

pub struct Timeline {
    /// In order of time.
    entries: Vec<Entry>,
    marks: Vec<(f64, String)>,
    last_change: Option<(&'static str, Instant)>,
    capacity: usize,
}

impl Timeline {
    pub fn new(capacity: usize) -> Self {
        Self { entries: Vec::new(), marks: Vec::new(), last_change: None, capacity }
    }

    pub fn set_capacity(&mut self, capacity: usize) {
        self.capacity = capacity;
        self.thin();
    }

    pub fn after_step(&mut self, simulation: &Simulation) {
        let interval = INTERVAL * simulation.case().problem.reference.time();
        if self.last().is_none_or(|last| simulation.time() >= last.state.time() + interval) {
            self.store(simulation);
        }
    }

    /// It replaces a state of the same time.
    pub fn store(&mut self, simulation: &Simulation) {
        self.entries.pop_if(|last| last.state.time() >= simulation.time());
        self.entries.push(Entry {
            state: Arc::new(simulation.state()),
            mesh: Arc::new(simulation.mesh_state()),
            case: simulation.case().clone(),
        });
        self.thin();
    }

    /// Notes that `setting` has just taken `value`.
    pub fn mark(&mut self, simulation: &Simulation, setting: &'static str, value: &str) {
        let earlier = self.last_change.replace((setting, Instant::now()));
        let label = format!("{setting} {value}");
        match self.marks.last_mut() {
            Some(mark)
                if earlier.is_some_and(|(s, at)| s == setting && at.elapsed() < ONE_GESTURE) =>
            {
                mark.1 = label;
            }
            _ => {
                self.marks.push((simulation.time(), label));
                self.marks.drain(..self.marks.len().saturating_sub(MOST_MARKS));
                self.store(simulation);
            }
        }
    }

    /// Drops states one by one, each time the one that leaves the smallest gap relative to the
    /// square root of its age. The first and the last stay while two fit.
    fn thin(&mut self) {
        while self.bytes() > self.capacity && self.entries.len() > 1 {
            let time = |index: usize| self.entries[index].state.time();
            let last = self.entries.len() - 1;
            let loss = |k: usize| (time(k + 1) - time(k - 1)) / (time(last) - time(k)).sqrt();
            let least = (1..last).min_by(|&a, &b| loss(a).total_cmp(&loss(b)));
            self.entries.remove(least.unwrap_or(0));
        }
    }

    fn bytes(&self) -> usize {
        let own = |entry: &Entry| {
            entry.state.bytes() + entry.mesh.size_history.as_ref().map_or(0, SizeHistory::bytes)
        };
        let on_one_mesh = self.entries.chunk_by(|a, b| Arc::ptr_eq(&a.mesh.mesh, &b.mesh.mesh));
        let adapted = on_one_mesh
            .map(|run| &run[0])
            .filter(|entry| !Arc::ptr_eq(&entry.mesh.mesh, &entry.case.problem.mesh));
        self.entries
            .iter()
            .map(own)
            .chain(adapted.map(|entry| MESH_BYTES * entry.mesh.mesh.triangles.len()))
            .sum()
    }

    pub fn last(&self) -> Option<&Entry> {
        self.entries.last()
    }

    pub fn nearest(&self, time: f64) -> Option<&Entry> {
        let distance = |entry: &Entry| (entry.state.time() - time).abs();
        self.entries.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    pub fn truncate_after(&mut self, time: f64) {
        self.entries.retain(|entry| entry.state.time() <= time);
        self.marks.retain(|mark| mark.0 <= time);
        self.last_change = None;
    }

    pub fn span(&self, now: f64) -> Span {
        let start = self.entries.first().map_or(now, |first| first.state.time());
        let stored = self.entries.iter().map(|entry| entry.state.time()).collect();
        Span { start, end: now, stored, marks: self.marks.clone(), bytes: self.bytes() }
    }
}
