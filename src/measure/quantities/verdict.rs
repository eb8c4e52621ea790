//! Which results of a flow are in doubt, and where. Each test is local, so the size of the domain
//! plays no part.
//!
//! The limits were fixed on seed 1 of scripts/population.py, between the runs that were within 1 % and
//! those that were over 5 % off. docs/validation.md has the outcome on another seed.

use glam::DVec2;

use super::boundary_error::{Jumps, scalar_jumps, velocity_jumps};
use super::data_error::data_error;
use super::resolution::{MODES_BY_DEGREE, highest_modes, scalar_modes};
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::measure::{Region, Snapshot, singular_vertices};
use crate::mesh::{BoundaryId, CellId, Mesh};
use crate::solver::{Condition, Problem, Reference};
use crate::text::{excerpt, point};

/// The mean slip along a wall, over the flow's speed.
const SLIP: f64 = 0.015;
/// The mean jump of a scalar from a wall's value, over its span.
const SCALAR_JUMP: f64 = 0.01;
/// The rms of the velocity's highest modes in the near field, over the flow's speed, at degree 3.
const NEAR_FIELD_MODES: f64 = 0.025;
/// A scalar's highest modes over its span, at degree 3: at a probe, and at a source or an outlet.
const PROBE_MODES: f64 = 0.005;
const FRONT_MODES: f64 = 0.01;
/// The share of a formula's integral that the solver's rule may miss: the error that counts as right.
const MISSED_DATA: f64 = 0.01;
/// The near field reaches so many sizes of the largest body from the bodies. A design choice: the
/// forces hardly feel the wake beyond, which the mesher leaves coarse on purpose.
const NEAR_FIELD: f64 = 2.0;
/// Below this share of its speed scale the fluid is at rest, and its velocity is not judged.
const REST_SPEED: f64 = 1e-3;
/// A flow that is driven in time passes through rest. It is judged by the reference speed, but by no more
/// than this many times its present one, since the reference may be in other units.
const LARGEST_SWING: f64 = 4.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Quantity {
    Force(BoundaryId),
    /// The heat or the dye that a boundary gives.
    Flux(Scalar, BoundaryId),
    /// The flow near the bodies, or everywhere if there are none.
    Flow,
    /// A scalar at the probe with this index.
    Probe(Scalar, usize),
    Source(Scalar),
    /// The dye where it leaves the domain.
    Outflow,
    /// A formula, by what it gives.
    Data(String),
}

impl Quantity {
    /// What is in doubt, in a few words.
    pub fn results(&self) -> &'static str {
        match self {
            Self::Force(_) => "the forces",
            Self::Flux(Scalar::Heat, _) => "the heat flux",
            Self::Source(Scalar::Heat) => "the temperature",
            Self::Flux(Scalar::Dye, _) | Self::Source(Scalar::Dye) | Self::Outflow => "the dye",
            Self::Probe(..) => "the probes",
            Self::Flow | Self::Data(_) => "the details",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Doubt {
    pub quantity: Quantity,
    /// The indicator over its limit, which is above 1.
    pub severity: f64,
    /// Those that are too coarse for it, the worst first.
    pub cells: Vec<CellId>,
}

impl Doubt {
    /// Names the quantity and the place.
    pub fn describe(&self, snapshot: &Snapshot) -> String {
        let mesh = &*snapshot.flow.mesh;
        let name = |id: &BoundaryId| excerpt(&mesh.boundaries[id.index()].name);
        let at = point(mesh.edge(self.cells[0].edge()).curve.point(0.0));
        let (what, result) = match &self.quantity {
            Quantity::Force(wall) => (
                format!("the flow is under-resolved on `{}`", name(wall)),
                "the force on it".into(),
            ),
            Quantity::Flux(Scalar::Heat, wall) => (
                format!("the thermal layer on `{}` is under-resolved", name(wall)),
                "its heat flux and Nusselt number".into(),
            ),
            Quantity::Flux(Scalar::Dye, wall) => (
                format!("the layer of dye on `{}` is under-resolved", name(wall)),
                "the dye's values".into(),
            ),
            Quantity::Flow => {
                ("the flow is under-resolved".into(), "the forces or the details".into())
            }
            Quantity::Probe(scalar, index) => (
                format!("the {} is under-resolved", scalar.value_name()),
                format!("its value at the probe `{}`", excerpt(&snapshot.case.probes[*index].name)),
            ),
            Quantity::Source(scalar) => (
                format!("the source of {} is under-resolved", scalar.name()),
                format!("the {} near it", scalar.value_name()),
            ),
            Quantity::Outflow => {
                ("the dye is under-resolved".into(), "how well it has mixed where it leaves".into())
            }
            Quantity::Data(what) => {
                (format!("{what} is under-resolved"), "the flow that it drives".into())
            }
        };
        format!("{what}, most near {at}, so do not trust {result}")
    }

    /// Whether it is about a layer on a wall. Those are always too thin just after an impulsive start.
    pub fn is_of_a_wall(&self) -> bool {
        matches!(self.quantity, Quantity::Force(_) | Quantity::Flux(..))
    }
}

/// `by_cell` holds the indicator's parts, in the same measure. None if it is within its `limit`.
fn judge(
    quantity: Quantity,
    indicator: f64,
    limit: f64,
    by_cell: impl Iterator<Item = (CellId, f64)>,
) -> Option<Doubt> {
    let mut cells: Vec<_> =
        (indicator > limit).then(|| by_cell.filter(|own| own.1 > limit).collect())?;
    cells.sort_by(|a, b| b.1.total_cmp(&a.1));
    let cells: Vec<CellId> = cells.into_iter().map(|own| own.0).collect();
    (!cells.is_empty()).then_some(Doubt { quantity, severity: indicator / limit, cells })
}

fn judge_wall(quantity: Quantity, mesh: &Mesh, jumps: &Jumps, limit: f64) -> Option<Doubt> {
    let parts =
        jumps.iter().map(|&(edge, jump)| DVec2::new(jump, 1.0) * mesh.edge(edge).curve.length());
    let sums: DVec2 = parts.sum();
    judge(quantity, sums.x / sums.y, limit, jumps.iter().map(|&(edge, jump)| (edge.cell(), jump)))
}

/// The worst first. `scales` are the flow's own.
pub fn doubts(snapshot: &Snapshot, scales: Reference) -> Vec<Doubt> {
    let problem = snapshot.problem();
    let mut all = of_velocity(snapshot, &problem, scales);
    all.extend(
        problem.present_scalars().flat_map(|(scalar, _)| of_scalar(snapshot, &problem, scalar)),
    );
    all.extend(data_error(snapshot).filter(|error| error.share > MISSED_DATA).map(|error| Doubt {
        quantity: Quantity::Data(error.what),
        severity: error.share / MISSED_DATA,
        cells: vec![error.cell],
    }));
    all.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    all
}

fn boundaries(mesh: &Mesh) -> impl Iterator<Item = BoundaryId> {
    (0..mesh.boundaries.len()).map(BoundaryId::new)
}

fn of_velocity(snapshot: &Snapshot, problem: &Problem, scales: Reference) -> Vec<Doubt> {
    let (flow, mesh) = (&snapshot.flow, &*problem.mesh);
    let (modes, mut speed) = highest_modes(flow);
    if speed < REST_SPEED * scales.speed {
        return Vec::new();
    }
    let mut data = problem
        .conditions
        .iter()
        .flat_map(Condition::formulas)
        .chain(problem.body_force.iter().flatten());
    if data.any(Formula::uses_time) {
        speed = problem.reference.speed.clamp(speed, LARGEST_SWING * speed);
    }
    let on_walls = boundaries(mesh).filter_map(|wall| {
        judge_wall(Quantity::Force(wall), mesh, &velocity_jumps(snapshot, wall), SLIP * speed)
    });

    // A singular corner is rough on any mesh, and is left out.
    let singular = singular_vertices(problem, snapshot.controls.nu);
    let bodies = Region::around(mesh.holes().flat_map(|hole| hole.corners));
    let is_near = |cell: &CellId| {
        let (edge, at) = (mesh.edge(cell.edge()), mesh.ends(cell.edge())[0]);
        !edge.vertices.iter().any(|vertex| singular[vertex.index()])
            && (!bodies.min.is_finite()
                || at.distance(at.clamp(bodies.min, bodies.max)) < NEAR_FIELD * scales.length)
    };
    let near = || mesh.cell_ids().filter(is_near).map(|cell| (cell, modes[cell.index()]));
    let area = |cell| mesh.dual_map(cell).jacobian(DVec2::ZERO).determinant();
    let sums: DVec2 = near().map(|(cell, size)| DVec2::new(size * size, 1.0) * area(cell)).sum();
    let limit = NEAR_FIELD_MODES * MODES_BY_DEGREE[flow.degree] * speed;
    on_walls.chain(judge(Quantity::Flow, (sums.x / sums.y).sqrt(), limit, near())).collect()
}

fn of_scalar(snapshot: &Snapshot, problem: &Problem, scalar: Scalar) -> Vec<Doubt> {
    let (flow, mesh) = (&snapshot.flow, &*problem.mesh);
    let (Some(setup), Some(span)) = (problem.scalar(scalar), flow.span(scalar)) else {
        return Vec::new();
    };
    let on_walls = boundaries(mesh).filter_map(|wall| {
        judge_wall(
            Quantity::Flux(scalar, wall),
            mesh,
            &scalar_jumps(snapshot, scalar, wall),
            SCALAR_JUMP * span,
        )
    });
    let modes = scalar_modes(flow, scalar);
    // The error at a point is made upstream of it, so every rough cell counts as too coarse.
    let at_worst = |quantity, limit: f64, cells: &mut dyn Iterator<Item = CellId>| {
        let worst = cells.max_by(|a, b| modes[a.index()].total_cmp(&modes[b.index()]))?;
        let rough = mesh.cell_ids().zip(modes.iter().copied());
        let mut doubt =
            judge(quantity, modes[worst.index()], limit * MODES_BY_DEGREE[flow.degree], rough)?;
        doubt.cells.insert(0, worst);
        Some(doubt)
    };
    let at_probes = snapshot.case.probes.iter().enumerate().filter_map(|(index, probe)| {
        let mut cells =
            mesh.triangle(mesh.nearest(probe.at)).edges.into_iter().map(|edge| edge.cell());
        at_worst(Quantity::Probe(scalar, index), PROBE_MODES, &mut cells)
    });
    let has_source = setup.source.as_ref().is_some_and(Formula::uses_place);
    let at_source = at_worst(
        Quantity::Source(scalar),
        FRONT_MODES,
        &mut mesh.cell_ids().filter(|_| has_source),
    );
    let is_mixing = scalar == Scalar::Dye && problem.has_inflow_of(scalar);
    let outlets = mesh
        .boundary_edges()
        .filter(|edge| is_mixing && problem.conditions[edge.1.index()].is_open());
    let at_outlets =
        at_worst(Quantity::Outflow, FRONT_MODES, &mut outlets.map(|edge| edge.0.cell()));
    on_walls.chain(at_probes).chain(at_source).chain(at_outlets).collect()
}
