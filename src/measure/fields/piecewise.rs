//! A polynomial on each triangle, in the monomial basis, which is the fastest to evaluate at a
//! pixel.

use std::sync::LazyLock;

use glam::{DVec2, DVec3};
use nalgebra::DMatrix;

use crate::element::{MAX_DEGREE, mode_count, triangle_modes_in};
use crate::mesh::{Mesh, TriangleId};

/// A smoothed field has two degrees more than the flow.
pub const MAX_FIT_DEGREE: usize = MAX_DEGREE + 2;
pub const MAX_TERMS: usize = mode_count(MAX_FIT_DEGREE);
/// (ξ, η) is the unit triangle's (r, s) minus this. Monomials about the centroid cancel least.
pub const CENTROID: f64 = 1.0 / 3.0;

/// Σ cᵢⱼ ξⁱ ηʲ for i + j ≤ `degree`.
pub struct Piecewise {
    degree: usize,
    powers: Vec<f64>,
}

/// The index of cᵢⱼ. Terms are sorted by total degree, so a lower degree is a prefix.
pub const fn term(i: usize, j: usize) -> usize {
    (i + j) * (i + j + 1) / 2 + j
}

/// The evenly spaced nodes of the unit triangle: `degree` along each side from its first corner,
/// and then the inner ones.
pub fn lattice(degree: usize) -> Vec<DVec2> {
    let on_sides = (0..3 * degree).map(|node| match (node / degree, node % degree) {
        (0, k) => [k, 0],
        (1, k) => [degree - k, k],
        (_, k) => [0, degree - k],
    });
    let inner = (1..degree).flat_map(|j| (1..degree - j).map(move |i| [i, j]));
    on_sides.chain(inner).map(|[i, j]| DVec2::new(i as f64, j as f64) / degree as f64).collect()
}

/// The value of each Dubiner mode, in columns, at each node of the [`lattice`].
pub fn modes_at_nodes(degree: usize) -> DMatrix<f64> {
    let modes = |node| triangle_modes_in::<MAX_TERMS>(degree, node);
    let values: Vec<_> = lattice(degree).into_iter().map(modes).collect();
    DMatrix::from_fn(values.len(), values.len(), |node, mode| values[node][mode].x)
}

fn powers_from_nodes(degree: usize) -> &'static DMatrix<f64> {
    static MATRICES: LazyLock<Vec<DMatrix<f64>>> = LazyLock::new(|| {
        let of_degree = |degree: usize| {
            let nodes = lattice(degree);
            let exponents: Vec<_> =
                (0..=degree as i32).flat_map(|k| (0..=k).map(move |j| [k - j, j])).collect();
            let powers = DMatrix::from_fn(nodes.len(), nodes.len(), |node, term| {
                let (at, [i, j]) = (nodes[node] - CENTROID, exponents[term]);
                at.x.powi(i) * at.y.powi(j)
            });
            powers.lu().try_inverse().expect("the lattice is unisolvent")
        };
        (1..=MAX_FIT_DEGREE).map(of_degree).collect()
    });
    &MATRICES[degree - 1]
}

impl Piecewise {
    /// From each triangle's values on the [`lattice`].
    pub fn from_nodes(degree: usize, values: &[f64]) -> Self {
        Self::converted(degree, values, powers_from_nodes(degree))
    }

    /// From each triangle's coefficients of the Dubiner modes.
    pub fn from_modes(degree: usize, modes: &[f64]) -> Self {
        static POWERS: LazyLock<DMatrix<f64>> =
            LazyLock::new(|| powers_from_nodes(MAX_FIT_DEGREE) * modes_at_nodes(MAX_FIT_DEGREE));
        Self::converted(degree, modes, &POWERS)
    }

    fn converted(degree: usize, given: &[f64], matrix: &DMatrix<f64>) -> Self {
        let (count, mut powers) = (mode_count(degree), vec![0.0; given.len()]);
        for (powers, given) in powers.chunks_exact_mut(count).zip(given.chunks_exact(count)) {
            for (column, factor) in matrix.as_slice().chunks_exact(matrix.nrows()).zip(given) {
                powers.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
            }
        }
        Self { degree, powers }
    }

    /// The coefficients, in the order of [`term`].
    pub fn on(&self, triangle: TriangleId) -> &[f64] {
        let count = mode_count(self.degree);
        &self.powers[triangle.index() * count..][..count]
    }

    /// The value and the gradient at `point`, which lies in or next to `triangle`.
    pub fn at(&self, mesh: &Mesh, triangle: TriangleId, point: DVec2) -> (f64, DVec2) {
        let (to_unit, powers) = (mesh.to_unit_triangle(triangle), self.on(triangle));
        let at = to_unit.transform_point2(point) - CENTROID;
        // Horner's rule on (value, ∂ξ, ∂η).
        let mut sum = DVec3::ZERO;
        for j in (0..=self.degree).rev() {
            let (mut row, mut slope) = (0.0, 0.0);
            for i in (0..=self.degree - j).rev() {
                (row, slope) = (row * at.x + powers[term(i, j)], slope * at.x + row);
            }
            sum = sum * at.y + DVec3::new(row, slope, sum.x);
        }
        (sum.x, to_unit.matrix2.transpose() * DVec2::new(sum.y, sum.z))
    }
}
