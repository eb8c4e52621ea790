//! The body force, as a member of the velocity's space.

use std::cell::Cell;

use glam::DVec2;

use super::problem::{evaluate, varies};
use super::simd::Field;
use super::space::Space;
use crate::error::Result;
use crate::formula::Formula;

pub struct BodyForce {
    formulas: [Formula; 2],
    /// As it stands in the forcing.
    present: Field,
}

impl BodyForce {
    pub fn new(space: &Space, formulas: &[Formula; 2]) -> Self {
        Self { formulas: formulas.clone(), present: space.vector_field() }
    }

    pub fn varies(&self) -> bool {
        self.formulas.iter().any(varies)
    }

    /// Adds its value at `time` to `forcing`.
    pub fn add(&mut self, space: &Space, time: f64, nu: f64, forcing: &mut Field) -> Result<()> {
        let what = ("the body force", &self.formulas);
        project_formulas(space, what, (time, nu), space.side(), &mut self.present)?;
        forcing.add(1.0, &self.present);
        Ok(())
    }

    /// Replaces it in `forcing` by its value at `time`.
    pub fn update(&mut self, space: &Space, time: f64, nu: f64, forcing: &mut Field) -> Result<()> {
        forcing.add(-1.0, &self.present);
        self.add(space, time, nu, forcing)
    }
}

/// Sets `field` to the projection of the named formulas, by a rule of `points`² points.
pub fn project_formulas(
    space: &Space,
    (name, formulas): (&str, &[Formula; 2]),
    (time, nu): (f64, f64),
    points: usize,
    field: &mut Field,
) -> Result<()> {
    let fault = Cell::new(None);
    space.project(field, points, |_, _, at| {
        DVec2::from(formulas.each_ref().map(|formula| {
            let value = evaluate(formula, format_args!("{name}"), at, time, nu);
            value.map_err(|error| fault.set(Some(error))).unwrap_or(0.0)
        }))
    });
    fault.into_inner().map_or(Ok(()), Err)
}
