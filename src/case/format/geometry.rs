//! The `[geometry]` table, read and written.

use glam::DVec2;
use toml::Table;

use super::bodies;
use super::document::{Item, Section};
use super::files::Files;
use super::values::{corners, name, pair, pairs, table_of};
use crate::case::input::Located;
use crate::mesh::bounds_of;
use crate::mesh::geometry::{Body, Enclosure, Geometry, MAX_BODIES};

const KEYS: [&str; 10] =
    ["x", "y", "polygon", "radius", "centre", "sides", "size", "resolution", "wake", "body"];

pub fn read(item: Item, files: &Files, notes: &mut Vec<String>) -> Located<Geometry> {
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
        if geometry.bodies.len() <= MAX_BODIES {
            bodies::add(item, files, &mut geometry, notes)?;
            items.resize(geometry.bodies.len(), item);
        }
    }
    geometry
        .check()
        .map_err(|refusal| refusal.body.map_or(item, |k| items[k]).key_error(refusal.reason))?;
    Ok(geometry)
}

fn enclosure(table: &Section) -> Located<Enclosure> {
    let names = |count: usize| {
        let what = format!("one name, or a list of {count} with one for each side");
        let item = table.required("sides", "\"walls\"")?;
        if !item.is_list() {
            return Ok(vec![name(item)?; count]);
        }
        let names = item.list(&what)?.into_iter().map(name).collect::<Located<Vec<_>>>()?;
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
