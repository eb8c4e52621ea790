//! Viscosity and pressure solved together, for a step in which viscosity dominates.
//!
//! Taken one after the other they leave an error that fades by only 1/(1 + κk²) a step at the wave
//! number k. So with H = I + κA this solves Hδ + Gψ = r and Qᵀ(u* + δ) = ∫φ g·n: H by LU, and the
//! Schur complement QᵀH⁻¹G by GMRES. Its preconditioner is σ(QᵀG)⁻¹ + κ/area, that of Cahouet and
//! Chabard (1988), where σ adds the walls' drag on a long wave. It needs double precision.

use super::fields::Fields;
use super::linear::Krylov;
use super::pressure::{Completion, Projection};
use super::simd::{Field, ThreadPool};
use super::viscosity::{Direct, Implicit, Viscous, ViscousSettings};
use crate::error::{Error, Result};

/// A step cuts the error of the pressure by this factor. What is left acts like a lag of that share of
/// a step. Empirical.
const PRESSURE_REDUCTION: f64 = 0.03;
/// The error is brought below the first share of the pressure's scale in any case, and never below
/// the second. They bound the accuracy and the cost.
const LOOSEST: f64 = 1e-4;
const TIGHTEST: f64 = 1e-7;
/// A guard against a hang; a step takes 10 to 40.
const MOST_ITERATIONS: usize = 1500;

/// What a solve borrows from the solver.
pub struct StokesOperators<'a> {
    pub pool: &'a mut ThreadPool,
    pub viscous: Viscous<'a>,
    pub implicit: &'a mut Implicit,
    pub projection: &'a mut Projection,
    /// ∫ φ g·n for each pressure mode φ.
    pub flux: &'a [f64],
}

pub struct Stokes {
    direct: Direct,
    krylov: Krylov,
    change: Field,
    /// ψ of the last solve.
    pub impulse: Vec<f64>,
}

impl StokesOperators<'_> {
    /// The preconditioner, with σ = `damping`, times Qᵀu less `flux`.
    fn precondition(
        &mut self,
        u: (&Field, Option<&Field>),
        flux: Option<&[f64]>,
        damping: f64,
        out: &mut [f64],
    ) {
        let Viscous { space, settings, .. } = self.viscous;
        self.projection.load(self.pool, space, u.0, u.1);
        self.projection.find_local(space, flux, settings.kappa);
        // If an iterative solve falls short, so does the projection that ends the step, and says so.
        self.projection.solve(self.pool, space, flux, 0.0, Completion::Full, out);
        out.iter_mut()
            .zip(self.projection.local())
            .for_each(|(out, local)| *out = damping * *out + local);
    }
}

impl Stokes {
    pub fn new(operators: &mut StokesOperators, fields: &mut Fields) -> Result<Self> {
        let (viscous, traces) = (operators.viscous, fields.traces.each_mut());
        Ok(Self {
            direct: Direct::new(operators.pool, viscous, operators.implicit, traces)?,
            krylov: Krylov::gmres(fields.impulse.len()),
            impulse: vec![0.0; fields.impulse.len()],
            change: viscous.space.vector_field(),
        })
    }

    pub fn iterations(&self) -> u64 {
        self.krylov.iterations
    }

    /// Updates the provisional velocity, the forces and the pressure. `damping` is σ, and `scale` the
    /// size of the pressure.
    pub fn advance(
        &mut self,
        operators: &mut StokesOperators,
        fields: &mut Fields,
        damping: f64,
        scale: f64,
    ) -> Result<()> {
        let Viscous { space, settings: ViscousSettings { dt, .. }, .. } = operators.viscous;
        let Self { direct, change, impulse, .. } = self;
        let (velocity, _, force) = fields.stepped();
        direct.advance(operators.pool, (operators.viscous, operators.implicit), velocity, force);

        operators.precondition(
            (&fields.velocity.exact, Some(&fields.change)),
            Some(operators.flux),
            damping,
            impulse,
        );
        let [least, most] = [TIGHTEST, LOOSEST]
            .map(|share| share * dt * scale * (space.mesh.triangles.len() as f64).sqrt());
        let goal =
            |first: f64| (PRESSURE_REDUCTION * first).min(most).max(least).max(1e-10 * first);
        let converged = self.krylov.solve(impulse, goal, MOST_ITERATIONS, |psi, image| {
            change.clear();
            operators.projection.gradient.subtract(operators.pool, space, psi, change);
            direct.solve(space, change);
            operators.precondition((change, None), None, damping, image);
            image.iter_mut().for_each(|value| *value = -*value);
        });
        if !converged {
            return Err(Error::run(
                "viscosity and pressure did not converge together; check the mesh for cells with \
                 almost no area, and the boundary data for values that are far too large",
            ));
        }
        if impulse.iter().any(|&value| value != 0.0) {
            change.clear();
            operators.projection.gradient.subtract(operators.pool, space, impulse, change);
            fields.viscous.add(-1.0 / dt, change);
            direct.solve(space, change);
            fields.change.add(1.0, change);
            fields.viscous.add(1.0 / dt, change);
            fields.pressure.iter_mut().zip(&*impulse).for_each(|(p, impulse)| *p += impulse / dt);
        }
        Ok(())
    }
}
