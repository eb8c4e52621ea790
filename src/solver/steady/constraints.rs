//! Constraints on Newton's corrections, for directions in which the equations fix nothing.
//!
//! A closed vessel is steady with any amount of dye, and at a pitchfork so is any small amount of the
//! mode. With such a shape b, the bordered system (σ − J)δ + αb = r, ∫ b·δ = 0 keeps that amount as it
//! is. The multiplier α is the source that this takes, and so shows whether the answer is a steady flow.

use glam::DVec2;
use nalgebra::{DMatrix, DVector};

use super::equations::{Equations, Group, Variable};
use crate::flow::{Flow, Scalar};
use crate::solver::operators::Operators;

/// A normal with a smaller component along an axis is across it, but for the rounding of a mesh file.
const ALIGNED: f64 = 1e-6;

#[derive(Default)]
pub struct Constraints {
    /// Each b, laid out as the unknowns, and b times the mass.
    shapes: Vec<Vec<f64>>,
    weights: Vec<Vec<f64>>,
    /// (σ − J)⁻¹b.
    responses: Vec<Vec<f64>>,
    /// α of the last correction.
    pub multipliers: Vec<f64>,
}

/// Whether nothing crosses the boundary that would change the variable's total.
pub fn is_conserved(equations: &Equations, variable: Variable) -> bool {
    let Operators { boundaries, .. } = &equations.solver.operators;
    match variable {
        Variable::Velocity(c) => boundaries.edges.iter().all(|edge| {
            let is_along = |normal: DVec2| normal[c].abs() < ALIGNED * normal.length();
            edge.behaviour.is_solid
                && !edge.behaviour.is_wall
                && edge.points.iter().all(|point| is_along(point.normal))
        }),
        Variable::Scalar(scalar) => {
            equations.solver.transport.as_ref().is_some_and(|own| own.is_enclosed(scalar))
        }
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

impl Constraints {
    /// `value` gives the shape for a variable, at an index into a [`Flow`]'s nodes.
    fn add(
        &mut self,
        equations: &Equations,
        group: &Group,
        value: impl Fn(Variable, usize) -> f64,
    ) {
        let (space, sizes) = (equations.space(), equations.sizes(group));
        let (mut shape, mut weights, nodes) = (Vec::new(), Vec::new(), space.nodes());
        for (cell, &slot) in space.layout.slots.iter().enumerate() {
            let masses = space.masses(slot);
            for (&variable, size) in group.0.iter().zip(&sizes) {
                for node in 0..nodes {
                    let value = value(variable, cell * nodes + node);
                    shape.push(value);
                    weights.push(value * masses[node] / (size * size));
                }
            }
        }
        self.shapes.push(shape);
        self.weights.push(weights);
    }

    /// Keeps the total of a variable. Its multiplier is the net source, per unit area.
    pub fn hold_total(&mut self, equations: &Equations, group: &Group, held: Variable) {
        self.add(equations, group, |variable, _| f64::from(variable == held));
    }

    /// Keeps the amount of a mode.
    pub fn hold_mode(&mut self, equations: &Equations, group: &Group, mode: &Flow) {
        self.add(equations, group, |variable, index| match variable {
            Variable::Velocity(c) => mode.velocity[index][c],
            Variable::Scalar(Scalar::Heat) => {
                mode.scalars.values.get(index).map_or(0.0, |value| value.x)
            }
            Variable::Scalar(Scalar::Dye) => 0.0,
        });
    }

    /// After a factorisation. `solve` replaces r by (σ − J)⁻¹r.
    pub fn update(&mut self, mut solve: impl FnMut(&mut [f64])) {
        self.responses.clone_from(&self.shapes);
        self.responses.iter_mut().for_each(|response| solve(response));
    }

    /// Turns the unconstrained `correction` into the constrained one.
    pub fn apply(&mut self, correction: &mut [f64]) {
        let count = self.shapes.len();
        if count == 0 {
            return;
        }
        let matrix =
            DMatrix::from_fn(count, count, |i, j| dot(&self.weights[i], &self.responses[j]));
        let amounts = DVector::from_fn(count, |i, _| dot(&self.weights[i], correction));
        let solved = matrix.full_piv_lu().solve(&amounts);
        self.multipliers = solved.map_or(vec![f64::NAN; count], |all| all.as_slice().to_vec());
        for (response, multiplier) in self.responses.iter().zip(&self.multipliers) {
            correction
                .iter_mut()
                .zip(response)
                .for_each(|(value, part)| *value -= multiplier * part);
        }
    }
}
