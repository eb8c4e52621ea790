//! Advected noise, after Neyret (2003). Each of two layers drifts until it is too distorted, and
//! restarts while the other one shows.

use std::f32::consts::PI;

use glam::{IVec2, UVec2, Vec2};

use super::lattice::Lattice;

/// A layer ages by at most this fraction of its life in a frame. A design choice: it is then seen
/// in seven frames or more, and does not flicker.
const MAX_AGEING: f64 = 0.15;

#[derive(Clone)]
pub struct Noise {
    /// The offset from each point to where its fluid was when the layer began.
    drifts: [Lattice<Vec2>; 2],
    /// The age of the first layer, in lifetimes. The second is half a lifetime ahead.
    phase: f64,
    size: Vec2,
    pitch: f32,
}

impl Noise {
    pub fn still(size: Vec2, pitch: f32) -> Self {
        let drifts = [(); 2].map(|()| Lattice::new(size, pitch, |_| Vec2::ZERO));
        Self { drifts, phase: 0.0, size, pitch }
    }

    fn age(&self, layer: usize) -> f64 {
        self.phase + 0.5 * layer as f64
    }

    /// `origin` gives where the fluid at a place was in the last frame.
    pub fn advect(&mut self, lifetimes: f64, origin: impl Fn(Vec2) -> Vec2) {
        let origins = Lattice::new(self.size, self.pitch, origin);
        let earlier = [0, 1].map(|layer| self.age(layer).floor());
        self.phase += lifetimes.min(MAX_AGEING);
        for (layer, earlier) in earlier.into_iter().enumerate() {
            let (is_new, mut origins) = (self.age(layer).floor() > earlier, origins.values.iter());
            self.drifts[layer] = Lattice::new(self.size, self.pitch, |at| match origins.next() {
                Some(&origin) if !is_new => origin - at + self.drifts[layer].at(origin),
                _ => Vec2::ZERO,
            });
        }
    }

    /// Row by row, with blobs `grain` pixels wide. The pattern is `offset` pixels from the image.
    pub fn image(&self, grain: f32, offset: Vec2) -> Vec<f32> {
        let size = self.size.as_uvec2();
        let mut image = vec![0.0; size.element_product() as usize];
        for (layer, drift) in self.drifts.iter().enumerate() {
            // The squares of the two weights add to 1, which keeps the contrast.
            let weight = (PI * self.age(layer).fract() as f32).sin();
            let seed = (2 * self.age(layer) as u32).wrapping_add(layer as u32);
            for (y, row) in
                (0..).zip(image.chunks_exact_mut(size.x as usize)).filter(|_| weight > 0.0)
            {
                for (x, value) in (0..).zip(row) {
                    let at = UVec2::new(x, y).as_vec2() + 0.5;
                    *value += weight * value_noise((at + drift.at(at) + offset) / grain, seed);
                }
            }
        }
        image
    }
}

/// Value noise: random values from −1 to 1 at integer points, interpolated bilinearly.
#[inline]
fn value_noise(at: Vec2, seed: u32) -> f32 {
    let random = |corner: IVec2| {
        let mut bits = (corner.x as u32).wrapping_mul(0x9e37_79b1)
            ^ (corner.y as u32).wrapping_mul(0x85eb_ca77);
        bits = (bits ^ bits >> 15)
            .wrapping_add(seed.wrapping_mul(0x632b_e5ab))
            .wrapping_mul(0x2c1b_3c6d);
        (bits ^ bits >> 13).wrapping_mul(0x297a_2d39) as i32 as f32 / 2f32.powi(31)
    };
    // Casting is quicker than `floor`, and the same above zero.
    let at = at.abs();
    let corner = at.as_ivec2().min(IVec2::splat(1 << 30));
    let share = at - corner.as_vec2();
    let [upper, lower] = [corner, corner + IVec2::Y]
        .map(|left| random(left) * (1.0 - share.x) + random(left + IVec2::X) * share.x);
    upper + (lower - upper) * share.y
}
