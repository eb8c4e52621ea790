//! The points of a sweep: every combination of the values on its axes.

use super::values::{KeyAxis, MOST_POINTS, Values};
use crate::case::{Case, KeyOverride};
use crate::error::{Error, Result};
use crate::settings::{Change, Parameter, Settings};
use crate::solver::Controls;

/// A live parameter and the values that it takes.
#[derive(Debug)]
pub struct ParameterAxis {
    pub parameter: &'static Parameter,
    pub values: Values,
}

#[derive(Clone, Copy)]
pub struct Grid<'a> {
    pub parameters: &'a [ParameterAxis],
    pub keys: &'a [KeyAxis],
}

#[derive(Clone, Debug)]
pub struct Point {
    /// The case's controls after the `changes`. With the keys, they identify the point.
    pub controls: Controls,
    pub changes: Vec<Change>,
    pub keys: Vec<KeyOverride>,
}

impl Grid<'_> {
    /// Every combination, with its parameters checked. The first parameter varies fastest of the
    /// parameters, and the keys vary faster still.
    pub fn points(self, case: &Case) -> Result<Vec<Point>> {
        let counts = self.parameters.iter().map(|axis| axis.values.0.len());
        let counts = counts.chain(self.keys.iter().map(|axis| axis.0.len()));
        if counts.fold(1, usize::saturating_mul) > MOST_POINTS {
            return Err(Error::input(format!(
                "the sweep is over the limit of {MOST_POINTS} points"
            )));
        }
        let mut points =
            vec![Point { controls: case.controls, changes: Vec::new(), keys: Vec::new() }];
        for ParameterAxis { parameter, values } in self.parameters.iter().rev() {
            let changed = |mut point: Point, value: f64| {
                let change = parameter.change_to(value)?;
                point.controls = change.applied(case, point.controls)?;
                point.changes.push(change);
                Ok(point)
            };
            let each =
                |point: Point| values.0.iter().map(move |&value| changed(point.clone(), value));
            points = points.into_iter().flat_map(each).collect::<Result<_>>()?;
        }
        for KeyAxis(keys) in self.keys {
            let with = |point: &Point, key: &KeyOverride| Point {
                keys: [&point.keys[..], std::slice::from_ref(key)].concat(),
                ..point.clone()
            };
            points = points
                .iter()
                .flat_map(|point| keys.iter().map(move |key| with(point, key)))
                .collect();
        }
        Ok(points)
    }

    /// The paths of the keys that are varied. A setting or a parameter would win over such a key,
    /// so none may set it too.
    pub fn varied_keys(self, settings: &Settings) -> Result<Vec<String>> {
        let of_settings = [
            settings.t_end.and(Some("solver.t_end")),
            settings.dt.and(Some("solver.dt")),
            settings.precision.and(Some("solver.precision")),
            settings.scheme.and(Some("solver.scheme")),
            settings.pressure_solver.and(Some("solver.pressure_solver")),
        ];
        let flags = self.parameters.iter().flat_map(|axis| &axis.parameter.flag);
        let mut taken: Vec<&str> = flags.flat_map(|flag| flag.keys).copied().collect();
        taken.extend(of_settings.into_iter().flatten());
        let mut paths = Vec::new();
        for KeyOverride { path, .. } in self.keys.iter().map(|axis| &axis.0[0]) {
            if paths.contains(path) || taken.contains(&path.as_str()) {
                return Err(Error::input(format!(
                    "{path} is varied, and given by another flag too; keep one"
                )));
            }
            paths.push(path.clone());
        }
        Ok(paths)
    }
}
