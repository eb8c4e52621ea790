//! What buoyancy asks of the step: it is explicit, and it may set a resting fluid going.

use super::lengths::Lengths;

/// The most that a step may turn the fastest internal wave by, in radians. Empirical.
const WAVE_PHASE: f64 = 0.4;
/// A wave that viscosity damps bears a longer step, as if the viscosity were so many times larger. Empirical.
const WAVE_DAMPING: f64 = 2.5;
/// The speed that buoyancy drives, over the free-fall speed √(aL). In the heated cavity it is 0.26 at
/// most (de Vahl Davis, 1983), and this allows for twice that.
const OF_FREE_FALL: f64 = 0.5;
/// Likewise over aw²/ν, in slow flow. Between a hot and a cold wall it is 1/(72√3) ≈ 1/125, and this
/// allows for twice that.
const OF_SLOW_FLOW: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug)]
pub struct TemperatureScales {
    /// From the lowest to the highest.
    pub span: f64,
    /// About the largest |∇T|.
    pub gradient: f64,
    /// The integral of the size of the sources and the given fluxes.
    pub power: f64,
    pub diffusivity: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct BuoyancyScales {
    /// The speed that it drives.
    pub speed: f64,
    /// N, the buoyancy frequency.
    pub frequency: f64,
}

impl BuoyancyScales {
    /// For a `force` per unit mass and unit temperature.
    pub fn new(force: f64, temperature: TemperatureScales, lengths: &Lengths, nu: f64) -> Self {
        if force == 0.0 {
            return Self::default();
        }
        let TemperatureScales { span, gradient, power, diffusivity } = temperature;
        // A source is about to give the difference of its plume, or that of conduction if it is less.
        let coming =
            ((power * power / force).cbrt() / lengths.largest_body).min(power / diffusivity);
        let acceleration = force * span.max(coming);
        let slow = OF_SLOW_FLOW * acceleration * lengths.width.powi(2) / nu;
        Self {
            speed: (OF_FREE_FALL * (acceleration * lengths.largest_body).sqrt()).min(slow),
            // N² = force·|∇T|, and the whole span may soon lie across a quarter of the smallest body.
            frequency: (force * gradient).max(4.0 * acceleration / lengths.smallest_body).sqrt(),
        }
    }

    /// NΔt/√σ, for viscosity slows even the longest wave by the damping σ.
    pub fn wave_phase(&self, dt: f64, lengths: &Lengths, nu: f64) -> f64 {
        self.frequency * dt / lengths.damping(dt, WAVE_DAMPING * nu).sqrt()
    }

    /// The step at which that is [`WAVE_PHASE`].
    pub fn longest_dt(&self, lengths: &Lengths, nu: f64) -> f64 {
        let undamped = WAVE_PHASE / self.frequency;
        if undamped.is_infinite() {
            return undamped;
        }
        let half = (lengths.damping(undamped, WAVE_DAMPING * nu) - 1.0) / 2.0;
        undamped * (half + half.hypot(1.0))
    }
}
