//! Streak lines from a rake of nozzles. They gain points where they stretch or curl.

use glam::{DAffine2, DVec2};

use super::advection::Advector;
use crate::flow::Flow;
use crate::measure::{LocatedPoint, Walk, walk};
use crate::mesh::Mesh;
use crate::solver::Condition;

/// A design choice. The number is even, so that no nozzle is aimed at the stagnation point.
const NOZZLES: usize = 24;
/// The range of the length of a segment, in units of the rake's `size`. These and `MAX_BEND` are
/// design choices that trade smooth lines against the number of points.
const MAX_SEGMENT: f64 = 0.08;
const MIN_SEGMENT: f64 = 0.006;
/// A segment is split when its length times the angle at its ends exceeds this, in the same units.
const MAX_BEND: f64 = 0.008;
/// Smoke fades during this last fraction of its life. It is chosen for its appearance.
const FADING_FRACTION: f64 = 0.2;

/// A row of smoke nozzles, as in a wind tunnel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rake {
    pub ends: [DVec2; 2],
    /// The length scale of the smoke's details.
    pub size: f64,
    /// How long smoke lasts, in simulated time.
    pub lifetime: f64,
    /// Above this many points, the oldest smoke is dropped early.
    pub max_points: usize,
}

/// The points of an unbroken streak line. Each has the density, from 0 to 1, of the segment that
/// leads to it.
pub type Streak = Vec<(DVec2, f32)>;

#[derive(Clone, Copy)]
struct SmokePoint {
    place: LocatedPoint,
    age: f64,
    /// The length of smoke that its nozzle had emitted before it.
    emitted: f64,
    /// Consecutive points are joined if this number is the same. A gap or a periodic edge changes
    /// it.
    run: u32,
}

#[derive(Clone, Default)]
pub struct Smoke {
    rake: Option<Rake>,
    /// One line for each nozzle, with its oldest point first.
    lines: Vec<Vec<SmokePoint>>,
    /// The rake's lifetime, or less while there are too many points.
    lifetime: f64,
}

impl Smoke {
    pub fn is_idle(&self) -> bool {
        self.rake.is_none()
    }

    /// Sets the rake. The smoke is kept unless the rake has jumped.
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
            retain_and_break(line, |particle| {
                LocatedPoint::of(mesh, particle.place.point)
                    .map(|place| particle.place = place)
                    .is_some()
            });
        }
    }

    /// Moves the smoke with its mesh.
    pub fn move_with_mesh(&mut self, by: DAffine2) {
        self.lines.iter_mut().flatten().for_each(|particle| particle.place.move_with_mesh(by));
    }

    /// Advects the smoke for `dt`. `flow` is the mean flow in that time, and `relative` is the same
    /// relative to the mesh.
    pub fn advance(&mut self, [flow, relative]: [&Flow; 2], conditions: &[Condition], dt: f64) {
        let Some(rake) = self.rake else { return };
        let (advector, count) =
            (Advector::new(relative, conditions), self.lines.iter().map(Vec::len).sum::<usize>());
        let oldest = self
            .lines
            .iter()
            .filter_map(|line| line.first())
            .fold(0.0, |age, particle| particle.age.max(age));
        self.lifetime = match count > rake.max_points {
            true => 0.99 * oldest,
            false => (self.lifetime + 0.5 * dt).min(rake.lifetime),
        };
        for (index, line) in self.lines.iter_mut().enumerate() {
            let along = (index as f64 + 0.5) / NOZZLES as f64;
            let nozzle = LocatedPoint::of(&flow.mesh, rake.ends[0].lerp(rake.ends[1], along));
            if line.is_empty() {
                line.extend(nozzle.map(|place| SmokePoint {
                    place,
                    age: 0.0,
                    emitted: 0.0,
                    run: 0,
                }));
            }
            let newest = line.last().copied();
            retain_and_break(line, |particle| {
                let crossings = advector.advect(&mut particle.place, dt);
                (particle.age, particle.run) =
                    (particle.age + dt, particle.run.wrapping_add(crossings.unwrap_or(0)));
                crossings.is_some() && particle.age <= self.lifetime
            });
            if let Some((place, last)) = nozzle.zip(newest) {
                let emitted = last.emitted + place.velocity(flow).length() * dt;
                line.push(SmokePoint { place, age: 0.0, emitted, run: last.run });
            }
            // A long step leaves the newest segment long, and each pass halves it.
            let newest =
                line.last_chunk().map_or(0.0, |[a, b]| a.place.point.distance(b.place.point));
            for _ in 0..(newest / (MAX_SEGMENT * rake.size)).log2().ceil().clamp(1.0, 4.0) as usize
            {
                *line = respaced(&flow.mesh, line, rake.size);
            }
        }
    }

    pub fn streaks(&self) -> Vec<Streak> {
        let runs = self.lines.iter().flat_map(|line| line.chunk_by(|a, b| a.run == b.run));
        let streak = |run: &[SmokePoint]| {
            let density = |k: usize| {
                let [a, b] = [run[k.max(1) - 1], run[k.max(1)]];
                let stretched = (b.emitted - a.emitted) / a.place.point.distance(b.place.point);
                let fresh = (1.0 - a.age / self.lifetime) / FADING_FRACTION;
                (stretched.min(1.0).powf(0.3) * fresh.clamp(0.0, 1.0)) as f32
            };
            (0..run.len()).map(|k| (run[k].place.point, density(k))).collect()
        };
        runs.filter(|run| run.len() > 1).map(streak).collect()
    }
}

/// Drops the points for which `stays` is false, and breaks the line there.
fn retain_and_break(line: &mut Vec<SmokePoint>, mut stays: impl FnMut(&mut SmokePoint) -> bool) {
    // Gaps are counted from the nozzle, because its next point must join the newest one.
    let mut gaps = 0;
    line.reverse();
    line.retain_mut(|particle| {
        let stays = stays(particle);
        gaps += u32::from(!stays);
        particle.run = particle.run.wrapping_add(gaps << 16);
        stays
    });
    line.reverse();
}

/// The line with one more point in each segment that is long or bent, and without the points that
/// it does not need.
fn respaced(mesh: &Mesh, line: &[SmokePoint], size: f64) -> Vec<SmokePoint> {
    let mut particles = Vec::with_capacity(line.len() + 16);
    for run in line.chunk_by(|a, b| a.run == b.run) {
        let point = |k: usize| run[k.min(run.len() - 1)].place.point;
        let (headings, turns): (Vec<DVec2>, Vec<f64>) = (0..run.len())
            .map(|k| heading_and_turn([point(k.saturating_sub(1)), point(k), point(k + 1)]))
            .unzip();
        particles.push(run[0]);
        let mut dropped = false;
        for k in 1..run.len() {
            let (a, b, length) = (run[k - 1], run[k], point(k - 1).distance(point(k)));
            let bent = length * turns[k - 1].max(turns[k]) > MAX_BEND * size;
            let split = !dropped
                && (length > MAX_SEGMENT * size || bent && length > 2.0 * MIN_SEGMENT * size);
            if split {
                // The new point is the middle of the Hermite cubic, or of the chord if that lies in
                // a body.
                let chord = point(k - 1).midpoint(point(k));
                let middles = [chord + (headings[k - 1] - headings[k]) * length / 8.0, chord];
                let place = middles.into_iter().find_map(|middle| {
                    match walk(mesh, a.place.triangle, middle) {
                        Walk::Arrived(place) => Some(place),
                        Walk::Blocked(_) => LocatedPoint::of(mesh, middle),
                    }
                });
                let (age, emitted) = (a.age.midpoint(b.age), a.emitted.midpoint(b.emitted));
                particles.extend(place.map(|place| SmokePoint { place, age, emitted, ..a }));
            }
            let both = length + point(k).distance(point(k + 1));
            let needless = both < MIN_SEGMENT * size
                || both < 0.7 * MAX_SEGMENT * size && both * turns[k] < 0.2 * MAX_BEND * size;
            dropped = !dropped && !split && k + 1 < run.len() && needless;
            if !dropped {
                particles.push(b);
            }
        }
    }
    particles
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
