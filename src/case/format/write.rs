//! Writing a case file.

use toml::{Table, Value};

use super::read::VERSION;
use super::values::{entry, pair, table_of};
use super::{boundaries, geometry, motion, scalars};
use crate::case::input::LARGEST_NUMBER;
use crate::case::model::{Case, Probe};
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::keyword::Keyword;
use crate::text::significant;

/// The table under `key`, made if need be.
fn section<'a>(table: &'a mut Table, key: &str) -> &'a mut Table {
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
    /// A case file that reads back as this case. If the case has a mesh file, it is `mesh_name`.
    ///
    /// Whatever can be edited is written from the typed case. The other keys, such as `[initial]`
    /// and `[view]`, are copied from the file that was opened.
    pub(crate) fn to_toml(&self, mesh_name: &str) -> String {
        let mut table =
            table_of([("version", VERSION.into()), ("name", self.name.as_str().into())]);
        for (key, value) in self.source.document.iter() {
            table.entry(key).or_insert_with(|| value.clone());
        }
        self.write_domain(&mut table, mesh_name);
        self.write_reference(section(&mut table, "reference"));
        self.write_settings(&mut table);
        set(
            &mut table,
            "description",
            Some(self.description.as_str()).filter(|text| !text.is_empty()),
        );
        set(&mut table, "define", Some(table_of(self.defines.entries().iter().map(entry))));
        set(&mut table, "motion", self.motion.as_ref().map(motion::write));
        // An edit may have made the exact solution wrong, and removed it.
        section(&mut table, "exact").retain(|key, _| match key {
            "temperature" => self.exact_temperature.is_some(),
            _ => self.exact.is_some(),
        });
        let probe = |probe: &Probe| {
            table_of([("name", probe.name.as_str().into()), ("at", pair(probe.at))])
        };
        table.insert("probe".into(), self.probes.iter().map(probe).collect::<Vec<_>>().into());
        // An empty [motion] still lets the user drag the bodies.
        table.retain(|key, value| {
            (key == "motion" || !value.as_table().is_some_and(Table::is_empty))
                && !value.as_array().is_some_and(Vec::is_empty)
        });
        table.to_string()
    }

    fn write_domain(&self, table: &mut Table, mesh_name: &str) {
        let mesh = section(table, "mesh");
        set(mesh, "file", self.mesh_file().map(|_| mesh_name));
        set(mesh, "remesh", self.domain.remeshed.then_some(true));
        set(mesh, "refine", Some(self.domain.refinements as i64).filter(|&levels| levels > 0));
        if self.mesh_file().is_none() {
            set(table, "geometry", self.geometry().map(geometry::write));
        }
        set(table, "boundary", Some(boundaries::write(&self.domain.inputs)));
    }

    /// A value that no edit has changed stays as it is written, which may be as a formula.
    fn write_reference(&self, table: &mut Table) {
        let (reference, heat) = (self.problem.reference, self.problem.scalar(Scalar::Heat));
        let difference = heat.map(|heat| ("temperature", heat.difference));
        for (key, value) in
            [("length", reference.length), ("speed", reference.speed)].into_iter().chain(difference)
        {
            let written = match table.get(key) {
                None => Some(1.0),
                Some(Value::Integer(number)) => Some(*number as f64),
                Some(Value::String(text)) => {
                    Formula::parse(text).ok().and_then(|f| f.as_constant())
                }
                Some(other) => other.as_float(),
            };
            if written != Some(value) {
                table.insert(key.into(), value.into());
            }
        }
    }

    fn write_settings(&self, table: &mut Table) {
        let (problem, controls) = (&self.problem, self.controls);
        // A round Re is easier to read than ν, but it must give ν back to the last bit.
        let re = significant(problem.reference.reynolds(controls.nu), 8).parse().ok();
        let re = re.filter(|&re: &f64| {
            re < LARGEST_NUMBER && problem.reference.viscosity(re) == controls.nu
        });
        let fluid = section(table, "fluid");
        fluid.remove("rayleigh");
        set(fluid, "re", re);
        set(fluid, "nu", re.is_none().then_some(controls.nu));
        for (scalar, _) in problem.present_scalars() {
            scalars::write(
                section(table, scalar.name()),
                scalar,
                controls.properties,
                self.buoyancy_direction,
            );
        }
        let solver = section(table, "solver");
        set(solver, "degree", Some(controls.degree as i64));
        set(solver, "theta", Some(controls.theta));
        set(solver, "t_end", self.t_end.filter(|&end| end > 0.0 && end < LARGEST_NUMBER));
        set(solver, "dt", controls.dt);
        set(solver, "cfl", Some(problem.cfl).filter(|&cfl| cfl < 1.0));
        set(solver, "adapt", self.adaptation.level.map(Keyword::name));
        set(solver, "max_triangles", self.adaptation.max_triangles.map(|most| most as i64));
        set(solver, "scheme", Some(problem.scheme.name()));
        set(solver, "pressure_solver", problem.pressure_solver.map(Keyword::name));
        set(solver, "precision", Some(problem.precision.name()));
    }
}
