//! Lists and ranges of numbers, as in `60,80,100:200:25`.

use std::str::FromStr;

use crate::case::KeyOverride;
use crate::text::{excerpt, significant};

/// A guard against a mistyped range.
pub const MOST_POINTS: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Values(pub Vec<f64>);

impl FromStr for Values {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut values = Vec::new();
        for item in text.split(',') {
            let numbers = item
                .split(':')
                .map(|word| word.trim().parse().ok().filter(|x: &f64| x.is_finite()));
            let (first, last, step) = match numbers.collect::<Option<Vec<f64>>>().as_deref() {
                Some(&[value]) => {
                    values.push(value);
                    continue;
                }
                Some(&[first, last]) if first <= last => (first, last, 1.0),
                Some(&[first, last, step]) if first <= last && step > 0.0 => (first, last, step),
                _ => {
                    return Err(format!(
                        "`{}` is neither a number nor a rising range FIRST:LAST:STEP such as 60:200:20",
                        excerpt(item)
                    ));
                }
            };
            let steps = ((last - first) / step + 1e-9).floor();
            if steps + values.len() as f64 >= MOST_POINTS as f64 {
                return Err(format!("over the limit of {MOST_POINTS} points"));
            }
            // Rounded, 0.5:1:0.1 has the same points as the list 0.5,0.6,…
            let value = |k: usize| {
                let value = first + k as f64 * step;
                if value.abs() < 1e-12 * step {
                    0.0
                } else {
                    significant(value, 14).parse().unwrap_or(first)
                }
            };
            values.extend((0..=steps as usize).map(value));
        }
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(Self(values))
    }
}

/// A key of the case and the values that it takes, as in `geometry.body.wing.angle=0:12:2`.
#[derive(Clone, Debug)]
pub struct KeyAxis(pub Vec<KeyOverride>);

impl FromStr for KeyAxis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let KeyOverride { path, value: list } =
            text.parse().map_err(|_| "write it as KEY=LIST, such as define.k=1,2,5:20:5")?;
        if list.contains(['[', '{', '"']) {
            return Err("the values must be numbers or words; vary one entry of a list by its number, as in fluid.force.1".into());
        }
        let mut values: Vec<String> = Vec::new();
        for item in list.split(',').map(str::trim) {
            // A single value stays as it is written, as a NACA code must.
            let more = match item.contains(':') || item.is_empty() {
                true => item
                    .parse::<Values>()?
                    .0
                    .iter()
                    .map(|value| (value + 0.0).to_string())
                    .collect(),
                false => vec![item.to_owned()],
            };
            for value in more {
                values.extend((!values.contains(&value)).then_some(value));
            }
        }
        Ok(Self(
            values.into_iter().map(|value| KeyOverride { path: path.clone(), value }).collect(),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_mix() {
        assert_eq!("0.5:0.8:0.1, 2:3,0.7".parse(), Ok(Values(vec![0.5, 0.6, 0.7, 0.8, 2.0, 3.0])));
        for bad in ["", "1,,2", "3:1", "1:2:0", "nan", "1:1e9", "1:2:3:4"] {
            assert!(bad.parse::<Values>().is_err(), "{bad}");
        }
    }
}
