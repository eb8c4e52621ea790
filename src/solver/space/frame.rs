//! The velocity w of a mesh that moves with its bodies.

use glam::{DVec2, DVec3};

use super::basis::{Face, Vector, blend};
use super::{Cells, Space};
use crate::element::{Gauss, MAX_NODES};
use crate::solver::problem::Kinematics;
use crate::solver::simd::{Field, Isa, zeros};

pub struct MovingFrame {
    /// At the two ends of the step.
    pub start: Kinematics,
    pub end: Kinematics,
    /// From the pivot to each column of nodes, on faces 0 and 2. Cells are straight between those.
    arms: Field,
    /// (1 + η)/2 for each row of nodes.
    heights: [f64; MAX_NODES],
}

/// w at one instant.
#[derive(Clone, Copy)]
pub struct MeshVelocity<'a> {
    frame: &'a MovingFrame,
    /// Along the mesh's axes, and clockwise.
    pub velocity: DVec3,
}

/// w in one batch.
pub struct BatchMeshVelocity<'a, I: Isa, const N: usize> {
    isa: I,
    sides: [Face<I, N>; 2],
    heights: &'a [f64; MAX_NODES],
}

impl MovingFrame {
    pub fn new(space: &Space, pivot: DVec2) -> Self {
        let (n, rule) = (space.side(), Gauss::of(space.side()));
        let mut arms = Field::zeros(space.kernels.working, space.batch_count(), 4 * n);
        for (cell, &slot) in space.mesh.cell_ids().zip(&space.layout.slots) {
            let map = space.mesh.dual_map(cell);
            for entry in 0..4 * n {
                let at = DVec2::new(rule.nodes[entry % n], if entry < 2 * n { -1.0 } else { 1.0 });
                arms.write(slot, entry, &[(map.point(at) - pivot)[entry / n % 2]]);
            }
        }
        let at_rest = Kinematics { pivot, ..Kinematics::default() };
        let heights =
            std::array::from_fn(|j| rule.nodes.get(j).map_or(0.0, |eta| (1.0 + eta) / 2.0));
        Self { start: at_rest, end: at_rest, arms, heights }
    }

    /// At `fraction` of the step.
    pub fn mesh_velocity(&self, fraction: f64) -> MeshVelocity<'_> {
        MeshVelocity {
            frame: self,
            velocity: self
                .start
                .velocity_in_mesh_axes()
                .lerp(self.end.velocity_in_mesh_axes(), fraction),
        }
    }

    /// Likewise, as far as the pose goes.
    pub fn at(&self, fraction: f64) -> Kinematics {
        Kinematics {
            predicted: self.start.predicted.lerp(self.end.predicted, fraction),
            ..self.end
        }
    }
}

impl<'a> MeshVelocity<'a> {
    #[inline(always)]
    pub fn of<I: Isa, const N: usize, const K: usize>(
        self,
        cells: &Cells<I, N, K>,
    ) -> BatchMeshVelocity<'a, I, N> {
        let (isa, DVec3 { x, y, z }, mut sides) =
            (cells.isa(), self.velocity, zeros::<[Face<I, N>; 2]>());
        if z != 0.0 {
            sides = self.frame.arms.typed()[cells.batch];
        }
        for side in &mut sides {
            for i in 0..N {
                (side[0][i], side[1][i]) =
                    (isa.pack(x).plus(side[1][i], z).lanes, isa.pack(y).minus(side[0][i], z).lanes);
            }
        }
        BatchMeshVelocity { isa, sides, heights: &self.frame.heights }
    }
}

impl<I: Isa, const N: usize> BatchMeshVelocity<'_, I, N> {
    #[inline(always)]
    fn on_side(&self, side: usize, i: usize) -> Vector<I> {
        [self.isa.pack(self.sides[side][0][i]), self.isa.pack(self.sides[side][1][i])]
    }

    #[inline(always)]
    fn between(&self, j: usize, lower: Vector<I>, upper: Vector<I>) -> Vector<I> {
        blend(self.isa.pack(1.0 - self.heights[j]), lower, self.isa.pack(self.heights[j]), upper)
    }

    /// At node (i, j).
    #[inline(always)]
    pub fn at(&self, j: usize, i: usize) -> Vector<I> {
        self.between(j, self.on_side(0, i), self.on_side(1, i))
    }

    /// At the points of a face.
    #[inline(always)]
    pub fn on_face<const K: usize>(&self, cells: &Cells<I, N, K>, face: usize) -> Face<I, N> {
        let (basis, mut out) = (cells.basis, zeros::<Face<I, N>>());
        let (end, [lower, upper]) = (&basis.ends[usize::from(face == 1)], &self.sides);
        let lower = [basis.dot(end, &lower[0]), basis.dot(end, &lower[1])];
        let upper = [basis.dot(end, &upper[0]), basis.dot(end, &upper[1])];
        for k in 0..N {
            let w = match face {
                0 => self.on_side(0, k),
                1 => self.between(k, lower, upper),
                2 => self.on_side(1, N - 1 - k),
                _ => self.between(N - 1 - k, lower, upper),
            };
            (out[0][k], out[1][k]) = (w[0].lanes, w[1].lanes);
        }
        out
    }
}
