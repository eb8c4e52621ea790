//! What is needed to read a matrix off the kernels, many columns at a time.

use super::{Nodal, Space};
use crate::mesh::Mesh;
use crate::solver::simd::Slot;

/// For each dual cell, itself and its neighbours, ascending.
pub fn links(mesh: &Mesh) -> Vec<Vec<usize>> {
    let mut links: Vec<_> = (0..mesh.edges.len()).map(|cell| vec![cell]).collect();
    for [(a, _), (b, _)] in mesh.triangle_ids().flat_map(|id| mesh.dual_faces(id)) {
        links[a.index()].push(b.index());
        links[b.index()].push(a.index());
    }
    for cells in &mut links {
        cells.sort_unstable();
        cells.dedup();
    }
    links
}

/// Colours that differ between items up to two links apart.
pub fn colour(links: &[Vec<usize>]) -> Vec<u32> {
    let mut colours: Vec<u32> = Vec::with_capacity(links.len());
    for cells in links {
        let near =
            cells.iter().flat_map(|&cell| &links[cell]).filter_map(|&cell| colours.get(cell));
        colours.push(near.fold(0_u32, |taken, colour| taken | 1 << colour).trailing_ones());
    }
    colours
}

/// The part of a node's basis function that lies in its cell's space.
pub fn projected_unit(space: &Space, slot: Slot, node: usize) -> Nodal {
    let mut unit = std::array::from_fn(|other| f64::from(other == node));
    space.constrain_cell(slot, &mut unit[..space.nodes()]);
    unit
}
