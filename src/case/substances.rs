//! The `[heat]` and `[dye]` tables, and what a boundary's table says of them.

use glam::DVec2;
use toml::Table;

use super::document::{Item, Section};
use super::geometry::pair;
use crate::error::Result;
use crate::flow::Substance;
use crate::formula::{Definitions, Formula};
use crate::solver::{Cargo, Diffusion, Exchange, Properties};

/// The data of each substance that has a table, as yet with no exchanges, and their properties.
pub fn read(
    root: &Section,
    scales: &Section,
    names: &Definitions,
) -> Result<([Option<Cargo>; 2], Properties)> {
    let (mut cargoes, mut properties) = ([None, None], Properties::default());
    let difference = needing(root, Substance::Heat, scales.get("temperature"))?
        .map(Item::positive)
        .transpose()?;
    for substance in Substance::ALL {
        let Some(item) = root.get(substance.name()) else { continue };
        let own: &[&str] =
            if substance == Substance::Heat { &["buoyancy", "neutral"] } else { &[] };
        let table = item.section(
            &[&[substance.ratio_name(), "diffusivity", "initial", "source"], own].concat(),
        )?;
        let diffusion = &mut properties.diffusion[substance.index()];
        match (table.get(substance.ratio_name()), table.get("diffusivity")) {
            (Some(ratio), None) => *diffusion = Diffusion::Ratio(ratio.positive()?),
            (None, Some(kappa)) => {
                *diffusion =
                    Diffusion::Fixed(kappa.number_where("0 or more", |kappa| kappa >= 0.0)?)
            }
            (Some(ratio), Some(kappa)) => {
                return Err(
                    kappa.key_error(format!("give `{}` or `diffusivity`, not both", ratio.key))
                );
            }
            (None, None) => {}
        }
        if let Some(buoyancy) = table.get("buoyancy") {
            properties.buoyancy = buoyancy.two("a force, such as [0, 1]", Item::number)?.into();
        }
        let (neutral, formula) =
            (table.optional("neutral", Item::number)?.unwrap_or(0.0), |item: Item| {
                item.formula(names)
            });
        cargoes[substance.index()] = Some(Cargo {
            initial: table.optional("initial", formula)?.unwrap_or(Formula::constant(neutral)),
            source: table
                .optional("source", formula)?
                .filter(|source| source.source().trim().parse() != Ok(0.0)),
            neutral,
            difference: difference.filter(|_| substance == Substance::Heat).unwrap_or(1.0),
            exchanges: Vec::new(),
        });
    }
    Ok((cargoes, properties))
}

/// `item`, which is refused if the file has no table for the substance.
pub fn needing<'a>(
    root: &Section,
    substance: Substance,
    item: Option<Item<'a>>,
) -> Result<Option<Item<'a>>> {
    match item {
        Some(item) if root.get(substance.name()).is_none() => {
            let table = substance.name();
            Err(item.key_error(format!(
                "`{}` needs a [{table}] table; add one, or remove this line",
                item.key
            )))
        }
        _ => Ok(item),
    }
}

/// The keys of a boundary's table.
pub fn exchange_keys() -> impl Iterator<Item = &'static str> {
    Substance::ALL.into_iter().flat_map(|substance| [substance.value_name(), substance.flux_name()])
}

pub fn exchange(
    root: &Section,
    table: &Section,
    substance: Substance,
    names: &Definitions,
) -> Result<Exchange> {
    let item = |key| needing(root, substance, table.get(key));
    match (item(substance.value_name())?, item(substance.flux_name())?) {
        (Some(value), Some(flux)) => Err(flux
            .key_error(format!("give `{}` or `{}` on a boundary, not both", value.key, flux.key))),
        (Some(value), None) => value.formula(names).map(Exchange::Value),
        (None, Some(flux)) => flux.formula(names).map(Exchange::Flux),
        (None, None) => Ok(Exchange::None),
    }
}

/// Puts the present `properties` into a substance's table.
pub fn write(table: &mut Table, substance: Substance, properties: Properties) {
    let keys = [substance.ratio_name(), "diffusivity"];
    table.retain(|key, _| !keys.contains(&key) && key != "buoyancy");
    match properties.diffusion[substance.index()] {
        Diffusion::Ratio(ratio) => table.insert(keys[0].into(), ratio.into()),
        Diffusion::Fixed(kappa) => table.insert(keys[1].into(), kappa.into()),
    };
    if substance == Substance::Heat && properties.buoyancy != DVec2::ZERO {
        table.insert("buoyancy".into(), pair(properties.buoyancy));
    }
}
