//! The velocity space: the geometry of every dual cell as the kernels need it.
//!
//! [`Space`] holds it, [`Cells`] is one batch of it in a kernel's hands, and [`Boundaries`] are the
//! data on its edge.
//!
//! A boundary cell is a collapsed square like any other, whose values are then projected onto
//! the polynomials of total degree p.

mod basis;
mod boundary;
mod boundary_values;
mod cells;
mod frame;
mod free_stream;
mod layout;
mod line;
mod metric;
mod probing;
mod quadrature;
mod traces;

use std::sync::Arc;

use glam::{DMat2, DVec2};
use nalgebra::DMatrix;

use super::simd::{Field, Kernels, MixedField, Pass, Slot, UNIT_COST};
use crate::element::{Gauss, MAX_NODES, mode_count, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{CellId, DualMap, Mesh};
use basis::BasisTables;
pub use basis::{
    BOTH, Basis, Components, Face, Faces, Grid, Matrix, Pair, Row, Vector, blend, dot, less, plus,
};
pub(crate) use basis::{each_component, each_node};
pub use boundary::{Boundaries, BoundaryEdge, When};
pub use boundary_values::BoundaryValues;
pub use cells::{Cells, Loop, Scratch};
pub use frame::{BatchMeshVelocity, MeshVelocity, MovingFrame};
pub use layout::Batch;
use layout::{Layout, cell_radii};
pub use line::Line;
pub use metric::{Metric, face_direction, face_normal};
pub use probing::{colour, links, projected_unit};
pub use quadrature::{PlacedFormula, negligible_size};
pub use traces::whole_row;

/// The traces of fewer cells, 1 MB at degree 3, are found in the caches. It only decides about prefetching.
const MANY_CELLS: usize = 2000;

/// One scalar at the nodes of one cell.
pub type Nodal = [f64; MAX_NODES * MAX_NODES];

pub struct Space {
    pub mesh: Arc<Mesh>,
    pub kernels: Kernels,
    pub layout: Layout,
    tables: BasisTables,
    /// 2·area / perimeter, by dual cell.
    pub radii: Vec<f64>,
    /// The same by batch.
    batch_radii: Field,
    metric: Field,
    /// The mass matrix M (15), which is diagonal.
    pub mass: MixedField,
    /// For each batch of boundary cells, an orthonormal basis of what lies outside total degree p.
    complements: MixedField,
    /// Every batch.
    pub everywhere: Pass,
    /// What a full evaluation of each batch costs, for sharing out a pass.
    pub costs: Vec<u32>,
    /// Whether a neighbour's traces may be in memory, or in another thread's cache.
    has_far_traces: bool,
}

impl Space {
    pub fn new(mesh: Arc<Mesh>, kernels: Kernels, threads: usize) -> Result<Self> {
        let radii = cell_radii(&mesh);
        let layout = Layout::new(&mesh, &radii, [kernels.width(), kernels.degree + 1]);
        let (count, n) = (layout.batches.len(), kernels.degree + 1);
        let mut space = Self {
            tables: BasisTables::new(&kernels),
            batch_radii: Field::zeros(kernels.working, count, 1),
            metric: Field::zeros(kernels.working, count, metric::row_length(n)),
            mass: MixedField::zeros([kernels.wide, kernels.working], count, n * n),
            complements: MixedField::zeros(
                [kernels.wide, kernels.working],
                layout.boundary_count,
                (n * n - mode_count(kernels.degree)) * n * n,
            ),
            everywhere: Pass::empty(count),
            costs: layout
                .batches
                .iter()
                .map(|b| UNIT_COST + u32::from(b.boundary_row.is_some()))
                .collect(),
            has_far_traces: threads > 1 || radii.len() > MANY_CELLS,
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

    /// Whether asking ahead for scattered data saves more than it costs.
    #[inline(always)]
    pub fn is_large(&self) -> bool {
        self.radii.len() > MANY_CELLS
    }

    /// Of f64.
    pub fn vector_field(&self) -> Field {
        Field::zeros(self.kernels.wide, self.batch_count(), 2 * self.nodes())
    }

    /// The same in the working precision.
    pub fn working_field(&self) -> Field {
        Field::zeros(self.kernels.working, self.batch_count(), 2 * self.nodes())
    }

    /// The mass of each node of a cell.
    pub fn masses(&self, slot: Slot) -> Nodal {
        let mut masses = [0.0; MAX_NODES * MAX_NODES];
        self.mass.exact.read(slot, 0, &mut masses);
        masses
    }

    /// Values on faces, with a last row of zeros for faces that have no neighbour.
    pub fn face_field(&self) -> Field {
        Field::zeros(self.kernels.working, self.batch_count() + 1, 16 * traces::quads(self.side()))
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
        let slot = self.layout.slots[cell.index()];
        let map = self.mesh.dual_map(cell);
        let rule = Gauss::of(n);
        let fine = Gauss::of(n + self.mesh.edge(cell.edge()).curve.order() - 1);
        self.batch_radii.write(slot, 0, &[self.radii[cell.index()]]);
        let mass = &metric::measure(&map, [rule, fine], &mut self.metric, slot)[..nodes];
        if !mass.iter().all(|&m| m > 0.0) {
            let at = map.point(DVec2::ZERO);
            return Err(Error::input(format!(
                "the dual cell near ({:.6}, {:.6}) is folded; use smaller or less skewed cells there",
                at.x, at.y
            )));
        }
        self.mass.exact.write(slot, 0, mass);
        self.mass.rounded.write(slot, 0, mass);
        if let Some(row) = self.layout.batches[slot.batch].boundary_row {
            let complement = self.complement(&map, mass);
            self.complements.exact.write(Slot { batch: row, ..slot }, 0, complement.as_slice());
            self.complements.rounded.write(Slot { batch: row, ..slot }, 0, complement.as_slice());
        }
        Ok(())
    }

    /// Columns Z with ZᵀMZ = I and ZᵀMV = 0, where V is the polynomials of total degree p in x and y at the nodes.
    /// The projector of a boundary cell's nodal values onto those is I − ZZᵀM.
    fn complement(&self, map: &DualMap, mass: &[f64]) -> DMatrix<f64> {
        let [a, b, apex] = [0, 1, 2].map(|face| map.point(DualMap::on_face(face, -1.0)));
        let to_unit = DMat2::from_cols(b - a, apex - a).inverse();
        let at_node =
            |node| triangle_modes(self.kernels.degree, to_unit * (map.point(self.node(node)) - a));
        let (samples, nodes, modes): (Vec<_>, _, _) =
            ((0..mass.len()).map(at_node).collect(), mass.len(), self.modes());
        let weighted = |node: usize, mode: usize| mass[node].sqrt() * samples[node][mode].x;
        let mut q_transposed = DMatrix::identity(nodes, nodes);
        DMatrix::from_fn(nodes, modes, weighted).qr().q_tr_mul(&mut q_transposed);
        DMatrix::from_fn(nodes, nodes - modes, |node, k| {
            q_transposed[(modes + k, node)] / mass[node].sqrt()
        })
    }

    /// Projects one scalar onto its cell's space, which only changes a boundary cell's.
    pub fn constrain_cell(&self, slot: Slot, values: &mut [f64]) {
        let Some(row) = self.layout.batches[slot.batch].boundary_row else { return };
        let (nodes, mass, mut z) = (self.nodes(), self.masses(slot), [0.0; MAX_NODES * MAX_NODES]);
        for k in 0..nodes - self.modes() {
            self.complements.exact.read(Slot { batch: row, ..slot }, k * nodes, &mut z[..nodes]);
            let part: f64 = (0..nodes).map(|node| z[node] * mass[node] * values[node]).sum();
            values.iter_mut().zip(z).for_each(|(value, z)| *value -= part * z);
        }
    }

    /// Likewise all of a vector field of f64.
    pub fn constrain(&self, field: &mut Field) {
        let (nodes, mut values) = (self.nodes(), [0.0; 2 * MAX_NODES * MAX_NODES]);
        for (batch, members) in self
            .layout
            .batches
            .iter()
            .enumerate()
            .filter(|(_, members)| members.boundary_row.is_some())
        {
            for slot in members.members().map(|(lane, _)| Slot { batch, lane }) {
                field.read(slot, 0, &mut values);
                values[..2 * nodes]
                    .chunks_exact_mut(nodes)
                    .for_each(|part| self.constrain_cell(slot, part));
                field.write(slot, 0, &values[..2 * nodes]);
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
            for c in 0..2 {
                let mut values = sums.map(|sum| sum[c] / sum.z);
                self.constrain_cell(slot, &mut values[..nodes]);
                field.write(slot, c * nodes, &values[..nodes]);
            }
        }
    }

    /// Copies a vector field out, cell by cell in the mesh's order.
    pub fn export(&self, field: &Field, out: &mut Vec<DVec2>) {
        out.clear();
        out.reserve_exact(self.layout.slots.len() * self.nodes());
        let mut values = [0.0; 2 * MAX_NODES * MAX_NODES];
        for &slot in &self.layout.slots {
            field.read(slot, 0, &mut values);
            let (x, y) = values.split_at(self.nodes());
            out.extend(x.iter().zip(y).map(|(&x, &y)| DVec2::new(x, y)));
        }
    }

    pub fn import(&self, values: &[DVec2], field: &mut Field) {
        let (nodes, mut row) = (self.nodes(), [0.0; 2 * MAX_NODES * MAX_NODES]);
        for (&slot, cell) in self.layout.slots.iter().zip(values.chunks(nodes)) {
            for (node, value) in cell.iter().enumerate() {
                (row[node], row[nodes + node]) = (value.x, value.y);
            }
            field.write(slot, 0, &row);
        }
    }
}
