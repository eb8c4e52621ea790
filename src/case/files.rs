//! Where the files that a case names are found.

use std::path::PathBuf;
use std::sync::Arc;

use super::builtin;
use crate::error::{Error, Result};
use crate::mesh::file;
use crate::mesh::geometry::airfoil::{self, Airfoil};
use crate::text::excerpt;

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
            _ => builtin::mesh(name).map(Arc::from),
        };
        found.ok_or_else(|| Error::input(format!("there is no mesh `{}`", excerpt(name))))
    }

    pub(super) fn airfoil(&self, name: &str) -> Result<Airfoil> {
        let missing = || Error::input(format!("there is no airfoil file `{}`", excerpt(name)));
        airfoil::read(&self.path(name).ok_or_else(missing)?)
    }
}
