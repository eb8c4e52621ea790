//! Streak lines from a rake of nozzles. They gain points where they stretch or curl.

use glam::{DAffine2, DVec2};

use super::carrier::Carrier;
use crate::flow::Flow;
use crate::measure::place::{Place, Walk, walk};
use crate::mesh::Mesh;
use crate::solver::Condition;

/// Even, so that none is aimed at the stagnation point.
const NOZZLES: usize = 24;
/// In sizes of the rake: the longest and the shortest piece that is made, and how far a piece may
/// bend, as its length times the angle at its ends.
const LONGEST: f64 = 0.08;
const SHORTEST: f64 = 0.006;
const BEND: f64 = 0.008;
/// Smoke fades over this last share of its life.
const FADING: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rake {
    pub ends: [DVec2; 2],
    /// The length that the details of the smoke go with.
    pub size: f64,
    /// In simulated time.
    pub lifetime: f64,
    /// Past this many points the oldest smoke goes early.
    pub most_points: usize,
}

/// Points along an unbroken line, each with how dense the smoke is on the way to it, from 0 to 1.
pub type Streak = Vec<(DVec2, f32)>;

#[derive(Clone, Copy)]
struct Knot {
    place: Place,
    age: f64,
    /// The length of smoke that its nozzle had given before it.
    thread: f64,
    /// Knots are joined if they have the same. A gap or a periodic edge changes it.
    run: u32,
}

#[derive(Clone, Default)]
pub struct Smoke {
    rake: Option<Rake>,
    /// One for each nozzle, the oldest knot first.
    lines: Vec<Vec<Knot>>,
    /// The rake's, or less while there are too many points.
    lifetime: f64,
}

impl Smoke {
    pub fn is_idle(&self) -> bool {
        self.rake.is_none()
    }

    /// The smoke stays unless the rake has jumped.
    pub fn set_rake(&mut self, rake: Option<Rake>) {
        let is_near = |(old, new): (Rake, Rake)| {
            (0..2).all(|k| old.ends[k].distance(new.ends[k]) < 0.1 * new.size)
        };
        if !self.rake.zip(rake).is_some_and(is_near) {
            self.restart();
        }
        self.rake = rake;
    }

    pub fn restart(&mut self) {
        (self.lines, self.lifetime) = (vec![Vec::new(); NOZZLES], f64::INFINITY);
    }

    /// Keeps the smoke that is still in the fluid of a new mesh.
    pub fn move_onto(&mut self, mesh: &Mesh) {
        for line in &mut self.lines {
            keep(line, |knot| {
                Place::of(mesh, knot.place.point).map(|place| knot.place = place).is_some()
            });
        }
    }

    /// Moves it along with its mesh.
    pub fn travel(&mut self, by: DAffine2) {
        self.lines.iter_mut().flatten().for_each(|knot| knot.place.travel(by));
    }

    /// Carries the smoke through `dt`, in which `flow` is the mean flow and `passing` that past the mesh.
    pub fn advance(&mut self, [flow, passing]: [&Flow; 2], conditions: &[Condition], dt: f64) {
        let Some(rake) = self.rake else { return };
        let (carrier, count) =
            (Carrier::new(passing, conditions), self.lines.iter().map(Vec::len).sum::<usize>());
        let oldest = self
            .lines
            .iter()
            .filter_map(|line| line.first())
            .fold(0.0, |age, knot| knot.age.max(age));
        self.lifetime = match count > rake.most_points {
            true => 0.99 * oldest,
            false => (self.lifetime + 0.5 * dt).min(rake.lifetime),
        };
        for (index, line) in self.lines.iter_mut().enumerate() {
            let along = (index as f64 + 0.5) / NOZZLES as f64;
            let nozzle = Place::of(&flow.mesh, rake.ends[0].lerp(rake.ends[1], along));
            if line.is_empty() {
                line.extend(nozzle.map(|place| Knot { place, age: 0.0, thread: 0.0, run: 0 }));
            }
            let newest = line.last().copied();
            keep(line, |knot| {
                let crossings = carrier.carry(&mut knot.place, dt);
                (knot.age, knot.run) =
                    (knot.age + dt, knot.run.wrapping_add(crossings.unwrap_or(0)));
                crossings.is_some() && knot.age <= self.lifetime
            });
            if let Some((place, last)) = nozzle.zip(newest) {
                let thread = last.thread + place.velocity(flow).length() * dt;
                line.push(Knot { place, age: 0.0, thread, run: last.run });
            }
            // Each pass halves the newest piece, which a long step leaves long.
            let newest =
                line.last_chunk().map_or(0.0, |[a, b]| a.place.point.distance(b.place.point));
            for _ in 0..(newest / (LONGEST * rake.size)).log2().ceil().clamp(1.0, 4.0) as usize {
                *line = respaced(&flow.mesh, line, rake.size);
            }
        }
    }

    pub fn streaks(&self) -> Vec<Streak> {
        let runs = self.lines.iter().flat_map(|line| line.chunk_by(|a, b| a.run == b.run));
        let streak = |run: &[Knot]| {
            let density = |k: usize| {
                let [a, b] = [run[k.max(1) - 1], run[k.max(1)]];
                let stretched = (b.thread - a.thread) / a.place.point.distance(b.place.point);
                let fresh = (1.0 - a.age / self.lifetime) / FADING;
                (stretched.min(1.0).powf(0.3) * fresh.clamp(0.0, 1.0)) as f32
            };
            (0..run.len()).map(|k| (run[k].place.point, density(k))).collect()
        };
        runs.filter(|run| run.len() > 1).map(streak).collect()
    }
}

/// Drops the knots that do not `stay`, and parts the line there.
fn keep(line: &mut Vec<Knot>, mut stays: impl FnMut(&mut Knot) -> bool) {
    // Counted from the nozzle, whose next knot must join the newest.
    let mut gaps = 0;
    line.reverse();
    line.retain_mut(|knot| {
        let stays = stays(knot);
        gaps += u32::from(!stays);
        knot.run = knot.run.wrapping_add(gaps << 16);
        stays
    });
    line.reverse();
}

/// The line with a knot more in each piece that is long or bent, and less those it does not need.
fn respaced(mesh: &Mesh, line: &[Knot], size: f64) -> Vec<Knot> {
    let mut knots = Vec::with_capacity(line.len() + 16);
    for run in line.chunk_by(|a, b| a.run == b.run) {
        let point = |k: usize| run[k.min(run.len() - 1)].place.point;
        let (headings, turns): (Vec<DVec2>, Vec<f64>) = (0..run.len())
            .map(|k| heading_and_turn([point(k.saturating_sub(1)), point(k), point(k + 1)]))
            .unzip();
        knots.push(run[0]);
        let mut dropped = false;
        for k in 1..run.len() {
            let (a, b, length) = (run[k - 1], run[k], point(k - 1).distance(point(k)));
            let bent = length * turns[k - 1].max(turns[k]) > BEND * size;
            let split =
                !dropped && (length > LONGEST * size || bent && length > 2.0 * SHORTEST * size);
            if split {
                // The middle of Hermite's cubic, or of the chord where that is in a body.
                let chord = point(k - 1).midpoint(point(k));
                let middles = [chord + (headings[k - 1] - headings[k]) * length / 8.0, chord];
                let place = middles.into_iter().find_map(|middle| {
                    match walk(mesh, a.place.triangle, middle) {
                        Walk::Arrived(place) => Some(place),
                        Walk::Blocked(_) => Place::of(mesh, middle),
                    }
                });
                let (age, thread) = (a.age.midpoint(b.age), a.thread.midpoint(b.thread));
                knots.extend(place.map(|place| Knot { place, age, thread, ..a }));
            }
            let both = length + point(k).distance(point(k + 1));
            let needless = both < SHORTEST * size
                || both < 0.7 * LONGEST * size && both * turns[k] < 0.2 * BEND * size;
            dropped = !dropped && !split && k + 1 < run.len() && needless;
            if !dropped {
                knots.push(b);
            }
        }
    }
    knots
}

/// The tangent of the circle through three points at the middle one, and the turn there.
fn heading_and_turn([before, at, after]: [DVec2; 3]) -> (DVec2, f64) {
    let [(into, first), (out, second)] =
        [at - before, after - at].map(|piece| (piece.normalize_or_zero(), piece.length()));
    if first == 0.0 || second == 0.0 {
        return (into + out, 0.0);
    }
    ((into * second + out * first).normalize_or_zero(), into.distance(out))
}
