//! The settings that the window chooses for a case that does not give them.

use crate::case::adaptation::Level;
use crate::case::model::Case;
use crate::solver::Precision;

impl Case {
    /// Turns mesh adaptation on, unless the case says otherwise. It stays off where the user has
    /// chosen the mesh or the time step deliberately. A bare mesh also gets mixed precision.
    pub(crate) fn for_window(mut self) -> Self {
        let is_chosen = self.domain.refinements > 0
            || self.controls.dt.is_some()
            || !self.problem.scheme.method().supports_adaptation
            || self.has_slow_mesh();
        self.adaptation.level.get_or_insert(if is_chosen { Level::Off } else { Level::Normal });
        if self.source.is_bare && self.source.keys.iter().all(|key| key.path != "solver.precision")
        {
            self.problem.precision = Precision::Mixed;
        }
        self
    }

    /// Whether its mesh file was made for a solver of low order, with many or very small cells.
    pub(crate) fn has_slow_mesh(&self) -> bool {
        /// The cost of one L/U of flow grows with the triangles times L over the smallest height. A
        /// design choice: 50 times the street's cost, which is 6,000.
        const SLOW: f64 = 3e5;
        let mesh = &*self.problem.mesh;
        let height = |[a, b, c]: [glam::DVec2; 3]| {
            (b - a).perp_dot(c - a) / a.distance(b).max(b.distance(c)).max(c.distance(a))
        };
        let smallest =
            mesh.triangle_ids().map(|id| height(mesh.corners(id))).fold(f64::INFINITY, f64::min);
        let is_own = self.builtin.is_some()
            || self.mesh_file().is_none()
            || self.domain.remeshed
            || self.domain.refinements > 0;
        !is_own && mesh.triangles.len() as f64 * self.problem.reference.length > SLOW * smallest
    }
}
