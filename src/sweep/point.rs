//! One point of a sweep: running it, and what is kept of it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Sweep;
use crate::case::{Case, Key};
use crate::error::{Error, Result};
use crate::simulation::{Change, Schedule, Simulation, Summary};
use crate::solver::Controls;
use crate::text::significant;

const SWING_COLUMNS: [&str; 9] = [
    "frequency",
    "amplitude_x",
    "amplitude_y",
    "amplitude_angle",
    "settled",
    "locked_in",
    "thrust",
    "power",
    "efficiency",
];

#[derive(Clone, Debug)]
pub struct Point {
    /// The sweep's case with the `changes` made. With the keys they tell the point from the others.
    pub controls: Controls,
    pub changes: Vec<Change>,
    pub keys: Vec<Key>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// None when ν = 0.
    pub re: Option<f64>,
    pub nu: f64,
    pub theta: f64,
    pub degree: usize,
    /// The varied keys, and their values.
    pub keys: Vec<String>,
    pub values: Vec<String>,
    pub failure: Option<String>,
    /// What a run that succeeded has to say, such as that it went unstable and back.
    pub warnings: Vec<String>,
    /// By column of the table. No timings, so that a sweep always gives the same table.
    pub results: Map<String, Value>,
}

impl Record {
    pub fn succeeded(&self) -> bool {
        self.failure.is_none()
    }

    /// The mean of `cd` or `cl` over a period, or else its last value.
    pub fn mean(&self, coefficient: &str) -> Option<f64> {
        self.number(&format!("{coefficient}_mean")).or(self.number(coefficient))
    }

    /// The mean over a period, or else the last value, of the largest Nusselt number.
    pub fn nusselt(&self) -> Option<f64> {
        let columns = self.results.keys().filter(|column| column.ends_with("_nusselt"));
        columns.filter_map(|column| self.mean(column)).reduce(f64::max)
    }

    pub fn number(&self, column: &str) -> Option<f64> {
        self.results.get(column)?.as_f64()
    }
}

impl std::fmt::Display for Record {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let re = self.re.map_or("inviscid".to_owned(), |re| format!("Re {re}"));
        write!(out, "{re}, θ {}, degree {}", self.theta, self.degree)?;
        self.keys
            .iter()
            .zip(&self.values)
            .try_for_each(|(key, value)| write!(out, ", {key} = {value}"))?;
        write!(out, ": ")?;
        match (&self.failure, self.number("strouhal"), self.mean("cd").zip(self.mean("cl"))) {
            (Some(failure), ..) => write!(out, "failed: {failure}"),
            (_, Some(strouhal), Some((drag, lift))) => {
                write!(out, "St {strouhal:.4}, mean Cd {drag:.4}, mean Cl {lift:.4}")
            }
            (_, _, Some((drag, lift))) => write!(out, "no cycle, Cd {drag:.4}, Cl {lift:.4}"),
            _ => write!(out, "done"),
        }?;
        self.nusselt().iter().try_for_each(|nusselt| write!(out, ", Nu {nusselt:.4}"))?;
        if let Some(amplitude) =
            self.number("motion_amplitude_y").filter(|&amplitude| amplitude > 0.0)
        {
            write!(out, ", amplitude {}", significant(amplitude, 4))?;
        }
        self.warnings.iter().try_for_each(|warning| write!(out, "\n  {warning}"))
    }
}

impl Sweep {
    pub(super) fn compute(&self, point: &Point) -> Record {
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
            results: summary.map(|summary| self.columns(&summary)).unwrap_or_default(),
        }
    }

    fn case_of(&self, point: &Point) -> Result<Case> {
        let mut case =
            if point.keys.is_empty() { self.case.clone() } else { (self.variant)(&point.keys)? };
        for change in &point.changes {
            case.controls = change.applied(&case, case.controls)?;
        }
        Ok(case)
    }

    fn simulate(&self, case: Case) -> Result<Summary> {
        let mut simulation = Simulation::new(Arc::new(case), 1)?;
        if self.course.is_steady {
            simulation.find_steady(&|_| Ok(()))?;
            return Ok(Summary::new(&mut simulation, 0.0, 0.0));
        }
        let mut schedule =
            Schedule::to_end(&simulation, self.course.steps, self.course.events.clone());
        schedule.until_steady = self.course.until_steady;
        schedule.apply_due(&mut simulation)?;
        while !schedule.is_over(&simulation) {
            schedule.step(&mut simulation, f64::INFINITY)?;
        }
        let mut summary = Summary::new(&mut simulation, 0.0, 0.0);
        summary.expect_steady(self.course.until_steady);
        Ok(summary)
    }

    /// The first body's forces go by their plain names, and other walls' after the wall's name.
    fn columns(&self, summary: &Summary) -> Map<String, Value> {
        let mut columns = Map::new();
        let mut add = |prefix: &str, values: Value| {
            let values = values.as_object().into_iter().flatten();
            columns.extend(values.map(|(name, value)| (format!("{prefix}{name}"), value.clone())));
        };
        let bodies = self.case.geometry().into_iter().flat_map(|geometry| &geometry.bodies);
        let walls = bodies.map(|body| &body.name).chain(summary.forces.keys());
        let main = walls.into_iter().find(|&name| summary.forces.contains_key(name));
        let mut walls: Vec<_> = summary.forces.iter().collect();
        walls.sort_by_key(|wall| Some(wall.0) != main);
        add("", json!({ "wall": main }));
        let prefix =
            |name: &String| if Some(name) == main { String::new() } else { format!("{name}_") };
        for &(name, forces) in &walls {
            let cycle = forces.cycle;
            let values = json!({
                "strouhal": cycle.map(|cycle| cycle.strouhal),
                "cd_mean": cycle.map(|cycle| cycle.cd_mean),
                "cl_rms": cycle.map(|cycle| cycle.cl_rms),
                "settled": cycle.map(|cycle| cycle.settled),
                "cd": forces.cd,
                "cl": forces.cl,
            });
            add(&prefix(name), values);
        }
        for probe in &summary.probes {
            add(&format!("{}_", probe.name), json!({ "u": probe.u, "v": probe.v, "p": probe.p }));
        }
        add("", json!(summary.error));
        let Summary { t, steps, triangles, kinetic_energy, .. } = summary;
        add(
            "",
            json!({ "kinetic_energy": kinetic_energy, "t": t, "steps": steps, "triangles": triangles }),
        );
        for (name, forces) in walls {
            let lift = forces.cycle.map(|cycle| cycle.cl_mean);
            add(&prefix(name), json!({ "cl_mean": lift, "moment": forces.moment }));
        }
        for (name, rate) in &summary.flow_rate {
            add(&format!("{name}_"), json!({ "flow_rate": rate }));
        }
        let Summary { enstrophy, mean_velocity: [u, v], resolved, steady, .. } = summary;
        add(
            "",
            json!({ "enstrophy": enstrophy, "mean_u": u, "mean_v": v, "resolved": resolved, "steady": steady }),
        );
        add("", json!(summary.scalars));
        for (name, heat) in &summary.heat {
            add(
                &format!("{name}_"),
                json!({ "heat_flux": heat.flux, "nusselt": heat.nusselt, "nusselt_mean": heat.nusselt_mean }),
            );
        }
        if let Some(motion) = summary.motion {
            add("motion_", json!({ "x": motion.x, "y": motion.y, "angle": motion.angle }));
            let cycle = json!(motion.cycle);
            add("motion_", SWING_COLUMNS.iter().map(|&name| (name, cycle[name].clone())).collect());
        }
        for probe in &summary.probes {
            let scalars = [("temperature", probe.temperature), ("dye", probe.dye)];
            add(
                &format!("{}_", probe.name),
                scalars.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
            );
        }
        columns
    }
}
