//! A number or a formula before it is compiled.

use super::location::{Located, LocatedError, Location};
use crate::formula::{Definitions, Formula};
use crate::text::excerpt;

/// The limit on a number's magnitude. A product of ten such numbers still fits in an `f64`.
pub const LARGEST_NUMBER: f64 = 1e30;

pub const PASTED_DASH_NOTE: &str = "read a pasted dash or minus sign as `-`";

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Integer(i64),
    Float(f64),
    Formula(String),
}

/// The value of a key, with what an error message needs to know about it.
#[derive(Clone, Debug)]
pub struct Expression {
    pub key: String,
    pub literal: Literal,
    /// The value as the user wrote it, with any quotes.
    pub written: String,
    pub location: Location,
    pub key_location: Location,
}

/// The message for a value of the wrong kind or range.
pub fn must_be(key: &str, what: &str, written: &str) -> String {
    format!("`{}` must be {what}, not {}", excerpt(key), excerpt(written))
}

impl Expression {
    pub fn number(key: &str, value: f64) -> Self {
        Self::new(key, Literal::Float(value), format!("{value:?}").to_lowercase())
    }

    pub fn formula(key: &str, source: &str) -> Self {
        Self::new(key, Literal::Formula(source.to_owned()), format!("{source:?}"))
    }

    fn new(key: &str, literal: Literal, written: String) -> Self {
        let location = Location::default();
        Self { key: key.to_owned(), literal, written, location, key_location: location }
    }

    pub fn expected(&self, what: &str) -> LocatedError {
        self.location.error(must_be(&self.key, what, &self.written))
    }

    pub fn compile(&self, names: &Definitions) -> Located<Formula> {
        let Literal::Formula(source) = &self.literal else {
            return self.constant().map(Formula::constant);
        };
        let formula = names.parse(source).map_err(|error| {
            let inside = self.written.find(source).map_or(0, |start| start + error.offset);
            let message = format!("in the formula \"{}\": {}", excerpt(source), error.message);
            Location(self.location.0 + inside).error(message)
        })?;
        match formula.as_constant() {
            Some(value) if !value.is_finite() => Err(self.expected("finite")),
            _ => Ok(formula),
        }
    }

    /// A finite number, or a formula without variables or definitions such as "2*pi".
    pub fn constant(&self) -> Located<f64> {
        let value = match self.literal {
            Literal::Integer(value) => Some(value as f64),
            Literal::Float(value) => Some(value),
            Literal::Formula(_) => self.compile(&Definitions::default())?.as_constant(),
        };
        match value.filter(|value| value.is_finite()) {
            None => Err(self.expected("a finite number")),
            Some(value) if value.abs() < LARGEST_NUMBER => Ok(value),
            Some(_) => Err(self.expected("smaller than 1e30")),
        }
    }
}
