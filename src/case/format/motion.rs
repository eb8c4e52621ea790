//! The `[motion]` table, read and written.

use toml::{Table, Value};

use super::document::{Item, Section};
use super::values::{entry, literal, pair, table_of};
use crate::case::input::{FreedomInput, Located, MotionInput, SpringInput, mass_key};
use crate::solver::FREEDOMS;

pub fn read(root: &Section) -> Located<Option<MotionInput>> {
    let Some(item) = root.get("motion") else { return Ok(None) };
    let table = item.section(&[&["pivot"], &FREEDOMS[..]].concat())?;
    let mut motion =
        MotionInput { pivot: table.optional("pivot", Item::point)?, ..MotionInput::default() };
    for (k, freedom) in motion.freedoms.iter_mut().enumerate() {
        *freedom = table.optional(FREEDOMS[k], |item| read_freedom(item, k))?;
    }
    Ok(Some(motion))
}

fn read_freedom(item: Item, k: usize) -> Located<FreedomInput> {
    if item.entries().is_err() {
        return item.expression().map(FreedomInput::Prescribed);
    }
    let keys = [mass_key(k), "stiffness", "reduced_velocity", "damping", "start", "start_velocity"];
    let table = item.section(&keys)?;
    let mass = table.required(mass_key(k), "2")?.expression()?;
    if let Some(second) = table.get("stiffness").and(table.get("reduced_velocity")) {
        return Err(second.key_error("give `stiffness` or `reduced_velocity`, not both"));
    }
    let optional = |key| table.optional(key, Item::expression);
    Ok(FreedomInput::Spring(Box::new(SpringInput {
        mass,
        stiffness: optional("stiffness")?,
        reduced_velocity: optional("reduced_velocity")?,
        damping: optional("damping")?,
        start: optional("start")?,
        start_velocity: optional("start_velocity")?,
        location: item.key_location(),
    })))
}

pub fn write(motion: &MotionInput) -> Table {
    let freedoms = FREEDOMS.into_iter().zip(&motion.freedoms);
    let freedoms = freedoms.filter_map(|(key, input)| Some((key, write_freedom(input.as_ref()?))));
    table_of(motion.pivot.map(|pivot| ("pivot", pair(pivot))).into_iter().chain(freedoms))
}

fn write_freedom(freedom: &FreedomInput) -> Value {
    match freedom {
        FreedomInput::Prescribed(displacement) => literal(displacement),
        FreedomInput::Spring(spring) => {
            let SpringInput {
                mass,
                stiffness,
                reduced_velocity,
                damping,
                start,
                start_velocity,
                location: _,
            } = &**spring;
            let optional = [stiffness, reduced_velocity, damping, start, start_velocity];
            table_of([mass].into_iter().chain(optional.into_iter().flatten()).map(entry)).into()
        }
    }
}
