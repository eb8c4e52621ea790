//! The diffusion of one scalar, by the viscous phase with its own boundary conditions.

use super::data::{ScalarData, Throughflow};
use crate::element::MAX_NODES;
use crate::error::Result;
use crate::flow::Scalar;
use crate::solver::fields::SteppedField;
use crate::solver::operators::Operators;
use crate::solver::problem::{ScalarCondition, ScalarSetup, ViscousBoundary};
use crate::solver::simd::{Field, MAX_LANES};
use crate::solver::space::BoundaryValues;
use crate::solver::viscosity::{Direct, Flux, Implicit, Laplacian, Viscous, ViscousSettings};

pub struct ScalarDiffusion {
    pub scalar: Scalar,
    laplacian: Laplacian,
    pub implicit: Implicit,
    /// Set up on first need.
    direct: Option<Box<Direct>>,
    /// The boundary edges that hold a value, by batch.
    dirichlet_edges: Vec<usize>,
}

impl ScalarDiffusion {
    pub fn new(
        Operators { space, problem, boundaries, .. }: &Operators,
        data: &ScalarData,
        scalar: Scalar,
        setup: &ScalarSetup,
    ) -> Self {
        let edges = &boundaries.edges;
        let is_dirichlet = |&edge: &usize| match setup.conditions[edges[edge].boundary.index()] {
            ScalarCondition::Dirichlet(_) => true,
            ScalarCondition::Neumann(_) => false,
            ScalarCondition::ZeroFlux => data.throughflows[edge] == Throughflow::Inlet,
        };
        let mut dirichlet_edges: Vec<usize> = (0..edges.len()).filter(is_dirichlet).collect();
        dirichlet_edges.sort_by_key(|&edge| edges[edge].slot.batch);
        let sides =
            dirichlet_edges.iter().map(|&edge| (edges[edge].cell, ViscousBoundary::Dirichlet));
        let laplacian =
            Laplacian::new(space, sides, Flux::of(problem.scheme, space.kernels.degree));
        Self {
            scalar,
            implicit: Implicit::new(space, &laplacian),
            laplacian,
            direct: None,
            dirichlet_edges,
        }
    }

    pub fn has_dirichlet_edges(&self) -> bool {
        !self.dirichlet_edges.is_empty()
    }

    /// Replaces the last step's diffusive `rate` by this step's. False if the solve did not converge.
    pub fn advance(
        &mut self,
        Operators { pool, space, .. }: &mut Operators,
        given: &BoundaryValues,
        settings: ViscousSettings,
        by_lu: bool,
        mut field: SteppedField,
        rate: &mut Field,
    ) -> Result<bool> {
        let components = Scalar::ALL.map(|scalar| scalar == self.scalar);
        let viscous =
            Viscous { space, laplacian: &self.laplacian, given, masks: None, components, settings };
        if !by_lu {
            return Ok(self.implicit.advance(pool, viscous, field, rate));
        }
        let direct = match &mut self.direct {
            Some(direct) => direct,
            absent => {
                let traces = field.traces.each_mut().map(|traces| &mut **traces);
                absent.insert(Box::new(Direct::new(pool, viscous, &mut self.implicit, traces)?))
            }
        };
        let SteppedField { start, change, traces } = field;
        direct.advance(
            pool,
            (viscous, &mut self.implicit),
            SteppedField { start, change, traces },
            rate,
        );
        // A source and its diffusion are huge and cancel. Outside a boundary cell's space their rounding would add up.
        space.constrain(change);
        Ok(true)
    }

    /// Adds κ∫∂c/∂n to each boundary that holds a value, from the numerical flux.
    pub fn add_fluxes(
        &self,
        Operators { space, boundaries, .. }: &Operators,
        values: &Field,
        given: &BoundaryValues,
        kappa: f64,
        out: &mut [f64],
    ) {
        let (n, width) = (space.side(), space.layout.width);
        let (mut leaving, mut batch) = ([0.0; 2 * MAX_NODES * MAX_LANES], None);
        for edge in self.dirichlet_edges.iter().map(|&edge| &boundaries.edges[edge]) {
            if batch.replace(edge.slot.batch) != Some(edge.slot.batch) {
                self.laplacian.friction(
                    space,
                    edge.slot.batch,
                    values,
                    (&given.end, edge.row.batch),
                    &mut leaving,
                );
            }
            let at = |k: usize| leaving[(self.scalar.index() * n + k) * width + edge.slot.lane];
            out[edge.boundary.index()] -= kappa * (0..n).map(at).sum::<f64>();
        }
    }
}
