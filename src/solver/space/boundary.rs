//! Boundary data in time: given velocities, the flux they carry, and given pressures.

use glam::{DAffine2, DMat2, DVec2};

use super::free_stream::{Inlet, inlets};
use super::{BoundaryValues, MeshVelocity, MovingFrame, Space};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::error::{Error, Result};
use crate::mesh::{BoundaryId, CellId};
use crate::solver::clock::WeightedTime;
use crate::solver::problem::{
    Behaviour, Condition, ConvectiveBoundary, Kinematics, Problem, body_edges, evaluate, varies,
};
use crate::solver::simd::{Field, Slot};

/// A closed domain's net inflow may be this share of ∮|g|; so much is put down to quadrature. A design
/// choice for when to refuse: below it the imbalance is spread over the boundary.
const IMBALANCE_TOLERANCE: f64 = 1e-2;

/// What a formula of the laboratory is evaluated at, besides the point.
#[derive(Clone, Copy)]
pub struct When {
    pub time: f64,
    pub nu: f64,
    /// From the mesh to the laboratory.
    pub pose: DAffine2,
}

impl When {
    /// Turns a vector from the laboratory's axes to the mesh's.
    pub fn to_mesh_axes(self) -> DMat2 {
        self.pose.matrix2.transpose()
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
    pub behaviour: Behaviour,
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
    /// For each [`ConvectiveBoundary`], 1 in the lanes that have it and else 0.
    pub masks: Field,
    /// On an open side, that of the stream outside.
    pub velocity: BoundaryValues,
    /// If the mesh moves.
    pub frame: Option<MovingFrame>,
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
        let mut masks = Field::zeros(space.kernels.working, layout.boundary_count, 4);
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
            let (behaviour, row) = (condition.behaviour(), Slot { batch: row, ..slot });
            masks.write(row, behaviour.convection as usize, &[1.0]);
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
                behaviour,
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
            masks,
            velocity: BoundaryValues::new(space),
            frame: problem.motion.as_ref().map(|motion| MovingFrame::new(space, motion.pivot)),
            flux: vec![0.0; layout.places.len() * space.modes()],
            closed,
            basis: rule.points().map(|(t, weight)| (weight, nodal.values(t))).collect(),
        }
    }

    /// At the end of the step, if the mesh moves.
    pub fn mesh_velocity(&self) -> Option<MeshVelocity<'_>> {
        self.frame.as_ref().map(|frame| frame.mesh_velocity(1.0))
    }

    /// From the mesh to the laboratory, at `fraction` of the step.
    pub fn pose(&self, fraction: f64) -> DAffine2 {
        self.frame.as_ref().map_or(DAffine2::IDENTITY, |frame| frame.at(fraction).pose())
    }

    /// `time` and `nu`, with the pose at `fraction` of the step.
    pub fn when(&self, time: f64, nu: f64, fraction: f64) -> When {
        When { time, nu, pose: self.pose(fraction) }
    }

    /// At the end of the step, if the mesh moves.
    pub fn kinematics(&self) -> Option<Kinematics> {
        self.frame.as_ref().map(|frame| frame.end)
    }

    /// For both ends of the step. A mesh that does not move ignores it.
    pub fn set_kinematics(&mut self, now: Kinematics) {
        if let Some(frame) = &mut self.frame {
            frame.end = Kinematics { pivot: frame.end.pivot, ..now };
            frame.start = frame.end;
        }
    }

    /// Forgets the past: the next step starts from `time`, with no given pressure in the forcing.
    pub fn reset(&mut self, space: &Space, problem: &Problem, time: f64, nu: f64) -> Result<()> {
        self.edges.iter_mut().for_each(|edge| edge.force = Default::default());
        self.frame.iter_mut().for_each(|frame| frame.start = frame.end);
        self.sample_velocity(space, problem, time, nu, |_| true)?;
        self.velocity.advance();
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
        self.velocity.advance();
        self.sample_velocity(space, problem, time, nu, |_| true)
    }

    /// Sets the velocity of the `chosen` edges at the end of the step, and all the fluxes.
    pub fn sample_velocity(
        &mut self,
        space: &Space,
        problem: &Problem,
        time: f64,
        nu: f64,
        chosen: impl Fn(&BoundaryEdge) -> bool,
    ) -> Result<()> {
        let (n, weights, pose) = (space.side(), &Gauss::of(space.side()).weights, self.pose(1.0));
        let mesh_velocity = self.frame.as_ref().map(|frame| frame.end.mesh_velocity());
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
                    None if edge.behaviour.convection == ConvectiveBoundary::Slip => {
                        back * stream - stream.project_onto(point.normal)
                    }
                    None if mesh_velocity.is_some() => back * stream,
                    // Backflow at an outlet has come to rest.
                    None if stream.dot(point.normal) > 0.0 => stream.reject_from(point.normal),
                    None => stream,
                };
                point.flux = if edge.behaviour.is_open { 0.0 } else { velocity.dot(point.normal) };
                let velocity = velocity
                    + mesh_velocity
                        .filter(|_| edge.on_body)
                        .map_or(DVec2::ZERO, |mesh_velocity| mesh_velocity(point.at));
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
        let imbalance = if self.closed { self.imbalance(problem, time)? } else { 0.0 };
        let modes = space.modes();
        self.edges.iter().for_each(|edge| self.flux[edge.place * modes..][..modes].fill(0.0));
        for edge in &self.edges {
            for point in edge.points.iter().filter(|point| point.flux != 0.0 || edge.on_body) {
                let pushed = mesh_velocity
                    .filter(|_| edge.on_body)
                    .map_or(0.0, |mesh_velocity| mesh_velocity(point.at).dot(point.normal));
                let flux = point.flux - imbalance * point.flux.abs() + pushed;
                let sums = self.flux[edge.place * modes..][..modes].iter_mut();
                sums.zip(&point.modes).for_each(|(sum, mode)| *sum += mode * flux);
            }
        }
        Ok(())
    }

    /// The net flux out of a closed domain, as a share of all that crosses its boundary.
    fn imbalance(&self, problem: &Problem, time: f64) -> Result<f64> {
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

    /// Sets the given pressures to their mean over `times`, and adds
    /// the change in their force to each field, times its factor.
    pub fn impose_pressures(
        &mut self,
        space: &Space,
        problem: &Problem,
        times: [WeightedTime; 2],
        nu: f64,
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
                for WeightedTime { time, weight } in times {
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
