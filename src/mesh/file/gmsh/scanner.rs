//! Numbers and words from a Gmsh file, as text or binary, with the place for messages.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::text::{excerpt, utf8_or_latin1};

/// How the numbers in a section are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    Binary { swapped: bool, size_bytes: usize },
}

pub struct Scanner<'a> {
    pub name: &'a str,
    bytes: &'a [u8],
    at: usize,
    /// The section being read.
    pub section: String,
    pub encoding: Encoding,
}

impl<'a> Scanner<'a> {
    pub fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes, at: 0, section: String::new(), encoding: Encoding::Text }
    }

    /// An error at the current line, or at the current byte of binary data.
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        let name = self.name;
        Error::input(if self.encoding == Encoding::Text {
            let count = |end: u8| self.bytes[..self.at].iter().filter(|&&byte| byte == end).count();
            format!("{name}:{}: {message}", 1 + count(b'\n').max(count(b'\r')))
        } else {
            format!("{name}, byte {}: {message}", self.at)
        })
    }

    fn truncated(&self) -> Error {
        self.error(format!(
            "the file is truncated: it ends inside ${}; save or copy it again from Gmsh",
            excerpt(&self.section)
        ))
    }

    pub fn damaged(&self, message: impl std::fmt::Display) -> Error {
        self.error(format!(
            "{message} in ${}; save the mesh again from Gmsh",
            excerpt(&self.section)
        ))
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// The next run of non-blank bytes; empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_whitespace());
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    /// The rest of the line, trimmed. The line's end is passed too, as binary data may follow.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_while(|byte| byte != b'\n' && byte != b'\r');
        for end in [b'\r', b'\n'] {
            self.at += usize::from(self.bytes.get(self.at) == Some(&end));
        }
        line.trim_ascii()
    }

    /// A number written as text, whatever the encoding.
    pub fn text<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        if self.at == self.bytes.len() {
            return Err(self.truncated());
        }
        str::from_utf8(word).ok().and_then(|word| word.parse().ok()).ok_or_else(|| {
            self.damaged(format!("expected {what} but found `{}`", excerpt(&utf8_or_latin1(word))))
        })
    }

    fn binary<const N: usize>(&mut self, swapped: bool) -> Result<[u8; N]> {
        let mut bytes = *self.bytes[self.at..].first_chunk().ok_or_else(|| self.truncated())?;
        self.at += N;
        if swapped {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Gmsh's `int`.
    pub fn int(&mut self) -> Result<i64> {
        match self.encoding {
            Encoding::Text => self.text("a whole number"),
            Encoding::Binary { swapped, .. } => {
                Ok(i32::from_le_bytes(self.binary(swapped)?).into())
            }
        }
    }

    /// An `int` that counts or names something.
    pub fn natural(&mut self) -> Result<u64> {
        let value = self.int()?;
        u64::try_from(value).map_err(|_| self.damaged(format!("{value} is negative")))
    }

    /// Gmsh's `size_t`.
    pub fn size(&mut self) -> Result<u64> {
        match self.encoding {
            Encoding::Text => self.text("a whole number"),
            Encoding::Binary { size_bytes: 4, .. } => self.natural(),
            Encoding::Binary { swapped, .. } => Ok(u64::from_le_bytes(self.binary(swapped)?)),
        }
    }

    pub fn float(&mut self) -> Result<f64> {
        match self.encoding {
            Encoding::Text => self.text("a number"),
            Encoding::Binary { swapped, .. } => Ok(f64::from_le_bytes(self.binary(swapped)?)),
        }
    }

    /// Reads past `count` values.
    pub fn skip<T>(&mut self, count: u64, read: fn(&mut Self) -> Result<T>) -> Result<()> {
        (0..count).try_for_each(|_| read(self).map(drop))
    }

    /// Reads the section's end marker, which must come next.
    pub fn end_section(&mut self) -> Result<()> {
        let marker = format!("$End{}", self.section);
        match self.word() {
            word if word == marker.as_bytes() => Ok(()),
            _ if self.at == self.bytes.len() => Err(self.truncated()),
            _ => Err(self.damaged("there is more data than the header counts")),
        }
    }

    /// Moves past the section's end marker, whatever comes before it.
    pub fn skip_section(&mut self) -> Result<()> {
        let marker = format!("$End{}", self.section);
        loop {
            self.take_while(|byte| byte != b'$');
            if self.bytes[self.at..].starts_with(marker.as_bytes()) {
                self.at += marker.len();
                return Ok(());
            }
            if self.at == self.bytes.len() {
                return Err(self.truncated());
            }
            self.at += 1;
        }
    }
}
