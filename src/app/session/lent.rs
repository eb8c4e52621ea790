//! The field and the overlays that a case opens with. The user's own come back after it.

use crate::case::Case;
use crate::measure::Field;
use crate::render::scene::look::{Look, Overlay, first_field, first_overlays};

#[derive(Default)]
pub struct Lent {
    /// The field that the case asked for, and the one that it replaced.
    field: Option<[Field; 2]>,
    overlays: Vec<Overlay>,
}

impl Lent {
    pub fn lend(&mut self, case: &Case, look: &mut Look) {
        self.take_back(look);
        look.panes.iter_mut().for_each(|pane| pane.locked = None);
        self.field = first_field(case)
            .map(|field| [field, std::mem::replace(&mut look.panes[0].field, field)]);
        self.overlays =
            first_overlays(case).filter(|&overlay| look.overlays.insert(overlay)).collect();
    }

    /// A field that the user has chosen since stays.
    pub fn take_back(&mut self, look: &mut Look) {
        let shown = &mut look.panes[0].field;
        if let Some([_, own]) = self.field.take().filter(|[lent, _]| lent == shown) {
            *shown = own;
        }
        self.overlays.drain(..).for_each(|overlay| _ = look.overlays.remove(&overlay));
    }
}
