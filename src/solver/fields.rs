//! The unknowns and the work space that the phases of a step hand to each other.

use super::simd::{Field, Portable, by_degree};
use super::space::Space;

pub struct Fields {
    /// At the start of the step, and at its end once it is projected.
    pub velocity: Field,
    /// The velocity on its way through the step.
    pub provisional: Field,
    /// The viscous force of the last step.
    pub viscous: Field,
    /// That, the last pressure's force and the body force: constant through the stages.
    pub forcing: Field,
    /// Values on the faces. Between steps the first holds the velocity's.
    pub traces: [Field; 2],
    /// In the middle of the last step, by place, and then one block of zeros.
    pub pressure: Vec<f64>,
    /// Δt times the last step's change of pressure, laid out likewise.
    pub impulse: Vec<f64>,
    /// The largest speed in each cell.
    pub speeds: Field,
}

impl Fields {
    pub fn new(space: &Space) -> Self {
        let pressure = vec![0.0; (space.layout.places.len() + 1) * space.modes()];
        Self {
            velocity: space.vector_field(),
            provisional: space.vector_field(),
            viscous: space.vector_field(),
            forcing: space.vector_field(),
            traces: [space.face_field(), space.face_field()],
            impulse: pressure.clone(),
            pressure,
            speeds: Field::zeros(space.batch_count(), 1),
        }
    }

    /// Finds the traces and the speeds of a velocity that no projection has left.
    pub fn survey(&mut self, space: &Space) {
        let (mut traces, mut speeds) = (self.traces[0].rows_mut(), self.speeds.rows_mut());
        by_degree!(
            space.kernels.degree,
            for batch in 0..space.batch_count() {
                let (cells, u) =
                    (space.cells::<_, N>(Portable, batch), &self.velocity.typed()[batch]);
                *speeds.typed(batch) = cells.survey(u, traces.typed(batch)).lanes;
            }
        )
    }
}
