//! The unknowns and the work space that the phases of a step hand to each other.

use super::simd::{Field, MixedField};
use super::space::Space;
use crate::flow::Flow;

pub struct Fields {
    /// At the start of the step, and at its end once it is projected.
    pub velocity: MixedField,
    /// u* − uⁿ: what the step has added to the velocity so far.
    pub change: Field,
    /// The viscous force of the last step.
    pub viscous: Field,
    /// The body force and that of the given pressures. It is empty if the problem has neither.
    pub external: Field,
    /// Those and the last pressure's force: constant through the stages. Each step finds it anew, so
    /// it gathers no rounding errors, and a restored run has exactly the same.
    pub forcing: Field,
    /// Values on the faces. Between steps the first holds the velocity's.
    pub traces: [Field; 2],
    /// In the middle of the last step, by place, and then one block of zeros.
    pub pressure: Vec<f64>,
    /// G times it, in f64.
    pub pressure_gradient: Field,
    /// Δt times the last step's change of pressure, laid out likewise.
    pub impulse: Vec<f64>,
    /// The largest speed in each cell, in f64.
    pub speeds: Field,
    /// Likewise relative to the mesh, if that moves.
    pub relative_speeds: Field,
}

/// A field on its way through a step.
pub struct SteppedField<'a> {
    /// At the start of the step, in the working precision.
    pub start: &'a Field,
    /// What the step has added so far.
    pub change: &'a mut Field,
    /// Values on the faces. Convection needs those of `start` in the first.
    pub traces: [&'a mut Field; 2],
}

impl Fields {
    /// The velocity, with the forcing and the viscous force.
    pub fn stepped(&mut self) -> (SteppedField<'_>, &Field, &mut Field) {
        let Self { velocity, change, viscous, forcing, traces, .. } = self;
        (
            SteppedField { start: velocity.working(), change, traces: traces.each_mut() },
            forcing,
            viscous,
        )
    }

    /// Takes the pressure of a `flow` on the same mesh, as far as the two degrees share their modes.
    pub fn copy_pressure(&mut self, space: &Space, flow: &Flow) {
        let modes = space.modes();
        for (place, triangle) in space.layout.places.iter().zip(space.mesh.triangle_ids()) {
            let pressure = self.pressure[place * modes..][..modes].iter_mut();
            pressure.zip(flow.triangle_pressure(triangle)).for_each(|(new, old)| *new = *old);
        }
    }

    pub fn new(space: &Space, is_forced: bool) -> Self {
        let pressure = vec![0.0; (space.layout.places.len() + 1) * space.modes()];
        let (kernels, count, entries) = (&space.kernels, space.batch_count(), 2 * space.nodes());
        Self {
            velocity: MixedField::zeros([kernels.wide, kernels.working], count, entries),
            change: space.working_field(),
            viscous: space.working_field(),
            external: Field::zeros(kernels.wide, count, if is_forced { entries } else { 0 }),
            forcing: space.working_field(),
            traces: [space.face_field(), space.face_field()],
            pressure_gradient: space.vector_field(),
            impulse: pressure.clone(),
            pressure,
            speeds: Field::zeros(kernels.wide, count, 1),
            relative_speeds: Field::zeros(kernels.wide, count, 1),
        }
    }
}
