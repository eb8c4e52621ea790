//! The field and the overlays that a case opens with. The user's own choices return after it.

use crate::case::Case;
use crate::measure::Field;
use crate::render::scene::appearance::{Appearance, Overlay, default_field, default_overlays};

/// What the present case has changed in the user's look.
#[derive(Default)]
pub struct CaseLook {
    field: Option<ReplacedField>,
    overlays: Vec<Overlay>,
}

struct ReplacedField {
    of_case: Field,
    of_user: Field,
}

impl CaseLook {
    pub fn apply(&mut self, case: &Case, appearance: &mut Appearance) {
        self.revert(appearance);
        appearance.panes.iter_mut().for_each(|pane| pane.locked = None);
        self.field = default_field(case).map(|of_case| ReplacedField {
            of_case,
            of_user: std::mem::replace(&mut appearance.panes[0].field, of_case),
        });
        self.overlays =
            default_overlays(case).filter(|&overlay| appearance.overlays.insert(overlay)).collect();
    }

    /// A field that the user has chosen since stays.
    pub fn revert(&mut self, appearance: &mut Appearance) {
        let shown = &mut appearance.panes[0].field;
        if let Some(replaced) = self.field.take().filter(|field| field.of_case == *shown) {
            *shown = replaced.of_user;
        }
        self.overlays.drain(..).for_each(|overlay| _ = appearance.overlays.remove(&overlay));
    }
}
