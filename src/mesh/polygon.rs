//! Plane geometry on segments and polygons.

use glam::DVec2;

/// The lower left and the upper right corner of the bounding box of some points.
pub fn bounds_of(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    let empty = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    points.into_iter().fold(empty, |[low, high], point| [low.min(point), high.max(point)])
}

pub fn nearest_on_segment(point: DVec2, [a, b]: [DVec2; 2]) -> DVec2 {
    let fraction = (point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    a.lerp(b, fraction.clamp(0.0, 1.0))
}

pub fn distance_to_segment(point: DVec2, segment: [DVec2; 2]) -> f64 {
    point.distance(nearest_on_segment(point, segment))
}

/// Each corner of a closed polygon with the next.
pub fn sides_of(polygon: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> + Clone + '_ {
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

/// The signed area, which is positive when the corners run counter-clockwise.
pub fn polygon_area(polygon: &[DVec2]) -> f64 {
    sides_of(polygon).map(|[a, b]| 0.5 * (a - polygon[0]).perp_dot(b - polygon[0])).sum()
}

pub fn encloses(polygon: &[DVec2], point: DVec2) -> bool {
    let crosses_ray = |&[a, b]: &[DVec2; 2]| {
        (a.y > point.y) != (b.y > point.y) && ((b - a).perp_dot(point - a) > 0.0) == (b.y > a.y)
    };
    sides_of(polygon).filter(crosses_ray).count() % 2 == 1
}

/// Where two segments cross, as a fraction of the first. Parallel ones never do.
pub fn crossing([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> Option<f64> {
    let sine = (b - a).perp_dot(d - c);
    if sine * sine <= 1e-24 * a.distance_squared(b) * c.distance_squared(d) {
        return None;
    }
    let fractions = [d - c, b - a].map(|other| (c - a).perp_dot(other) / sine);
    fractions.iter().all(|fraction| (0.0..=1.0).contains(fraction)).then_some(fractions[0])
}

/// Each place where a closed polygon crosses itself, with the numbers of the two sides.
pub fn self_crossings(polygon: &[DVec2]) -> impl Iterator<Item = (DVec2, [usize; 2])> + '_ {
    sides_of(polygon).enumerate().flat_map(move |(i, side)| {
        let later = sides_of(polygon).enumerate().take(polygon.len() - usize::from(i == 0));
        later.skip(i + 2).filter_map(move |(j, other)| {
            Some((side[0].lerp(side[1], crossing(side, other)?), [i, j]))
        })
    })
}

/// The distance from `point` to the nearest side of a closed polygon.
pub fn distance_to_polygon(point: DVec2, polygon: &[DVec2]) -> f64 {
    sides_of(polygon).map(|side| distance_to_segment(point, side)).fold(f64::INFINITY, f64::min)
}
