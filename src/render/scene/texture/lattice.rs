//! Values on a square lattice over an image, with bilinear interpolation.

use std::ops::{Add, Mul, Sub};

use glam::{UVec2, Vec2};

#[derive(Clone)]
pub struct Lattice<T> {
    /// Nodes per pixel.
    density: f32,
    counts: UVec2,
    pub values: Vec<T>,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Lattice<T> {
    /// Nodes `pitch` apart, from the corner of an image of `size` to past its far sides.
    pub fn new(size: Vec2, pitch: f32, mut value: impl FnMut(Vec2) -> T) -> Self {
        let counts = (size / pitch).as_uvec2() + 2;
        let nodes = (0..counts.y).flat_map(|y| (0..counts.x).map(move |x| UVec2::new(x, y)));
        let values = nodes.map(|node| value(node.as_vec2() * pitch)).collect();
        Self { density: pitch.recip(), counts, values }
    }

    #[inline]
    pub fn at(&self, point: Vec2) -> T {
        let point = (point * self.density).max(Vec2::ZERO);
        let node = point.as_uvec2().min(self.counts - 2);
        let share = (point - node.as_vec2()).min(Vec2::ONE);
        let first = (node.y * self.counts.x + node.x) as usize;
        let [upper, lower] = [first, first + self.counts.x as usize]
            .map(|left| self.values[left] + (self.values[left + 1] - self.values[left]) * share.x);
        upper + (lower - upper) * share.y
    }
}
