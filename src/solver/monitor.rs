//! Whether a field has stopped changing.

use glam::DVec2;

use super::simd::Field;

/// A field is steady once, in so many steps in a row, it changes at less than this share of its size in
/// one time scale of the flow. This is the product's definition of "steady", and no tuning.
const STEADY_STEPS: u32 = 5;
const STEADY_RATE: f64 = 1e-5;
/// In mixed precision the 16-bit factors alone change a step by up to this share. That does not add
/// up, so the change is then taken over the next number of time scales.
const MIXED_NOISE: f64 = 1e-4;
const MIXED_WINDOW: f64 = 2.0;

pub struct SteadyMonitor {
    /// The last steps in a row that hardly changed the field.
    steps: u32,
    /// In mixed precision, the field as it was `elapsed` time scales ago.
    earlier: Field,
    elapsed: Option<f64>,
}

impl SteadyMonitor {
    pub fn new(rounded: &Field) -> Self {
        Self { steps: 0, earlier: rounded.clone(), elapsed: None }
    }

    pub fn is_steady(&self) -> bool {
        self.steps >= STEADY_STEPS
    }

    pub fn declare_steady(&mut self) {
        self.steps = STEADY_STEPS;
    }

    pub fn reset(&mut self) {
        (self.steps, self.elapsed) = (0, None);
    }

    /// After a step that was a `share` of the time scale. Each component has its `change` and its
    /// `size`. `rounded` is the field in single precision, and is empty in double.
    pub fn record(&mut self, change: DVec2, size: DVec2, share: f64, rounded: &Field) {
        let noise = if rounded.is_empty() { 0.0 } else { MIXED_NOISE };
        if change.cmpgt((STEADY_RATE * share + noise) * size).any() {
            self.reset();
        } else if rounded.is_empty() {
            self.steps = self.steps.saturating_add(1);
        } else if let Some(elapsed) = self.elapsed.as_mut().filter(|time| **time < MIXED_WINDOW) {
            *elapsed += share;
        } else {
            let is_steady = |elapsed: f64| {
                let change = DVec2::from(rounded.distances(&self.earlier));
                change.cmple(STEADY_RATE * elapsed * size).all()
            };
            self.steps = if self.elapsed.is_some_and(is_steady) { STEADY_STEPS } else { 0 };
            self.earlier.copy_from(rounded);
            self.elapsed = Some(share);
        }
    }
}
