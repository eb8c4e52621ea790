//! Reading the `[mesh]` table, and with it the geometry and the boundaries.

use std::sync::Arc;

use super::document::{Item, Section};
use super::files::Files;
use super::{boundaries, geometry};
use crate::case::domain::{BoundedMesh, Triangulation, apply_boundaries, remeshed};
use crate::case::input::Located;
use crate::error::Error;
use crate::formula::Definitions;
use crate::mesh::Mesh;
use crate::solver::Reference;

/// More would take even one triangle past the mesh's limit, as 4¹⁰ is over a million.
const MOST_REFINEMENTS: usize = 10;

/// A `saved` mesh takes the place of the one that the file describes.
pub fn read(
    root: &Section,
    files: &Files,
    names: &Definitions,
    reference: Reference,
    saved: Option<Arc<Mesh>>,
    notes: &mut Vec<String>,
) -> Located<BoundedMesh> {
    let table = root.section("mesh", &["file", "remesh", "refine"])?;
    let triangulation = triangulation(root, &table, files, notes)?;
    let inputs = boundaries::read(root, &triangulation)?;
    let location = root.get("boundary").unwrap_or(root.owner).key_location();
    let mut bounded = apply_boundaries(&triangulation, inputs, names, reference, location)?;
    let BoundedMesh { mesh, domain, .. } = &mut bounded;

    domain.remeshed = table.optional("remesh", Item::flag)?.unwrap_or(false);
    if let Some(item) = table.get("remesh").filter(|_| domain.remeshed && saved.is_none()) {
        let (new, note) =
            remeshed(mesh, domain.mesh_file.is_some()).map_err(|error| item.error(error))?;
        *mesh = Arc::new(new);
        notes.push(note);
    } else {
        notes.extend(mesh.repairs.describe());
    }
    domain.refinements =
        table.optional("refine", |item| item.whole(MOST_REFINEMENTS))?.unwrap_or(0);
    match (saved, table.get("refine")) {
        (Some(saved), _) if saved.boundaries == mesh.boundaries => *mesh = saved,
        (Some(_), _) => {
            return Err(Error::input("its mesh has other boundaries than its case").into());
        }
        (None, Some(item)) => {
            *mesh = Arc::new(mesh.refined_by(domain.refinements).map_err(|e| item.error(e))?);
        }
        (None, None) => {}
    }
    Ok(bounded)
}

fn triangulation(
    root: &Section,
    table: &Section,
    files: &Files,
    notes: &mut Vec<String>,
) -> Located<Triangulation> {
    match (table.get("file"), root.get("geometry")) {
        (Some(item), None) => {
            let bytes = files.mesh(item.text()?).map_err(|error| item.error(error))?;
            let walls = boundaries::impermeable_names(root)?;
            Triangulation::read(item.text()?, bytes, item.location(), &walls, notes)
        }
        (None, Some(item)) => {
            let geometry = geometry::read(item, files, notes)?;
            let periodic = boundaries::periodic_names(root)?;
            Triangulation::generate(geometry, item.key_location(), &periodic, notes)
        }
        (Some(file), Some(_)) => {
            Err(file.key_error("give a mesh `file` or a [geometry] table, not both"))
        }
        (None, None) => {
            Err(table.owner.key_error("no mesh; give `file` under [mesh], or a [geometry] table"))
        }
    }
}
