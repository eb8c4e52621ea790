//! From plain lists to a connected, checked mesh.

use std::collections::HashMap;

use glam::DVec2;

use super::raw::edge_key;
use super::{
    Across, Boundary, BoundaryId, Curve, Edge, EdgeId, MAX_TRIANGLES, Mesh, RawMesh, Repairs,
    Triangle, TriangleId, UNTAGGED, VertexId, bounds_of, locate,
};
use crate::error::{Error, Result};
use crate::text::point;

/// A triangle whose height is less than this fraction of its longest edge is degenerate. A design
/// choice, between rounding error and the thinnest cell of a boundary-layer mesh.
const MIN_ASPECT: f64 = 1e-10;

/// Side k of a triangle, from its vertex k to its vertex k + 1.
#[derive(Clone, Copy)]
struct Side {
    triangle: usize,
    k: usize,
}

/// The triangles, counter-clockwise and in their final order, while edges are being found.
struct Builder<'a> {
    raw: &'a RawMesh,
    /// For each triangle, its index in the raw list.
    order: Vec<usize>,
    triangles: Vec<[usize; 3]>,
    /// For each side, the side that it meets and the periodic shift to that side.
    twins: Vec<[Option<(Side, DVec2)>; 3]>,
}

pub fn check_triangle_count(count: usize) -> Result<()> {
    if count > MAX_TRIANGLES {
        return Err(Error::input(
            "the mesh would be over the limit of 500,000 triangles; use a coarser one",
        ));
    }
    Ok(())
}

impl RawMesh {
    /// Orients, orders and connects the triangles, and gives each a centre that leaves its dual
    /// cells convex. Panics if an index is out of range.
    pub fn build(&self) -> Result<Mesh> {
        check_triangle_count(self.triangles.len())?;
        if self.triangles.is_empty() {
            return Err(Error::input("the mesh has no triangles"));
        }
        let mut builder = Builder::new(self)?;
        let mut open = builder.pair_sides()?;
        builder.join_periodic(&mut open)?;
        let (boundaries, boundary_of) = assign_groups(self, &open);
        let mut mesh = builder.assemble(boundaries, &boundary_of);
        mesh.place_centres();
        Ok(mesh)
    }

    fn describe_triangle(&self, index: usize) -> String {
        let centre = self.triangles[index].map(|v| self.points[v]).iter().sum::<DVec2>() / 3.0;
        match self.element_tags.get(index) {
            Some(tag) => format!("element {tag} at {}", point(centre)),
            None => format!("the triangle at {}", point(centre)),
        }
    }
}

impl<'a> Builder<'a> {
    fn new(raw: &'a RawMesh) -> Result<Self> {
        let mut oriented = raw.triangles.clone();
        let mut centres = Vec::with_capacity(oriented.len());
        for (index, triangle) in oriented.iter_mut().enumerate() {
            let [a, b, c] = triangle.map(|vertex| raw.points[vertex]);
            let longest = [b - a, c - b, a - c].map(DVec2::length_squared).into_iter();
            let flatness = (b - a).perp_dot(c - a) / longest.fold(0.0, f64::max);
            if !flatness.is_finite() || flatness.abs() < MIN_ASPECT {
                return Err(Error::input(format!(
                    "{} is degenerate: it has no area; in Gmsh, remove repeated points \
                     (Coherence) and mesh again",
                    raw.describe_triangle(index)
                )));
            }
            if flatness < 0.0 {
                triangle.swap(1, 2);
            }
            centres.push((a + b + c) / 3.0);
        }
        let mut order: Vec<usize> = (0..oriented.len()).collect();
        bisect(&mut order, &centres);
        let triangles = order.iter().map(|&index| oriented[index]).collect();
        Ok(Self { raw, twins: vec![[None; 3]; order.len()], order, triangles })
    }

    fn ends(&self, Side { triangle, k }: Side) -> [usize; 2] {
        [k, (k + 1) % 3].map(|k| self.triangles[triangle][k])
    }

    fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        (0..3 * self.triangles.len()).map(|index| Side { triangle: index / 3, k: index % 3 })
    }

    fn link(&mut self, first: Side, second: Side, shift: DVec2) {
        self.twins[first.triangle][first.k] = Some((second, shift));
        self.twins[second.triangle][second.k] = Some((first, DVec2::ZERO - shift));
    }

    /// Links the sides that share an edge, and returns the others by their edge.
    fn pair_sides(&mut self) -> Result<HashMap<[usize; 2], Side>> {
        let mut sides: Vec<_> =
            self.sides().map(|side| (edge_key(self.ends(side)), side)).collect();
        sides.sort_by_key(|entry| entry.0);
        let mut open = HashMap::new();
        for shared in sides.chunk_by(|a, b| a.0 == b.0) {
            let name = |side: Side| self.raw.describe_triangle(self.order[side.triangle]);
            match *shared {
                [(key, side)] => drop(open.insert(key, side)),
                [(_, first), (_, second)] if self.ends(first) != self.ends(second) => {
                    self.link(first, second, DVec2::ZERO);
                }
                [(_, first), (_, second)] => {
                    return Err(Error::input(format!(
                        "{} overlaps {}; in Gmsh, check that the surface's curves do not cross \
                         and mesh again",
                        name(first),
                        name(second)
                    )));
                }
                _ => {
                    return Err(Error::input(format!(
                        "{} has a non-manifold edge, shared by {} cells; in Gmsh, cut overlapping \
                         surfaces apart (BooleanFragments) and mesh again",
                        name(shared[0].1),
                        shared.len()
                    )));
                }
            }
        }
        Ok(open)
    }

    fn join_periodic(&mut self, open: &mut HashMap<[usize; 2], Side>) -> Result<()> {
        for &[edge, image] in &self.raw.joins {
            let middle = |[a, b]: [usize; 2]| self.raw.points[a].midpoint(self.raw.points[b]);
            match (open.remove(&edge_key(edge)), open.remove(&edge_key(image))) {
                (Some(first), Some(second)) if first.triangle != second.triangle => {
                    self.link(first, second, middle(image) - middle(edge));
                }
                _ => {
                    let place = point(middle(edge));
                    return Err(Error::input(format!("the edge at {place} cannot be periodic")));
                }
            }
        }
        Ok(())
    }

    /// Numbers vertices and edges in the order in which the triangles first reach them.
    fn assemble(
        &self,
        boundaries: Vec<Boundary>,
        boundary_of: &HashMap<[usize; 2], BoundaryId>,
    ) -> Mesh {
        let raw = self.raw;
        let on_boundary = raw.curves.iter().filter(|c| boundary_of.contains_key(&edge_key(c.ends)));
        let curves: HashMap<_, _> = on_boundary
            .flat_map(|c| [(c.ends, c.curve), ([c.ends[1], c.ends[0]], c.curve.reversed())])
            .collect();
        let mut mesh = Mesh {
            vertices: Vec::new(),
            triangles: Vec::with_capacity(self.triangles.len()),
            edges: Vec::with_capacity((3 * self.triangles.len() + boundary_of.len()) / 2),
            boundaries,
            repairs: Repairs::default(),
            locator: locate::Locator::default(),
            placement: None,
        };
        let mut vertex_ids = vec![None; raw.points.len()];
        for (triangle, corners) in self.triangles.iter().enumerate() {
            let vertices = corners.map(|corner| {
                *vertex_ids[corner].get_or_insert_with(|| {
                    mesh.vertices.push(raw.points[corner]);
                    VertexId::new(mesh.vertices.len() - 1)
                })
            });
            let edges = [0, 1, 2].map(|k| {
                let ends = self.ends(Side { triangle, k });
                let right = match self.twins[triangle][k] {
                    Some((twin, _)) if twin.triangle < triangle => {
                        return mesh.triangles[twin.triangle].edges[twin.k];
                    }
                    Some((twin, shift)) => {
                        Across::Triangle { triangle: TriangleId::new(twin.triangle), shift }
                    }
                    None => Across::Boundary(boundary_of[&edge_key(ends)]),
                };
                let straight = || Curve::through(&ends.map(|end| raw.points[end]));
                mesh.edges.push(Edge {
                    vertices: [vertices[k], vertices[(k + 1) % 3]],
                    left: TriangleId::new(triangle),
                    right,
                    curve: curves.get(&ends).copied().unwrap_or_else(straight),
                });
                EdgeId::new(mesh.edges.len() - 1)
            });
            mesh.triangles.push(Triangle { vertices, edges, centre: DVec2::ZERO });
        }
        mesh
    }
}

/// Orders by recursive bisection: each half of the list is one side of a cut, and so on down.
fn bisect(order: &mut [usize], centres: &[DVec2]) {
    if order.len() < 2 {
        return;
    }
    let [low, high] = bounds_of(order.iter().map(|&index| centres[index]));
    let axis = (high - low).max_position();
    let middle = order.len() / 2;
    order.select_nth_unstable_by(middle, |&a, &b| {
        centres[a][axis].total_cmp(&centres[b][axis]).then(a.cmp(&b))
    });
    let (first, second) = order.split_at_mut(middle);
    bisect(first, centres);
    bisect(second, centres);
}

/// Gives each open edge to its smallest group, and drops the groups that get none.
fn assign_groups(
    raw: &RawMesh,
    open: &HashMap<[usize; 2], Side>,
) -> (Vec<Boundary>, HashMap<[usize; 2], BoundaryId>) {
    let untagged = raw.groups.iter().position(|group| group.name == UNTAGGED);
    let untagged = untagged.unwrap_or(raw.groups.len());
    let mut group_of: HashMap<_, _> = open.keys().map(|&key| (key, untagged)).collect();
    let mut by_size: Vec<usize> = (0..raw.groups.len()).collect();
    by_size.sort_by_key(|&group| raw.groups[group].edges.len());
    for &group in by_size.iter().rev() {
        for &edge in &raw.groups[group].edges {
            group_of.entry(edge_key(edge)).and_modify(|owner| *owner = group);
        }
    }
    let mut used: Vec<usize> = group_of.values().copied().collect();
    used.sort_unstable();
    used.dedup();
    let name = |group: usize| raw.groups.get(group).map_or(UNTAGGED, |group| &group.name);
    let boundaries = used.iter().map(|&group| Boundary { name: name(group).to_owned() }).collect();
    let id = |group: usize| BoundaryId::new(used.partition_point(|&other| other < group));
    (boundaries, group_of.into_iter().map(|(key, group)| (key, id(group))).collect())
}
