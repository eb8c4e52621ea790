//! What the panels need to know of a case's bodies, found once for each case.

use crate::case::{Case, SpringNumbers};
use crate::mesh::geometry::Shape;

#[derive(Clone, Copy, Default)]
pub struct BodyInfo {
    /// The bodies move, or could.
    pub can_move: bool,
    pub springs: Option<SpringNumbers>,
    /// They are slender, and lie along the stream.
    pub is_wing: bool,
    pub is_one_cylinder: bool,
}

impl BodyInfo {
    pub fn of(case: &Case) -> Self {
        let bodies = case.geometry().map_or(&[][..], |geometry| &geometry.bodies);
        Self {
            can_move: case.problem.motion.is_some()
                || case.exact.is_none() && case.default_freedom() == Some(1),
            springs: case.spring_numbers(),
            is_wing: case
                .problem
                .body_bounds()
                .is_some_and(|[low, high]| high.y - low.y < 0.5 * (high.x - low.x)),
            is_one_cylinder: matches!(bodies, [body] if body.shape == Shape::Circle),
        }
    }
}
