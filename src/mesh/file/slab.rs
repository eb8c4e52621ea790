//! Meshes that are one cell thick, as OpenFOAM wants them for plane flow.

use std::collections::HashSet;

use glam::{DVec2, DVec3};

use super::element::{Element, Kind, Shape};
use crate::mesh::bounds_of;

/// How far a node may be from a face of the slab, over the slab's thickness. A design choice that
/// allows for coordinates with few digits.
const FACE_TOLERANCE: f64 = 1e-4;

/// The two planes that hold every corner. The lower one is taken as the mesh.
pub struct Slab {
    /// The axis across it.
    axis: usize,
    low: f64,
    tolerance: f64,
}

impl Slab {
    pub fn find(solids: &[Element], points: &[DVec3]) -> Option<Self> {
        let corners: HashSet<usize> = solids.iter().flat_map(Element::corners).copied().collect();
        [2, 1, 0].into_iter().find_map(|axis| {
            let heights = || corners.iter().map(|&node| points[node][axis]);
            let low = heights().fold(f64::INFINITY, f64::min);
            let high = heights().fold(f64::NEG_INFINITY, f64::max);
            let slab = Self { axis, low, tolerance: FACE_TOLERANCE * (high - low) };
            let [lower, upper] = [low, high].map(|plane| {
                let all = corners.iter().map(|&node| points[node]);
                let face = all.filter(|point| (point[axis] - plane).abs() < slab.tolerance);
                (face.clone().count(), bounds_of(face.map(|point| slab.project(point))))
            });
            // Faces of different extent would make a tapered body, in which no flow is plane.
            let tolerance = FACE_TOLERANCE * lower.1[0].distance(lower.1[1]);
            let alike = (0..2).all(|k| lower.1[k].distance(upper.1[k]) < tolerance);
            (alike && lower.0 == upper.0 && lower.0 + upper.0 == corners.len()).then_some(slab)
        })
    }

    pub fn is_on_face(&self, point: DVec3) -> bool {
        (point[self.axis] - self.low).abs() < self.tolerance
    }

    fn other_axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }

    pub fn project(&self, point: DVec3) -> DVec2 {
        self.other_axes().map(|axis| point[axis]).into()
    }

    /// The triangle or quadrilateral on which a solid stands, if it has one on the face.
    pub fn base(&self, solid: &Element, points: &[DVec3]) -> Option<Element> {
        let Element { tag, kind, nodes } = solid;
        let on_face = |&corner: &usize| self.is_on_face(points[nodes[corner]]);
        let edges = kind.shape.edges().iter().copied().enumerate();
        let mut edges: Vec<_> = edges.filter(|(_, ends)| ends.iter().all(on_face)).collect();
        let shape = match edges.len() {
            3 => Shape::Triangle,
            4 => Shape::Quadrilateral,
            _ => return None,
        };
        let (mut corners, mut inner) = (Vec::new(), Vec::new());
        let mut corner = edges[0].1[0];
        while !edges.is_empty() {
            let (k, [from, to]) = edges.remove(edges.iter().position(|e| e.1.contains(&corner))?);
            let mut inside = kind.inside_edge(nodes, k).to_vec();
            if from != corner {
                inside.reverse();
            }
            corners.push(nodes[corner]);
            inner.extend(inside);
            corner = from + to - corner;
        }
        corners.extend(inner);
        let kind = Kind { shape, order: kind.order, nodes: corners.len() };
        Some(Element { tag: *tag, kind, nodes: corners })
    }

    pub fn describe(&self) -> String {
        let name = |axis: usize| ["x", "y", "z"][axis];
        let [first, second] = self.other_axes().map(name);
        let turned = match self.axis {
            2 => String::new(),
            _ => format!("; its {first} and {second} are x and y here"),
        };
        format!(
            "the mesh is one cell thick in {}: took one face, with the side patches as its \
             boundaries{turned}",
            name(self.axis)
        )
    }
}
