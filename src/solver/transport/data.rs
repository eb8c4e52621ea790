//! The data of the scalars: values and fluxes on the boundary, and sources.

use glam::{DMat2, DVec2};

use crate::element::{AdaptiveRule, Gauss, Integrand, MAX_NODES};
use crate::error::Result;
use crate::flow::Scalar;
use crate::formula::{Formula, Interval};
use crate::solver::body_force::project_formulas;
use crate::solver::operators::Operators;
use crate::solver::problem::{Problem, ScalarCondition, evaluate};
use crate::solver::simd::Field;
use crate::solver::space::{
    BoundaryEdge, BoundaryValues, PlacedFormula, Space, When, negligible_size,
};

/// A given velocity is sampled after so many reference times, to tell whether fluid crosses its edge.
/// They are arbitrary, but no round numbers, at which a formula is likely to vanish.
const SAMPLE_TIMES: [f64; 5] = [0.0, 0.37, 1.13, 7.7, 61.0];
/// It slides along the edge if its normal part is below this share, which allows for the error in the
/// normal of a curved edge.
const GRAZING: f64 = 1e-3;

/// What a given velocity does at an edge.
#[derive(Clone, Copy, PartialEq)]
pub enum Throughflow {
    /// It is at rest, or slides.
    Sealed,
    Inlet,
    /// Fluid leaves, or may go either way.
    Open,
}

pub fn throughflow(problem: &Problem, edge: &BoundaryEdge, nu: f64) -> Throughflow {
    let is_wall = edge.on_body || edge.behaviour.is_wall;
    match throughflow_at_rest(problem, edge, nu) {
        Throughflow::Sealed if problem.motion.is_some() && !is_wall => Throughflow::Open,
        throughflow => throughflow,
    }
}

fn throughflow_at_rest(problem: &Problem, edge: &BoundaryEdge, nu: f64) -> Throughflow {
    let Some(formulas) = problem.conditions[edge.boundary.index()].given_velocity() else {
        return if edge.behaviour.is_open { Throughflow::Open } else { Throughflow::Sealed };
    };
    let (mut enters, mut leaves, mut moves) = (false, false, false);
    for (point, time) in edge
        .points
        .iter()
        .flat_map(|point| SAMPLE_TIMES.map(|time| (point, time * problem.reference.time())))
    {
        let velocity =
            DVec2::from(formulas.each_ref().map(|formula| formula.eval(point.at, time, nu)));
        let (outward, least) =
            (velocity.dot(point.normal.normalize()), GRAZING * velocity.length());
        (enters, leaves, moves) =
            (enters || outward < -least, leaves || outward > least, moves || least > 0.0);
    }
    match (enters, leaves) {
        (true, false) => Throughflow::Inlet,
        (false, false) if moves || !formulas.iter().any(Formula::uses_time) => Throughflow::Sealed,
        _ => Throughflow::Open,
    }
}

pub struct ScalarData {
    /// By boundary edge.
    pub throughflows: Vec<Throughflow>,
    /// By boundary row, the factors on the given velocity and on the cell's own in what crosses it.
    pub crossing: Field,
    /// The given values, or else the neutral ones, less the datum.
    pub given: BoundaryValues,
    /// The least and the most of those that reach the fluid.
    pub range: [DVec2; 2],
    /// By scalar, whether streams with different values flow in.
    pub has_inflow_front: [bool; 2],
    /// The sources and the given fluxes. It is empty if there are none.
    pub external: Field,
    /// The least and the most of it, with zero.
    pub rates: [DVec2; 2],
    /// The integral of its size.
    pub power: DVec2,
    /// By boundary, the integral of the given heat flux.
    pub heat_fluxes: Vec<f64>,
    sources: Option<[Formula; 2]>,
    pub values_vary: bool,
    pub external_varies: bool,
}

impl ScalarData {
    pub fn new(Operators { space, problem, boundaries, .. }: &Operators, nu: f64) -> Self {
        let throughflows: Vec<_> =
            boundaries.edges.iter().map(|edge| throughflow(problem, edge, nu)).collect();
        let mut crossing = Field::zeros(space.kernels.working, space.layout.boundary_count, 2);
        for (edge, _) in
            boundaries.edges.iter().zip(&throughflows).filter(|pair| *pair.1 != Throughflow::Sealed)
        {
            crossing.write(edge.row, usize::from(edge.behaviour.is_open), &[1.0]);
        }
        let sources = problem.scalars.each_ref().map(|setup| setup.as_ref()?.source.clone());
        let conditions = || problem.present_scalars().flat_map(|(_, setup)| &setup.conditions);
        let fluxes = || {
            conditions()
                .filter(|condition| matches!(condition, ScalarCondition::Neumann(_)))
                .filter_map(ScalarCondition::formula)
        };
        let has_external = sources.iter().flatten().chain(fluxes()).next().is_some();
        let entries = if has_external { 2 * space.nodes() } else { 0 };
        Self {
            throughflows,
            crossing,
            given: BoundaryValues::new(space),
            range: [DVec2::ZERO; 2],
has_inflow_front: [false; 2],
            external: Field::zeros(space.kernels.working, space.batch_count(), entries),
            rates: [DVec2::ZERO; 2],
            power: DVec2::ZERO,
            heat_fluxes: vec![0.0; space.mesh.boundaries.len()],
            values_vary: conditions().any(
                |condition| matches!(condition, ScalarCondition::Dirichlet(value) if problem.varies(value)),
            ),
            external_varies: sources
                .iter()
                .flatten()
                .chain(fluxes())
                .any(|formula| problem.varies(formula)),
            sources: sources
                .iter()
                .any(Option::is_some)
                .then(|| sources.map(|source| source.unwrap_or(Formula::constant(0.0)))),
        }
    }

    /// Sets the values at the end of the step.
    pub fn sample_values(
        &mut self,
        operators: &Operators,
        time: f64,
        nu: f64,
        datum: DVec2,
    ) -> Result<()> {
        let n = operators.space.side();
        self.range = [datum; 2];
        for (scalar, setup) in operators.problem.present_scalars() {
            let (c, mut inflow) = (scalar.index(), Interval::around([]));
            for (edge, &throughflow) in operators.boundaries.edges.iter().zip(&self.throughflows) {
                let mut note = |value: f64| {
                    if throughflow != Throughflow::Sealed && !edge.behaviour.is_open
                        || setup.conditions[edge.boundary.index()].formula().is_some()
                            && edge.behaviour.is_open
                    {
                        inflow =
                            Interval { low: inflow.low.min(value), high: inflow.high.max(value) };
                    }

                    (self.range[0][c], self.range[1][c]) =
                        (self.range[0][c].min(value), self.range[1][c].max(value))
                };
                let mut values = [setup.neutral - datum[c]; MAX_NODES];
                if let ScalarCondition::Dirichlet(formula) =
                    &setup.conditions[edge.boundary.index()]
                {
                    values = edge_integrals(
                        operators,
                        edge,
                        scalar.value_name(),
                        formula,
                        time,
                        nu,
                        |value, weight, _| {
                            note(value);
                            (value - datum[c]) * weight
                        },
                    )?;
                    values
                        .iter_mut()
                        .zip(&Gauss::of(n).weights)
                        .for_each(|(value, weight)| *value /= weight);
                } else if throughflow != Throughflow::Sealed {
                    note(setup.neutral);
                }
                self.given.end.write(edge.row, c * n, &values[..n]);
            }
            self.has_inflow_front[c] = inflow.width() > 0.0;
        }
        Ok(())
    }

    pub fn sample_external(&mut self, operators: &Operators, time: f64, nu: f64) -> Result<()> {
        let Operators { space, problem, boundaries, .. } = operators;
        let (n, nodes, at_wall) =
            (space.side(), space.nodes(), Gauss::of(space.side()).values(-1.0));
        match &self.sources {
            Some(sources) => project_formulas(
                space,
                "the source",
                sources,
                boundaries.when(time, nu, 0.5),
                n,
                DMat2::IDENTITY,
                &mut self.external,
            )?,
            None => self.external.clear(),
        }
        for (c, source) in
            self.sources.iter().flatten().enumerate().filter(|(_, source)| source.uses_place())
        {
            refine_projection(space, source, boundaries.when(time, nu, 0.5), c, &mut self.external);
        }
        self.heat_fluxes.fill(0.0);
        for (scalar, setup) in problem.present_scalars() {
            for edge in &boundaries.edges {
                let ScalarCondition::Neumann(formula) = &setup.conditions[edge.boundary.index()]
                else {
                    continue;
                };
                let parts = edge_integrals(
                    operators,
                    edge,
                    scalar.flux_name(),
                    formula,
                    time,
                    nu,
                    |flux, _, length| flux * length,
                )?;
                if scalar == Scalar::Heat {
                    self.heat_fluxes[edge.boundary.index()] += parts[..n].iter().sum::<f64>();
                }
                let mut rates = space.masses(edge.slot);
                for (node, rate) in rates[..nodes].iter_mut().enumerate() {
                    *rate = parts[node % n] * at_wall[node / n] / *rate;
                }
                space.constrain_cell(edge.slot, &mut rates[..nodes]);
                self.external.add_to(edge.slot, scalar.index() * nodes, 1.0, &rates[..nodes]);
            }
        }
        (self.rates, self.power) = Default::default();
        for &slot in space.layout.slots.iter().filter(|_| !self.external.is_empty()) {
            let mut rates = [0.0; 2 * MAX_NODES * MAX_NODES];
            self.external.read(slot, 0, &mut rates);
            let mut whole = DVec2::ZERO;
            for (node, mass) in space.masses(slot)[..nodes].iter().enumerate() {
                let rate = DVec2::new(rates[node], rates[nodes + node]);
                (self.rates, whole) =
                    ([self.rates[0].min(rate), self.rates[1].max(rate)], whole + rate * mass);
            }
            self.power += whole.abs();
        }
        Ok(())
    }
}

/// For each nodal function on an edge, the sum of it times `term`(value, weight, share of the length).
fn edge_integrals(
    Operators { space, boundaries, .. }: &Operators,
    edge: &BoundaryEdge,
    key: &str,
    formula: &Formula,
    time: f64,
    nu: f64,
    mut term: impl FnMut(f64, f64, f64) -> f64,
) -> Result<[f64; MAX_NODES]> {
    let (name, mut sums) = (&space.mesh.boundaries[edge.boundary.index()].name, [0.0; MAX_NODES]);
    let (when, curve) = (boundaries.when(time, nu, 1.0), &space.mesh.edge(edge.cell.edge()).curve);
    let mut add = |at: DVec2, weight: f64, length: f64, basis: &[f64; MAX_NODES]| {
        let what = format_args!("the {key} on `{name}`");
        let term = term(
            evaluate(formula, what, when.pose.transform_point2(at), time, nu)?,
            weight,
            length,
        );
        sums.iter_mut().zip(basis).for_each(|(sum, basis)| *sum += term * basis);
        Ok(())
    };
    let integrand = PlacedFormula { formula, when, place: |at: DVec2| curve.point(at.x) };
    let rule = AdaptiveRule::on_edge(&integrand, edge.points.len());
    let mut outcome = Ok(());
    if formula.uses_place() && rule.is_needed(0.0) {
        rule.for_each_point(negligible_size(formula, &space.mesh, when), &mut |at, weight| {
            let (length, basis) =
                (weight * curve.tangent(at.x).length(), Gauss::of(space.side()).values(at.x));
            if outcome.is_ok() {
                outcome = add(curve.point(at.x), weight, length, &basis);
            }
        });
    } else {
        outcome =
            (edge.points.iter().zip(&boundaries.basis)).try_for_each(|(point, (weight, basis))| {
                add(point.at, *weight, point.normal.length(), basis)
            });
    }
    outcome.map(|()| sums)
}

/// Projects a `source` anew onto component c of `field`, in each cell whose nodes miss some of it.
fn refine_projection(space: &Space, source: &Formula, when: When, c: usize, field: &mut Field) {
    let (n, nodes, negligible) =
        (space.side(), space.nodes(), negligible_size(source, &space.mesh, when));
    for (cell, &slot) in space.mesh.cell_ids().zip(&space.layout.slots) {
        let map = space.mesh.dual_map(cell);
        let integrand = PlacedFormula { formula: source, when, place: |at| map.point(at) };
        let rule = AdaptiveRule::in_cell(&integrand, n);
        if !rule.is_needed(negligible) {
            continue;
        }
        let mut values = [0.0; MAX_NODES * MAX_NODES];
        rule.for_each_point(negligible, &mut |at, weight| {
            let amount = integrand.value(at) * weight * map.jacobian(at).determinant();
            let [along, across] = [at.x, at.y].map(|x| Gauss::of(n).values(x));
            for (node, value) in values[..nodes].iter_mut().enumerate() {
                *value += amount * along[node % n] * across[node / n];
            }
        });
        values
            .iter_mut()
            .zip(space.masses(slot))
            .take(nodes)
            .for_each(|(value, mass)| *value /= mass);
        // A point may have hit a singularity that the nodes do not.
        if values.iter().all(|value| value.is_finite()) {
            space.constrain_cell(slot, &mut values[..nodes]);
            field.write(slot, c * nodes, &values[..nodes]);
        }
    }
}
