//! Massless particles that the flow carries through simulated time.

use glam::{DAffine2, DVec2};

use super::carrier::Carrier;
use crate::flow::Flow;
use crate::measure::place::Place;
use crate::measure::region::Region;
use crate::mesh::Mesh;
use crate::solver::Condition;

const PUFF: usize = 400;
/// Puffs may add this many tracers to the steady supply; beyond it the oldest go.
const MOST_RELEASED: usize = 20 * PUFF;

/// A steady supply of tracers, all over a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Supply {
    /// A tracer that leaves it is dropped.
    pub region: Region,
    pub count: usize,
    /// How long a tracer lives, in simulated time.
    pub lifetime: f64,
}

#[derive(Clone, Default)]
pub struct Tracers {
    supply: Option<Supply>,
    /// Oldest first.
    supplied: Vec<Place>,
    released: Vec<Place>,
    /// How many the supply has given, and the fraction that it owes.
    given: usize,
    owed: f64,
    /// How far the region has travelled with the bodies since the last advance.
    travelled: DVec2,
}

/// Point `index` of the R2 sequence, which fills the unit square evenly.
fn scattered(index: usize) -> DVec2 {
    (DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2) * index as f64 + 0.5).fract()
}

impl Tracers {
    pub fn is_idle(&self) -> bool {
        self.supply.is_none() && self.released.is_empty()
    }

    pub fn points(&self) -> Vec<DVec2> {
        self.supplied.iter().chain(&self.released).map(|place| place.point).collect()
    }

    /// The tracers appear at once, unless the region has only moved on a little with the bodies.
    pub fn set_supply(&mut self, mesh: &Mesh, supply: Option<Supply>) {
        let is_near = |(old, new): (Supply, Supply)| {
            let off = (old.region.min - new.region.min)
                .abs()
                .max((old.region.max - new.region.max).abs());
            old.count == new.count && off.cmplt(0.1 * new.region.size()).all() && off != DVec2::ZERO
        };
        let both = std::mem::replace(&mut self.supply, supply).zip(supply);
        if let Some((old, new)) = both.filter(|&both| is_near(both) && mesh.is_placed()) {
            self.travelled += new.region.centre() - old.region.centre();
            return;
        }
        self.supplied.clear();
        if let Some(supply) = supply {
            let places = (0..supply.count).filter_map(|_| self.next_place(mesh, &supply));
            self.supplied = places.collect();
        }
    }

    /// Drops every tracer and starts the supply again.
    pub fn restart(&mut self, mesh: &Mesh) {
        self.released.clear();
        self.set_supply(mesh, self.supply);
    }

    /// Adds a round puff.
    pub fn release(&mut self, mesh: &Mesh, centre: DVec2, radius: f64) {
        let point = |u: DVec2| {
            centre + DVec2::from_angle(u.x * std::f64::consts::TAU) * radius * u.y.sqrt()
        };
        self.released.extend((0..PUFF).filter_map(|k| Place::of(mesh, point(scattered(k)))));
        self.released.drain(..self.released.len().saturating_sub(MOST_RELEASED));
    }

    /// Keeps the tracers that are still in the fluid of a new mesh.
    pub fn move_onto(&mut self, mesh: &Mesh) {
        for places in [&mut self.supplied, &mut self.released] {
            *places = places.iter().filter_map(|place| Place::of(mesh, place.point)).collect();
        }
    }

    /// Moves them along with their mesh.
    pub fn travel(&mut self, by: DAffine2) {
        self.supplied.iter_mut().chain(&mut self.released).for_each(|place| place.travel(by));
    }

    fn next_place(&mut self, mesh: &Mesh, supply: &Supply) -> Option<Place> {
        self.given += 1;
        Place::of(mesh, supply.region.min + supply.region.size() * scattered(self.given))
    }

    /// Carries the tracers through `dt`, in which `flow` is the mean flow and `passing` that past the mesh.
    /// They have gone along with the mesh already; new ones have not.
    pub fn advance(&mut self, [flow, passing]: [&Flow; 2], conditions: &[Condition], dt: f64) {
        let mesh = &*flow.mesh;
        let mut carrier = Carrier::new(passing, conditions);
        self.released.retain_mut(|place| carrier.carry(place, dt).is_some());
        let Some(supply) = self.supply else { return };
        let bounds = supply.region.grown(0.02 * supply.region.size().max_element());
        self.supplied
            .retain_mut(|place| carrier.carry(place, dt).is_some() && bounds.contains(place.point));
        carrier.flow = flow;
        self.owed += supply.count as f64 * (dt / supply.lifetime).min(1.0);
        let due = self.owed as usize;
        self.owed -= due as f64;
        for k in 0..due {
            let age = dt * (due - k) as f64 / due as f64;
            let Some(mut place) = self.next_place(mesh, &supply) else { continue };
            if carrier.carry(&mut place, age).is_some() {
                self.supplied.push(place);
            }
        }
        self.supplied.drain(..self.supplied.len().saturating_sub(supply.count));
        self.replace_the_lost(&carrier, &supply, dt);
    }

    /// Keeps the count up with tracers that have just come into the region.
    fn replace_the_lost(&mut self, carrier: &Carrier, supply: &Supply, dt: f64) {
        let Region { min, max } = supply.region.grown(-1e-6 * supply.region.size().min_element());
        let corners = [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y), min];
        let density = supply.count as f64 / supply.region.size().element_product();
        let travelled = std::mem::take(&mut self.travelled);
        const GATES: usize = 64;
        for (side, gate) in (0..4).flat_map(|side| (0..GATES).map(move |gate| (side, gate))) {
            let along = (corners[side + 1] - corners[side]) / GATES as f64;
            let at = |u: DVec2| {
                Place::of(
                    &carrier.flow.mesh,
                    corners[side] + along * (gate as f64 + u.x) - travelled * u.y,
                )
            };
            let inflow = at(DVec2::X / 2.0)
                .map_or(0.0, |place| along.perp_dot(place.velocity(carrier.flow) * dt - travelled));
            self.given += 1;
            for _ in 0..(inflow * density + scattered(self.given).x).min(100.0) as usize {
                self.given += 1;
                let u = scattered(self.given);
                let Some(mut place) = at(u) else { continue };
                if carrier.carry(&mut place, dt * u.y).is_some() {
                    self.supplied.push(place);
                }
            }
        }
    }
}
