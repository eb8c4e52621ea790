//! Recovering a geometry from a mesh, so that bodies can be placed in any case.

use glam::DVec2;

use super::{Body, Enclosure, Geometry, Shape};
use crate::mesh::{EdgeId, Loop, Mesh, bounds_of};
use crate::text::significant;

/// Drops the rounding errors of a fit, so that a saved case reads well.
fn rounded(value: f64, scale: f64) -> f64 {
    let unit = 10_f64.powf(scale.log10().floor() - 8.0);
    significant((value / unit).round() * unit, 14).parse().unwrap_or(value)
}

impl Geometry {
    /// The geometry with the mesh's outline and boundary names. There is none if the outer
    /// boundary is curved other than as a circle, or if a body is in several boundaries.
    pub fn of_mesh(mesh: &Mesh) -> Option<Self> {
        let (holes, outer): (Vec<Loop>, Vec<Loop>) =
            mesh.loops().into_iter().partition(Loop::is_hole);
        let [outer] = &outer[..] else { return None };
        let enclosure = match (circle(mesh, outer), only_name(mesh, outer)) {
            (Some((centre, radius)), Some(side)) => Enclosure::Circle { centre, radius, side },
            _ => polygon(mesh, outer)?,
        };
        let longest =
            mesh.edges.iter().map(|edge| edge.curve.point(-1.0).distance(edge.curve.point(1.0)));
        Some(Self {
            bodies: holes.iter().map(|hole| body(mesh, hole)).collect::<Option<_>>()?,
            largest: significant(0.85 * longest.fold(0.0, f64::max), 2).parse().ok(),
            ..Self::new(enclosure)
        })
    }
}

fn name_of(mesh: &Mesh, edge: EdgeId) -> &str {
    mesh.edge(edge).boundary().map_or("", |boundary| &mesh.boundaries[boundary.index()].name)
}

fn only_name(mesh: &Mesh, outline: &Loop) -> Option<String> {
    let name = name_of(mesh, outline.edges[0]);
    outline.edges.iter().all(|&edge| name_of(mesh, edge) == name).then(|| name.to_owned())
}

fn is_straight(mesh: &Mesh, outline: &Loop) -> bool {
    outline.edges.iter().all(|&edge| mesh.edge(edge).curve.is_straight())
}

/// The centre and radius, if the loop is a circle or a fine polygon on one.
fn circle(mesh: &Mesh, outline: &Loop) -> Option<(DVec2, f64)> {
    let count = outline.corners.len();
    let [a, b, c] = [0, 1, 2].map(|third| outline.corners[third * count / 3]);
    let (u, v) = (b - a, c - a);
    let centre =
        a + (v * u.length_squared() - u * v.length_squared()).perp() / (2.0 * v.perp_dot(u));
    let radius = centre.distance(a);
    let off = |point: DVec2| (point.distance(centre) / radius - 1.0).abs();
    let round = outline.corners.iter().all(|&corner| off(corner) < 1e-5)
        && outline.edges.iter().all(|&edge| off(mesh.edge(edge).curve.point(0.0)) < 0.05);
    round.then(|| (centre.map(|c| rounded(c, radius)), rounded(radius, radius)))
}

/// The vertices at which a loop turns or changes its boundary, each with the edge that leaves it.
fn turning_points(mesh: &Mesh, outline: &Loop) -> Vec<(DVec2, EdgeId)> {
    let chord = |edge: EdgeId| mesh.ends(edge)[1] - mesh.ends(edge)[0];
    let previous = outline.edges.iter().cycle().skip(outline.edges.len() - 1);
    let changes = |&(&edge, &last): &(&EdgeId, &EdgeId)| {
        name_of(mesh, edge) != name_of(mesh, last) || chord(edge).angle_to(chord(last)).abs() > 1e-6
    };
    outline.edges.iter().zip(previous).filter(changes).map(|(&e, _)| (mesh.ends(e)[0], e)).collect()
}

fn polygon(mesh: &Mesh, outline: &Loop) -> Option<Enclosure> {
    let turns = turning_points(mesh, outline).into_iter();
    let (corners, sides) = turns.map(|(at, edge)| (at, name_of(mesh, edge).to_owned())).unzip();
    is_straight(mesh, outline).then_some(Enclosure::Polygon { corners, sides })
}

fn body(mesh: &Mesh, hole: &Loop) -> Option<Body> {
    let name = only_name(mesh, hole)?;
    if let Some((centre, radius)) = circle(mesh, hole).filter(|_| !hole.is_slit()) {
        return Some(Body { name, ..Body::new(Shape::Circle, centre, 2.0 * radius) });
    }
    if hole.is_slit() {
        let [(a, _), (b, _)] = turning_points(mesh, hole)[..] else { return None };
        let plate = Body::new(Shape::Plate, a.midpoint(b), a.distance(b));
        return Some(Body { name, angle: -(b - a).to_angle().to_degrees(), ..plate });
    }
    let mut points: Vec<DVec2> = if is_straight(mesh, hole) {
        turning_points(mesh, hole).into_iter().map(|entry| entry.0).collect()
    } else {
        hole.edges.iter().flat_map(|&edge| mesh.edge(edge).curve.points(3).take(3)).collect()
    };
    let [low, high] = bounds_of(points.iter().copied());
    let (at, size) = (low.midpoint(high), (high - low).max_element());
    points.iter_mut().for_each(|point| *point = (*point - at) / size);
    Some(Body { name, ..Body::new(Shape::Polygon { points, smooth: true }, at, size) })
}
