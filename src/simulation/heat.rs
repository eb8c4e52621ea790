//! The heat that crosses each boundary of a running case.

use crate::flow::Scalar;
use crate::solver::Solver;

/// By the mesh's boundary. It is empty without heat.
#[derive(Clone, Default)]
pub struct HeatTransfer {
    /// κ∫∂T/∂n, which is positive where the fluid is heated.
    pub fluxes: Vec<f64>,
    /// NaN if κ = 0.
    pub nusselts: Vec<f64>,
    /// L over ΔT and the boundary's length.
    factors: Vec<f64>,
}

impl HeatTransfer {
    pub fn new(solver: &Solver) -> Self {
        let (problem, mesh) = (solver.problem(), &solver.problem().mesh);
        let Some(heat) = problem.scalar(Scalar::Heat) else { return Self::default() };
        let mut lengths = vec![0.0; mesh.boundaries.len()];
        mesh.boundary_edges()
            .for_each(|(id, boundary)| lengths[boundary.index()] += mesh.edge(id).curve.length());
        let factors = lengths
            .iter()
            .map(|length| problem.reference.length / (heat.difference * length))
            .collect();
        let mut transfer = Self { fluxes: lengths.clone(), nusselts: lengths, factors };
        transfer.measure(solver);
        transfer
    }

    pub fn measure(&mut self, solver: &Solver) {
        solver.heat_fluxes(&mut self.fluxes);
        let kappa = solver.controls().diffusivity(Scalar::Heat);
        for ((nusselt, flux), factor) in
            self.nusselts.iter_mut().zip(&self.fluxes).zip(&self.factors)
        {
            *nusselt = if kappa > 0.0 { flux * factor / kappa } else { f64::NAN };
        }
    }
}
