//! Transferring a flow to another mesh of the same domain.

use std::sync::Arc;

use glam::{DVec2, DVec4, Vec4Swizzles};

use super::{Flow, ScalarValues};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, mode_count, triangle_modes, triangle_rule};
use crate::mesh::{Mesh, TriangleId};

impl Flow {
    /// The L² projection of every field. Where the walls of the two meshes differ a little, the
    /// nearest cell's polynomial is extrapolated.
    pub fn projected_on(&self, mesh: &Arc<Mesh>) -> Self {
        let mut last = TriangleId::new(0);
        let mut find = |point: DVec2| {
            last = self.mesh.locate_near(last, point).unwrap_or_else(|| self.mesh.nearest(point));
            last
        };
        let (n, count) = (self.degree + 1, mode_count(self.degree));
        let bases: Vec<_> =
            Gauss::of(n + 1).nodes.iter().map(|&x| Gauss::of(n).values(x)).collect();
        let mut velocity = Vec::with_capacity(mesh.edges.len() * n * n);
        let mut scalars = ScalarValues { values: Vec::new(), ..self.scalars };
        for cell in mesh.cell_ids() {
            // A periodic cell reaches past the mesh, into the right triangle's copy.
            let ([a, b], shift) = (
                mesh.ends(cell.edge()),
                mesh.halves(cell).last().map_or(DVec2::ZERO, |half| half.shift),
            );
            let mut sums = [(DVec4::ZERO, 0.0); MAX_NODES * MAX_NODES];
            for (k, (_, point, weight)) in mesh.dual_map(cell).quadrature(n + 1).enumerate() {
                let point = if (b - a).perp_dot(point - a) < 0.0 { point + shift } else { point };
                let (old, point) = self.mesh.cell_at(find(point), point);
                let at = self.mesh.dual_map(old).invert(point);
                let value = DVec4::from((self.velocity_in(old, at), self.scalars_in(old, at)));
                for (row, across) in sums[..n * n].chunks_exact_mut(n).zip(bases[k / (n + 1)]) {
                    for ((sum, mass), along) in row.iter_mut().zip(bases[k % (n + 1)]) {
                        let share = weight * along * across;
                        (*sum, *mass) = (*sum + value * share, *mass + share);
                    }
                }
            }
            velocity.extend(sums[..n * n].iter().map(|(sum, mass)| sum.xy() / mass));
            if !self.scalars.values.is_empty() {
                scalars.values.extend(sums[..n * n].iter().map(|(sum, mass)| sum.zw() / mass));
            }
        }
        let rule: Vec<_> = triangle_rule(n)
            .map(|(at, weight)| {
                (at, triangle_modes(self.degree, at).map(|mode| 2.0 * weight * mode.x))
            })
            .collect();
        let mut pressure = Vec::with_capacity(mesh.triangles.len() * count);
        for [a, b, c] in mesh.triangle_ids().map(|id| mesh.corners(id)) {
            let mut sums = [0.0; MAX_MODES];
            for (at, tests) in &rule {
                let point = a + (b - a) * at.x + (c - a) * at.y;
                let value = self.pressure_in(find(point), point);
                sums.iter_mut().zip(tests).for_each(|(sum, test)| *sum += value * test);
            }
            pressure.extend(&sums[..count]);
        }
        Self { mesh: mesh.clone(), degree: self.degree, velocity, pressure, scalars }
    }
}
