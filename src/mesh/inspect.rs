//! What a user should know about a mesh: its quality, and what is odd about it.

use std::collections::{HashMap, HashSet};

use glam::DVec2;

use super::raw::edge_key;
use super::{
    Across, CellId, Edge, EdgeId, Mesh, RawMesh, Triangle, TriangleId, VertexId, polygon_area,
};
use crate::text::{counted, excerpt, point};

impl Mesh {
    /// The inradius of a dual cell, as 2·area/perimeter. The stable step is proportional to this
    /// over the speed there.
    pub fn cell_radius(&self, cell: CellId) -> f64 {
        let edge = self.edge(cell.edge());
        let [first, last] = self.ends(cell.edge());
        let mut area = 0.0;
        let mut perimeter = if edge.boundary().is_some() { edge.curve.length() } else { 0.0 };
        for half in self.halves(cell) {
            let apex = self.triangle(half.triangle).centre - half.shift;
            area += edge.curve.swept_area(apex).abs();
            perimeter += apex.distance(first) + apex.distance(last);
        }
        2.0 * area / perimeter
    }

    /// The dual cells with their radii, smallest first: at equal speed, those limit the step.
    pub fn cells_by_radius(&self) -> Vec<(CellId, f64)> {
        let mut cells: Vec<_> =
            self.cell_ids().map(|cell| (cell, self.cell_radius(cell))).collect();
        cells.sort_by(|a, b| a.1.total_cmp(&b.1));
        cells
    }

    /// The smallest angle between the chords of any triangle, in degrees.
    pub fn smallest_angle(&self) -> f64 {
        let angles = self.triangle_ids().flat_map(|id| {
            let corners = self.corners(id);
            [0, 1, 2].map(|k| {
                (corners[(k + 1) % 3] - corners[k]).angle_to(corners[(k + 2) % 3] - corners[k])
            })
        });
        angles.fold(f64::INFINITY, f64::min).to_degrees()
    }

    /// Whether every index and coordinate is in range, and triangles and edges agree. A built mesh
    /// always passes.
    pub fn is_consistent(&self) -> bool {
        let lists = |triangle: TriangleId, edge: usize| {
            self.triangles
                .get(triangle.index())
                .is_some_and(|t| t.edges.contains(&EdgeId::new(edge)))
        };
        let exist = |ids: &[VertexId]| ids.iter().all(|id| id.index() < self.vertices.len());
        let edge_fits = |(index, edge): (usize, &Edge)| {
            let right = match edge.right {
                Across::Triangle { triangle, .. } => {
                    triangle != edge.left && lists(triangle, index)
                }
                Across::Boundary(boundary) => boundary.index() < self.boundaries.len(),
            };
            right && lists(edge.left, index) && exist(&edge.vertices)
        };
        !self.triangles.is_empty()
            && 2 * self.edges.len() == 3 * self.triangles.len() + self.boundary_edges().count()
            && self.edges.iter().enumerate().all(edge_fits)
            && self.triangles.iter().all(|triangle| exist(&triangle.vertices))
            && self.has_valid_shapes()
    }

    /// Whether the coordinates are finite and the triangles have area. The indices must be in
    /// range.
    fn has_valid_shapes(&self) -> bool {
        /// It exceeds any mesh that is read or made, and its fourth power is still finite in f64.
        const MAX_COORDINATE: f64 = 1e60;
        let in_range = |point: DVec2| point.abs().cmplt(DVec2::splat(MAX_COORDINATE)).all();
        let is_valid = |id: TriangleId| {
            let Triangle { vertices, edges, centre } = *self.triangle(id);
            let side_fits = |k: usize| {
                let edge = self.edge(edges[k]);
                match edge.right {
                    _ if edge.left == id => edge.vertices == [vertices[k], vertices[(k + 1) % 3]],
                    Across::Triangle { shift, .. } => in_range(shift),
                    Across::Boundary(_) => false,
                }
            };
            in_range(centre) && polygon_area(&self.corners(id)) > 0.0 && (0..3).all(side_fits)
        };
        self.vertices.iter().copied().all(in_range)
            && self.edges.iter().all(|edge| edge.curve.points(5).all(in_range))
            && self.triangle_ids().all(is_valid)
    }

    /// One triangle from each connected region.
    pub fn regions(&self) -> Vec<TriangleId> {
        let mut reached = vec![false; self.triangles.len()];
        let mut seeds = Vec::new();
        for seed in self.triangle_ids() {
            if reached[seed.index()] {
                continue;
            }
            seeds.push(seed);
            let mut front = vec![seed];
            while let Some(id) = front.pop() {
                if !std::mem::replace(&mut reached[id.index()], true) {
                    front.extend(self.neighbours(id));
                }
            }
        }
        seeds
    }

    /// Why the solver cannot use this mesh, if it is in several pieces.
    pub fn disconnection(&self) -> Option<String> {
        let regions = self.regions();
        let [first, second] = regions.first_chunk()?.map(|id| point(self.triangle(id).centre));
        Some(format!(
            "the mesh has {} separate regions, one at {first} and one at {second}, and a run \
             needs a single one; in Gmsh, join the surfaces (Coherence) or save only the fluid",
            regions.len()
        ))
    }

    /// A note on boundary edges that lie on top of each other.
    pub fn slits(&self) -> Option<String> {
        let [low, high] = self.bounds();
        let tolerance = 1e-9 * low.distance(high);
        let mut seen = HashSet::new();
        let middles = self.boundary_edges().map(|(id, _)| self.edge(id).curve.point(0.0));
        let doubled: Vec<DVec2> = middles
            .filter(|&at| !seen.insert(((at - low) / tolerance).round().as_i64vec2()))
            .collect();
        Some(format!(
            "{} lie on other boundary edges, the first at {}: a wall of no thickness; if none \
             is meant, merge the points in Gmsh (Coherence Mesh)",
            counted(doubled.len(), "boundary edge"),
            point(*doubled.first()?)
        ))
    }
}

impl RawMesh {
    /// Notes on groups with edges inside the mesh, and on boundary edges in several groups.
    pub fn group_warnings(&self) -> Vec<String> {
        let mut uses: HashMap<[usize; 2], (usize, Vec<&str>)> = HashMap::new();
        for group in &self.groups {
            for &edge in &group.edges {
                uses.entry(edge_key(edge)).or_default().1.push(&group.name);
            }
        }
        for &[a, b, c] in &self.triangles {
            for edge in [[a, b], [b, c], [c, a]] {
                uses.entry(edge_key(edge)).and_modify(|(triangles, _)| *triangles += 1);
            }
        }
        let mut warnings = Vec::new();
        for group in &self.groups {
            let name = excerpt(&group.name);
            let entries = || group.edges.iter().map(|&edge| &uses[&edge_key(edge)]);
            for (triangles, kind) in [(2, "interior edge"), (0, "detached edge")] {
                let count = entries().filter(|entry| entry.0 == triangles).count();
                if count > 0 {
                    let edges = counted(count, kind);
                    warnings.push(format!("ignored {edges} of `{name}`: not on the boundary"));
                }
            }
            let mut shared = entries().filter(|(triangles, names)| {
                *triangles == 1 && names.len() > 1 && names[0] == group.name
            });
            if let Some((_, names)) = shared.next() {
                warnings.push(format!(
                    "`{name}` shares {} with `{}`; an edge in two groups counts in the smaller",
                    counted(1 + shared.count(), "edge"),
                    excerpt(names[1])
                ));
            }
        }
        warnings
    }
}
