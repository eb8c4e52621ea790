//! The keywords of Python's `Simulation`, as typed settings.

use std::fmt::Display;
use std::str::FromStr;

use eddyscope::internals::{KeyOverride, Keyword, PARAMETERS, Parameter, Settings, suggestion};
use eddyscope::{Error, Result};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

/// The keywords other than the live parameters.
const NAMES: [&str; 9] = [
    "dt",
    "scheme",
    "pressure_solver",
    "precision",
    "refine",
    "adapt",
    "max_triangles",
    "remesh",
    "threads",
];

/// `keys` are paths with values as a case file spells them, and `events` are as for `--at`.
pub fn from_python(
    keywords: &Bound<PyDict>,
    keys: &[(String, String)],
    events: &[String],
) -> PyResult<Result<Settings>> {
    let mut values = Vec::new();
    for (name, value) in keywords {
        // None and False leave a setting as it is.
        if !(value.is_none() || value.is(PyBool::new(value.py(), false))) {
            values.push(Given { name: name.extract()?, text: value.str()?.to_string() });
        }
    }
    Ok(settings(&values, keys, events))
}

fn settings(values: &[Given], keys: &[(String, String)], events: &[String]) -> Result<Settings> {
    let mut settings = Settings::default();
    for given in values {
        match given.name.as_str() {
            "t_end" => settings.t_end = Some(given.parsed()?),
            "steps" => settings.steps = Some(given.parsed()?),
            "until_steady" => settings.until_steady = given.switch()?,
            "dt" => settings.dt = Some(given.parsed()?),
            "scheme" => settings.scheme = Some(given.keyword()?),
            "pressure_solver" => settings.pressure_solver = Some(given.keyword()?),
            "precision" => settings.precision = Some(given.keyword()?),
            "refine" => settings.refine = given.parsed()?,
            "adapt" => settings.adapt = Some(given.keyword()?),
            "max_triangles" => settings.max_triangles = Some(given.parsed()?),
            "remesh" => settings.remesh = given.switch()?,
            "threads" => settings.threads = Some(given.parsed()?),
            name => {
                let parameter = parameter(name)?;
                let mut others = values.iter().filter_map(|other| Parameter::named(&other.name));
                if let Some(other) = others.find(|other| parameter.conflicts_with(other)) {
                    return Err(Error::Input(format!(
                        "give `{name}` or `{}`, not both",
                        other.name
                    )));
                }
                settings
                    .parameters
                    .push(parameter.parse(&given.text).map_err(|e| given.invalid(e))?);
            }
        }
    }
    for (path, value) in keys {
        let key = KeyOverride::new(path, value);
        settings.keys.push(key.map_err(|why| invalid("set", &format!("{path}={value}"), why))?);
    }
    for event in events {
        settings.events.push(event.parse().map_err(|why| invalid("at", event, why))?);
    }
    Ok(settings)
}

/// The live parameter of that name, if it can be given at the start.
fn parameter(name: &str) -> Result<&'static Parameter> {
    let flagged = || PARAMETERS.into_iter().filter(|parameter| parameter.flag.is_some());
    flagged().find(|parameter| parameter.name == name).ok_or_else(|| {
        let hint = suggestion(name, flagged().map(|parameter| parameter.name).chain(NAMES));
        Error::Input(format!(
            "unknown setting `{name}`; {hint} (the settings are the flags of `eddyscope run`, such \
             as `degree` for --degree)"
        ))
    })
}

fn invalid(name: &str, text: &str, why: impl Display) -> Error {
    Error::Input(format!("invalid value '{text}' for `{name}`: {why}"))
}

/// A keyword with its value's `str()`, which is exact for a float and also serves NumPy's scalars.
struct Given {
    name: String,
    text: String,
}

impl Given {
    fn invalid(&self, why: impl Display) -> Error {
        invalid(&self.name, &self.text, why)
    }

    fn parsed<T: FromStr<Err: Display>>(&self) -> Result<T> {
        self.text.parse().map_err(|why| self.invalid(why))
    }

    fn keyword<T: Keyword>(&self) -> Result<T> {
        let names = T::ALL.iter().map(|variant| variant.name());
        T::named(&self.text).ok_or_else(|| self.invalid(suggestion(&self.text, names)))
    }

    fn switch(&self) -> Result<bool> {
        self.text.to_lowercase().parse().map_err(|_| self.invalid("give True or False"))
    }
}
