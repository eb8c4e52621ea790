//! The forces on the walls over time, as a table.

use std::path::Path;

use super::{csv, write_atomically};
use crate::error::Result;
use crate::measure::History;
use crate::solver::{FREEDOMS, Reference, UNITS};

const COLUMNS: [&str; 6] = ["fx", "fy", "cd", "cl", "cd_pressure", "cd_friction"];

/// Writes a row for each step: `t`, then `WALL_fx` and the other [`COLUMNS`] for each wall, then
/// `WALL_moment` for each, with heat `BOUNDARY_nusselt` for each boundary, and with motion
/// `motion_x`, `motion_y` and `motion_angle`.
pub fn write_history(path: &Path, history: &History, reference: Reference) -> Result<()> {
    let names =
        history.walls.iter().flat_map(|wall| COLUMNS.map(|column| format!("{wall}_{column}")));
    let names = names.chain(history.walls.iter().map(|wall| format!("{wall}_moment")));
    let names =
        names.chain(history.nusselts.iter().map(|(boundary, _)| format!("{boundary}_nusselt")));
    let names = names.chain(
        FREEDOMS
            .iter()
            .filter(|_| !history.motions.is_empty())
            .map(|freedom| format!("motion_{freedom}")),
    );
    write_atomically(path, |out| {
        csv::row(out, ["t".to_owned()].into_iter().chain(names).map(|name| csv::text(&name)))?;
        for (index, &time) in history.times.iter().enumerate() {
            let values = history.loads.iter().flat_map(|series| {
                let load = series[index];
                let [total, pressure, friction] =
                    [load.total(), load.pressure, load.friction].map(|f| reference.coefficient(f));
                [load.total().x, load.total().y, total.x, total.y, pressure.x, friction.x]
            });
            let values = values
                .chain(history.loads.iter().map(|series| series[index].moment.unwrap_or(f64::NAN)));
            let values = values.chain(history.nusselts.iter().map(|(_, series)| series[index]));
            let values = values.chain(
                history
                    .motions
                    .get(index)
                    .into_iter()
                    .flat_map(|stride| (stride.position / UNITS).to_array()),
            );
            csv::row(out, [time].into_iter().chain(values).map(csv::number))?;
        }
        Ok(())
    })
}
