//! The results of a run as columns of the sweep's table.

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

/// The first body's forces go by their plain names, and other walls' after the wall's name.
pub fn columns(case: &Case, summary: &Summary) -> Map<String, Value> {
    let mut columns = Map::new();
    let mut add = |prefix: &str, values: Value| {
        let values = values.as_object().into_iter().flatten();
        columns.extend(values.map(|(name, value)| (format!("{prefix}{name}"), value.clone())));
    };
    let bodies = case.geometry().into_iter().flat_map(|geometry| &geometry.bodies);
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
        add("motion_", MOTION_COLUMNS.iter().map(|&name| (name, cycle[name].clone())).collect());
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
