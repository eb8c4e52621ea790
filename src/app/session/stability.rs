//! The steady flow behind the running one and its modes, found in the background.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::Waker;
use crate::case::{Case, Level};
use crate::error::{Error, Result};
use crate::measure::History;
use crate::simulation::{Analysis, DEFAULT_MODE_COUNT, Simulation, warnings};
use crate::solver::{Controls, Progress, check_steady_memory};

/// A slider must rest this long before the work starts. A design choice, so that a drag starts only
/// one search.
const DEBOUNCE: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub struct StabilityResult {
    pub analysis: Arc<Analysis>,
    pub is_resolved: bool,
    /// They take as long again, so they are sought only when asked for.
    pub has_sought_adjoints: bool,
}

#[derive(Default)]
struct Activity {
    doing: Mutex<String>,
    is_cancelled: AtomicBool,
}

impl Activity {
    fn report(&self, doing: &str) -> Result<()> {
        if let Some(mut status) = self.doing.lock().ok().filter(|status| **status != doing) {
            *status = doing.into();
        }
        if self.is_cancelled.load(Ordering::Relaxed) {
            Err(Error::run("it is no longer wanted"))
        } else {
            Ok(())
        }
    }
}

#[derive(Default)]
pub struct Stability {
    /// The case with the settings that are asked about, and since when.
    asked: Option<(Case, Instant)>,
    work: Option<(JoinHandle<Result<StabilityResult>>, Arc<Activity>)>,
    pub answer: Option<Result<StabilityResult>>,
    /// The last that was found for this geometry, which the next starts from.
    last: Option<Arc<Analysis>>,
    /// The first mode's eigenvalue at each Re so far, in ascending order of Re.
    pub locus: Vec<Eigenvalue>,
}

#[derive(Clone, Copy)]
pub struct Eigenvalue {
    pub re: f64,
    pub growth: f64,
    pub omega: f64,
}

/// Whether two cases have one steady flow at one viscosity.
fn are_alike(a: &Case, b: &Case) -> bool {
    let (one, other) = (&a.problem, &b.problem);
    Arc::ptr_eq(&one.mesh, &other.mesh)
        && (&one.conditions, &one.body_force, &one.scalars, &one.motion)
            == (&other.conditions, &other.body_force, &other.scalars, &other.motion)
        && a.controls.degree == b.controls.degree
}

impl Stability {
    /// What is being done, if anything is.
    pub fn doing(&self) -> Option<String> {
        let status = self.work.as_ref().and_then(|work| Some(work.1.doing.lock().ok()?.clone()));
        (self.answer.is_none() || self.work.is_some())
            .then(|| status.filter(|doing| !doing.is_empty()).unwrap_or("starting".into()))
    }

    pub fn found(&self) -> Option<&StabilityResult> {
        self.answer.as_ref()?.as_ref().ok()
    }

    /// Called in every frame. Work starts only while it `is_wanted`.
    pub fn update(
        &mut self,
        case: &Case,
        controls: Controls,
        is_wanted: bool,
        wants_adjoints: bool,
        waker: &Waker,
    ) {
        let is_same = |(asked, _): &(Case, Instant)| {
            are_alike(asked, &Case { controls, ..case.clone() })
                && (asked.controls.nu, asked.controls.properties)
                    == (controls.nu, controls.properties)
        };
        if !self.asked.as_ref().is_some_and(is_same) && (is_wanted || self.asked.is_some()) {
            self.work.iter().for_each(|work| work.1.is_cancelled.store(true, Ordering::Relaxed));
            let mut case = Case { controls, ..case.clone() };
            case.adaptation.level = Some(Level::Off);
            if self.last.take_if(|last| !are_alike(&last.case, &case)).is_some() {
                self.locus.clear();
            }
            (self.asked, self.answer) = (is_wanted.then(|| (case, Instant::now())), None);
        }
        if let Some((thread, progress)) = self.work.take_if(|work| work.0.is_finished())
            && !progress.is_cancelled.load(Ordering::Relaxed)
        {
            self.take(
                thread
                    .join()
                    .unwrap_or_else(|_| Err(Error::run("the search stopped on an internal error"))),
            );
        }
        let is_due = |asked: &&(Case, Instant)| {
            is_wanted
                && self.answer.is_none()
                && self.work.is_none()
                && asked.1.elapsed() > DEBOUNCE
        };
        if let Some((case, _)) = self.asked.as_ref().filter(is_due) {
            let (case, last) = (case.clone(), self.last.clone());
            self.start(waker, move |progress| find(case, last, progress));
        }
        let lacks_adjoints = |found: &&StabilityResult| {
            wants_adjoints && self.work.is_none() && !found.has_sought_adjoints
        };
        if let Some(found) = self.found().filter(lacks_adjoints).cloned() {
            self.start(waker, move |progress| {
                let analysis = Arc::new(Analysis::clone(&found.analysis).with_adjoints(progress)?);
                Ok(StabilityResult { analysis, has_sought_adjoints: true, ..found })
            });
        }
    }

    fn start(
        &mut self,
        waker: &Waker,
        work: impl FnOnce(Progress) -> Result<StabilityResult> + Send + 'static,
    ) {
        let (progress, waker) = (Arc::new(Activity::default()), waker.clone());
        let shared = progress.clone();
        let thread = std::thread::spawn(move || {
            let found = work(&|doing| shared.report(doing));
            waker.wake();
            found
        });
        self.work = Some((thread, progress));
    }

    fn take(&mut self, answer: Result<StabilityResult>) {
        if let Ok(StabilityResult { analysis, .. }) = &answer {
            let (re, first) = (
                analysis.case.problem.reference.reynolds(analysis.state.controls.nu),
                &analysis.modes[0],
            );
            self.locus.retain(|point| point.re != re);
            self.locus.insert(
                self.locus.partition_point(|point| point.re < re),
                Eigenvalue { re, growth: first.growth, omega: first.omega },
            );
            self.last = Some(analysis.clone());
        }
        self.answer = Some(answer);
    }
}

impl Drop for Stability {
    fn drop(&mut self) {
        self.work.iter().for_each(|work| work.1.is_cancelled.store(true, Ordering::Relaxed));
    }
}

/// On the case's own mesh, and on one thread.
fn find(case: Case, last: Option<Arc<Analysis>>, progress: Progress) -> Result<StabilityResult> {
    let controls = case.controls;
    case.problem.check_steady(controls)?;
    check_steady_memory(&case.problem, controls, case.problem.mesh.triangles.len())?;
    let mut simulation = match last {
        Some(last) => {
            Simulation::resume(Arc::new(case), (&last.state, &last.mesh), History::default(), 1)?
        }
        None => Simulation::new(Arc::new(case), 1)?,
    };
    simulation.set_controls(controls)?;
    simulation.find_steady(progress)?;
    let analysis = simulation.checked_modes(DEFAULT_MODE_COUNT, false, true, progress)?;
    let is_resolved = warnings::unresolved(&simulation).is_empty();
    Ok(StabilityResult { analysis: Arc::new(analysis), is_resolved, has_sought_adjoints: false })
}
