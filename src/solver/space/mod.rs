//! The velocity space: the geometry of every dual cell as the kernels need it.
//!
//! [`Space`] holds it, [`Cells`] is one batch of it in a kernel's hands, and [`Boundaries`] are the
//! data on its edge.
//!
//! A boundary cell is a collapsed square like any other, whose values are then projected onto
//! the polynomials of total degree p.

mod basis;
mod boundary;
mod cells;
mod layout;
mod metric;

use std::sync::Arc;

use glam::{DMat2, DVec2};
use nalgebra::DMatrix;

use super::simd::{Field, Kernels, Lanes, Pass, UNIT_COST};
use crate::element::{Gauss, MAX_NODES, mode_count, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{CellId, DualMap, Mesh};
use basis::BasisTables;
pub(crate) use basis::each_node;
pub use basis::{
    Face, Faces, Matrix, Pair, Row, Vector, blend, dot, less, plus, zero_faces, zero_pair,
};
pub use boundary::Boundaries;
pub use cells::{Cells, Scratch};
pub use layout::{Batch, Slot};
use layout::{Layout, cell_radii};
pub use metric::{face_direction, face_normal};

pub struct Space {
    pub mesh: Arc<Mesh>,
    pub kernels: Kernels,
    pub layout: Layout,
    tables: BasisTables,
    /// 2·area / perimeter, by dual cell.
    pub radii: Vec<f64>,
    /// The same by batch; 1 in empty lanes.
    batch_radii: Vec<Lanes>,
    metric: Field,
    /// The mass matrix M (15), which is diagonal.
    pub mass: Field,
    /// For each batch of boundary cells, the projector onto total degree p.
    projectors: Field,
    /// Every batch.
    pub everywhere: Pass,
    /// What a full evaluation of each batch costs, for sharing out a pass.
    pub costs: Vec<u32>,
}

impl Space {
    pub fn new(mesh: Arc<Mesh>, kernels: Kernels, threads: usize) -> Result<Self> {
        let radii = cell_radii(&mesh);
        let layout = Layout::new(&mesh, &radii, threads);
        let (count, n) = (layout.batches.len(), kernels.degree + 1);
        let mut space = Self {
            tables: BasisTables::new(kernels.degree),
            batch_radii: vec![Lanes::from(1.0); count],
            metric: Field::zeros(count, metric::row_length(n)),
            mass: Field::zeros(count, n * n),
            projectors: Field::zeros(layout.boundary_count, n.pow(4)),
            everywhere: Pass::empty(count),
            costs: layout
                .batches
                .iter()
                .map(|b| UNIT_COST + u32::from(b.boundary_row.is_some()))
                .collect(),
            mesh,
            kernels,
            layout,
            radii,
        };
        space.everywhere.select(count, |_| UNIT_COST);
        for cell in space.mesh.cell_ids() {
            space.measure(cell)?;
        }
        Ok(space)
    }

    /// Nodes along a dual cell.
    pub fn side(&self) -> usize {
        self.kernels.degree + 1
    }

    pub fn nodes(&self) -> usize {
        self.side().pow(2)
    }

    pub fn modes(&self) -> usize {
        mode_count(self.kernels.degree)
    }

    pub fn batch_count(&self) -> usize {
        self.layout.batches.len()
    }

    pub fn vector_field(&self) -> Field {
        Field::zeros(self.batch_count(), 2 * self.nodes())
    }

    /// Values on faces, with a last row of zeros for faces that have no neighbour.
    pub fn face_field(&self) -> Field {
        Field::zeros(self.batch_count() + 1, 8 * self.side())
    }

    /// The Gauss points that integrate a pressure mode times a velocity exactly along an edge of
    /// the given geometric `order`, with some to spare for what is not a polynomial.
    pub fn edge_points(&self, order: usize) -> usize {
        (self.side() * (order + 1) / 2 + 1).clamp(self.side() + 2, 16)
    }

    /// The reference coordinates of a node.
    pub fn node(&self, node: usize) -> DVec2 {
        let nodes = &Gauss::of(self.side()).nodes;
        DVec2::new(nodes[node % self.side()], nodes[node / self.side()])
    }

    fn measure(&mut self, cell: CellId) -> Result<()> {
        let (n, nodes) = (self.side(), self.nodes());
        let Slot { batch, lane } = self.layout.slots[cell.index()];
        let map = self.mesh.dual_map(cell);
        let rule = Gauss::of(n);
        let fine = Gauss::of(n + self.mesh.edge(cell.edge()).curve.order() - 1);
        self.batch_radii[batch].0[lane] = self.radii[cell.index()];
        let mass = &metric::measure(&map, [rule, fine], self.metric.row_mut(batch), lane)[..nodes];
        if !mass.iter().all(|&m| m > 0.0) {
            let at = map.point(DVec2::ZERO);
            return Err(Error::input(format!(
                "the dual cell near ({:.6}, {:.6}) is folded; use smaller or less skewed cells there",
                at.x, at.y
            )));
        }
        for (node, &m) in mass.iter().enumerate() {
            self.mass.row_mut(batch)[node].0[lane] = m;
        }
        if let Some(row) = self.layout.batches[batch].boundary_row {
            let projector = self.boundary_projector(&map, mass);
            for (index, entry) in self.projectors.row_mut(row).iter_mut().enumerate() {
                entry.0[lane] = projector[(index / nodes, index % nodes)];
            }
        }
        Ok(())
    }

    /// The projector of a boundary cell's nodal values onto total degree p in x and y. With V those
    /// polynomials at the nodes and √M·V = QR, it is √M⁻¹·QQᵀ·√M.
    fn boundary_projector(&self, map: &DualMap, mass: &[f64]) -> DMatrix<f64> {
        let [a, b, apex] = [0, 1, 2].map(|face| map.point(DualMap::on_face(face, -1.0)));
        let to_unit = DMat2::from_cols(b - a, apex - a).inverse();
        let at_node =
            |node| triangle_modes(self.kernels.degree, to_unit * (map.point(self.node(node)) - a));
        let (samples, nodes): (Vec<_>, _) = ((0..mass.len()).map(at_node).collect(), mass.len());
        let weighted = |node: usize, mode: usize| mass[node].sqrt() * samples[node][mode].x;
        let q = DMatrix::from_fn(nodes, self.modes(), weighted).qr().q().transpose();
        let product = q.tr_mul(&q);
        DMatrix::from_fn(nodes, nodes, |i, j| product[(i, j)] * (mass[j] / mass[i]).sqrt())
    }

    /// Projects one scalar onto its cell's space, which only changes a boundary cell's.
    pub fn constrain_cell(&self, Slot { batch, lane }: Slot, values: &mut [f64]) {
        if let Some(row) = self.layout.batches[batch].boundary_row {
            let mut given = [0.0; MAX_NODES * MAX_NODES];
            given[..values.len()].copy_from_slice(values);
            for (value, row) in values.iter_mut().zip(self.projectors.row(row).chunks(self.nodes()))
            {
                *value = row.iter().zip(given).map(|(entry, x)| entry.0[lane] * x).sum();
            }
        }
    }

    /// Sets `field` to the L² projection of a function of cell, reference point and point.
    pub fn project(
        &self,
        field: &mut Field,
        points: usize,
        function: impl Fn(CellId, DVec2, DVec2) -> DVec2,
    ) {
        let (n, nodes) = (self.side(), self.nodes());
        let mut bases = [[0.0; MAX_NODES]; 2 * MAX_NODES];
        for (basis, &x) in bases.iter_mut().zip(&Gauss::of(points).nodes) {
            *basis = Gauss::of(n).values(x);
        }
        for cell in self.mesh.cell_ids() {
            let mut sums = [glam::DVec3::ZERO; MAX_NODES * MAX_NODES];
            for (k, (at, point, weight)) in self.mesh.dual_map(cell).quadrature(points).enumerate()
            {
                let value = function(cell, at, point).extend(1.0) * weight;
                for (row, across) in sums[..nodes].chunks_exact_mut(n).zip(bases[k / points]) {
                    for (sum, along) in row.iter_mut().zip(bases[k % points]) {
                        *sum += value * (along * across);
                    }
                }
            }
            let slot = self.layout.slots[cell.index()];
            for (c, row) in field.row_mut(slot.batch).chunks_exact_mut(nodes).enumerate() {
                let mut values = sums.map(|sum| sum[c] / sum.z);
                self.constrain_cell(slot, &mut values[..nodes]);
                row.iter_mut().zip(values).for_each(|(entry, value)| entry.0[slot.lane] = value);
            }
        }
    }

    /// Copies a vector field out, cell by cell in the mesh's order.
    pub fn export(&self, field: &Field, out: &mut Vec<DVec2>) {
        out.clear();
        out.reserve_exact(self.layout.slots.len() * self.nodes());
        for &Slot { batch, lane } in &self.layout.slots {
            let (x, y) = field.row(batch).split_at(self.nodes());
            out.extend(x.iter().zip(y).map(|(x, y)| DVec2::new(x.0[lane], y.0[lane])));
        }
    }

    pub fn import(&self, values: &[DVec2], field: &mut Field) {
        for (&Slot { batch, lane }, cell) in
            self.layout.slots.iter().zip(values.chunks(self.nodes()))
        {
            let (x, y) = field.row_mut(batch).split_at_mut(self.nodes());
            for (node, value) in cell.iter().enumerate() {
                (x[node].0[lane], y[node].0[lane]) = (value.x, value.y);
            }
        }
    }
}
