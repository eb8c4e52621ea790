//! One point of a sweep: running it, and what is kept of it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Sweep;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::simulation::{Schedule, Simulation, Summary};
use crate::solver::Controls;
use crate::text::significant;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// None when ν = 0.
    pub re: Option<f64>,
    pub nu: f64,
    pub theta: f64,
    pub degree: usize,
    pub failure: Option<String>,
    /// What a run that succeeded has to say, such as that it went unstable and back.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// By column of the table. No timings, so that a sweep always gives the same table.
    pub results: Map<String, Value>,
}

impl Record {
    pub fn succeeded(&self) -> bool {
        self.failure.is_none()
    }

    pub fn number(&self, column: &str) -> Option<f64> {
        self.results.get(column)?.as_f64()
    }
}

impl std::fmt::Display for Record {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let re = self.re.map_or("inviscid".to_owned(), |re| format!("Re {re}"));
        write!(out, "{re}, θ {}, degree {}: ", self.theta, self.degree)?;
        match (
            &self.failure,
            self.number("strouhal").zip(self.number("cd_mean")),
            self.number("cd"),
        ) {
            (Some(failure), ..) => write!(out, "failed: {failure}"),
            (_, Some((strouhal, drag)), _) => write!(out, "St {strouhal:.4}, mean Cd {drag:.4}"),
            (_, _, Some(drag)) => write!(out, "no cycle, Cd {drag:.4}"),
            _ => write!(out, "done"),
        }?;
        self.warnings.iter().try_for_each(|warning| write!(out, "\n  {warning}"))
    }
}

impl Sweep {
    pub(super) fn compute(&self, controls: Controls) -> Record {
        let summary = catch_unwind(AssertUnwindSafe(|| self.simulate(controls)))
            .unwrap_or_else(|_| Err(Error::run("the solver stopped on an internal error")));
        let re = self.case.problem.reference.reynolds(controls.nu);
        Record {
            re: significant(re, 13).parse().ok().filter(|re: &f64| re.is_finite()),
            nu: controls.nu,
            theta: controls.theta,
            degree: controls.degree,
            failure: summary.as_ref().err().map(Error::to_string),
            warnings: summary.as_ref().map(|(_, notices)| notices.clone()).unwrap_or_default(),
            results: summary.map(|(summary, _)| self.columns(&summary)).unwrap_or_default(),
        }
    }

    fn simulate(&self, controls: Controls) -> Result<(Summary, Vec<String>)> {
        let mut simulation = Simulation::new(Arc::new(Case { controls, ..self.case.clone() }), 1)?;
        let mut schedule = Schedule::to_end(&simulation, self.steps, self.events.clone());
        schedule.apply_due(&mut simulation)?;
        while !schedule.is_over(&simulation) {
            schedule.step(&mut simulation, f64::INFINITY)?;
        }
        Ok((Summary::new(&mut simulation, 0.0, 0.0), simulation.take_notices()))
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
        for (name, forces) in walls {
            let prefix = if Some(name) == main { String::new() } else { format!("{name}_") };
            let cycle = forces.cycle;
            let values = json!({
                "strouhal": cycle.map(|cycle| cycle.strouhal),
                "cd_mean": cycle.map(|cycle| cycle.cd_mean),
                "cl_rms": cycle.map(|cycle| cycle.cl_rms),
                "settled": cycle.map(|cycle| cycle.settled),
                "cd": forces.cd,
                "cl": forces.cl,
            });
            add(&prefix, values);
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
        columns
    }
}
