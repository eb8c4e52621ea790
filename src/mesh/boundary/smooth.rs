//! Turning a boundary of straight edges into a curve through the same vertices.

use glam::DVec2;

use crate::mesh::{BoundaryId, Curve, EdgeId, Loop, Mesh};

/// A turn of more than this many radians is always a corner. It lies between an octagon's 45° and a
/// heptagon's 51°, so a circle needs eight points.
const MAX_SMOOTH_TURN: f64 = 0.88;
/// A turn this many times sharper than both of its neighbours is a corner too. A design choice: a
/// lower ratio would find corners on unevenly spaced curves.
const CORNER_RATIO: f64 = 4.0;
/// A turn below this many radians is taken for rounding error.
pub const NO_TURN: f64 = 1e-6;

/// A closed list of points, with cyclic indices.
struct Ring<'a>(&'a [DVec2]);

impl Ring<'_> {
    fn before(&self, k: usize) -> usize {
        (k + self.0.len() - 1) % self.0.len()
    }

    fn after(&self, k: usize) -> usize {
        (k + 1) % self.0.len()
    }

    fn chord(&self, k: usize) -> DVec2 {
        self.0[self.after(k)] - self.0[k]
    }

    fn turn(&self, k: usize) -> f64 {
        self.chord(self.before(k)).angle_to(self.chord(k)).abs()
    }
}

/// Which points of a closed list are corners: those `forced`, and those where it turns abruptly.
pub fn corners(points: &[DVec2], forced: impl Fn(usize) -> bool) -> Vec<bool> {
    let ring = Ring(points);
    let sharp = |k: usize| forced(k) || ring.turn(k) > MAX_SMOOTH_TURN;
    let gentle_turn = |k: usize| if sharp(k) { 0.0 } else { ring.turn(k) };
    let around = |k: usize| gentle_turn(ring.before(k)).max(gentle_turn(ring.after(k)));
    (0..points.len())
        .map(|k| sharp(k) || ring.turn(k) > CORNER_RATIO * around(k) + NO_TURN)
        .collect()
}

/// A cubic from each point of a closed list to the next, with no kink except at the corners.
///
/// The direction at a point is that of the circle through it and its two neighbours, so points on
/// a circle give that circle.
pub fn spline(points: &[DVec2], corners: &[bool]) -> Vec<Curve> {
    let ring = Ring(points);
    let tangent = |k: usize| {
        let (behind, ahead) = (ring.chord(ring.before(k)), ring.chord(k));
        // Where a straight run meets an arc, the straight run keeps its direction.
        let direction = if ring.turn(ring.before(k)) < NO_TURN {
            behind
        } else if ring.turn(ring.after(k)) < NO_TURN {
            ahead
        } else {
            behind * ahead.length_squared() + ahead * behind.length_squared()
        };
        direction.try_normalize().filter(|_| !corners[k])
    };
    let cubic = |k: usize| {
        let along = ring.chord(k).normalize();
        let mirrored = |direction: DVec2| 2.0 * direction.dot(along) * along - direction;
        let directions = match (tangent(k), tangent(ring.after(k))) {
            (Some(start), Some(end)) => [start, end],
            (Some(start), None) => [start, mirrored(start)],
            (None, Some(end)) => [mirrored(end), end],
            (None, None) => [along, along],
        };
        hermite([points[k], points[ring.after(k)]], directions)
    };
    (0..points.len()).map(cubic).collect()
}

/// The cubic between two points with the given end directions; it follows an arc closely.
pub fn hermite([a, b]: [DVec2; 2], [start, end]: [DVec2; 2]) -> Curve {
    let angles = [start, end].map(|direction| direction.angle_to(b - a).abs());
    if angles.iter().all(|&angle| angle < NO_TURN) {
        return Curve::through(&[a, b]);
    }
    let reach = |angle: f64| a.distance(b) / (3.0 * (0.5 * angle).cos().powi(2));
    let (p, q) = (a + start * reach(angles[0]), b - end * reach(angles[1]));
    Curve::fitted(3, |t| {
        let (s, r) = (0.5 + 0.5 * t, 0.5 - 0.5 * t);
        a * r.powi(3) + (p * r + q * s) * (3.0 * r * s) + b * s.powi(3)
    })
}

impl Mesh {
    /// Curves the straight edges of the `chosen` boundaries, keeping their corners.
    pub fn smoothed(&self, chosen: &[BoundaryId]) -> Self {
        let mut mesh = Self { locator: Default::default(), ..self.clone() };
        let is_chosen = |id: EdgeId| self.edge(id).boundary().is_some_and(|b| chosen.contains(&b));
        for outline in self.loops() {
            let Loop { edges, corners: points } = &outline;
            let changes =
                |k: usize| is_chosen(edges[k]) != is_chosen(edges[Ring(points).before(k)]);
            for (&id, curve) in edges.iter().zip(spline(points, &corners(points, changes))) {
                if is_chosen(id) && self.edge(id).curve.is_straight() {
                    mesh.edges[id.index()].curve = curve;
                }
            }
        }
        mesh.place_centres();
        mesh
    }
}
