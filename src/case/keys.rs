//! Overriding keys of a case by their paths, as `--set` does.

use std::path::Path;
use std::str::FromStr;

use toml::{Table, Value};

use super::{Case, Files};
use crate::error::{Error, Result};
use crate::text::{excerpt, suggestion};

/// A value for the key at a path such as `geometry.body.wing.angle`.
#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub path: String,
    /// As in a case file, but text needs no quotes.
    pub value: String,
}

/// Keys that leave a built-in case's geometry and conditions as they are.
const HARMLESS: [&str; 11] = [
    "solver",
    "view",
    "probe",
    "dye",
    "fluid.nu",
    "fluid.re",
    "fluid.rayleigh",
    "heat.prandtl",
    "heat.diffusivity",
    "mesh.refine",
    "mesh.remesh",
];
/// In each table, the keys of which a file has only one.
const RIVALS: [(&str, &[&str]); 4] = [
    ("motion", &["stiffness", "reduced_velocity"]),
    ("fluid", &["nu", "re", "rayleigh"]),
    ("heat", &["prandtl", "diffusivity"]),
    ("dye", &["schmidt", "diffusivity"]),
];

impl FromStr for Key {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        match text.split_once('=').map(|(path, value)| (path.trim(), value.trim())) {
            Some((path, value)) if !path.is_empty() && !value.is_empty() => {
                Ok(Self { path: path.to_owned(), value: value.replace('−', "-") })
            }
            _ => Err("write it as KEY=VALUE, such as geometry.body.wing.angle=12".into()),
        }
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}={}", self.path, self.value)
    }
}

/// What an entry of a list goes by: a body with no name has its shape's.
fn name_of(entry: &Value) -> Option<&str> {
    entry.get("name").or(entry.get("shape"))?.as_str()
}

/// The value under `part`, made if it is absent from a table.
fn child<'a>(parent: &'a mut Value, part: &str) -> std::result::Result<&'a mut Value, String> {
    let shown = excerpt(part);
    match parent {
        Value::Table(table) => Ok(table.entry(part).or_insert_with(|| Table::new().into())),
        Value::Array(list) => {
            let numbered =
                part.parse::<usize>().ok().filter(|number| (1..=list.len()).contains(number));
            let named = list.iter().position(|entry| name_of(entry) == Some(part));
            match named.or(numbered.map(|number| number - 1)) {
                Some(index) => Ok(&mut list[index]),
                None => {
                    let numbers = (1..=list.len().min(3)).map(|number| number.to_string());
                    let names = list.iter().filter_map(name_of).map(str::to_owned).chain(numbers);
                    Err(format!(
                        "there is no `{shown}`; {}",
                        suggestion(part, names.collect::<Vec<_>>())
                    ))
                }
            }
        }
        _ => Err(format!("what comes before `{shown}` is a value, and has no keys")),
    }
}

impl Key {
    fn is_under(&self, prefix: &str) -> bool {
        self.path.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    fn write(&self, root: &mut Value) -> std::result::Result<(), String> {
        let parts: Vec<&str> = self.path.split('.').map(|part| part.trim_matches('"')).collect();
        match parts[..] {
            // A new name would change nothing, and so hide a slip.
            ["define", name] if root.get("define").and_then(|names| names.get(name)).is_none() => {
                return Err(format!("the case defines no `{}`", excerpt(name)));
            }
            [ref tables @ .., key] => {
                let rivals = RIVALS
                    .iter()
                    .find(|(own, keys)| tables.first() == Some(own) && keys.contains(&key));
                if let Some((_, rivals)) = rivals
                    && let Value::Table(table) =
                        tables.iter().try_fold(&mut *root, |parent, part| child(parent, part))?
                {
                    table.retain(|key, _| !rivals.contains(&key));
                }
            }
            _ => {}
        }
        let target = parts.iter().try_fold(root, |parent, part| child(parent, part))?;
        // Where there is text, as in a NACA code, digits stay text.
        let is_text = target.is_str() && !self.value.starts_with(['"', '\'', '[', '{']);
        let parsed =
            self.value.parse::<Value>().ok().filter(|value| !is_text && !value.is_datetime());
        *target = parsed.unwrap_or_else(|| self.value.as_str().into());
        Ok(())
    }
}

impl Case {
    /// The case as if its file had these values.
    pub(crate) fn with_keys(&self, keys: &[Key]) -> Result<Self> {
        if keys.is_empty() {
            return Ok(self.clone());
        }
        let mut table: Table = self.source.text.parse().unwrap_or_default();
        table.entry("name").or_insert_with(|| self.name.as_str().into());
        let mut root = Value::Table(table);
        for key in keys {
            key.write(&mut root)
                .map_err(|fault| Error::input(format!("{}: {fault}", excerpt(&key.path))))?;
        }
        let changes = |prefix: &str| keys.iter().any(|key| key.is_under(prefix));
        let folder = self.source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let files = match self.mesh_file() {
            Some(bytes) if !changes("mesh.file") => Files::Held(Some(bytes.clone())),
            _ => Files::Folder(folder.to_owned()),
        };
        let text = root.as_table().map(Table::to_string).unwrap_or_default();
        let mut case = Self::from_toml("", &text, &files).map_err(|error| {
            let all: Vec<String> = keys.iter().map(|key| excerpt(&key.to_string())).collect();
            Error::input(format!("with {}: {error}", all.join(", ")))
        })?;
        let harmless = keys.iter().all(|key| HARMLESS.iter().any(|prefix| key.is_under(prefix)));
        case.builtin = self.builtin.filter(|_| harmless);
        if !["geometry", "mesh", "boundary", "reference"].into_iter().any(changes) {
            case.notes.clone_from(&self.notes);
        }
        case.source.path.clone_from(&self.source.path);
        case.source.keys = [&self.source.keys, keys].concat();
        Ok(case)
    }
}
