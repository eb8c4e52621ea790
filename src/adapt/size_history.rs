//! The smallest target size that each triangle has had recently. A mesh that is made for those
//! sizes lasts, even in a periodic flow.

use serde::{Deserialize, Serialize};

use super::estimate::{rounded, sizes_of};
use crate::flow::Flow;
use crate::measure::{LocatedPoint, Walk, walk};
use crate::mesh::{Mesh, TriangleId};

/// A target size is kept for one to two time windows of this length, in L/U. That is longer than
/// the period of a wake.
const WINDOW: f64 = 10.0;
/// After a start or a change, the flow soon moves on, so the first window is this short and each
/// next one twice as long.
const FIRST_WINDOW: f64 = 2.5;
/// How fast a target size grows with distance as it is extended downstream.
const DOWNSTREAM_GROWTH: f64 = 0.06;
/// The range of the number of steps along that path. Each is about half a triangle long.
const MIN_PATH_STEPS: usize = 8;
const MAX_PATH_STEPS: usize = 40;

/// The adapter's state. It is stored in checkpoints, so the order of its fields must not change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SizeHistory {
    /// The size that each triangle was made for.
    pub requested: Vec<f32>,
    /// The smallest target size of each triangle in the current window, and in the one before.
    windows: [Vec<f32>; 2],
    /// The length of the current window in L/U, and how much of it was left at `time`.
    window_length: f64,
    window_left: f64,
    time: f64,
    /// The factor by which the budget has enlarged the sizes, or 1.
    pub coarsening: f64,
    /// The steps of the last error estimate and of the last remesh request.
    pub last_estimate: u64,
    pub last_request: u64,
    /// Whether the next estimate should compare the cost of the whole mesh with that of a new one.
    pub needs_review: bool,
    /// Whether the flow was steady at the last estimate.
    pub was_steady: bool,
}

impl SizeHistory {
    pub fn new(mesh: &Mesh, time: f64, steps: u64) -> Self {
        let windows = [(); 2].map(|()| vec![f32::INFINITY; mesh.triangles.len()]);
        Self {
            requested: sizes_of(mesh),
            windows,
            window_length: FIRST_WINDOW,
            window_left: FIRST_WINDOW,
            time,
            coarsening: 1.0,
            last_estimate: steps,
            last_request: steps,
            needs_review: false,
            was_steady: false,
        }
    }

    pub fn bytes(&self) -> usize {
        3 * size_of_val(&self.requested[..])
    }

    /// Whether a history from a checkpoint is valid for this mesh.
    pub fn is_valid_for(&self, mesh: &Mesh) -> bool {
        let is_valid = |sizes: &Vec<f32>| {
            sizes.len() == mesh.triangles.len() && sizes.iter().all(|&size| size > 0.0)
        };
        self.windows.iter().chain([&self.requested]).all(is_valid)
            && self.coarsening >= 1.0
            && (self.window_length + self.window_left + self.time + self.coarsening).is_finite()
    }

    /// Forgets all target sizes.
    pub fn forget(&mut self) {
        self.windows.iter_mut().for_each(|window| window.fill(f32::INFINITY));
        self.window_length = 2.0 * FIRST_WINDOW;
        self.window_left = self.window_length;
    }

    /// Sets the clock back and keeps the target sizes, for a flow that starts again.
    pub fn rewind(&mut self, time: f64, steps: u64) {
        (self.time, self.last_estimate, self.last_request, self.needs_review) =
            (time, steps, steps, false);
    }

    /// Records the target sizes of an estimate at `time`. `time_scale` is the flow's L/U.
    pub fn record(&mut self, targets: &[f32], time: f64, time_scale: f64) {
        self.window_left -= (time - std::mem::replace(&mut self.time, time)).max(0.0) / time_scale;
        if self.window_left <= 0.0 {
            self.windows.swap(0, 1);
            self.windows[0].fill(f32::INFINITY);
            self.window_length = (2.0 * self.window_length).min(WINDOW);
            self.window_left = self.window_length;
            self.needs_review = true;
        }
        self.windows[0]
            .iter_mut()
            .zip(targets)
            .for_each(|(kept, &target)| *kept = kept.min(target));
    }

    /// The smallest target size of each triangle in both windows.
    pub fn targets(&self) -> Vec<f32> {
        self.windows[0]
            .iter()
            .zip(&self.windows[1])
            .map(|(&recent, &older)| recent.min(older))
            .collect()
    }

    /// Records `size` for a triangle, and for those that its fluid will pass within the time
    /// `horizon`.
    pub fn extend_downstream(
        &mut self,
        flow: &Flow,
        id: TriangleId,
        mut size: f64,
        mut horizon: f64,
    ) {
        let mut place = LocatedPoint::within(&flow.mesh, id, flow.mesh.triangle(id).centre);
        for count in 0..MAX_PATH_STEPS {
            let index = place.triangle.index();
            self.windows[0][index] = self.windows[0][index].min(rounded(size));
            let (velocity, distance) =
                (place.velocity(flow), 0.6 * f64::from(self.requested[index]).min(3.0 * size));
            let step = distance / velocity.length();
            if count < MIN_PATH_STEPS && horizon > 0.0 && step.is_finite() {
                horizon = horizon.max(1.01 * step);
            }
            let step = step.min(horizon);
            let next = walk(&flow.mesh, place.triangle, place.point + velocity * step);
            let (Walk::Arrived(next), true) = (next, horizon > 0.0) else { return };
            (place, horizon) = (next, horizon - step);
            size += DOWNSTREAM_GROWTH * velocity.length() * step;
        }
    }

    /// Gives each new triangle the target sizes of the old triangle under its centre.
    pub fn move_onto(&mut self, old: &Mesh, new: &Mesh) {
        let mut last = TriangleId::new(0);
        let find = |triangle: &crate::mesh::Triangle| {
            last = old
                .locate_near(last, triangle.centre)
                .unwrap_or_else(|| old.nearest(triangle.centre));
            last.index()
        };
        let under: Vec<usize> = new.triangles.iter().map(find).collect();
        self.windows = self
            .windows
            .each_ref()
            .map(|window| under.iter().map(|&index| window[index]).collect());
        (self.requested, self.was_steady) = (sizes_of(new), false);
    }
}
