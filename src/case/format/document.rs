//! Typed access to the values of a case file, with errors that point at them.

use std::cell::Cell;
use std::fmt::Display;

use glam::DVec2;
use toml::Value;

use super::syntax::{Content, Node};
use crate::case::input::{
    Expression, LARGEST_NUMBER, Literal, Located, LocatedError, Location, must_be,
};
use crate::formula::{Definitions, Formula};
use crate::keyword::Keyword;
use crate::text::{excerpt, is_dash, suggestion};

pub struct Document<'a> {
    root: &'a Node,
    /// The text that `root` was parsed from, or nothing.
    text: &'a str,
    first_dash: Cell<Option<Location>>,
}

impl<'a> Document<'a> {
    pub fn new(root: &'a Node, text: &'a str) -> Self {
        Self { root, text, first_dash: Cell::new(None) }
    }

    /// The first of the formulas read so far that has a dash for a minus.
    pub fn first_dash(&self) -> Option<Location> {
        self.first_dash.get()
    }

    pub fn root(&self) -> Item<'_> {
        Item { document: self, key: "", node: self.root }
    }
}

/// A value with the key that leads to it. The elements of a list have the list's key.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    document: &'a Document<'a>,
    pub key: &'a str,
    node: &'a Node,
}

impl<'a> Item<'a> {
    pub fn location(self) -> Location {
        Location(self.node.span.start)
    }

    pub fn key_location(self) -> Location {
        self.node.key_location
    }

    pub fn error(self, message: impl Display) -> LocatedError {
        self.location().error(message)
    }

    pub fn key_error(self, message: impl Display) -> LocatedError {
        self.key_location().error(message)
    }

    fn written(self) -> String {
        match self.document.text.get(self.node.span.clone()) {
            None | Some("") => self.node.to_value().to_string(),
            Some(text) => text.to_owned(),
        }
    }

    pub fn expected(self, what: &str) -> LocatedError {
        self.error(must_be(self.key, what, &self.written()))
    }

    /// The entries of a table, in the file's order.
    pub fn entries(self) -> Located<Vec<Self>> {
        let Content::Table(nodes) = &self.node.content else {
            return Err(self.expected("a table"));
        };
        let mut entries: Vec<Self> =
            nodes.iter().map(|node| Self { key: &node.key, node, ..self }).collect();
        entries.sort_by_key(|item| item.key_location());
        Ok(entries)
    }

    /// A table that may hold only the given keys.
    pub fn section(self, keys: &[&str]) -> Located<Section<'a>> {
        let entries = self.entries()?;
        if let Some(stray) = entries.iter().find(|item| !keys.contains(&item.key)) {
            let (key, hint) = (excerpt(stray.key), suggestion(stray.key, keys));
            let place =
                if self.key.is_empty() { String::new() } else { format!(" in `{}`", self.key) };
            return Err(stray.key_error(format!("unknown key `{key}`{place}; {hint}")));
        }
        Ok(Section { owner: self, entries })
    }

    pub fn list(self, what: &str) -> Located<Vec<Self>> {
        let Content::List(nodes) = &self.node.content else { return Err(self.expected(what)) };
        Ok(nodes.iter().map(|node| Self { node, ..self }).collect())
    }

    pub fn is_list(self) -> bool {
        matches!(self.node.content, Content::List(_))
    }

    pub fn is_list_of_lists(self) -> bool {
        self.list("").is_ok_and(|items| items.first().is_some_and(|first| first.is_list()))
    }

    pub fn two<T>(self, what: &str, read: impl Fn(Self) -> Located<T>) -> Located<[T; 2]> {
        match self.list(what)?[..] {
            [first, second] => Ok([read(first)?, read(second)?]),
            _ => Err(self.expected(what)),
        }
    }

    pub fn text(self) -> Located<&'a str> {
        match &self.node.content {
            Content::Other(Value::String(text)) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// Text, or a whole number standing for its digits.
    pub fn label(self) -> Located<&'a str> {
        match &self.node.content {
            Content::Integer { digits, .. } => Ok(digits),
            _ => self.text().map(str::trim),
        }
    }

    pub fn flag(self) -> Located<bool> {
        match self.node.content {
            Content::Other(Value::Boolean(flag)) => Ok(flag),
            Content::Other(Value::String(_)) => self.choice(&[("true", true), ("false", false)]),
            _ => Err(self.expected("true or false")),
        }
    }

    /// One of some words, in any letter case.
    pub fn choice<T: Clone>(self, choices: &[(&str, T)]) -> Located<T> {
        let word = self.text()?.trim();
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word));
        found.map(|choice| choice.1.clone()).ok_or_else(|| {
            let hint = suggestion(word, choices.iter().map(|choice| choice.0));
            self.error(format!("unknown {} `{}`; {hint}", self.key, excerpt(word)))
        })
    }

    pub fn keyword<T: Keyword>(self) -> Located<T> {
        self.choice(&Vec::from_iter(T::ALL.iter().map(|&variant| (variant.name(), variant))))
    }

    /// A finite number, or a formula without variables such as "2*pi".
    pub fn number(self) -> Located<f64> {
        self.as_expression().ok_or_else(|| self.expected("a finite number"))?.constant()
    }

    pub fn number_where(self, what: &str, allowed: impl Fn(f64) -> bool) -> Located<f64> {
        Some(self.number()?).filter(|&value| allowed(value)).ok_or_else(|| self.expected(what))
    }

    pub fn positive(self) -> Located<f64> {
        self.number_where("above 0", |value| value > 1.0 / LARGEST_NUMBER)
    }

    pub fn whole(self, most: usize) -> Located<usize> {
        let allowed = |value: f64| value.fract() == 0.0 && (0.0..=most as f64).contains(&value);
        Ok(self.number_where(&format!("a whole number from 0 to {most}"), allowed)? as usize)
    }

    pub fn point(self) -> Located<DVec2> {
        self.two("a point, [x, y]", Self::number).map(DVec2::from)
    }

    pub fn range(self) -> Located<[f64; 2]> {
        const WHAT: &str = "a range, [low, high]";
        let [low, high] = self.two(WHAT, Self::number)?;
        if low < high { Ok([low, high]) } else { Err(self.expected(WHAT)) }
    }

    fn as_expression(self) -> Option<Expression> {
        let location = self.location();
        let literal = match &self.node.content {
            Content::Integer { value, .. } => Literal::Integer(*value),
            Content::Other(Value::Float(value)) => Literal::Float(*value),
            Content::Other(Value::String(source)) => {
                if source.contains(is_dash) {
                    let first = &self.document.first_dash;
                    first.set(Some(first.get().map_or(location, |earlier| earlier.min(location))));
                }
                Literal::Formula(source.clone())
            }
            _ => return None,
        };
        let (key, key_location) = (self.key.to_owned(), self.key_location());
        Some(Expression { key, literal, written: self.written(), location, key_location })
    }

    pub fn expression(self) -> Located<Expression> {
        self.as_expression().ok_or_else(|| self.expected("a number, or a formula in quotes"))
    }

    /// The two components of a vector.
    pub fn expressions(self) -> Located<[Expression; 2]> {
        self.two("two formulas, as in [\"1\", \"0\"]", Self::expression)
    }

    pub fn formula(self, names: &Definitions) -> Located<Formula> {
        self.expression()?.compile(names)
    }

    pub fn vector(self, names: &Definitions) -> Located<[Formula; 2]> {
        let [x, y] = self.expressions()?;
        Ok([x.compile(names)?, y.compile(names)?])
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
        read: impl FnOnce(Item<'a>) -> Located<T>,
    ) -> Located<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// `example` is a value to show when the key is missing.
    pub fn required(&self, key: &str, example: &str) -> Located<Item<'a>> {
        self.get(key).ok_or_else(|| {
            let owner = excerpt(self.owner.key);
            self.owner.key_error(format!("`{owner}` needs `{key}`, as in {key} = {example}"))
        })
    }

    /// The table under `key`; an empty one if there is none.
    pub fn section(&self, key: &'a str, keys: &[&str]) -> Located<Self> {
        let absent = || Ok(Self { owner: Item { key, ..self.owner }, entries: Vec::new() });
        self.get(key).map_or_else(absent, |item| item.section(keys))
    }

    /// The entries of the table under `key`, if any.
    pub fn entries_of(&self, key: &str) -> Located<Vec<Item<'a>>> {
        Ok(self.optional(key, Item::entries)?.unwrap_or_default())
    }

    /// The tables of `[[key]]`, if any.
    pub fn list_of(&self, key: &str) -> Located<Vec<Item<'a>>> {
        let what = format!("a list of tables, written with double brackets like [[{key}]]");
        Ok(self.optional(key, |item| item.list(&what))?.unwrap_or_default())
    }
}
