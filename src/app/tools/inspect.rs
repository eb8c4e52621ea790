//! The staggering made visible: a triangle, its three dual cells and their nodes.

use glam::{DVec2, Vec2};

use crate::element::{Gauss, mode_count};
use crate::measure::{LocatedPoint, Snapshot};
use crate::mesh::CellId;
use crate::render::drawing::marks::{Mark, Text};
use crate::render::drawing::numbers::short;
use crate::render::scene::overlays::Pen;

/// Every node shows its velocity once the nodes are this many points apart, which is about the
/// width of the text.
const ROOM_FOR_VALUES: f32 = 70.0;

fn nodes(snapshot: &Snapshot, cell: CellId) -> Vec<(DVec2, DVec2)> {
    let (map, rule) = (snapshot.flow.mesh.dual_map(cell), Gauss::of(snapshot.flow.degree + 1));
    let points = rule
        .nodes
        .iter()
        .flat_map(|&eta| rule.nodes.iter().map(move |&xi| map.point(DVec2::new(xi, eta))));
    points.zip(snapshot.flow.cell_velocity(cell).iter().copied()).collect()
}

fn nearest_node(snapshot: &Snapshot, place: &LocatedPoint) -> Option<(DVec2, DVec2)> {
    let distance = |node: &(DVec2, DVec2)| node.0.distance(place.point);
    nodes(snapshot, place.cell).into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

fn pair(velocity: DVec2) -> String {
    format!("({}, {})", short(velocity.x, 3), short(velocity.y, 3))
}

pub fn marks(pen: Pen, snapshot: &Snapshot, point: DVec2) -> Vec<Mark> {
    let (mesh, palette) = (&*snapshot.flow.mesh, pen.palette);
    let Some(place) = LocatedPoint::of(mesh, point) else { return Vec::new() };
    let edges = mesh.triangle(place.triangle).edges;
    let mut marks =
        vec![pen.lines(edges.iter().flat_map(|&id| pen.along(mesh.edge(id))), 2.5, palette.ink)];
    marks.extend(nearest_node(snapshot, &place).map(|node| pen.dots([node.0], 4.5, palette.ink)));
    for (edge, &colour) in edges.into_iter().zip(&palette.series[2..]) {
        let nodes = nodes(snapshot, edge.cell());
        marks.push(pen.lines(pen.around(mesh, edge.cell()), 1.5, colour));
        marks.push(pen.dots(nodes.iter().map(|node| node.0), 2.2, colour));
        let apart = |pair: &[(DVec2, DVec2)]| {
            pair[0].0.distance(pair[1].0) > pen.camera.length(ROOM_FOR_VALUES)
        };
        if edge.cell() == place.cell && nodes.windows(2).all(apart) {
            marks.extend(nodes.iter().map(|&(node, velocity)| {
                let at = pen.camera.to_pixel(node) + Vec2::Y * 12.0;
                Mark::Text(Text::new(pair(velocity), at, 0.5, 11.0, palette.ink))
            }));
        }
    }
    marks
}

pub fn description(snapshot: &Snapshot, point: DVec2) -> String {
    let flow = &snapshot.flow;
    let Some(place) = LocatedPoint::of(&flow.mesh, point) else { return String::new() };
    format!(
        "Triangle {} holds the pressure: {} modes, mean {}\nDual cell {} holds the velocity: {} nodes, {} at the marked one",
        place.triangle.index(),
        mode_count(flow.degree),
        short(flow.triangle_pressure(place.triangle)[0], 3),
        place.cell.index(),
        flow.cell_velocity(place.cell).len(),
        nearest_node(snapshot, &place).map_or(String::new(), |node| pair(node.1)),
    )
}
