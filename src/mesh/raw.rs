//! A mesh as plain lists, the way a file or the mesher gives it.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Across, Curve, EdgeId, Mesh};

/// The name of the boundary that takes the edges in no group.
pub const UNTAGGED: &str = "untagged";

/// Triangles may have either orientation, and the ends of an edge may come in either order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RawMesh {
    pub points: Vec<DVec2>,
    pub triangles: Vec<[usize; 3]>,
    /// The file's number for each triangle, for messages; or empty.
    pub element_tags: Vec<u64>,
    /// The curved edges. Those inside the mesh are ignored.
    pub curves: Vec<CurvedEdge>,
    /// An edge in several groups belongs to the smallest.
    pub groups: Vec<Group>,
    /// Periodic pairs: an edge, and its translated image.
    pub joins: Vec<[[usize; 2]; 2]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurvedEdge {
    pub ends: [usize; 2],
    /// From the first end to the second.
    pub curve: Curve,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub name: String,
    /// Its physical numbers in the file.
    pub tags: Vec<u64>,
    pub edges: Vec<[usize; 2]>,
}

impl Group {
    pub fn new(name: impl Into<String>, edges: Vec<[usize; 2]>) -> Self {
        Self { name: name.into(), tags: Vec::new(), edges }
    }
}

/// A key that is the same for both directions of an edge.
pub(super) fn edge_key([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl Mesh {
    /// The lists from which this mesh can be built again, with a group for each boundary.
    pub fn to_raw(&self) -> RawMesh {
        let mut raw = RawMesh {
            points: self.vertices.clone(),
            triangles: self.triangles.iter().map(|t| t.vertices.map(|v| v.index())).collect(),
            groups: self.boundaries.iter().map(|b| Group::new(&b.name, Vec::new())).collect(),
            ..RawMesh::default()
        };
        for (index, edge) in self.edges.iter().enumerate() {
            let ends = edge.vertices.map(|vertex| vertex.index());
            if !edge.curve.is_straight() {
                raw.curves.push(CurvedEdge { ends, curve: edge.curve });
            }
            match edge.right {
                Across::Boundary(boundary) => raw.groups[boundary.index()].edges.push(ends),
                Across::Triangle { triangle, shift } if shift != DVec2::ZERO => {
                    let other = self.triangle(triangle);
                    let side = other.edges.iter().position(|&id| id == EdgeId::new(index));
                    let side = side.expect("a triangle lists its edges");
                    let image = [(side + 1) % 3, side].map(|k| other.vertices[k].index());
                    raw.joins.push([ends, image]);
                }
                Across::Triangle { .. } => {}
            }
        }
        raw
    }
}

#[cfg(test)]
impl RawMesh {
    /// A grid of cells cut in two, with the groups `bottom`, `right`, `top` and `left`.
    pub fn rectangle([low, high]: [DVec2; 2], [columns, rows]: [usize; 2]) -> Self {
        let id = |i: usize, j: usize| j * (columns + 1) + i;
        let spacing = (high - low) / DVec2::new(columns as f64, rows as f64);
        let grid = |nx, ny| (0..ny).flat_map(move |j| (0..nx).map(move |i| (i, j)));
        let point = |(i, j): (usize, usize)| low + spacing * DVec2::new(i as f64, j as f64);
        let halves = |(i, j)| {
            let [a, b, c, d] = [id(i, j), id(i + 1, j), id(i + 1, j + 1), id(i, j + 1)];
            [[a, b, c], [a, c, d]]
        };
        let row = |j| (0..columns).map(|i| [id(i, j), id(i + 1, j)]).collect();
        let column = |i| (0..rows).map(|j| [id(i, j), id(i, j + 1)]).collect();
        Self {
            points: grid(columns + 1, rows + 1).map(point).collect(),
            triangles: grid(columns, rows).flat_map(halves).collect(),
            groups: vec![
                Group::new("bottom", row(0)),
                Group::new("right", column(columns)),
                Group::new("top", row(rows)),
                Group::new("left", column(0)),
            ],
            ..Self::default()
        }
    }
}
