//! Boundary data in time: given velocities, the flux they carry, and given pressures.

use glam::DVec2;

use super::{Given, Space};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{BoundaryId, CellId};
use crate::solver::problem::{Condition, Problem, evaluate, varies};
use crate::solver::simd::{Field, Slot};

/// A closed domain's net inflow may be this share of ∮|g|; so much is put down to quadrature.
const IMBALANCE_TOLERANCE: f64 = 1e-2;

/// What the operators tell boundary conditions apart by.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Velocity,
    Slip,
    Outflow,
    Pressure,
}

impl Side {
    fn of(condition: &Condition) -> Self {
        match condition {
            Condition::Velocity(_) | Condition::Wall(_) => Self::Velocity,
            Condition::Slip => Self::Slip,
            Condition::Outflow | Condition::Reservoir(_) => Self::Outflow,
            Condition::Pressure(_) => Self::Pressure,
        }
    }

    pub fn is_open(self) -> bool {
        matches!(self, Self::Outflow | Self::Pressure)
    }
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
    pub side: Side,
    pub slot: Slot,
    /// In the boundary data.
    pub row: Slot,
    /// Of its triangle in the pressure vector.
    pub place: usize,
    pub points: Vec<EdgePoint>,
    /// The largest given speed, at the end of the step.
    pub speed: f64,
    /// ∫ ℓₖ p n, as it stands in the forcing.
    force: [DVec2; MAX_NODES],
}

pub struct Boundaries {
    pub edges: Vec<BoundaryEdge>,
    /// For each [`Side`], 1 in the lanes that have it and else 0.
    pub sides: Field,
    pub velocity: Given,
    /// ∫ φ g·n for each pressure mode φ, at the end of the step.
    pub flux: Vec<f64>,
    /// No boundary sets the pressure, so it is only defined up to a constant.
    pub closed: bool,
    velocity_varies: bool,
    pressure_varies: bool,
    /// The edge rule's weights and the nodal basis at its points.
    pub basis: Vec<(f64, [f64; MAX_NODES])>,
}

impl Boundaries {
    pub fn new(space: &Space, problem: &Problem) -> Self {
        let (mesh, layout) = (&space.mesh, &space.layout);
        let order = mesh.edges.iter().map(|edge| edge.curve.order()).max().unwrap_or(1);
        let rule = Gauss::of(space.edge_points(order));
        let mut sides = Field::zeros(space.kernels.working, layout.boundary_count, 4);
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
            let (side, row) = (Side::of(condition), Slot { batch: row, ..slot });
            sides.write(row, side as usize, &[1.0]);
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
                side,
                slot,
                row,
                place,
                points,
                speed: 0.0,
                force: Default::default(),
            });
        }
        let conditions = || problem.conditions.iter();
        let nodal = Gauss::of(space.side());
        Self {
            edges,
            sides,
            velocity: Given::new(space),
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

    /// Forgets the past: the next step starts from `time`, with no given pressure in the forcing.
    pub fn reset(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        self.edges.iter_mut().for_each(|edge| edge.force = Default::default());
        self.sample_velocity(space, problem, time, nu)?;
        self.velocity.move_on();
        Ok(())
    }

    /// Moves on to a step that ends at `time`.
    pub fn advance(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        if !self.velocity_varies {
            return Ok(());
        }
        self.velocity.move_on();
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
            let values: [DVec2; MAX_NODES] =
                std::array::from_fn(|k| sums[k] / weights[k.min(n - 1)]);
            (0..2).for_each(|c| {
                self.velocity.end.write(edge.row, c * n, &values.map(|value| value[c])[..n])
            });
            edge.speed =
                values[..n].iter().map(|value| value.length_squared()).fold(0.0, f64::max).sqrt();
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
            let mass = space.masses(edge.slot);
            for c in 0..2 {
                let mut change = [0.0; MAX_NODES * MAX_NODES];
                for (node, value) in change[..nodes].iter_mut().enumerate() {
                    let (j, i) = (node / n, node % n);
                    *value = (edge.force[i][c] - force[i][c]) * at_wall[j] / mass[node];
                }
                space.constrain_cell(edge.slot, &mut change[..nodes]);
                for (field, factor) in fields.iter_mut() {
                    field.add_to(edge.slot, c * nodes, *factor, &change[..nodes]);
                }
            }
            edge.force = force;
        }
        Ok(())
    }
}
