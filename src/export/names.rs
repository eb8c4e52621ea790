//! Names for the files that the user has not named.

use std::path::{Path, PathBuf};

use crate::case::Case;

/// The case's name and `what` the file holds, in words that are safe on every system.
pub fn stem(case: &Case, what: &str) -> String {
    let name: String = case.short_name().chars().take(40).collect();
    let text = format!("{name} {what}").to_lowercase();
    let words: Vec<_> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "run".into() } else { words.join("-") }
}

/// The first of `name`(1), `name`(2), … that neither exists nor is `taken`.
pub fn first_free(name: impl Fn(usize) -> PathBuf, taken: impl Fn(&Path) -> bool) -> PathBuf {
    (1..).map(name).find(|path| !path.exists() && !taken(path)).unwrap_or_default()
}
