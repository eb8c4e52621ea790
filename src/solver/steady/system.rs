//! The linearised equations, (σ − J)δ + Gδp = r and Qᵀδ = −d, where d is the divergence that is left.
//!
//! With δp = γ(Qᵀδ + d)/area for a large γ the pressure drops out. The three cells of a triangle are neighbours
//! already, so what is left has the pattern of J and needs no pivoting. Newton's method mends the error of 1/γ.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, Par};

use super::Progress;
use super::residual::Parts;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::solver::Solver;
use crate::solver::linear::{BASIS, BlockLu, Pattern, Sides};
use crate::solver::memory::check_bytes;
use crate::solver::problem::{Controls, Problem};
use crate::solver::space::{colour, links, projected_unit};

/// J is read off the residual with steps of this share of each field's size.
const NUDGE: f64 = 3e-8;
/// γ over the viscosity that would resist the longest wave as the flow does, and at most over ν itself.
const PENALTY: f64 = 1e4;
const LARGEST_PENALTY: f64 = 1e10;

/// One cell's part in a triangle's divergence.
struct Share {
    cell: usize,
    /// Its rows of G, for the triangle's modes.
    gradient: Mat<f64>,
    /// Those times the mass, transposed: its columns of Qᵀ.
    adjoint: Mat<f64>,
}

pub struct System {
    pub parts: Parts,
    /// Unknowns in a cell.
    size: usize,
    links: Vec<Vec<usize>>,
    /// For each cell, the blocks of its row of J end to end, each by columns.
    jacobian: Vec<Vec<f64>>,
    /// By triangle, with γ/area. It is empty without the velocity.
    triangles: Vec<(f64, Vec<Share>)>,
    lu: BlockLu,
}

fn check_room(pattern: &Pattern, mesh: &Mesh, size: usize) -> Result<()> {
    let by_cell = (5 * size + 3 * BASIS) * size * size_of::<f64>();
    let what = format_args!("the steady equations on {} triangles", mesh.triangles.len());
    check_bytes((pattern.bytes(size) + mesh.edges.len() * by_cell) as f64, what)
}

/// Refuses at once what would not fit, going by the least that the factors of so many `triangles` take.
pub fn check_steady_memory(problem: &Problem, controls: Controls, triangles: usize) -> Result<()> {
    let has_buoyancy = problem.richardson(controls).is_some_and(|number| number > 0.0);
    let size = ((2 + usize::from(has_buoyancy)) * (controls.degree + 1).pow(2)) as f64;
    let cells = 1.5 * triangles as f64;
    let bytes =
        cells * (1.7 * cells.log2() * size + 3.0 * BASIS as f64) * size * size_of::<f64>() as f64;
    check_bytes(bytes, format_args!("the steady equations on {triangles} triangles"))
}

impl System {
    pub fn new(solver: &mut Solver, parts: Parts) -> Result<Self> {
        let (size, links) = (parts.0.len() * solver.space.nodes(), links(&solver.space.mesh));
        let pattern = Pattern::new(&links)?;
        check_room(&pattern, &solver.space.mesh, size)?;
        Ok(Self {
            triangles: if parts.has_velocity() {
                shares(solver).into_iter().map(|all| (0.0, all)).collect()
            } else {
                Vec::new()
            },
            jacobian: links.iter().map(|cells| vec![0.0; cells.len() * size * size]).collect(),
            lu: BlockLu::new(pattern, size),
            parts,
            size,
            links,
        })
    }

    /// Reads J at the solver's flow. No cell sees two of one colour, so those are nudged together.
    fn linearise(&mut self, solver: &mut Solver, tell: &dyn Fn() -> Result<()>) -> Result<()> {
        let (size, nodes, colours) = (self.size, solver.space.nodes(), colour(&self.links));
        let (unknowns, base) = (solver.unknowns(&self.parts), solver.residual(&self.parts, false));
        let nudges: Vec<f64> =
            self.parts.0.iter().map(|&part| NUDGE * solver.scale_of(part)).collect();
        for colour in 0..=colours.iter().copied().max().unwrap_or(0) {
            for column in 0..size {
                tell()?;
                let (mut nudged, nudge) = (unknowns.clone(), nudges[column / nodes]);
                for cell in (0..colours.len()).filter(|&cell| colours[cell] == colour) {
                    let unit = projected_unit(
                        &solver.space,
                        solver.space.layout.slots[cell],
                        column % nodes,
                    );
                    let values = nudged[cell * size + column / nodes * nodes..][..nodes].iter_mut();
                    values.zip(unit).for_each(|(value, unit)| *value += nudge * unit);
                }
                solver.set_unknowns(&self.parts, &nudged);
                let rates = solver.residual(&self.parts, false);
                for (cell, (cells, row)) in self.links.iter().zip(&mut self.jacobian).enumerate() {
                    let Some(block) = cells.iter().position(|&other| colours[other] == colour)
                    else {
                        continue;
                    };
                    let changes = rates[cell * size..].iter().zip(&base[cell * size..]);
                    let entries = row[(block * size + column) * size..][..size].iter_mut();
                    entries
                        .zip(changes)
                        .for_each(|(entry, (rate, base))| *entry = (rate - base) / nudge);
                }
            }
        }
        solver.set_unknowns(&self.parts, &unknowns);
        Ok(())
    }

    /// Linearises about the solver's flow, and factorises with σ = `shift`.
    pub fn factorise(
        &mut self,
        solver: &mut Solver,
        shift: f64,
        (progress, doing): (Progress, &str),
    ) -> Result<()> {
        self.linearise(solver, &|| progress(doing))?;
        self.shift_to(solver, shift, (progress, doing))
    }

    /// Factorises anew, with the J that was last read.
    pub fn shift_to(
        &mut self,
        solver: &Solver,
        shift: f64,
        (progress, doing): (Progress, &str),
    ) -> Result<()> {
        let (space, size, nodes) = (&solver.space, self.size, solver.space.nodes());
        let (lengths, speed, nu) =
            (solver.pace.lengths, solver.flow_scales().speed, solver.controls.nu);
        self.lu.clear(shift);
        for (cell, (cells, row)) in self.links.iter().zip(&self.jacobian).enumerate() {
            cells
                .iter()
                .zip(row.chunks_exact(size * size))
                .for_each(|(&other, block)| self.lu.add([cell, other], -1.0, block));
        }
        // What lies outside a boundary cell's space fades at once.
        let mut block = vec![0.0; size * size];
        for edge in &solver.boundaries.edges {
            for column in 0..size {
                let (inside, first) =
                    (projected_unit(space, edge.slot, column % nodes), column / nodes * nodes);
                (0..nodes).for_each(|node| {
                    block[column * size + first + node] =
                        f64::from(first + node == column) - inside[node]
                });
            }
            let rate = nu * solver.laplacian.stiffness.get(edge.slot, 0)
                + 100.0 * speed / space.radii[edge.cell.index()].min(lengths.body);
            self.lu.add([edge.cell.index(); 2], rate, &block);
        }
        let resistance = speed * lengths.extent
            + nu * (1.0 + (lengths.extent / lengths.finest.max(0.1 * lengths.width)).powi(2));
        let gamma =
            (PENALTY * resistance).min(LARGEST_PENALTY * nu.max(1e-4 * speed * lengths.body));
        block.fill(0.0);
        for (id, (weight, shares)) in space.mesh.triangle_ids().zip(&mut self.triangles) {
            *weight = gamma * 2.0 * space.mesh.to_unit_triangle(id).matrix2.determinant();
            for (row, column) in
                shares.iter().flat_map(|row| shares.iter().map(move |column| (row, column)))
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
        self.lu.factorise(|| progress(doing))
    }

    pub fn sides(&self) -> Sides<1> {
        self.lu.sides()
    }

    /// Replaces r by δ, for d = 0. With the `transposed` matrix it serves the adjoint problem.
    pub fn solve(&self, sides: &mut Sides<1>, values: &mut [f64], transposed: bool) {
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
        for (triangle, (weight, shares)) in self.triangles.iter().enumerate() {
            pressure.extend((0..shares[0].gradient.ncols()).map(|mode| {
                let terms = shares.iter().flat_map(|share| {
                    share.adjoint.row(mode).iter().zip(&values[share.cell * self.size..])
                });
                weight
                    * (terms.map(|(entry, value)| entry * value).sum::<f64>()
                        - flux(triangle).map_or(0.0, |flux| flux[mode]))
            }));
        }
        pressure
    }

    /// Newton's correction of the solver's flow and of its pressure, by the last factors.
    pub fn correction(&self, solver: &mut Solver) -> [Vec<f64>; 2] {
        let (mut change, unknowns, modes) = (
            solver.residual(&self.parts, true),
            solver.unknowns(&self.parts),
            solver.space.modes(),
        );
        let mut pressure = self.pressure_of(&unknowns, |triangle| {
            Some(&solver.boundaries.flux[solver.space.layout.places[triangle] * modes..])
        });
        for ((_, shares), pressure) in self.triangles.iter().zip(pressure.chunks_exact(modes)) {
            for (share, mode) in
                shares.iter().flat_map(|share| (0..modes).map(move |mode| (share, mode)))
            {
                let rates = change[share.cell * self.size..].iter_mut();
                rates
                    .zip(share.gradient.col_as_slice(mode))
                    .for_each(|(rate, entry)| *rate -= entry * pressure[mode]);
            }
        }
        self.solve(&mut self.sides(), &mut change, false);
        pressure
            .iter_mut()
            .zip(self.pressure_of(&change, |_| None))
            .for_each(|(sum, more)| *sum += more);
        [change, pressure]
    }
}

/// G, read off its kernel.
fn shares(solver: &mut Solver) -> Vec<Vec<Share>> {
    let (space, mesh) = (&solver.space, &*solver.space.mesh);
    let (nodes, modes) = (space.nodes(), space.modes());
    let around: Vec<Vec<usize>> = mesh
        .triangle_ids()
        .map(|id| mesh.neighbours(id).chain([id]).map(|id| id.index()).collect())
        .collect();
    let blank = |edge: crate::mesh::EdgeId| Share {
        cell: edge.index(),
        gradient: Mat::zeros(2 * nodes, modes),
        adjoint: Mat::zeros(modes, 2 * nodes),
    };
    let mut all: Vec<Vec<Share>> =
        mesh.triangles.iter().map(|triangle| triangle.edges.map(blank).into()).collect();
    let (colours, mut image) = (colour(&around), space.vector_field());
    for (colour, mode) in (0..=colours.iter().copied().max().unwrap_or(0))
        .flat_map(|colour| (0..modes).map(move |mode| (colour, mode)))
    {
        let (mut pressure, chosen) = (vec![0.0; solver.fields.pressure.len()], || {
            (0..colours.len()).filter(|&triangle| colours[triangle] == colour)
        });
        chosen().for_each(|triangle| pressure[space.layout.places[triangle] * modes + mode] = -1.0);
        image.clear();
        solver.projection.gradient.subtract(&mut solver.pool, space, &pressure, &mut image);
        for triangle in chosen() {
            for Share { cell, gradient, adjoint } in &mut all[triangle] {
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
