//! The steady equations: the rate of change of a solver's flow, by the kernels of a step.

use glam::DVec2;

use crate::element::MAX_NODES;
use crate::error::Result;
use crate::flow::Scalar;
use crate::solver::operators::Operators;
use crate::solver::pressure::Completion;
use crate::solver::simd::Field;
use crate::solver::space::Space;
use crate::solver::viscosity::ViscousSettings;
use crate::solver::{Solver, momentum, transport};

/// A scalar that is uniform still has this share of its reference difference as its size. It only
/// keeps the norm and the finite differences defined.
const LEAST_SCALAR_SIZE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Variable {
    /// By component.
    Velocity(usize),
    Scalar(Scalar),
}

/// The variables that are solved for together. A vector holds them cell by cell, in the mesh's order.
#[derive(Clone, PartialEq)]
pub struct Group(pub Vec<Variable>);

impl Group {
    pub fn has_velocity(&self) -> bool {
        self.0.contains(&Variable::Velocity(0))
    }

    fn has_scalar(&self) -> bool {
        self.0.iter().any(|variable| matches!(variable, Variable::Scalar(_)))
    }

    fn gather(&self, space: &Space, velocity: &Field, scalars: &Field) -> Vec<f64> {
        let (nodes, mut values) = (space.nodes(), [0.0; MAX_NODES * MAX_NODES]);
        let mut out = Vec::with_capacity(space.layout.slots.len() * self.0.len() * nodes);
        for &slot in &space.layout.slots {
            for &variable in &self.0 {
                let (field, c) = match variable {
                    Variable::Velocity(c) => (velocity, c),
                    Variable::Scalar(scalar) => (scalars, scalar.index()),
                };
                field.read(slot, c * nodes, &mut values[..nodes]);
                out.extend_from_slice(&values[..nodes]);
            }
        }
        out
    }
}

/// It borrows a solver for its operators, and works on its flow.
pub struct Equations<'a> {
    pub solver: &'a mut Solver,
}

impl Equations<'_> {
    pub fn space(&self) -> &Space {
        &self.solver.operators.space
    }

    /// The velocity with the scalar that acts on it, and then each passive scalar.
    pub fn groups(&self) -> Vec<Group> {
        let Solver { operators, controls, .. } = &*self.solver;
        let is_buoyant = transport::buoyancy(operators, *controls) != DVec2::ZERO;
        let mut groups = vec![Group(vec![Variable::Velocity(0), Variable::Velocity(1)])];
        for (scalar, _) in operators.problem.present_scalars() {
            match scalar == Scalar::Heat && is_buoyant {
                true => groups[0].0.push(Variable::Scalar(scalar)),
                false => groups.push(Group(vec![Variable::Scalar(scalar)])),
            }
        }
        groups
    }

    /// The size that each variable has.
    pub fn sizes(&self, group: &Group) -> Vec<f64> {
        let size = |&variable: &Variable| match (variable, &self.solver.transport) {
            (Variable::Scalar(scalar), Some(transport)) => {
                let setup = self.solver.problem().scalar(scalar);
                let least = setup.map_or(1.0, |setup| LEAST_SCALAR_SIZE * setup.difference);
                transport.span()[scalar.index()].max(least)
            }
            _ => self.solver.scales().reference().speed,
        };
        group.0.iter().map(size).collect()
    }

    pub fn unknowns(&self, group: &Group) -> Vec<f64> {
        let velocity = &self.solver.fields.velocity.exact;
        let scalars = self.solver.transport.as_ref().map_or(velocity, |own| own.values());
        group.gather(self.space(), velocity, scalars)
    }

    pub fn set_unknowns(&mut self, group: &Group, values: &[f64]) {
        let Solver { operators, fields, transport, .. } = &mut *self.solver;
        let (nodes, slots) = (operators.space.nodes(), operators.space.layout.slots.iter());
        let places = slots.flat_map(|&slot| group.0.iter().map(move |&variable| (slot, variable)));
        for ((slot, variable), values) in places.zip(values.chunks_exact(nodes)) {
            match (variable, &mut *transport) {
                (Variable::Velocity(c), _) => fields.velocity.exact.write(slot, c * nodes, values),
                (Variable::Scalar(scalar), Some(transport)) => {
                    transport.values_mut().write(slot, scalar.index() * nodes, values)
                }
                (Variable::Scalar(_), None) => {}
            }
        }
    }

    /// ∂/∂t at the present pressure. It leaves the viscous force and the scalars' diffusion as a step
    /// needs them. What keeps a scalar's total couples all cells, so it is left out unless the residual
    /// is to be `conservative`.
    pub fn residual(&mut self, group: &Group, conservative: bool) -> Vec<f64> {
        let scales = self.solver.scales();
        let Solver { operators, fields, transport, controls, .. } = &mut *self.solver;
        let Operators { pool, space, projection, runge_kutta, .. } = operators;
        fields.viscous.clear();
        projection.gradient.correct(pool, space, fields, None, None);
        runge_kutta.assign_uniform(space, 1);
        if let Some(transport) = transport.as_mut().filter(|_| group.has_scalar()) {
            transport.find_rates(operators, fields, *controls, conservative);
        }
        momentum::convect(operators, fields, &scales, 1.0);
        momentum::solve_viscosity(operators, fields, ViscousSettings::explicit(controls.nu, 0.0));
        let scalars = transport.as_ref().map_or(&fields.change, |own| own.change());
        group.gather(&operators.space, &fields.change, scalars)
    }

    /// Leaves the solver as a step would that changes nothing.
    pub fn declare_steady(&mut self) -> Result<()> {
        let flow = self.solver.scales().reference();
        self.solver.operators.remove_divergence(&mut self.solver.fields, flow, Completion::Full)?;
        // The penalty leaves its rounding errors in the pressure, times γ.
        let all = Group(self.groups().into_iter().flat_map(|group| group.0).collect());
        self.residual(&all, true);
        let Solver { operators, fields, transport, .. } = &mut *self.solver;
        operators.projection.load(&mut operators.pool, &operators.space, &fields.change, None);
        operators.solve_pressure(false, flow, Completion::Full, &mut fields.impulse)?;
        for (pressure, more) in fields.pressure.iter_mut().zip(&mut fields.impulse) {
            *pressure += std::mem::take(more);
        }
        // Before, so that the buoyancy is not extrapolated, and after, since the update resets the monitors.
        transport.iter_mut().for_each(|transport| transport.declare_steady());
        self.solver.update_derived()?;
        if let Some(transport) = &mut self.solver.transport {
            transport.admit_sources();
            transport.declare_steady();
        }
        self.solver.monitor.declare_steady();
        Ok(())
    }
}
