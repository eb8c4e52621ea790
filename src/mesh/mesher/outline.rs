//! The outline of a mesh, with its corners, names and periodic sides, ready to be meshed anew.

use std::collections::HashMap;

use glam::DVec2;

use super::section::{Section, curve_facets, is_smooth};
use super::size_field::{Grading, SizeField, SizeSource};
use super::walls::Wall;
use crate::error::{Error, Result};
use crate::mesh::polygon::crossing;
use crate::mesh::{Across, BoundarySide, Edge, EdgeId, Group, Mesh, bounds_of, polygon_area};

/// The most that an edge should turn, in radians. It is just over 2π/12, for twelve edges round a
/// circle.
const MAX_TURN: f64 = 0.53;
/// No bend makes edges shorter than this fraction of a body's length, because they would set the
/// time step.
const MIN_BEND_EDGE: f64 = 0.007;
/// The longest boundary edge, over the width of the fluid in front of it. Below 1, a gap has more
/// than one cell across it.
const MAX_EDGE_OVER_GAP: f64 = 0.7;
/// The longest edge, over the domain's shorter side: about four cells across, unless the old mesh
/// had fewer.
const MAX_EDGE_OVER_DOMAIN: f64 = 0.25;
/// Sizes start to grow at this many edge lengths from a wall, because the first row of cells
/// decides where a flow separates.
const FIRST_ROW: f64 = 0.5;

pub struct DomainOutline {
    pub(super) rings: Vec<Vec<Section>>,
    names: Vec<String>,
    bounds: [DVec2; 2],
    largest: f64,
    /// The sizes that the shape needs, whatever the flow.
    limits: Vec<SizeSource>,
    /// The width of the fluid in front of each edge, where it is less than the domain.
    pub(super) gaps: Vec<SizeSource>,
    /// How many straight edges were taken for the facets of a curve.
    pub facets: usize,
}

impl DomainOutline {
    /// The outline of `mesh`. If that is `from_file`, its straight edges may stand for a curve.
    pub fn of(mesh: &Mesh, from_file: bool) -> Self {
        let (mut rings, bounds) = (mesh.boundary_rings(), mesh.bounds());
        let facets = rings.iter_mut().filter(|_| from_file).map(|ring| curve_facets(ring)).sum();
        let longest = mesh.edges.iter().map(|edge| edge.curve.length()).fold(0.0, f64::max);
        let mut largest =
            (MAX_EDGE_OVER_DOMAIN * (bounds[1] - bounds[0]).min_element()).max(longest);
        for edge in &mesh.edges {
            if let Across::Triangle { shift, .. } = edge.right
                && shift != DVec2::ZERO
            {
                largest = largest.min(shift.length() / 3.0);
            }
        }
        let rings = sections(rings);
        let (mut limits, mut gaps) = (Vec::new(), Vec::new());
        for section in rings.iter().flatten() {
            for side in &section.sides {
                let (curve, length) = (&side.curve, side.curve.length());
                let turns =
                    [-1.0, 0.0].map(|t| curve.tangent(t).angle_to(curve.tangent(t + 1.0)).abs());
                let for_bend = (MAX_TURN * length / (turns[0] + turns[1])).max(section.shortest);
                let gap = side.boundary.and_then(|_| gap_width(mesh, side.edge));
                let for_gap = gap.map_or(f64::INFINITY, |gap| MAX_EDGE_OVER_GAP * gap);
                let along = |size| SizeSource {
                    segment: [-1.0, 1.0].map(|t| curve.point(t)),
                    reach: 0.0,
                    size,
                };
                limits.push(along(for_bend.min(for_gap).max(length).min(section.length())));
                gaps.extend(gap.map(|gap| along(gap.max(2.0 * length))));
            }
        }
        let names = mesh.boundaries.iter().map(|boundary| boundary.name.clone()).collect();
        Self { rings, names, bounds, largest, limits: thinned(limits), gaps: thinned(gaps), facets }
    }

    pub fn largest(&self) -> f64 {
        self.largest
    }

    /// The size field of the `wanted` sources and of the shape, with sizes that grow at the rate
    /// `growth`.
    pub fn sizes(&self, wanted: &[SizeSource], growth: f64) -> SizeField {
        SizeField::new(
            self.bounds,
            &[wanted, &self.limits].concat(),
            Grading { largest: self.largest, growth },
        )
    }

    /// A new mesh with the same boundaries in the same order. `sizes` must be [`Self::sizes`] of
    /// `wanted`.
    pub fn mesh(&self, wanted: &[SizeSource], sizes: &SizeField) -> Result<Mesh> {
        let all = || self.rings.iter().flatten();
        let by_last_edge: HashMap<EdgeId, Vec<&Section>> =
            all().fold(HashMap::new(), |mut map, section| {
                map.entry(section.sides[section.sides.len() - 1].edge).or_default().push(section);
                map
            });
        let mut loops: Vec<Vec<Wall>> = Vec::new();
        // The edges of each periodic section, by the old edge that it or its partner starts with.
        let (mut first_sides, mut joins, mut count) = (HashMap::new(), Vec::new(), 0);
        for ring in &self.rings {
            // The two sides of a plate need a point between their ends to be told apart.
            let (mut walls, fewest) = (Vec::new(), 4_usize.div_ceil(ring.len()));
            for section in ring {
                let (first, last) = (&section.sides[0], &section.sides[section.sides.len() - 1]);
                let is_other = |other: &&&Section| !std::ptr::eq(**other, section);
                let partner =
                    by_last_edge.get(&first.edge).and_then(|ending| ending.iter().find(is_other));
                let start = count + walls.len();
                let cuts = match (partner, first_sides.remove(&last.edge)) {
                    (None, _) => section.cuts(fewest, |at| sizes.at(at)),
                    (Some(partner), None) => {
                        let shift = partner.point(partner.length()) - section.point(0.0);
                        let cuts =
                            section.cuts(fewest, |at| sizes.at(at).min(sizes.at(at + shift)));
                        first_sides.insert(first.edge, (start, cuts.clone()));
                        cuts
                    }
                    (Some(partner), Some((theirs, cuts))) => {
                        joins.extend(
                            (0..cuts.len() - 1).map(|k| [start + k, theirs + cuts.len() - 2 - k]),
                        );
                        cuts.iter()
                            .rev()
                            .map(|along| (1.0 - along / partner.length()) * section.length())
                            .collect()
                    }
                };
                let boundary = first.boundary.map(|id| self.names[id.index()].as_str());
                walls.extend(section.edges(&cuts).map(|curve| Wall { curve, boundary }));
            }
            count += walls.len();
            loops.push(walls);
        }
        let mut raw = super::filled(
            &loops,
            wanted.to_vec(),
            self.bounds,
            Grading { largest: self.largest, growth: sizes.growth },
            FIRST_ROW,
        )?;
        let edges = super::boundary(&loops).1;
        raw.joins = joins
            .into_iter()
            .map(|[own, image]| [edges[own], [edges[image][1], edges[image][0]]])
            .collect();
        let place = |group: &Group| self.names.iter().position(|name| *name == group.name);
        raw.groups.sort_by_cached_key(place);
        let mesh = raw.build()?;
        if mesh.boundaries.len() != self.names.len() {
            return Err(Error::input("its periodic sides do not match"));
        }
        Ok(mesh)
    }
}

/// Each ring cut at its corners. A periodic side is cut where its partner is.
fn sections(rings: Vec<Vec<BoundarySide>>) -> Vec<Vec<Section>> {
    let pair = |a: &BoundarySide, b: &BoundarySide| [a.edge.min(b.edge), a.edge.max(b.edge)];
    let mut smooth_sides: HashMap<[EdgeId; 2], usize> = HashMap::new();
    for (a, b) in rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))) {
        *smooth_sides.entry(pair(a, b)).or_default() += usize::from(is_smooth(a, b));
    }
    let continues = |a: &BoundarySide, b: &BoundarySide| {
        is_smooth(a, b) && (a.boundary.is_some() || smooth_sides[&pair(a, b)] == 2)
    };
    let of_ring = |mut ring: Vec<BoundarySide>| {
        let corners: Vec<DVec2> = ring.iter().map(|side| side.curve.point(-1.0)).collect();
        let [low, high] = bounds_of(corners.iter().copied());
        let shortest = if polygon_area(&corners) < 0.0 {
            MIN_BEND_EDGE * (high - low).max_element()
        } else {
            0.0
        };
        // With no corner, the upstream point is where the wall's plot starts.
        let corner = (0..ring.len())
            .find(|&k| !continues(&ring[(k + ring.len() - 1) % ring.len()], &ring[k]));
        ring.rotate_left(corner.or(corners.iter().position(|point| point.x == low.x)).unwrap_or(0));
        ring.chunk_by(continues).map(|sides| Section::new(sides, shortest)).collect()
    };
    rings.into_iter().map(of_ring).collect()
}

/// How far it is from the middle of a boundary edge to the boundary straight in front of it. A
/// periodic side counts as the middle of the gap.
fn gap_width(mesh: &Mesh, id: EdgeId) -> Option<f64> {
    let [a, b] = mesh.ends(id);
    let ray = [a.midpoint(b), a.midpoint(b) + (b - a).perp() * 1e9];
    let (mut triangle, mut entry) = (mesh.edge(id).left, id);
    for _ in 0..mesh.triangles.len() {
        // The ray leaves by the side that starts on its right and ends on its left.
        let corners = mesh.corners(triangle);
        let is_left = corners.map(|corner| (corner - ray[0]).dot(b - a) < 0.0);
        let side = (0..3).find(|&k| !is_left[k] && is_left[(k + 1) % 3])?;
        let exit = Some(mesh.triangle(triangle).edges[side]).filter(|&exit| exit != entry)?;
        let distance = || {
            Some(crossing(ray, [corners[side], corners[(side + 1) % 3]])? * ray[0].distance(ray[1]))
        };
        match *mesh.edge(exit) {
            Edge { right: Across::Triangle { shift, .. }, .. } if shift != DVec2::ZERO => {
                return Some(2.0 * distance()?);
            }
            Edge { left, right: Across::Triangle { triangle: right, .. }, .. } => {
                (triangle, entry) = (if left == triangle { right } else { left }, exit);
            }
            _ => return distance(),
        }
    }
    None
}

/// The sources, without those that ask for much the same as the one before them.
pub(super) fn thinned(mut sources: Vec<SizeSource>) -> Vec<SizeSource> {
    sources.dedup_by(|next, kept| {
        next.size > 0.9 * kept.size && next.segment[1].distance(kept.segment[1]) < 0.3 * kept.size
    });
    sources
}
