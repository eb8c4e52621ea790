//! Studies that would hold up a frame are made beside the window's thread.

use std::sync::Arc;
use std::thread::JoinHandle;

use crate::measure::Snapshot;
use crate::render::scene::appearance::Appearance;
use crate::render::scene::frame_data::{FrameCache, FrameData};
use crate::render::scene::overlays::Pen;

/// The size of the flow texture. A design choice, which trades its sharpness for the time to
/// compute it.
const MOST_TEXELS: f32 = 7e5;

#[derive(Default)]
pub struct Background {
    /// Of the live flow, and of the pinned one.
    frame_cache: [FrameCache; 2],
    shown: Vec<Arc<FrameData>>,
    working: Option<JoinHandle<[FrameCache; 2]>>,
}

impl Background {
    pub fn is_busy(&self) -> bool {
        self.working.is_some()
    }

    /// Of the newest snapshots that have been studied, so that a field and its lines always belong
    /// together.
    pub fn latest(
        &mut self,
        snapshots: &[Arc<Snapshot>],
        appearance: &Appearance,
        pen: Pen,
    ) -> &[Arc<FrameData>] {
        if let Some(finished) = self.working.take_if(|thread| thread.is_finished()) {
            self.take(finished.join().unwrap_or_default());
        }
        if !self.is_busy() {
            let mut frame_cache = std::mem::take(&mut self.frame_cache);
            frame_cache[snapshots.len()..].fill_with(FrameCache::default);
            let is_quick = frame_cache
                .iter()
                .zip(snapshots)
                .all(|(own, snapshot)| own.is_quick(snapshot, appearance, pen.camera));
            let (snapshots, appearance) = (snapshots.to_vec(), appearance.clone());
            let work = move || {
                for (own, snapshot) in frame_cache.iter_mut().zip(&snapshots) {
                    own.of(snapshot, &appearance, pen, MOST_TEXELS);
                }
                frame_cache
            };
            if is_quick { self.take(work()) } else { self.working = Some(std::thread::spawn(work)) }
        }
        &self.shown
    }

    fn take(&mut self, frame_cache: [FrameCache; 2]) {
        self.shown = frame_cache.iter().filter_map(FrameCache::last).cloned().collect();
        self.frame_cache = frame_cache;
    }
}
