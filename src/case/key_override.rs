//! An override of one key of a case file, as `--set` gives it.

use std::str::FromStr;

/// A value for the key at a path such as `geometry.body.wing.angle`.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyOverride {
    pub path: String,
    /// As in a case file, but text needs no quotes.
    pub value: String,
}

impl KeyOverride {
    /// Neither part may be blank.
    pub fn new(path: &str, value: &str) -> Result<Self, String> {
        let (path, value) = (path.trim(), value.trim());
        if path.is_empty() || value.is_empty() {
            return Err("write it as KEY=VALUE, such as geometry.body.wing.angle=12".into());
        }
        Ok(Self { path: path.to_owned(), value: value.replace('−', "-") })
    }

    /// Whether the key is `prefix` or lies in the table of that name.
    pub(crate) fn is_under(&self, prefix: &str) -> bool {
        self.path.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

impl FromStr for KeyOverride {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (path, value) = text.split_once('=').unwrap_or_default();
        Self::new(path, value)
    }
}

impl std::fmt::Display for KeyOverride {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}={}", self.path, self.value)
    }
}
