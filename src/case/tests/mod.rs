mod airfoils;
mod bodies;
mod editing;
mod mutation;
mod reading;
mod reference;

use std::sync::Arc;

use glam::DVec2;

use super::*;
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::geometry::{Geometry, airfoil};
use crate::solver::Controls;
use crate::text;

/// A case file with every table of the format.
const SAMPLE: &str = include_str!("../../../tests/data/version-1.toml");

fn read(text: &str) -> Result<Case> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");
    Case::from_toml("case.toml", text, &Files::Folder(folder.into()))
}

fn assert_same(first: &Case, second: &Case) {
    let (a, b) = (&first.problem, &second.problem);
    assert!(a.mesh == b.mesh);
    assert_eq!(
        (&a.conditions, &a.initial, &a.body_force),
        (&b.conditions, &b.initial, &b.body_force)
    );
    assert_eq!((&a.scalars, &a.motion), (&b.scalars, &b.motion));
    assert_eq!(
        (a.reference, a.cfl, a.scheme, a.convection),
        (b.reference, b.cfl, b.scheme, b.convection)
    );
    assert_eq!(
        (&first.name, first.controls, first.t_end),
        (&second.name, second.controls, second.t_end)
    );
    assert_eq!(
        (&first.exact, &first.probes, &first.view),
        (&second.exact, &second.probes, &second.view)
    );
}

fn saved_and_read(case: &Case) -> Case {
    Case::from_toml("saved", &case.to_toml("a"), &Files::Held(case.mesh_file().cloned())).unwrap()
}
