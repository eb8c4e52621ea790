//! The discrete velocity, pressure and scalars, and their values at a point.

mod scalars;
mod transfer;

use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2};

use crate::element::{Gauss, by_degree, mode_count, triangle_modes};
use crate::mesh::{CellId, Mesh, TriangleId};
pub use scalars::{Scalar, ScalarValues};

/// A velocity and pressure field at one instant.
#[derive(Clone, Debug)]
pub struct Flow {
    pub mesh: Arc<Mesh>,
    pub degree: usize,
    /// For each dual cell, the values at its (degree + 1)² Gauss nodes; ξ runs fastest.
    pub velocity: Vec<DVec2>,
    /// For each triangle, the coefficients of [`triangle_modes`] under [`Mesh::to_unit_triangle`].
    pub pressure: Vec<f64>,
    pub scalars: ScalarValues,
}

/// The flow at one point.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub velocity: DVec2,
    /// The columns are ∂u/∂x and ∂u/∂y.
    pub gradient: DMat2,
    pub pressure: f64,
    /// The temperature and the dye, if they are present.
    pub scalars: [Option<f64>; 2],
}

impl Sample {
    /// ∂v/∂x − ∂u/∂y.
    pub fn vorticity(&self) -> f64 {
        self.gradient.x_axis.y - self.gradient.y_axis.x
    }
}

impl Flow {
    /// The flow in the laboratory frame, given the `pose` of its moving mesh.
    pub fn at_pose(mut self, pose: DAffine2) -> Self {
        self.velocity.iter_mut().for_each(|velocity| *velocity = pose.transform_vector2(*velocity));
        Self { mesh: self.mesh.at_pose(pose), ..self }
    }

    /// Where each entry of the velocity lies.
    pub fn nodes(&self) -> impl Iterator<Item = DVec2> + use<> {
        let (mesh, side) = (self.mesh.clone(), self.degree + 1);
        mesh.cell_ids()
            .flat_map(move |cell| mesh.dual_map(cell).quadrature(side).map(|(_, point, _)| point))
    }

    pub fn cell_velocity(&self, cell: CellId) -> &[DVec2] {
        let nodes = (self.degree + 1).pow(2);
        &self.velocity[cell.index() * nodes..][..nodes]
    }

    pub fn triangle_pressure(&self, triangle: TriangleId) -> &[f64] {
        let modes = mode_count(self.degree);
        &self.pressure[triangle.index() * modes..][..modes]
    }

    /// The velocity at the reference point `at` of `cell`.
    pub fn velocity_in(&self, cell: CellId, at: DVec2) -> DVec2 {
        self.interpolate(self.cell_velocity(cell), at)
    }

    /// The (temperature, dye) at the reference point `at` of `cell`.
    pub fn scalars_in(&self, cell: CellId, at: DVec2) -> DVec2 {
        let nodes = (self.degree + 1).pow(2);
        let values = self.scalars.values.get(cell.index() * nodes..(cell.index() + 1) * nodes);
        values.map_or(DVec2::ZERO, |values| self.interpolate(values, at))
    }

    fn interpolate(&self, values: &[DVec2], at: DVec2) -> DVec2 {
        let rule = Gauss::of(self.degree + 1);
        let (along, across) = (rule.values(at.x), rule.values(at.y));
        let rows = values.chunks_exact(self.degree + 1);
        rows.zip(across).map(|(row, weight)| combine(row, &along) * weight).sum()
    }

    /// The velocity gradient at the reference point `at` of `cell`.
    pub fn gradient_in(&self, cell: CellId, at: DVec2) -> DMat2 {
        // A boundary cell's map is singular at its apex, though the gradient has a limit there.
        let at = DVec2::new(at.x, at.y.min(1.0 - 1e-6));
        let rule = Gauss::of(self.degree + 1);
        let (along, along_slopes) = rule.values_and_slopes(at.x);
        let (across, across_slopes) = rule.values_and_slopes(at.y);
        let mut slopes = DMat2::ZERO;
        for (j, row) in self.cell_velocity(cell).chunks_exact(self.degree + 1).enumerate() {
            slopes.x_axis += combine(row, &along_slopes) * across[j];
            slopes.y_axis += combine(row, &along) * across_slopes[j];
        }
        slopes * self.mesh.dual_map(cell).jacobian(at).inverse()
    }

    /// The pressure of `triangle` at the physical `point`.
    pub fn pressure_in(&self, triangle: TriangleId, point: DVec2) -> f64 {
        let at = self.mesh.to_unit_triangle(triangle).transform_point2(point);
        let coefficients = self.triangle_pressure(triangle);
        by_degree!(self.degree, expand::<{ N - 1 }>(coefficients, at))
    }

    /// The flow at `point`, if that is in the fluid.
    pub fn sample(&self, point: DVec2) -> Option<Sample> {
        self.mesh.locate(point).map(|triangle| self.sample_in(triangle, point))
    }

    /// The flow at `point`, which lies in or next to `triangle`.
    pub fn sample_in(&self, triangle: TriangleId, point: DVec2) -> Sample {
        let (cell, in_cell) = self.mesh.cell_at(triangle, point);
        let at = self.mesh.dual_map(cell).invert(in_cell);
        let scalars = self.scalars_in(cell, at);
        Sample {
            scalars: [0, 1].map(|c| self.scalars.present[c].then_some(scalars[c])),
            velocity: self.velocity_in(cell, at),
            gradient: self.gradient_in(cell, at),
            pressure: self.pressure_in(triangle, point),
        }
    }
}

/// Sums the modes. With a constant degree, their square roots and quotients are computed at compile
/// time.
fn expand<const DEGREE: usize>(coefficients: &[f64], at: DVec2) -> f64 {
    let modes = triangle_modes(DEGREE, at);
    (0..mode_count(DEGREE)).map(|m| coefficients[m] * modes[m].x).sum()
}

fn combine(values: &[DVec2], weights: &[f64]) -> DVec2 {
    values.iter().zip(weights).map(|(&value, &weight)| value * weight).sum()
}
