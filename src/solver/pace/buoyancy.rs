//! What buoyancy asks of the step: it is explicit, and it may set a resting fluid going.

use crate::flow::Scalar;
use crate::solver::Solver;

/// The most that a step may turn the fastest internal wave by, in radians.
const WAVE_PHASE: f64 = 0.4;
/// A wave that viscosity has stopped swinging bears a longer step, as if the drag were this much more.
const CREEPING: f64 = 2.5;
/// The speed that it drives, over that of free fall, and over that of a slow flow between walls.
const OF_FREE_FALL: f64 = 0.5;
const OF_SLOW_FLOW: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Default)]
pub struct Buoyant {
    pub speed: f64,
    /// N, the buoyancy frequency.
    frequency: f64,
}

impl Solver {
    pub(super) fn find_buoyant(&self) -> Buoyant {
        let (force, lengths) = (self.buoyancy().length(), self.pace.lengths);
        let Some(transport) = self.transport.as_ref().filter(|_| force > 0.0) else {
            return Buoyant::default();
        };
        let [span, steepest, power] = transport.temperature_scales();
        // A source is about to give the difference of its plume, or that of conduction if it is less.
        let coming = ((power * power / force).cbrt() / lengths.body)
            .min(power / self.controls.diffusivity(Scalar::Heat));
        let acceleration = force * span.max(coming);
        let slow = OF_SLOW_FLOW * acceleration * lengths.width.powi(2) / self.controls.nu;
        Buoyant {
            speed: (OF_FREE_FALL * (acceleration * lengths.body).sqrt()).min(slow),
            frequency: (force * steepest).max(4.0 * acceleration / lengths.finest).sqrt(),
        }
    }

    /// NΔt/√σ, for viscosity slows even the longest wave by the drag σ.
    pub(in crate::solver) fn wave_phase(&self, dt: f64) -> f64 {
        self.pace.now.buoyant.frequency * dt
            / self.pace.lengths.drag(dt, CREEPING * self.controls.nu).sqrt()
    }

    /// The step at which that is [`WAVE_PHASE`].
    pub(super) fn buoyant_limit(&self) -> f64 {
        let undamped = WAVE_PHASE / self.pace.now.buoyant.frequency;
        if undamped.is_infinite() {
            return undamped;
        }
        let half = (self.pace.lengths.drag(undamped, CREEPING * self.controls.nu) - 1.0) / 2.0;
        undamped * (half + half.hypot(1.0))
    }
}
