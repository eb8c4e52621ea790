//! The visible outline of the fluid, as closed rings that include the periodic sides.

use std::collections::BTreeMap;

use crate::mesh::{Across, BoundaryId, Curve, EdgeId, Mesh, VertexId};

#[derive(Clone, Copy)]
pub struct BoundarySide {
    pub curve: Curve,
    pub edge: EdgeId,
    /// None on a periodic side.
    pub boundary: Option<BoundaryId>,
}

impl Mesh {
    /// The rings of the outline. Each has the fluid on its left.
    pub fn boundary_rings(&self) -> Vec<Vec<BoundarySide>> {
        let mut leaving: BTreeMap<VertexId, Vec<(BoundarySide, VertexId)>> = BTreeMap::new();
        for (id, triangle) in self.triangle_ids().zip(&self.triangles) {
            for (k, &edge) in triangle.edges.iter().enumerate() {
                let edge = self.edge(edge);
                if !matches!(edge.right, Across::Triangle { shift, .. } if shift == glam::DVec2::ZERO)
                {
                    let side = BoundarySide {
                        curve: self.sides(id)[k],
                        edge: triangle.edges[k],
                        boundary: edge.boundary(),
                    };
                    let end = triangle.vertices[(k + 1) % 3];
                    leaving.entry(triangle.vertices[k]).or_default().push((side, end));
                }
            }
        }
        let mut rings = Vec::new();
        for mut vertex in Vec::from_iter(leaving.keys().copied()) {
            let mut ring = Vec::new();
            while let Some((side, end)) = leaving.get_mut(&vertex).and_then(Vec::pop) {
                ring.push(side);
                vertex = end;
            }
            rings.extend((!ring.is_empty()).then_some(ring));
        }
        rings
    }
}
