//! How many triangles this computer can afford while the flow keeps moving.

use std::time::Duration;

use crate::simulation::Simulation;

/// At this many steps a second, a street that is resolved at Re 2000 sheds a vortex every few seconds.
const STEPS_A_SECOND: f64 = 120.0;
const FEWEST_TRIANGLES: usize = 1000;
/// The cost is the least mean over so many steps: the rest is other programs' doing.
const BATCH: u32 = 25;
/// That least rises by this factor a batch, so that it follows a flow that gets dearer.
const FORGETTING: f64 = 1.01;
/// The allowance moves only when it is off by this factor.
const STEADYING: f64 = 1.25;

#[derive(Default)]
pub struct Allowance {
    /// The steps of this batch, and their seconds for each triangle.
    batch: (u32, f64),
    /// Seconds for a step and a triangle, and the degree that they are of.
    cost: Option<(f64, usize)>,
    triangles: Option<f64>,
}

impl Allowance {
    pub fn note(&mut self, simulation: &Simulation, step: Duration) {
        let degree = simulation.controls().degree;
        if self.cost.take_if(|cost| cost.1 != degree).is_some() {
            self.batch = (0, 0.0);
        }
        self.batch = (
            self.batch.0 + 1,
            self.batch.1 + step.as_secs_f64() / simulation.mesh().triangles.len() as f64,
        );
        if self.batch.0 == BATCH {
            let mean = std::mem::take(&mut self.batch).1 / f64::from(BATCH);
            let cost = self.cost.map_or(mean, |(least, _)| mean.min(least * FORGETTING));
            let affordable = (STEPS_A_SECOND * cost).recip();
            self.triangles
                .take_if(|kept| !(1.0 / STEADYING..STEADYING).contains(&(affordable / *kept)));
            self.triangles.get_or_insert(affordable);
            self.cost = Some((cost, degree));
        }
    }

    /// In round hundreds, and never fewer than the case's own mesh has.
    pub fn triangles(&self, simulation: &Simulation) -> usize {
        let measured = self
            .triangles
            .map_or(2 * simulation.mesh().triangles.len(), |count| count.min(1e5) as usize);
        measured
            .max(simulation.case().problem.mesh.triangles.len())
            .max(FEWEST_TRIANGLES)
            .next_multiple_of(100)
    }
}
