//! What the built-in mesher meshes: an enclosure with bodies in it.

pub mod airfoil;
mod body;
mod contour;
mod footprint;
mod recover;

use std::collections::HashSet;

use glam::DVec2;

pub use body::{Body, MAX_POINTS, Shape};
pub(super) use contour::{Contour, Piece};
pub(super) use footprint::Footprint;

use super::polygon::self_crossings;
use super::{bounds_of, polygon_area, sides_of};
use crate::text::{excerpt, point, significant};

/// A design choice that bounds the time of the checks, which compare every pair of bodies.
pub const MAX_BODIES: usize = 1000;
/// The smallest gap beside a body, over its size. A design choice: the cells in a narrower one
/// would set the time step of the whole mesh.
pub(super) const MIN_GAP: f64 = 0.005;
/// The smallest size of a body, over that of the enclosure. A design choice, for the same reason.
const MIN_BODY_SIZE: f64 = 1e-3;
/// The sharpest wedge of fluid, in degrees. A design choice: the triangle in its tip can have no
/// larger angle.
const MIN_WEDGE_ANGLE: f64 = 10.0;

/// The outer boundary of the fluid.
#[derive(Clone, Debug, PartialEq)]
pub enum Enclosure {
    /// Side k runs from corner k and belongs to the boundary `sides[k]`.
    Polygon {
        corners: Vec<DVec2>,
        sides: Vec<String>,
    },
    Circle {
        centre: DVec2,
        radius: f64,
        side: String,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Geometry {
    pub enclosure: Enclosure,
    /// Edit them in place, then call [`Self::check`].
    pub bodies: Vec<Body>,
    /// The longest edge, far from the bodies; a fifth of the enclosure's width when absent.
    pub largest: Option<f64>,
    /// Every edge length is divided by this.
    pub resolution: f64,
    /// How far the fine cells reach downstream (+x) of each body, in multiples of its size.
    pub wake: f64,
}

/// Why a geometry cannot be meshed.
#[derive(Clone, Debug, PartialEq)]
pub struct GeometryError {
    /// The body at fault, unless it is the enclosure.
    pub body: Option<usize>,
    pub reason: String,
}

impl Enclosure {
    /// A rectangle with the boundaries `inlet`, `outlet` and `sides`.
    pub fn tunnel([low, high]: [DVec2; 2]) -> Self {
        Self::Polygon {
            corners: vec![low, low.with_x(high.x), high, low.with_y(high.y)],
            sides: ["sides", "outlet", "sides", "inlet"].map(str::to_owned).into(),
        }
    }

    /// The boundary of each piece of its contour.
    pub fn sides(&self) -> &[String] {
        match self {
            Self::Polygon { sides, .. } => sides,
            Self::Circle { side, .. } => std::slice::from_ref(side),
        }
    }

    pub fn outline(&self) -> Vec<DVec2> {
        match self {
            Self::Polygon { corners, .. } => corners.clone(),
            Self::Circle { .. } => self.contour().outline(),
        }
    }

    /// The contour, which may run in either direction.
    pub(super) fn contour(&self) -> Contour {
        match self {
            Self::Polygon { corners, .. } => Contour::polygon(corners),
            Self::Circle { centre, radius, .. } => Contour::circle(*centre, *radius),
        }
    }
}

impl Geometry {
    pub fn new(enclosure: Enclosure) -> Self {
        Self { enclosure, bodies: Vec::new(), largest: None, resolution: 1.0, wake: 15.0 }
    }

    /// Adds a body under a name that no other boundary has, and returns its index.
    pub fn add(&mut self, mut body: Body) -> usize {
        body.name = self.unused_name(&body.name);
        self.bodies.push(body);
        self.bodies.len() - 1
    }

    /// The stem, with a number if a boundary has that name already.
    pub fn unused_name(&self, stem: &str) -> String {
        let taken: HashSet<&str> = self.boundary_names().collect();
        let mut name = stem.to_owned();
        for number in 2.. {
            if !taken.contains(name.as_str()) {
                break;
            }
            name = format!("{stem}{number}");
        }
        name
    }

    /// The index of the body that covers `point`.
    pub fn body_at(&self, point: DVec2) -> Option<usize> {
        self.bodies.iter().rposition(|body| body.contains(point))
    }

    /// The boundaries' names, with repeats where several sides or bodies share one.
    pub fn boundary_names(&self) -> impl Iterator<Item = &str> {
        let bodies = self.bodies.iter().map(|body| &body.name);
        self.enclosure.sides().iter().chain(bodies).map(String::as_str)
    }

    /// Checks that it can be meshed. This is fast enough to call while a body is dragged.
    pub fn check(&self) -> Result<(), GeometryError> {
        let mut enclosure = self.enclosure.outline();
        if polygon_area(&enclosure) > 0.0 {
            enclosure.reverse();
        }
        if let Some(fault) = points_fault(&enclosure, true).or_else(|| outline_fault(&enclosure)) {
            return Err(GeometryError { body: None, reason: format!("the enclosure {fault}") });
        }
        let enclosure = Footprint::of_enclosure(&self.enclosure);
        let mut footprints = Vec::new();
        for (index, body) in self.bodies.iter().enumerate() {
            let refuse = |fault: String| GeometryError {
                body: Some(index),
                reason: format!("`{}` {fault}", excerpt(&body.name)),
            };
            if index == MAX_BODIES {
                return Err(refuse(format!("is over the limit of {MAX_BODIES} bodies")));
            }
            // The copies in an array are valid if the first is.
            let is_copy =
                index > 0 && body.at.is_finite() && body.is_copy_of(&self.bodies[index - 1]);
            if let Some(fault) = (!is_copy).then(|| body.fault()).flatten() {
                return Err(refuse(fault));
            }
            footprints.push(Footprint::of_body(body));
            if let Some(fault) = self.placement_fault(&enclosure, &footprints) {
                return Err(refuse(fault));
            }
        }
        Ok(())
    }

    /// What is wrong with the place of the last of the bodies whose `footprints` are given.
    fn placement_fault(&self, enclosure: &Footprint, footprints: &[Footprint]) -> Option<String> {
        let (own, earlier) = footprints.split_last()?;
        let body = &self.bodies[earlier.len()];
        if own.size() < MIN_BODY_SIZE * enclosure.size() {
            let least = significant(MIN_BODY_SIZE * enclosure.size(), 2);
            return Some(format!(
                "is too small for its enclosure; make it at least {least} across"
            ));
        }
        if body.spin != 0.0 && self.boundary_names().filter(|&name| name == body.name).count() > 1 {
            return Some("spins, so it needs a name of its own".into());
        }
        let touches = |other: &Footprint, size: f64| {
            let least = MIN_GAP * size;
            // The factor lets a gap of exactly the minimum pass.
            own.comes_within(0.999 * least, other).then(|| significant(least, 3))
        };
        if let Some(gap) = touches(enclosure, own.size()) {
            return Some(format!("touches the outer boundary; leave a gap of at least {gap}"));
        }
        if !enclosure.encloses(own.outline[0]) {
            return Some("is outside the fluid; move it inside".into());
        }
        earlier.iter().zip(&self.bodies).find_map(|(other, neighbour)| {
            let name = || match excerpt(&neighbour.name) {
                name if neighbour.name == body.name => {
                    format!("another `{name}` at {}", point(neighbour.at))
                }
                name => format!("`{name}`"),
            };
            if let Some(gap) = touches(other, own.size().min(other.size())) {
                return Some(format!("touches {}; leave a gap of at least {gap}", name()));
            }
            let nested = other.encloses(own.outline[0]) || own.encloses(other.outline[0]);
            nested.then(|| format!("overlaps {}; move them apart", name()))
        })
    }
}

/// The longer side of the bounding box of some points.
pub(super) fn extent(points: &[DVec2]) -> f64 {
    let [low, high] = bounds_of(points.iter().copied());
    (high - low).max_element()
}

/// What is wrong with a list of points, before any curve is drawn through them.
fn points_fault(points: &[DVec2], closed: bool) -> Option<String> {
    if !(3..=MAX_POINTS).contains(&points.len()) {
        return Some(format!("has {} points; give 3 to {MAX_POINTS}", points.len()));
    }
    let [low, high] = bounds_of(points.iter().copied());
    let size = extent(points);
    if !points.iter().all(|p| p.is_finite())
        || size <= 1e-7 * low.abs().max(high.abs()).max_element()
    {
        return Some("is too small for its distance from the origin".into());
    }
    let sides = sides_of(points).take(points.len() - usize::from(!closed));
    let shortest = if closed { 1e-5 * size } else { 0.0 };
    if let Some([at, _]) = sides.into_iter().find(|[a, b]| a.distance(*b) <= shortest) {
        return Some(format!("has two points at {}; remove one", point(at)));
    }
    (polygon_area(points).abs() < 1e-4 * size * size)
        .then(|| "is too thin: it has next to no area".into())
}

/// What is wrong with an outline that has the fluid on its right.
fn outline_fault(outline: &[DVec2]) -> Option<String> {
    if let Some((at, _)) = self_crossings(outline).next() {
        return Some(format!("crosses itself at {}", point(at)));
    }
    sharp_notch(outline).map(|at| notch_fault(&point(at)))
}

fn sharp_notch(outline: &[DVec2]) -> Option<DVec2> {
    let mut corners = sides_of(outline).zip(sides_of(outline).cycle().skip(1));
    let ([_, at], _) = corners
        .find(|&([a, b], [_, c])| (b - a).angle_to(c - b).to_degrees() < MIN_WEDGE_ANGLE - 180.0)?;
    Some(at)
}

fn notch_fault(place: &str) -> String {
    format!("has a notch sharper than {MIN_WEDGE_ANGLE}° at {place}; open it up")
}
