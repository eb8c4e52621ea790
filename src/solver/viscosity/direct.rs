//! H = I + κA by block LU, for steps that are too stiff for the inexact solve. It needs double precision.

use super::matrix::Matrix;
use super::{Implicit, Viscous, ViscousSettings};
use crate::error::Result;
use crate::solver::fields::SteppedField;
use crate::solver::linear::{BlockLu, Pattern, RightHandSides};
use crate::solver::memory::check_bytes;
use crate::solver::simd::{Field, ThreadPool};
use crate::solver::space::{BOTH, Space, links};

pub struct Direct {
    matrix: Matrix,
    lu: BlockLu,
    sides: RightHandSides<2>,
    /// The κ of the factors.
    kappa: f64,
    spare: Field,
    residual: Field,
}

impl Direct {
    /// It spoils the `traces`.
    pub fn new(
        pool: &mut ThreadPool,
        viscous: Viscous,
        implicit: &mut Implicit,
        traces: [&mut Field; 2],
    ) -> Result<Self> {
        let (space, [first, second]) = (viscous.space, traces);
        let links = links(&space.mesh);
        let pattern = Pattern::new(&links)?;
        let blocks = 5 * links.len() * space.nodes().pow(2) * size_of::<f64>();
        let what = format_args!(
            "the factors for such strong diffusion on {} triangles",
            space.mesh.triangles.len()
        );
        check_bytes((pattern.bytes(space.nodes()) + blocks) as f64, what)?;
        let (mut spare, zero) = (space.vector_field(), space.vector_field());
        let viscous = Viscous {
            settings: ViscousSettings::explicit(1.0, 1.0),
            masks: None,
            components: BOTH,
            ..viscous
        };
        let matrix = Matrix::new(space, viscous.laplacian, links, |u, out| {
            spare.copy_from(u);
            out.clear();
            implicit.advance(
                pool,
                viscous,
                SteppedField { start: &zero, change: &mut spare, traces: [first, second] },
                out,
            );
        });
        let lu = BlockLu::new(pattern, space.nodes());
        Ok(Self { matrix, sides: lu.sides(), lu, kappa: 0.0, spare, residual: zero })
    }

    /// As [`Implicit::advance`], but exact.
    pub fn advance(
        &mut self,
        pool: &mut ThreadPool,
        (viscous, implicit): (Viscous, &mut Implicit),
        field: SteppedField,
        force: &mut Field,
    ) {
        let ViscousSettings { dt, nu, theta, kappa, .. } = viscous.settings;
        if (kappa - self.kappa).abs() > 1e-9 * kappa {
            self.lu.clear(1.0);
            self.matrix
                .blocks()
                .for_each(|(row, column, entries)| self.lu.add([row, column], kappa, entries));
            let Ok(()) = self.lu.factorise(|| Ok::<(), std::convert::Infallible>(()));
            self.kappa = kappa;
        }
        self.spare.copy_from(field.change);
        self.residual.copy_from(force);
        let explicit = Viscous { settings: ViscousSettings::explicit(nu, theta), ..viscous };
        let trial =
            SteppedField { start: field.start, change: &mut self.spare, traces: field.traces };
        implicit.advance(pool, explicit, trial, &mut self.residual);
        self.residual.add(-1.0, force);
        solve((&self.lu, &mut self.sides), viscous.space, &mut self.residual);
        field.change.add(dt, &self.residual);
        force.add(1.0, &self.residual);
    }

    /// Replaces `field` by H⁻¹ times it, with the κ of the last step.
    pub fn solve(&mut self, space: &Space, field: &mut Field) {
        solve((&self.lu, &mut self.sides), space, field);
    }
}

fn solve((lu, sides): (&BlockLu, &mut RightHandSides<2>), space: &Space, field: &mut Field) {
    let slots = || space.layout.slots.iter().copied().enumerate();
    for (cell, slot) in slots() {
        lu.row(sides, cell)
            .into_iter()
            .zip([0, space.nodes()])
            .for_each(|(side, first)| field.read(slot, first, side));
    }
    lu.solve(sides, false);
    for (cell, slot) in slots() {
        lu.row(sides, cell)
            .into_iter()
            .zip([0, space.nodes()])
            .for_each(|(side, first)| field.write(slot, first, side));
    }
    // Outside a boundary cell's space H is I, so rounding errors there would come back κλ times too large.
    space.constrain(field);
}
