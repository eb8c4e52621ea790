//! Streamlines traced beside the window's thread, as they cost more than the rest of a frame.

use std::sync::Arc;
use std::thread::JoinHandle;

use glam::DVec2;

use crate::measure::Moment;
use crate::render::look::{Look, Overlay};
use crate::render::overlays::Pen;

pub type Lines = Arc<[Vec<DVec2>]>;

struct Traced {
    moment: Arc<Moment>,
    look: Look,
    pen: Pen,
    lines: Lines,
}

#[derive(Default)]
pub struct Streamlines {
    done: Option<Traced>,
    tracing: Option<JoinHandle<Traced>>,
}

impl Streamlines {
    pub fn is_tracing(&self) -> bool {
        self.tracing.is_some()
    }

    /// The newest moment that has its lines, so that field and lines always belong together.
    pub fn latest(
        &mut self,
        moment: &Arc<Moment>,
        look: &Look,
        pen: Pen,
    ) -> (Arc<Moment>, Option<Lines>) {
        if !look.has(Overlay::Streamlines) {
            *self = Self::default();
        } else {
            if let Some(finished) = self.tracing.take_if(|thread| thread.is_finished()) {
                self.done = finished.join().ok();
            }
            let is_current = |done: &Traced| {
                Arc::ptr_eq(&done.moment, moment)
                    && done.look == *look
                    && done.pen.camera == pen.camera
            };
            if !self.is_tracing() && !self.done.as_ref().is_some_and(is_current) {
                let (moment, look) = (moment.clone(), look.clone());
                let trace = move || Traced {
                    lines: pen.streamlines(&moment, &look).into(),
                    moment,
                    look,
                    pen,
                };
                self.tracing = Some(std::thread::spawn(trace));
            }
        }
        let done = self.done.as_ref().filter(|done| Arc::ptr_eq(&done.moment.case, &moment.case));
        done.map_or((moment.clone(), None), |done| (done.moment.clone(), Some(done.lines.clone())))
    }
}
