//! Runge–Kutta methods that let each batch take only as many stages as its own speed needs.
//!
//! They are paired explicit methods (Vermeire, 2019): all share the stage times cᵢ and the last
//! stage, so neighbours with different counts stay conservative and second-order. Stage i is
//! evaluated at u + Δt((cᵢ − aᵢ)k₁ + aᵢkᵢ₋₁), and a batch with e stages skips those from 2 to
//! s − e + 1.

use super::polynomials::METHODS;

pub const MOST_STAGES: usize = METHODS.len() + 1;

/// The largest Δt·(spectral radius) at which the method of so many `stages` is stable.
pub fn stability_limit(stages: usize) -> f64 {
    METHODS[stages - 2].0
}

/// The next stage's state is start·u + current·U + Δt(latest·k + first·k₁).
#[derive(Clone, Copy, Debug, Default)]
pub struct Update {
    pub start: f64,
    pub current: f64,
    pub latest: f64,
    pub first: f64,
}

/// One stage of a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stage {
    /// Its time, as a fraction of the step.
    pub fraction: f64,
    /// By a batch's stage count. With none it moves along k₁.
    pub updates: [Update; MOST_STAGES + 1],
}

impl Stage {
    /// Stage `index`, from 1, of the family whose longest member has `total` stages.
    pub fn paired(index: usize, total: usize) -> Self {
        // The ratio of the coefficients of z^(power + 1) and z^power.
        let ratio = |stages: usize, power: usize| {
            let terms = METHODS[stages - 2].1;
            terms
                .get(power - 1)
                .map_or(0.0, |next| if power == 1 { *next } else { next / terms[power - 2] })
        };
        let time = |stage: usize| if stage == 1 { 0.0 } else { ratio(total, total + 1 - stage) };
        let mut updates = [Update::default(); MOST_STAGES + 1];
        for (stages, update) in updates.iter_mut().enumerate().take(total + 1).skip(2) {
            let (latest, next_time) = match index {
                _ if index == total => (1.0, 1.0),
                1 => (time(2), time(2)),
                _ => (
                    ratio(stages, total + 1 - index) * time(index + 1) / time(index),
                    time(index + 1),
                ),
            };
            *update = Update { start: 1.0, current: 0.0, latest, first: next_time - latest };
        }
        updates[0].first = if index == total { 1.0 } else { time(index + 1) };
        Self { fraction: time(index), updates }
    }

    /// Stage `index` of Shu and Osher's third-order method.
    pub fn shu_osher(index: usize) -> Self {
        let (fraction, weight) = [(0.0, 1.0), (1.0, 0.25), (0.5, 2.0 / 3.0)][index - 1];
        let update = Update { start: 1.0 - weight, current: weight, latest: weight, first: 0.0 };
        Self { fraction, updates: [update; MOST_STAGES + 1] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One step of u′ = z·u from 1, skipping the stages that a batch with `stages` skips.
    fn growth(z: f64, stages: usize, total: usize) -> f64 {
        (1..=total).fold(1.0, |state, index| {
            let update = Stage::paired(index, total).updates[stages];
            let skipped = index > 1 && index + stages < total + 2;
            assert!(!skipped || update.latest == 0.0);
            update.start + z * (update.latest * state + update.first)
        })
    }

    #[test]
    fn every_member_of_every_family_has_its_polynomial_and_is_stable_to_its_reach() {
        for total in 2..=MOST_STAGES {
            for stages in 2..=total {
                for z in (1..=50).map(|k| -METHODS[stages - 2].0 * f64::from(k) / 50.0) {
                    let tail = METHODS[stages - 2].1.iter().rfold(0.0, |sum, term| sum * z + term);
                    let value = growth(z, stages, total);
                    assert!((value - (1.0 + z + z * z * tail)).abs() < 1e-10);
                    assert!(value.abs() <= 1.0, "{stages} of {total} at {z}: {value}");
                }
            }
        }
    }
}
