//! Edits of a case's geometry, boundary conditions and mesh.

use std::sync::Arc;

use crate::case::domain::{
    BoundarySetting, BoundedMesh, Triangulation, apply_boundaries, remeshed,
};
use crate::case::format::round_as_saved;
use crate::case::input::{
    BoundaryInput, BoundaryType, Located, LocatedError, Location, PASTED_DASH_NOTE,
};
use crate::case::model::{Case, Source};
use crate::error::{Error, Result};
use crate::flow::Scalar;
use crate::mesh::geometry::Geometry;
use crate::text::{excerpt, is_dash};

impl Case {
    /// The case meshed anew for another geometry. New bodies are walls.
    pub(crate) fn with_geometry(&self, geometry: &Geometry) -> Result<Self> {
        geometry.check().map_err(|refusal| Error::input(refusal.reason))?;
        let spins = |name: &str| geometry.bodies.iter().any(|b| b.name == name && b.spin != 0.0);
        let mut settings = self.domain.settings.clone();
        settings.retain(|s| geometry.boundary_names().any(|name| name == s.name));
        for setting in settings.iter_mut().filter(|setting| spins(&setting.name)) {
            let scalar_conditions = setting.scalar_conditions.clone();
            *setting = BoundarySetting {
                scalar_conditions,
                ..BoundarySetting::new(&setting.name, BoundaryType::Wall)
            };
        }
        settings.iter_mut().for_each(|setting| setting.smooth = false);
        let mut case = self.clone();
        case.domain.geometry = Some(Arc::new(geometry.clone()));
        (case.domain.mesh_file, case.domain.remeshed) = (None, false);
        let mut case = case.rebuilt(&settings).map_err(LocatedError::without_location)?;
        case.follow_edit(self).map_err(LocatedError::without_location)?;
        Ok(case)
    }

    /// The case with one boundary's condition replaced. A periodic boundary that loses its partner
    /// becomes a wall.
    pub(crate) fn with_boundary(&self, changed: &BoundarySetting) -> Result<Self> {
        let mut settings = self.domain.settings.clone();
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
        let given = changed.input().scalars;
        let needed = Scalar::ALL.into_iter().filter(|scalar| given[scalar.index()].is_some());
        let case = needed.fold(self.clone(), Self::with_scalar);
        let mut case = case.rebuilt(&settings).map_err(LocatedError::without_location)?;
        case.follow_edit(self).map_err(LocatedError::without_location)?;
        let scalars = changed.scalar_conditions.iter().map(|scalar| &scalar.formula);
        let mut formulas = changed.velocity.iter().chain([&changed.pressure]).chain(scalars);
        if formulas.any(|formula| formula.contains(is_dash)) {
            case.notes.push(PASTED_DASH_NOTE.into());
        }
        Ok(case)
    }

    /// The same case on a coarse, curved mesh of its outline.
    pub(crate) fn remeshed(&self) -> Result<Self> {
        let mut case = self.clone();
        let (mesh, note) = remeshed(&self.problem.mesh, self.mesh_file().is_some())?;
        // Those repairs were of the old mesh.
        let repairs: Vec<String> = self.problem.mesh.repairs.describe().collect();
        case.notes.retain(|note| !repairs.contains(note));
        case.notes.push(note);
        case.problem.mesh = Arc::new(mesh);
        (case.domain.remeshed, case.domain.refinements) = (true, 0);
        Ok(case)
    }

    /// The same case with each triangle split in four, `levels` times.
    pub fn refined(&self, levels: usize) -> Result<Self> {
        let mut case = self.clone();
        if levels > 0 {
            case.problem.mesh = Arc::new(self.problem.mesh.refined_by(levels)?);
            case.domain.refinements += levels;
        }
        Ok(case)
    }

    /// Makes the mesh and the conditions again, from the mesh file or geometry and these settings.
    /// The result is another flow, so the old description and exact solution are dropped.
    fn rebuilt(mut self, settings: &[BoundarySetting]) -> Located<Self> {
        let inputs: Vec<BoundaryInput> = settings.iter().map(BoundarySetting::input).collect();
        let mut notes = Vec::new();
        let triangulation = self.triangulation(settings, &mut notes)?;
        let (names, reference) = (self.defines.compiled(), self.problem.reference);
        let BoundedMesh { mesh, conditions, scalar_conditions, domain } =
            apply_boundaries(&triangulation, inputs, names, reference, Location::default())?;
        notes.extend(mesh.repairs.describe());

        let earlier = std::mem::replace(&mut self.domain, domain);
        (self.problem.mesh, self.problem.conditions, self.notes) = (mesh, conditions, notes);
        for (setup, conditions) in self.problem.scalars.iter_mut().zip(scalar_conditions) {
            if let Some(setup) = setup {
                setup.conditions = conditions;
            }
        }
        (self.builtin, self.exact, self.exact_temperature) = (None, None, None);
        self.description.clear();
        self.source = Source { document: self.source.document, ..Source::default() };

        let case = if earlier.remeshed { self.remeshed()? } else { self };
        let mut case = case.refined(earlier.refinements)?;
        case.evaluate_motion()?;
        let mesh = &case.problem.mesh;
        for probe in case.probes.extract_if(.., |probe| mesh.locate(probe.at).is_none()) {
            let name = excerpt(&probe.name);
            case.notes.push(format!("removed the probe `{name}`, which is no longer in the fluid"));
        }
        Ok(case)
    }

    fn triangulation(
        &self,
        settings: &[BoundarySetting],
        notes: &mut Vec<String>,
    ) -> Located<Triangulation> {
        let location = Location::default();
        if let Some(bytes) = self.mesh_file() {
            let walls = settings.iter().filter(|setting| setting.kind.is_impermeable());
            let walls: Vec<&str> = walls.map(|setting| setting.name.as_str()).collect();
            return Triangulation::read("mesh", bytes.clone(), location, &walls, notes);
        }
        let mut geometry = self.geometry().expect("a case has a mesh file or a geometry").clone();
        geometry.bodies.iter_mut().try_for_each(round_as_saved)?;
        let periodic = settings.iter().filter(|setting| setting.kind == BoundaryType::Periodic);
        let periodic: Vec<&str> = periodic.flat_map(|s| [&*s.name, s.partner.trim()]).collect();
        Triangulation::generate(geometry, location, &periodic, notes)
    }
}
