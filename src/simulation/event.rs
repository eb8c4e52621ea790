//! A change of a setting at a given time, as `--at` writes it.

use std::str::FromStr;

use super::Change;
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
        let (key, value) = (key.trim().to_lowercase(), value.trim());
        let number = || value.parse::<f64>().map_err(|_| format!("{key} must be a number"));
        let change = match key.as_str() {
            "re" => Change::Re(number()?),
            "nu" => Change::Nu(number()?),
            "theta" => Change::Theta(number()?),
            "prandtl" => Change::Prandtl(number()?),
            "rayleigh" => Change::Rayleigh(number()?),
            "richardson" => Change::Richardson(number()?),
            "degree" => Change::Degree(
                value.parse().map_err(|_| "degree must be a whole number from 0 to 5")?,
            ),
            _ => {
                return Err(format!(
                    "unknown key; {}",
                    suggestion(
                        &key,
                        ["re", "nu", "theta", "degree", "prandtl", "rayleigh", "richardson"]
                    )
                ));
            }
        };
        Ok(Self { time, change })
    }
}

impl std::fmt::Display for Event {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:", self.time)?;
        match self.change {
            Change::Re(re) => write!(out, "re={re}"),
            Change::Nu(nu) => write!(out, "nu={nu}"),
            Change::Theta(theta) => write!(out, "theta={theta}"),
            Change::Degree(degree) => write!(out, "degree={degree}"),
            Change::Prandtl(prandtl) => write!(out, "prandtl={prandtl}"),
            Change::Rayleigh(ra) => write!(out, "rayleigh={ra}"),
            Change::Richardson(ri) => write!(out, "richardson={ri}"),
        }
    }
}
