//! A case's mesh, from its `[mesh]` or its `[geometry]` table.

use std::sync::Arc;

use super::boundaries::{self, Bounded, Domain};
use super::document::{Item, Section};
use super::{Files, Source, geometry};
use crate::error::Result;
use crate::formula::{Definitions, Formula};
use crate::mesh::geometry::{Body, Geometry, Shape, airfoil};
use crate::mesh::{Mesh, gmsh};
use crate::solver::{Condition, Reference};
use crate::text::{excerpt, significant};

/// What the rest of the case file has to say about its domain.
pub struct Context<'a> {
    pub names: &'a Definitions,
    pub files: &'a Files,
    pub reference: Reference,
}

impl Context<'_> {
    /// The final mesh and its conditions.
    pub fn domain(
        &self,
        root: &Section,
        source: &mut Source,
        notes: &mut Vec<String>,
    ) -> Result<(Mesh, Vec<Condition>)> {
        let table = root.section("mesh", &["file", "refine"])?;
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
        let Bounded { mut mesh, conditions, settings, seams, outlined } = bounded;
        (source.boundaries, source.seams) = (settings, seams);
        source.geometry = source.geometry.take().or(outlined.map(Arc::new));
        notes.extend(mesh.repairs.describe());
        if let Some(item) = table.get("refine") {
            source.refinements = item.whole(10)?;
            mesh = mesh.refined_by(source.refinements).map_err(|error| item.error(error))?;
        }
        Ok((mesh, conditions))
    }

    fn read(
        &self,
        root: &Section,
        item: Item,
        source: &mut Source,
        notes: &mut Vec<String>,
    ) -> Result<Bounded> {
        let bytes = self.files.mesh(item.text()?).map_err(|error| item.error(error))?;
        let (file, mesh) = gmsh::parse(item.text()?, &bytes)?;
        source.mesh_file = Some(bytes);
        notes.extend(file.warnings);
        let bounded =
            boundaries::apply(root, self.names, Domain { raw: &file.raw, mesh }, |_| None)?;
        bounded.mesh.disconnection().map_or(Ok(bounded), |message| Err(item.error(message)))
    }

    fn generate(
        &self,
        root: &Section,
        item: Item,
        source: &mut Source,
        notes: &mut Vec<String>,
    ) -> Result<Bounded> {
        let geometry = geometry::read(item, self.files)?;
        let periodic = boundaries::periodic_names(root)?;
        let is_periodic =
            |name: &&str| periodic.iter().any(|p| p.to_lowercase() == name.to_lowercase());
        let periodic: Vec<&str> = geometry.boundary_names().filter(is_periodic).collect();
        let raw = geometry.triangulate(&periodic).map_err(|error| item.key_error(error))?;
        let mesh = raw.build().map_err(|error| item.key_error(error))?;
        notes.extend(geometry.bodies.iter().filter_map(closed_tail));
        let default = |name: &str| self.default_condition(&geometry, name);
        let bounded = boundaries::apply(root, self.names, Domain { raw: &raw, mesh }, default)?;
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

fn surface_velocity(Body { at, spin, .. }: &Body) -> Option<[Formula; 2]> {
    let component = |factor: f64, axis: &str, centre: f64| {
        Formula::parse(&format!("{factor:e}*({axis} - {centre:e})")).ok()
    };
    (*spin != 0.0).then_some([component(-spin, "y", at.y)?, component(*spin, "x", at.x)?])
}

fn closed_tail(body: &Body) -> Option<String> {
    let Shape::Airfoil { points } = &body.shape else { return None };
    let gap = airfoil::trailing_gap(points);
    (gap > 1e-5 && gap <= airfoil::WIDEST_CLOSED_GAP).then(|| {
        let (name, percent) = (excerpt(&body.name), significant(100.0 * gap, 2));
        format!("closed the trailing edge of `{name}`, which was open by {percent} % of the chord")
    })
}
