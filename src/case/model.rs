//! The typed case.

use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec2;

use super::adaptation::Adaptation;
use super::domain::{BoundarySetting, Domain, Seam};
use super::input::{Defines, Located, MotionInput};
use super::key_override::KeyOverride;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::mesh::DomainOutline;
use crate::mesh::geometry::Geometry;
use crate::solver::{Controls, Problem};
use crate::text::significant;

/// The shortest step, over the time to cross the smallest cell. Measured on the street: rounding
/// changes its drag by 1 % at a tenth of this, and by 60 % at a thousandth.
const SHORTEST_STEP: f64 = 1e-10;

/// A flow to compute: a mesh with its boundary conditions, a fluid and the solver's settings.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) name: String,
    /// One sentence on what to look for.
    pub(crate) description: String,
    pub(crate) problem: Problem,
    pub(crate) controls: Controls,
    /// A unit vector, which outlasts a time at Ri = 0.
    pub(crate) buoyancy_direction: DVec2,
    pub(crate) adaptation: Adaptation,
    pub(crate) t_end: Option<f64>,
    pub(crate) exact: Option<Exact>,
    pub(crate) exact_temperature: Option<Formula>,
    pub(crate) probes: Vec<Probe>,
    pub(crate) view: View,
    /// The built-in case whose geometry and conditions these still are.
    pub(crate) builtin: Option<&'static str>,
    /// Guesses and repairs to tell the user about.
    pub(crate) notes: Vec<String>,
    pub(crate) domain: Domain,
    pub(crate) defines: Defines,
    /// What `problem.motion` was evaluated from.
    pub(crate) motion: Option<MotionInput>,
    pub(crate) source: Source,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exact {
    pub velocity: [Formula; 2],
    pub pressure: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub name: String,
    pub at: DVec2,
}

/// What to show first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    /// The lowest and the highest corner.
    pub window: Option<[DVec2; 2]>,
    pub field: Option<String>,
    pub overlays: Vec<String>,
    /// The camera travels with the bodies.
    pub follows: bool,
}

/// Where a case was opened from.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// The file that the user opened, while the case is still what that file says.
    pub path: Option<PathBuf>,
    /// The overrides that were applied to that file.
    pub keys: Vec<KeyOverride>,
    /// It is a mesh or an airfoil with no case file, and no precision has been asked for.
    pub is_bare: bool,
    /// The case file as it was read. No edit changes it. Overrides start from it, and saving copies
    /// from it the keys that cannot be edited.
    pub(super) document: Arc<toml::Table>,
}

impl Case {
    /// The name of the built-in case, or else the case's title. It names results and files.
    pub(crate) fn short_name(&self) -> &str {
        self.builtin.unwrap_or(&self.name)
    }

    /// The enclosure and bodies, if bodies can be placed in this case.
    pub(crate) fn geometry(&self) -> Option<&Geometry> {
        self.domain.geometry.as_deref()
    }

    /// The condition on each boundary, including the periodic ones, which the mesh does not list.
    pub(crate) fn boundary_settings(&self) -> &[BoundarySetting] {
        &self.domain.settings
    }

    /// The contents of its mesh file, unless it is meshed from a geometry.
    pub(crate) fn mesh_file(&self) -> Option<&Arc<[u8]>> {
        self.domain.mesh_file.as_ref()
    }

    pub(crate) fn seams(&self) -> &[Seam] {
        &self.domain.seams
    }

    pub(crate) fn domain_outline(&self) -> DomainOutline {
        DomainOutline::of(&self.problem.mesh, self.mesh_file().is_some())
    }

    /// The value of a definition, if it is a number.
    pub(crate) fn defined(&self, name: &str) -> Option<f64> {
        self.defines.compiled().get(name)?.as_constant()
    }

    /// Refuses a step, or a time to step to from 0, in which the flow would change by no more than
    /// its rounding errors. `name` is the setting that asks for it.
    pub(crate) fn check_step(&self, name: &str, step: Option<f64>) -> Result<()> {
        let Some(step) = step.filter(|&step| step > 0.0) else { return Ok(()) };
        let lengths = self.problem.mesh.edges.iter().map(|edge| edge.curve.length());
        let edge = lengths.fold(f64::INFINITY, f64::min);
        let crossing = (edge / self.problem.reference.speed).min(edge * edge / self.controls.nu);
        if step >= SHORTEST_STEP * crossing {
            return Ok(());
        }
        Err(Error::input(format!(
            "{name} is {}, so short a time that rounding errors would swamp the forces; the flow takes \
             about {} to cross the smallest cell, so give a time nearer to that",
            significant(step, 6),
            significant(crossing, 2)
        )))
    }

    /// Brings `problem.motion` up to date with the motion's input, the definitions and the mesh.
    pub(super) fn evaluate_motion(&mut self) -> Located<()> {
        let Some(motion) = &self.motion else { return Ok(()) };
        let geometry = self.domain.geometry.as_deref();
        motion.apply_to(&mut self.problem, self.defines.compiled(), geometry)
    }
}
