//! Replacing a mesh by a new one of the same outline.

use crate::error::{Error, Result};
use crate::mesh::{DomainOutline, Mesh};

/// A coarse, curved mesh of the same outline, and a note about it for the user.
pub fn remeshed(mesh: &Mesh, from_file: bool) -> Result<(Mesh, String)> {
    let domain_outline = DomainOutline::of(mesh, from_file);
    let new = domain_outline
        .default_mesh()
        .map_err(|cause| Error::input(format!("the outline cannot be meshed anew: {cause}")))?;
    let mut note = format!(
        "meshed the outline anew, with {} triangles in place of {}",
        new.triangles.len(),
        mesh.triangles.len()
    );
    if domain_outline.facets > 0 {
        note += &format!("; {} straight edges were taken for a curve", domain_outline.facets);
    }
    Ok((new, note))
}
