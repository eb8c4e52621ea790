//! The best polynomial on one triangle, of the velocity, of a derivative of it or of the pressure.
//!
//! With ψ the Dubiner modes, a fit c solves Ac = r, where r holds the means of the field times ψ.
//! A is the mean of ψψᵀ, plus some diffusion at a singular corner; for most triangles it is the
//! identity. With A = LLᵀ a fit is kept as Lᵀc, in which the norm is the plain one.

use glam::{DMat2, DVec2, DVec3};
use nalgebra::DMatrix;

use super::columns::Columns;
use crate::element::{Gauss, MAX_NODES, mode_count, triangle_modes_in, triangle_rule};
use crate::measure::piecewise::{MAX_TERMS, modes_at_nodes};
use crate::mesh::{DualMap, Mesh, TriangleId};

/// This multiple of the identity keeps A positive definite where a curved wall leaves little of a
/// triangle. It is far below the single precision in which a fit is applied.
const REGULARISATION: f64 = 1e-10;

pub fn modes(degree: usize, at: DVec2) -> [DVec3; MAX_TERMS] {
    triangle_modes_in(degree, at)
}

/// The quadrature rule on each side of a triangle, for a fit of `degree`.
pub fn side_rule(degree: usize) -> &'static Gauss {
    Gauss::of(degree + 1)
}

/// The matrix from the velocity at the nodes of a triangle's three cells to the means of the
/// velocity times each ψ, up to one degree below the fit's.
pub fn velocity_means(mesh: &Mesh, id: TriangleId, flow_degree: usize, degree: usize) -> Columns {
    let (side, count) = (flow_degree + 1, mode_count(degree - 1));
    let (to_unit, rule) = (mesh.to_unit_triangle(id), Gauss::of(side));
    let over_area = 2.0 * to_unit.matrix2.determinant();
    let points = if mesh.is_curved(id) { degree + 3 } else { degree };
    let mut means = vec![0.0; 3 * side * side * count];
    let blocks = means.chunks_exact_mut(side * side * count);
    for (edge, block) in mesh.triangle(id).edges.into_iter().zip(blocks) {
        let map = mesh.dual_map(edge.cell());
        for half in mesh.halves(edge.cell()).filter(|half| half.triangle == id) {
            for (_, point, weight) in half.shape.quadrature(points) {
                let tests = modes(degree - 1, to_unit.transform_point2(point + half.shift));
                let tests = tests.map(|mode| mode.x * weight * over_area);
                let [along, across]: [[f64; MAX_NODES]; 2] =
                    map.invert(point).to_array().map(|x| rule.values(x));
                for (row, across) in block.chunks_exact_mut(side * count).zip(across) {
                    for (column, along) in row.chunks_exact_mut(count).zip(along) {
                        let basis = along * across;
                        column.iter_mut().zip(&tests).for_each(|(sum, test)| *sum += basis * test);
                    }
                }
            }
        }
    }
    Columns::new(count, 3 * side * side, |row, column| means[column * count + row])
}

/// The maps into and out of Lᵀc.
pub struct Fit {
    /// From the means of a flux's r and s parts, and its outflow at each point of each side.
    pub of_divergence: Columns,
    /// From the means that [`velocity_means`] gives. It leaves the diffusion out.
    pub of_velocity: Columns,
    /// From the coefficients c.
    pub of_modes: Columns,
    /// To the values on the lattice.
    pub to_nodes: Columns,
    /// L⁻¹, unless it is the identity.
    pub inverse_root: Option<DMatrix<f64>>,
}

/// The matrices that all the fits of one degree share.
pub struct Fitter {
    degree: usize,
    /// −∂ψ/∂r and then −∂ψ/∂s, in the modes of one degree less.
    slopes: DMatrix<f64>,
    at_nodes: DMatrix<f64>,
}

impl Fitter {
    pub fn new(degree: usize) -> Self {
        let (count, lower) = (mode_count(degree), mode_count(degree - 1));
        let mut slopes = DMatrix::zeros(count, 2 * lower);
        for (at, weight) in triangle_rule(degree + 1) {
            let modes = modes(degree, at);
            slopes -= DMatrix::from_fn(count, 2 * lower, |row, column| {
                2.0 * weight * modes[row][1 + column / lower] * modes[column % lower].x
            });
        }
        Self { degree, slopes, at_nodes: modes_at_nodes(degree) }
    }

    /// The fit for a straight triangle with no diffusion, which all such triangles share.
    pub fn plain(&self) -> Fit {
        let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ZERO];
        let on_side = |side: usize, t: f64| corners[side].lerp(corners[side + 1], 0.5 + 0.5 * t);
        let identity = DMatrix::identity(mode_count(self.degree), mode_count(self.degree));
        Fit { inverse_root: None, ..self.fit(on_side, &identity, &identity) }
    }

    /// The fit for a triangle that is curved or has diffusion. `diffusion` is the square of the
    /// smoothing length, over the triangle's area.
    pub fn special(&self, mesh: &Mesh, id: TriangleId, diffusion: f64) -> Fit {
        let (count, to_unit) = (mode_count(self.degree), mesh.to_unit_triangle(id));
        let (sides, apex) = (mesh.sides(id), mesh.triangle(id).centre);
        // This is the area times |∇f|² on an equilateral triangle, so that a thin triangle keeps
        // its boundary layer.
        let metric = DMat2::from_cols_array(&[1.0, -0.5, -0.5, 1.0]) * (diffusion / 3f64.sqrt());
        let mut mass = DMatrix::identity(count, count) * REGULARISATION;
        let mut stiffness = DMatrix::zeros(count, count);
        for wall in sides {
            let points = self.degree + if wall.is_straight() { 1 } else { 4 };
            for (_, point, weight) in (DualMap::Cone { wall, apex }).quadrature(points) {
                let weight = 2.0 * weight * to_unit.matrix2.determinant();
                let modes = &modes(self.degree, to_unit.transform_point2(point))[..count];
                add_outer(&mut mass, modes, |mode| DVec3::X * weight * mode.x);
                if diffusion > 0.0 {
                    add_outer(&mut stiffness, modes, |mode| {
                        let flux = metric * DVec2::new(mode.y, mode.z) * weight;
                        DVec3::new(0.0, flux.x, flux.y)
                    });
                }
            }
        }
        let on_side = |side: usize, t| to_unit.transform_point2(sides[side].point(t));
        self.fit(on_side, &mass, &(stiffness + &mass))
    }

    fn fit(
        &self,
        on_side: impl Fn(usize, f64) -> DVec2,
        mass: &DMatrix<f64>,
        metric: &DMatrix<f64>,
    ) -> Fit {
        let (count, lower) = (mode_count(self.degree), mode_count(self.degree - 1));
        let nodes = &side_rule(self.degree).nodes;
        let on_sides: Vec<_> = (0..3 * nodes.len())
            .map(|k| modes(self.degree, on_side(k / nodes.len(), nodes[k % nodes.len()])))
            .collect();
        let divergence = DMatrix::from_fn(count, 2 * lower + on_sides.len(), |row, column| {
            let on_side = column.checked_sub(2 * lower).map(|point| on_sides[point][row].x);
            on_side.unwrap_or_else(|| self.slopes[(row, column)])
        });
        let [root, inverse_root] = root_and_inverse(metric.clone());
        let [_, lower_inverse] = root_and_inverse(mass.view((0, 0), (lower, lower)).into_owned());
        let embedded = root.rows(0, lower).transpose();
        Fit {
            of_divergence: Columns::of(&(&inverse_root * divergence)),
            of_velocity: Columns::of(&(embedded * lower_inverse.transpose() * lower_inverse)),
            of_modes: Columns::of(&(&inverse_root * mass)),
            to_nodes: Columns::of(&(&self.at_nodes * inverse_root.transpose())),
            inverse_root: Some(inverse_root),
        }
    }
}

/// Adds modesᵢ · weighted(modesⱼ) to each entry.
fn add_outer(sums: &mut DMatrix<f64>, modes: &[DVec3], weighted: impl Fn(DVec3) -> DVec3) {
    for (column, &mode) in sums.as_mut_slice().chunks_exact_mut(modes.len()).zip(modes) {
        let weighted = weighted(mode);
        column.iter_mut().zip(modes).for_each(|(sum, mode)| *sum += mode.dot(weighted));
    }
}

/// The Cholesky factor L and its inverse. A triangle that is too distorted to have them is treated
/// as a straight one.
fn root_and_inverse(matrix: DMatrix<f64>) -> [DMatrix<f64>; 2] {
    let mut inverse = DMatrix::identity(matrix.nrows(), matrix.nrows());
    let root = matrix.cholesky().map_or_else(|| inverse.clone(), |factor| factor.unpack());
    root.solve_lower_triangular_mut(&mut inverse);
    [root, inverse]
}
