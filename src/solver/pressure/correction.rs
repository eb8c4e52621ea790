//! The last pass of a step: u ← u* − Gψ (31), and all that the next step needs of the result.

use super::gradient::{Exact, Gradient};
use super::halves::{Modes, distribute};
use crate::solver::fields::Fields;
use crate::solver::simd::{
    Arithmetic, Field, Isa, Lanes, Pack, Rows, Span, ThreadPool, specialise, zeros,
};
use crate::solver::space::{
    BatchMeshVelocity, Cells, MeshVelocity, Pair, Space, dot, each_node, plus, whole_row,
};

/// The extremes of one correction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    /// Of a velocity component over the whole step.
    pub largest_change: f64,
    /// NaN if any value is not finite.
    pub largest_speed: f64,
}

/// How a step finds Gψ.
#[derive(Clone, Copy)]
pub enum GradientOf {
    Impulse,
    /// As this Δt times the change of Gp, which spares applying G twice. The pressure must have changed by ψ/Δt
    /// alone, and be so small that its rounding moves no mass.
    PressureChange(f64),
}

/// What the pass reads.
struct Sweep<'a> {
    space: &'a Space,
    gradient: &'a Gradient,
    /// u* − uⁿ and ψ, if the velocity moves.
    step: Option<(&'a Field, &'a [f64], GradientOf)>,
    viscous: &'a Field,
    external: &'a Field,
    pressure: &'a [f64],
    mesh_velocity: Option<MeshVelocity<'a>>,
}

impl Gradient {
    /// Ends a step, if Gψ has a `source`. Then finds its traces and speeds, and the forcing.
    pub fn correct(
        &self,
        pool: &mut ThreadPool,
        space: &Space,
        fields: &mut Fields,
        source: Option<GradientOf>,
        mesh_velocity: Option<MeshVelocity>,
    ) -> Correction {
        let Fields {
            velocity,
            change,
            viscous,
            external,
            forcing,
            traces: [traces, _],
            pressure,
            pressure_gradient,
            impulse,
            speeds,
            relative_speeds,
        } = fields;
        let step = source.map(|source| (&*change, &impulse[..], source));
        let sweep =
            Sweep { space, gradient: self, step, viscous, external, pressure, mesh_velocity };
        let job = move |batches: &[usize], rows: [Rows; 7]| {
            specialise!(space.kernels, |isa| sweep.run::<_, N, B, M>(isa, batches, rows))
        };
        let (mut change, mut speed, mut total) = (0.0_f64, 0.0_f64, 0.0);
        let outputs = [
            &mut velocity.exact,
            &mut velocity.rounded,
            pressure_gradient,
            forcing,
            traces,
            speeds,
            relative_speeds,
        ];
        space.everywhere.sweep(pool, outputs, job, |[a, b, c]: [f64; 3]| {
            (change, speed, total) = (change.max(a), speed.max(b), total + c);
        });
        Correction {
            largest_change: change,
            largest_speed: if total.is_finite() { speed } else { f64::NAN },
        }
    }
}

impl Sweep<'_> {
    /// The largest change, the largest speed, and a sum that any NaN reaches.
    #[inline(always)]
    fn run<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        isa: I,
        batches: &[usize],
        rows: [Rows; 7],
    ) -> [f64; 3] {
        let [
            mut velocities,
            mut rounded,
            mut slopes,
            mut forcings,
            mut traces,
            mut speeds,
            mut relative_speeds,
        ] = rows;
        let wide = isa.wide();
        let (mut largest_change, [mut fastest, mut total]) = (wide.pack(0.0), [isa.pack(0.0); 2]);
        let (mut modes, mut slope, mut work, mut faces) =
            zeros::<(Modes<I, B>, Exact<I, N>, _, _)>();
        for cells in self.space.visit::<I, N>(isa, batches) {
            let (batch, next) = (cells.batch, cells.next);
            let ahead = [velocities.span::<()>(next), slopes.span::<()>(next)];
            distribute::<I, N, B>(&cells, self.pressure, &mut modes);
            self.gradient.apply::<I, N, B, M>(&cells, &modes, &mut work, &mut slope, ahead);
            let kept = slopes.typed::<Exact<I, N>>(batch);
            if let Some((change, impulse, source)) = self.step {
                // Gψ = by_new·Gp + by_kept·kept.
                let [by_new, by_kept] = match source {
                    GradientOf::PressureChange(dt) => [dt, -dt],
                    GradientOf::Impulse => {
                        distribute::<I, N, B>(&cells, impulse, &mut modes);
                        self.gradient.apply::<I, N, B, M>(
                            &cells,
                            &modes,
                            &mut work,
                            kept,
                            [Span::NOTHING; 2],
                        );
                        [0.0, 1.0]
                    }
                };
                let fetching = cells.prefetching([
                    change.span::<Pair<I, N>>(next),
                    self.viscous.span::<Pair<I, N>>(next),
                ]);
                let (u, change) =
                    (velocities.typed::<Exact<I, N>>(batch), &change.typed::<Pair<I, N>>()[batch]);
                each_node!(|c, j, i| {
                    fetching.prefetch((c * N + j) * N + i, 2 * N * N);
                    let pushed =
                        wide.pack(slope[c][j][i]) * by_new + wide.pack(kept[c][j][i]) * by_kept;
                    let whole = wide.pack(isa.widen(change[c][j][i])) - pushed;
                    (largest_change, u[c][j][i]) =
                        (largest_change.max(whole.abs()), (whole + u[c][j][i]).lanes)
                });
            }
            each_node!(|c, j, i| kept[c][j][i] = slope[c][j][i]);

            if !self.external.is_empty() {
                let external = &self.external.typed::<Exact<I, N>>()[batch];
                each_node!(
                    |c, j, i| slope[c][j][i] = wide.difference(slope[c][j][i], external[c][j][i])
                );
            }
            let fetching = cells.prefetching([
                forcings.span::<Pair<I, N>>(next),
                whole_row::<I, N>(traces.span::<()>(next)),
            ]);
            let (forcing, viscous) =
                (forcings.typed::<Pair<I, N>>(batch), &self.viscous.typed::<Pair<I, N>>()[batch]);
            each_node!(|c, j, i| {
                fetching.prefetch((c * N + j) * N + i, 2 * N * N);
                forcing[c][j][i] = isa.difference(viscous[c][j][i], isa.narrow(slope[c][j][i]))
            });

            let u: &Pair<I, N> = if I::IS_MIXED {
                let fetching = cells.prefetching([rounded.span::<Pair<I, N>>(next)]);
                let (u, exact) =
                    (rounded.typed::<Pair<I, N>>(batch), velocities.typed::<Exact<I, N>>(batch));
                each_node!(|c, j, i| {
                    fetching.prefetch((c * N + j) * N + i, 2 * N * N);
                    u[c][j][i] = isa.narrow(exact[c][j][i])
                });
                u
            } else {
                velocities.typed(batch)
            };
            cells.send_values(u, &mut faces, &mut traces);
            if let Some(mesh_velocity) = self.mesh_velocity {
                *relative_speeds.typed(batch) =
                    isa.widen(largest_speed(&cells, u, Some(&mesh_velocity.of(&cells))).lanes);
            }
            let speed = largest_speed(&cells, u, None);
            (fastest, total) = (fastest.max(speed), total + speed);
            *speeds.typed(batch) = isa.widen(speed.lanes);
        }
        [largest_change.lanes.largest(), fastest.lanes.largest(), total.lanes.sum()]
    }
}

/// In each cell, or relative to a `mesh` that moves; NaN if a value is not finite.
#[inline(always)]
fn largest_speed<I: Isa, const N: usize>(
    cells: &Cells<I, N>,
    u: &Pair<I, N>,
    mesh: Option<&BatchMeshVelocity<I, N>>,
) -> Pack<I> {
    let [mut peak, mut total] = [cells.isa().pack(0.0); 2];
    for j in 0..N {
        for i in 0..N {
            let mut here = cells.basis.at(u, j, i);
            if let Some(mesh) = mesh {
                here = plus(here, cells.isa().pack(-1.0), mesh.at(j, i));
            }
            let squared = dot(here, here);
            (peak, total) = (peak.max(squared), total + squared);
        }
    }
    peak.sqrt().plus(total, 0.0)
}
