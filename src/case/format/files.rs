//! Where the files that a case names are found.

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::mesh::file;
use crate::mesh::geometry::airfoil::{self, Airfoil};
use crate::text::excerpt;

macro_rules! meshes {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_bytes!(concat!("../../../meshes/", $name)))),*]
    };
}

/// File names in `meshes`, such as "street.msh".
const MESHES: &[(&str, &[u8])] = meshes![
    "blasius.msh",
    "cavity-fine.msh",
    "cavity.msh",
    "cylinder-large.msh",
    "cylinder-small.msh",
    "dfg-coarse.msh",
    "dfg-fine.msh",
    "half-cylinder.msh",
    "heated-cavity.msh",
    "potential-cylinder.msh",
    "step.msh",
    "street.msh",
    "taylor-green.msh",
    "vortex.msh",
    "womersley.msh"
];

/// The name and the contents of a mesh file that is embedded in the program.
pub fn embedded_mesh(name: &str) -> Option<(&'static str, &'static [u8])> {
    MESHES.iter().find(|entry| entry.0 == name).copied()
}

pub enum Files {
    /// On disk, relative to this folder.
    Folder(PathBuf),
    /// In the program.
    Embedded,
    /// One mesh, whatever it is called.
    Held(Option<Arc<[u8]>>),
}

impl Files {
    /// The file's place on disk. A path written on Windows works elsewhere too.
    fn path(&self, name: &str) -> Option<PathBuf> {
        let Self::Folder(folder) = self else { return None };
        let written = folder.join(name);
        let portable = folder.join(name.trim().replace('\\', "/"));
        Some(if !written.exists() && portable.exists() { portable } else { written })
    }

    pub(super) fn mesh(&self, name: &str) -> Result<Arc<[u8]>> {
        let found = match (self, self.path(name)) {
            (_, Some(path)) => Some(file::read_bytes(&path)?.into()),
            (Self::Held(bytes), _) => bytes.clone(),
            _ => embedded_mesh(name).map(|(_, bytes)| Arc::from(bytes)),
        };
        found.ok_or_else(|| Error::input(format!("there is no mesh `{}`", excerpt(name))))
    }

    pub(super) fn airfoil(&self, name: &str) -> Result<Airfoil> {
        let missing = || Error::input(format!("there is no airfoil file `{}`", excerpt(name)));
        airfoil::read(&self.path(name).ok_or_else(missing)?)
    }
}
