//! What the flow has needed of each triangle lately. A mesh is made for that, so that it lasts.

use serde::{Deserialize, Serialize};

use super::estimate::{rounded, sizes_of};
use crate::flow::Flow;
use crate::measure::{Place, Walk, walk};
use crate::mesh::{Mesh, TriangleId};

/// A need is kept for one to two spells of this many of the flow's own times: over a period of a wake.
const SPELL: f64 = 10.0;
/// After a start or a change the spells begin this short and double, as the flow soon moves on.
const FIRST_SPELL: f64 = 2.5;
/// How fast a size that is carried downstream grows with the distance.
const SPREAD: f64 = 0.06;
const FEWEST_STRIDES: usize = 8;
const MOST_STRIDES: usize = 40;

/// It is part of a checkpoint.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Memory {
    /// The size that each triangle was made for.
    pub asked: Vec<f32>,
    /// The smallest that it has needed in this spell, and in the one before.
    spells: [Vec<f32>; 2],
    /// The length of this spell and how much of it is left, in own times, as of `time`.
    spell: [f64; 2],
    time: f64,
    pub slack: f64,
    /// The steps at which the flow was last looked at, and at which a mesh was last ordered.
    pub looked: u64,
    pub ordered: u64,
    /// The whole mesh is to be weighed against a new one at the next look.
    pub review: bool,
    /// The flow was steady at the last look.
    pub was_steady: bool,
}

impl Memory {
    pub fn new(mesh: &Mesh, time: f64, steps: u64) -> Self {
        let spells = [(); 2].map(|()| vec![f32::INFINITY; mesh.triangles.len()]);
        let (asked, spell) = (sizes_of(mesh), [FIRST_SPELL; 2]);
        Self {
            asked,
            spells,
            spell,
            time,
            slack: 1.0,
            looked: steps,
            ordered: steps,
            review: false,
            was_steady: false,
        }
    }

    pub fn bytes(&self) -> usize {
        3 * size_of_val(&self.asked[..])
    }

    /// Whether it can have been saved on this mesh.
    pub fn fits(&self, mesh: &Mesh) -> bool {
        let is_sound = |sizes: &Vec<f32>| {
            sizes.len() == mesh.triangles.len() && sizes.iter().all(|&size| size > 0.0)
        };
        self.spells.iter().chain([&self.asked]).all(is_sound)
            && self.slack >= 1.0
            && (self.spell[0] + self.spell[1] + self.time + self.slack).is_finite()
    }

    /// Lets go of the past.
    pub fn start_afresh(&mut self) {
        self.spells.iter_mut().for_each(|spell| spell.fill(f32::INFINITY));
        self.spell = [2.0 * FIRST_SPELL; 2];
    }

    /// Keeps the needs, for a flow that starts again.
    pub fn turn_back(&mut self, time: f64, steps: u64) {
        (self.time, self.looked, self.ordered, self.review) = (time, steps, steps, false);
    }

    /// `own_time` is the flow's length over its speed.
    pub fn note(&mut self, needs: &[f32], time: f64, own_time: f64) {
        self.spell[1] -= (time - std::mem::replace(&mut self.time, time)).max(0.0) / own_time;
        if self.spell[1] <= 0.0 {
            self.spells.swap(0, 1);
            self.spells[0].fill(f32::INFINITY);
            (self.spell, self.review) = ([(2.0 * self.spell[0]).min(SPELL); 2], true);
        }
        self.spells[0].iter_mut().zip(needs).for_each(|(kept, &need)| *kept = kept.min(need));
    }

    pub fn needs(&self) -> Vec<f32> {
        self.spells[0]
            .iter()
            .zip(&self.spells[1])
            .map(|(&recent, &older)| recent.min(older))
            .collect()
    }

    /// Asks for `size` in a triangle, and wherever its fluid will be within the `horizon`.
    pub fn foresee(&mut self, flow: &Flow, id: TriangleId, mut size: f64, mut horizon: f64) {
        let mut place = Place::within(&flow.mesh, id, flow.mesh.triangle(id).centre);
        for count in 0..MOST_STRIDES {
            let index = place.triangle.index();
            self.spells[0][index] = self.spells[0][index].min(rounded(size));
            let (velocity, stride) =
                (place.velocity(flow), 0.6 * f64::from(self.asked[index]).min(3.0 * size));
            let step = stride / velocity.length();
            if count < FEWEST_STRIDES && horizon > 0.0 && step.is_finite() {
                horizon = horizon.max(1.01 * step);
            }
            let step = step.min(horizon);
            let next = walk(&flow.mesh, place.triangle, place.point + velocity * step);
            let (Walk::Arrived(next), true) = (next, horizon > 0.0) else { return };
            (place, horizon) = (next, horizon - step);
            size += SPREAD * velocity.length() * step;
        }
    }

    /// Each new triangle takes the needs of the old one under its centre.
    pub fn move_onto(&mut self, old: &Mesh, new: &Mesh) {
        let mut last = TriangleId::new(0);
        let find = |triangle: &crate::mesh::Triangle| {
            last = old
                .locate_near(last, triangle.centre)
                .unwrap_or_else(|| old.nearest(triangle.centre));
            last.index()
        };
        let under: Vec<usize> = new.triangles.iter().map(find).collect();
        self.spells =
            self.spells.each_ref().map(|spell| under.iter().map(|&index| spell[index]).collect());
        (self.asked, self.was_steady) = (sizes_of(new), false);
    }
}
