//! The linearised equations, (σ − J)δ + Gδp = r and Qᵀδ = −d, where d is the divergence that is left.
//!
//! With δp = γ(Qᵀδ + d)/area for a large γ the pressure drops out. The three cells of a triangle are neighbours
//! already, so what is left has the pattern of J and needs no pivoting. Newton's method removes the error of 1/γ.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, Par};

use super::constraints::Constraints;
use super::equations::{Equations, Group};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::solver::linear::{BlockLu, MAX_KRYLOV_VECTORS, Pattern, RightHandSides};
use crate::solver::memory::check_bytes;
use crate::solver::operators::Operators;
use crate::solver::problem::{Controls, Problem};
use crate::solver::space::{colour, links, projected_unit};

/// J is read off the residual with increments of this share of each variable's size. About √ε
/// balances the error of the difference against that of rounding.
const INCREMENT: f64 = 3e-8;
/// γ over the viscosity that would resist the longest wave as the flow does. Its inverse is the
/// error of one solve, and of an eigenvalue. Empirical.
const PRESSURE_PENALTY: f64 = 1e4;
/// The largest γ/ν, at which rounding still leaves a solve six digits.
const LARGEST_PENALTY: f64 = 1e10;
/// What lies outside a boundary cell's space decays so many times faster than the flow crosses the
/// cell. It only keeps those eigenvalues away from the flow's own.
const COMPLEMENT_DECAY: f64 = 100.0;

/// The unknowns of a group, with the pressure.
#[derive(Clone)]
pub struct Iterate {
    pub unknowns: Vec<f64>,
    pub pressure: Vec<f64>,
}

/// One cell's part in a triangle's divergence.
struct CellBlock {
    cell: usize,
    /// Its rows of G, for the triangle's modes.
    gradient: Mat<f64>,
    /// Those times the mass, transposed: its columns of Qᵀ.
    adjoint: Mat<f64>,
}

pub struct System {
    pub group: Group,
    /// Unknowns in a cell.
    size: usize,
    links: Vec<Vec<usize>>,
    /// For each cell, the blocks of its row of J end to end, each by columns.
    jacobian: Vec<Vec<f64>>,
    /// By triangle, with γ/area. It is empty without the velocity.
    triangles: Vec<(f64, Vec<CellBlock>)>,
    lu: BlockLu,
    pub constraints: Constraints,
}

fn check_room(pattern: &Pattern, mesh: &Mesh, size: usize) -> Result<()> {
    let by_cell = (5 * size + 3 * MAX_KRYLOV_VECTORS) * size * size_of::<f64>();
    let what = format_args!("the steady equations on {} triangles", mesh.triangles.len());
    check_bytes((pattern.bytes(size) + mesh.edges.len() * by_cell) as f64, what)
}

/// Refuses at once what would not fit, going by the least that the factors of so many `triangles` take.
pub fn check_steady_memory(problem: &Problem, controls: Controls, triangles: usize) -> Result<()> {
    let has_buoyancy = problem.richardson(controls).is_some_and(|number| number > 0.0);
    let size = ((2 + usize::from(has_buoyancy)) * (controls.degree + 1).pow(2)) as f64;
    let cells = 1.5 * triangles as f64;
    let bytes = cells
        * (1.7 * cells.log2() * size + 3.0 * MAX_KRYLOV_VECTORS as f64)
        * size
        * size_of::<f64>() as f64;
    check_bytes(bytes, format_args!("the steady equations on {triangles} triangles"))
}

impl System {
    pub fn new(equations: &mut Equations, group: Group) -> Result<Self> {
        let (size, links) =
            (group.0.len() * equations.space().nodes(), links(&equations.space().mesh));
        let pattern = Pattern::new(&links)?;
        check_room(&pattern, &equations.space().mesh, size)?;
        Ok(Self {
            triangles: if group.has_velocity() {
                gradient_blocks(&mut equations.solver.operators)
                    .into_iter()
                    .map(|all| (0.0, all))
                    .collect()
            } else {
                Vec::new()
            },
            jacobian: links.iter().map(|cells| vec![0.0; cells.len() * size * size]).collect(),
            lu: BlockLu::new(pattern, size),
            constraints: Constraints::default(),
            group,
            size,
            links,
        })
    }

    /// Reads J at the solver's flow. No cell sees two of one colour, so those are perturbed together.
    pub fn linearise(
        &mut self,
        equations: &mut Equations,
        report: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        let (size, nodes, colours) = (self.size, equations.space().nodes(), colour(&self.links));
        let (unknowns, base) =
            (equations.unknowns(&self.group), equations.residual(&self.group, false));
        let increments: Vec<f64> =
            equations.sizes(&self.group).iter().map(|size| INCREMENT * size).collect();
        for colour in 0..=colours.iter().copied().max().unwrap_or(0) {
            for column in 0..size {
                report()?;
                let (mut perturbed, increment) = (unknowns.clone(), increments[column / nodes]);
                for cell in (0..colours.len()).filter(|&cell| colours[cell] == colour) {
                    let unit = projected_unit(
                        equations.space(),
                        equations.space().layout.slots[cell],
                        column % nodes,
                    );
                    let values =
                        perturbed[cell * size + column / nodes * nodes..][..nodes].iter_mut();
                    values.zip(unit).for_each(|(value, unit)| *value += increment * unit);
                }
                equations.set_unknowns(&self.group, &perturbed);
                let rates = equations.residual(&self.group, false);
                for (cell, (cells, row)) in self.links.iter().zip(&mut self.jacobian).enumerate() {
                    let Some(block) = cells.iter().position(|&other| colours[other] == colour)
                    else {
                        continue;
                    };
                    let changes = rates[cell * size..].iter().zip(&base[cell * size..]);
                    let entries = row[(block * size + column) * size..][..size].iter_mut();
                    entries
                        .zip(changes)
                        .for_each(|(entry, (rate, base))| *entry = (rate - base) / increment);
                }
            }
        }
        equations.set_unknowns(&self.group, &unknowns);
        Ok(())
    }

    /// Factorises with σ = `shift`, and the J that was last read.
    pub fn factorise(
        &mut self,
        equations: &Equations,
        shift: f64,
        report: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        let Operators { space, boundaries, laplacian, .. } = &equations.solver.operators;
        let (size, nodes, scales) = (self.size, space.nodes(), equations.solver.scales());
        let (lengths, speed, nu) =
            (scales.mesh.lengths, scales.reference().speed, scales.controls.nu);
        self.lu.clear(shift);
        for (cell, (cells, row)) in self.links.iter().zip(&self.jacobian).enumerate() {
            cells
                .iter()
                .zip(row.chunks_exact(size * size))
                .for_each(|(&other, block)| self.lu.add([cell, other], -1.0, block));
        }
        // What lies outside a boundary cell's space fades at once.
        let mut block = vec![0.0; size * size];
        for edge in &boundaries.edges {
            for column in 0..size {
                let (inside, first) =
                    (projected_unit(space, edge.slot, column % nodes), column / nodes * nodes);
                (0..nodes).for_each(|node| {
                    block[column * size + first + node] =
                        f64::from(first + node == column) - inside[node]
                });
            }
            let rate = nu * laplacian.stiffness.get(edge.slot, 0)
                + COMPLEMENT_DECAY * speed
                    / space.radii[edge.cell.index()].min(lengths.largest_body);
            self.lu.add([edge.cell.index(); 2], rate, &block);
        }
        let resistance = speed * lengths.extent
            + nu * (1.0
                + (lengths.extent / lengths.smallest_body.max(0.1 * lengths.width)).powi(2));
        let gamma = (PRESSURE_PENALTY * resistance)
            .min(LARGEST_PENALTY * nu.max(1e-4 * speed * lengths.largest_body));
        block.fill(0.0);
        for (id, (weight, blocks)) in space.mesh.triangle_ids().zip(&mut self.triangles) {
            *weight = gamma * 2.0 * space.mesh.to_unit_triangle(id).matrix2.determinant();
            for (row, column) in
                blocks.iter().flat_map(|row| blocks.iter().map(move |column| (row, column)))
            {
                let out = MatMut::from_column_major_slice_mut(&mut block, size, size)
                    .submatrix_mut(0, 0, 2 * nodes, 2 * nodes);
                matmul(
                    out,
                    Accum::Replace,
                    row.gradient.as_ref(),
                    column.adjoint.as_ref(),
                    1.0,
                    Par::Seq,
                );
                self.lu.add([row.cell, column.cell], *weight, &block);
            }
        }
        self.lu.factorise(report)?;
        let mut constraints = std::mem::take(&mut self.constraints);
        constraints.update(|shape| self.solve(&mut self.sides(), shape, false));
        self.constraints = constraints;
        Ok(())
    }

    pub fn sides(&self) -> RightHandSides<1> {
        self.lu.sides()
    }

    /// Replaces r by δ, for d = 0. With the `transposed` matrix it serves the adjoint problem.
    pub fn solve(&self, sides: &mut RightHandSides<1>, values: &mut [f64], transposed: bool) {
        values
            .chunks_exact(self.size)
            .enumerate()
            .for_each(|(cell, own)| self.lu.row(sides, cell)[0].copy_from_slice(own));
        self.lu.solve(sides, transposed);
        values
            .chunks_exact_mut(self.size)
            .enumerate()
            .for_each(|(cell, own)| own.copy_from_slice(self.lu.row(sides, cell)[0]));
    }

    /// γ/area times (Qᵀu less the `flux` of each triangle), in the mesh's order.
    pub fn pressure_of<'a>(
        &self,
        values: &[f64],
        flux: impl Fn(usize) -> Option<&'a [f64]>,
    ) -> Vec<f64> {
        let mut pressure = Vec::new();
        for (triangle, (weight, blocks)) in self.triangles.iter().enumerate() {
            pressure.extend((0..blocks[0].gradient.ncols()).map(|mode| {
                let terms = blocks.iter().flat_map(|block| {
                    block.adjoint.row(mode).iter().zip(&values[block.cell * self.size..])
                });
                weight
                    * (terms.map(|(entry, value)| entry * value).sum::<f64>()
                        - flux(triangle).map_or(0.0, |flux| flux[mode]))
            }));
        }
        pressure
    }

    /// Newton's correction of the solver's flow and of its pressure, by the last factors.
    pub fn correction(&mut self, equations: &mut Equations) -> Iterate {
        let (mut change, unknowns, modes) = (
            equations.residual(&self.group, true),
            equations.unknowns(&self.group),
            equations.space().modes(),
        );
        let mut pressure = self.pressure_of(&unknowns, |triangle| {
            Some(
                &equations.solver.operators.boundaries.flux
                    [equations.space().layout.places[triangle] * modes..],
            )
        });
        for ((_, blocks), pressure) in self.triangles.iter().zip(pressure.chunks_exact(modes)) {
            for (block, mode) in
                blocks.iter().flat_map(|block| (0..modes).map(move |mode| (block, mode)))
            {
                let rates = change[block.cell * self.size..].iter_mut();
                rates
                    .zip(block.gradient.col_as_slice(mode))
                    .for_each(|(rate, entry)| *rate -= entry * pressure[mode]);
            }
        }
        self.solve(&mut self.sides(), &mut change, false);
        self.constraints.apply(&mut change);
        pressure
            .iter_mut()
            .zip(self.pressure_of(&change, |_| None))
            .for_each(|(sum, more)| *sum += more);
        Iterate { unknowns: change, pressure }
    }
}

/// G, read off its kernel.
fn gradient_blocks(operators: &mut Operators) -> Vec<Vec<CellBlock>> {
    let Operators { pool, space, projection, .. } = operators;
    let mesh = &*space.mesh;
    let (nodes, modes) = (space.nodes(), space.modes());
    let around: Vec<Vec<usize>> = mesh
        .triangle_ids()
        .map(|id| mesh.neighbours(id).chain([id]).map(|id| id.index()).collect())
        .collect();
    let blank = |edge: crate::mesh::EdgeId| CellBlock {
        cell: edge.index(),
        gradient: Mat::zeros(2 * nodes, modes),
        adjoint: Mat::zeros(modes, 2 * nodes),
    };
    let mut all: Vec<Vec<CellBlock>> =
        mesh.triangles.iter().map(|triangle| triangle.edges.map(blank).into()).collect();
    let (colours, mut image) = (colour(&around), space.vector_field());
    for (colour, mode) in (0..=colours.iter().copied().max().unwrap_or(0))
        .flat_map(|colour| (0..modes).map(move |mode| (colour, mode)))
    {
        let (mut pressure, chosen) = (vec![0.0; (space.layout.places.len() + 1) * modes], || {
            (0..colours.len()).filter(|&triangle| colours[triangle] == colour)
        });
        chosen().for_each(|triangle| pressure[space.layout.places[triangle] * modes + mode] = -1.0);
        image.clear();
        projection.gradient.subtract(pool, space, &pressure, &mut image);
        for triangle in chosen() {
            for CellBlock { cell, gradient, adjoint } in &mut all[triangle] {
                let (slot, column) = (space.layout.slots[*cell], gradient.col_as_slice_mut(mode));
                image.read(slot, 0, column);
                let masses = space.masses(slot);
                column
                    .iter()
                    .enumerate()
                    .for_each(|(k, entry)| adjoint[(mode, k)] = entry * masses[k % nodes]);
            }
        }
    }
    all
}
