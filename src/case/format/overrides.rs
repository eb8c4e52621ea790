//! Applying `--set` overrides to the tables of a case file, before they are read.

use std::path::Path;

use toml::{Table, Value};

use super::files::Files;
use crate::case::key_override::KeyOverride;
use crate::case::model::Case;
use crate::error::{Error, Result};
use crate::text::{excerpt, suggestion};

/// Keys that leave a built-in case's geometry and conditions as they are.
const SAME_FLOW_KEYS: [&str; 11] = [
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
const EXCLUSIVE_KEYS: [(&str, &[&str]); 4] = [
    ("motion", &["stiffness", "reduced_velocity"]),
    ("fluid", &["nu", "re", "rayleigh"]),
    ("heat", &["prandtl", "diffusivity"]),
    ("dye", &["schmidt", "diffusivity"]),
];

/// The name of an entry of a list. A body with no name has its shape's.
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

fn apply(
    KeyOverride { path, value }: &KeyOverride,
    root: &mut Value,
) -> std::result::Result<(), String> {
    let parts: Vec<&str> = path.split('.').map(|part| part.trim_matches('"')).collect();
    match parts[..] {
        // A new name would change nothing, so it is probably a typing error.
        ["define", name] if root.get("define").and_then(|names| names.get(name)).is_none() => {
            return Err(format!("the case defines no `{}`", excerpt(name)));
        }
        [ref tables @ .., key] => {
            let exclusive = EXCLUSIVE_KEYS
                .iter()
                .find(|(own, keys)| tables.first() == Some(own) && keys.contains(&key));
            if let Some((_, exclusive)) = exclusive
                && let Value::Table(table) =
                    tables.iter().try_fold(&mut *root, |parent, part| child(parent, part))?
            {
                table.retain(|key, _| !exclusive.contains(&key));
            }
        }
        _ => {}
    }
    let target = parts.iter().try_fold(root, |parent, part| child(parent, part))?;
    // Where there is text, as in a NACA code, digits stay text.
    let is_text = target.is_str() && !value.starts_with(['"', '\'', '[', '{']);
    let parsed = value.parse::<Value>().ok().filter(|value| !is_text && !value.is_datetime());
    *target = parsed.unwrap_or_else(|| value.as_str().into());
    Ok(())
}

impl Case {
    /// The case as if its file had these values. It starts from the file as it was read, so it
    /// comes before any edit.
    pub(crate) fn with_keys(&self, keys: &[KeyOverride]) -> Result<Self> {
        if keys.is_empty() {
            return Ok(self.clone());
        }
        let mut table = Table::clone(&self.source.document);
        table.entry("name").or_insert_with(|| self.name.as_str().into());
        let mut root = Value::Table(table);
        for key in keys {
            apply(key, &mut root)
                .map_err(|why| Error::input(format!("{}: {why}", excerpt(&key.path))))?;
        }
        let changes = |prefix: &str| keys.iter().any(|key| key.is_under(prefix));
        let folder = self.source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let files = match self.mesh_file() {
            Some(bytes) if !changes("mesh.file") => Files::Held(Some(bytes.clone())),
            _ => Files::Folder(folder.to_owned()),
        };
        let Value::Table(table) = root else { unreachable!("a path has at least one part") };
        let mut case = Self::from_table(table, &files).map_err(|error| {
            let all: Vec<String> = keys.iter().map(|key| excerpt(&key.to_string())).collect();
            Error::input(format!("with {}: {error}", all.join(", ")))
        })?;
        let is_same_flow =
            keys.iter().all(|key| SAME_FLOW_KEYS.iter().any(|prefix| key.is_under(prefix)));
        case.builtin = self.builtin.filter(|_| is_same_flow);
        if !["geometry", "mesh", "boundary", "reference"].into_iter().any(changes) {
            case.notes.clone_from(&self.notes);
        }
        case.source.path.clone_from(&self.source.path);
        case.source.keys = [&self.source.keys, keys].concat();
        Ok(case)
    }
}
