//! Studies that would hold up a frame are made beside the window's thread.

use std::sync::Arc;
use std::thread::JoinHandle;

use crate::measure::Snapshot;
use crate::render::scene::look::Look;
use crate::render::scene::overlays::Pen;
use crate::render::scene::study::{Studies, Study};

/// The size of the flow texture. A design choice, which trades its sharpness for the time to
/// compute it.
const MOST_TEXELS: f32 = 7e5;

#[derive(Default)]
pub struct Background {
    /// Of the live flow, and of the pinned one.
    studies: [Studies; 2],
    shown: Vec<Arc<Study>>,
    working: Option<JoinHandle<[Studies; 2]>>,
}

impl Background {
    pub fn is_busy(&self) -> bool {
        self.working.is_some()
    }

    /// Of the newest snapshots that have been studied, so that a field and its lines always belong
    /// together.
    pub fn latest(&mut self, snapshots: &[Arc<Snapshot>], look: &Look, pen: Pen) -> &[Arc<Study>] {
        if let Some(finished) = self.working.take_if(|thread| thread.is_finished()) {
            self.take(finished.join().unwrap_or_default());
        }
        if !self.is_busy() {
            let mut studies = std::mem::take(&mut self.studies);
            studies[snapshots.len()..].fill_with(Studies::default);
            let is_quick = studies
                .iter()
                .zip(snapshots)
                .all(|(own, snapshot)| own.is_quick(snapshot, look, pen.camera));
            let (snapshots, look) = (snapshots.to_vec(), look.clone());
            let work = move || {
                for (own, snapshot) in studies.iter_mut().zip(&snapshots) {
                    own.of(snapshot, &look, pen, MOST_TEXELS);
                }
                studies
            };
            if is_quick { self.take(work()) } else { self.working = Some(std::thread::spawn(work)) }
        }
        &self.shown
    }

    fn take(&mut self, studies: [Studies; 2]) {
        self.shown = studies.iter().filter_map(Studies::last).cloned().collect();
        self.studies = studies;
    }
}
