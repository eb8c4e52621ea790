//! Writing a file so that it is either whole or as it was.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};

/// The error for a write to `path` that failed.
pub fn write_failure(path: &Path, cause: &io::Error) -> Error {
    let remedy = match cause.kind() {
        ErrorKind::NotFound => "; create its folder first",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "; free some space or use another disk"
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => "; choose another place",
        _ => "",
    };
    // The cause may name the temporary file, which means nothing to the user.
    let cause = cause.to_string();
    let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
    Error::run(format!("cannot write {}: {cause}{remedy}", path.display()))
}

/// Writes `path` through a temporary file beside it. On failure nothing has changed.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    write(&mut file).map_err(|cause| write_failure(path, &cause))?;
    file.commit()
}

/// Refuses, as bad input, a path that could not be written now. It leaves nothing behind.
pub fn check_writable(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    AtomicFile::create(path).map(drop).map_err(|error| Error::input(error.to_string()))
}

/// Makes a folder for output, with its parents. A failure is bad input.
pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)
        .map_err(|cause| Error::input(write_failure(folder, &cause).to_string()))
}

/// Removes the temporary files that a killed program left while it was writing any of `paths`.
/// Each folder is read once.
pub fn remove_leftovers(paths: &[impl AsRef<Path>]) {
    let mut prefixes: HashMap<&Path, HashSet<String>> = HashMap::new();
    for (folder, prefix) in paths.iter().map(|path| scratch(path.as_ref())) {
        prefixes.entry(folder).or_default().insert(prefix);
    }
    for (folder, prefixes) in prefixes {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            // A prefix ends with the name's last dash.
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.rfind('-').is_some_and(|end| prefixes.contains(&name[..=end])) {
                fs::remove_file(entry.path()).ok();
            }
        }
    }
}

/// The folder of the temporary files for `target`, and how their names begin.
fn scratch(target: &Path) -> (&Path, String) {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let name = crc32fast::hash(target.file_name().unwrap_or_default().as_encoded_bytes());
    (folder.unwrap_or(Path::new(".")), format!(".eddyscope-{name:08x}-"))
}

/// A pipe or a device: it must be written in place, never replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Whether a failed `fsync` only says that the file system has none, as on many network shares.
fn is_unsupported(cause: &io::Error) -> bool {
    // Codes that have no `ErrorKind`: ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED on Windows, and
    // elsewhere ENOTTY and the ENOTSUP of macOS.
    const CODES: [i32; 2] = if cfg!(windows) { [1, 50] } else { [25, 45] };
    matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || cause.raw_os_error().is_some_and(|code| CODES.contains(&code))
}

/// A file written piece by piece, which appears at [`Self::commit`] and vanishes if dropped.
pub struct AtomicFile {
    writer: BufWriter<File>,
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        Self::open(path).map_err(|cause| write_failure(path, &cause))
    }

    fn open(path: &Path) -> io::Result<Self> {
        if is_stream(path) {
            let writer = BufWriter::new(File::options().write(true).open(path)?);
            return Ok(Self { writer, temporary: None, target: path.to_owned() });
        }
        // Through a link, the file that it points to is replaced.
        let target = if path.is_symlink() { fs::canonicalize(path)? } else { path.to_owned() };
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if target.is_dir() || names_folder || target.file_name().is_none() {
            return Err(io::Error::other("it is a folder; give a file name"));
        }
        let existing = match File::options().write(true).open(&target) {
            Ok(file) => Some(file.metadata()?.permissions()),
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        let (folder, prefix) = scratch(&target);
        let (file, temporary) = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(".part")
            .make_in(folder, |name| File::create_new(name))?
            .into_parts();
        if let Some(permissions) = existing {
            // Some file systems have none to set.
            file.set_permissions(permissions).ok();
        }
        Ok(Self { writer: BufWriter::new(file), temporary: Some(temporary), target })
    }

    /// Where the data goes until the commit, for another program to write to.
    pub fn temporary_path(&self) -> &Path {
        self.temporary.as_deref().unwrap_or(&self.target)
    }

    /// Puts the file in its place, once the disk has all of it.
    pub fn commit(self) -> Result<()> {
        let Self { writer, temporary, target } = self;
        let finish = || {
            let file = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
            let Some(temporary) = temporary else { return Ok(()) };
            file.sync_all()
                .or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })?;
            drop(file);
            temporary.persist(&target).map_err(|refusal| refusal.error)
        };
        finish().map_err(|cause| write_failure(&target, &cause))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("flow.csv");
        write_atomically(&path, |out| out.write_all(b"first")).unwrap();
        let failure = write_atomically(&path, |out| {
            out.write_all(&[0; 100_000])?;
            Err(ErrorKind::StorageFull.into())
        });
        assert!(failure.unwrap_err().to_string().contains("free some space"));
        check_writable(&folder.path().join("other.csv")).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"first");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn only_a_missing_fsync_is_forgiven() {
        assert!(is_unsupported(&File::open("/dev/null").unwrap().sync_all().unwrap_err()));
        let [not_supported, io_error, no_space] = [95, 5, 28].map(io::Error::from_raw_os_error);
        assert!(
            is_unsupported(&not_supported)
                && !is_unsupported(&io_error)
                && !is_unsupported(&no_space)
        );
    }

    #[test]
    fn unwritable_paths_are_bad_input() {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path().to_owned(), folder.path().join("absent/flow.csv")] {
            assert_eq!(check_writable(&path).unwrap_err().exit_status(), 2);
        }
    }
}
