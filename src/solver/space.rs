//! The velocity space: the geometry of every dual cell as the kernels need it.
//!
//! A boundary cell is a collapsed square like any other, whose values are then projected onto
//! the polynomials of total degree p.

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::field::Field;
use super::lanes::{Isa, Kernels, Lanes};
use super::layout::{Layout, Slot, cell_radii};
use super::metric;
use super::pass::{Pass, UNIT_COST};
use super::tensor::{Line, LineTables, Matrix, Pair};
use crate::element::{Gauss, MAX_NODES, mode_count, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{CellId, DualMap, Mesh};

pub struct Space {
    pub mesh: Arc<Mesh>,
    pub kernels: Kernels,
    pub layout: Layout,
    pub tables: LineTables,
    /// 2·area / perimeter, by dual cell.
    pub radii: Vec<f64>,
    /// The same by batch; 1 in empty lanes.
    pub batch_radii: Vec<Lanes>,
    pub metric: Field,
    /// The diagonal mass matrix.
    pub mass: Field,

    /// For each batch of boundary cells, the projector onto total degree p.
    pub projectors: Field,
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
            tables: LineTables::new(kernels.degree),
            batch_radii: vec![Lanes::from(1.0); count],
            metric: Field::zeros(count, metric::row_length(n)),
            mass: Field::zeros(count, n * n),

            projectors: Field::zeros(layout.rim_count, n.pow(4)),
            everywhere: Pass::empty(count),
            costs: layout.batches.iter().map(|b| UNIT_COST + u32::from(b.rim.is_some())).collect(),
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
        if let Some(rim) = self.layout.batches[batch].rim {
            for mode in self.rim_basis(&map, mass) {
                for (index, entry) in self.projectors.row_mut(rim).iter_mut().enumerate() {
                    entry.0[lane] +=
                        mode[index / nodes] * mode[index % nodes] * mass[index % nodes];
                }
            }
        }
        Ok(())
    }

    /// Polynomials of total degree p in x and y at a boundary cell's nodes, orthonormalised.
    fn rim_basis(&self, map: &DualMap, mass: &[f64]) -> Vec<Vec<f64>> {
        let [a, b, apex] = [0, 1, 2].map(|face| map.point(DualMap::on_face(face, -1.0)));
        let to_unit = DMat2::from_cols(b - a, apex - a).inverse();
        let at_node =
            |node| triangle_modes(self.kernels.degree, to_unit * (map.point(self.node(node)) - a));
        let samples: Vec<_> = (0..mass.len()).map(at_node).collect();
        let inner =
            |f: &[f64], g: &[f64]| (0..mass.len()).map(|k| f[k] * g[k] * mass[k]).sum::<f64>();
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for m in 0..self.modes() {
            let mut mode: Vec<f64> = samples.iter().map(|modes| modes[m].x).collect();
            // Twice, because one Gram–Schmidt sweep loses digits on a strongly curved cell.
            for earlier in basis.iter().chain(&basis) {
                let overlap = inner(&mode, earlier);
                mode.iter_mut().zip(earlier).for_each(|(value, other)| *value -= overlap * other);
            }
            let norm = inner(&mode, &mode).sqrt();
            basis.push(mode.iter().map(|value| value / norm).collect());
        }
        basis
    }

    /// Projects a batch's values onto its space, which only changes boundary cells.
    #[inline(always)]
    pub fn constrain<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        batch: usize,
        values: &mut Pair<N>,
    ) {
        if let Some(rim) = self.layout.batches[batch].rim {
            *values = line.apply(&self.projectors.typed::<Matrix<N>>()[rim], values);
        }
    }

    /// [`Self::constrain`] for one scalar on one cell.
    pub fn constrain_cell(&self, Slot { batch, lane }: Slot, values: &mut [f64]) {
        if let Some(rim) = self.layout.batches[batch].rim {
            let mut given = [0.0; MAX_NODES * MAX_NODES];
            given[..values.len()].copy_from_slice(values);
            for (value, row) in values.iter_mut().zip(self.projectors.row(rim).chunks(self.nodes()))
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
