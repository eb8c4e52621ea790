//! Making room for a curved wall in a boundary-layer mesh.
//!
//! Gmsh bends the inner edges of thin layers along with the wall. Here they are straight, so the
//! wall would cut through the first layer. That layer is thickened, and those above it give way.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use glam::DVec2;

use crate::mesh::{Across, Curve, Mesh, VertexId};

/// A displacement decays to zero over this many times its length. The layers above thus lose a
/// quarter of their thickness.
const DECAY_DISTANCE: f64 = 4.0;
/// The repair is abandoned if a triangle would keep less than this fraction of its area. A design
/// choice that trades the wall's curve against the time step.
const MIN_AREA_FRACTION: f64 = 0.2;

impl Mesh {
    /// Does nothing where the walls fit already, or if the mesh has no room to give.
    pub(super) fn thicken_wall_layers(&mut self) {
        let pushes = self.pushes();
        if pushes.is_empty() {
            return;
        }
        let mut thickened = self.clone();
        for (vertex, offset) in self.spread(&pushes) {
            thickened.vertices[vertex.index()] += offset;
            thickened.repairs.pushed.push(self.vertices[vertex.index()]);
        }
        if self
            .triangle_ids()
            .any(|id| thickened.flat_area(id) < MIN_AREA_FRACTION * self.flat_area(id))
        {
            return;
        }
        for edge in thickened.edges.iter_mut().filter(|edge| edge.boundary().is_none()) {
            edge.curve =
                Curve::through(&edge.vertices.map(|vertex| thickened.vertices[vertex.index()]));
        }
        thickened.centre_on_barycentres();
        *self = thickened;
    }

    /// For the wall vertices of each cramped triangle, how the nodes above them should move.
    fn pushes(&self) -> BTreeMap<VertexId, DVec2> {
        let mut pushes: BTreeMap<VertexId, DVec2> = BTreeMap::new();
        for id in self.triangle_ids().filter(|&id| self.is_curved(id) && !self.has_clearance(id)) {
            for (k, side) in
                self.sides(id).into_iter().enumerate().filter(|(_, s)| !s.is_straight())
            {
                let (apex, inward) =
                    (self.corners(id)[(k + 2) % 3], |t| -side.normal(t).normalize_or_zero());
                // The apex should clear the tangent at each end by as much as the other end misses
                // it.
                let shortfall =
                    |t: f64| (2.0 * side.point(t) - side.point(-t) - apex).dot(inward(t));
                let length = shortfall(-1.0).max(shortfall(1.0));
                for (corner, t) in
                    [(k, -1.0), ((k + 1) % 3, 1.0)].into_iter().filter(|_| length > 0.0)
                {
                    let push = pushes.entry(self.triangle(id).vertices[corner]).or_default();
                    if length > push.length() {
                        *push = inward(t) * length;
                    }
                }
            }
        }
        pushes
    }

    /// Each inner vertex near a pushed one follows the nearest push, by less the farther away it
    /// is.
    fn spread(&self, pushes: &BTreeMap<VertexId, DVec2>) -> Vec<(VertexId, DVec2)> {
        let mut neighbours = vec![Vec::new(); self.vertices.len()];
        let mut settled = vec![false; self.vertices.len()];
        for id in self.triangle_ids() {
            let triangle = self.triangle(id);
            for (k, edge) in triangle.edges.into_iter().enumerate() {
                let [a, b] = [k, (k + 1) % 3].map(|k| triangle.vertices[k]);
                neighbours[a.index()].push(b);
                if !matches!(self.edge(edge).right, Across::Triangle { shift: DVec2::ZERO, .. }) {
                    (settled[a.index()], settled[b.index()]) = (true, true);
                }
            }
        }
        let distance =
            |a: VertexId, b: VertexId| self.vertices[a.index()].distance(self.vertices[b.index()]);
        // Positive floats are ordered as their bits.
        let onward = |from: VertexId, source: VertexId| {
            neighbours[from.index()]
                .iter()
                .map(move |&next| Reverse((distance(next, source).to_bits(), next, source)))
        };
        let mut front: BinaryHeap<_> =
            pushes.keys().flat_map(|&source| onward(source, source)).collect();
        let mut offsets = Vec::new();
        while let Some(Reverse((_, vertex, source))) = front.pop() {
            let share =
                1.0 - distance(vertex, source) / (DECAY_DISTANCE * pushes[&source].length());
            if share > 0.0 && !std::mem::replace(&mut settled[vertex.index()], true) {
                offsets.push((vertex, pushes[&source] * share));
                front.extend(onward(vertex, source));
            }
        }
        offsets
    }
}
