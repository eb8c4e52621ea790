//! A case's mesh, from its `[mesh]` or its `[geometry]` table.

use std::sync::Arc;

use super::boundaries::{self, Bounded, Domain, ScalarConditions};
use super::document::{Item, Section};
use super::{Files, Source, geometry};
use crate::error::{Error, Result};
use crate::formula::{Definitions, Formula};
use crate::mesh::geometry::{Body, Geometry, Shape, airfoil};
use crate::mesh::{Border, Mesh, file};
use crate::solver::{Condition, Reference};
use crate::text::{excerpt, significant};

/// What the rest of the case file has to say about its domain.
pub struct Context<'a> {
    pub names: &'a Definitions,
    pub files: &'a Files,
    pub reference: Reference,
    /// The mesh to use in the end, in place of the one that the file describes.
    pub saved: Option<Arc<Mesh>>,
}

impl Context<'_> {
    /// The final mesh, its conditions, and by substance its exchanges.
    pub fn domain(
        &self,
        root: &Section,
        source: &mut Source,
        notes: &mut Vec<String>,
    ) -> Result<(Arc<Mesh>, Vec<Condition>, ScalarConditions)> {
        let table = root.section("mesh", &["file", "remesh", "refine"])?;
        let bounded = match (table.get("file"), root.get("geometry")) {
            (Some(file), None) => self.read(root, file, source, notes)?,
            (None, Some(geometry)) => self.generate(root, geometry, source, notes)?,
            (Some(file), Some(_)) => {
                return Err(file.key_error("give a mesh `file` or a [geometry] table, not both"));
            }
            (None, None) => {
                return Err(table
                    .owner
                    .key_error("no mesh; give `file` under [mesh], or a [geometry] table"));
            }
        };
        let Bounded { mut mesh, conditions, scalar_conditions, settings, seams, outlined } =
            bounded;
        (source.boundaries, source.seams) = (settings, seams);
        source.geometry = source.geometry.take().or(outlined.map(Arc::new));
        source.remeshed = table.optional("remesh", Item::flag)?.unwrap_or(false);
        if let Some(item) = table.get("remesh").filter(|_| source.remeshed && self.saved.is_none())
        {
            let note;
            (mesh, note) =
                remeshed(&mesh, source.mesh_file.is_some()).map_err(|error| item.error(error))?;
            notes.push(note);
        } else {
            notes.extend(mesh.repairs.describe());
        }
        source.refinements = table.optional("refine", |item| item.whole(10))?.unwrap_or(0);
        match (&self.saved, table.get("refine")) {
            (Some(saved), _) if saved.boundaries == mesh.boundaries => {
                return Ok((Arc::clone(saved), conditions, scalar_conditions));
            }
            (Some(_), _) => {
                return Err(Error::input("its mesh has other boundaries than its case"));
            }
            (None, Some(item)) => {
                mesh = mesh.refined_by(source.refinements).map_err(|error| item.error(error))?;
            }
            (None, None) => {}
        }
        Ok((Arc::new(mesh), conditions, scalar_conditions))
    }

    fn read(
        &self,
        root: &Section,
        item: Item,
        source: &mut Source,
        notes: &mut Vec<String>,
    ) -> Result<Bounded> {
        let bytes = self.files.mesh(item.text()?).map_err(|error| item.error(error))?;
        let (mut file, mut mesh) = file::parse(item.text()?, &bytes)?;
        source.mesh_file = Some(bytes);
        let lost_names = file.lost_names.clone();
        let whole = Domain { raw: &file.raw, mesh: &mesh, lost_names: lost_names.as_deref() };
        let walls = boundaries::impermeable_groups(root, &whole)?;
        notes.extend(file.cut_along(&walls, &mut mesh).map_err(|error| item.error(error))?);
        notes.extend(file.warnings());
        let domain = Domain { raw: &file.raw, mesh: &mesh, lost_names: lost_names.as_deref() };
        let bounded = boundaries::apply(root, self.names, domain, |_| None)?;
        bounded.mesh.disconnection().map_or(Ok(bounded), |message| Err(item.error(message)))
    }

    fn generate(
        &self,
        root: &Section,
        item: Item,
        source: &mut Source,
        notes: &mut Vec<String>,
    ) -> Result<Bounded> {
        let geometry = geometry::read(item, self.files, notes)?;
        let periodic = boundaries::periodic_names(root)?;
        let is_periodic =
            |name: &&str| periodic.iter().any(|p| p.to_lowercase() == name.to_lowercase());
        let periodic: Vec<&str> = geometry.boundary_names().filter(is_periodic).collect();
        let raw = geometry.triangulate(&periodic).map_err(|error| item.key_error(error))?;
        let mesh = raw.build().map_err(|error| item.key_error(error))?;
        let originals = geometry.bodies.chunk_by(Body::is_copy_of).map(|copies| &copies[0]);
        notes.extend(originals.flat_map(changes_to_section));
        let default = |name: &str| self.default_condition(&geometry, name);
        let domain = Domain { raw: &raw, mesh: &mesh, lost_names: None };
        let bounded = boundaries::apply(root, self.names, domain, default)?;
        source.geometry = Some(Arc::new(geometry));
        Ok(bounded)
    }

    /// Bodies are walls, and a tunnel's boundaries are what their names say.
    fn default_condition(&self, geometry: &Geometry, name: &str) -> Option<Condition> {
        if let Some(body) = geometry.bodies.iter().find(|body| body.name == name) {
            return Some(Condition::Wall(surface_velocity(body)));
        }
        match name {
            "inlet" => {
                Some(Condition::Velocity([self.reference.speed, 0.0].map(Formula::constant)))
            }
            "outlet" => Some(Condition::Outflow),
            "sides" => Some(Condition::Slip),
            _ => None,
        }
    }
}

/// A coarse, curved mesh of the same outline, and what to tell of it.
pub fn remeshed(mesh: &Mesh, from_file: bool) -> Result<(Mesh, String)> {
    let border = Border::of(mesh, from_file);
    let new = border
        .usual_mesh()
        .map_err(|cause| Error::input(format!("the outline cannot be meshed anew: {cause}")))?;
    let mut note = format!(
        "meshed the outline anew, with {} triangles in place of {}",
        new.triangles.len(),
        mesh.triangles.len()
    );
    if border.facets > 0 {
        note += &format!("; {} straight edges were taken for a curve", border.facets);
    }
    Ok((new, note))
}

fn surface_velocity(Body { at, spin, .. }: &Body) -> Option<[Formula; 2]> {
    let component = |factor: f64, axis: &str, centre: f64| {
        Formula::parse(&format!("{factor:e}*({axis} - {centre:e})")).ok()
    };
    (*spin != 0.0).then_some([component(-spin, "y", at.y)?, component(*spin, "x", at.x)?])
}

fn changes_to_section(body: &Body) -> Vec<String> {
    /// Less than this part of the chord is the rounding of a file's digits.
    const NOTICEABLE: f64 = 1e-5;
    let Shape::Airfoil { points } = &body.shape else { return Vec::new() };
    let name = excerpt(&body.name);
    let share = |length: f64| format!("{} % of the chord", significant(100.0 * length, 2));
    let gap = airfoil::trailing_gap(points);
    let closed = (gap > NOTICEABLE && gap <= airfoil::WIDEST_CLOSED_GAP)
        .then(|| format!("closed the trailing edge of `{name}`, which was open by {}", share(gap)));
    let overlap = airfoil::overlap(points).filter(|&(depth, _)| depth > NOTICEABLE);
    let parted = overlap.map(|(depth, _)| {
        format!("parted the sides of `{name}`, which crossed by {}", share(depth))
    });
    closed.into_iter().chain(parted).collect()
}
