//! Boundary data and forces that vary in time, looked at ahead so that a step follows them.

use glam::{DVec2, DVec3};

use super::lengths::Lengths;
use super::signal::Signal;
use crate::formula::{Formula, Interval};
use crate::solver::operators::Operators;
use crate::solver::problem::UNITS;

/// A signal is sampled over this many steps, and at a few times farther on for its range. The last of
/// those is half the period of the fastest sine that a step can follow, and the others share no factor with it.
const WINDOW: usize = 16;
const FARTHER: [f64; 3] = [27.0, 41.0, 64.0];
/// The most that it may bend in a step, Δt²·|s″|, over its range. A sine then takes 125 steps a period,
/// and a second-order step follows it to (2π/125)²/12 = 0.02 %.
const LARGEST_BEND: f64 = 0.00125;
/// A jump bends two samples however short the step, and a kink one or two. So many are let pass.
const SINGULAR_SAMPLES: usize = 3;
/// Within a step it may depart from a straight line by this share of its range over 64 steps either
/// way. A kink departs by under 1/64, and passes.
const LARGEST_DEPARTURE: f64 = 0.03;
/// A step may hold a jump if the signal is straight for so many steps before and after it. The jump
/// is then timed to half a step, which is 0.25 % of the time to the next.
const ISOLATING_STEPS: f64 = 200.0;
/// What is below this share of a signal's peak is not followed. So the tails of a pulse cost few steps.
const NEGLIGIBLE: f64 = 1e-9;
/// Nor is a step cut below this share of the time to follow a singularity. Rounding then leaves it 4 digits.
const SHORTEST: f64 = 1e-12;
/// Two fixed steps that miss this share of a signal's peak skip part of it. A sine of 7 steps a period does.
const SKIPPED: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Velocity,
    Pressure,
    Force,
    /// Of the bodies, which a unit of it moves by so much.
    Displacement(f64),
    /// Of heat or dye.
    Scalar,
}

struct Watched {
    formula: Formula,
    at: DVec2,
    kind: Kind,
    /// Its largest size up to the horizon.
    peak: f64,
}

#[derive(Default)]
pub struct TimeData {
    watched: Vec<Watched>,
    /// The reference time, which is the scale of times near 0.
    time_scale: f64,
    /// The time and the ν for which the peaks were found.
    horizon: (f64, f64),
}

/// What the signals do in the next steps.
#[derive(Clone, Copy, Default)]
pub struct LookAhead {
    /// Some signal changes too much in a step.
    pub is_too_fast: bool,
    /// The speed that they give or drive.
    pub speed: f64,
}

impl TimeData {
    /// `reach` is what a unit of each freedom moves the bodies by.
    pub fn new(operators: &Operators, nu: f64, reach: DVec3) -> Self {
        let Operators { problem, boundaries, .. } = operators;
        let mut watched = Vec::new();
        let mut watch = |formula: &Formula, kind, points: &dyn Fn() -> Vec<DVec2>| {
            if formula.uses_time() {
                let points = points();
                let halves = points.chunks(points.len().div_ceil(2).max(1));
                let chosen = halves.map(|points| most_varying_point(formula, points, nu));
                watched.extend(chosen.map(|at| Watched {
                    formula: formula.clone(),
                    at,
                    kind,
                    peak: 0.0,
                }));
            }
        };
        for (index, condition) in problem.conditions.iter().enumerate() {
            let points = || {
                let edges = boundaries.edges.iter().filter(|edge| edge.boundary.index() == index);
                edges.flat_map(|edge| &edge.points).map(|point| point.at).collect()
            };
            let velocities = condition.given_velocity().into_iter().flatten();
            velocities.for_each(|g| watch(g, Kind::Velocity, &points));
            condition.given_pressure().into_iter().for_each(|p| watch(p, Kind::Pressure, &points));
            let of_scalars = problem
                .present_scalars()
                .filter_map(|(_, setup)| setup.conditions[index].formula());
            of_scalars.for_each(|given| watch(given, Kind::Scalar, &points));
        }
        let centres = || problem.mesh.triangles.iter().map(|triangle| triangle.centre).collect();
        problem.body_force.iter().flatten().for_each(|f| watch(f, Kind::Force, &centres));
        let sources = problem.present_scalars().filter_map(|(_, setup)| setup.source.as_ref());
        sources.for_each(|source| watch(source, Kind::Scalar, &centres));
        for (k, freedom) in
            problem.motion.iter().flat_map(|motion| motion.freedoms.iter().enumerate())
        {
            if let Some(formula) = freedom.formula() {
                watch(formula, Kind::Displacement(reach[k] * UNITS[k]), &|| vec![DVec2::ZERO]);
            }
        }
        Self { watched, time_scale: problem.reference.time(), horizon: (0.0, nu) }
    }

    pub fn is_empty(&self) -> bool {
        self.watched.is_empty()
    }

    pub fn move_the_fluid(&self) -> bool {
        self.watched.iter().any(|watched| watched.kind != Kind::Scalar)
    }

    fn signals(&self, nu: f64) -> impl Iterator<Item = (Signal<'_>, &Watched)> {
        self.watched.iter().map(move |own| (Signal { formula: &own.formula, at: own.at, nu }, own))
    }

    /// Finds each signal's peak up to some time well past `time`. That horizon is a power of 2, so it
    /// seldom moves, and a restored run has the same.
    pub fn update_peaks(&mut self, time: f64, nu: f64) {
        let horizon = (1.5 * time.max(SHORTEST * self.time_scale)).log2().ceil().exp2();
        if std::mem::replace(&mut self.horizon, (horizon, nu)) != (horizon, nu) {
            for Watched { formula, at, peak, .. } in &mut self.watched {
                *peak = Signal { formula, at: *at, nu }.peak(horizon);
            }
        }
    }

    /// Whether they keep their values from the time `from` until `to`.
    pub fn are_constant(&self, from: f64, to: f64, nu: f64) -> bool {
        self.signals(nu).all(|(signal, watched)| {
            let now = signal.value(from);
            let tolerance = 1e-6 * now.abs() + NEGLIGIBLE * watched.peak;
            !signal.leaves(Interval::point(now), from, to, tolerance)
        })
    }

    /// Whether steps of `dt` from `time` on pass over much of a pulse or a wave.
    pub fn are_skipped(&self, time: f64, dt: f64, nu: f64) -> bool {
        self.signals(nu).any(|(signal, watched)| {
            let size = watched.peak.max(signal.value(time).abs());
            signal.has_extremum(time, time + 2.0 * dt, SKIPPED * size)
        })
    }

    /// For steps of `dt` from `time` on. A value that is not finite is left for the step to meet.
    pub fn look_ahead(&self, time: f64, dt: f64, nu: f64, lengths: &Lengths) -> LookAhead {
        // Uneven, so that no period can hide between them.
        let offsets: [f64; WINDOW + 1] =
            std::array::from_fn(|k| k as f64 + 0.04 * (k * k % 7) as f64);
        let mut ahead = LookAhead::default();
        for (signal, watched) in self.signals(nu) {
            let value = |offset: f64| {
                let value = signal.value((time + offset * dt).max(0.0));
                if value.is_finite() { value } else { f64::NAN }
            };
            let values = offsets.map(value);
            let near = Interval::around(values);
            let far = Interval::around([near.low, near.high].into_iter().chain(FARTHER.map(value)));
            let slope = |k: usize| (values[k + 1] - values[k]) / (offsets[k + 1] - offsets[k]);
            let negligible = NEGLIGIBLE * near.magnitude().max(watched.peak);
            let allowed = LARGEST_BEND * far.width() + negligible;
            let bent = (1..WINDOW).filter(|&k| (slope(k) - slope(k - 1)).abs() > allowed);
            ahead.is_too_fast = ahead.is_too_fast || bent.count() > SINGULAR_SAMPLES || {
                let behind = FARTHER.map(|offset| value(-offset));
                let range = Interval::around([far.low, far.high].into_iter().chain(behind));
                self.hides_a_feature(
                    signal,
                    time,
                    dt,
                    LARGEST_DEPARTURE * range.width() + negligible,
                )
            };
            let driven =
                |force: f64| lengths.driven_speed(force, nu).min(force * WINDOW as f64 * dt);
            ahead.speed = ahead.speed.max(match watched.kind {
                Kind::Velocity => near.magnitude(),
                Kind::Pressure => driven(near.width() / lengths.extent),
                Kind::Force => driven(near.width()),
                Kind::Displacement(reach) => {
                    reach * Interval::around((0..WINDOW).map(slope)).magnitude() / dt
                }
                Kind::Scalar => 0.0,
            });
        }
        ahead
    }

    /// Whether the step holds something that its two ends do not show, other than one isolated jump.
    fn hides_a_feature(&self, signal: Signal, time: f64, dt: f64, tolerance: f64) -> bool {
        let (end, reach) = (time + dt, ISOLATING_STEPS * dt);
        if dt < SHORTEST * time.max(self.time_scale) || !signal.is_curved(time, end, tolerance) {
            return false;
        }
        // The start counts as a feature too.
        time < reach
            || signal.has_extremum(time, end, tolerance)
            || signal.is_curved(time - reach, time, tolerance)
            || signal.is_curved(end, end + reach, tolerance)
    }
}

/// The point at which `formula` changes most, on time scales from 10⁻⁹ to 10⁶.
fn most_varying_point(formula: &Formula, points: &[DVec2], nu: f64) -> DVec2 {
    let mut scores = vec![0.0; points.len()];
    for time in (-18..=12).map(|k| 1.1 * 10f64.powf(0.5 * f64::from(k))) {
        let change = |&at: &DVec2| Signal { formula, at, nu }.bounds(0.0, time).width();
        let changes: Vec<f64> = points.iter().map(change).collect();
        let most = changes.iter().copied().fold(0.0, f64::max);
        scores
            .iter_mut()
            .zip(changes)
            .for_each(|(score, change)| *score += (change / most).max(0.0));
    }
    let best = (0..points.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    points[best.unwrap_or(0)]
}
