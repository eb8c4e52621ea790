//! The primal mesh of triangles and the dual mesh of edge-based cells.

mod boundary;
mod build;
mod curve;
mod cut;
mod dual;
pub mod file;
pub mod geometry;
mod inspect;
mod locate;
mod mesher;
mod polygon;
mod pose;
mod raw;
mod refine;
mod repair;
#[cfg(test)]
pub mod tests;

pub use boundary::{BoundarySide, Loop, Part};
pub use curve::Curve;
pub use dual::{DualMap, Half};
pub use mesher::{DomainOutline, SizeField, SizeSource};
pub use polygon::{bounds_of, distance_to_segment, encloses, polygon_area, sides_of};
pub use raw::{CurvedEdge, Group, RawMesh, UNTAGGED};
pub use repair::Repairs;

use glam::{DAffine2, DMat2, DVec2};
use serde::{Deserialize, Serialize};

/// The limit on a mesh's size. A design choice that keeps a mistaken setting from exhausting the
/// memory: a run at degree 3 takes about 25 KB a triangle.
pub const MAX_TRIANGLES: usize = 500_000;

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(VertexId);
index_type!(TriangleId);
index_type!(EdgeId);
index_type!(
    /// A dual cell. There is one for each primal edge, with the same index.
    CellId
);
index_type!(
    /// A named group of boundary edges.
    BoundaryId
);

impl EdgeId {
    pub fn cell(self) -> CellId {
        CellId(self.0)
    }
}

impl CellId {
    pub fn edge(self) -> EdgeId {
        EdgeId(self.0)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Triangle {
    /// The vertices, counter-clockwise.
    pub vertices: [VertexId; 3],
    /// Edge k runs from vertex k to vertex k + 1. The three are distinct.
    pub edges: [EdgeId; 3],
    /// The point that its three dual cells share. It is the barycentre unless a repair has moved
    /// it.
    pub centre: DVec2,
}

/// What lies to the right of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Across {
    /// A point x of the edge is x + `shift` in that triangle; zero unless the edge is periodic.
    Triangle {
        triangle: TriangleId,
        shift: DVec2,
    },
    Boundary(BoundaryId),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    /// The ends, in the order in which `left` runs through them.
    pub vertices: [VertexId; 2],
    pub left: TriangleId,
    pub right: Across,
    /// From the first vertex to the second. Only boundary edges are curved.
    pub curve: Curve,
}

impl Edge {
    pub fn boundary(&self) -> Option<BoundaryId> {
        match self.right {
            Across::Boundary(boundary) => Some(boundary),
            Across::Triangle { .. } => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Boundary {
    pub name: String,
}

/// A connected and checked mesh, made by [`RawMesh::build`]. Triangles and edges that are near in
/// space have nearby indices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub vertices: Vec<DVec2>,
    pub triangles: Vec<Triangle>,
    pub edges: Vec<Edge>,
    /// Each has at least one edge.
    pub boundaries: Vec<Boundary>,
    pub repairs: Repairs,
    #[serde(skip)]
    locator: locate::Locator,
    #[serde(skip)]
    placement: Option<pose::Placement>,
}

impl Mesh {
    pub fn triangle(&self, id: TriangleId) -> &Triangle {
        &self.triangles[id.index()]
    }

    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id.index()]
    }

    pub fn triangle_ids(&self) -> impl Iterator<Item = TriangleId> + Clone + use<> {
        (0..self.triangles.len()).map(TriangleId::new)
    }

    pub fn cell_ids(&self) -> impl Iterator<Item = CellId> + Clone + use<> {
        (0..self.edges.len()).map(CellId::new)
    }

    /// The boundary's edges, each with its group.
    pub fn boundary_edges(&self) -> impl Iterator<Item = (EdgeId, BoundaryId)> + Clone + '_ {
        let edges = self.edges.iter().enumerate();
        edges.filter_map(|(index, edge)| Some((EdgeId::new(index), edge.boundary()?)))
    }

    pub fn boundary_named(&self, name: &str) -> Option<BoundaryId> {
        self.boundaries.iter().position(|boundary| boundary.name == name).map(BoundaryId::new)
    }

    pub fn ends(&self, id: EdgeId) -> [DVec2; 2] {
        self.edge(id).vertices.map(|vertex| self.vertices[vertex.index()])
    }

    /// The triangles across the edges of `id`, periodic ones included.
    pub fn neighbours(&self, id: TriangleId) -> impl Iterator<Item = TriangleId> + '_ {
        self.triangle(id).edges.into_iter().filter_map(move |edge| match *self.edge(edge) {
            Edge { left, right: Across::Triangle { triangle, .. }, .. } => {
                Some(if left == id { triangle } else { left })
            }
            _ => None,
        })
    }

    pub fn corners(&self, id: TriangleId) -> [DVec2; 3] {
        self.triangle(id).vertices.map(|vertex| self.vertices[vertex.index()])
    }

    /// The affine map that takes a triangle's corners to (0,0), (1,0) and (0,1).
    pub fn to_unit_triangle(&self, id: TriangleId) -> DAffine2 {
        let [a, b, c] = self.corners(id);
        DAffine2::from_mat2_translation(DMat2::from_cols(b - a, c - a), a).inverse()
    }
}
