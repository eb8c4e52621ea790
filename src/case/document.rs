//! Typed access to a TOML file, with errors that point to line and column.

use std::cell::Cell;
use std::fmt::Display;

use glam::DVec2;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::formula::{Definitions, Formula};
use crate::text::{excerpt, is_dash, line_and_column, suggestion};

/// Beyond this, products of a few numbers overflow.
const LARGEST: f64 = 1e30;

pub struct Document<'a> {
    /// What messages call the file; empty for text that the user never sees.
    name: &'a str,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
    /// The offset of the first formula read that has a dash for a minus.
    dashed: Cell<Option<usize>>,
}

fn located(name: &str, text: &str, offset: usize, message: impl Display) -> Error {
    let (line, column) = line_and_column(text, offset);
    Error::input(match name {
        "" => message.to_string(),
        _ => format!("{name}:{line}:{column}: {message}"),
    })
}

/// A remedy for the slips that word processors, locales and Windows paths bring into TOML.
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

impl<'a> Document<'a> {
    pub fn parse(name: &'a str, text: &'a str) -> Result<Self> {
        let table = DeTable::parse(text).map_err(|fault| {
            let offset = fault.span().map_or(0, |span| span.start);
            let line = text.lines().nth(line_and_column(text, offset).0 - 1).unwrap_or("");
            let message = fault.message().replace('\n', "; ");
            located(name, text, offset, format!("{message}{}", syntax_hint(line)))
        })?;
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        Ok(Self { name, text, root, dashed: Cell::new(None) })
    }

    /// The first line on which a formula that was read has a dash for a minus.
    pub fn dashed_line(&self) -> Option<usize> {
        self.dashed.get().map(|offset| line_and_column(self.text, offset).0)
    }

    pub fn root(&self) -> Item<'_> {
        Item { document: self, key: "", key_offset: 0, value: &self.root }
    }
}

/// A value with the key that leads to it.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    document: &'a Document<'a>,
    pub key: &'a str,
    key_offset: usize,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Item<'a> {
    fn error_at(self, offset: usize, message: impl Display) -> Error {
        located(self.document.name, self.document.text, offset, message)
    }

    pub fn error(self, message: impl Display) -> Error {
        self.error_at(self.value.span().start, message)
    }

    pub fn key_error(self, message: impl Display) -> Error {
        self.error_at(self.key_offset, message)
    }

    fn written(self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or("")
    }

    pub fn expected(self, what: &str) -> Error {
        let (key, found) = (excerpt(self.key), excerpt(self.written()));
        self.error(format!("`{key}` must be {what}, not {found}"))
    }

    /// The entries of a table, in the file's order.
    pub fn entries(self) -> Result<Vec<Self>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let entry = |(key, value): (&'a Spanned<std::borrow::Cow<'a, str>>, _)| Self {
            key: key.get_ref(),
            key_offset: key.span().start,
            value,
            ..self
        };
        let mut entries: Vec<Self> = table.iter().map(entry).collect();
        entries.sort_by_key(|item| item.key_offset);
        Ok(entries)
    }

    /// A table that may hold only the given keys.
    pub fn section(self, keys: &[&str]) -> Result<Section<'a>> {
        let entries = self.entries()?;
        if let Some(stray) = entries.iter().find(|item| !keys.contains(&item.key)) {
            let (key, hint) = (excerpt(stray.key), suggestion(stray.key, keys));
            let place =
                if self.key.is_empty() { String::new() } else { format!(" in `{}`", self.key) };
            return Err(stray.key_error(format!("unknown key `{key}`{place}; {hint}")));
        }
        Ok(Section { owner: self, entries })
    }

    pub fn list(self, what: &str) -> Result<Vec<Self>> {
        let array = self.value.get_ref().as_array().ok_or_else(|| self.expected(what))?;
        let element =
            |value: &'a Spanned<_>| Self { value, key_offset: value.span().start, ..self };
        Ok(array.iter().map(element).collect())
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn is_list_of_lists(self) -> bool {
        self.list("").is_ok_and(|items| items.first().is_some_and(|first| first.is_list()))
    }

    pub fn two<T>(self, what: &str, read: impl Fn(Self) -> Result<T>) -> Result<[T; 2]> {
        match self.list(what)?[..] {
            [first, second] => Ok([read(first)?, read(second)?]),
            _ => Err(self.expected(what)),
        }
    }

    pub fn text(self) -> Result<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// Text, or a whole number standing for its digits.
    pub fn label(self) -> Result<&'a str> {
        match self.value.get_ref() {
            DeValue::Integer(_) => Ok(self.written()),
            _ => self.text().map(str::trim),
        }
    }

    pub fn flag(self) -> Result<bool> {
        match self.value.get_ref() {
            DeValue::Boolean(flag) => Ok(*flag),
            DeValue::String(_) => self.choice(&[("true", true), ("false", false)]),
            _ => Err(self.expected("true or false")),
        }
    }

    /// One of some words, in any letter case.
    pub fn choice<T: Clone>(self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?.trim();
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word));
        found.map(|choice| choice.1.clone()).ok_or_else(|| {
            let hint = suggestion(word, choices.iter().map(|choice| choice.0));
            self.error(format!("unknown {} `{}`; {hint}", self.key, excerpt(word)))
        })
    }

    /// A finite number, or a formula without variables such as "2*pi".
    pub fn number(self) -> Result<f64> {
        let value = match self.value.get_ref() {
            DeValue::Integer(n) => {
                i64::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(x) => x.as_str().parse().ok(),
            DeValue::String(_) => self.formula(&Definitions::default())?.as_constant(),
            _ => None,
        };
        let value =
            value.filter(|x| x.is_finite()).ok_or_else(|| self.expected("a finite number"))?;
        if value.abs() < LARGEST { Ok(value) } else { Err(self.expected("smaller than 1e30")) }
    }

    pub fn number_where(self, what: &str, allowed: impl Fn(f64) -> bool) -> Result<f64> {
        Some(self.number()?).filter(|&value| allowed(value)).ok_or_else(|| self.expected(what))
    }

    pub fn positive(self) -> Result<f64> {
        self.number_where("above 0", |value| value > 1.0 / LARGEST)
    }

    pub fn whole(self, most: usize) -> Result<usize> {
        let allowed = |value: f64| value.fract() == 0.0 && (0.0..=most as f64).contains(&value);
        Ok(self.number_where(&format!("a whole number from 0 to {most}"), allowed)? as usize)
    }

    pub fn point(self) -> Result<DVec2> {
        self.two("a point, [x, y]", Self::number).map(DVec2::from)
    }

    pub fn range(self) -> Result<[f64; 2]> {
        const WHAT: &str = "a range, [low, high]";
        let [low, high] = self.two(WHAT, Self::number)?;
        if low < high { Ok([low, high]) } else { Err(self.expected(WHAT)) }
    }

    pub fn formula(self, names: &Definitions) -> Result<Formula> {
        let source = match self.value.get_ref() {
            DeValue::String(source) => source,
            DeValue::Integer(_) | DeValue::Float(_) => return self.number().map(Formula::constant),
            _ => return Err(self.expected("a number, or a formula in quotes")),
        };
        let formula = names.parse(source).map_err(|fault| {
            let inside = self.written().find(&**source).map_or(0, |start| start + fault.offset);
            let message = format!("in the formula \"{}\": {}", excerpt(source), fault.message);
            self.error_at(self.value.span().start + inside, message)
        })?;
        if source.contains(is_dash) {
            let (dashed, here) = (&self.document.dashed, self.value.span().start);
            dashed.set(Some(dashed.get().map_or(here, |earlier| earlier.min(here))));
        }
        match formula.as_constant() {
            Some(value) if !value.is_finite() => Err(self.expected("finite")),
            _ => Ok(formula),
        }
    }

    pub fn vector(self, names: &Definitions) -> Result<[Formula; 2]> {
        self.two("two formulas, as in [\"1\", \"0\"]", |item| item.formula(names))
    }
}

/// A table whose keys are known to be allowed.
pub struct Section<'a> {
    pub owner: Item<'a>,
    entries: Vec<Item<'a>>,
}

impl<'a> Section<'a> {
    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        self.entries.iter().find(|item| item.key == key).copied()
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(Item<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// `example` is a value to show when the key is missing.
    pub fn required(&self, key: &str, example: &str) -> Result<Item<'a>> {
        self.get(key).ok_or_else(|| {
            let owner = excerpt(self.owner.key);
            self.owner.key_error(format!("`{owner}` needs `{key}`, as in {key} = {example}"))
        })
    }

    /// The table under `key`; an empty one if there is none.
    pub fn section(&self, key: &'a str, keys: &[&str]) -> Result<Self> {
        let absent = || Ok(Self { owner: Item { key, ..self.owner }, entries: Vec::new() });
        self.get(key).map_or_else(absent, |item| item.section(keys))
    }

    /// The entries of the table under `key`, if any.
    pub fn entries_of(&self, key: &str) -> Result<Vec<Item<'a>>> {
        Ok(self.optional(key, Item::entries)?.unwrap_or_default())
    }

    /// The tables of `[[key]]`, if any.
    pub fn list_of(&self, key: &str) -> Result<Vec<Item<'a>>> {
        let what = format!("a list of tables, written with double brackets like [[{key}]]");
        Ok(self.optional(key, |item| item.list(&what))?.unwrap_or_default())
    }
}
