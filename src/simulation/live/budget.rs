//! How many triangles this computer can afford while the flow keeps moving.

use std::time::Duration;

use crate::simulation::Simulation;

/// A design choice, which trades resolution for motion: at this rate, a street that is resolved at
/// Re 2000 sheds a vortex every few seconds.
const STEPS_A_SECOND: f64 = 120.0;
/// A design choice: on a slow computer the flow gets slower, and not coarser than this.
const FEWEST_TRIANGLES: usize = 1000;
/// A guard against a step that was timed as taking no time.
const MAX_TRIANGLES: f64 = 1e5;
/// The cost is averaged over this many steps. A design choice: a fifth of a second at the target
/// rate.
const BATCH: u32 = 25;
/// The cost may rise by this factor in each batch, so that it follows a flow that gets more
/// expensive. A design choice: it doubles in 70 batches.
const COST_DRIFT: f64 = 1.01;
/// The budget changes only when it is off by this factor. A design choice, so that noise in the
/// timing causes no remeshing.
const HYSTERESIS: f64 = 1.25;

#[derive(Default)]
pub struct BudgetEstimator {
    batch: Batch,
    cost: Option<Cost>,
    triangles: Option<f64>,
}

#[derive(Default)]
struct Batch {
    steps: u32,
    seconds_per_triangle: f64,
}

#[derive(Clone, Copy)]
struct Cost {
    /// For one step and one triangle.
    seconds: f64,
    degree: usize,
}

impl BudgetEstimator {
    pub fn add_step(&mut self, simulation: &Simulation, step: Duration) {
        let degree = simulation.controls().degree;
        if self.cost.take_if(|cost| cost.degree != degree).is_some() {
            self.batch = Batch::default();
        }
        self.batch.steps += 1;
        self.batch.seconds_per_triangle +=
            step.as_secs_f64() / simulation.mesh().triangles.len() as f64;
        if self.batch.steps == BATCH {
            let mean = std::mem::take(&mut self.batch).seconds_per_triangle / f64::from(BATCH);
            // The fastest batch counts, since other programs can only slow a batch down.
            let seconds = self.cost.map_or(mean, |cost| mean.min(cost.seconds * COST_DRIFT));
            let affordable = (STEPS_A_SECOND * seconds).recip();
            self.triangles
                .take_if(|kept| !(1.0 / HYSTERESIS..HYSTERESIS).contains(&(affordable / *kept)));
            self.triangles.get_or_insert(affordable);
            self.cost = Some(Cost { seconds, degree });
        }
    }

    /// In round hundreds, and never fewer than the case's own mesh has.
    pub fn triangles(&self, simulation: &Simulation) -> usize {
        let unmeasured = 2 * simulation.mesh().triangles.len();
        let measured = self.triangles.map_or(unmeasured, |count| count.min(MAX_TRIANGLES) as usize);
        measured
            .max(simulation.case().problem.mesh.triangles.len())
            .max(FEWEST_TRIANGLES)
            .next_multiple_of(100)
    }
}
