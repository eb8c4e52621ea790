//! Streamlines, drawn as whole contours of the stream function. Each is closed, or runs from
//! boundary to boundary. Integrating the velocity instead would turn eddies into spirals, because
//! it is divergence-free only on average.
//!
//! The levels are evenly spaced, so lines crowd where the flow is fast. Weak eddies and slow
//! regions, which those levels would miss, get extra lines.

use glam::{DVec2, USizeVec2};

use super::piecewise::Piecewise;
use crate::measure::{Grid, LocatedPoint, Region, Snapshot, Walk, walk};
use crate::mesh::{Mesh, encloses};

/// The length of a step along a line. This and the next four are in units of the line spacing, and
/// are design choices that trade the detail of the picture against the time to draw it.
const STEP: f64 = 0.25;
/// The spacing of the grid on which lines are seeded.
const SEED_SPACING: f64 = 0.3;
/// The gap between the extra rings of an eddy.
const RING_GAP: f64 = 0.5;
/// A point this far from every line gets an extra line.
const MAX_GAP: f64 = 1.3;
/// Lines nearer than this look like one.
const MIN_GAP: f64 = 0.2;
/// A step is halved, down to this fraction, until it stays in the fluid and turns by less than
/// `MAX_TURN` radians. Both are design choices: smaller values follow tighter bends and take
/// longer.
const MIN_STEP_FRACTION: f64 = 1.0 / 256.0;
const MAX_TURN: f64 = 0.25;
/// A guard that ends a line which fails to close.
const MAX_STEPS: usize = 20_000;
/// The most extra rings in an eddy. A design choice: enough to show it without crowding it.
const MAX_RINGS: usize = 4;
/// Below this fraction of the reference speed, the velocity is taken for rounding error and no line
/// is drawn.
const REST_SPEED: f64 = 1e-9;

type Line = Vec<DVec2>;

/// Contours of the `stream` function, directed along the flow. They are about `spacing` apart where
/// the flow has its rms speed.
pub fn streamlines(
    snapshot: &Snapshot,
    stream: &Piecewise,
    region: Region,
    spacing: f64,
) -> Vec<Line> {
    let (mesh, region) = (&*snapshot.flow.mesh, region.grown(spacing));
    let grid = Grid::sample(mesh, region, SEED_SPACING * spacing, |at| {
        stream.at(mesh, at.triangle, at.point)
    });
    let squares: Vec<f64> = grid.points().map(|(_, (_, slope))| slope.length_squared()).collect();
    let speed = (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt();
    let rest = REST_SPEED * snapshot.case.problem.reference.speed;
    if !(rest..f64::INFINITY).contains(&speed) {
        return Vec::new();
    }
    let mut drawing =
        Drawing { mesh, stream, occupancy: Occupancy::new(region, spacing), lines: vec![] };
    // The interval is a power of √2, so that it seldom changes from frame to frame.
    let interval = (0.5 * (2.0 * (speed * spacing).log2()).round()).exp2();
    let values = grid.map(|(value, _)| value);
    drawing.add_even_levels(&values, interval);
    values.extremes().for_each(|centre| drawing.add_rings(centre));
    for (seed, (_, slope)) in grid.points() {
        if slope.length() > rest.max(1e-4 * speed) && drawing.is_in_gap(seed) {
            drawing.fill_gap(seed);
        }
    }
    drawing.lines
}

struct Drawing<'a> {
    mesh: &'a Mesh,
    stream: &'a Piecewise,
    occupancy: Occupancy,
    lines: Vec<Line>,
}

impl Drawing<'_> {
    fn add(&mut self, line: Line, level: f64) {
        line.iter().for_each(|&point| self.occupancy.insert(point, level));
        self.lines.push(line);
    }

    /// Adds the contours at odd multiples of half the `interval`. That avoids zero, the level of a
    /// wall.
    fn add_even_levels(&mut self, values: &Grid<f64>, interval: f64) {
        for [(a, from), (b, to)] in values.squares().flat_map(|c| [[c[0], c[1]], [c[0], c[3]]]) {
            let [low, high] = [from.min(to), from.max(to)].map(|v| (v / interval + 0.5).floor());
            for index in (low as i64..high as i64).take(16) {
                let level = (index as f64 + 0.5) * interval;
                let seed = a.lerp(b, (level - from) / (to - from));
                if !self.occupancy.is_near(seed, 1.5 * SEED_SPACING, |other| other == level)
                    && let Some(line) = self.trace(seed, Some(level))
                {
                    self.add(line, level);
                }
            }
        }
    }

    /// Adds rings round an eddy's centre, seeded along its short axis, for as long as they close.
    fn add_rings(&mut self, centre: DVec2) {
        let (gap, Some(middle)) = (RING_GAP * self.occupancy.spacing, self.value(centre)) else {
            return;
        };
        let rise = |direction: &DVec2| {
            self.value(centre + 0.6 * gap * *direction).map_or(0.0, |v| (v - middle).abs())
        };
        let directions = [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y];
        let direction =
            directions.into_iter().max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(DVec2::X);
        for ring in 0..MAX_RINGS {
            let seed = centre + direction * gap * (ring as f64 + 0.6);
            if self.occupancy.is_near(seed, 0.9 * RING_GAP, |_| true) {
                return;
            }
            let is_ring = |line: &Line| line.first() == line.last() && encloses(line, centre);
            let Some(line) = self.trace(seed, None).filter(is_ring) else { return };
            self.add(line, f64::NAN);
        }
    }

    /// Adds a line through `seed`, unless most of it would only thicken another.
    fn fill_gap(&mut self, seed: DVec2) {
        let is_clear = |line: &Line| {
            4 * line
                .iter()
                .filter(|&&point| !self.occupancy.is_near(point, MIN_GAP, |_| true))
                .count()
                > line.len()
        };
        match self.trace(seed, None).filter(is_clear) {
            Some(line) => self.add(line, f64::NAN),
            None => self.occupancy.insert(seed, f64::NAN),
        }
    }

    fn value(&self, point: DVec2) -> Option<f64> {
        Some(self.stream.at(self.mesh, self.mesh.locate(point)?, point).0)
    }

    /// Whether `seed` is far from every line, and not next to the boundary.
    fn is_in_gap(&self, seed: DVec2) -> bool {
        let is_fluid = |direction: DVec2| {
            self.mesh.locate(seed + direction * 0.5 * self.occupancy.spacing).is_some()
        };
        !self.occupancy.is_near(seed, MAX_GAP, |_| true)
            && [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y].into_iter().all(is_fluid)
    }

    /// The whole contour of `level` next to `seed`. Without a level, it is the contour through
    /// `seed`.
    fn trace(&self, seed: DVec2, level: Option<f64>) -> Option<Line> {
        let (place, step) = (LocatedPoint::of(self.mesh, seed)?, STEP * self.occupancy.spacing);
        let level = level.unwrap_or(self.stream.at(self.mesh, place.triangle, seed).0);
        let start = self.project_onto_contour(place, seed, level, 2.0 * step)?;
        let mut line = self.follow(start, level, step);
        if line.len() < 3 || line.first() != line.last() {
            line.splice(..1, self.follow(start, level, -step).into_iter().rev());
            // The two directions can end at the same sharp crease.
            if line[0].distance(line[line.len() - 1]) < 0.1 * step {
                line.push(line[0]);
            }
        }
        (line.len() > 3).then_some(line)
    }

    /// Projects `target` onto the contour by Newton's method, staying within `reach` of it. Returns
    /// the point and the direction of the flow there.
    fn project_onto_contour(
        &self,
        from: LocatedPoint,
        target: DVec2,
        level: f64,
        reach: f64,
    ) -> Option<(LocatedPoint, DVec2)> {
        let (mut triangle, mut point) = (from.triangle, target);
        for _ in 0..6 {
            // Across a periodic edge the walk arrives somewhere else.
            let Walk::Arrived(place) = walk(self.mesh, triangle, point) else { return None };
            if place.point != point || point.distance(target) > reach {
                return None;
            }
            let (value, slope) = self.stream.at(self.mesh, place.triangle, point);
            let heading = -slope.try_normalize()?.perp();
            let miss = slope * (value - level) / slope.length_squared();
            if miss.length() < 0.01 * reach {
                return Some((place, heading));
            }
            (triangle, point) = (place.triangle, point - miss);
        }
        None
    }

    /// The points of the contour from `start` on. The last repeats the first if the contour closes.
    fn follow(&self, start: (LocatedPoint, DVec2), level: f64, longest: f64) -> Line {
        let ((mut place, mut heading), mut fraction) = (start, 1.0);
        let (first, mut points) = (place.point, vec![place.point]);
        while points.len() < MAX_STEPS && self.occupancy.region.contains(place.point) {
            let step = fraction * longest;
            // ψ has a slight crease at each edge, which no short step makes gentle.
            let sharpest = if fraction > 8.0 * MIN_STEP_FRACTION { MAX_TURN } else { 2.5 };
            let next =
                self.project_onto_contour(place, place.point + heading * step, level, step.abs());
            let Some(next) = next.filter(|next| next.1.dot(heading) > sharpest.cos()) else {
                fraction /= 2.0;
                if fraction < MIN_STEP_FRACTION {
                    break;
                }
                continue;
            };
            let (run, ahead) = (next.0.point - place.point, first - place.point);
            let passes_first = (0.0..=run.length_squared()).contains(&run.dot(ahead))
                && run.perp_dot(ahead).abs()
                    < run.length() * (0.2 * run.length()).max(0.03 * longest.abs());
            if points.len() > 8 && passes_first && heading.dot(start.1) > 0.5 {
                points.push(first);
                break;
            }
            ((place, heading), fraction) = (next, (1.5 * fraction).min(1.0));
            points.push(place.point);
        }
        points
    }
}

/// The points of the finished lines, in bins one spacing wide. Each has its level, or NaN on an
/// extra line.
struct Occupancy {
    region: Region,
    spacing: f64,
    counts: USizeVec2,
    bins: Vec<Vec<(DVec2, f64)>>,
}

impl Occupancy {
    fn new(region: Region, spacing: f64) -> Self {
        let counts = (region.size() / spacing).as_usizevec2() + 1;
        Self { region, spacing, counts, bins: vec![Vec::new(); counts.element_product()] }
    }

    fn bin(&self, point: DVec2) -> USizeVec2 {
        ((point - self.region.min) / self.spacing).as_usizevec2().min(self.counts - 1)
    }

    fn insert(&mut self, point: DVec2, level: f64) {
        let bin = self.bin(point);
        self.bins[bin.y * self.counts.x + bin.x].push((point, level));
    }

    /// Whether a line whose level passes `counts` comes within this many `spacings` of `point`.
    fn is_near(&self, point: DVec2, spacings: f64, counts: impl Fn(f64) -> bool) -> bool {
        let distance = spacings * self.spacing;
        let (low, high) = (self.bin(point - distance), self.bin(point + distance));
        let rows = (low.y..=high.y).map(|row| &self.bins[row * self.counts.x..][low.x..=high.x]);
        let mut others = rows.flatten().flatten();
        others.any(|&(other, level)| {
            counts(level) && other.distance_squared(point) < distance * distance
        })
    }
}
