//! Reading Gmsh and SU2 meshes that are plane or one cell thick. Other formats are recognised, so
//! that the error can say how to convert them.

mod contents;
mod element;
mod foreign;
mod gmsh;
mod slab;
mod su2;

use std::path::Path;

use super::{Mesh, RawMesh};
use crate::error::{Error, Result};
use crate::text::{self, excerpt};

/// A design choice that bounds the memory: about 500 bytes for each triangle of the largest mesh.
const MAX_FILE_BYTES: u64 = 256 * text::MEGABYTE;
/// A format is recognised from this many bytes at the start of a file. A design choice that leaves
/// room for leading comments.
const HEADER_BYTES: usize = 8192;

/// The contents of a mesh file.
#[derive(Clone, Debug)]
pub struct MeshFile {
    pub raw: RawMesh,
    /// The highest order of its cells.
    pub geometry_order: usize,
    /// Why the boundaries that the file names have no edges, if none has.
    pub lost_names: Option<String>,
    /// Notes on what the reader changed or found.
    remarks: Vec<String>,
}

impl MeshFile {
    /// All the warnings about the file.
    pub fn warnings(&self) -> Vec<String> {
        let lost = self.lost_names.iter().cloned();
        lost.chain(self.raw.group_warnings()).chain(self.remarks.iter().cloned()).collect()
    }

    /// Makes the inner edges of the named groups walls of no thickness, here and in the file's
    /// `mesh`, and says so. A group that would cut the fluid in pieces stays as it is.
    pub fn cut_along(&mut self, groups: &[String], mesh: &mut Mesh) -> Result<Vec<String>> {
        let mut inner = self.raw.inner_groups();
        inner.retain(|name| groups.contains(name));
        let all_at_once = inner.is_empty() || self.try_cut(&inner, mesh)?;
        let note = |name: &String| {
            let is_cut = all_at_once || self.try_cut(std::slice::from_ref(name), mesh)?;
            let outcome = if is_cut {
                "is a wall of no thickness"
            } else {
                "would part the fluid, so it is no wall there"
            };
            Ok(format!("`{}` lies inside the mesh, and {outcome}", excerpt(name)))
        };
        inner.iter().map(note).collect()
    }

    fn try_cut(&mut self, groups: &[String], mesh: &mut Mesh) -> Result<bool> {
        let raw = self.raw.cut(groups);
        let cut = raw.build()?;
        let is_whole = cut.regions().len() == mesh.regions().len();
        if is_whole {
            (self.raw, *mesh) = (raw, cut);
        }
        Ok(is_whole)
    }
}

/// Whether the file is named as a mesh, or starts as one of any known format.
pub fn is_mesh(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let head = text::head(path, HEADER_BYTES);
    let head = text::without_wide_encoding(&head);
    matches!(extension.to_str(), Some("msh" | "su2"))
        || gmsh::recognises(&head)
        || su2::recognises(&head)
        || foreign::refusal(&path.to_string_lossy(), &head).is_some()
}

/// Reads a mesh file. One of another format is refused from its header, however large it is.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let head = text::head(path, HEADER_BYTES);
    match foreign::refusal(&path.to_string_lossy(), &text::without_wide_encoding(&head)) {
        Some(refusal) => Err(refusal),
        None => text::read_limited(path, MAX_FILE_BYTES, "mesh"),
    }
}

/// Parses a file and builds its mesh. `name` stands for the file in messages.
pub fn parse(name: &str, bytes: &[u8]) -> Result<(MeshFile, Mesh)> {
    let in_file = |error: Error| Error::input(format!("{name}: {error}"));
    let bytes = text::without_wide_encoding(bytes);
    let head = &bytes[..bytes.len().min(HEADER_BYTES)];
    let named_su2 = name.to_lowercase().ends_with(".su2") && !gmsh::recognises(head);
    let contents = if named_su2 || su2::recognises(head) {
        su2::read(name, &bytes)?
    } else {
        gmsh::Reader::read(name, &bytes)?
    };
    let mut file = contents.finish().map_err(in_file)?;
    let mesh = file.raw.build().map_err(in_file)?;
    file.remarks.extend(mesh.slits());
    Ok((file, mesh))
}
