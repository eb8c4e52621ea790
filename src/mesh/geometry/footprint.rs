//! Outlines with their bounding boxes, for repeated distance queries.

use glam::DVec2;

use super::{Body, Enclosure, Shape};
use crate::mesh::polygon::{crossing, distance_to_polygon};
use crate::mesh::{bounds_of, encloses, sides_of};

pub struct Footprint {
    pub outline: Vec<DVec2>,
    bounds: [DVec2; 2],
    /// A circle's centre and radius. Its polygon would be off by more than a narrow gap.
    circle: Option<(DVec2, f64)>,
}

impl Footprint {
    pub fn new(outline: Vec<DVec2>) -> Self {
        Self { bounds: bounds_of(outline.iter().copied()), outline, circle: None }
    }

    pub fn of_body(body: &Body) -> Self {
        let circle = (body.shape == Shape::Circle).then_some((body.at, 0.5 * body.size));
        Self { circle, ..Self::new(body.outline()) }
    }

    pub fn of_enclosure(enclosure: &Enclosure) -> Self {
        let circle = match *enclosure {
            Enclosure::Circle { centre, radius, .. } => Some((centre, radius)),
            Enclosure::Polygon { .. } => None,
        };
        Self { circle, ..Self::new(enclosure.outline()) }
    }

    /// The longer side of its bounding box.
    pub fn size(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).max_element()
    }

    /// The distance to the outline, from either side.
    pub fn distance(&self, point: DVec2) -> f64 {
        match self.circle {
            Some((centre, radius)) => (point.distance(centre) - radius).abs(),
            None => distance_to_polygon(point, &self.outline),
        }
    }

    pub fn encloses(&self, point: DVec2) -> bool {
        let [low, high] = self.bounds;
        match self.circle {
            Some((centre, radius)) => point.distance(centre) < radius,
            None => (point.cmpge(low) & point.cmple(high)).all() && encloses(&self.outline, point),
        }
    }

    /// Whether its bounding box comes within `reach` of another box.
    pub fn is_near(&self, [low, high]: [DVec2; 2], reach: f64) -> bool {
        (low - self.bounds[1]).max(self.bounds[0] - high).max_element() < reach
    }

    pub fn bounds(&self) -> [DVec2; 2] {
        self.bounds
    }

    /// Whether two outlines cross or come nearer than `gap`.
    pub fn comes_within(&self, gap: f64, other: &Self) -> bool {
        if !self.is_near(other.bounds, gap) {
            return false;
        }
        let meets_circle = |shape: &Self, (centre, radius): (DVec2, f64)| {
            let farthest = match shape.circle {
                Some((own, own_radius)) => centre.distance(own) + own_radius,
                None => shape.outline.iter().map(|p| p.distance(centre)).fold(0.0, f64::max),
            };
            shape.distance(centre) < radius + gap && farthest > radius - gap
        };
        let near = |from: &Self, to: &Self| {
            from.outline.iter().any(|&p| to.is_near([p; 2], gap) && to.distance(p) < gap)
        };
        let crosses = |side: [DVec2; 2]| {
            other.is_near(bounds_of(side), gap)
                && sides_of(&other.outline).any(|theirs| crossing(side, theirs).is_some())
        };
        match (self.circle, other.circle) {
            (_, Some(circle)) => meets_circle(self, circle),
            (Some(circle), _) => meets_circle(other, circle),
            _ => near(self, other) || near(other, self) || sides_of(&self.outline).any(crosses),
        }
    }
}
