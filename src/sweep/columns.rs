//! The results of a run as columns of the sweep's table.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value, json};

use crate::case::Case;
use crate::simulation::Summary;

/// The figures of the last period of the bodies' motion.
const MOTION_COLUMNS: [&str; 9] = [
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

/// Whose columns they are. The user names the probes and the boundaries.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner<'a> {
    /// With a prefix of the program's own.
    Run(&'static str),
    Probe(&'a str),
    Boundary(&'a str),
}

impl Owner<'_> {
    /// What the names of its columns may start with, the best first.
    fn prefixes(self) -> impl Iterator<Item = String> {
        let (kind, first) = match self {
            Self::Run(prefix) => ("", prefix.to_owned()),
            Self::Probe(name) => ("probe_", format!("{name}_")),
            Self::Boundary(name) => ("boundary_", format!("{name}_")),
        };
        std::iter::successors(Some(first), move |last| {
            (!kind.is_empty()).then(|| format!("{kind}{last}"))
        })
    }
}

/// Names the columns in their order. The run's own keep their names, and a probe or a boundary that
/// would take one of those gets a longer prefix.
fn named(columns: Vec<(Owner, String, Value)>) -> Map<String, Value> {
    let mut owners: Vec<Owner> = Vec::new();
    let mut names: HashMap<Owner, Vec<&str>> = HashMap::new();
    for (owner, name, _) in &columns {
        owners.extend((!names.contains_key(owner)).then_some(*owner));
        names.entry(*owner).or_default().push(name);
    }
    owners.sort_by_key(|owner| !matches!(owner, Owner::Run(_)));
    let (mut taken, mut prefixes) = (HashSet::new(), HashMap::new());
    for owner in owners {
        let under = |prefix: &str| {
            Vec::from_iter(names[&owner].iter().map(|name| format!("{prefix}{name}")))
        };
        let is_free = |prefix: &String| under(prefix).iter().all(|name| !taken.contains(name));
        let prefix = owner.prefixes().find(is_free).unwrap_or_default();
        taken.extend(under(&prefix));
        prefixes.insert(owner, prefix);
    }
    columns
        .into_iter()
        .map(|(owner, name, value)| (format!("{}{name}", prefixes[&owner]), value))
        .collect()
}

/// The first body's forces go by their plain names, and other walls' after the wall's name.
pub fn columns<'a>(case: &Case, summary: &'a Summary) -> Map<String, Value> {
    const RUN: Owner = Owner::Run("");
    let mut columns = Vec::new();
    let mut add = |owner: Owner<'a>, values: Value| {
        let values = values.as_object().into_iter().flatten();
        columns.extend(values.map(|(name, value)| (owner, name.clone(), value.clone())));
    };
    let bodies = case.geometry().into_iter().flat_map(|geometry| &geometry.bodies);
    let walls = bodies.map(|body| &body.name).chain(summary.forces.keys());
    let main = walls.into_iter().find(|&name| summary.forces.contains_key(name));
    let mut walls: Vec<_> = summary.forces.iter().collect();
    walls.sort_by_key(|wall| Some(wall.0) != main);
    add(RUN, json!({ "wall": main }));
    let owner = |name: &'a String| if Some(name) == main { RUN } else { Owner::Boundary(name) };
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
        add(owner(name), values);
    }
    for probe in &summary.probes {
        add(Owner::Probe(&probe.name), json!({ "u": probe.u, "v": probe.v, "p": probe.p }));
    }
    add(RUN, json!(summary.error));
    let Summary { t, steps, triangles, kinetic_energy, .. } = summary;
    add(
        RUN,
        json!({ "kinetic_energy": kinetic_energy, "t": t, "steps": steps, "triangles": triangles }),
    );
    for (name, forces) in walls {
        let lift = forces.cycle.map(|cycle| cycle.cl_mean);
        add(owner(name), json!({ "cl_mean": lift, "moment": forces.moment }));
    }
    for (name, rate) in &summary.flow_rate {
        add(Owner::Boundary(name), json!({ "flow_rate": rate }));
    }
    let Summary { enstrophy, mean_velocity: [u, v], resolved, steady, .. } = summary;
    add(
        RUN,
        json!({ "enstrophy": enstrophy, "mean_u": u, "mean_v": v, "resolved": resolved, "steady": steady }),
    );
    add(RUN, json!(summary.scalars));
    for (name, heat) in &summary.heat {
        add(
            Owner::Boundary(name),
            json!({ "heat_flux": heat.flux, "nusselt": heat.nusselt, "nusselt_mean": heat.nusselt_mean }),
        );
    }
    if let Some(motion) = summary.motion {
        add(Owner::Run("motion_"), json!({ "x": motion.x, "y": motion.y, "angle": motion.angle }));
        let cycle = json!(motion.cycle);
        add(
            Owner::Run("motion_"),
            MOTION_COLUMNS.iter().map(|&name| (name, cycle[name].clone())).collect(),
        );
    }
    for probe in &summary.probes {
        let scalars = [("temperature", probe.temperature), ("dye", probe.dye)];
        add(
            Owner::Probe(&probe.name),
            scalars.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
        );
    }
    named(columns)
}
