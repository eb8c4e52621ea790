//! The flow texture: `noise` that moves with the fluid, smeared along the streamlines
//! (`convolution`).

mod convolution;
mod lattice;
mod noise;

use glam::{DVec2, UVec2, Vec2};

use super::overlays::Pen;
use super::solids::Outlines;
use crate::flow::Flow;
use crate::measure::{PointLocator, Snapshot};
use crate::render::drawing::camera::Camera;
use crate::render::drawing::colour::{Rgba, mixed};
use crate::render::drawing::marks::spans;
use lattice::Lattice;
use noise::Noise;

/// The width of a streak, in points. This and the next five constants are chosen for their
/// appearance.
const STREAK_WIDTH: f32 = 1.4;
/// Half the length of a streak, in points.
const STREAK_HALF_LENGTH: f32 = 26.0;
/// The spacing at which the velocity is sampled, in points.
const LATTICE_SPACING: f32 = 4.0;
/// How far the rms speed carries a layer of noise in its life, in points.
const NOISE_TRAVEL: f32 = 160.0;
/// The rms of the texture, where ±1 is its lightest and its darkest.
const CONTRAST: f32 = 0.42;
/// The opacity of white and of black at those ends. shaders/texture.wgsl has the same.
const OPACITY: [f32; 2] = [0.34, 0.36];
/// Below this fraction of the reference speed, which is the rounding of f32, the fluid is at rest
/// and gets no texture.
const REST_SPEED: f64 = 1e-7;

/// How much lighter or darker the field is made.
pub struct Texture {
    /// The texture has one texel for each pixel of this view.
    pub camera: Camera,
    /// From −127 to 127, row by row.
    pub texels: Vec<i8>,
}

impl Texture {
    /// Lightens and darkens `pixels`, which are those of `camera`.
    pub fn shade(&self, pixels: &mut [Rgba], camera: Camera) {
        let size = self.camera.size.as_uvec2();
        let texel = |at: Vec2| {
            let at = at.as_uvec2().min(size - 1);
            f32::from(self.texels[(at.y * size.x + at.x) as usize]) / 127.0
        };
        // Texels count from the middle of the first.
        let corner = self.camera.to_pixel(camera.to_plane(Vec2::splat(0.5))) - 0.5;
        let ratio = (self.camera.zoom() / camera.zoom()).as_vec2();
        for (y, row) in (0..).zip(pixels.chunks_exact_mut(camera.size.x as usize)) {
            for (x, pixel) in (0..).zip(row).filter(|(_, pixel)| pixel[3] > 0) {
                let at = corner + UVec2::new(x, y).as_vec2() * ratio;
                let value = bilinear(at, texel);
                let (end, opacity) = if value > 0.0 { (255, OPACITY[0]) } else { (0, -OPACITY[1]) };
                *pixel = mixed(*pixel, [end; 4], value * opacity);
            }
        }
    }
}

/// Bilinear interpolation between the four integer points round `at`.
fn bilinear(at: Vec2, value: impl Fn(Vec2) -> f32) -> f32 {
    let share = at.max(Vec2::ZERO) - at.as_uvec2().as_vec2();
    let [upper, lower] = [at, at + Vec2::Y]
        .map(|left| value(left) * (1.0 - share.x) + value(left + Vec2::X) * share.x);
    upper + (lower - upper) * share.y
}

/// Keeps the noise from one frame to the next.
#[derive(Clone, Default)]
pub struct TextureMaker(Option<Frame>);

#[derive(Clone)]
struct Frame {
    camera: Camera,
    time: f64,
    /// The velocity in reference speeds, along the image's axes.
    velocity: Lattice<Vec2>,
    noise: Noise,
}

impl TextureMaker {
    /// The texture of `flow`, which is the snapshot's flow or its time mean. It has at most about
    /// `max_texels` texels.
    pub fn make(&mut self, snapshot: &Snapshot, flow: &Flow, pen: Pen, max_texels: f32) -> Texture {
        let factor = (max_texels / pen.camera.size.element_product()).sqrt().min(1.0);
        let (camera, point) = (pen.camera.scaled(factor), (pen.scale * factor).max(0.8));
        let (size, unit) = (camera.size.as_uvec2(), snapshot.case.problem.reference.speed);
        let (mut locator, axes) =
            (PointLocator::new(&flow.mesh), camera.zoom() / (camera.pixels_per_unit * unit));
        let velocity = Lattice::new(camera.size, LATTICE_SPACING * point, |pixel| {
            let place = locator.find(camera.to_plane(pixel));
            (place.map_or(DVec2::ZERO, |place| place.velocity(flow)) * axes).as_vec2()
        });
        let last = self.0.take().filter(|last| last.camera == camera && last.time <= snapshot.time);
        let noise = last.map_or_else(
            || Noise::still(camera.size, LATTICE_SPACING * point),
            |last| {
                let pixels = (snapshot.time - last.time) * unit * camera.pixels_per_unit;
                last.advected(&velocity, pixels as f32, point)
            },
        );
        let mut fluid = vec![false; size.element_product() as usize];
        for (row, columns) in spans(&Outlines::new(&snapshot.problem(), camera).fluid, size) {
            fluid[(row * size.x) as usize..][columns.start as usize..columns.end as usize]
                .fill(true);
        }
        // The pattern is fixed in the plane, so that it pans with the view.
        let offset = (camera.centre * camera.zoom() + 32_768.0).rem_euclid(DVec2::splat(65_536.0));
        let image = noise.image(STREAK_WIDTH * point, offset.as_vec2());
        let sums = convolution::convolve(
            &image,
            &fluid,
            size,
            &velocity,
            REST_SPEED as f32,
            (STREAK_HALF_LENGTH * point) as usize,
        );
        let moving = sums.iter().filter(|&&sum| sum != 0.0);
        let (squares, count) =
            moving.fold((0.0, 0.0), |(all, count), &sum| (all + f64::from(sum * sum), count + 1.0));
        let gain = 127.0 * CONTRAST / (squares / count).sqrt() as f32;
        self.0 = Some(Frame { camera, time: snapshot.time, velocity, noise });
        Texture { camera, texels: sums.iter().map(|sum| ((sum * gain) as i8).max(-127)).collect() }
    }
}

impl Frame {
    /// The noise at a later time, by which the reference speed has covered this many `pixels`.
    fn advected(mut self, velocity: &Lattice<Vec2>, pixels: f32, point: f32) -> Noise {
        let moving = velocity
            .values
            .iter()
            .map(|velocity| velocity.length_squared())
            .filter(|&square| square > 0.0);
        let rms_travel =
            (moving.clone().sum::<f32>() / moving.count().max(1) as f32).sqrt() * pixels / point;
        let steps = (rms_travel / (2.0 * LATTICE_SPACING)).ceil().clamp(1.0, 5.0);
        self.velocity
            .values
            .iter_mut()
            .zip(&velocity.values)
            .for_each(|(then, now)| *then = then.midpoint(*now));
        let back = |at: Vec2, _| {
            at - self.velocity.at(at - self.velocity.at(at) * (0.5 * pixels / steps))
                * (pixels / steps)
        };
        self.noise
            .advect(f64::from(rms_travel / NOISE_TRAVEL), |at| (0..steps as usize).fold(at, back));
        self.noise
    }
}
