//! Bodies: a shape with a place, a size and an angle.

use std::f64::consts::TAU;

use glam::DVec2;

use super::Contour;
use super::airfoil::{self, Naca};
use crate::mesh::boundary::smooth;
use crate::mesh::polygon::{distance_to_polygon, self_crossings};
use crate::mesh::{bounds_of, encloses, polygon_area, sides_of};

/// The most points that a polygon or an airfoil may have. A design choice that bounds the time of
/// the test for self-intersection, which compares every pair of sides.
pub const MAX_POINTS: usize = 2000;

/// A shape of size 1 about the origin.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Circle,
    /// `aspect` is the height over the width.
    Ellipse {
        aspect: f64,
    },
    Rectangle {
        aspect: f64,
    },
    /// A straight wall of no thickness.
    Plate,
    /// With `smooth`, a curve through the points that keeps their corners.
    Polygon {
        points: Vec<DVec2>,
        smooth: bool,
    },
    Naca(Naca),
    /// From the trailing edge round the nose and back, with x from 0 to 1.
    Airfoil {
        points: Vec<DVec2>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    /// Also the name of its boundary.
    pub name: String,
    pub shape: Shape,
    /// The centre; of an airfoil, the quarter-chord point.
    pub at: DVec2,
    /// The diameter, width, length or chord; of a polygon, a factor on its points.
    pub size: f64,
    /// In degrees, clockwise, so that it is an airfoil's angle of attack.
    pub angle: f64,
    /// A circle's angular velocity, counter-clockwise.
    pub spin: f64,
}

impl Shape {
    /// Its `shape` in a case file.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Circle => "circle",
            Self::Ellipse { .. } => "ellipse",
            Self::Rectangle { .. } => "rectangle",
            Self::Plate => "plate",
            Self::Polygon { .. } => "polygon",
            Self::Naca(_) => "naca",
            Self::Airfoil { .. } => "airfoil",
        }
    }
}

impl Body {
    pub fn new(shape: Shape, at: DVec2, size: f64) -> Self {
        Self { name: shape.name().to_owned(), shape, at, size, angle: 0.0, spin: 0.0 }
    }

    /// The body that a stroke of the mouse draws, closed and with the hand's tremor taken out.
    pub fn freehand(stroke: &[DVec2]) -> Result<Self, String> {
        const TOO_SMALL: &str = "the stroke encloses nothing; draw a closed outline";
        let mut points = evenly_spaced(stroke, 192).ok_or(TOO_SMALL)?;
        // A stroke that overshoots its start makes loops, of which the largest is meant.
        loop {
            let Some((at, [i, j])) = self_crossings(&points).next() else { break };
            let inner = [&[at], &points[i + 1..=j]].concat();
            let outer = [&points[..=i], &[at], &points[j + 1..]].concat();
            let inner_is_larger = polygon_area(&inner).abs() > polygon_area(&outer).abs();
            points = if inner_is_larger { inner } else { outer };
        }
        let mut points = evenly_spaced(&points, 96).ok_or(TOO_SMALL)?;
        for _ in 0..12 {
            points = sides_of(&points).map(|[a, b]| a.midpoint(b)).collect();
        }
        let points = evenly_spaced(&points, 48).ok_or(TOO_SMALL)?;
        let [low, high] = bounds_of(points.iter().copied());
        let (at, size) = (low.midpoint(high), (high - low).max_element());
        if polygon_area(&points).abs() < 0.01 * size * size {
            return Err(TOO_SMALL.into());
        }
        let points =
            points.iter().map(|&point| ((point - at) / size * 1e4).round() / 1e4).collect();
        Ok(Self {
            name: "sketch".into(),
            ..Self::new(Shape::Polygon { points, smooth: true }, at, size)
        })
    }

    /// Points round the body, counter-clockwise, close enough together to draw it.
    pub fn outline(&self) -> Vec<DVec2> {
        self.contour().outline()
    }

    /// Whether the body covers `point`. A plate has no inside, so points close to it count.
    pub fn contains(&self, point: DVec2) -> bool {
        match self.shape {
            Shape::Plate => distance_to_polygon(point, &self.outline()) < 0.05 * self.size,
            _ => encloses(&self.outline(), point),
        }
    }

    /// Whether the two differ in nothing but their place.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        let traits = |body: &Self| [body.size, body.angle, body.spin];
        self.name == other.name && traits(self) == traits(other) && self.shape == other.shape
    }

    /// Takes a point of the shape to its place in the plane.
    pub fn place(&self, point: DVec2) -> DVec2 {
        self.at + (DVec2::from_angle(-self.angle.to_radians()) * self.size).rotate(point)
    }

    /// Its largest and its smallest width, over all directions.
    pub fn widths(&self) -> [f64; 2] {
        let outline = self.outline();
        let across = |k: u32| {
            let turn = DVec2::from_angle(TAU * f64::from(k) / 72.0 - self.angle.to_radians());
            let [low, high] = bounds_of(outline.iter().map(|p| DVec2::splat(p.dot(turn))));
            high.x - low.x
        };
        (0..36)
            .map(across)
            .fold([0.0, f64::INFINITY], |[most, least], w| [w.max(most), w.min(least)])
    }

    /// A `part` that is given in this body's own coordinates, moved to where this body is.
    pub fn with_part(&self, part: Self) -> Self {
        let (size, angle) = (self.size * part.size, self.angle + part.angle);
        Self { at: self.place(part.at), size, angle, ..part }
    }

    /// Counter-clockwise.
    pub(in crate::mesh) fn contour(&self) -> Contour {
        let placed = |points: &[DVec2]| -> Vec<DVec2> {
            points.iter().map(|&point| self.place(point)).collect()
        };
        let section = |points: &[DVec2]| {
            let (points, corners) = airfoil::closed(points);
            Contour::spline(&placed(&points), &corners)
        };
        match &self.shape {
            Shape::Circle => Contour::circle(self.at, 0.5 * self.size),
            Shape::Ellipse { aspect } => {
                const POINTS: usize = 192;
                let radii = 0.5 * DVec2::new(1.0, *aspect);
                let point = |k: usize| radii * DVec2::from_angle(TAU * k as f64 / POINTS as f64);
                Contour::spline(
                    &placed(&(0..POINTS).map(point).collect::<Vec<_>>()),
                    &[false; POINTS],
                )
            }
            Shape::Rectangle { aspect } => {
                let signs = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)];
                Contour::polygon(&placed(&signs.map(|(x, y)| DVec2::new(x, y * aspect))))
            }
            Shape::Plate => Contour::polygon(&placed(&[0.5 * DVec2::X, -0.5 * DVec2::X])),
            Shape::Polygon { points, smooth } => {
                let mut points = placed(points);
                if polygon_area(&points) < 0.0 {
                    points.reverse();
                }
                Contour::spline(&points, &smooth::corners(&points, |_| !smooth))
            }
            Shape::Naca(naca) => section(&naca.points()),
            Shape::Airfoil { points } => section(points),
        }
    }

    /// What is wrong with the body by itself, if anything.
    pub(super) fn fault(&self) -> Option<String> {
        if !(self.at.is_finite()
            && self.size > 0.0
            && (self.size + self.angle + self.spin).is_finite())
        {
            return Some("needs a finite place and a size above 0".into());
        }
        let placed = |point: DVec2| self.place(point - DVec2::new(0.25, 0.0));
        match &self.shape {
            Shape::Circle => None,
            _ if self.spin != 0.0 => Some("cannot spin; only circles can".into()),
            Shape::Ellipse { aspect } | Shape::Rectangle { aspect }
                if !(0.01..=100.0).contains(aspect) =>
            {
                let remedy = "make its thickness at least 1 % of its length, or use a plate";
                Some(format!("is too thin; {remedy}"))
            }
            Shape::Ellipse { .. } | Shape::Rectangle { .. } | Shape::Plate => None,
            Shape::Polygon { points, .. } => {
                super::points_fault(points, true).or_else(|| super::outline_fault(&self.outline()))
            }
            Shape::Naca(naca) => airfoil::fault(&naca.points(), placed),
            Shape::Airfoil { points } => {
                super::points_fault(points, false).or_else(|| airfoil::fault(points, placed))
            }
        }
    }
}

/// `count` points at equal distances round a closed path, if it has any length.
fn evenly_spaced(path: &[DVec2], count: usize) -> Option<Vec<DVec2>> {
    let spacing = sides_of(path).map(|[a, b]| a.distance(b)).sum::<f64>() / count as f64;
    if !spacing.is_normal() {
        return None;
    }
    let mut points = Vec::with_capacity(count);
    let mut passed = 0.0;
    for [a, b] in sides_of(path) {
        let length = a.distance(b);
        while points.len() < count && (points.len() as f64 * spacing) < passed + length {
            points.push(a.lerp(b, (points.len() as f64 * spacing - passed) / length));
        }
        passed += length;
    }
    Some(points)
}
