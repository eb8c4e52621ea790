//! Finding the triangle at a point.

use std::ops::Range;
use std::sync::OnceLock;

use glam::DVec2;

use super::{Curve, DualMap, Mesh, TriangleId, bounds_of};

/// How far outside a triangle a point may lie and still be in it, over the edge's length. It allows
/// for rounding error alone.
const ROUNDING_TOLERANCE: f64 = 1e-12;
/// The same for a point that is meant to be on a straight wall, but was typed with six or seven
/// digits.
const STRAIGHT_WALL_TOLERANCE: f64 = 1e-6;
/// The same on a curved wall. It is twice the 10⁻³ of its length by which a parabola over 45°
/// misses its circle.
const CURVED_WALL_TOLERANCE: f64 = 2e-3;

/// A bounding volume hierarchy, built on first use: the bounding boxes of the list of triangles, of
/// its halves, of their halves and so on. Node n has the children 2n + 1 and 2n + 2.
#[derive(Clone, Debug, Default)]
pub(super) struct Locator(OnceLock<Vec<[DVec2; 2]>>);

/// The hierarchy is only a cache, so it never makes two meshes differ.
impl PartialEq for Locator {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone)]
struct Node {
    index: usize,
    triangles: Range<usize>,
}

impl Node {
    fn children(&self) -> Option<[Self; 2]> {
        let Range { start, end } = self.triangles;
        let middle = start + (end - start) / 2;
        (end - start > 1).then(|| {
            [(1, start..middle), (2, middle..end)]
                .map(|(offset, triangles)| Self { index: 2 * self.index + offset, triangles })
        })
    }

    fn first(&self) -> TriangleId {
        TriangleId::new(self.triangles.start)
    }
}

fn distance_to_box(point: DVec2, [low, high]: [DVec2; 2]) -> f64 {
    (low - point).max(point - high).max(DVec2::ZERO).length()
}

impl Mesh {
    /// The triangle that holds `point`. A point on a wall, curved or not, counts as inside.
    pub fn locate(&self, point: DVec2) -> Option<TriangleId> {
        let mut on_wall = None;
        let inside = self.search(self.boxes(), self.root(), point, &mut |id| {
            let holds = self.holds(id, point, [ROUNDING_TOLERANCE; 2]);
            if !holds && self.holds(id, point, [STRAIGHT_WALL_TOLERANCE, CURVED_WALL_TOLERANCE]) {
                on_wall = Some(id);
            }
            holds
        });
        inside.or(on_wall)
    }

    /// The triangle that holds `point`, with no tolerance at walls. It is fastest when the answer
    /// is `hint` or next to it, as for a point that moves in small steps.
    pub fn locate_near(&self, hint: TriangleId, point: DVec2) -> Option<TriangleId> {
        let mut holds = |id| self.holds(id, point, [ROUNDING_TOLERANCE; 2]);
        if holds(hint) {
            return Some(hint);
        }
        let neighbour = self.neighbours(hint).find(|&id| holds(id));
        neighbour.or_else(|| self.search(self.boxes(), self.root(), point, &mut holds))
    }

    /// The triangle that holds `point`, or else the one nearest to it.
    pub fn nearest(&self, point: DVec2) -> TriangleId {
        self.locate(point).unwrap_or_else(|| {
            let mut best = (f64::INFINITY, TriangleId::new(0));
            self.improve_nearest(self.root(), point, &mut best);
            best.1
        })
    }

    fn root(&self) -> Node {
        Node { index: 0, triangles: 0..self.triangles.len() }
    }

    fn boxes(&self) -> &[[DVec2; 2]] {
        self.locator.0.get_or_init(|| {
            let mut boxes = vec![[DVec2::ZERO; 2]; 2 * self.triangles.len().next_power_of_two()];
            self.fill_boxes(&mut boxes, self.root());
            boxes
        })
    }

    fn fill_boxes(&self, boxes: &mut [[DVec2; 2]], node: Node) -> [DVec2; 2] {
        boxes[node.index] = match node.children() {
            Some(children) => {
                bounds_of(children.into_iter().flat_map(|c| self.fill_boxes(boxes, c)))
            }
            None => {
                let id = node.first();
                let [low, high] = bounds_of(
                    self.sides(id)
                        .iter()
                        .flat_map(|side| side.points(if side.is_straight() { 1 } else { 16 })),
                );
                let tolerance = if self.is_curved(id) {
                    CURVED_WALL_TOLERANCE
                } else {
                    STRAIGHT_WALL_TOLERANCE
                };
                let margin = 4.0 * tolerance * low.distance(high);
                [low - margin, high + margin]
            }
        };
        boxes[node.index]
    }

    fn search(
        &self,
        boxes: &[[DVec2; 2]],
        node: Node,
        point: DVec2,
        accept: &mut impl FnMut(TriangleId) -> bool,
    ) -> Option<TriangleId> {
        let [low, high] = boxes[node.index];
        if !(point.cmpge(low) & point.cmple(high)).all() {
            return None;
        }
        match node.children() {
            Some([first, second]) => self
                .search(boxes, first, point, accept)
                .or_else(|| self.search(boxes, second, point, accept)),
            None => accept(node.first()).then(|| node.first()),
        }
    }

    fn improve_nearest(&self, node: Node, point: DVec2, best: &mut (f64, TriangleId)) {
        let Some(children) = node.children() else {
            let distances = self.sides(node.first()).map(|side| side.distance(point));
            let distance = distances.into_iter().fold(f64::INFINITY, f64::min);
            if distance < best.0 {
                *best = (distance, node.first());
            }
            return;
        };
        let mut children = children.map(|c| (distance_to_box(point, self.boxes()[c.index]), c));
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (distance, child) in children {
            if distance < best.0 {
                self.improve_nearest(child, point, best);
            }
        }
    }

    /// The triangle's edges, counter-clockwise and in its own coordinates.
    pub fn sides(&self, id: TriangleId) -> [Curve; 3] {
        let corners = self.corners(id);
        [0, 1, 2].map(|k| match self.edge(self.triangle(id).edges[k]) {
            edge if edge.left == id => edge.curve,
            _ => Curve::through(&[corners[k], corners[(k + 1) % 3]]),
        })
    }

    /// Whether the triangle holds `point`. The tolerances are for a straight and a curved side, as
    /// fractions of its length.
    fn holds(&self, id: TriangleId, point: DVec2, [straight, curved]: [f64; 2]) -> bool {
        let corners = self.corners(id);
        let triangle = self.triangle(id);
        let apex = triangle.centre;
        let turn = corners.map(|corner| (corner - apex).perp_dot(point - apex));
        let k = (0..3).find(|&k| turn[k] >= 0.0 && turn[(k + 1) % 3] <= 0.0).unwrap_or(0);
        let chord = corners[(k + 1) % 3] - corners[k];
        let wall = &self.edge(triangle.edges[k]).curve;
        if wall.is_straight() {
            return chord.perp_dot(point - corners[k]) >= -straight * chord.length_squared();
        }
        let at = DualMap::Cone { wall: *wall, apex }.invert(point);
        at.y >= -1.0 || point.distance(wall.point(at.x)) <= curved * chord.length()
    }
}
