//! Changing a case and writing it out. Every change goes through the text of a case file, so
//! whatever runs can be saved, and reads back the same.

use std::sync::Arc;

use glam::DVec2;
use toml::{Table, Value};

use super::geometry::{self, pair, table_of};
use super::read::{VERSION, spelling};
use super::{BoundarySetting, BoundaryType, Case, Files, scalars};
use crate::error::{Error, Result};
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::mesh::geometry::Geometry;
use crate::solver::{Properties, ScalarCondition, ScalarSetup};
use crate::text::{excerpt, significant};

/// The table under `key`, made if need be.
pub(super) fn section<'a>(table: &'a mut Table, key: &str) -> &'a mut Table {
    let value = table.entry(key).or_insert_with(|| Table::new().into());
    value.as_table_mut().expect("the file was read, so its sections are tables")
}

fn set(table: &mut Table, key: &str, value: Option<impl Into<Value>>) {
    match value {
        Some(value) => table.insert(key.to_owned(), value.into()),
        None => table.remove(key),
    };
}

impl Case {
    /// The enclosure and bodies, if bodies can be placed in this case.
    pub(crate) fn geometry(&self) -> Option<&Geometry> {
        self.source.geometry.as_deref()
    }

    /// Each boundary's table, by the boundary's name. The mesh does not list the periodic ones.
    pub(crate) fn boundary_settings(&self) -> &[BoundarySetting] {
        &self.source.boundaries
    }

    /// The contents of its mesh file, unless it is meshed from a geometry.
    pub(crate) fn mesh_file(&self) -> Option<&Arc<[u8]>> {
        self.source.mesh_file.as_ref()
    }

    /// The case meshed anew for another geometry. New bodies are walls.
    pub(crate) fn with_geometry(&self, geometry: &Geometry) -> Result<Self> {
        geometry.check().map_err(|refusal| Error::input(refusal.reason))?;
        let spins = |name: &str| geometry.bodies.iter().any(|b| b.name == name && b.spin != 0.0);
        let mut settings = self.source.boundaries.clone();
        settings.retain(|s| geometry.boundary_names().any(|name| name == s.name));
        for setting in settings.iter_mut().filter(|setting| spins(&setting.name)) {
            let scalar_conditions = setting.scalar_conditions.clone();
            *setting = BoundarySetting {
                scalar_conditions,
                ..BoundarySetting::new(&setting.name, BoundaryType::Wall)
            };
        }
        settings.iter_mut().for_each(|setting| setting.smooth = false);
        let mut table = self.table("");
        section(&mut table, "mesh").retain(|key, _| !matches!(key, "file" | "remesh"));
        table.insert("geometry".into(), geometry::write(geometry).into());
        self.rebuilt(table, &settings)
    }

    /// The case with one boundary's table replaced. A partner that it leaves becomes a wall.
    pub(crate) fn with_boundary(&self, changed: &BoundarySetting) -> Result<Self> {
        let mut settings = self.source.boundaries.clone();
        let periodic = changed.kind == BoundaryType::Periodic;
        let is_taken = |name: &str| name == changed.name || (periodic && name == changed.partner);
        for setting in &mut settings {
            if periodic && setting.name == changed.partner {
                *setting = BoundarySetting::periodic(setting.name.clone(), changed.name.clone());
            } else if setting.kind == BoundaryType::Periodic && is_taken(&setting.partner) {
                setting.kind = BoundaryType::Wall;
            }
        }
        match settings.iter_mut().find(|setting| setting.name == changed.name) {
            Some(setting) => setting.clone_from(changed),
            None => settings.push(changed.clone()),
        }
        let exchanged =
            Scalar::ALL.into_iter().filter(|&scalar| changed.scalar_condition(scalar).is_some());
        let case = exchanged.fold(self.clone(), |case, scalar| case.with_scalar(scalar));
        case.rebuilt(case.table("mesh"), &settings)
    }

    /// The case on the same mesh with a substance, as yet uniform, if it has none. Heat rises, at Ri = 1.
    pub(crate) fn with_scalar(mut self, scalar: Scalar) -> Self {
        let (c, problem, properties) =
            (scalar.index(), &mut self.problem, &mut self.controls.properties);
        if problem.scalars[c].is_none() {
            let scalar_conditions = vec![ScalarCondition::ZeroFlux; problem.conditions.len()];
            problem.scalars[c] = Some(ScalarSetup {
                initial: Formula::constant(0.0),
                source: None,
                neutral: 0.0,
                difference: 1.0,
                conditions: scalar_conditions,
            });
            properties.diffusion[c] = Properties::default().diffusion[c];
            if scalar == Scalar::Heat {
                properties.buoyancy = DVec2::Y * problem.reference.speed / problem.reference.time();
                self.builtin = None;
            }
        }
        self
    }

    /// A case file with the present settings. If the case has a mesh file, it is `mesh_name`.
    pub(crate) fn to_toml(&self, mesh_name: &str) -> String {
        self.table(mesh_name).to_string()
    }

    /// What is said of the old flow, its exact solution and description, does not carry over.
    fn rebuilt(&self, mut table: Table, settings: &[BoundarySetting]) -> Result<Self> {
        table.insert("boundary".into(), BoundarySetting::tables(settings).into());
        table.retain(|key, _| !matches!(key, "exact" | "description" | "probe"));
        let files = Files::Held(self.source.mesh_file.clone());
        let mut case = Self::from_toml("", &table.to_string(), &files)?;
        for probe in &self.probes {
            if case.problem.mesh.locate(probe.at).is_some() {
                case.probes.push(probe.clone());
            } else {
                let name = excerpt(&probe.name);
                case.notes
                    .push(format!("removed the probe `{name}`, which is no longer in the fluid"));
            }
        }
        Ok(case)
    }

    /// The file that the case came from, with all that has changed since.
    fn table(&self, mesh_name: &str) -> Table {
        let mut table =
            table_of([("version", VERSION.into()), ("name", self.name.as_str().into())]);
        for (key, value) in self.source.text.parse::<Table>().unwrap_or_default() {
            table.entry(key).or_insert(value);
        }
        let mesh = section(&mut table, "mesh");
        set(mesh, "file", self.mesh_file().map(|_| mesh_name));
        set(mesh, "remesh", self.source.remeshed.then_some(true));
        set(mesh, "refine", Some(self.source.refinements as i64).filter(|&levels| levels > 0));
        if self.mesh_file().is_none() {
            set(&mut table, "geometry", self.geometry().map(geometry::write));
        }
        self.write_settings(&mut table);
        let probe = |probe: &super::Probe| {
            table_of([("name", probe.name.as_str().into()), ("at", pair(probe.at))])
        };
        table.insert("probe".into(), self.probes.iter().map(probe).collect::<Vec<_>>().into());
        table.retain(|key, value| {
            (key == "motion" || !value.as_table().is_some_and(Table::is_empty))
                && !value.as_array().is_some_and(Vec::is_empty)
        });
        table
    }

    fn write_settings(&self, table: &mut Table) {
        let (problem, controls) = (&self.problem, self.controls);
        let re = significant(problem.reference.reynolds(controls.nu), 8).parse().ok();
        let re = re.filter(|&re: &f64| re < 1e30 && problem.reference.viscosity(re) == controls.nu);
        let fluid = section(table, "fluid");
        fluid.remove("rayleigh");
        set(fluid, "re", re);
        set(fluid, "nu", re.is_none().then_some(controls.nu));
        for (scalar, _) in problem.present_scalars() {
            scalars::write(section(table, scalar.name()), scalar, controls.properties);
        }
        let solver = section(table, "solver");
        set(solver, "degree", Some(controls.degree as i64));
        set(solver, "theta", Some(controls.theta));
        set(solver, "t_end", self.t_end.filter(|&end| end > 0.0 && end < 1e30));
        set(solver, "dt", controls.dt);
        set(solver, "cfl", Some(problem.cfl).filter(|&cfl| cfl < 1.0));
        set(solver, "adapt", self.adaptation.level.as_ref().map(spelling));
        set(solver, "max_triangles", self.adaptation.max_triangles.map(|most| most as i64));
        set(solver, "scheme", Some(spelling(&problem.scheme)));
        set(solver, "pressure_solver", problem.pressure_solver.as_ref().map(spelling));
        set(solver, "precision", Some(spelling(&problem.precision)));
    }
}
