//! Massless particles that the flow carries through simulated time.

use glam::{DAffine2, DVec2};

use super::advection::Advector;
use crate::flow::Flow;
use crate::measure::LocatedPoint;
use crate::measure::Region;
use crate::mesh::Mesh;
use crate::solver::Condition;

/// The tracers that one click releases. It is chosen for its appearance.
const TRACERS_PER_RELEASE: usize = 400;
/// Above this many released tracers the oldest are dropped. A design choice that bounds the cost.
const MAX_RELEASED: usize = 20 * TRACERS_PER_RELEASE;

/// A steady seeding of tracers all over a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seeding {
    /// A tracer that leaves it is dropped.
    pub region: Region,
    pub count: usize,
    /// How long a tracer lives, in simulated time.
    pub lifetime: f64,
}

#[derive(Clone, Default)]
pub struct Tracers {
    seeding: Option<Seeding>,
    /// The seeded tracers, oldest first.
    seeded: Vec<LocatedPoint>,
    released: Vec<LocatedPoint>,
    /// The index of the last point that was taken from the [`r2_sequence`].
    sequence_index: usize,
    /// The fraction of a tracer that is due, but has not been seeded yet.
    pending: f64,
    /// How far the region has moved with the bodies since the last advance.
    travelled: DVec2,
}

/// Point `index` of the R2 sequence, which fills the unit square evenly.
fn r2_sequence(index: usize) -> DVec2 {
    (DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2) * index as f64 + 0.5).fract()
}

impl Tracers {
    pub fn is_idle(&self) -> bool {
        self.seeding.is_none() && self.released.is_empty()
    }

    pub fn points(&self) -> Vec<DVec2> {
        self.seeded.iter().chain(&self.released).map(|place| place.point).collect()
    }

    /// Seeds the whole region at once, unless it has only moved a little with the bodies.
    pub fn set_seeding(&mut self, mesh: &Mesh, seeding: Option<Seeding>) {
        let is_near = |(old, new): (Seeding, Seeding)| {
            let off = (old.region.min - new.region.min)
                .abs()
                .max((old.region.max - new.region.max).abs());
            old.count == new.count && off.cmplt(0.1 * new.region.size()).all() && off != DVec2::ZERO
        };
        let both = std::mem::replace(&mut self.seeding, seeding).zip(seeding);
        if let Some((old, new)) = both.filter(|&both| is_near(both) && mesh.has_moved()) {
            self.travelled += new.region.centre() - old.region.centre();
            return;
        }
        self.seeded.clear();
        if let Some(seeding) = seeding {
            let places = (0..seeding.count).filter_map(|_| self.next_place(mesh, &seeding));
            self.seeded = places.collect();
        }
    }

    /// Drops every tracer and seeds the region again.
    pub fn restart(&mut self, mesh: &Mesh) {
        self.released.clear();
        self.set_seeding(mesh, self.seeding);
    }

    /// Releases a disc of tracers.
    pub fn release(&mut self, mesh: &Mesh, centre: DVec2, radius: f64) {
        let point = |u: DVec2| {
            centre + DVec2::from_angle(u.x * std::f64::consts::TAU) * radius * u.y.sqrt()
        };
        self.released.extend(
            (0..TRACERS_PER_RELEASE).filter_map(|k| LocatedPoint::of(mesh, point(r2_sequence(k)))),
        );
        self.released.drain(..self.released.len().saturating_sub(MAX_RELEASED));
    }

    /// Keeps the tracers that are still in the fluid of a new mesh.
    pub fn move_onto(&mut self, mesh: &Mesh) {
        for places in [&mut self.seeded, &mut self.released] {
            *places =
                places.iter().filter_map(|place| LocatedPoint::of(mesh, place.point)).collect();
        }
    }

    /// Moves the tracers with their mesh.
    pub fn move_with_mesh(&mut self, by: DAffine2) {
        self.seeded.iter_mut().chain(&mut self.released).for_each(|place| place.move_with_mesh(by));
    }

    fn next_place(&mut self, mesh: &Mesh, seeding: &Seeding) -> Option<LocatedPoint> {
        self.sequence_index += 1;
        LocatedPoint::of(
            mesh,
            seeding.region.min + seeding.region.size() * r2_sequence(self.sequence_index),
        )
    }

    /// Advects the tracers for `dt`. `flow` is the mean flow in that time, and `relative` is the
    /// same relative to the mesh. Existing tracers have already moved with the mesh, so they take
    /// `relative`; new ones take `flow`.
    pub fn advance(&mut self, [flow, relative]: [&Flow; 2], conditions: &[Condition], dt: f64) {
        let mesh = &*flow.mesh;
        let mut advector = Advector::new(relative, conditions);
        self.released.retain_mut(|place| advector.advect(place, dt).is_some());
        let Some(seeding) = self.seeding else { return };
        let bounds = seeding.region.grown(0.02 * seeding.region.size().max_element());
        self.seeded.retain_mut(|place| {
            advector.advect(place, dt).is_some() && bounds.contains(place.point)
        });
        advector.flow = flow;
        self.pending += seeding.count as f64 * (dt / seeding.lifetime).min(1.0);
        let due = self.pending as usize;
        self.pending -= due as f64;
        for k in 0..due {
            let age = dt * (due - k) as f64 / due as f64;
            let Some(mut place) = self.next_place(mesh, &seeding) else { continue };
            if advector.advect(&mut place, age).is_some() {
                self.seeded.push(place);
            }
        }
        self.seeded.drain(..self.seeded.len().saturating_sub(seeding.count));
        self.seed_inflow(&advector, &seeding, dt);
    }

    /// Seeds tracers where fluid enters the region, so that their density stays even.
    fn seed_inflow(&mut self, advector: &Advector, seeding: &Seeding, dt: f64) {
        let Region { min, max } = seeding.region.grown(-1e-6 * seeding.region.size().min_element());
        let corners = [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y), min];
        let density = seeding.count as f64 / seeding.region.size().element_product();
        let travelled = std::mem::take(&mut self.travelled);
        /// The inflow is sampled on this many segments of each side. A design choice: more follow a
        /// narrow jet better, and take longer.
        const SEGMENTS_PER_SIDE: usize = 64;
        for (side, segment) in
            (0..4).flat_map(|side| (0..SEGMENTS_PER_SIDE).map(move |segment| (side, segment)))
        {
            let along = (corners[side + 1] - corners[side]) / SEGMENTS_PER_SIDE as f64;
            let at = |u: DVec2| {
                LocatedPoint::of(
                    &advector.flow.mesh,
                    corners[side] + along * (segment as f64 + u.x) - travelled * u.y,
                )
            };
            let inflow = at(DVec2::X / 2.0).map_or(0.0, |place| {
                along.perp_dot(place.velocity(advector.flow) * dt - travelled)
            });
            self.sequence_index += 1;
            for _ in 0..(inflow * density + r2_sequence(self.sequence_index).x).min(100.0) as usize
            {
                self.sequence_index += 1;
                let u = r2_sequence(self.sequence_index);
                let Some(mut place) = at(u) else { continue };
                if advector.advect(&mut place, dt * u.y).is_some() {
                    self.seeded.push(place);
                }
            }
        }
    }
}
