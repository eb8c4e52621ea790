//! Boundary data in time: given velocities, the flux they carry, and given pressures.

use glam::DVec2;

use super::{Face, Slot, Space};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{BoundaryId, CellId};
use crate::solver::problem::{Condition, Problem, evaluate, varies};
use crate::solver::simd::{Field, Isa, Lanes};

/// A closed domain's net inflow may be this share of ∮|g|; so much is put down to quadrature.
const IMBALANCE_TOLERANCE: f64 = 1e-2;

/// 1 in the lanes of a batch of boundary cells that have the condition, else 0.
#[derive(Clone, Copy, Default)]
pub struct Kinds {
    pub velocity: Lanes,
    pub slip: Lanes,
    pub outflow: Lanes,
    pub pressure: Lanes,
}

pub struct EdgePoint {
    pub at: DVec2,
    /// The outward normal times the point's share of the edge's length.
    pub normal: DVec2,
    /// The triangle's pressure modes.
    pub modes: [f64; MAX_MODES],
    /// The given u·n there, times the same share.
    flux: f64,
}

pub struct BoundaryEdge {
    pub cell: CellId,
    pub boundary: BoundaryId,
    pub slot: Slot,
    /// Of its batch in the boundary data.
    pub row: usize,
    /// Of its triangle in the pressure vector.
    pub place: usize,
    pub points: Vec<EdgePoint>,
    /// ∫ ℓₖ p n, as it stands in the forcing.
    force: [DVec2; MAX_NODES],
}

pub struct Boundaries {
    pub edges: Vec<BoundaryEdge>,
    pub kinds: Vec<Kinds>,
    /// The given velocity on face 0, at the start and the end of the step.
    pub given: [Field; 2],
    /// ∫ φ g·n for each pressure mode φ, at the end of the step.
    pub flux: Vec<f64>,
    /// No boundary sets the pressure, so it is only defined up to a constant.
    pub closed: bool,
    velocity_varies: bool,
    pressure_varies: bool,
    /// The edge rule's weights and the nodal basis at its points.
    basis: Vec<(f64, [f64; MAX_NODES])>,
}

impl Boundaries {
    pub fn new(space: &Space, problem: &Problem) -> Self {
        let (mesh, layout) = (&space.mesh, &space.layout);
        let order = mesh.edges.iter().map(|edge| edge.curve.order()).max().unwrap_or(1);
        let rule = Gauss::of(space.edge_points(order));
        let mut kinds = vec![Kinds::default(); layout.boundary_count];
        let mut edges = Vec::new();
        let mut closed = true;
        for cell in mesh.cell_ids() {
            let (edge, slot) = (mesh.edge(cell.edge()), layout.slots[cell.index()]);
            let Some((boundary, row)) =
                edge.boundary().zip(layout.batches[slot.batch].boundary_row)
            else {
                continue;
            };
            let condition = &problem.conditions[boundary.index()];
            closed &= !condition.is_open();
            let kind = match condition {
                Condition::Velocity(_) | Condition::Wall(_) => &mut kinds[row].velocity,
                Condition::Slip => &mut kinds[row].slip,
                Condition::Outflow | Condition::Reservoir(_) => &mut kinds[row].outflow,
                Condition::Pressure(_) => &mut kinds[row].pressure,
            };
            kind.0[slot.lane] = 1.0;
            let to_unit = mesh.to_unit_triangle(edge.left);
            let point = |(t, weight)| {
                let at = edge.curve.point(t);
                let modes = triangle_modes(space.kernels.degree, to_unit.transform_point2(at));
                EdgePoint {
                    at,
                    normal: edge.curve.normal(t) * weight,
                    modes: modes.map(|m| m.x),
                    flux: 0.0,
                }
            };
            let (place, points) =
                (layout.places[edge.left.index()], rule.points().map(point).collect());
            edges.push(BoundaryEdge {
                cell,
                boundary,
                slot,
                row,
                place,
                points,
                force: Default::default(),
            });
        }
        let conditions = || problem.conditions.iter();
        let nodal = Gauss::of(space.side());
        Self {
            edges,
            kinds,
            given: [(); 2].map(|()| Field::zeros(layout.boundary_count, 2 * space.side())),
            flux: vec![0.0; layout.places.len() * space.modes()],
            closed,
            velocity_varies: conditions()
                .filter_map(Condition::given_velocity)
                .flatten()
                .any(varies),
            pressure_varies: conditions().filter_map(Condition::given_pressure).any(varies),
            basis: rule.points().map(|(t, weight)| (weight, nodal.values(t))).collect(),
        }
    }

    /// The given velocity at `fraction` of the step.
    #[inline(always)]
    pub fn velocity<I: Isa, const N: usize>(&self, isa: I, row: usize, fraction: f64) -> Face<N> {
        let mut blend = self.given[0].typed::<Face<N>>()[row];
        let end = &self.given[1].typed::<Face<N>>()[row];
        for c in 0..2 {
            for k in 0..N {
                blend[c][k] =
                    (isa.pack(blend[c][k]) * (1.0 - fraction)).plus(end[c][k], fraction).lanes;
            }
        }
        blend
    }

    /// The largest given speed on an edge of `n` nodes, at the end of the step.
    pub fn given_speed(&self, edge: &BoundaryEdge, n: usize) -> f64 {
        let (given, lane) = (self.given[1].row(edge.row), edge.slot.lane);
        let squared = (0..n).map(|k| given[k].0[lane].powi(2) + given[n + k].0[lane].powi(2));
        squared.fold(0.0, f64::max).sqrt()
    }

    /// Forgets the past: the next step starts from `time`, with no given pressure in the forcing.
    pub fn reset(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        self.edges.iter_mut().for_each(|edge| edge.force = Default::default());
        self.sample_velocity(space, problem, time, nu)?;
        let [start, end] = &mut self.given;
        start.copy_from(end);
        Ok(())
    }

    /// Moves on to a step that ends at `time`.
    pub fn advance(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        if !self.velocity_varies {
            return Ok(());
        }
        self.given.swap(0, 1);
        self.sample_velocity(space, problem, time, nu)
    }

    fn sample_velocity(
        &mut self,
        space: &Space,
        problem: &Problem,
        time: f64,
        nu: f64,
    ) -> Result<()> {
        let (n, modes) = (space.side(), space.modes());
        let weights = &Gauss::of(n).weights;
        let (mut net, mut crossing, mut moving) = (0.0, 0.0, 0.0);
        for edge in &mut self.edges {
            let Some(formulas) = problem.conditions[edge.boundary.index()].given_velocity() else {
                continue;
            };
            let name = &space.mesh.boundaries[edge.boundary.index()].name;
            let mut sums = [DVec2::ZERO; MAX_NODES];
            for (point, (weight, basis)) in edge.points.iter_mut().zip(&self.basis) {
                let value = |c: usize| {
                    evaluate(
                        &formulas[c],
                        format_args!("the velocity on `{name}`"),
                        point.at,
                        time,
                        nu,
                    )
                };
                let velocity = DVec2::new(value(0)?, value(1)?);
                sums.iter_mut()
                    .zip(basis)
                    .for_each(|(sum, basis)| *sum += velocity * (weight * basis));
                point.flux = velocity.dot(point.normal);
                net += point.flux;
                crossing += point.flux.abs();
                moving += velocity.length() * point.normal.length();
            }
            for (index, entry) in self.given[1].row_mut(edge.row).iter_mut().enumerate() {
                entry.0[edge.slot.lane] = sums[index % n][index / n] / weights[index % n];
            }
            self.flux[edge.place * modes..][..modes].fill(0.0);
        }
        let noise = 1e-10 * problem.reference.speed * problem.reference.length;
        if self.closed && net.abs() > IMBALANCE_TOLERANCE * moving + noise {
            let (more, less) = if net < 0.0 { ("enters", "out") } else { ("leaves", "in") };
            return Err(Error::run(format!(
                "a net flow of {:.4} {more} at t = {time:.4} with no way {less}; make a boundary \
                 `outflow` or `pressure`, or balance the given velocities",
                net.abs()
            )));
        }
        let excess = if self.closed && crossing > 0.0 { net / crossing } else { 0.0 };
        for edge in &self.edges {
            for point in edge.points.iter().filter(|point| point.flux != 0.0) {
                let flux = point.flux - excess * point.flux.abs();
                let sums = self.flux[edge.place * modes..][..modes].iter_mut();
                sums.zip(&point.modes).for_each(|(sum, mode)| *sum += mode * flux);
            }
        }
        Ok(())
    }

    pub fn pressure_varies(&self) -> bool {
        self.pressure_varies
    }

    /// Sets the given pressures to their mean over `times`, pairs of time and weight, and adds
    /// the change in their force to each field, times its factor.
    pub fn impose_pressures(
        &mut self,
        space: &Space,
        problem: &Problem,
        (times, nu): ([[f64; 2]; 2], f64),
        fields: &mut [(&mut Field, f64)],
    ) -> Result<()> {
        let (n, nodes) = (space.side(), space.nodes());
        let at_wall = Gauss::of(n).values(-1.0);
        for edge in &mut self.edges {
            let Some(formula) = problem.conditions[edge.boundary.index()].given_pressure() else {
                continue;
            };
            let name = &space.mesh.boundaries[edge.boundary.index()].name;
            let mut force = [DVec2::ZERO; MAX_NODES];
            for (point, (_, basis)) in edge.points.iter().zip(&self.basis) {
                let mut pressure = 0.0;
                for [time, weight] in times {
                    let what = format_args!("the pressure on `{name}`");
                    pressure += weight * evaluate(formula, what, point.at, time, nu)?;
                }
                force
                    .iter_mut()
                    .zip(basis)
                    .for_each(|(sum, basis)| *sum += point.normal * (pressure * basis));
            }
            let Slot { batch, lane } = edge.slot;
            let mass = space.mass.row(batch);
            for c in 0..2 {
                let mut change = [0.0; MAX_NODES * MAX_NODES];
                for (node, value) in change[..nodes].iter_mut().enumerate() {
                    let (j, i) = (node / n, node % n);
                    *value = (edge.force[i][c] - force[i][c]) * at_wall[j] / mass[node].0[lane];
                }
                space.constrain_cell(edge.slot, &mut change[..nodes]);
                for (field, factor) in fields.iter_mut() {
                    let entries = field.row_mut(batch)[c * nodes..][..nodes].iter_mut();
                    entries
                        .zip(change)
                        .for_each(|(entry, change)| entry.0[lane] += *factor * change);
                }
            }
            edge.force = force;
        }
        Ok(())
    }
}
