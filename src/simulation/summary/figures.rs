//! The figures of a run at its present time. The field names are the keys of `--json`.

use std::collections::BTreeMap;

use glam::{DMat2, DVec2};
use serde::Serialize;

use crate::flow::{Sample, Scalar};
use crate::measure::{self, Cycle, Oscillation};
use crate::simulation::{Analysis, ModeRow, Onset, Simulation, warnings};
use crate::solver::{Precision, UNITS};

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub case: String,
    pub t: f64,
    pub steps: u64,
    pub triangles: usize,
    pub degree: usize,
    pub theta: f64,
    pub nu: f64,
    /// Infinite, which JSON writes as null, when ν = 0.
    pub re: f64,
    pub dt: f64,
    pub setup_seconds: f64,
    pub stepping_seconds: f64,
    /// Since the last change of degree.
    pub stage_seconds: BTreeMap<&'static str, f64>,
    pub pressure_iterations: u64,
    pub kinetic_energy: f64,
    pub max_speed: f64,
    pub mass_defect: f64,
    pub forces: BTreeMap<String, Forces>,
    pub probes: Vec<Reading>,
    pub error: Option<Errors>,
    pub enstrophy: f64,
    pub mean_velocity: [f64; 2],
    pub flow_rate: BTreeMap<String, f64>,
    pub resolved: bool,
    pub steady: bool,
    pub remeshes: u64,
    pub precision: Precision,
    /// By boundary. It is empty without heat.
    pub heat: BTreeMap<String, Heat>,
    /// None without `[motion]`.
    pub motion: Option<Displacement>,
    #[serde(flatten)]
    pub scalars: ScalarSummary,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modes: Option<Vec<ModeRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub onset: Option<Onset>,
    /// The case's notes and the rollbacks, and then the warnings about the result.
    pub warnings: Vec<String>,
    /// How many of them were printed while the run went on.
    #[serde(skip)]
    pub(super) printed_warnings: usize,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Forces {
    pub fx: f64,
    pub fy: f64,
    /// Clockwise, about the pivot, or else the wall's centroid.
    pub moment: f64,
    pub cd: f64,
    pub cl: f64,
    pub cd_max: f64,
    pub cl_max: f64,
    pub cycle: Option<Cycle>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Displacement {
    pub x: f64,
    pub y: f64,
    /// In degrees, clockwise.
    pub angle: f64,
    pub cycle: Option<Oscillation>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Heat {
    pub flux: f64,
    pub nusselt: f64,
    /// Over the last period of a wall's lift, if there is one.
    pub nusselt_mean: Option<f64>,
}

/// Each is left out where the case has no use for it.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ScalarSummary {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prandtl: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rayleigh: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_temperature: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_dye: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Reading {
    pub name: String,
    pub x: f64,
    pub y: f64,
    pub u: f64,
    pub v: f64,
    pub p: f64,
    pub vorticity: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dye: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Errors {
    pub velocity_l2: Option<f64>,
    pub pressure_l2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature_l2: Option<f64>,
}

impl Summary {
    /// Warns if the run was `meant` to end steady and has not.
    pub fn expect_steady(&mut self, meant: bool) {
        if meant && !self.steady {
            self.warnings.push("the flow was still changing at the end; it may be unsteady, or need a later --t-end".into());
        }
    }

    /// `count` were asked for.
    pub fn add_modes(&mut self, analysis: &Analysis, count: usize, onset: Option<Onset>) {
        (self.modes, self.onset) = (Some(analysis.rows()), onset);
        if analysis.modes.len() < count {
            self.warnings.push(format!("only {} of the {count} modes converged; the others, which fade faster, are left out", analysis.modes.len()));
        }
    }

    pub fn new(simulation: &mut Simulation, setup_seconds: f64, stepping_seconds: f64) -> Self {
        let mass_defect = simulation.mass_defect();
        let (case, flow, controls) = (simulation.case(), simulation.flow(), simulation.controls());
        let (history, reference) = (simulation.history(), case.problem.reference);
        let forces = simulation.loads().into_iter().enumerate().map(|(wall, load)| {
            let (force, now) = (load.total(), reference.coefficient(load.total()));
            let peaks = history.peaks(wall, reference).unwrap_or(now);
            let cycle = history.cycle(wall, reference);
            let forces = Forces {
                fx: force.x,
                fy: force.y,
                moment: load.moment.unwrap_or(0.0),
                cd: now.x,
                cl: now.y,
                cd_max: peaks.x,
                cl_max: peaks.y,
                cycle,
            };
            (history.walls[wall].clone(), forces)
        });
        let probes = case.probes.iter().map(|probe| {
            let mut sample = flow.sample_in(flow.mesh.nearest(probe.at), probe.at);
            if warnings::is_covered(&flow, probe) {
                let scalars = sample.scalars.map(|value| value.and(Some(f64::NAN)));
                sample = Sample {
                    velocity: DVec2::NAN,
                    gradient: DMat2::NAN,
                    pressure: f64::NAN,
                    scalars,
                };
            }
            let ([x, y], [u, v]) = (probe.at.to_array(), sample.velocity.to_array());
            Reading {
                name: probe.name.clone(),
                x,
                y,
                u,
                v,
                p: sample.pressure,
                vorticity: sample.vorticity(),
                temperature: sample.scalars[Scalar::Heat.index()],
                dye: sample.scalars[Scalar::Dye.index()],
            }
        });
        let (time, nu) = (simulation.time(), controls.nu);
        let of_flow =
            case.exact.as_ref().map(|exact| measure::errors(&flow, &case.problem, exact, time, nu));
        let temperature_l2 = case
            .exact_temperature
            .as_ref()
            .map(|exact| measure::temperature_error(&flow, exact, time, nu));
        let error = (of_flow.is_some() || temperature_l2.is_some()).then(|| Errors {
            velocity_l2: of_flow.map(|errors| errors.velocity),
            pressure_l2: of_flow.and_then(|errors| errors.pressure),
            temperature_l2,
        });
        let means = flow.scalars.present.contains(&true).then(|| measure::mean_scalars(&flow));
        let [mean_temperature, mean_dye] =
            [0, 1].map(|c| means.filter(|_| flow.scalars.present[c]).map(|means| means[c]));
        let mut all = [&case.notes[..], &warnings::rollbacks(simulation)].concat();
        let (printed_warnings, unresolved) = (all.len(), warnings::unresolved(simulation));
        let resolved = unresolved.is_empty();
        all.extend(unresolved);
        all.extend(
            [
                warnings::blocked(simulation),
                warnings::far_from_reference(simulation),
                warnings::beyond_the_model(simulation),
            ]
            .into_iter()
            .flatten(),
        );
        all.extend(
            warnings::of_adaptation(simulation).chain(warnings::of_motion(simulation, &flow)),
        );
        let forces: BTreeMap<String, Forces> = forces.collect();
        all.extend(
            forces.iter().filter_map(|(wall, own)| warnings::weak_oscillation(wall, own.cycle?)),
        );
        Self {
            enstrophy: measure::enstrophy(&flow),
            mean_velocity: measure::mean_velocity(&flow).into(),
            flow_rate: measure::flow_rates(&flow, case, simulation.time(), controls.nu),
            resolved,
            steady: simulation.is_steady_until(simulation.time()),
            remeshes: simulation.remeshes(),
            precision: simulation.precision(),
            heat: heat(simulation),
            motion: simulation.kinematics().map(|now| {
                let [x, y, angle] = (now.position / UNITS).into();
                Displacement { x, y, angle, cycle: history.oscillation(&case.problem) }
            }),
            scalars: ScalarSummary {
                prandtl: flow.has_scalar(Scalar::Heat).then(|| controls.prandtl()),
                rayleigh: case.problem.rayleigh(controls),
                mean_temperature,
                mean_dye,
            },
            warnings: all,
            modes: None,
            onset: None,
            printed_warnings,
            case: case.short_name().to_owned(),
            t: simulation.time(),
            steps: simulation.steps(),
            triangles: flow.mesh.triangles.len(),
            degree: controls.degree,
            theta: controls.theta,
            nu: controls.nu,
            re: simulation.re(),
            dt: simulation.dt(),
            setup_seconds,
            stepping_seconds,
            stage_seconds: simulation.stage_times().into_iter().collect(),
            pressure_iterations: simulation.work().pressure_iterations,
            kinetic_energy: measure::kinetic_energy(&flow),
            max_speed: measure::max_speed(&flow),
            mass_defect,
            forces,
            probes: probes.collect(),
            error,
        }
    }
}

fn heat(simulation: &Simulation) -> BTreeMap<String, Heat> {
    let (history, reference, transfer) =
        (simulation.history(), simulation.case().problem.reference, simulation.heat_transfer());
    let cycle = (0..history.walls.len())
        .filter(|_| !transfer.fluxes.is_empty())
        .find_map(|wall| history.cycle(wall, reference));
    let of_boundary = |(index, (name, _)): (usize, &(String, _))| {
        let nusselt_mean =
            cycle.and_then(|cycle| history.mean_nusselt(index, reference.time() / cycle.strouhal));
        (
            name.clone(),
            Heat { flux: transfer.fluxes[index], nusselt: transfer.nusselts[index], nusselt_mean },
        )
    };
    history.nusselts.iter().enumerate().map(of_boundary).collect()
}
