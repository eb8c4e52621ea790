//! A parameter study: a case, the settings that all points share, and the points.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::columns::columns;
use super::grid::{Grid, Point};
use super::record::Record;
use crate::case::{Case, KeyOverride};
use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::simulation::{Schedule, Simulation, Summary};
use crate::solver::{Controls, check_memory, check_steady_memory};
use crate::text::significant;

pub struct Study {
    /// The case before the settings. A varied key is applied to this, since overrides come first.
    opened: Case,
    /// The case with the settings, and no key varied.
    pub case: Case,
    pub settings: Settings,
    /// Newton's method takes the place of each run.
    pub is_steady: bool,
    /// The paths of the keys that are varied.
    pub varied: Vec<String>,
    pub points: Vec<Point>,
}

impl Study {
    pub fn new(opened: Case, settings: Settings, grid: Grid, is_steady: bool) -> Result<Self> {
        let case = settings.apply(opened.clone())?;
        let (varied, points) = (grid.varied_keys(&settings)?, grid.points(&case)?);
        let study = Self { opened, case, settings, is_steady, varied, points };
        study.check_keys().map(|()| study)
    }

    /// A wrong key is bad input, but a wrong value only fails its point. The key is taken to be
    /// wrong if the first, the middle and the last point all fail.
    fn check_keys(&self) -> Result<()> {
        if self.varied.is_empty() {
            return Ok(());
        }
        let count = self.points.len();
        let build = |index: usize| self.with_keys(&self.points[index].keys);
        match build(0) {
            Err(error) if build(count / 2).is_err() && build(count - 1).is_err() => Err(error),
            _ => Ok(()),
        }
    }

    /// How many points fit in memory at once, up to `most`. It is an error if not even one does.
    pub fn workers_that_fit(&self, most: usize) -> Result<usize> {
        let Case { problem, controls, .. } = &self.case;
        let degree = self.points.iter().map(|point| point.controls.degree).max().unwrap_or(0);
        let fits = |workers: usize| {
            let triangles = workers * problem.mesh.triangles.len();
            if self.is_steady {
                problem.check_steady(self.points[0].controls)?;
                check_steady_memory(problem, Controls { degree, ..*controls }, triangles)?;
            }
            check_memory(triangles, degree)
        };
        fits(1)?;
        Ok((1..=most).rfind(|&workers| fits(workers).is_ok()).unwrap_or(1))
    }

    /// A checksum of all that the points have in common. It is part of their files' names, so that
    /// another study's results never pass for this one's.
    pub fn checksum(&self) -> u32 {
        let Self { case, is_steady, varied, .. } = self;
        let Settings { steps, until_steady, .. } = self.settings;
        // Any change to this text makes a folder that is partly done start again.
        let rest = format!(
            "Course {{ steps: {steps:?}, until_steady: {until_steady}, is_steady: {is_steady}, \
             events: {:?} }} {varied:?} {}",
            self.settings.sorted_events(),
            env!("CARGO_PKG_VERSION")
        );
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(case.to_toml("").as_bytes());
        checksum.update(case.mesh_file().map_or(&[], |bytes| bytes));
        checksum.update(rest.as_bytes());
        checksum.finalize()
    }

    /// Runs one point, on one thread.
    pub fn compute(&self, point: &Point) -> Record {
        let case = self.case_of(point);
        let (controls, reference) = match &case {
            Ok(case) => (case.controls, case.problem.reference),
            Err(_) => (point.controls, self.case.problem.reference),
        };
        let summary = catch_unwind(AssertUnwindSafe(|| self.simulate(case?)))
            .unwrap_or_else(|_| Err(Error::run("the solver stopped on an internal error")));
        let is_own = |warning: &&String| !self.case.notes.contains(warning);
        Record {
            re: significant(reference.reynolds(controls.nu), 13)
                .parse()
                .ok()
                .filter(|re: &f64| re.is_finite()),
            nu: controls.nu,
            theta: controls.theta,
            degree: controls.degree,
            keys: self.varied.clone(),
            values: point.keys.iter().map(|key| key.value.clone()).collect(),
            failure: summary.as_ref().err().map(Error::to_string),
            warnings: summary
                .iter()
                .flat_map(|summary| &summary.warnings)
                .filter(is_own)
                .cloned()
                .collect(),
            results: summary.map(|summary| columns(&self.case, &summary)).unwrap_or_default(),
        }
    }

    fn case_of(&self, point: &Point) -> Result<Case> {
        let mut case =
            if point.keys.is_empty() { self.case.clone() } else { self.with_keys(&point.keys)? };
        for change in &point.changes {
            case.controls = change.applied(&case, case.controls)?;
        }
        Ok(case)
    }

    fn with_keys(&self, keys: &[KeyOverride]) -> Result<Case> {
        let keys = [&self.settings.keys, keys].concat();
        Settings { keys, ..self.settings.clone() }.apply(self.opened.clone())
    }

    fn simulate(&self, case: Case) -> Result<Summary> {
        let mut simulation = Simulation::new(Arc::new(case), 1)?;
        if self.is_steady {
            simulation.find_steady(&|_| Ok(()))?;
            return Ok(Summary::new(&mut simulation, 0.0, 0.0));
        }
        let mut schedule =
            Schedule::to_end(&simulation, self.settings.steps, self.settings.sorted_events());
        if self.settings.until_steady {
            schedule.stop_when_steady(&simulation);
        }
        schedule.apply_due(&mut simulation)?;
        while !schedule.is_over(&simulation) {
            schedule.step(&mut simulation, f64::INFINITY)?;
        }
        let mut summary = Summary::new(&mut simulation, 0.0, 0.0);
        summary.expect_steady(self.settings.until_steady);
        Ok(summary)
    }
}
