//! The `[heat]` and `[dye]` tables, and what a boundary's table says of them.

use glam::DVec2;
use toml::Table;

use super::document::{Item, Section};
use super::values::pair;
use crate::case::input::{LARGEST_NUMBER, Located, ScalarInput};
use crate::flow::Scalar;
use crate::formula::{Definitions, Formula};
use crate::solver::{Diffusion, Properties, ScalarSetup};

/// The size that a buoyancy is saved with at Ri = 0, so that the file keeps its direction. Like any
/// size below 1/[`LARGEST_NUMBER`], it is read as zero.
const NO_BUOYANCY: f64 = 0.1 / LARGEST_NUMBER;

/// The direction of a `buoyancy` as it was read. One that only gives a direction becomes zero.
pub fn take_direction(buoyancy: &mut DVec2) -> DVec2 {
    let direction = buoyancy.normalize_or(DVec2::Y);
    if buoyancy.length() < 1.0 / LARGEST_NUMBER {
        *buoyancy = DVec2::ZERO;
    }
    direction
}

/// The set-up of each scalar that has a table, without boundary conditions, and their properties.
pub fn read(
    root: &Section,
    scales: &Section,
    names: &Definitions,
) -> Located<([Option<ScalarSetup>; 2], Properties)> {
    let (mut scalars, mut properties) = ([None, None], Properties::default());
    let difference =
        needing(root, Scalar::Heat, scales.get("temperature"))?.map(Item::positive).transpose()?;
    for scalar in Scalar::ALL {
        let Some(item) = root.get(scalar.name()) else { continue };
        let own: &[&str] = if scalar == Scalar::Heat { &["buoyancy", "neutral"] } else { &[] };
        let table = item
            .section(&[&[scalar.ratio_name(), "diffusivity", "initial", "source"], own].concat())?;
        let diffusion = &mut properties.diffusion[scalar.index()];
        match (table.get(scalar.ratio_name()), table.get("diffusivity")) {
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
        scalars[scalar.index()] = Some(ScalarSetup {
            initial: table.optional("initial", formula)?.unwrap_or(Formula::constant(neutral)),
            source: table
                .optional("source", formula)?
                .filter(|source| source.source().trim().parse() != Ok(0.0)),
            neutral,
            difference: difference.filter(|_| scalar == Scalar::Heat).unwrap_or(1.0),
            conditions: Vec::new(),
        });
    }
    Ok((scalars, properties))
}

/// Passes `item` on, or refuses it if the file has no table for the scalar.
pub fn needing<'a>(
    root: &Section,
    scalar: Scalar,
    item: Option<Item<'a>>,
) -> Located<Option<Item<'a>>> {
    match item {
        Some(item) if root.get(scalar.name()).is_none() => {
            let table = scalar.name();
            Err(item.key_error(format!(
                "`{}` needs a [{table}] table; add one, or remove this line",
                item.key
            )))
        }
        _ => Ok(item),
    }
}

/// The keys of a boundary's table.
pub fn scalar_condition_keys() -> impl Iterator<Item = &'static str> {
    Scalar::ALL.into_iter().flat_map(|scalar| [scalar.value_name(), scalar.flux_name()])
}

pub fn scalar_condition(
    root: &Section,
    table: &Section,
    scalar: Scalar,
) -> Located<Option<ScalarInput>> {
    let item = |key| needing(root, scalar, table.get(key));
    match (item(scalar.value_name())?, item(scalar.flux_name())?) {
        (Some(value), Some(flux)) => Err(flux
            .key_error(format!("give `{}` or `{}` on a boundary, not both", value.key, flux.key))),
        (Some(value), None) => Ok(Some(ScalarInput::Dirichlet(value.expression()?))),
        (None, Some(flux)) => Ok(Some(ScalarInput::Neumann(flux.expression()?))),
        (None, None) => Ok(None),
    }
}

/// Puts the present `properties` into a scalar's table.
pub fn write(table: &mut Table, scalar: Scalar, properties: Properties, direction: DVec2) {
    let keys = [scalar.ratio_name(), "diffusivity"];
    table.retain(|key, _| !keys.contains(&key) && key != "buoyancy");
    match properties.diffusion[scalar.index()] {
        Diffusion::Ratio(ratio) => table.insert(keys[0].into(), ratio.into()),
        Diffusion::Fixed(kappa) => table.insert(keys[1].into(), kappa.into()),
    };
    if scalar == Scalar::Heat && properties.buoyancy != DVec2::ZERO {
        table.insert("buoyancy".into(), pair(properties.buoyancy));
    } else if scalar == Scalar::Heat && direction != DVec2::Y {
        table.insert("buoyancy".into(), pair(NO_BUOYANCY * direction));
    }
}
