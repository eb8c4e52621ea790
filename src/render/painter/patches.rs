//! A field as polynomials for the shader, with the triangles that each one covers.
//!
//! A field on the primal triangles is Σ cᵢⱼ ξⁱ ηʲ with i + j ≤ 7. A dual cell's own is such a sum
//! with i, j ≤ 5. A quadrilateral's derivatives are one over its Jacobian, which is linear, so they
//! are stored times the Jacobian and are exact. Speed is stored as its two components. See
//! shaders/field.wgsl.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};
use glam::{DMat2, DVec2, DVec3};
use nalgebra::DMatrix;

use crate::element::{Gauss, MAX_NODES};
use crate::flow::Flow;
use crate::measure::piecewise::{CENTROID, Piecewise, term};
use crate::measure::{Quantity, Region, ScalarField};
use crate::mesh::{Across, CellId, DualMap, Mesh, sides_of};
use crate::render::drawing::camera::Camera;
use crate::render::scene::ScenePane;
use crate::render::scene::tessellation::{is_visible, pieces_needed};

const SIDE: usize = MAX_NODES;
/// Values at the Gauss nodes, or coefficients, as [η][ξ].
type Table = [[f64; SIDE]; SIDE];
/// The texels of one polynomial.
const TEXELS: usize = SIDE * SIDE / 4;

/// The (i, j) of each entry of a polynomial on a triangle.
const TRIANGLE_TERMS: [[(usize, usize); 4]; TEXELS] = [
    [(0, 0), (1, 0), (2, 0), (3, 0)],
    [(0, 1), (1, 1), (2, 1), (3, 1)],
    [(0, 2), (1, 2), (2, 2), (3, 2)],
    [(0, 3), (1, 3), (2, 3), (3, 3)],
    [(0, 4), (1, 4), (2, 4), (3, 4)],
    [(4, 0), (5, 0), (6, 0), (7, 0)],
    [(0, 5), (1, 5), (2, 5), (0, 7)],
    [(4, 1), (5, 1), (6, 1), (4, 3)],
    [(0, 6), (1, 6), (4, 2), (5, 2)],
];

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    /// In clip space.
    position: [f32; 2],
    /// Coordinates that are linear over a triangle. Without the twist, (x / z, y) is (ξ, η).
    local: [f32; 3],
    patch: u32,
}

pub struct Patches {
    pub vertices: Vec<Vertex>,
    /// For each patch: its twist and the slopes of its divisor, then one or two polynomials,
    /// in units of the colour range.
    pub texels: Vec<[f32; 4]>,
    /// Whether the value is the length of a vector of two polynomials.
    pub magnitude: bool,
    pub on_triangles: bool,
    /// Added to the value, it gives the place in the colour map, from 0 to 1.
    pub offset: f32,
    camera: Camera,
    scale: f64,
}

impl Patches {
    pub fn new(pane: &ScenePane, camera: Camera) -> Self {
        let (snapshot, scalar_field, colours) =
            (&pane.frame_data.snapshot, pane.scalar_field(), pane.colours);
        let mesh = &*snapshot.flow.mesh;
        let mut patches = Self {
            vertices: Vec::new(),
            texels: Vec::new(),
            magnitude: matches!(
                scalar_field,
                ScalarField::Length(_) | ScalarField::Velocity { quantity: Quantity::Speed, .. }
            ),
            on_triangles: matches!(
                scalar_field,
                ScalarField::OnTriangles(_) | ScalarField::Length(_)
            ),
            offset: colours.fraction(0.0) as f32,
            camera,
            scale: 1.0 / (colours.range[1] - colours.range[0]),
        };
        let seen = |&cell: &CellId| {
            is_visible(&mesh.dual_map(cell), camera) || periodic_shift(mesh, cell) != DVec2::ZERO
        };
        let cells = mesh.cell_ids().filter(seen);
        match scalar_field {
            ScalarField::Velocity { mean, quantity } => {
                patches.add_velocity(snapshot.flow_or_mean(*mean), *quantity, cells)
            }
            ScalarField::Transported(flow, quantity) => {
                patches.add_velocity(flow, *quantity, cells)
            }
            ScalarField::OnTriangles(own) => patches.add_triangles(mesh, std::slice::from_ref(own)),
            ScalarField::Length(parts) => patches.add_triangles(mesh, parts),
            ScalarField::OnCells(values) => {
                for cell in cells {
                    let mut constant = Table::default();
                    constant[0][0] = values[cell.index()];
                    let twist = patches.cover(&mesh.dual_map(cell), periodic_shift(mesh, cell));
                    patches.store(twist, DVec2::ZERO, &[constant]);
                }
            }
        }
        patches
    }

    /// The texels of one patch.
    pub fn stride(&self) -> usize {
        1 + TEXELS * (1 + usize::from(self.magnitude))
    }

    fn add_velocity(
        &mut self,
        flow: &Flow,
        quantity: Quantity,
        cells: impl Iterator<Item = CellId>,
    ) {
        let (rule, nodes) = (Gauss::of(flow.degree + 1), &Gauss::of(SIDE).nodes);
        let basis: [_; SIDE] = std::array::from_fn(|k| rule.values_and_slopes(nodes[k]));
        for cell in cells {
            let map = flow.mesh.dual_map(cell);
            let twist = self.cover(&map, periodic_shift(&flow.mesh, cell));
            let divisor = if quantity.needs_gradient() { twist } else { DVec2::ZERO };
            let mut tables = [Table::default(); 2];
            for (a, (along, along_slopes)) in basis.iter().enumerate() {
                let mut rows = [[DVec2::ZERO; 2]; SIDE];
                let values = flow.cell_velocity(cell).chunks_exact(flow.degree + 1);
                for (sums, row) in rows.iter_mut().zip(values) {
                    *sums =
                        [along, along_slopes].map(|w| row.iter().zip(w).map(|(u, w)| u * w).sum());
                }
                for (b, (across, across_slopes)) in basis.iter().enumerate() {
                    let sum = |part: usize, weights: &[f64; SIDE]| -> DVec2 {
                        rows.iter().zip(weights).map(|(row, w)| row[part] * w).sum()
                    };
                    let at = DVec2::new(nodes[a], nodes[b]);
                    [tables[0][b][a], tables[1][b][a]] = if quantity.needs_gradient() {
                        let slopes = DMat2::from_cols(sum(1, across), sum(0, across_slopes));
                        let value = quantity.of(DVec2::ZERO, slopes * map.jacobian(at).inverse());
                        [value * (1.0 + divisor.y * at.x + divisor.x * at.y), 0.0]
                    } else if quantity == Quantity::V {
                        [sum(0, across).y, 0.0]
                    } else {
                        sum(0, across).into()
                    };
                }
            }
            let tables = &mut tables[..1 + usize::from(self.magnitude)];
            tables.iter_mut().for_each(|table| *table = to_powers(table));
            self.store(twist, divisor, tables);
        }
    }

    fn add_triangles(&mut self, mesh: &Mesh, parts: &[Piecewise]) {
        let (view, mut outline) = (self.camera.visible(), Vec::new());
        for id in mesh.triangle_ids() {
            let (corners, curved) = (mesh.corners(id), mesh.is_curved(id));
            outline.clear();
            if curved {
                for (side, corner) in mesh.sides(id).iter().zip(corners) {
                    let pieces = pieces_needed(side, self.camera);
                    outline.push(corner);
                    outline.extend(side.points(pieces).take(pieces).skip(1));
                }
            }
            if !Region::around(outline.iter().copied().chain(corners)).overlaps(&view) {
                continue;
            }
            let (apex, to_unit) = (mesh.triangle(id).centre, mesh.to_unit_triangle(id));
            let mut add = |point| {
                self.vertex(point, (to_unit.transform_point2(point) - CENTROID).extend(1.0))
            };
            if curved {
                sides_of(&outline).flat_map(|[a, b]| [apex, a, b]).for_each(&mut add);
            } else {
                corners.into_iter().for_each(add);
            }
            self.texels.push([0.0; 4]);
            for part in parts {
                let entry =
                    |(i, j)| part.on(id).get(term(i, j)).map_or(0.0, |c| (c * self.scale) as f32);
                self.texels.extend(TRIANGLE_TERMS.map(|texel| texel.map(entry)));
            }
        }
    }

    /// Adds the triangles of a dual cell and gives its twist in the basis of its two axes.
    fn cover(&mut self, map: &DualMap, periodic_shift: DVec2) -> DVec2 {
        match *map {
            DualMap::Quad(corners) => {
                let to_axes = map.jacobian(DVec2::ZERO).inverse();
                let centre = map.point(DVec2::ZERO);
                for (half, shift) in [([0, 1, 2], periodic_shift), ([0, 2, 3], DVec2::ZERO)] {
                    for corner in half.map(|k| corners[k]) {
                        self.vertex(corner + shift, (to_axes * (corner - centre)).extend(1.0));
                    }
                }
                to_axes * (corners[2] - centre) - 1.0
            }
            DualMap::Cone { wall, apex } => {
                let pieces = pieces_needed(&wall, self.camera);
                for k in 0..pieces {
                    self.vertex(apex, DVec3::Y);
                    for xi in [k, k + 1].map(|k| 2.0 * k as f64 / pieces as f64 - 1.0) {
                        self.vertex(wall.point(xi), DVec3::new(xi, -1.0, 1.0));
                    }
                }
                DVec2::ZERO
            }
        }
    }

    /// Adds a vertex of the patch that is stored next.
    fn vertex(&mut self, point: DVec2, local: DVec3) {
        let camera = self.camera;
        let position = (point - camera.centre) * 2.0 * camera.zoom().abs() / camera.size.as_dvec2();
        self.vertices.push(Vertex {
            position: position.as_vec2().into(),
            local: local.as_vec3().into(),
            patch: (self.texels.len() / self.stride()) as u32,
        });
    }

    fn store(&mut self, twist: DVec2, divisor: DVec2, polynomials: &[Table]) {
        self.texels.push([twist.x, twist.y, divisor.x, divisor.y].map(|value| value as f32));
        for c in polynomials {
            let tails = |j: usize| [c[j][4], c[j][5], c[j + 1][4], c[j + 1][5]];
            let heads = c.iter().map(|row| [row[0], row[1], row[2], row[3]]);
            let texels = heads.chain([0, 2, 4].map(tails));
            self.texels.extend(texels.map(|texel| texel.map(|value| (value * self.scale) as f32)));
        }
    }
}

/// The periodic shift of a cell's right half, which is zero unless its edge is periodic.
fn periodic_shift(mesh: &Mesh, cell: CellId) -> DVec2 {
    match mesh.edge(cell.edge()).right {
        Across::Triangle { shift, .. } => shift,
        Across::Boundary(_) => DVec2::ZERO,
    }
}

fn table(entry: impl Fn(usize, usize) -> f64) -> Table {
    std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)))
}

/// From values at the Gauss nodes to coefficients of powers.
fn to_powers(values: &Table) -> Table {
    static FROM_NODES: LazyLock<Table> = LazyLock::new(|| {
        let nodes = &Gauss::of(SIDE).nodes;
        let powers = DMatrix::from_fn(SIDE, SIDE, |node, power| nodes[node].powi(power as i32));
        let inverse = powers.lu().try_inverse().expect("the nodes are distinct");
        table(|power, node| inverse[(power, node)])
    });
    let matrix = &*FROM_NODES;
    let along = table(|b, i| (0..SIDE).map(|a| matrix[i][a] * values[b][a]).sum());
    table(|j, i| (0..SIDE).map(|b| matrix[j][b] * along[b][i]).sum())
}
