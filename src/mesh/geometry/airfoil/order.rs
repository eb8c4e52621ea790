//! Bringing a section's points to a chord of 1 and to Selig's order.

use glam::{DAffine2, DVec2};

use crate::mesh::geometry::{MAX_POINTS, points_fault};
use crate::mesh::{bounds_of, polygon_area};

/// The fewest points of a section: both ends of the trailing edge, the nose, and two on each side.
pub const MIN_POINTS: usize = 7;

/// A section, and where it lies among the points that it was made from.
pub struct Section {
    pub points: Vec<DVec2>,
    pub origin: DVec2,
    /// From x = 0 to x = 1.
    pub chord: DVec2,
}

/// Scales and reorders points that are in any of the usual orders.
pub fn normalised(points: Vec<DVec2>) -> Result<Vec<DVec2>, String> {
    Ok(Section::of(points, DAffine2::IDENTITY)?.points)
}

impl Section {
    /// `frame` turns and shifts the points to where the user has them.
    pub fn of(mut points: Vec<DVec2>, frame: DAffine2) -> Result<Self, String> {
        let [low, high] = bounds_of(points.iter().copied());
        let (start, length) = (DVec2::new(low.x, 0.0), high.x - low.x);
        if points.len() > MAX_POINTS {
            return Err(format!("over the limit of {MAX_POINTS} points"));
        } else if points.len() < MIN_POINTS || length <= 0.0 {
            return Err(format!(
                "an airfoil needs at least {MIN_POINTS} different points, one `x y` to a line; \
                 found {}",
                points.len()
            ));
        } else if high.y - low.y > 100.0 * length {
            return Err("the section is far taller than it is long; give x first, then y".into());
        }
        points.iter_mut().for_each(|point| *point = (*point - start) / length);
        let mut points = in_selig_order(points)?;
        if polygon_area(&points) < 0.0 {
            points.reverse();
        }
        let shown = |at: DVec2| frame.transform_point2(start + at * length);
        if let Some(fault) = points_fault(&points, false).or_else(|| super::fault(&points, shown)) {
            return Err(format!("the section {fault}"));
        }
        let origin = shown(DVec2::ZERO);
        Ok(Self { points, origin, chord: shown(DVec2::X) - origin })
    }
}

fn in_selig_order(mut points: Vec<DVec2>) -> Result<Vec<DVec2>, String> {
    if points.is_sorted_by(|a, b| a.x <= b.x) || points.is_sorted_by(|a, b| a.x >= b.x) {
        return Err("the points are sorted by x, so they are one side alone or both mixed; put \
            them in order round the section, from the trailing edge to the trailing edge"
            .into());
    }
    let at_tail = |point: DVec2| point.x > 0.98;
    let jump = (1..points.len()).find(|&k| (points[k].x - points[k - 1].x).abs() > 0.9);
    match jump {
        // Two sides that run the same way.
        Some(k) if at_tail(points[k - 1]) && at_tail(points[points.len() - 1]) => {
            points[..k].reverse()
        }
        Some(k) if at_tail(points[0]) && points.len() > k + 1 => points[k..].reverse(),
        // One run from the nose to the nose.
        _ if points[0].x < 0.02 && points[points.len() - 1].x < 0.02 => {
            let tail = points.iter().position(|point| point.x == 1.0).unwrap_or(0);
            points.rotate_left(tail + 1);
            if points[0].x < 1.0 {
                points.insert(0, points[points.len() - 1]);
            }
        }
        _ => {}
    }
    points.dedup_by(|a, b| a.distance(*b) < 1e-7);
    // A blunt trailing edge that is drawn closed repeats its first point.
    if let [first, .., corner, last] = points[..]
        && first == last
        && corner.x == 1.0
    {
        points.pop();
    }
    let shortest = points[0].x.min(points[points.len() - 1].x);
    if points.len() < MIN_POINTS || !at_tail(DVec2::splat(shortest)) {
        return Err(format!(
            "one side ends at {:.0} % of the chord, so the points do not go round from the \
             trailing edge to the trailing edge (Selig) or along both sides from the nose \
             (Lednicer); is the file cut short?",
            100.0 * shortest
        ));
    }
    Ok(points)
}
