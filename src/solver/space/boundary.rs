//! Boundary data in time: given velocities, the flux they carry, and given pressures.

use glam::{DAffine2, DVec2};

use super::stream::{Inlet, inlets};
use super::{Drift, Frame, Given, Space};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{BoundaryId, CellId};
use crate::solver::mounting::body_edges;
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
    /// The given u·n there, times the same share. A body's own motion is no part of it.
    flux: f64,
}

pub struct BoundaryEdge {
    pub cell: CellId,
    pub boundary: BoundaryId,
    pub side: Side,
    /// It belongs to the bodies that move.
    pub on_body: bool,
    inlet: Option<Inlet>,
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
    /// On an open side, that of the stream outside.
    pub velocity: Given,
    /// If the mesh travels.
    pub frame: Option<Frame>,
    /// ∫ φ g·n for each pressure mode φ, at the end of the step.
    pub flux: Vec<f64>,
    /// No boundary sets the pressure, so it is only defined up to a constant.
    pub closed: bool,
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
        let (inlets, bodies) = (
            inlets(problem),
            problem.motion.as_ref().map(|_| body_edges(mesh, &problem.conditions)),
        );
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
                on_body: bodies
                    .as_ref()
                    .is_some_and(|bodies| bodies.binary_search(&cell.edge()).is_ok()),
                inlet: inlets[cell.index()],
                slot,
                row,
                place,
                points,
                speed: 0.0,
                force: Default::default(),
            });
        }

        let nodal = Gauss::of(space.side());
        Self {
            edges,
            sides,
            velocity: Given::new(space),
            frame: problem.motion.as_ref().map(|motion| Frame::new(space, motion.pivot)),
            flux: vec![0.0; layout.places.len() * space.modes()],
            closed,
            basis: rule.points().map(|(t, weight)| (weight, nodal.values(t))).collect(),
        }
    }

    /// At the end of the step, if the mesh travels.
    pub fn drift(&self) -> Option<Drift<'_>> {
        self.frame.as_ref().map(|frame| frame.drift(1.0))
    }

    /// From the mesh to the laboratory, at `fraction` of the step.
    pub fn pose(&self, fraction: f64) -> DAffine2 {
        self.frame.as_ref().map_or(DAffine2::IDENTITY, |frame| frame.at(fraction).pose())
    }

    /// Forgets the past: the next step starts from `time`, with no given pressure in the forcing.
    pub fn reset(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        self.edges.iter_mut().for_each(|edge| edge.force = Default::default());
        self.frame.iter_mut().for_each(|frame| frame.start = frame.end);
        self.sample_velocity(space, problem, (time, nu), |_| true)?;
        self.velocity.move_on();
        Ok(())
    }

    /// Moves on to a step that ends at `time`.
    pub fn advance(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        if self.frame.is_none()
            && !problem
                .conditions
                .iter()
                .filter_map(Condition::given_velocity)
                .flatten()
                .any(varies)
        {
            return Ok(());
        }
        self.velocity.move_on();
        self.sample_velocity(space, problem, (time, nu), |_| true)
    }

    /// Sets the velocity of the `chosen` edges at the end of the step, and all the fluxes.
    pub fn sample_velocity(
        &mut self,
        space: &Space,
        problem: &Problem,
        (time, nu): (f64, f64),
        chosen: impl Fn(&BoundaryEdge) -> bool,
    ) -> Result<()> {
        let (n, weights, pose) = (space.side(), &Gauss::of(space.side()).weights, self.pose(1.0));
        let drift = self.frame.as_ref().map(|frame| frame.end.drift());
        for edge in self.edges.iter_mut().filter(|edge| chosen(edge)) {
            let formulas = problem.conditions[edge.boundary.index()].given_velocity();
            if formulas.is_none() && !edge.on_body && edge.inlet.is_none() {
                continue;
            }
            let name = &space.mesh.boundaries[edge.boundary.index()].name;
            // A body's wall slides in the body's own frame.
            let pose = if edge.on_body { DAffine2::IDENTITY } else { pose };
            let stream = edge.inlet.and_then(|Inlet { boundary, at }| {
                let formulas = problem.conditions[boundary.index()].given_velocity()?.each_ref();
                Some(DVec2::from(
                    formulas.map(|formula| formula.eval(pose.transform_point2(at), time, nu)),
                ))
            });
            let (stream, back) = (
                stream.filter(|stream| stream.is_finite()).unwrap_or_default(),
                pose.matrix2.transpose(),
            );
            let mut sums = [DVec2::ZERO; MAX_NODES];
            for (point, (weight, basis)) in edge.points.iter_mut().zip(&self.basis) {
                let velocity = match formulas {
                    Some(formulas) => {
                        let at = pose.transform_point2(point.at);
                        let value = |c: usize| {
                            evaluate(
                                &formulas[c],
                                format_args!("the velocity on `{name}`"),
                                at,
                                time,
                                nu,
                            )
                        };
                        back * DVec2::new(value(0)?, value(1)?)
                    }
                    // What a slip side turns into passes through it.
                    None if edge.side == Side::Slip => {
                        back * stream - stream.project_onto(point.normal)
                    }
                    None if drift.is_some() => back * stream,
                    // Backflow at an outlet has come to rest.
                    None if stream.dot(point.normal) > 0.0 => stream.reject_from(point.normal),
                    None => stream,
                };
                point.flux = if edge.side.is_open() { 0.0 } else { velocity.dot(point.normal) };
                let velocity = velocity
                    + drift.filter(|_| edge.on_body).map_or(DVec2::ZERO, |drift| drift(point.at));
                sums.iter_mut()
                    .zip(basis)
                    .for_each(|(sum, basis)| *sum += velocity * (weight * basis));
            }
            let values: [DVec2; MAX_NODES] =
                std::array::from_fn(|k| sums[k] / weights[k.min(n - 1)]);
            (0..2).for_each(|c| {
                self.velocity.end.write(edge.row, c * n, &values.map(|value| value[c])[..n])
            });
            if formulas.is_some() || edge.on_body {
                edge.speed = values[..n]
                    .iter()
                    .map(|value| value.length_squared())
                    .fold(0.0, f64::max)
                    .sqrt();
            }
        }
        let excess = if self.closed { self.excess(problem, time)? } else { 0.0 };
        let modes = space.modes();
        self.edges.iter().for_each(|edge| self.flux[edge.place * modes..][..modes].fill(0.0));
        for edge in &self.edges {
            for point in edge.points.iter().filter(|point| point.flux != 0.0 || edge.on_body) {
                let pushed = drift
                    .filter(|_| edge.on_body)
                    .map_or(0.0, |drift| drift(point.at).dot(point.normal));
                let flux = point.flux - excess * point.flux.abs() + pushed;
                let sums = self.flux[edge.place * modes..][..modes].iter_mut();
                sums.zip(&point.modes).for_each(|(sum, mode)| *sum += mode * flux);
            }
        }
        Ok(())
    }

    /// The net flux out of a closed domain, as a share of all that crosses its boundary.
    fn excess(&self, problem: &Problem, time: f64) -> Result<f64> {
        let (mut net, mut crossing, mut moving) = (0.0, 0.0, 0.0);
        for edge in &self.edges {
            for point in &edge.points {
                net += point.flux;
                crossing += point.flux.abs();
                moving += edge.speed * point.normal.length();
            }
        }
        let noise = 1e-10 * problem.reference.speed * problem.reference.length;
        if net.abs() > IMBALANCE_TOLERANCE * moving + noise {
            let (more, less) = if net < 0.0 { ("enters", "out") } else { ("leaves", "in") };
            return Err(Error::run(format!(
                "a net flow of {:.4} {more} at t = {time:.4} with no way {less}; make a boundary \
                 `outflow` or `pressure`, or balance the given velocities",
                net.abs()
            )));
        }
        Ok(if crossing > 0.0 { net / crossing } else { 0.0 })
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
        let (at_wall, pose) = (Gauss::of(n).values(-1.0), self.pose(1.0));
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
                    pressure += weight
                        * evaluate(formula, what, pose.transform_point2(point.at), time, nu)?;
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
