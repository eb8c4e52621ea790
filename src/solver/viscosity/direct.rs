//! H = I + κA by block LU, for steps that are too stiff for the rough solve. It needs double precision.

use super::matrix::Matrix;
use super::{Implicit, Settings, Viscous};
use crate::error::Result;
use crate::solver::fields::Stepped;
use crate::solver::linear::{BlockLu, Pattern};
use crate::solver::memory::check_bytes;
use crate::solver::simd::{Field, Team};
use crate::solver::space::{BOTH, Space};

pub struct Direct {
    matrix: Matrix,
    lu: BlockLu,
    /// The κ of the factors.
    kappa: f64,
    spare: Field,
    residual: Field,
}

impl Direct {
    /// It spoils the `traces`.
    pub fn new(
        team: &mut Team,
        viscous: Viscous,
        implicit: &mut Implicit,
        traces: [&mut Field; 2],
    ) -> Result<Self> {
        let (space, [first, second]) = (viscous.space, traces);
        let links = Matrix::links(space);
        let pattern = Pattern::new(&links)?;
        let blocks = 5 * links.len() * space.nodes().pow(2) * size_of::<f64>();
        let what = format_args!(
            "the factors for such strong diffusion on {} triangles",
            space.mesh.triangles.len()
        );
        check_bytes((pattern.bytes(space.nodes()) + blocks) as f64, what)?;
        let (mut spare, zero) = (space.vector_field(), space.vector_field());
        let viscous = Viscous {
            settings: Settings::explicit(1.0, 1.0),
            sides: None,
            components: BOTH,
            ..viscous
        };
        let matrix = Matrix::new(space, viscous.laplacian, links, |u, out| {
            spare.copy_from(u);
            out.clear();
            implicit.advance(
                team,
                viscous,
                Stepped { start: &zero, change: &mut spare, traces: [first, second] },
                out,
            );
        });
        Ok(Self {
            matrix,
            lu: BlockLu::new(pattern, space.nodes()),
            kappa: 0.0,
            spare,
            residual: zero,
        })
    }

    /// As [`Implicit::advance`], but exact.
    pub fn advance(
        &mut self,
        team: &mut Team,
        (viscous, implicit): (Viscous, &mut Implicit),
        field: Stepped,
        force: &mut Field,
    ) {
        let Settings { dt, nu, theta, kappa, .. } = viscous.settings;
        if (kappa - self.kappa).abs() > 1e-9 * kappa {
            self.lu.factorise(kappa, self.matrix.blocks());
            self.kappa = kappa;
        }
        self.spare.copy_from(field.change);
        self.residual.copy_from(force);
        let explicit = Viscous { settings: Settings::explicit(nu, theta), ..viscous };
        let trial = Stepped { start: field.start, change: &mut self.spare, traces: field.traces };
        implicit.advance(team, explicit, trial, &mut self.residual);
        self.residual.add(-1.0, force);
        solve(&mut self.lu, viscous.space, &mut self.residual);
        field.change.add(dt, &self.residual);
        force.add(1.0, &self.residual);
    }

    /// Replaces `field` by H⁻¹ times it, with the κ of the last step.
    pub fn solve(&mut self, space: &Space, field: &mut Field) {
        solve(&mut self.lu, space, field);
    }
}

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
