//! Making the fits of neighbouring triangles continuous.

use glam::DVec2;

use super::columns::{Chunk, add_scaled, chunks_for, dot};
use super::fit::{Fit, modes, side_rule};
use crate::element::mode_count;
use crate::mesh::{Across, Edge, EdgeId, Mesh, TriangleId};

/// The condition that two fits have the same value and normal slope along their common edge.
pub struct EdgeConstraint {
    triangles: [usize; 2],
    /// The orthonormal rows of the condition. Each holds the left triangle's part and then the
    /// right one's.
    jumps: Vec<Chunk>,
}

impl EdgeConstraint {
    /// Returns none on the boundary. `fit` gives a triangle's fit and the square root of its area.
    pub fn new<'a>(
        mesh: &Mesh,
        edge: &Edge,
        degree: usize,
        with_slope: bool,
        fit: impl Fn(TriangleId) -> (&'a Fit, f64),
    ) -> Option<Self> {
        let Across::Triangle { triangle: right, shift } = edge.right else { return None };
        let (count, nodes) = (mode_count(degree), &side_rule(degree).nodes);
        let (width, rows) = (4 * chunks_for(count), nodes.len() + usize::from(with_slope) * degree);
        let mut jumps = vec![0.0; rows * 2 * width];
        for (side, (id, shift)) in [(edge.left, DVec2::ZERO), (right, shift)].iter().enumerate() {
            let (to_unit, (fit, size)) = (mesh.to_unit_triangle(*id), fit(*id));
            let normal = to_unit.matrix2 * edge.curve.normal(0.0);
            let mut part = nalgebra::DMatrix::zeros(count, rows);
            for (k, &t) in nodes.iter().enumerate() {
                let modes = modes(degree, to_unit.transform_point2(edge.curve.point(t) + *shift));
                for (index, mode) in modes[..count].iter().enumerate() {
                    part[(index, k)] = mode.x;
                    if nodes.len() + k < rows {
                        part[(index, nodes.len() + k)] = normal.dot(DVec2::new(mode.y, mode.z));
                    }
                }
            }
            if let Some(inverse_root) = &fit.inverse_root {
                part = inverse_root * part;
            }
            let scale = [1.0, -1.0][side] / size;
            let columns = part.as_slice().chunks_exact(count);
            for (row, column) in jumps.chunks_exact_mut(2 * width).zip(columns) {
                row[side * width..].iter_mut().zip(column).for_each(|(to, v)| *to = scale * v);
            }
        }
        orthonormalise(&mut jumps, 2 * width);
        let jumps = jumps.as_chunks::<4>().0.iter().map(|chunk| chunk.map(|v| v as f32)).collect();
        Some(Self { triangles: [edge.left.index(), right.index()], jumps })
    }

    /// Makes the smallest change to the two fits that meets the condition. Each triangle has
    /// `stride` chunks of `fits`.
    pub fn enforce(&self, fits: &mut [Chunk], stride: usize) {
        let ranges = self.triangles.map(|triangle| triangle * stride..(triangle + 1) * stride);
        let Ok([left, right]) = fits.get_disjoint_mut(ranges) else { return };
        // The rows are orthogonal, so all the products can be taken first, independently.
        let mut sizes = [0.0; 16];
        for (size, jump) in sizes.iter_mut().zip(self.jumps.chunks_exact(2 * stride)) {
            *size = dot(left, jump) + dot(right, &jump[stride..]);
        }
        for (size, jump) in sizes.iter().zip(self.jumps.chunks_exact(2 * stride)) {
            add_scaled(left, -size, jump);
            add_scaled(right, -size, &jump[stride..]);
        }
    }
}

/// Modified Gram–Schmidt.
fn orthonormalise(mut rows: &mut [f64], length: usize) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    while let Some(row) = rows.split_off_mut(..length) {
        let size = dot(row, row).sqrt().max(f64::MIN_POSITIVE);
        row.iter_mut().for_each(|entry| *entry /= size);
        for later in rows.chunks_exact_mut(length) {
            let weight = dot(row, later);
            later.iter_mut().zip(&*row).for_each(|(entry, own)| *entry -= weight * own);
        }
    }
}

/// Averages the values at the nodes that triangles share, which removes every remaining jump.
pub struct NodeAveraging {
    degree: usize,
    /// For each node on the sides of each triangle: its global number, and the triangle's weight in
    /// it.
    nodes: Vec<(u32, f32)>,
    count: usize,
}

impl NodeAveraging {
    /// A triangle's weight is proportional to its area, which is its entry in `sizes` squared.
    pub fn new(mesh: &Mesh, degree: usize, sizes: &[f64]) -> Self {
        let (vertices, inner) = (periodic_classes(mesh), degree - 1);
        let number = |id: TriangleId, node: usize| {
            let (triangle, side, k) = (mesh.triangle(id), node / degree, node % degree);
            let edge = triangle.edges[side];
            let first = vertices.len() + edge.index() * inner;
            match k {
                0 => vertices[triangle.vertices[side].index()],
                _ if mesh.edge(edge).left == id => first + k - 1,
                _ => first + inner - k,
            }
        };
        let numbered = mesh.triangle_ids().flat_map(|id| {
            (0..3 * degree).map(move |node| (number(id, node), sizes[id.index()].powi(2)))
        });
        let mut areas = vec![0.0; vertices.len() + mesh.edges.len() * inner];
        numbered.clone().for_each(|(node, area)| areas[node] += area);
        let nodes = numbered.map(|(node, area)| (node as u32, (area / areas[node]) as f32));
        Self { degree, nodes: nodes.collect(), count: areas.len() }
    }

    /// `values` are on each triangle's lattice.
    pub fn apply(&self, values: &mut [f64]) {
        let (count, all_sides) =
            (mode_count(self.degree), self.nodes.chunks_exact(3 * self.degree));
        let mut means = vec![0.0; self.count];
        for (values, on_sides) in values.chunks_exact(count).zip(all_sides.clone()) {
            for (value, &(node, weight)) in values.iter().zip(on_sides) {
                means[node as usize] += value * f64::from(weight);
            }
        }
        for (values, on_sides) in values.chunks_exact_mut(count).zip(all_sides) {
            values
                .iter_mut()
                .zip(on_sides)
                .for_each(|(value, node)| *value = means[node.0 as usize]);
        }
    }
}

/// For each vertex, the first of those that are its periodic images.
fn periodic_classes(mesh: &Mesh) -> Vec<usize> {
    let mut pairs = Vec::new();
    for (index, edge) in mesh.edges.iter().enumerate() {
        let Across::Triangle { triangle, .. } = edge.right else { continue };
        let right = mesh.triangle(triangle);
        let side = right.edges.iter().position(|&id| id == EdgeId::new(index)).unwrap_or(0);
        let images = [(side + 1) % 3, side].map(|k| right.vertices[k]);
        pairs.extend(edge.vertices.into_iter().zip(images).filter(|(own, image)| own != image));
    }
    let mut classes: Vec<usize> = (0..mesh.vertices.len()).collect();
    // The corners of a doubly periodic box are up to three pairs apart.
    for (own, image) in pairs.iter().cycle().take(3 * pairs.len()) {
        let first = classes[own.index()].min(classes[image.index()]);
        (classes[own.index()], classes[image.index()]) = (first, first);
    }
    classes
}
