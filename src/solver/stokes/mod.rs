//! Viscosity and pressure solved together, for a step in which viscosity dominates.
//!
//! Taken one after the other they leave an error that fades by only 1/(1 + κk²) a step at the wave
//! number k. So with H = I + κA this solves Hδ + Gψ = r and Qᵀ(u* + δ) = ∫φ g·n: H by LU, and the
//! Schur complement QᵀH⁻¹G by GMRES. Its preconditioner is σ(QᵀG)⁻¹ + κ/area, that of Cahouet and
//! Chabard (1988), where σ adds the walls' drag on a long wave. It needs double precision.

mod matrix;

use super::fields::Fields;
use super::linear::{BlockLu, Krylov, Pattern};
use super::memory::check_bytes;
use super::pressure::Projection;
use super::simd::{Field, Team};
use super::space::Space;
use super::viscosity::{Implicit, Settings, Viscous};
use crate::error::{Error, Result};
use matrix::Matrix;

/// A step cuts the error of the pressure by this factor, but to within these shares of its scale.
const REDUCTION: f64 = 0.03;
const TOLERANCES: [f64; 2] = [1e-7, 1e-4];
const MOST_ITERATIONS: usize = 1500;

/// What a solve borrows from the solver.
pub struct Operators<'a> {
    pub team: &'a mut Team,
    pub viscous: Viscous<'a>,
    pub implicit: &'a mut Implicit,
    pub projection: &'a mut Projection,
}

pub struct Stokes {
    matrix: Matrix,
    lu: BlockLu,
    /// The κ of the factors.
    kappa: f64,
    krylov: Krylov,
    spare: Fields,
    /// ψ of the last solve.
    pub impulse: Vec<f64>,
}

impl Operators<'_> {
    /// Sets `fields.viscous` to −νA(velocity + θ·change), and spoils the rest.
    fn viscous_force(&mut self, nu: f64, theta: f64, fields: &mut Fields) {
        fields.viscous.clear();
        let viscous = Viscous { settings: Settings::explicit(nu, theta), ..self.viscous };
        self.implicit.advance(self.team, viscous, fields);
    }

    /// The preconditioner, with σ = `drag`, times Qᵀu less `flux`.
    fn precondition(
        &mut self,
        u: (&Field, Option<&Field>),
        flux: Option<&[f64]>,
        drag: f64,
        out: &mut [f64],
    ) {
        let Viscous { space, settings, .. } = self.viscous;
        self.projection.load(self.team, space, u.0, u.1);
        self.projection.find_local(space, flux, settings.kappa);
        // If an iterative solve falls short, so does the projection that ends the step, and says so.
        self.projection.solve(self.team, space, flux, 0.0, out);
        out.iter_mut()
            .zip(self.projection.local())
            .for_each(|(out, local)| *out = drag * *out + local);
    }
}

impl Stokes {
    pub fn new(operators: &mut Operators) -> Result<Self> {
        let Viscous { space, laplacian, .. } = operators.viscous;
        let links = Matrix::links(space);
        let pattern = Pattern::new(&links)?;
        let blocks = 5 * links.len() * space.nodes().pow(2) * size_of::<f64>();
        let what = format_args!(
            "the factors for so viscous a flow on {} triangles",
            space.mesh.triangles.len()
        );
        check_bytes((pattern.bytes(space.nodes()) + blocks) as f64, what)?;
        let mut spare = Fields::new(space, false);
        let matrix = Matrix::new(space, laplacian, links, |u, out| {
            spare.change.copy_from(u);
            operators.viscous_force(1.0, 1.0, &mut spare);
            out.copy_from(&spare.viscous);
        });
        Ok(Self {
            matrix,
            lu: BlockLu::new(pattern, space.nodes()),
            kappa: 0.0,
            krylov: Krylov::gmres(spare.impulse.len()),
            impulse: spare.impulse.clone(),
            spare,
        })
    }

    pub fn iterations(&self) -> u64 {
        self.krylov.iterations
    }

    /// Updates the provisional velocity, the forces and the pressure. `drag` is σ, and `scale` the
    /// size of the pressure.
    pub fn advance(
        &mut self,
        operators: &mut Operators,
        fields: &mut Fields,
        drag: f64,
        scale: f64,
    ) -> Result<()> {
        let Viscous { space, boundaries, settings, .. } = operators.viscous;
        let Settings { dt, nu, theta, kappa, .. } = settings;
        let (lu, spare, impulse) = (&mut self.lu, &mut self.spare, &mut self.impulse);
        if (kappa - self.kappa).abs() > 1e-9 * kappa {
            lu.factorise(kappa, self.matrix.blocks());
            self.kappa = kappa;
        }
        spare.velocity.exact.copy_from(&fields.velocity.exact);
        spare.change.copy_from(&fields.change);
        operators.viscous_force(nu, theta, spare);
        let change = &mut spare.viscous;
        change.add(-1.0, &fields.viscous);
        solve(lu, space, change);
        fields.change.add(dt, change);
        fields.viscous.add(1.0, change);

        operators.precondition(
            (&fields.velocity.exact, Some(&fields.change)),
            Some(&boundaries.flux),
            drag,
            impulse,
        );
        let [least, most] =
            TOLERANCES.map(|share| share * dt * scale * (space.mesh.triangles.len() as f64).sqrt());
        let goal = |first: f64| (REDUCTION * first).min(most).max(least).max(1e-10 * first);
        let converged = self.krylov.solve(impulse, goal, MOST_ITERATIONS, |psi, image| {
            change.clear();
            operators.projection.gradient.subtract(operators.team, space, psi, change);
            solve(lu, space, change);
            operators.precondition((change, None), None, drag, image);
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
            operators.projection.gradient.subtract(operators.team, space, impulse, change);
            fields.viscous.add(-1.0 / dt, change);
            solve(lu, space, change);
            fields.change.add(1.0, change);
            fields.viscous.add(1.0 / dt, change);
            fields.pressure.iter_mut().zip(&*impulse).for_each(|(p, impulse)| *p += impulse / dt);
        }
        Ok(())
    }
}

/// Replaces `field` by H⁻¹ times it.
fn solve(lu: &mut BlockLu, space: &Space, field: &mut Field) {
    let slots = || space.layout.slots.iter().copied().enumerate();
    for (cell, slot) in slots() {
        lu.sides(cell)
            .into_iter()
            .zip([0, space.nodes()])
            .for_each(|(side, first)| field.read(slot, first, side));
    }
    lu.solve();
    for (cell, slot) in slots() {
        lu.sides(cell)
            .into_iter()
            .zip([0, space.nodes()])
            .for_each(|(side, first)| field.write(slot, first, side));
    }
}
