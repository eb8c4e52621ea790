//! The `[geometry]` table, read and written.

use glam::DVec2;
use toml::{Table, Value};

use super::document::{Item, Section};
use super::{Files, bodies};
use crate::error::Result;
use crate::mesh::bounds_of;
use crate::mesh::geometry::{Body, Enclosure, Geometry, MOST_BODIES, MOST_POINTS};

const KEYS: [&str; 10] =
    ["x", "y", "polygon", "radius", "centre", "sides", "size", "resolution", "wake", "body"];

pub fn read(item: Item, files: &Files, notes: &mut Vec<String>) -> Result<Geometry> {
    let table = item.section(&KEYS)?;
    let mut geometry = Geometry::new(enclosure(&table)?);
    let between = |low: f64, high: f64| {
        move |item: Item| {
            item.number_where(&format!("from {low} to {high}"), |x| (low..=high).contains(&x))
        }
    };
    geometry.largest = table.optional("size", Item::positive)?;
    geometry.resolution =
        table.optional("resolution", between(0.5, 8.0))?.unwrap_or(geometry.resolution);
    geometry.wake = table.optional("wake", between(0.0, 1000.0))?.unwrap_or(geometry.wake);
    // For each body, the table that it came from.
    let mut items = Vec::new();
    for item in table.list_of("body")? {
        if geometry.bodies.len() <= MOST_BODIES {
            bodies::add(item, files, &mut geometry, notes)?;
            items.resize(geometry.bodies.len(), item);
        }
    }
    geometry
        .check()
        .map_err(|refusal| refusal.body.map_or(item, |k| items[k]).key_error(refusal.reason))?;
    Ok(geometry)
}

pub fn points(item: Item) -> Result<Vec<DVec2>> {
    let list = item.list("a list of points, [[x, y], ...]")?;
    if list.len() > MOST_POINTS {
        return Err(item.error(format!("over the limit of {MOST_POINTS} points")));
    }
    list.into_iter().map(Item::point).collect()
}

/// A polygon's corners; the first may be repeated at the end.
pub fn corners(item: Item) -> Result<Vec<DVec2>> {
    let mut corners = points(item)?;
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    Ok(corners)
}

pub fn name(item: Item) -> Result<String> {
    Some(item.label()?.to_owned())
        .filter(|name| !name.is_empty())
        .ok_or_else(|| item.expected("a name"))
}

fn enclosure(table: &Section) -> Result<Enclosure> {
    let names = |count: usize| {
        let what = format!("one name, or a list of {count} with one for each side");
        let item = table.required("sides", "\"walls\"")?;
        if !item.is_list() {
            return Ok(vec![name(item)?; count]);
        }
        let names = item.list(&what)?.into_iter().map(name).collect::<Result<Vec<_>>>()?;
        if names.len() == count { Ok(names) } else { Err(item.expected(&what)) }
    };
    let round = table.get("radius").or(table.get("centre"));
    match (table.get("x").or(table.get("y")), table.get("polygon"), round) {
        (Some(_), None, None) => {
            let x = table.required("x", "[-10, 30]")?.range()?;
            let y = table.required("y", "[-10, 10]")?.range()?;
            let tunnel = Enclosure::tunnel([0, 1].map(|end| DVec2::new(x[end], y[end])));
            match table.get("sides") {
                None => Ok(tunnel),
                Some(_) => Ok(Enclosure::Polygon { corners: tunnel.outline(), sides: names(4)? }),
            }
        }
        (None, Some(polygon), None) => {
            let corners = corners(polygon)?;
            Ok(Enclosure::Polygon { sides: names(corners.len())?, corners })
        }
        (None, None, Some(_)) => Ok(Enclosure::Circle {
            centre: table.optional("centre", Item::point)?.unwrap_or_default(),
            radius: table.required("radius", "2")?.positive()?,
            side: names(1)?.concat(),
        }),
        _ => Err(table.owner.key_error(
            "[geometry] needs exactly one enclosure: `x` and `y`, a `polygon`, or a `radius`",
        )),
    }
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

/// The table that reads back as `geometry`. An airfoil's points are written into it.
pub fn write(geometry: &Geometry) -> Table {
    let mut entries = match &geometry.enclosure {
        Enclosure::Circle { centre, radius, .. } => {
            vec![("centre", pair(*centre)), ("radius", (*radius).into())]
        }
        Enclosure::Polygon { corners, .. } => {
            let bounds = bounds_of(corners.iter().copied());
            let range = |axis: usize| bounds.map(|corner| corner[axis]).to_vec().into();
            if Enclosure::tunnel(bounds).outline() == *corners {
                vec![("x", range(0)), ("y", range(1))]
            } else {
                vec![("polygon", pairs(corners))]
            }
        }
    };
    entries.push(("sides", geometry.enclosure.sides().to_vec().into()));
    entries.extend(geometry.largest.map(|size| ("size", size.into())));
    entries.extend([("resolution", geometry.resolution.into()), ("wake", geometry.wake.into())]);
    let arrays = geometry.bodies.chunk_by(Body::is_copy_of);
    entries.push(("body", arrays.map(bodies::write).collect::<Vec<_>>().into()));
    table_of(entries)
}
