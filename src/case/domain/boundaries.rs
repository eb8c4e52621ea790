//! Matching the user's boundaries to a mesh's groups, and giving each its condition.

use std::collections::HashSet;
use std::sync::Arc;

use super::seam::Seam;
use super::setting::BoundarySetting;
use super::triangulation::{Origin, Target, Triangulation};
use crate::case::input::{BoundaryInput, ConditionInput, Located, Location};
use crate::formula::Definitions;
use crate::mesh::geometry::Geometry;
use crate::mesh::{Boundary, BoundaryId, Mesh};
use crate::solver::{Condition, Reference, ScalarCondition};
use crate::text::{counted, excerpt, point};

/// How a case's mesh and boundary conditions were made. It is enough to make them again.
#[derive(Clone, Debug)]
pub struct Domain {
    pub mesh_file: Option<Arc<[u8]>>,
    /// The geometry that was meshed or, with a mesh file, the one that the mesh outlines.
    pub geometry: Option<Arc<Geometry>>,
    /// The boundaries that the user has described.
    pub inputs: Arc<[BoundaryInput]>,
    /// Every boundary, including the periodic ones and those with a default condition.
    pub settings: Vec<BoundarySetting>,
    pub seams: Vec<Seam>,
    /// The outline was meshed anew, before any refinement.
    pub remeshed: bool,
    pub refinements: usize,
}

/// A mesh whose boundaries have been split, smoothed and joined, with their conditions.
pub struct BoundedMesh {
    pub mesh: Arc<Mesh>,
    /// One for each of the mesh's boundaries.
    pub conditions: Vec<Condition>,
    /// For each scalar, one for each of the mesh's boundaries.
    pub scalar_conditions: [Vec<ScalarCondition>; 2],
    pub domain: Domain,
}

/// A [`BoundaryInput`] with its names resolved and its formulas compiled.
struct Entry {
    location: Location,
    target: Target,
    /// A boundary has either a periodic `partner` or a `condition`.
    partner: Option<Target>,
    condition: Option<Condition>,
    scalar_conditions: [ScalarCondition; 2],
    smooth: bool,
}

impl Entry {
    fn new(
        input: &BoundaryInput,
        triangulation: &Triangulation,
        names: &Definitions,
    ) -> Located<Self> {
        let resolve =
            |name, location: Location| triangulation.resolve(name).map_err(|e| location.error(e));
        Ok(Self {
            location: input.location,
            target: resolve(&input.name, input.location)?,
            partner: match &input.condition {
                ConditionInput::Periodic { partner, location } => {
                    Some(resolve(partner, *location)?)
                }
                _ => None,
            },
            condition: input.condition.compile(names)?,
            scalar_conditions: input.scalar_conditions(names)?,
            smooth: input.smooth,
        })
    }
}

/// A boundary that has no condition is reported at `location`.
pub fn apply_boundaries(
    triangulation: &Triangulation,
    inputs: Vec<BoundaryInput>,
    names: &Definitions,
    reference: Reference,
    location: Location,
) -> Located<BoundedMesh> {
    let mut entries: Vec<Entry> = Vec::new();
    for input in &inputs {
        let entry = Entry::new(input, triangulation, names)?;
        if entries.iter().any(|earlier| earlier.target == entry.target) {
            let name = excerpt(&entry.target.name());
            return Err(entry
                .location
                .error(format!("boundary `{name}` has two tables; remove one")));
        }
        entries.push(entry);
    }
    let mut mesh = smoothed(regrouped(triangulation, &entries)?, triangulation, &entries)?;
    let (mesh_file, geometry) = match &triangulation.origin {
        Origin::MeshFile(bytes) => (Some(bytes.clone()), Geometry::of_mesh(&mesh).map(Arc::new)),
        Origin::Geometry(geometry) => (None, Some(geometry.clone())),
    };
    let mut settings: Vec<BoundarySetting> = Vec::new();
    let mut seams = Vec::new();
    for entry in &entries {
        let Some(partner) = &entry.partner else { continue };
        for [name, partner] in [[&entry.target, partner], [partner, &entry.target]] {
            if settings.iter().all(|known| known.name != name.name()) {
                settings.push(BoundarySetting::periodic(name.name(), partner.name()));
                seams.push(Seam::of(&mesh, &name.name(), &partner.name()));
            }
        }
        mesh = join(mesh, entry, &entries)?;
    }
    let (mut conditions, mut scalar_conditions) = (Vec::new(), [Vec::new(), Vec::new()]);
    for (index, Boundary { name }) in mesh.boundaries.iter().enumerate() {
        let entry = entries.iter().find(|entry| entry.target.name() == *name);
        let given = entry.and_then(|entry| entry.condition.clone());
        let default = triangulation.default_condition(name, reference);
        // The velocity of a spinning wall belongs to its body, so its setting is a plain wall.
        let spinning = default.clone().filter(|wall| matches!(wall, Condition::Wall(Some(_))));
        let (applied, shown) = match (entry, spinning) {
            (Some(entry), Some(_)) if given != Some(Condition::Wall(None)) => {
                return Err(entry.location.error(format!(
                    "`{}` spins, so it must be a plain wall; remove its `spin` or this table",
                    excerpt(name)
                )));
            }
            (_, Some(wall)) => (wall, Condition::Wall(None)),
            _ => {
                let missing = || location.error(missing_condition(&mesh, BoundaryId::new(index)));
                let condition = given.or(default).ok_or_else(missing)?;
                (condition.clone(), condition)
            }
        };
        let smooth = entry.is_some_and(|entry| entry.smooth);
        let scalars = entry.map(|entry| entry.scalar_conditions.clone()).unwrap_or_default();
        settings.push(BoundarySetting { smooth, ..BoundarySetting::of(name, &shown, &scalars) });
        scalar_conditions.iter_mut().zip(scalars).for_each(|(all, one)| all.push(one));
        conditions.push(applied);
    }
    if let Some(message) = mesh_file.as_ref().and_then(|_| mesh.disconnection()) {
        return Err(triangulation.location.error(message));
    }
    let inputs = inputs.into();
    let domain =
        Domain { mesh_file, geometry, inputs, settings, seams, remeshed: false, refinements: 0 };
    Ok(BoundedMesh { mesh: Arc::new(mesh), conditions, scalar_conditions, domain })
}

/// Checks that every entry has edges, and curves those that ask for it.
fn smoothed(mesh: Mesh, triangulation: &Triangulation, entries: &[Entry]) -> Located<Mesh> {
    let find = |entry: &Entry| mesh.boundary_named(&entry.target.name());
    if let Some(entry) = entries.iter().find(|entry| find(entry).is_none()) {
        let name = excerpt(&entry.target.name());
        let remedy = if triangulation.raw.inner_groups().contains(&entry.target.group) {
            "; inside the mesh it can only be a wall or slip that leaves the fluid in one piece"
        } else {
            "; remove this table"
        };
        let message = format!("`{name}` has no edges of its own on the mesh's boundary{remedy}");
        return Err(entry.location.error(message));
    }
    let smooth: Vec<BoundaryId> =
        entries.iter().filter(|entry| entry.smooth).filter_map(find).collect();
    Ok(if smooth.is_empty() { mesh } else { mesh.smoothed(&smooth) })
}

/// Gives shared edges to the groups that the file names, and splits off the parts that it names.
fn regrouped(triangulation: &Triangulation, entries: &[Entry]) -> Located<Mesh> {
    let (raw, mut mesh) = (&triangulation.raw, triangulation.mesh.clone());
    let partners = entries.iter().filter_map(|entry| entry.partner.as_ref());
    let targets: Vec<&Target> = entries.iter().map(|entry| &entry.target).chain(partners).collect();
    let is_named = |name: &str| targets.iter().any(|target| target.group == name);
    let (named, others): (Vec<_>, Vec<_>) = raw.groups.iter().partition(|g| is_named(&g.name));
    let claimed: HashSet<_> = named.iter().flat_map(|group| &group.edges).collect();
    if others.iter().flat_map(|group| &group.edges).any(|edge| claimed.contains(edge)) {
        let mut raw = raw.clone();
        for group in raw.groups.iter_mut().filter(|group| !is_named(&group.name)) {
            group.edges.retain(|edge| !claimed.contains(edge));
        }
        mesh = raw.build()?;
    }
    if targets.iter().any(|target| target.part.is_some()) {
        let parts = mesh.parts();
        mesh.regroup(|edge, group| {
            let target = Target { group: group.to_owned(), part: Some(parts[&edge]) };
            targets.contains(&&target).then(|| target.name())
        });
    }
    Ok(mesh)
}

fn join(mesh: Mesh, entry: &Entry, entries: &[Entry]) -> Located<Mesh> {
    let Some(partner) = &entry.partner else { return Ok(mesh) };
    let [name, partner_name] = [&entry.target, partner].map(Target::name);
    let disagrees =
        |other: &Entry| other.target == *partner && other.partner.as_ref() != Some(&entry.target);
    let refuse = |cause: &str| {
        let (name, partner) = (excerpt(&name), excerpt(&partner_name));
        entry.location.error(format!("`{partner}` cannot be the partner of `{name}`: {cause}"))
    };
    if entries.iter().any(disagrees) {
        return Err(refuse("its own table says otherwise; remove that table"));
    }
    match (mesh.boundary_named(&name), mesh.boundary_named(&partner_name)) {
        (Some(first), Some(second)) => {
            mesh.joined(first, second).map_err(|e| entry.location.error(e))
        }
        (Some(_), None) => Err(refuse("it has no free edges on the boundary")),
        // The partner's table has joined them already.
        (None, _) => Ok(mesh),
    }
}

fn missing_condition(mesh: &Mesh, boundary: BoundaryId) -> String {
    let name = excerpt(&mesh.boundaries[boundary.index()].name);
    let edges: Vec<_> = mesh.boundary_edges().filter(|entry| entry.1 == boundary).collect();
    let bare = name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
    let key = if bare { name.clone() } else { format!("\"{name}\"") };
    format!(
        "boundary `{name}` ({}, one at {}) has no condition; add a [boundary.{key}] table",
        counted(edges.len(), "edge"),
        point(mesh.edge(edges[0].0).curve.point(0.0))
    )
}
