//! The limit on the polynomial degree, and the sizes that follow from a degree.

/// The highest polynomial degree. A design choice: every kernel is compiled once for each degree.
pub const MAX_DEGREE: usize = 5;
/// Velocity nodes along one side of a dual cell at the highest degree.
pub const MAX_NODES: usize = MAX_DEGREE + 1;
/// Pressure modes of a triangle at the highest degree.
pub const MAX_MODES: usize = mode_count(MAX_DEGREE);

/// The dimension of the polynomials of total degree `degree`.
pub const fn mode_count(degree: usize) -> usize {
    (degree + 1) * (degree + 2) / 2
}
