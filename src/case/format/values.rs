//! Reading and writing the kinds of value that several tables share.

use glam::DVec2;
use toml::{Table, Value};

use super::document::Item;
use crate::case::input::{Expression, Literal, Located};
use crate::mesh::geometry::MAX_POINTS;

pub fn points(item: Item) -> Located<Vec<DVec2>> {
    let list = item.list("a list of points, [[x, y], ...]")?;
    if list.len() > MAX_POINTS {
        return Err(item.error(format!("over the limit of {MAX_POINTS} points")));
    }
    list.into_iter().map(Item::point).collect()
}

/// A polygon's corners; the first may be repeated at the end.
pub fn corners(item: Item) -> Located<Vec<DVec2>> {
    let mut corners = points(item)?;
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    Ok(corners)
}

pub fn name(item: Item) -> Located<String> {
    Some(item.label()?.to_owned())
        .filter(|name| !name.is_empty())
        .ok_or_else(|| item.expected("a name"))
}

pub fn pair(point: DVec2) -> Value {
    point.to_array().to_vec().into()
}

pub fn pairs(points: &[DVec2]) -> Value {
    Value::Array(points.iter().copied().map(pair).collect())
}

pub fn table_of<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> Table {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

pub fn literal(expression: &Expression) -> Value {
    match &expression.literal {
        Literal::Integer(value) => (*value).into(),
        Literal::Float(value) => (*value).into(),
        Literal::Formula(source) => source.as_str().into(),
    }
}

/// The expression under its own key.
pub fn entry(expression: &Expression) -> (&str, Value) {
    (&expression.key, literal(expression))
}
