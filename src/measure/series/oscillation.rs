//! The last whole period of the bodies' motion.

use glam::{DVec2, DVec3};

use super::History;
use super::cycle::{Period, Signal};
use crate::solver::{Problem, UNITS};

/// The motion is multiplied by this before its period is looked for, so that the threshold for the
/// lift, 10⁻³, detects a motion of 10⁻⁶ L.
const SIGNAL_GAIN: f64 = 1e3;
/// Shedding has locked in to a free body if its amplitude exceeds this fraction of L, and the
/// periods of lift and motion agree to `LOCK_IN_PERIOD_TOLERANCE`. Both are design choices, as
/// lock-in has no sharp definition.
const LOCK_IN_AMPLITUDE: f64 = 0.15;
const LOCK_IN_PERIOD_TOLERANCE: f64 = 0.01;

/// The statistics of one period of the bodies' motion. The field names are keys of `--json`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Oscillation {
    pub frequency: f64,
    pub amplitude_x: f64,
    pub amplitude_y: f64,
    /// In degrees.
    pub amplitude_angle: f64,
    pub settled: bool,
    /// It is none unless the bodies oscillate across a stream.
    pub locked_in: Option<bool>,
    /// The mean force against x over ½U²L, and the mean power that the fluid takes over ½U³L.
    pub thrust: f64,
    pub power: f64,
    /// Their ratio, if both are positive.
    pub efficiency: Option<f64>,
}

impl History {
    /// The last whole period of the degree of freedom that has the largest amplitude.
    pub fn oscillation(&self, problem: &Problem) -> Option<Oscillation> {
        let (motion, reference) = (problem.motion.as_ref()?, problem.reference);
        let first = self.times.partition_point(|&t| t <= self.since);
        let (times, samples) =
            (&self.times[first..], self.motions.get(first..).filter(|all| !all.is_empty())?);
        let scales = DVec3::new(reference.length, reference.length, 2.0).recip() * SIGNAL_GAIN;
        let signal = |k: usize| Signal {
            times,
            value: move |index: usize| DVec2::Y * samples[index].position[k] * scales[k],
        };
        let periods = (0..3).filter_map(|k| Some((k, signal(k).last_period(reference.time())?)));
        let (dominant, Period { start, end, settled, .. }) =
            periods.max_by(|a, b| a.1.peak_to_peak.total_cmp(&b.1.peak_to_peak))?;
        let amplitudes = DVec3::from([0, 1, 2].map(|k| signal(k).peak_to_peak(start, end)))
            / (2.0 * scales * UNITS);

        let (mut impulse, mut shift, mut work) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        for index in times.partition_point(|&t| t <= start).max(1)..times.len() {
            let length = (times[index].min(end) - times[index - 1].max(start)).max(0.0);
            let moved = (samples[index].position - samples[index - 1].position) * length
                / (times[index] - times[index - 1]);
            (impulse, shift, work) = (
                impulse + samples[index].force * length,
                shift + moved,
                work + samples[index].force.dot(moved),
            );
        }
        // The work of steady towing is left out of the power.
        let (period, force) = (end - start, impulse / (end - start));
        let DVec2 { x: thrust, y: power } = -reference.coefficient(DVec2::new(
            force.x,
            (work - force.dot(shift)) / (period * reference.speed),
        ));

        let lift = Signal {
            times,
            value: |index: usize| reference.coefficient(samples[index].force.truncate()),
        };
        let is_large = amplitudes.y > LOCK_IN_AMPLITUDE * reference.length;
        let is_locked = |lift: Period| {
            ((lift.end - lift.start) / period - 1.0).abs() < LOCK_IN_PERIOD_TOLERANCE
                && if motion.freedoms[1].spring().is_some() { is_large } else { lift.settled }
        };
        let mut given =
            problem.conditions.iter().filter_map(|condition| condition.given_velocity()).flatten();
        let has_stream = given.any(|formula| formula.as_constant() != Some(0.0));
        Some(Oscillation {
            frequency: period.recip(),
            amplitude_x: amplitudes.x,
            amplitude_y: amplitudes.y,
            amplitude_angle: amplitudes.z,
            settled,
            locked_in: (has_stream && dominant == 1)
                .then(|| lift.last_period(reference.time()).is_some_and(is_locked)),
            thrust,
            power,
            efficiency: (thrust > 0.0 && power > 0.0).then(|| thrust / power),
        })
    }
}
