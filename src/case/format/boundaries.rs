//! The `[boundary.NAME]` tables, read and written.

use toml::{Table, Value};

use super::document::{Item, Section};
use super::scalars;
use super::values::{entry, literal, table_of};
use crate::case::domain::Triangulation;
use crate::case::input::{BoundaryInput, BoundaryType, ConditionInput, Located, ScalarInput};
use crate::flow::Scalar;

const DATA_KEYS: [&str; 3] = ["velocity", "pressure", "partner"];

fn read_type(item: Item) -> Located<BoundaryType> {
    item.choice(&BoundaryType::ALL.map(|kind| (kind.name(), kind)))
}

/// The boundaries that the file calls periodic, and their partners, as it spells them.
pub fn periodic_names<'a>(root: &Section<'a>) -> Located<Vec<&'a str>> {
    let mut names = Vec::new();
    for item in root.entries_of("boundary")? {
        if let Some(partner) = item.entries()?.into_iter().find(|entry| entry.key == "partner") {
            names.extend([item.key, partner.label()?]);
        }
    }
    Ok(names)
}

/// The boundaries that no fluid passes through. An unknown type is left for [`read`] to report.
pub fn impermeable_names<'a>(root: &Section<'a>) -> Located<Vec<&'a str>> {
    let mut names = Vec::new();
    for item in root.entries_of("boundary")? {
        let kind = item.entries()?.into_iter().find(|entry| entry.key == "type");
        if kind.is_some_and(|kind| read_type(kind).is_ok_and(BoundaryType::is_impermeable)) {
            names.push(item.key);
        }
    }
    Ok(names)
}

pub fn read(root: &Section, triangulation: &Triangulation) -> Located<Vec<BoundaryInput>> {
    let read = |item: Item| {
        // A misspelt name comes first, as it explains whatever else is wrong with the table.
        triangulation.resolve(item.key).map_err(|message| item.key_error(message))?;
        read_table(root, item)
    };
    root.entries_of("boundary")?.into_iter().map(read).collect()
}

fn read_table(root: &Section, item: Item) -> Located<BoundaryInput> {
    let keys =
        ["type", "smooth"].into_iter().chain(DATA_KEYS).chain(scalars::scalar_condition_keys());
    let table = item.section(&Vec::from_iter(keys))?;
    let kind = read_type(table.required("type", "\"wall\"")?)?;
    let unused = DATA_KEYS.into_iter().filter(|&key| Some(key) != kind.data_key());
    let unused =
        unused.chain(scalars::scalar_condition_keys().filter(|_| kind == BoundaryType::Periodic));
    if let Some(stray) = unused.filter_map(|key| table.get(key)).next() {
        let (kind, key) = (kind.name(), stray.key);
        return Err(stray.key_error(format!("a boundary of type `{kind}` takes no `{key}`")));
    }
    let pressure = || table.required("pressure", "\"0\"")?.expression();
    let condition = match kind {
        BoundaryType::Velocity => {
            ConditionInput::Velocity(table.required("velocity", "[\"1\", \"0\"]")?.expressions()?)
        }
        BoundaryType::Wall => ConditionInput::Wall(table.optional("velocity", Item::expressions)?),
        BoundaryType::Slip => ConditionInput::Slip,
        BoundaryType::Outflow => ConditionInput::Outflow,
        BoundaryType::Pressure => ConditionInput::Pressure(pressure()?),
        BoundaryType::Reservoir => ConditionInput::Reservoir(pressure()?),
        BoundaryType::Periodic => {
            let item = table.required("partner", "\"right\"")?;
            ConditionInput::Periodic {
                partner: item.label()?.to_owned(),
                location: item.location(),
            }
        }
    };
    let smooth = table.optional("smooth", Item::flag)?.unwrap_or(false);
    let [heat, dye] = Scalar::ALL.map(|scalar| scalars::scalar_condition(root, &table, scalar));
    let (name, location) = (item.key.to_owned(), item.key_location());
    Ok(BoundaryInput { name, location, condition, scalars: [heat?, dye?], smooth })
}

/// The whole `[boundary]` table.
pub fn write(inputs: &[BoundaryInput]) -> Table {
    table_of(inputs.iter().map(|input| (input.name.as_str(), write_table(input).into())))
}

fn write_table(input: &BoundaryInput) -> Table {
    let kind = input.condition.kind();
    let data: Option<Value> = match &input.condition {
        ConditionInput::Velocity(velocity) | ConditionInput::Wall(Some(velocity)) => {
            Some(Value::Array(velocity.iter().map(literal).collect()))
        }
        ConditionInput::Pressure(pressure) | ConditionInput::Reservoir(pressure) => {
            Some(literal(pressure))
        }
        ConditionInput::Periodic { partner, .. } => Some(partner.as_str().into()),
        ConditionInput::Wall(None) | ConditionInput::Slip | ConditionInput::Outflow => None,
    };
    let mut entries = vec![("type", kind.name().into())];
    entries.extend(kind.data_key().zip(data));
    for ScalarInput::Dirichlet(data) | ScalarInput::Neumann(data) in input.scalars.iter().flatten()
    {
        entries.push(entry(data));
    }
    entries.extend(input.smooth.then(|| ("smooth", true.into())));
    table_of(entries)
}
