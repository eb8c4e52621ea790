//! Errors that remember which part of a case file caused them.

use std::fmt::Display;

use crate::error::Error;

/// A byte offset into a case file. It is unused for a value that did not come from a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location(pub usize);

/// The reader of a case file turns the location into a line and a column. An edit drops it.
#[derive(Debug)]
pub struct LocatedError {
    pub error: Error,
    pub location: Option<Location>,
}

pub type Located<T> = Result<T, LocatedError>;

impl Location {
    pub fn error(self, message: impl Display) -> LocatedError {
        LocatedError { error: Error::input(message.to_string()), location: Some(self) }
    }
}

impl From<Error> for LocatedError {
    fn from(error: Error) -> Self {
        Self { error, location: None }
    }
}

impl LocatedError {
    pub fn without_location(self) -> Error {
        self.error
    }
}
