//! The body force, as a member of the velocity's space, such that a gradient moves nothing.
//!
//! Sampling it at the nodes is cheap. The correction that makes it well balanced (`potential`) is
//! costly, but linear in the force. So the correction is found once, for a few shapes that the force
//! takes, and is added in the measure in which the force has each shape. That is exact for a sum of up
//! to three terms f(x)g(t).

mod potential;

use std::cell::Cell;

use glam::{DAffine2, DMat2, DVec2};

use super::problem::evaluate;
use super::simd::Field;
use super::space::{Boundaries, Space, When};
use crate::error::Result;
use crate::formula::Formula;

/// The t and ν at which shapes are looked for. They are arbitrary, but span nine powers of ten
/// and are no round numbers, at which a formula is likely to vanish.
const SAMPLES: [(f64, f64); 7] =
    [(0.0, 1.0), (0.37, 0.01), (1.13, 1.0), (7.7, 0.3), (1.3e-3, 1.0), (1.7e-6, 1.0), (1.9e3, 1.0)];
const MOST_SHAPES: usize = 3;

pub struct BodyForce {
    formulas: [Formula; 2],
    /// Orthonormal samples at the nodes, each with its correction.
    shapes: Vec<[Field; 2]>,
    /// As it stands in the forcing.
    present: Field,
}

impl BodyForce {
    pub fn new(space: &Space, boundaries: &Boundaries, formulas: &[Formula; 2]) -> Self {
        let mut shapes: Vec<[Field; 2]> = Vec::new();
        for (time, nu) in SAMPLES {
            let mut sample = space.vector_field();
            let sampled = project_formulas(
                space,
                "",
                formulas,
                When { time, nu, pose: DAffine2::IDENTITY },
                space.side(),
                DMat2::IDENTITY,
                &mut sample,
            );
            let (whole, mut rest) = (sample.dot(&sample), sample.clone());
            let overlaps: Vec<f64> = shapes.iter().map(|[shape, _]| sample.dot(shape)).collect();
            shapes
                .iter()
                .zip(&overlaps)
                .for_each(|([shape, _], overlap)| rest.add(-overlap, shape));
            let squared = rest.dot(&rest);
            if sampled.is_err() || squared <= 1e-6 * whole || shapes.len() == MOST_SHAPES {
                continue;
            }
            let force =
                |at| DVec2::from(formulas.each_ref().map(|formula| formula.eval(at, time, nu)));
            let mut correction = potential::balanced(space, boundaries, force);
            correction.add(-1.0, &sample);
            shapes
                .iter()
                .zip(&overlaps)
                .for_each(|([_, other], overlap)| correction.add(-overlap, other));
            if correction.dot(&correction).is_finite() {
                shapes.push([rest, correction].map(|field| {
                    let mut scaled = space.vector_field();
                    scaled.add(squared.sqrt().recip(), &field);
                    scaled
                }));
            }
        }
        Self { formulas: formulas.clone(), shapes, present: space.vector_field() }
    }

    /// Adds its value `when` it is asked for to `forcing`.
    pub fn add(&mut self, space: &Space, when: When, forcing: &mut Field) -> Result<()> {
        self.evaluate(space, when)?;
        forcing.add(1.0, &self.present);
        Ok(())
    }

    fn evaluate(&mut self, space: &Space, when: When) -> Result<()> {
        let Self { formulas, present, .. } = self;
        project_formulas(
            space,
            "the body force",
            formulas,
            when,
            space.side(),
            when.to_mesh_axes(),
            present,
        )?;
        let mut overlaps = [0.0; MOST_SHAPES];
        overlaps
            .iter_mut()
            .zip(&self.shapes)
            .for_each(|(out, [shape, _])| *out = self.present.dot(shape));
        self.shapes
            .iter()
            .zip(overlaps)
            .for_each(|([_, correction], overlap)| self.present.add(overlap, correction));
        Ok(())
    }

    /// Adds to each field its factor times the change from the last value to that `when` it is asked for.
    pub fn update(
        &mut self,
        space: &Space,
        when: When,
        fields: &mut [(&mut Field, f64)],
    ) -> Result<()> {
        fields.iter_mut().for_each(|(field, factor)| field.add(-*factor, &self.present));
        self.evaluate(space, when)?;
        fields.iter_mut().for_each(|(field, factor)| field.add(*factor, &self.present));
        Ok(())
    }
}

/// Sets `field` to the projection of the named formulas, by a rule of `points`² points. Their pair is
/// multiplied by `axes`.
pub fn project_formulas(
    space: &Space,
    name: &str,
    formulas: &[Formula; 2],
    When { time, nu, pose }: When,
    points: usize,
    axes: DMat2,
    field: &mut Field,
) -> Result<()> {
    let fault = Cell::new(None);
    space.project(field, points, |_, _, at| {
        axes * DVec2::from(formulas.each_ref().map(|formula| {
            let value =
                evaluate(formula, format_args!("{name}"), pose.transform_point2(at), time, nu);
            value.map_err(|error| fault.set(Some(error))).unwrap_or(0.0)
        }))
    });
    fault.into_inner().map_or(Ok(()), Err)
}
