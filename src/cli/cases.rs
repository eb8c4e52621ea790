//! `eddyscope cases`: the built-in cases, listed or written out.

use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal::print;
use crate::case::{BUILTINS, Builtin};
use crate::error::{Error, Result};
use crate::export::{check_writable, create_folder, write_atomically};

#[derive(Args, Debug)]
pub struct Arguments {
    /// A built-in case; without --write, its case file is printed
    name: Option<String>,
    /// Write the case file and its mesh into this folder
    #[arg(long, value_name = "DIR", requires = "name")]
    write: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Some(name) = &arguments.name else { return list() };
    let case = Builtin::named(name).ok_or_else(|| Builtin::unknown(name))?;
    match &arguments.write {
        Some(folder) => write(case, folder),
        None => print(case.text.trim_end()),
    }
}

fn list() -> Result<()> {
    let width = BUILTINS.iter().map(|case| case.name.len()).max().unwrap_or(0);
    BUILTINS
        .iter()
        .try_for_each(|case| print(format_args!("{:width$}  {}", case.name, case.description())))
}

/// Files that differ from the built-in ones hold somebody's edits, and are never replaced.
fn write(case: Builtin, folder: &Path) -> Result<()> {
    create_folder(folder)?;
    let mut files = vec![(folder.join(format!("{}.toml", case.name)), case.text.as_bytes())];
    files.extend(case.mesh().map(|(name, bytes)| (folder.join(name), bytes)));
    for (path, bytes) in &files {
        check_writable(path)?;
        if path.exists() && !std::fs::read(path).is_ok_and(|found| found == *bytes) {
            return Err(Error::input(format!(
                "{} exists and differs from the built-in one; move it or choose another folder",
                path.display()
            )));
        }
    }
    for (path, bytes) in files {
        write_atomically(&path, |out| out.write_all(bytes))?;
        print(path.display())?;
    }
    Ok(())
}
