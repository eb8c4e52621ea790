//! The named formulas under `[define]`.

use std::sync::Arc;

use super::expression::Expression;
use super::location::Located;
use crate::formula::Definitions;

#[derive(Clone, Debug)]
pub struct Defines {
    entries: Arc<[Expression]>,
    compiled: Arc<Definitions>,
}

impl Defines {
    /// Compiles the entries in order. Each may use the ones before it.
    pub fn new(entries: Vec<Expression>) -> Located<Self> {
        let mut compiled = Definitions::default();
        for entry in &entries {
            let formula = entry.compile(&compiled)?;
            compiled.define(&entry.key, formula).map_err(|why| entry.key_location.error(why))?;
        }
        Ok(Self { entries: entries.into(), compiled: Arc::new(compiled) })
    }

    pub fn entries(&self) -> &[Expression] {
        &self.entries
    }

    pub fn compiled(&self) -> &Definitions {
        &self.compiled
    }
}
