//! The field and the overlays that a case opens with. The user's own choices return after it.

use crate::case::Case;
use crate::measure::Field;
use crate::render::scene::look::{Look, Overlay, first_field, first_overlays};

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
    pub fn apply(&mut self, case: &Case, look: &mut Look) {
        self.revert(look);
        look.panes.iter_mut().for_each(|pane| pane.locked = None);
        self.field = first_field(case).map(|of_case| ReplacedField {
            of_case,
            of_user: std::mem::replace(&mut look.panes[0].field, of_case),
        });
        self.overlays =
            first_overlays(case).filter(|&overlay| look.overlays.insert(overlay)).collect();
    }

    /// A field that the user has chosen since stays.
    pub fn revert(&mut self, look: &mut Look) {
        let shown = &mut look.panes[0].field;
        if let Some(replaced) = self.field.take().filter(|field| field.of_case == *shown) {
            *shown = replaced.of_user;
        }
        self.overlays.drain(..).for_each(|overlay| _ = look.overlays.remove(&overlay));
    }
}
