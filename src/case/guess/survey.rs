//! Guessing the flow through a bare mesh: where it enters and leaves, and what it goes round.

use std::collections::BTreeMap;

use glam::DVec2;
use toml::Table;

use super::inlet::{self, Inlet, components, number};
use super::names::{Meaning, meaning};
use crate::case::domain::BoundarySetting;
use crate::case::format::table_of;
use crate::case::input::BoundaryType;
use crate::mesh::{BoundaryId, EdgeId, Mesh, Part, bounds_of};
use crate::text::significant;

/// If a body blocks less than this fraction of the height, unnamed sides are an open stream and not
/// walls. A design choice, between the street's tunnel and the channel of Schäfer and Turek (24 %).
/// The guess is shown to the user.
const OPEN_STREAM: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Inflow,
    /// Held at the undisturbed velocity.
    Stream,
    Outflow,
    Wall,
    Slip,
    Lid,
    Periodic(BoundaryId),
}

/// The edges of one boundary in one part of the outline.
struct Segment {
    boundary: BoundaryId,
    part: Part,
    edges: Vec<EdgeId>,
    meaning: Option<Meaning>,
    role: Role,
}

pub struct Survey<'a> {
    mesh: &'a Mesh,
    segments: Vec<Segment>,
    /// The box round the largest hole, or round a bump on the outline.
    body: Option<[DVec2; 2]>,
}

impl<'a> Survey<'a> {
    pub fn of(mesh: &'a Mesh) -> Self {
        let parts = mesh.parts();
        let mut edges: BTreeMap<_, Vec<EdgeId>> = BTreeMap::new();
        for (edge, boundary) in mesh.boundary_edges() {
            edges.entry((boundary, parts[&edge])).or_default().push(edge);
        }
        let segments = edges.into_iter().map(|((boundary, part), edges)| {
            let meaning = meaning(&mesh.boundaries[boundary.index()].name);
            Segment { boundary, part, edges, meaning, role: Role::Wall }
        });
        let mut survey = Self { mesh, segments: segments.collect(), body: None };
        survey.body = survey.find_body();
        survey.pair_periodic();
        survey.assign_roles();
        survey
    }

    fn bounds(&self, edges: &[EdgeId]) -> [DVec2; 2] {
        bounds_of(edges.iter().flat_map(|&edge| self.mesh.edge(edge).curve.points(8)))
    }

    fn edges_where(&self, wanted: impl Fn(&Segment) -> bool) -> Vec<EdgeId> {
        self.segments.iter().filter(|s| wanted(s)).flat_map(|s| s.edges.clone()).collect()
    }

    /// The sum of the edges as vectors, and the sum of their lengths.
    fn chord_and_length(&self, edges: &[EdgeId]) -> (DVec2, f64) {
        let chords = edges.iter().map(|&edge| self.mesh.ends(edge)[1] - self.mesh.ends(edge)[0]);
        (chords.clone().sum(), chords.map(DVec2::length).sum())
    }

    fn size(&self) -> DVec2 {
        let [low, high] = self.mesh.bounds();
        high - low
    }

    fn find_body(&self) -> Option<[DVec2; 2]> {
        let width = |[low, high]: &[DVec2; 2]| (*high - *low).max_element();
        let holes = self.mesh.loops().into_iter().filter(|outline| outline.is_hole());
        let hole =
            holes.map(|hole| self.bounds(&hole.edges)).max_by(|a, b| width(a).total_cmp(&width(b)));
        let bump = self.edges_where(|segment| segment.part == Part::Body);
        let bump = (!bump.is_empty()).then(|| self.bounds(&bump));
        hole.or(bump.filter(|bump| width(bump) < 0.5 * self.size().min_element()))
    }

    /// Pairs the boundaries that are named periodic, where they match; the rest lose that meaning.
    fn pair_periodic(&mut self) {
        /// Each pair is tried by joining the mesh, so this bounds a quadratic cost.
        const MOST_TRIED: usize = 8;
        let named = self.segments.iter().filter(|s| s.meaning == Some(Meaning::Periodic));
        let mut free: Vec<BoundaryId> = named.map(|segment| segment.boundary).collect();
        free.dedup();
        free.truncate(MOST_TRIED);
        let mut partners = BTreeMap::new();
        while let Some(&first) = free.first() {
            let partner =
                free.iter().copied().find(|&other| self.mesh.joined(first, other).is_ok());
            partners.extend(partner.into_iter().flat_map(|other| [(first, other), (other, first)]));
            free.retain(|&other| other != first && Some(other) != partner);
        }
        for segment in self.segments.iter_mut().filter(|s| s.meaning == Some(Meaning::Periodic)) {
            match partners.get(&segment.boundary) {
                Some(&partner) => segment.role = Role::Periodic(partner),
                None => segment.meaning = None,
            }
        }
    }

    fn is_named(&self, meaning: Meaning) -> bool {
        self.segments.iter().any(|segment| segment.meaning == Some(meaning))
    }

    fn has(&self, role: Role) -> bool {
        self.segments.iter().any(|segment| segment.role == role)
    }

    /// The connected runs of the segments that are `wanted`, the widest first.
    fn inlets(&self, wanted: impl Fn(&Segment) -> bool) -> Vec<Inlet> {
        Inlet::all(self.mesh, &self.edges_where(wanted))
    }

    /// Into the widest named inlet, or else to the right.
    fn direction(&self) -> DVec2 {
        let named = self.inlets(|segment| segment.meaning == Some(Meaning::Inlet));
        named.first().and_then(|inlet| inlet.direction).unwrap_or(DVec2::X)
    }

    fn assign_roles(&mut self) {
        let direction = self.direction();
        let across = |size: DVec2| size.dot(direction.perp().abs());
        let open = self
            .body
            .is_some_and(|[low, high]| across(high - low) < OPEN_STREAM * across(self.size()));
        let closed = self.is_named(Meaning::Lid) && !self.is_named(Meaning::Inlet);
        let needs_inlet = !closed && !self.is_named(Meaning::Inlet);
        let needs_outlet = !closed && !self.is_named(Meaning::Outlet);
        let role = |segment: &Segment| {
            let (chord, length) = self.chord_and_length(&segment.edges);
            let inward = chord.perp().normalize_or_zero().dot(direction);
            let far = segment.meaning == Some(Meaning::FarField);
            match segment.meaning {
                Some(Meaning::Inlet) => Role::Inflow,
                Some(Meaning::Outlet) => Role::Outflow,
                Some(Meaning::Wall) => Role::Wall,
                Some(Meaning::Slip) => Role::Slip,
                Some(Meaning::Lid) => Role::Lid,
                Some(Meaning::Periodic) => segment.role,
                _ if segment.part == Part::Body && !far => Role::Wall,
                _ if inward > 0.7 && needs_inlet => Role::Inflow,
                _ if inward < -0.7 && needs_outlet => Role::Outflow,
                _ if closed || !(open || far) => Role::Wall,
                _ if chord.dot(direction).abs() > (1.0 - 1e-9) * length && !far => Role::Slip,
                _ => Role::Stream,
            }
        };
        let roles: Vec<Role> = self.segments.iter().map(role).collect();
        self.segments.iter_mut().zip(roles).for_each(|(segment, role)| segment.role = role);
        if self.has(Role::Inflow) && !self.has(Role::Outflow) {
            self.open_an_outlet(direction);
        }
    }

    /// What comes in must leave: by the segment of the outline that is farthest downstream.
    fn open_an_outlet(&mut self, direction: DVec2) {
        let reach = |index: &usize| {
            let [low, high] = self.bounds(&self.segments[*index].edges);
            low.midpoint(high).dot(direction)
        };
        let free = |index: &usize| !matches!(self.segments[*index].role, Role::Periodic(_));
        let farthest =
            (0..self.segments.len()).filter(free).max_by(|a, b| reach(a).total_cmp(&reach(b)));
        if let Some(index) = farthest {
            (self.segments[index].role, self.segments[index].meaning) = (Role::Outflow, None);
        }
    }

    /// Each inlet has a profile of its own. Only one that is named has a direction of its own.
    fn inflow(&self, segment: &Segment) -> [String; 2] {
        let walled = self
            .segments
            .iter()
            .all(|s| matches!(s.role, Role::Inflow | Role::Outflow | Role::Wall));
        let mut inlets = self.inlets(|other| other.role == Role::Inflow);
        inlets.retain(|inlet| segment.edges.iter().any(|edge| inlet.edges.contains(edge)));
        if segment.meaning != Some(Meaning::Inlet) {
            inlets.iter_mut().for_each(|inlet| inlet.direction = None);
        }
        inlet::velocity(&inlets, walled)
    }

    fn setting(&self, name: String, segment: &Segment) -> BoundarySetting {
        let moving =
            |kind, velocity| BoundarySetting { velocity, ..BoundarySetting::new(&name, kind) };
        match segment.role {
            Role::Inflow => moving(BoundaryType::Velocity, self.inflow(segment)),
            Role::Stream => moving(BoundaryType::Velocity, components(self.direction())),
            Role::Lid => {
                let edges = self.edges_where(|other| other.boundary == segment.boundary);
                let along = self.chord_and_length(&edges).0.normalize_or_zero();
                moving(BoundaryType::Wall, components(along * along.element_sum().signum()))
            }
            Role::Outflow => BoundarySetting::new(name, BoundaryType::Outflow),
            Role::Wall => BoundarySetting::new(name, BoundaryType::Wall),
            Role::Slip => BoundarySetting::new(name, BoundaryType::Slip),
            Role::Periodic(partner) => {
                BoundarySetting::periodic(name, self.mesh.boundaries[partner.index()].name.clone())
            }
        }
    }

    /// A table for each boundary, or for each part of one whose parts differ, with what it was
    /// guessed from.
    pub fn guesses(&self) -> Vec<(BoundarySetting, &'static str)> {
        let mut guesses = Vec::new();
        for group in self.segments.chunk_by(|a, b| a.boundary == b.boundary) {
            let name = &self.mesh.boundaries[group[0].boundary.index()].name;
            // A body's forces are kept apart from those on a channel's walls of the same group.
            let kind = |s: &Segment| {
                let inflow = (s.role == Role::Inflow).then(|| self.inflow(s));
                (s.role, inflow, s.part == Part::Body && s.meaning.is_none())
            };
            let whole = group.iter().all(|segment| kind(segment) == kind(&group[0]));
            for segment in group.iter().take(if whole { 1 } else { group.len() }) {
                let name =
                    if whole { name.clone() } else { format!("{name}:{}", segment.part.name()) };
                let by_name = segment.meaning.is_some_and(|meaning| meaning != Meaning::FarField);
                guesses
                    .push((self.setting(name, segment), if by_name { "name" } else { "position" }));
            }
        }
        guesses
    }

    /// The length, and what it is the length of.
    pub fn reference_length(&self) -> (f64, &'static str) {
        let inlets = self.inlets(|segment| matches!(segment.role, Role::Inflow | Role::Lid));
        let (length, measured) = match (self.body, &inlets[..]) {
            (Some([low, high]), _) => ((high - low).max_element(), "the size of the body"),
            (None, []) => (self.size().min_element(), "the width of the mesh"),
            (None, [only]) => (only.width(), "the width of the inlet or lid"),
            (None, [widest, ..]) => (widest.width(), "the width of the widest inlet"),
        };
        (significant(length, 3).parse().unwrap_or(length), measured)
    }

    /// For a periodic channel, the force that gives Poiseuille flow of mean 1.
    pub fn driving_force(&self) -> Option<[String; 2]> {
        let periodic = self.segments.iter().find(|s| matches!(s.role, Role::Periodic(_)))?;
        if self.has(Role::Inflow) || self.has(Role::Lid) {
            return None;
        }
        let width = self.chord_and_length(&periodic.edges).0.abs();
        let mut force = components(DVec2::ZERO);
        force[width.min_position()] = format!("12*nu/{}^2", number(width.max_element()));
        Some(force)
    }

    pub fn remark(&self) -> Option<&'static str> {
        match self.driving_force() {
            _ if self.has(Role::Inflow) || self.has(Role::Lid) => None,
            Some(_) => Some("a body force drives the flow along the periodic direction"),
            None => Some(
                "no boundary looks like an inlet, so the fluid is at rest; give one a velocity",
            ),
        }
    }

    /// The body and its wake, where the mesh is much larger.
    pub fn view(&self) -> Option<Table> {
        let [low, high] = self.body.filter(|_| self.direction().x > 0.9)?;
        let (centre, size) = (low.midpoint(high), (high - low).max_element());
        let [least, most] = self.mesh.bounds();
        let from = least.max(centre - size * DVec2::new(2.5, 3.0));
        let to = most.min(centre + size * DVec2::new(12.5, 3.0));
        let range = |axis: usize| vec![from[axis], to[axis]].into();
        (self.size().y > 8.0 * size).then(|| table_of([("x", range(0)), ("y", range(1))]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::geometry::{Body, Enclosure, Geometry, Shape};

    #[test]
    fn unnamed_sides_are_walls_only_above_the_blockage_of_an_open_stream() {
        for (factor, expected) in [(0.98, BoundaryType::Slip), (1.02, BoundaryType::Wall)] {
            let corner = DVec2::new(5.0, 0.5 / (factor * OPEN_STREAM));
            let mut geometry = Geometry::new(Enclosure::tunnel([-corner, corner]));
            geometry.add(Body::new(Shape::Circle, DVec2::ZERO, 1.0));
            let mesh = geometry.triangulate(&[]).unwrap().build().unwrap();
            let guesses = Survey::of(&mesh).guesses();
            let (sides, _) = guesses.iter().find(|guess| guess.0.name == "sides").unwrap();
            assert_eq!(sides.kind, expected);
        }
    }
}
