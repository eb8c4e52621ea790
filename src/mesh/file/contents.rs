//! Gathering a file's nodes, elements and groups into a raw mesh.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::{DVec2, DVec3};

use super::MeshFile;
use super::element::{Element, NOT_PLANE};
use super::slab::Slab;
use crate::error::{Error, Result};
use crate::mesh::build::check_triangle_count;
use crate::mesh::raw::edge_key;
use crate::mesh::{
    Curve, CurvedEdge, Group, MAX_TRIANGLES, RawMesh, bounds_of, distance_to_segment,
};
use crate::text::{counted, excerpt, significant};

/// It exceeds a length in any unit in use, and its fourth power is still finite in f64.
pub const MAX_COORDINATE: f64 = 1e30;
/// An edge is straight if its nodes are within this fraction of its length from the chord. That is
/// the rounding of coordinates in single precision.
const STRAIGHT_TOLERANCE: f64 = 1e-7;
/// The most boundary groups in a file. A guard against damaged input, far above any real mesh.
const MAX_GROUPS: usize = 10_000;
/// A mesh that is one cell thick has two faces for each plane cell, and up to three solids between
/// them.
const ELEMENTS_PER_CELL: usize = 3;

/// A design choice, to keep a remark to a line or two.
const MOST_ZONES_LISTED: usize = 6;

/// A group's dimension and number.
pub type GroupKey = (u8, u64);

/// What has been read so far.
#[derive(Default)]
pub struct Contents {
    pub names: HashMap<GroupKey, String>,
    /// Why the format may keep the groups' names and lose their elements, and the remedy.
    pub cause_of_lost_names: Option<&'static str>,
    node_indices: HashMap<u64, usize>,
    points: Vec<DVec3>,
    lines: Vec<[usize; 2]>,
    faces: Vec<Element>,
    solids: Vec<Element>,
    /// Each face by its sorted corners: MSH 2 lists one once for each group that it is in.
    face_indices: HashMap<[usize; 4], usize>,
    /// Indices into `lines` or `faces`, by the dimension.
    members: BTreeMap<GroupKey, Vec<usize>>,
    /// The number of solids in each group.
    volumes: BTreeMap<GroupKey, usize>,
}

impl Contents {
    /// Adds a node. Returns false if a node at another point already has the tag.
    pub fn add_node(&mut self, tag: u64, at: DVec3) -> bool {
        let index = *self.node_indices.entry(tag).or_insert(self.points.len());
        if index == self.points.len() {
            self.points.push(at);
        }
        self.points[index] == at
    }

    pub fn node_index(&self, tag: u64) -> Option<usize> {
        self.node_indices.get(&tag).copied()
    }

    /// A group of 0 stands for none.
    pub fn add_element(&mut self, mut element: Element, groups: &[u64]) -> Result<()> {
        element.nodes.truncate(element.kind.outer_nodes());
        let dimension = element.kind.shape.dimension();
        let index = match dimension {
            0 => return Ok(()),
            1 => {
                self.lines.push([element.nodes[0], element.nodes[1]]);
                self.lines.len() - 1
            }
            2 => self.add_face(element),
            _ if self.solids.len() == ELEMENTS_PER_CELL * MAX_TRIANGLES => {
                return Err(Error::input(NOT_PLANE));
            }
            _ => {
                self.solids.push(element);
                for &group in groups.iter().filter(|&&group| group != 0) {
                    *self.volumes.entry((3, group)).or_default() += 1;
                }
                return Ok(());
            }
        };
        for &group in groups.iter().filter(|&&group| group != 0) {
            self.members.entry((dimension, group)).or_default().push(index);
        }
        check_triangle_count(self.faces.len() / ELEMENTS_PER_CELL)
    }

    fn add_face(&mut self, face: Element) -> usize {
        let mut key = [usize::MAX; 4];
        key[..face.corners().len()].copy_from_slice(face.corners());
        key.sort_unstable();
        *self.face_indices.entry(key).or_insert_with(|| {
            self.faces.push(face);
            self.faces.len() - 1
        })
    }

    pub fn finish(mut self) -> Result<MeshFile> {
        let slab = match &self.solids[..] {
            [] => None,
            solids => Some(Slab::find(solids, &self.points).ok_or(Error::input(NOT_PLANE))?),
        };
        let groups = self.groups(slab.as_ref())?;
        let zones = self.zones_taken_for_fluid(slab.is_some());
        let mut raw = RawMesh { groups, ..RawMesh::default() };
        if let Some(slab) = &slab {
            let solids = std::mem::take(&mut self.solids);
            (self.faces, self.face_indices) = Default::default();
            for solid in &solids {
                if let Some(base) = slab.base(solid, &self.points) {
                    self.add_face(base);
                }
            }
            raw.points = self.points.iter().map(|&point| slab.project(point)).collect();
        } else {
            raw.points = self.points.iter().map(|point| point.truncate()).collect();
            self.check_plane()?;
        }
        self.faces.iter().for_each(|face| add_cell(&mut raw, face));
        let mut remarks: Vec<String> = slab.iter().map(Slab::describe).collect();
        remarks.extend(zones);
        let quadrilaterals = raw.triangles.len() - self.faces.len();
        if quadrilaterals > 0 {
            let quadrilaterals = counted(quadrilaterals, "quadrilateral");
            remarks.push(format!("split {quadrilaterals} into two triangles each"));
        }
        Ok(MeshFile {
            geometry_order: self.faces.iter().map(|face| face.kind.order).max().unwrap_or(1),
            lost_names: self.lost_names(slab.is_some()).filter(|_| raw.groups.is_empty()),
            raw,
            remarks,
        })
    }

    /// The groups of edges: the curves and, of a slab, the patches on its sides.
    fn groups(&self, slab: Option<&Slab>) -> Result<Vec<Group>> {
        let mut edges_of: BTreeMap<GroupKey, BTreeSet<[usize; 2]>> = BTreeMap::new();
        for (&key, members) in self.members.iter().filter(|(key, _)| key.0 == 1 || slab.is_some()) {
            let Some(whole) = self.unpartitioned(key) else { continue };
            let edges = members.iter().filter_map(|&index| {
                let corners =
                    if key.0 == 1 { &self.lines[index][..] } else { self.faces[index].corners() };
                let kept = |&node: &usize| slab.is_none_or(|s| s.is_on_face(self.points[node]));
                let ends: Vec<usize> = corners.iter().copied().filter(kept).collect();
                ends.try_into().ok().map(edge_key)
            });
            edges_of.entry(whole).or_default().extend(edges);
        }
        edges_of.retain(|_, edges| !edges.is_empty());
        if edges_of.len() > MAX_GROUPS {
            return Err(Error::input(format!("over the limit of {MAX_GROUPS} boundary groups")));
        }
        let mut groups: Vec<Group> = Vec::new();
        let mut by_name: HashMap<String, usize> = HashMap::new();
        for (key, edges) in edges_of {
            let name = self.names.get(&key).cloned().unwrap_or_else(|| key.1.to_string());
            let index = *by_name.entry(name.clone()).or_insert_with(|| {
                groups.push(Group::new(name, Vec::new()));
                groups.len() - 1
            });
            groups[index].tags.push(key.1);
            groups[index].edges.extend(edges);
        }
        for group in &mut groups {
            group.edges.sort_unstable();
            group.edges.dedup();
        }
        Ok(groups)
    }

    /// Gmsh may give each partition's part of a group a group of its own, with a name such as
    /// `_part{2}_physical{3}_dim{1}`. This returns the group that it came from, if any.
    fn unpartitioned(&self, key: GroupKey) -> Option<GroupKey> {
        let share = self.names.get(&key).and_then(|name| {
            let (partitions, rest) = name.strip_prefix("_part{")?.split_once("}_physical{")?;
            Some((partitions, rest.split_once('}')?.0.parse::<i64>().ok()?.unsigned_abs()))
        });
        match share {
            None => Some(key),
            // Several partitions share only the seam between them.
            Some((partitions, tag)) => {
                (tag != 0 && !partitions.contains(',')).then_some((key.0, tag))
            }
        }
    }

    /// A remark if the cells are divided among groups, as some may be meant for a solid.
    fn zones_taken_for_fluid(&self, is_slab: bool) -> Option<String> {
        let (dimension, kind, cells) = if is_slab {
            (3, "volume", self.solids.len())
        } else {
            (2, "surface", self.faces.len())
        };
        let sizes = self.members.iter().map(|(&key, members)| (key, members.len()));
        let mut zones: BTreeMap<String, usize> = BTreeMap::new();
        for (key, size) in sizes.chain(self.volumes.clone()).filter(|(key, _)| key.0 == dimension) {
            let Some(key) = self.unpartitioned(key) else { continue };
            let name = self.names.get(&key).cloned().unwrap_or_else(|| key.1.to_string());
            *zones.entry(name).or_default() += size;
        }
        let listed =
            zones.keys().take(MOST_ZONES_LISTED).map(|name| format!("`{}`", excerpt(name)));
        let more = (zones.len() > MOST_ZONES_LISTED).then(|| "…".to_owned());
        (zones.len() > 1 && zones.values().any(|&size| size < cells)).then(|| {
            format!(
                "the mesh's {} {kind} groups ({}) are all taken for fluid; leave a solid out of the mesh, \
                 and make its outline a wall",
                zones.len(),
                Vec::from_iter(listed.chain(more)).join(", ")
            )
        })
    }

    fn lost_names(&self, is_slab: bool) -> Option<String> {
        let dimension = if is_slab { 2 } else { 1 };
        let named = self.names.iter().filter(|(key, _)| key.0 == dimension);
        let (_, first) = named.min()?;
        Some(format!(
            "the file names boundaries such as `{}`, but no edge belongs to any{}",
            excerpt(first),
            self.cause_of_lost_names.unwrap_or("; save it again with its boundary elements")
        ))
    }

    fn check_plane(&self) -> Result<()> {
        if self.faces.is_empty() {
            return Err(Error::input(
                "the file has no triangles or quadrangles, only lines or points; in Gmsh, add a \
                 Physical Surface for the fluid and mesh in 2D (gmsh -2)",
            ));
        }
        let corners = || self.faces.iter().flat_map(Element::corners).map(|&n| self.points[n]);
        let [low, high] = bounds_of(corners().map(DVec3::truncate));
        let [lowest, highest] = bounds_of(corners().map(|point| DVec2::splat(point.z)));
        if highest.x - lowest.x > 1e-6 * low.distance(high) {
            return Err(Error::input(format!(
                "this is a surface in 3D, with z from {} to {}; in Gmsh, draw it in the x-y plane \
                 or, if it is one cell thick, add a Physical Volume and mesh in 3D",
                significant(lowest.x, 4),
                significant(highest.x, 4)
            )));
        }
        Ok(())
    }
}

fn add_cell(raw: &mut RawMesh, cell: &Element) {
    let Element { tag, kind, nodes } = cell;
    for (k, corners) in kind.shape.edges().iter().enumerate() {
        add_curve(raw, corners.map(|corner| nodes[corner]), kind.inside_edge(nodes, k));
    }
    match *cell.corners() {
        [a, b, c, d] => raw.triangles.extend(split([a, b, c, d], &raw.points)),
        _ => raw.triangles.push([nodes[0], nodes[1], nodes[2]]),
    }
    raw.element_tags.resize(raw.triangles.len(), *tag);
}

fn add_curve(raw: &mut RawMesh, ends: [usize; 2], inner: &[usize]) {
    let chord = ends.map(|end| raw.points[end]);
    let tolerance = STRAIGHT_TOLERANCE * chord[0].distance(chord[1]);
    if inner.iter().any(|&node| distance_to_segment(raw.points[node], chord) > tolerance) {
        let nodes = [&ends[..1], inner, &ends[1..]].concat();
        let nodes: Vec<DVec2> = nodes.into_iter().map(|node| raw.points[node]).collect();
        raw.curves.push(CurvedEdge { ends, curve: Curve::through(&nodes) });
    }
}

/// Splits a quadrilateral along the diagonal that gives the better triangles. In a non-convex one
/// that is the inner diagonal.
fn split([a, b, c, d]: [usize; 4], points: &[DVec2]) -> [[usize; 3]; 2] {
    let turn = (points[c] - points[a]).perp_dot(points[d] - points[b]).signum();
    let quality = |triangle: [usize; 3]| {
        let [p, q, r] = triangle.map(|node| points[node]);
        let squares = p.distance_squared(q) + q.distance_squared(r) + r.distance_squared(p);
        turn * (q - p).perp_dot(r - p) / squares
    };
    let worse = |[first, second]: [[usize; 3]; 2]| quality(first).min(quality(second));
    let cuts = [[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]];
    // The margin keeps rounding from choosing for a rectangle.
    cuts[usize::from(worse(cuts[1]) > worse(cuts[0]) + 1e-9)]
}
