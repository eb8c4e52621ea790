//! Keeping the reference length, speed and temperature difference true through an edit.
//!
//! A case may refer to a radius or a diameter, and to a mean or a peak speed. So each is scaled by
//! the factor that the edit has changed its measure by. The fluid and the springs stay as they are.

use glam::DVec2;

use crate::case::input::{Expression, FreedomInput, Located};
use crate::case::model::Case;
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::mesh::geometry::{Body, Geometry, Shape};
use crate::mesh::{BoundaryId, bounds_of};
use crate::solver::{Condition, ScalarCondition};
use crate::text::significant;

/// Lengths or speeds that differ by less than this fraction are the same. It covers the error of
/// measuring a body from its mesh, and of integrating a profile.
const SAME: f64 = 1e-3;
/// Without a body, L belongs to the enclosure if it is within this factor of its width or height.
/// That takes in a channel's half-height and its hydraulic diameter.
const ENCLOSURE_FACTOR: f64 = 2.0 * (1.0 + SAME);
/// Data are sampled over the second half of the run, when a ramp is over. A case with no end is
/// taken to last this many L/U, as in `run`.
const DURATION: f64 = 50.0;
/// A design choice: it finds the peak of a sine to 0.01 %, whatever its frequency.
const TIME_SAMPLES: u32 = 256;
/// An inflow that falls below this fraction of its peak is an oscillation, and goes by its
/// amplitude. Otherwise it is a stream with a ripple. A design choice.
const STOPPED: f64 = 0.1;

/// A measure before and after the edit.
#[derive(Clone, Copy)]
struct Measured {
    before: Option<f64>,
    after: f64,
}

impl Measured {
    fn applied_to(self, reference: f64) -> f64 {
        let is_same = |a: f64, b: f64| (a / b - 1.0).abs() < SAME;
        let value = match self.before {
            Some(before) if is_same(before, self.after) => return reference,
            Some(before) if !is_same(before, reference) => reference * self.after / before,
            _ => self.after,
        };
        significant(value, 4)
            .parse()
            .ok()
            .filter(|value: &f64| value.is_normal())
            .unwrap_or(reference)
    }
}

/// What a boundary with a given velocity contributes to the flow.
#[derive(Clone, Copy)]
struct Stream {
    speed: f64,
    /// The largest flow rate into the fluid.
    inflow: f64,
}

impl Case {
    /// Scales the reference values of this edited case, and says so in a note.
    pub(super) fn follow_edit(&mut self, before: &Self) -> Located<()> {
        let (old, mut changed) = (self.problem.reference, Vec::new());
        let mut follow = |symbol, reference: f64, measured: Option<Measured>| {
            let value = measured.map_or(reference, |measured| measured.applied_to(reference));
            changed.extend((value != reference).then(|| format!("{symbol} = {value}")));
            value
        };
        let speed = follow("U", old.speed, self.measured_speed(before));
        let length = follow("L", old.length, self.measured_length(before));
        let temperature = self.measured_temperature(before);
        if let Some(heat) = &mut self.problem.scalars[Scalar::Heat.index()] {
            heat.difference = follow("ΔT", heat.difference, temperature);
        }
        (self.problem.reference.speed, self.problem.reference.length) = (speed, length);
        if !changed.is_empty() {
            self.notes.push(format!("the dimensionless numbers now use {}", changed.join(", ")));
        } else if self.has_other_drive(before) {
            self.notes.push(format!(
                "Re and the coefficients still use U = {}, as a pressure does not fix the speed",
                significant(speed, 4)
            ));
        }
        if self.problem.reference != old {
            self.fix_stiffnesses();
        }
        self.evaluate_motion()
    }

    /// A spring that is given by its reduced velocity would change with L and U.
    fn fix_stiffnesses(&mut self) {
        let (Some(input), Some(motion)) = (&mut self.motion, &self.problem.motion) else { return };
        for (input, freedom) in input.freedoms.iter_mut().zip(&motion.freedoms) {
            if let (Some(FreedomInput::Spring(input)), Some(spring)) = (input, freedom.spring())
                && input.reduced_velocity.take().is_some()
            {
                input.stiffness = Some(Expression::number("stiffness", spring.stiffness));
            }
        }
    }

    /// Whether a flow with no inlet has been given other pressures.
    fn has_other_drive(&self, before: &Self) -> bool {
        let pressures = |case: &Self| -> Vec<Formula> {
            case.problem.conditions.iter().filter_map(Condition::given_pressure).cloned().collect()
        };
        pressures(self) != pressures(before) && self.main_stream().is_none()
    }

    fn boundary_ids(&self) -> impl Iterator<Item = BoundaryId> + use<> {
        (0..self.problem.conditions.len()).map(BoundaryId::new)
    }

    /// The times at which to sample these formulas. Steps of the golden ratio alias with no period.
    fn sample_times(&self, formulas: &[Formula]) -> Vec<f64> {
        let end = self.t_end.unwrap_or(DURATION * self.problem.reference.time());
        let count = if formulas.iter().any(Formula::uses_time) { TIME_SAMPLES } else { 1 };
        let share = |k: u32| (f64::from(k) * std::f64::consts::GOLDEN_RATIO).fract();
        (0..count).map(|k| end * (1.0 + share(k)) / 2.0).collect()
    }

    /// Two Gauss points on each edge, each with the outward normal times its weight.
    fn quadrature(&self, boundary: BoundaryId) -> Vec<[DVec2; 2]> {
        let (mesh, node) = (&self.problem.mesh, 3f64.sqrt().recip());
        let edges = mesh.boundary_edges().filter(|edge| edge.1 == boundary);
        let curves = edges.map(|(id, _)| mesh.edge(id).curve);
        curves.flat_map(|curve| [-node, node].map(|t| [curve.point(t), curve.normal(t)])).collect()
    }

    fn stream(&self, boundary: BoundaryId) -> Option<Stream> {
        let formulas = self.problem.conditions[boundary.index()].given_velocity()?;
        let points = self.quadrature(boundary);
        let length: f64 = points.iter().map(|[_, normal]| normal.length()).sum();
        let (mut low, mut high, mut inflow) = (f64::INFINITY, 0f64, 0f64);
        for time in self.sample_times(formulas) {
            let (mut speed, mut rate) = (0.0, 0.0);
            for &[at, normal] in &points {
                let velocity =
                    DVec2::from(formulas.each_ref().map(|f| f.eval(at, time, self.controls.nu)));
                speed += velocity.length() * normal.length() / length;
                rate -= velocity.dot(normal);
            }
            (low, high, inflow) = (low.min(speed), high.max(speed), inflow.max(rate));
        }
        let speed = if low < STOPPED * high { high } else { low.midpoint(high) };
        // A sliding wall has an inflow of rounding errors.
        let inflow = if inflow > SAME * speed * length { inflow } else { 0.0 };
        speed.is_normal().then_some(Stream { speed, inflow })
    }

    /// The inlet with the largest flow rate, or else the fastest wall.
    fn main_stream(&self) -> Option<(BoundaryId, Stream)> {
        let streams = self.boundary_ids().filter_map(|id| Some((id, self.stream(id)?)));
        streams.max_by(|(_, a), (_, b)| {
            a.inflow.total_cmp(&b.inflow).then(a.speed.total_cmp(&b.speed))
        })
    }

    fn measured_speed(&self, before: &Self) -> Option<Measured> {
        let Some((id, old)) = before.main_stream() else {
            let (_, new) = self.main_stream().filter(|_| !self.problem.is_forced())?;
            return Some(Measured { before: None, after: new.speed });
        };
        let same =
            self.problem.mesh.boundary_named(&before.problem.mesh.boundaries[id.index()].name);
        let condition = &before.problem.conditions[id.index()];
        // On another mesh the same profile would integrate to a slightly different speed.
        if same.is_some_and(|same| self.problem.conditions[same.index()] == *condition) {
            return None;
        }
        let new =
            same.and_then(|same| self.stream(same)).or_else(|| Some(self.main_stream()?.1))?;
        Some(Measured { before: Some(old.speed), after: new.speed })
    }

    /// L belongs to the body whose size is nearest to it, unless the enclosure's is nearer.
    fn measured_length(&self, before: &Self) -> Option<Measured> {
        let (old, new) = (before.geometry()?, self.geometry()?);
        let distance = |size: f64| (size / before.problem.reference.length).ln().abs();
        // Of bodies of one size, the first is taken.
        let rank = |body: &Body| (distance(length_of(body)) / SAME).round() as u64;
        let nearest = old.bodies.iter().enumerate().min_by_key(|(_, body)| rank(body));
        let [low, high] = bounds_of(old.enclosure.outline());
        let to_enclosure = distance(high.x - low.x).min(distance(high.y - low.y));
        let to_body = nearest.map_or(f64::INFINITY, |(_, body)| distance(length_of(body)));
        if to_enclosure + SAME < to_body && to_enclosure < ENCLOSURE_FACTOR.ln() {
            return None;
        }
        let same = nearest.and_then(|(index, _)| counterpart(old, index, new)).map(length_of);
        let after = same.or_else(|| new.bodies.iter().map(length_of).reduce(f64::max))?;
        Some(Measured { before: nearest.map(|(_, body)| length_of(body)), after })
    }

    /// A formula's finite values on a boundary.
    fn values_on(&self, boundary: BoundaryId, formula: &Formula) -> Vec<f64> {
        let (points, nu) = (self.quadrature(boundary), self.controls.nu);
        let times = self.sample_times(std::slice::from_ref(formula));
        let values =
            times.iter().flat_map(|&t| points.iter().map(move |&[at, _]| formula.eval(at, t, nu)));
        values.filter(|value| value.is_finite()).collect()
    }

    /// The range of the temperatures that are held or flow in. If they are all one, it is the
    /// range of those and the initial temperature.
    fn temperature_span(&self) -> Option<f64> {
        let heat = self.problem.scalar(Scalar::Heat)?;
        let given = |id: BoundaryId| match &heat.conditions[id.index()] {
            ScalarCondition::Dirichlet(formula) => self.values_on(id, formula),
            _ => {
                Vec::from_iter(self.stream(id).filter(|own| own.inflow > 0.0).map(|_| heat.neutral))
            }
        };
        let span = |values: &[f64]| {
            let [low, high] = bounds_of(values.iter().map(|&value| DVec2::splat(value)));
            Some(high.x - low.x).filter(|&span| span > 0.0)
        };
        let mut values: Vec<f64> = self.boundary_ids().flat_map(given).collect();
        span(&values).or_else(|| {
            let is_held = |condition: &_| matches!(condition, ScalarCondition::Dirichlet(_));
            let centres = self.problem.mesh.triangles.iter().map(|triangle| triangle.centre);
            values.extend(centres.map(|at| heat.initial.eval(at, 0.0, self.controls.nu)));
            span(&values).filter(|_| heat.conditions.iter().any(is_held))
        })
    }

    fn largest_heat_flux(&self) -> Option<f64> {
        let heat = self.problem.scalar(Scalar::Heat)?;
        let fluxes = self.boundary_ids().flat_map(|id| match &heat.conditions[id.index()] {
            ScalarCondition::Neumann(formula) => self.values_on(id, formula),
            _ => Vec::new(),
        });
        fluxes.map(f64::abs).reduce(f64::max).filter(|&flux| flux > 0.0)
    }

    /// Where only a flux heats the fluid, its temperatures are in proportion to that.
    fn measured_temperature(&self, before: &Self) -> Option<Measured> {
        let conditions = |case: &Self| -> Vec<ScalarCondition> {
            let all =
                case.problem.scalar(Scalar::Heat).into_iter().flat_map(|heat| &heat.conditions);
            all.filter(|condition| condition.formula().is_some()).cloned().collect()
        };
        if conditions(self) == conditions(before) {
            return None;
        }
        match self.temperature_span() {
            Some(after) => Some(Measured { before: before.temperature_span(), after }),
            None => Some(Measured {
                before: Some(before.largest_heat_flux()?),
                after: self.largest_heat_flux()?,
            }),
        }
    }
}

/// The diameter, width, length or chord.
fn length_of(body: &Body) -> f64 {
    let Shape::Polygon { points, .. } = &body.shape else { return body.size };
    let [low, high] = bounds_of(points.iter().copied());
    body.size * (high - low).max_element()
}

/// What has become of an `old` body. The copies in an array share their name.
fn counterpart<'a>(old: &Geometry, index: usize, new: &'a Geometry) -> Option<&'a Body> {
    let is_namesake = |body: &&Body| body.name == old.bodies[index].name;
    new.bodies
        .iter()
        .filter(is_namesake)
        .nth(old.bodies[..index].iter().filter(is_namesake).count())
}
