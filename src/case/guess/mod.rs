//! Cases for a bare mesh and a bare airfoil file.

mod inlet;
mod names;
mod survey;

use std::sync::Arc;

use glam::DVec2;
use toml::Table;

use super::domain::BoundarySetting;
use super::format::{Files, VERSION, boundary_tables, geometry_table, table_of};
use super::model::Case;
use crate::error::{Error, Result};
use crate::mesh::file;
use crate::mesh::geometry::airfoil::Airfoil;
use crate::mesh::geometry::{Body, Enclosure, Geometry, Shape};
use crate::text::{excerpt, significant};
use names::{Meaning, meaning};
use survey::Survey;

/// A design choice: high enough for a cylinder to shed vortices, and low enough for a coarse mesh.
const MESH_RE: f64 = 100.0;
/// The Re and the angle in degrees are those of the built-in case `airfoil`.
const AIRFOIL_RE: f64 = 1000.0;
const AIRFOIL_ANGLE: f64 = 10.0;
/// The most guesses that are spelt out. A design choice, to keep the notes to one screen.
const MOST_LISTED: usize = 12;

fn header(stem: &str, re: f64) -> Table {
    let fluid = table_of([("re", re.into())]);
    table_of([("version", VERSION.into()), ("name", stem.into()), ("fluid", fluid.into())])
}

fn build(file_name: &str, table: Table, files: &Files) -> Result<Case> {
    Case::from_table(table, files).map_err(|e| Error::input(format!("{file_name}: {e}")))
}

/// A flow at speed 1 through the mesh, with boundary types from names or else from position.
pub fn for_mesh(file_name: &str, stem: &str, bytes: Arc<[u8]>) -> Result<Case> {
    let (mut file, mut mesh) = file::parse(file_name, &bytes)?;
    let mut walls = file.raw.inner_groups();
    walls.retain(|name| meaning(name) == Some(Meaning::Wall));
    file.cut_along(&walls, &mut mesh).map_err(|e| Error::input(format!("{file_name}: {e}")))?;
    let survey = Survey::of(&mesh);
    let guesses = survey.guesses();
    let boundaries: Vec<_> = guesses.iter().map(|guess| guess.0.input()).collect();
    let (length, measured) = survey.reference_length();

    let mut table = header(stem, MESH_RE);
    if let Some(force) = survey.driving_force() {
        table["fluid"]
            .as_table_mut()
            .map(|fluid| fluid.insert("force".into(), force.to_vec().into()));
    }
    table.extend(table_of([
        ("mesh", table_of([("file", file_name.into())]).into()),
        ("reference", table_of([("length", length.into())]).into()),
        ("boundary", boundary_tables(&boundaries).into()),
    ]));
    table.extend(survey.view().map(|view| ("view".to_owned(), view.into())));
    let mut case = build(file_name, table, &Files::Held(Some(bytes)))?;

    let note = |(setting, basis): &(BoundarySetting, &str)| {
        format!("guessed from its {basis}: `{}` is {setting}", excerpt(&setting.name))
    };
    case.notes.extend(guesses.iter().take(MOST_LISTED).map(note));
    if guesses.len() > MOST_LISTED {
        case.notes
            .push(format!("guessed {} more boundaries likewise", guesses.len() - MOST_LISTED));
    }
    case.notes.push(format!(
        "guessed the reference length {} ({measured}) and speed 1; Re is {MESH_RE} unless set",
        significant(length, 6)
    ));
    case.notes.extend(survey.remark().map(str::to_owned));
    Ok(case)
}

/// The section at an angle of attack in a tunnel.
pub fn for_airfoil(file_name: &str, stem: &str, airfoil: Airfoil) -> Result<Case> {
    let mut tunnel =
        Geometry::new(Enclosure::tunnel([DVec2::new(-10.0, -10.0), DVec2::new(14.0, 10.0)]));
    let whole = Body { angle: AIRFOIL_ANGLE, ..Body::new(Shape::Plate, DVec2::ZERO, 1.0) };
    for element in airfoil.elements {
        tunnel.add(whole.with_part(element));
    }
    let view = [("x", vec![-0.8, 4.2].into()), ("y", vec![-1.1, 0.9].into())];
    let mut table = header(stem, AIRFOIL_RE);
    table.extend(table_of([
        ("geometry", geometry_table(&tunnel).into()),
        ("view", table_of(view).into()),
    ]));
    let mut case = build(file_name, table, &Files::Held(None))?;
    case.notes.extend(airfoil.notes);
    case.notes.push(format!(
        "the airfoil has a chord of 1 and stands at {AIRFOIL_ANGLE}° in a stream of speed 1; \
         Re is {AIRFOIL_RE} unless set"
    ));
    Ok(case)
}
