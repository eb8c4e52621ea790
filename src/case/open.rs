//! Opening a case by its name or from a file of any kind.

use std::path::Path;

use super::builtin::Builtin;
use super::format::Files;
use super::guess;
use super::model::{Case, Source};
use crate::error::{Error, Result};
use crate::mesh::file;
use crate::mesh::geometry::airfoil;
use crate::text;

/// A design choice: far more than a case needs, and small enough to refuse a wrong file at once.
const LARGEST_FILE: u64 = text::MEGABYTE;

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
}
