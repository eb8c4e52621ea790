//! Parsing TOML text into a tree that remembers where each value was written.

use std::ops::Range;

use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

use crate::case::input::{Located, Location};
use crate::text::{is_dash, line_and_column};

/// A value of a case file.
pub struct Node {
    /// Empty for the root and for an element of a list.
    pub key: String,
    pub key_location: Location,
    /// Its bytes in the text. It is empty for a value that did not come from text.
    pub span: Range<usize>,
    pub content: Content,
}

pub enum Content {
    List(Vec<Node>),
    Table(Vec<Node>),
    /// With its digits as they were written, since a name may be a number.
    Integer {
        value: i64,
        digits: String,
    },
    /// A string, a float, a boolean or a date.
    Other(Value),
}

impl Node {
    pub fn parse(text: &str) -> Located<Self> {
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = text.lines().nth(line_and_column(text, offset).0 - 1).unwrap_or("");
            let message = error.message().replace('\n', "; ");
            Location(offset).error(format!("{message}{}", syntax_hint(line)))
        })?;
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        Ok(Self::from_parsed("", 0, &root, text))
    }

    fn from_parsed(key: &str, key_offset: usize, value: &Spanned<DeValue>, text: &str) -> Self {
        let content = match value.get_ref() {
            DeValue::Array(list) => {
                let element =
                    |value: &Spanned<_>| Self::from_parsed("", value.span().start, value, text);
                Content::List(list.iter().map(element).collect())
            }
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, value)| {
                    Self::from_parsed(key.get_ref(), key.span().start, value, text)
                });
                Content::Table(entries.collect())
            }
            // A number out of range becomes NaN, which every reader of numbers refuses.
            DeValue::Integer(integer) => {
                match i64::from_str_radix(integer.as_str(), integer.radix()) {
                    Ok(number) => {
                        Content::Integer { value: number, digits: text[value.span()].to_owned() }
                    }
                    Err(_) => Content::Other(f64::NAN.into()),
                }
            }
            DeValue::Float(float) => {
                Content::Other(float.as_str().parse().unwrap_or(f64::NAN).into())
            }
            DeValue::String(string) => Content::Other(string.as_ref().into()),
            DeValue::Boolean(flag) => Content::Other((*flag).into()),
            DeValue::Datetime(date) => Content::Other(Value::Datetime(*date)),
        };
        Self {
            key: key.to_owned(),
            key_location: Location(key_offset),
            span: value.span(),
            content,
        }
    }

    pub fn from_value(key: &str, value: &Value) -> Self {
        let content = match value {
            Value::Array(list) => {
                Content::List(list.iter().map(|value| Self::from_value("", value)).collect())
            }
            Value::Table(table) => Content::Table(
                table.iter().map(|(key, value)| Self::from_value(key, value)).collect(),
            ),
            &Value::Integer(value) => Content::Integer { value, digits: value.to_string() },
            other => Content::Other(other.clone()),
        };
        Self { key: key.to_owned(), key_location: Location::default(), span: 0..0, content }
    }

    pub fn to_value(&self) -> Value {
        match &self.content {
            Content::List(list) => Value::Array(list.iter().map(Self::to_value).collect()),
            Content::Table(_) => self.to_table().into(),
            Content::Integer { value, .. } => (*value).into(),
            Content::Other(value) => value.clone(),
        }
    }

    /// Empty unless it is a table.
    pub fn to_table(&self) -> Table {
        let Content::Table(entries) = &self.content else { return Table::new() };
        entries.iter().map(|node| (node.key.clone(), node.to_value())).collect()
    }
}

/// A remedy for the mistakes that word processors, locales and Windows paths bring into TOML.
fn syntax_hint(line: &str) -> &'static str {
    let comma_in_number = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    if line.contains(['“', '”', '„', '‘', '’']) {
        "; use straight quotes"
    } else if line.contains('\\') {
        "; write paths with / or in 'single quotes'"
    } else if !line.contains('[') && line.as_bytes().windows(3).any(comma_in_number) {
        "; write decimals with a point"
    } else if line.trim_start().starts_with('[') && !line.is_ascii() {
        "; put a name with accents in quotes, as in [boundary.\"entrée\"]"
    } else {
        ""
    }
}

/// The text with `-` for each dash outside strings and comments, as in a pasted `angle = −5`, and
/// the line of the first.
pub fn with_plain_minus(text: &str) -> (String, Option<usize>) {
    const BRACKETS: [[&str; 2]; 5] = [["\"\"\""; 2], ["'''"; 2], ["\""; 2], ["'"; 2], ["#", "\n"]];
    let (mut plain, mut first_line) = (String::with_capacity(text.len()), None);
    let mut closer: Option<&str> = None;
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let mut length = c.len_utf8();
        match (closer, BRACKETS.iter().find(|pair| rest.starts_with(pair[0]))) {
            (Some(end), _) if rest.starts_with(end) => (closer, length) = (None, end.len()),
            (Some(end), _) if c == '\\' && end.starts_with('"') => {
                length += rest[1..].chars().next().map_or(0, char::len_utf8);
            }
            (None, Some([start, end])) => (closer, length) = (Some(*end), start.len()),
            _ => {}
        }
        if closer.is_none() && is_dash(c) {
            first_line.get_or_insert_with(|| line_and_column(&plain, plain.len()).0);
            plain.push('-');
        } else {
            plain.push_str(&rest[..length]);
        }
        rest = &rest[length..];
    }
    (plain, first_line)
}
