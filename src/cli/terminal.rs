//! Writing to standard output and standard error.

use std::io::Write;

use crate::error::{Error, Result};

/// clap's error and its tips on one line, without the usage text.
pub fn one_line(fault: &clap::Error) -> String {
    let text = fault.to_string();
    let paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let kept =
        paragraphs.filter(|part| !part.starts_with("Usage:") && !part.starts_with("For more"));
    let parts: Vec<_> =
        kept.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    parts.join("; ")
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn say(message: impl std::fmt::Display) {
    writeln!(std::io::stderr(), "{message}").ok();
}

/// Writes a line to standard output. A reader that has left, as `head` does, is no error.
pub fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::run(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}
