//! The cases that are embedded in the program.

use super::format::{Files, embedded_mesh};
use super::model::Case;
use crate::error::{Error, Result};
use crate::text::{excerpt, suggestion};

/// A case file in `assets/cases`.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! cases {
    ($($name:literal),* $(,)?) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("../../assets/cases/", $name, ".toml")) }),*]
    };
}

/// In the order of the window's picker.
pub const BUILTINS: &[Builtin] = cases![
    "street",
    "cylinder-large",
    "cylinder-small",
    "potential-cylinder",
    "half-cylinder",
    "vortex",
    "womersley",
    "blasius",
    "cavity",
    "cavity-fine",
    "step",
    "taylor-green",
    "dfg-1",
    "dfg-2",
    "dfg-3",
    "dfg-3-precise",
    "airfoil",
    "square",
    "tandem",
    "spinning",
    "creeping",
    "dipole",
    "impulsive",
    "heated-cavity",
    "rayleigh-benard",
    "hot-cylinder",
    "plume",
    "kelvin-helmholtz",
    "viv",
    "oscillating",
    "flapping",
    "galloping",
    "control",
];

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        BUILTINS.iter().find(|case| case.name.eq_ignore_ascii_case(name)).copied()
    }

    /// The error for a name that no built-in case has.
    pub fn unknown(name: &str) -> Error {
        let hint = suggestion(name, BUILTINS.iter().map(|case| case.name));
        Error::input(format!("unknown case `{}`; {hint}", excerpt(name)))
    }

    /// The name and contents of its mesh file, if it has one.
    pub fn mesh(self) -> Option<(&'static str, &'static [u8])> {
        let table: toml::Table = self.text.parse().ok()?;
        let name = table.get("mesh")?.get("file")?.as_str()?;
        embedded_mesh(name)
    }

    pub fn load(self) -> Result<Case> {
        let case = Case::from_toml(&format!("{}.toml", self.name), self.text, &Files::Embedded)?;
        Ok(Case { builtin: Some(self.name), ..case })
    }

    /// Its `name`, read without building the case.
    pub fn title(self) -> String {
        self.text_at("name")
    }

    /// Its `description`, read without building the case.
    pub fn description(self) -> String {
        self.text_at("description")
    }

    fn text_at(self, key: &str) -> String {
        let table: toml::Table = self.text.parse().unwrap_or_default();
        table.get(key).and_then(toml::Value::as_str).unwrap_or("").to_owned()
    }
}
