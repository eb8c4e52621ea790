//! The `[[geometry.body]]` tables, read and written.

use glam::DVec2;
use toml::Table;

use super::document::{Item, Section};
use super::files::Files;
use super::values::{corners, name, pair, pairs, points, table_of};
use crate::case::input::Located;
use crate::error::{Error, Result};
use crate::mesh::geometry::airfoil::{self, Naca};
use crate::mesh::geometry::{Body, Geometry, MAX_BODIES, Shape};

const KEYS: [&str; 8] = ["shape", "name", "at", "size", "angle", "repeat", "spacing", "stagger"];
/// Each shape with the keys that it alone takes.
const SHAPES: [(&str, &[&str]); 7] = [
    ("circle", &["spin"]),
    ("ellipse", &[]),
    ("rectangle", &[]),
    ("plate", &[]),
    ("polygon", &["points", "smooth"]),
    ("naca", &["code"]),
    ("airfoil", &["file", "points"]),
];

/// Adds a table's bodies: one for each element of its shape, at each of its places.
pub fn add(
    item: Item,
    files: &Files,
    geometry: &mut Geometry,
    notes: &mut Vec<String>,
) -> Located<()> {
    let any_key: Vec<&str> =
        SHAPES.iter().flat_map(|shape| shape.1).chain(&KEYS).copied().collect();
    let table = item.section(&any_key)?;
    let (kind, own_keys) =
        table.required("shape", "\"circle\"")?.choice(&SHAPES.map(|s| (s.0, s)))?;
    let foreign = |entry: &Item| !KEYS.contains(&entry.key) && !own_keys.contains(&entry.key);
    if let Some(stray) = item.entries()?.into_iter().find(foreign) {
        return Err(stray.key_error(format!("a body of shape `{kind}` takes no `{}`", stray.key)));
    }
    let [width, height] = match table.get("size") {
        Some(size) if size.is_list() && matches!(kind, "ellipse" | "rectangle") => {
            size.two("[width, height]", Item::positive)?
        }
        Some(size) => [size.positive()?; 2],
        None => [1.0; 2],
    };
    let elements = match kind {
        "airfoil" => sections(&table, files, notes)?,
        _ => vec![Body::new(shape(kind, &table, height / width)?, DVec2::ZERO, 1.0)],
    };
    let number = |key| table.optional(key, Item::number).map(Option::unwrap_or_default);
    let (angle, spin) = (number("angle")?, number("spin")?);
    let given = table.optional("name", name)?;
    let stem = given.as_deref().unwrap_or(kind);
    let places = places(&table)?;
    for (index, element) in elements.into_iter().enumerate() {
        let mut name = stem.to_owned();
        for (copy, &at) in places.iter().enumerate() {
            // Copies share a boundary, unless each has a velocity of its own.
            let is_first = index == 0 && copy == 0;
            if !(is_first && given.is_some()) && (copy == 0 || spin != 0.0) {
                name = geometry.unused_name(stem);
            }
            let whole = Body { angle, ..Body::new(Shape::Plate, at, width) };
            geometry.bodies.push(Body {
                name: name.clone(),
                spin,
                ..whole.with_part(element.clone())
            });
        }
    }
    Ok(())
}

fn shape(kind: &str, table: &Section, aspect: f64) -> Located<Shape> {
    Ok(match kind {
        "circle" => Shape::Circle,
        "ellipse" => Shape::Ellipse { aspect },
        "rectangle" => Shape::Rectangle { aspect },
        "plate" => Shape::Plate,
        "polygon" => Shape::Polygon {
            points: corners(table.required("points", "[[0, 0], [1, 0], [0, 1]]")?)?,
            smooth: table.optional("smooth", Item::flag)?.unwrap_or(false),
        },
        _ => {
            let code = table.required("code", "\"2412\"")?;
            Shape::Naca(Naca::parse(code.label()?).map_err(|message| code.error(message))?)
        }
    })
}

fn sections(table: &Section, files: &Files, notes: &mut Vec<String>) -> Located<Vec<Body>> {
    match (table.get("points"), table.get("file")) {
        (Some(item), None) => {
            let points = airfoil::normalised(points(item)?).map_err(|fault| item.error(fault))?;
            Ok(vec![Body::new(Shape::Airfoil { points }, DVec2::ZERO, 1.0)])
        }
        (Some(item), Some(_)) => Err(item.key_error("give `file` or `points`, not both")),
        (None, _) => {
            let item = table.required("file", "\"e387.dat\"")?;
            let airfoil = files.airfoil(item.text()?).map_err(|error| item.error(error))?;
            notes.extend(airfoil.notes);
            Ok(airfoil.elements)
        }
    }
}

/// Each point of `at`, repeated in columns and rows.
fn places(table: &Section) -> Located<Vec<DVec2>> {
    let firsts = match table.get("at") {
        Some(item) if item.is_list_of_lists() => points(item)?,
        Some(item) => vec![item.point()?],
        None => vec![DVec2::ZERO],
    };
    let Some(repeat) = table.get("repeat") else {
        return match table.get("spacing").or(table.get("stagger")) {
            Some(stray) => {
                Err(stray
                    .key_error(format!("`{}` needs `repeat`, as in repeat = [6, 4]", stray.key)))
            }
            None => Ok(firsts),
        };
    };
    let count = |item: Item| {
        let allowed = |count: f64| count.fract() == 0.0 && count >= 1.0;
        item.number_where("a whole number above 0", allowed)
    };
    let [columns, rows] = repeat.two("[columns, rows]", count)?;
    if columns * rows * firsts.len() as f64 > MAX_BODIES as f64 {
        return Err(repeat.error(format!("the array is over the limit of {MAX_BODIES} bodies")));
    }
    let spacing = match table.required("spacing", "[1.5, 1.5]")? {
        item if item.is_list() => item.two("[in x, in y]", Item::number)?.into(),
        item => DVec2::splat(item.number()?),
    };
    let stagger = table.optional("stagger", Item::number)?.unwrap_or(0.0);
    let offset = |column: u32, row: u32| {
        let shift = stagger * f64::from(column % 2);
        spacing * DVec2::new(f64::from(column), f64::from(row) + shift)
    };
    let grid =
        (0..columns as u32).flat_map(|column| (0..rows as u32).map(move |row| (column, row)));
    let offsets = grid.map(|(column, row)| offset(column, row));
    Ok(offsets.flat_map(|offset| firsts.iter().map(move |&first| first + offset)).collect())
}

/// The table for bodies that differ only in their places.
pub fn write(copies: &[Body]) -> Table {
    let body = &copies[0];
    let size = match body.shape {
        Shape::Ellipse { aspect } | Shape::Rectangle { aspect } => {
            pair(body.size * DVec2::new(1.0, aspect))
        }
        _ => body.size.into(),
    };
    let places: Vec<DVec2> = copies.iter().map(|copy| copy.at).collect();
    let mut entries = vec![
        ("name", body.name.as_str().into()),
        ("shape", body.shape.name().into()),
        ("at", if copies.len() == 1 { pair(body.at) } else { pairs(&places) }),
        ("size", size),
    ];
    let motions = [("angle", body.angle), ("spin", body.spin)];
    entries
        .extend(motions.into_iter().filter(|entry| entry.1 != 0.0).map(|(key, x)| (key, x.into())));
    match &body.shape {
        Shape::Polygon { points, smooth } => {
            entries.extend([("smooth", (*smooth).into()), ("points", pairs(points))])
        }
        Shape::Naca(naca) => entries.push(("code", naca.code().into())),
        Shape::Airfoil { points } => entries.push(("points", pairs(points))),
        Shape::Circle | Shape::Ellipse { .. } | Shape::Rectangle { .. } | Shape::Plate => {}
    }
    table_of(entries)
}

/// Rounds a body as writing and reading it would. An edited geometry is rounded before it is
/// meshed, so that its saved case gives the same mesh.
pub fn round_as_saved(body: &mut Body) -> Result<()> {
    match &mut body.shape {
        // The file holds the width and the height.
        Shape::Ellipse { aspect } | Shape::Rectangle { aspect } => {
            *aspect = body.size * *aspect / body.size;
        }
        Shape::Airfoil { points } => {
            *points = airfoil::normalised(std::mem::take(points)).map_err(Error::input)?;
        }
        Shape::Circle | Shape::Plate | Shape::Polygon { .. } | Shape::Naca(_) => {}
    }
    Ok(())
}
