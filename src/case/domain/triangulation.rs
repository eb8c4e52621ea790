//! A mesh as it was read or generated, before its boundaries have conditions.

use std::sync::Arc;

use crate::case::input::{Located, Location};
use crate::formula::Formula;
use crate::mesh::geometry::{Body, Geometry, Shape, airfoil};
use crate::mesh::{Mesh, Part, RawMesh, UNTAGGED, file};
use crate::solver::{Condition, Reference};
use crate::text::{excerpt, significant, suggestion, windows_1252};

pub struct Triangulation {
    /// The lists of vertices, triangles and groups that `mesh` was built from.
    pub(super) raw: RawMesh,
    pub(super) mesh: Mesh,
    /// Why the file's own names are not among its groups, if they are not.
    lost_names: Option<String>,
    pub(super) origin: Origin,
    /// Where the case file names the mesh file or starts the geometry.
    pub(super) location: Location,
}

pub(super) enum Origin {
    MeshFile(Arc<[u8]>),
    Geometry(Arc<Geometry>),
}

/// A boundary as a case file names it: a group, or `group:part`.
#[derive(Clone, PartialEq)]
pub struct Target {
    pub group: String,
    pub part: Option<Part>,
}

impl Target {
    pub fn name(&self) -> String {
        self.part.map_or(self.group.clone(), |part| format!("{}:{}", self.group, part.name()))
    }
}

impl Triangulation {
    /// Reads a mesh file. Where one of the boundaries named in `walls` lies inside the mesh, the
    /// mesh is cut along it.
    pub fn read(
        name: &str,
        bytes: Arc<[u8]>,
        location: Location,
        walls: &[&str],
        notes: &mut Vec<String>,
    ) -> Located<Self> {
        let (mut file, mut mesh) = file::parse(name, &bytes)?;
        let lost_names = file.lost_names.clone();
        // An unknown name is reported later, when its condition is applied.
        let resolved = walls.iter().filter_map(|key| resolve(key, &file.raw, &mesh, None).ok());
        let groups: Vec<String> = resolved.map(|target| target.group).collect();
        notes.extend(file.cut_along(&groups, &mut mesh).map_err(|error| location.error(error))?);
        notes.extend(file.warnings());
        Ok(Self { raw: file.raw, mesh, lost_names, origin: Origin::MeshFile(bytes), location })
    }

    /// Meshes a geometry. The boundaries named in `periodic` get vertices that match.
    pub fn generate(
        geometry: Geometry,
        location: Location,
        periodic: &[&str],
        notes: &mut Vec<String>,
    ) -> Located<Self> {
        let is_periodic =
            |name: &&str| periodic.iter().any(|p| p.to_lowercase() == name.to_lowercase());
        let periodic: Vec<&str> = geometry.boundary_names().filter(is_periodic).collect();
        let raw = geometry.triangulate(&periodic).map_err(|error| location.error(error))?;
        let mesh = raw.build().map_err(|error| location.error(error))?;
        let originals = geometry.bodies.chunk_by(Body::is_copy_of).map(|copies| &copies[0]);
        notes.extend(originals.flat_map(airfoil_repairs));
        let origin = Origin::Geometry(Arc::new(geometry));
        Ok(Self { raw, mesh, lost_names: None, origin, location })
    }

    /// Finds the boundary that `key` names, or says why there is none.
    pub fn resolve(&self, key: &str) -> Result<Target, String> {
        resolve(key, &self.raw, &self.mesh, self.lost_names.as_deref())
    }

    /// In a geometry, bodies are walls and a tunnel's boundaries are what their names say. A mesh
    /// file has no defaults.
    pub(super) fn default_condition(&self, name: &str, reference: Reference) -> Option<Condition> {
        let Origin::Geometry(geometry) = &self.origin else { return None };
        if let Some(body) = geometry.bodies.iter().find(|body| body.name == name) {
            return Some(Condition::Wall(surface_velocity(body)));
        }
        match name {
            "inlet" => Some(Condition::Velocity([reference.speed, 0.0].map(Formula::constant))),
            "outlet" => Some(Condition::Outflow),
            "sides" => Some(Condition::Slip),
            _ => None,
        }
    }
}

/// Looks for a name, then a physical number, then a name in another letter case.
fn resolve(
    key: &str,
    raw: &RawMesh,
    mesh: &Mesh,
    lost_names: Option<&str>,
) -> Result<Target, String> {
    let groups = raw.groups.iter().map(|group| group.name.as_str());
    let names: Vec<&str> = groups.chain(mesh.boundary_named(UNTAGGED).map(|_| UNTAGGED)).collect();
    let group = |key: &str| {
        let tag = key.parse().ok();
        let by_tag =
            || Some(&*raw.groups.iter().find(|g| tag.is_some_and(|t| g.tags.contains(&t)))?.name);
        let by_letters = || {
            // A mesh in a legacy code page was read as Latin-1, and a case file as Windows-1252.
            let folded =
                |name: &str| name.chars().map(windows_1252).collect::<String>().to_lowercase();
            let mut alike = names.iter().filter(|name| folded(name) == folded(key));
            alike.next().copied().filter(|_| alike.next().is_none())
        };
        let exact = names.iter().copied().find(|&name| name == key);
        exact.or_else(by_tag).or_else(by_letters).map(str::to_owned)
    };
    if let Some(group) = group(key.trim()) {
        return Ok(Target { group, part: None });
    }
    let Some((group, part)) = key.rsplit_once(':').and_then(|(g, part)| Some((group(g)?, part)))
    else {
        let hint = lost_names.map_or_else(|| suggestion(key, &names), str::to_owned);
        return Err(format!("unknown boundary `{}`; {hint}", excerpt(key)));
    };
    match Part::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(part)) {
        None => {
            let hint = suggestion(part, Part::ALL.map(Part::name));
            Err(format!("unknown part `{}` of a boundary; {hint}", excerpt(part)))
        }
        part => Ok(Target { group, part }),
    }
}

/// The velocity of a spinning body's wall, Ω × (x − centre).
fn surface_velocity(Body { at, spin, .. }: &Body) -> Option<[Formula; 2]> {
    let component = |factor: f64, axis: &str, centre: f64| {
        Formula::parse(&format!("{factor:e}*({axis} - {centre:e})")).ok()
    };
    (*spin != 0.0).then_some([component(-spin, "y", at.y)?, component(*spin, "x", at.x)?])
}

/// Notes on what the mesher changes in an airfoil section.
fn airfoil_repairs(body: &Body) -> Vec<String> {
    /// A fraction of the chord. Anything smaller is rounding in a file with five decimals.
    const NOTICEABLE: f64 = 1e-5;
    let Shape::Airfoil { points } = &body.shape else { return Vec::new() };
    let name = excerpt(&body.name);
    let share = |length: f64| format!("{} % of the chord", significant(100.0 * length, 2));
    let gap = airfoil::trailing_gap(points);
    let closed = (gap > NOTICEABLE && gap <= airfoil::MAX_CLOSED_GAP)
        .then(|| format!("closed the trailing edge of `{name}`, which was open by {}", share(gap)));
    let overlap = airfoil::overlap(points).filter(|&(depth, _)| depth > NOTICEABLE);
    let parted = overlap.map(|(depth, _)| {
        format!("parted the sides of `{name}`, which crossed by {}", share(depth))
    });
    closed.into_iter().chain(parted).collect()
}
