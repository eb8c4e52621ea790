//! The seeding of tracers and smoke that suits a view.

use glam::DVec2;

use super::appearance::{Appearance, Overlay};
use crate::case::Case;
use crate::measure::{Field, Rake, Region, Seeding};
use crate::simulation::Watch;

/// A design choice that trades the density of the picture against the time to advect it.
pub const DEFAULT_TRACERS: usize = 8000;

/// What the solver must track while the flow runs, so that `appearance` can be drawn. Smoke comes from
/// `rake`, or else from a rake upstream in `view`. `whole` is the fluid's bounding box.
pub fn watch(
    case: &Case,
    appearance: &Appearance,
    (view, whole): (Region, Region),
    count: usize,
    rake: Option<[DVec2; 2]>,
) -> Watch {
    let (mesh, reference) = (&*case.problem.mesh, case.problem.reference);
    let fluid_in_view = || {
        let region = if view.overlaps(&whole) { view.clipped_to(&whole) } else { whole };
        (region, (region.size().x / reference.speed).max(12.0 * reference.time()))
    };
    let seeding = || {
        let (region, crossing) = fluid_in_view();
        Seeding { region, count, lifetime: 4.0 * crossing }
    };
    let smoke = || {
        let (region, crossing) = fluid_in_view();
        let bodies = Region::of_bodies(mesh).into_iter().flat_map(|body| [body.min, body.max]);
        let bodies = Region::around(bodies);
        // If the bodies' first position is out of view, the camera has moved with them.
        let bodies = if bodies.overlaps(&view) {
            bodies
        } else {
            Region::centred(
                bodies.centre() + whole.centre() - Region::of(mesh).centre(),
                bodies.size(),
            )
        };
        let reach = (1.5 * bodies.size().y).max(0.4 * bodies.size().x);
        let across = Some(bodies.grown(reach)).filter(|near| near.overlaps(&region));
        let across = across.map_or(region, |near| near.clipped_to(&region));
        let x = across.min.x + 0.03 * across.size().min_element();
        let ends = rake.unwrap_or([across.min.with_x(x), across.max.with_x(x)]);
        let size = across.size().min_element().max(0.05 * region.size().x);
        Rake { ends, size, lifetime: 1.7 * crossing, max_points: 2 * count }
    };
    Watch {
        seeding: appearance.has(Overlay::Tracers).then(seeding),
        rake: appearance.has(Overlay::Smoke).then(smoke),
        mean: appearance.fields().any(Field::is_mean),
        limiting: appearance.has(Overlay::Limiting),
        probes: Vec::new(),
        view: Some(view),
    }
}
