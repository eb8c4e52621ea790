//! Boundary data and forces that vary in time, looked at ahead so that a step follows them.

use glam::{DVec2, DVec3};

use super::lengths::Lengths;
use crate::formula::Formula;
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

/// A formula at one point.
struct Signal {
    formula: Formula,
    at: DVec2,
    kind: Kind,
}

#[derive(Default)]
pub struct TimeData(Vec<Signal>);

/// What the signals do in the next steps.
#[derive(Clone, Copy, Default)]
pub struct LookAhead {
    /// Some signal bends too much in a step.
    pub is_too_fast: bool,
    /// The speed that they give or drive.
    pub speed: f64,
}

impl TimeData {
    /// `reach` is what a unit of each freedom moves the bodies by.
    pub fn new(operators: &Operators, nu: f64, reach: DVec3) -> Self {
        let Operators { problem, boundaries, .. } = operators;
        let mut signals = Vec::new();
        let mut watch = |formula: &Formula, kind, points: &dyn Fn() -> Vec<DVec2>| {
            if formula.uses_time() {
                let points = points();
                let halves = points.chunks(points.len().div_ceil(2).max(1));
                let chosen = halves.map(|points| most_varying_point(formula, points, nu));
                signals.extend(chosen.map(|at| Signal { formula: formula.clone(), at, kind }));
            }
        };
        for (index, condition) in problem.conditions.iter().enumerate() {
            let points = || {
                let edges = boundaries.edges.iter().filter(|edge| edge.boundary.index() == index);
                edges.flat_map(|edge| &edge.points).map(|point| point.at).collect()
            };
            condition
                .given_velocity()
                .into_iter()
                .flatten()
                .for_each(|g| watch(g, Kind::Velocity, &points));
            condition.given_pressure().into_iter().for_each(|p| watch(p, Kind::Pressure, &points));
            let scalar_conditions = problem
                .present_scalars()
                .filter_map(|(_, setup)| setup.conditions[index].formula());
            scalar_conditions.for_each(|given| watch(given, Kind::Scalar, &points));
        }
        let centres = || problem.mesh.triangles.iter().map(|triangle| triangle.centre).collect();
        problem.body_force.iter().flatten().for_each(|f| watch(f, Kind::Force, &centres));
        let sources = problem.present_scalars().filter_map(|(_, setup)| setup.source.as_ref());
        sources.for_each(|source| watch(source, Kind::Scalar, &centres));
        for (k, freedom) in
            problem.motion.iter().flat_map(|motion| motion.freedoms.iter().enumerate())
        {
            let kind = Kind::Displacement(reach[k] * UNITS[k]);
            freedom
                .formula()
                .into_iter()
                .for_each(|formula| watch(formula, kind, &|| vec![DVec2::ZERO]));
        }
        Self(signals)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn move_the_fluid(&self) -> bool {
        self.0.iter().any(|signal| signal.kind != Kind::Scalar)
    }

    /// Whether they keep their values from the time `from` until `to`.
    pub fn are_constant(&self, from: f64, to: f64, nu: f64) -> bool {
        self.0.iter().all(|Signal { formula, at, .. }| {
            let now = formula.eval(*at, from, nu);
            let later =
                |k: u32| formula.eval(*at, from + (to - from) * (f64::from(k) / 64.0).sqrt(), nu);
            (1..=64).all(|k| (later(k) - now).abs() <= 1e-6 * now.abs())
        })
    }

    /// For steps of `dt` from `time` on. A value that is not finite is left for the step to meet.
    pub fn look_ahead(&self, time: f64, dt: f64, nu: f64, lengths: &Lengths) -> LookAhead {
        // Uneven, so that no period can hide between them.
        let offsets: [f64; WINDOW + 1] =
            std::array::from_fn(|k| k as f64 + 0.04 * (k * k % 7) as f64);
        let mut ahead = LookAhead::default();
        for Signal { formula, at, kind } in &self.0 {
            let value = |offset: f64| {
                Some(formula.eval(*at, time + offset * dt, nu)).filter(|s| s.is_finite())
            };
            let values = offsets.map(|offset| value(offset).unwrap_or(f64::NAN));
            let (near, largest) = range(values);
            let (far, _) = range(values.into_iter().chain(FARTHER.into_iter().filter_map(value)));
            let slope = |k: usize| (values[k + 1] - values[k]) / (offsets[k + 1] - offsets[k]);
            let allowed = LARGEST_BEND * far + 1e-9 * largest;
            let bent = (1..WINDOW).filter(|&k| (slope(k) - slope(k - 1)).abs() > allowed);
            ahead.is_too_fast |= bent.count() > SINGULAR_SAMPLES;
            let driven =
                |force: f64| lengths.driven_speed(force, nu).min(force * WINDOW as f64 * dt);
            ahead.speed = ahead.speed.max(match kind {
                Kind::Velocity => largest,
                Kind::Pressure => driven(near / lengths.extent),
                Kind::Force => driven(near),
                Kind::Displacement(reach) => reach * range((0..WINDOW).map(slope)).1 / dt,
                Kind::Scalar => 0.0,
            });
        }
        ahead
    }
}

/// The spread of `values` and their largest size, NaN aside.
fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let ends = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = values.into_iter().fold(ends, |(low, high), s| (low.min(s), high.max(s)));
    ((high - low).max(0.0), high.max(-low).max(0.0))
}

/// The point at which `formula` changes most, on time scales from 10⁻⁹ to 10⁶.
fn most_varying_point(formula: &Formula, points: &[DVec2], nu: f64) -> DVec2 {
    let mut scores = vec![0.0; points.len()];
    for time in (-18..=12).map(|k| 1.1 * 10f64.powf(0.5 * f64::from(k))) {
        let change = |&at: &DVec2| (formula.eval(at, time, nu) - formula.eval(at, 0.0, nu)).abs();
        let changes: Vec<f64> = points.iter().map(change).collect();
        let most = range(changes.iter().copied()).1;
        scores
            .iter_mut()
            .zip(changes)
            .for_each(|(score, change)| *score += (change / most).max(0.0));
    }
    let best = (0..points.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    points[best.unwrap_or(0)]
}
