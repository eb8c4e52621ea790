//! Streamlines as whole level lines of the stream function: each is a ring, or runs from edge to
//! edge. Following the velocity itself would turn eddies into spirals, as it is free of divergence
//! only on average.
//!
//! The levels are even, so lines crowd where the flow is fast. Weak eddies and slow regions, which
//! even levels would miss, get lines of their own.

use glam::{DVec2, USizeVec2};

use super::Snapshot;
use super::piecewise::Piecewise;
use super::place::{Place, Walk, walk};
use super::region::{Grid, Region};
use crate::mesh::{Mesh, encloses};

/// Lengths in spacings: a step, the grid of seeds, the gap between an eddy's own rings, and the
/// widest space that is left with no line in it.
const STEP: f64 = 0.25;
const GRID: f64 = 0.3;
const RING_GAP: f64 = 0.5;
const WIDEST_GAP: f64 = 1.3;
/// Lines nearer than this look like one.
const CROWDED: f64 = 0.2;
/// A step is halved, down to this share, until it stays in the fluid and turns by little.
const SHORTEST_STEP: f64 = 1.0 / 256.0;
const SHARPEST_TURN: f64 = 0.25;
const MOST_STEPS: usize = 20_000;
const MOST_RINGS: usize = 4;
/// Fluid that is slower than this share of the reference speed is at rest.
const REST: f64 = 1e-9;

type Line = Vec<DVec2>;

/// Lines of the `stream` function that run with the flow, about `spacing` apart where it has its usual speed.
pub fn streamlines(
    snapshot: &Snapshot,
    stream: &Piecewise,
    region: Region,
    spacing: f64,
) -> Vec<Line> {
    let (mesh, region) = (&*snapshot.flow.mesh, region.grown(spacing));
    let grid =
        Grid::sample(mesh, region, GRID * spacing, |at| stream.at(mesh, at.triangle, at.point));
    let squares: Vec<f64> = grid.points().map(|(_, (_, slope))| slope.length_squared()).collect();
    let speed = (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt();
    let rest = REST * snapshot.case.problem.reference.speed;
    if !(rest..f64::INFINITY).contains(&speed) {
        return Vec::new();
    }
    let mut drawing = Drawing { mesh, stream, taken: Taken::new(region, spacing), lines: vec![] };
    // A power of √2, so that it seldom changes from frame to frame.
    let interval = (0.5 * (2.0 * (speed * spacing).log2()).round()).exp2();
    let values = grid.map(|(value, _)| value);
    drawing.add_even_levels(&values, interval);
    values.extremes().for_each(|centre| drawing.add_rings(centre));
    for (seed, (_, slope)) in grid.points() {
        if slope.length() > rest.max(1e-4 * speed) && drawing.is_lonely(seed) {
            drawing.fill_gap(seed);
        }
    }
    drawing.lines
}

struct Drawing<'a> {
    mesh: &'a Mesh,
    stream: &'a Piecewise,
    taken: Taken,
    lines: Vec<Line>,
}

impl Drawing<'_> {
    fn add(&mut self, line: Line, level: f64) {
        line.iter().for_each(|&point| self.taken.insert(point, level));
        self.lines.push(line);
    }

    /// None is at zero, the level of a wall.
    fn add_even_levels(&mut self, values: &Grid<f64>, interval: f64) {
        for [(a, from), (b, to)] in values.squares().flat_map(|c| [[c[0], c[1]], [c[0], c[3]]]) {
            let [low, high] = [from.min(to), from.max(to)].map(|v| (v / interval + 0.5).floor());
            for index in (low as i64..high as i64).take(16) {
                let level = (index as f64 + 0.5) * interval;
                let seed = a.lerp(b, (level - from) / (to - from));
                if !self.taken.is_near(seed, 1.5 * GRID, |other| other == level)
                    && let Some(line) = self.trace(seed, Some(level))
                {
                    self.add(line, level);
                }
            }
        }
    }

    /// Rings round an eddy's centre, across its narrow way, for as long as they close.
    fn add_rings(&mut self, centre: DVec2) {
        let (gap, Some(middle)) = (RING_GAP * self.taken.spacing, self.value(centre)) else {
            return;
        };
        let rise =
            |way: &DVec2| self.value(centre + 0.6 * gap * *way).map_or(0.0, |v| (v - middle).abs());
        let ways = [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y];
        let way = ways.into_iter().max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(DVec2::X);
        for ring in 0..MOST_RINGS {
            let seed = centre + way * gap * (ring as f64 + 0.6);
            if self.taken.is_near(seed, 0.9 * RING_GAP, |_| true) {
                return;
            }
            let is_ring = |line: &Line| line.first() == line.last() && encloses(line, centre);
            let Some(line) = self.trace(seed, None).filter(is_ring) else { return };
            self.add(line, f64::NAN);
        }
    }

    /// A line through `seed`, unless most of it would only thicken another.
    fn fill_gap(&mut self, seed: DVec2) {
        let is_clear = |line: &Line| {
            4 * line.iter().filter(|&&point| !self.taken.is_near(point, CROWDED, |_| true)).count()
                > line.len()
        };
        match self.trace(seed, None).filter(is_clear) {
            Some(line) => self.add(line, f64::NAN),
            None => self.taken.insert(seed, f64::NAN),
        }
    }

    fn value(&self, point: DVec2) -> Option<f64> {
        Some(self.stream.at(self.mesh, self.mesh.locate(point)?, point).0)
    }

    /// Far from every line, and not hard against the boundary.
    fn is_lonely(&self, seed: DVec2) -> bool {
        let is_fluid =
            |way: DVec2| self.mesh.locate(seed + way * 0.5 * self.taken.spacing).is_some();
        !self.taken.is_near(seed, WIDEST_GAP, |_| true)
            && [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y].into_iter().all(is_fluid)
    }

    /// The whole line of `level` next to `seed`, or the one through it.
    fn trace(&self, seed: DVec2, level: Option<f64>) -> Option<Line> {
        let (place, step) = (Place::of(self.mesh, seed)?, STEP * self.taken.spacing);
        let level = level.unwrap_or(self.stream.at(self.mesh, place.triangle, seed).0);
        let start = self.onto_level(place, seed, level, 2.0 * step)?;
        let mut line = self.follow(start, level, step);
        if line.len() < 3 || line.first() != line.last() {
            line.splice(..1, self.follow(start, level, -step).into_iter().rev());
            // Both ways can end at one sharp crease.
            if line[0].distance(line[line.len() - 1]) < 0.1 * step {
                line.push(line[0]);
            }
        }
        (line.len() > 3).then_some(line)
    }

    /// Newton's steps from `target`, within `reach` of it. Gives the place, and the flow's heading.
    fn onto_level(
        &self,
        from: Place,
        target: DVec2,
        level: f64,
        reach: f64,
    ) -> Option<(Place, DVec2)> {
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

    /// The points from `start` on, which end with it again if they close.
    fn follow(&self, start: (Place, DVec2), level: f64, longest: f64) -> Line {
        let ((mut place, mut heading), mut share) = (start, 1.0);
        let (first, mut points) = (place.point, vec![place.point]);
        while points.len() < MOST_STEPS && self.taken.region.contains(place.point) {
            let step = share * longest;
            // ψ has a slight crease at each edge, which no short step makes gentle.
            let sharpest = if share > 8.0 * SHORTEST_STEP { SHARPEST_TURN } else { 2.5 };
            let next = self.onto_level(place, place.point + heading * step, level, step.abs());
            let Some(next) = next.filter(|next| next.1.dot(heading) > sharpest.cos()) else {
                share /= 2.0;
                if share < SHORTEST_STEP {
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
            ((place, heading), share) = (next, (1.5 * share).min(1.0));
            points.push(place.point);
        }
        points
    }
}

/// The points of the finished lines with their even levels, in bins one spacing wide.
struct Taken {
    region: Region,
    spacing: f64,
    counts: USizeVec2,
    bins: Vec<Vec<(DVec2, f64)>>,
}

impl Taken {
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

    /// Whether a line whose level `counts` comes within so many spacings.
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
