//! The rate of change of a flow, by the kernels of a step.

use crate::element::MAX_NODES;
use crate::flow::Scalar;
use crate::solver::Solver;
use crate::solver::convection::Convection;
use crate::solver::simd::Field;
use crate::solver::space::Space;
use crate::solver::viscosity::{Settings, Viscous};

/// The fields that are solved for together: u and v are 0 and 1, and the substances follow. A vector holds them cell
/// by cell, in the mesh's order.
#[derive(Clone, PartialEq)]
pub struct Parts(pub Vec<usize>);

impl Parts {
    pub fn has_velocity(&self) -> bool {
        self.0.contains(&0)
    }

    fn has_scalar(&self) -> bool {
        self.0.iter().any(|&part| part >= 2)
    }

    /// Of the velocity's field and of the substances'.
    pub fn gather(&self, space: &Space, fields: [&Field; 2]) -> Vec<f64> {
        let (nodes, mut values) = (space.nodes(), [0.0; MAX_NODES * MAX_NODES]);
        let mut out = Vec::with_capacity(space.layout.slots.len() * self.0.len() * nodes);
        for &slot in &space.layout.slots {
            for part in &self.0 {
                fields[part / 2].read(slot, part % 2 * nodes, &mut values[..nodes]);
                out.extend_from_slice(&values[..nodes]);
            }
        }
        out
    }
}

impl Solver {
    /// The velocity with whatever acts on it, and then each substance that is only carried.
    pub(super) fn groups(&self) -> Vec<Parts> {
        let is_active = |scalar| scalar == Scalar::Heat && self.buoyancy() != glam::DVec2::ZERO;
        let mut groups = vec![Parts(vec![0, 1])];
        for (scalar, _) in self.problem.present_scalars() {
            match is_active(scalar) {
                true => groups[0].0.push(2 + scalar.index()),
                false => groups.push(Parts(vec![2 + scalar.index()])),
            }
        }
        groups
    }

    /// The size that a part has.
    pub(super) fn scale_of(&self, part: usize) -> f64 {
        match (part.checked_sub(2), &self.transport) {
            (Some(c), Some(transport)) => transport.span()[c]
                .max(self.problem.scalars[c].as_ref().map_or(1.0, |setup| 1e-3 * setup.difference)),
            _ => self.flow_scales().speed,
        }
    }

    pub(super) fn unknowns(&self, parts: &Parts) -> Vec<f64> {
        let velocity = &self.fields.velocity.exact;
        parts.gather(
            &self.space,
            [velocity, self.transport.as_ref().map_or(velocity, |own| own.values())],
        )
    }

    pub(super) fn set_unknowns(&mut self, parts: &Parts, values: &[f64]) {
        let (nodes, slots) = (self.space.nodes(), self.space.layout.slots.iter());
        let places = slots.flat_map(|&slot| parts.0.iter().map(move |&part| (slot, part)));
        for ((slot, part), values) in places.zip(values.chunks_exact(nodes)) {
            let field = match &mut self.transport {
                Some(transport) if part >= 2 => transport.values_mut(),
                _ => &mut self.fields.velocity.exact,
            };
            field.write(slot, part % 2 * nodes, values);
        }
    }

    /// ∂/∂t at the present pressure. It leaves the viscous force and the substances' diffusion as a step needs them.
    /// What keeps a substance's total acts on all cells at once, so it can be left out where that is not `whole`.
    pub(super) fn residual(&mut self, parts: &Parts, whole: bool) -> Vec<f64> {
        self.fields.viscous.clear();
        self.projection.gradient.correct(
            &mut self.pool,
            &self.space,
            &mut self.fields,
            (None, None),
        );
        self.runge_kutta.plan(&self.space, 1, |_| [1, 0]);
        if parts.has_scalar() {
            self.find_carried_rates(whole);
        }
        let convection =
            Convection::new(&self.space, &self.boundaries, self.problem.scheme, self.inviscid());
        let (velocity, forcing, _) = self.fields.stepped();
        if self.problem.convection {
            self.runge_kutta.advance(&mut self.pool, convection, (velocity, forcing), 1.0);
        } else {
            velocity.change.copy_from(forcing);
        }
        let viscous = Viscous::of_velocity(
            &self.space,
            &self.laplacian,
            &self.boundaries,
            Settings::explicit(self.controls.nu, 0.0),
        );
        let (velocity, _, force) = self.fields.stepped();
        self.implicit.advance(&mut self.pool, viscous, velocity, force);
        let change = &self.fields.change;
        parts.gather(
            &self.space,
            [change, self.transport.as_ref().map_or(change, |own| own.change())],
        )
    }
}
