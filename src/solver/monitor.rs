//! Whether the flow has stopped changing.

use glam::DVec2;

use super::simd::Field;

/// A flow is steady once so many steps change it by less than this share of its speed, in a step
/// and in its own time: L/U, or less where the walls damp it sooner.
const CALM_STEPS: u32 = 5;
const CALM_CHANGE: f64 = 1e-5;
/// In mixed precision rounding alone changes a step by up to this share. That does not add up, so
/// the change is taken over this many own times.
const NOISE: f64 = 1e-4;
const WATCH: f64 = 2.0;

pub struct SteadyMonitor {
    /// The last steps in a row that hardly changed the field.
    steps: u32,
    /// In mixed precision, the field as it was so many own times ago.
    earlier: Field,
    watched: Option<f64>,
}

impl SteadyMonitor {
    pub fn new(rounded: &Field) -> Self {
        Self { steps: 0, earlier: rounded.clone(), watched: None }
    }

    pub fn is_steady(&self) -> bool {
        self.steps >= CALM_STEPS
    }

    pub fn declare(&mut self) {
        self.steps = CALM_STEPS;
    }

    pub fn forget(&mut self) {
        (self.steps, self.watched) = (0, None);
    }

    /// After a step that was a `share` of the own time. Each component has its `change` and its `scale`.
    /// `rounded` is empty in double precision.
    pub fn note(&mut self, change: DVec2, (share, scale): (f64, DVec2), rounded: &Field) {
        let noise = if rounded.is_empty() { 0.0 } else { NOISE };
        if change.cmpgt((CALM_CHANGE * share + noise) * scale).any() {
            self.forget();
        } else if rounded.is_empty() {
            self.steps = self.steps.saturating_add(1);
        } else if let Some(watched) = self.watched.as_mut().filter(|watched| **watched < WATCH) {
            *watched += share;
        } else {
            let is_calm = |watched: f64| {
                DVec2::from(rounded.distances(&self.earlier))
                    .cmple(CALM_CHANGE * watched * scale)
                    .all()
            };
            self.steps = if self.watched.is_some_and(is_calm) { CALM_STEPS } else { 0 };
            self.earlier.copy_from(rounded);
            self.watched = Some(share);
        }
    }
}
