//! A change of a live parameter at a given time, as `--at` writes it.

use std::str::FromStr;

use super::parameter::{Change, PARAMETERS, Parameter};
use crate::text::suggestion;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub time: f64,
    pub change: Change,
}

impl FromStr for Event {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts =
            text.split_once(':').and_then(|(time, rest)| Some((time, rest.split_once('=')?)));
        let (time, (key, value)) = parts.ok_or("write it as T:KEY=VALUE, such as 20:re=200")?;
        let time = time.trim().parse().ok().filter(|time: &f64| time.is_finite() && *time >= 0.0);
        let time = time.ok_or("the time must be a number, 0 or more")?;
        let key = key.trim().to_lowercase();
        let parameter = Parameter::named(&key).ok_or_else(|| {
            format!("unknown key; {}", suggestion(&key, PARAMETERS.map(|parameter| parameter.name)))
        })?;
        Ok(Self { time, change: parameter.parse(value)? })
    }
}

impl std::fmt::Display for Event {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (name, value) = Parameter::name_and_value(self.change);
        write!(out, "{}:{name}={value}", self.time)
    }
}
