//! Modes that are checked against those of another degree, on a mesh that suits them.

use super::prepared::MeshChoice;
use super::{Analysis, Simulation, warnings};
use crate::error::Result;
use crate::solver::{Eigenproblem, Mode, Newton, Progress};
use crate::text::significant;

/// An eigenvalue is resolved if another degree moves it by less than this share of its size, plus this
/// share of U/L. The lower degree has most of that error, so this is the 1 % that counts as right.
const CHANGE_WITH_DEGREE: f64 = 0.01;
/// A bound on the work.
const MOST_MESHES: usize = 3;

impl Simulation {
    /// As [`Self::analyse`], and the summary then warns if the first mode is in doubt. If the mesh adapts and it
    /// `may_remesh`, the mesh is refined for the modes first.
    pub fn checked_modes(
        &mut self,
        count: usize,
        with_adjoints: bool,
        may_remesh: bool,
        progress: Progress,
    ) -> Result<Analysis> {
        let mut meshes = 0;
        loop {
            let analysis = self.analyse(count, with_adjoints, progress)?;
            let (doubt, budget) =
                (self.compare_degrees(&analysis.modes[0], progress)?, self.budget());
            let adapter = self.remeshing.adapter.as_mut();
            let Some(adapter) =
                adapter.filter(|_| doubt.is_some() && may_remesh && meshes < MOST_MESHES)
            else {
                self.mode_doubt = doubt.map(|text| (self.steps(), text));
                return Ok(analysis);
            };
            let request = adapter.request_for_mode(&self.solver, &analysis.modes[0].shape, budget);
            self.remesh(self.request_on(MeshChoice::Adapted(request)).build());
            Newton::new(&mut self.solver, progress).solve()?;
            self.record_steady();
            meshes += 1;
        }
    }

    /// The steady flow is only projected, so this sees the error of the mode itself.
    fn compare_degrees(&self, mode: &Mode, progress: Progress) -> Result<Option<String>> {
        let degree = self.controls().degree;
        let other_degree = if degree > 1 { degree - 1 } else { degree + 1 };
        let mut other = self.build_request(self.case.clone(), other_degree).build()?.solver;
        other.set_controls(self.controls())?;
        other.project_from(&self.solver)?;
        let modes = Eigenproblem::new(&mut other, progress)?.modes(2, false)?;
        let distance = |other: &Mode| (other.growth - mode.growth).hypot(other.omega - mode.omega);
        let size = mode.growth.hypot(mode.omega) + self.flow_scales().time().recip();
        if modes.iter().any(|other| distance(other) < CHANGE_WITH_DEGREE * size) {
            return Ok(None);
        }
        let [own, others] = [mode, &modes[0]].map(|mode| {
            format!("{} + {}i", significant(mode.growth, 3), significant(mode.omega, 3))
        });
        Ok(Some(format!(
            "the first mode is under-resolved: it is {own}, but {others} at degree {other_degree}, so do not trust its growth; {}",
            warnings::remedy(self)
        )))
    }
}
