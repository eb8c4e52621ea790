//! The diffusion of one substance, by the viscous phase with its own boundary conditions.

use super::supply::{Passage, Setting, Supply};
use crate::element::MAX_NODES;
use crate::error::Result;
use crate::flow::Scalar;
use crate::solver::fields::Stepped;
use crate::solver::scalar::{ScalarCondition, ScalarSetup};
use crate::solver::simd::{Field, MOST_LANES, ThreadPool};
use crate::solver::space::{Boundaries, Given, Side, Space};
use crate::solver::viscosity::{Direct, Flux, Implicit, Laplacian, Settings, Viscous};

pub struct Diffuser {
    pub scalar: Scalar,
    laplacian: Laplacian,
    pub implicit: Implicit,
    /// Set up on first need.
    direct: Option<Box<Direct>>,
    /// The boundary edges that hold a value, by batch.
    held: Vec<usize>,
}

impl Diffuser {
    pub fn new(
        Setting { space, problem, boundaries, .. }: Setting,
        supply: &Supply,
        (scalar, setup): (Scalar, &ScalarSetup),
    ) -> Self {
        let edges = &boundaries.edges;
        let holds = |&edge: &usize| match setup.conditions[edges[edge].boundary.index()] {
            ScalarCondition::Dirichlet(_) => true,
            ScalarCondition::Neumann(_) => false,
            ScalarCondition::ZeroFlux => supply.passages[edge] == Passage::Inlet,
        };
        let mut held: Vec<usize> = (0..edges.len()).filter(holds).collect();
        held.sort_by_key(|&edge| edges[edge].slot.batch);
        let sides = held.iter().map(|&edge| (edges[edge].cell, Side::Velocity));
        let laplacian =
            Laplacian::new(space, sides, Flux::of(problem.scheme, space.kernels.degree));
        Self { scalar, implicit: Implicit::new(space, &laplacian), laplacian, direct: None, held }
    }

    /// Replaces the last step's diffusive `rate` by this step's. False if the solve did not converge.
    pub fn advance(
        &mut self,
        pool: &mut ThreadPool,
        (space, given): (&Space, &Given),
        (settings, is_direct): (Settings, bool),
        (mut field, rate): (Stepped, &mut Field),
    ) -> Result<bool> {
        let components = Scalar::ALL.map(|scalar| scalar == self.scalar);
        let viscous =
            Viscous { space, laplacian: &self.laplacian, given, sides: None, components, settings };
        if !is_direct {
            return Ok(self.implicit.advance(pool, viscous, field, rate));
        }
        let direct = match &mut self.direct {
            Some(direct) => direct,
            absent => {
                let traces = field.traces.each_mut().map(|traces| &mut **traces);
                absent.insert(Box::new(Direct::new(pool, viscous, &mut self.implicit, traces)?))
            }
        };
        let Stepped { start, change, traces } = field;
        direct.advance(
            pool,
            (viscous, &mut self.implicit),
            Stepped { start, change, traces },
            rate,
        );
        // A source and its diffusion are huge and cancel. Outside a boundary cell's space their rounding would add up.
        space.constrain(change);
        Ok(true)
    }

    /// Adds κ∫∂c/∂n to each boundary that holds a value, from the numerical flux.
    pub fn add_fluxes(
        &self,
        (space, boundaries): (&Space, &Boundaries),
        (values, given): (&Field, &Given),
        kappa: f64,
        out: &mut [f64],
    ) {
        let (n, width) = (space.side(), space.layout.width);
        let (mut leaving, mut batch) = ([0.0; 2 * MAX_NODES * MOST_LANES], None);
        for edge in self.held.iter().map(|&edge| &boundaries.edges[edge]) {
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
