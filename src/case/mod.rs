//! Cases: a mesh with its conditions, fluid and settings, from a file or built in.

mod adaptation;
mod bodies;
mod boundaries;
mod builtin;
mod document;
mod domain;
mod edit;
mod files;
pub mod fuzzing;
mod geometry;
mod guess;
mod keys;
mod motion;
mod read;
mod scalars;
mod seam;
mod setting;
#[cfg(test)]
mod tests;
mod tuning;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec2;

pub use adaptation::{Adaptation, FEWEST_TRIANGLES, Level};
pub use builtin::{BUILTINS, Builtin};
pub use files::Files;
pub use keys::Key;
pub use setting::{BoundarySetting, BoundaryType, ScalarConditionKind};
pub use tuning::{Mount, SpringNumbers, Tuning};

use crate::error::{Error, Result};
use crate::formula::{Definitions, Formula};
use crate::mesh::geometry::{Geometry, airfoil};
use crate::mesh::{Border, file};
use crate::solver::{Controls, Problem};
use crate::text;

const LARGEST_FILE: u64 = text::MEGABYTE;

/// A flow to compute: a mesh with its boundary conditions, a fluid and the solver's settings.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) name: String,
    /// One sentence on what to look for.
    pub(crate) description: String,
    pub(crate) problem: Problem,
    pub(crate) controls: Controls,
    pub(crate) adaptation: Adaptation,
    pub(crate) t_end: Option<f64>,
    pub(crate) exact: Option<Exact>,
    pub(crate) exact_temperature: Option<Formula>,
    pub(crate) probes: Vec<Probe>,
    pub(crate) view: View,
    /// The built-in case whose geometry and conditions these still are.
    pub(crate) builtin: Option<&'static str>,
    /// Guesses and repairs that the user should hear of.
    pub(crate) notes: Vec<String>,
    pub(crate) source: Source,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exact {
    pub velocity: [Formula; 2],
    pub pressure: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub name: String,
    pub at: DVec2,
}

/// What to show first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    /// The lowest and the highest corner.
    pub window: Option<[DVec2; 2]>,
    pub field: Option<String>,
    pub overlays: Vec<String>,
    /// The camera travels with the bodies.
    pub follows: bool,
}

/// What a case was made from, kept so that it can be changed and saved.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// The file that the user opened, while the case is still what that file says.
    pub path: Option<PathBuf>,
    /// What the command line has set over that file.
    pub keys: Vec<Key>,
    /// It is a mesh or an airfoil with no case file, and no precision has been asked for.
    pub is_bare: bool,
    text: Arc<str>,
    definitions: Arc<Definitions>,
    mesh_file: Option<Arc<[u8]>>,
    /// The one that was meshed or, with a mesh file, the one that the mesh outlines.
    geometry: Option<Arc<Geometry>>,
    boundaries: Vec<BoundarySetting>,
    seams: Vec<seam::Seam>,
    /// The outline was meshed anew, before any refinement.
    remeshed: bool,
    refinements: usize,
}

impl Case {
    /// Opens a built-in case by name, a `.toml` case file, a `.msh` or `.su2` mesh, or a `.dat`
    /// airfoil.
    pub fn load(name: impl AsRef<Path>) -> Result<Self> {
        let path = name.as_ref();
        let shown = path.to_string_lossy();
        if let Some(builtin) = Builtin::named(&shown) {
            return builtin.load();
        }
        if !path.exists() && path.extension().is_none() && path.components().count() <= 1 {
            return Err(Builtin::unknown(&shown));
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let bare = |case: Self| Self { source: Source { is_bare: true, ..case.source }, ..case };
        let mut case = match extension.to_str().unwrap_or_default() {
            _ if file::is_mesh(path) => {
                bare(guess::for_mesh(&shown, &stem, file::read_bytes(path)?.into())?)
            }
            "dat" | "txt" | "csv" => bare(guess::for_airfoil(&shown, &stem, airfoil::read(path)?)?),
            "geo" => {
                return Err(Error::input(format!(
                    "{shown} is a Gmsh script, not a mesh; run `gmsh -2` on it and open the .msh"
                )));
            }
            _ => Self::from_file(path)?,
        };
        case.source.path = Some(path.to_owned());
        Ok(case)
    }

    fn from_file(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy();
        let bytes = text::read_limited(path, LARGEST_FILE, "case file")?;
        let (text, first_guess) = text::decode(&bytes);
        if text.contains('\0') {
            return Err(Error::input(format!(
                "{name} is neither text nor a mesh of a known format; give a case file (.toml), \
                 a Gmsh or SU2 mesh, or an airfoil (.dat)"
            )));
        }
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let note = first_guess.map(|(line, column)| {
            format!(
                "{name} is not Unicode (line {line}, column {column}), and was read as \
                 Windows-1252; if names look wrong, save it as UTF-8"
            )
        });
        match (Self::from_toml(&name, &text, &Files::Folder(folder)), note) {
            (Ok(mut case), note) => {
                case.notes.splice(..0, note);
                Ok(case)
            }
            (Err(error), Some(note)) => Err(Error::input(format!("{error} ({note})"))),
            (Err(error), None) => Err(error),
        }
    }

    pub(crate) fn seams(&self) -> &[seam::Seam] {
        &self.source.seams
    }

    pub(crate) fn border(&self) -> Border {
        Border::of(&self.problem.mesh, self.mesh_file().is_some())
    }

    /// The same case on a coarse, curved mesh of its outline.
    pub(crate) fn remeshed(&self) -> Result<Self> {
        let mut case = self.clone();
        let (mesh, note) = domain::remeshed(&self.problem.mesh, self.mesh_file().is_some())?;
        // Those repairs were of the old mesh.
        let repairs: Vec<String> = self.problem.mesh.repairs.describe().collect();
        case.notes.retain(|note| !repairs.contains(note));
        case.notes.push(note);
        (case.problem.mesh, case.source.remeshed, case.source.refinements) =
            (Arc::new(mesh), true, 0);
        Ok(case)
    }

    /// The same case with each triangle split in four, `levels` times.
    pub fn refined(&self, levels: usize) -> Result<Self> {
        let mut case = self.clone();
        if levels > 0 {
            case.problem.mesh = Arc::new(self.problem.mesh.refined_by(levels)?);
            case.source.refinements += levels;
        }
        Ok(case)
    }
}
