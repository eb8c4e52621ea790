//! Where the periodic boundaries were, which the joined mesh no longer knows.

use glam::DVec2;

use crate::mesh::{Mesh, bounds_of};

#[derive(Clone, Debug)]
pub struct Seam {
    pub name: String,
    /// The lowest and the highest corner of the box round it.
    pub bounds: [DVec2; 2],
    /// From it to its partner. Zero for a group that holds both sides.
    pub shift: DVec2,
}

impl Seam {
    /// On the `mesh` as it is before they are joined.
    pub(super) fn of(mesh: &Mesh, name: &str, partner: &str) -> Self {
        let bounds = |name: &str| {
            let own = mesh.boundary_named(name);
            let edges = mesh.boundary_edges().filter(|edge| Some(edge.1) == own);
            bounds_of(edges.flat_map(|(id, _)| mesh.ends(id)))
        };
        Self {
            name: name.to_owned(),
            bounds: bounds(name),
            shift: bounds(partner)[0] - bounds(name)[0],
        }
    }
}
