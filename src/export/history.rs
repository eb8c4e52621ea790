//! The forces on the walls over time, as a table.

use std::path::Path;

use super::{csv, write_atomically};
use crate::error::Result;
use crate::measure::History;
use crate::solver::{FREEDOMS, Reference, UNITS};

const OF_WALL: [&str; 6] = ["fx", "fy", "cd", "cl", "cd_pressure", "cd_friction"];

/// A name, and the value in each row.
type Column<'a> = (String, Box<dyn Fn(usize) -> f64 + 'a>);

/// `t`, then `WALL_fx` and the rest of [`OF_WALL`] for each wall, `WALL_moment` for each, with heat
/// `BOUNDARY_nusselt` for each boundary, and with motion `motion_x`, `motion_y` and `motion_angle`.
pub fn history_columns(history: &History, reference: Reference) -> Vec<Column<'_>> {
    let mut columns: Vec<Column> = vec![("t".into(), Box::new(|row| history.times[row]))];
    for (wall, loads) in history.walls.iter().zip(&history.loads) {
        for (k, name) in OF_WALL.into_iter().enumerate() {
            let value = move |row: usize| {
                let (load, force) = (loads[row], loads[row].total());
                let [total, pressure, friction] =
                    [force, load.pressure, load.friction].map(|f| reference.coefficient(f));
                [force.x, force.y, total.x, total.y, pressure.x, friction.x][k]
            };
            columns.push((format!("{wall}_{name}"), Box::new(value)));
        }
    }
    for (wall, loads) in history.walls.iter().zip(&history.loads) {
        columns.push((
            format!("{wall}_moment"),
            Box::new(|row| loads[row].moment.unwrap_or(f64::NAN)),
        ));
    }
    for (boundary, series) in &history.nusselts {
        columns.push((format!("{boundary}_nusselt"), Box::new(|row| series[row])));
    }
    for (k, freedom) in FREEDOMS.into_iter().enumerate().filter(|_| !history.motions.is_empty()) {
        columns.push((
            format!("motion_{freedom}"),
            Box::new(move |row| history.motions[row].position[k] / UNITS[k]),
        ));
    }
    columns
}

/// Writes a row for each step.
pub fn write_history(path: &Path, history: &History, reference: Reference) -> Result<()> {
    let columns = history_columns(history, reference);
    write_atomically(path, |out| {
        csv::row(out, columns.iter().map(|(name, _)| csv::text(name)))?;
        (0..history.times.len()).try_for_each(|row| {
            csv::row(out, columns.iter().map(|(_, value)| csv::number(value(row))))
        })
    })
}
