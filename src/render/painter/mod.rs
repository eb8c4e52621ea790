//! The pixels of a pane's field, from the GPU or from the CPU.

#[cfg(feature = "gui")]
pub mod gpu;
#[cfg(feature = "gui")]
pub mod patches;

use std::sync::{Arc, OnceLock};

use glam::{UVec2, Vec2};
use tiny_skia::Pixmap;

use crate::measure::PointLocator;
use crate::render::drawing::camera::Camera;
use crate::render::drawing::colour::Rgba;
use crate::render::page::raster::blank;
use crate::render::scene::ScenePane;
#[cfg(feature = "gui")]
use gpu::Gpu;

/// Colours are extended by this many pixels past the fluid's edge, so that the antialiased outline
/// can clip them. It covers the difference between the outline and the edge that is drawn.
const BLEED: u32 = 4;
/// With its bleed, a tile has the 2048 pixels a side that every graphics adapter allows.
const TILE: u32 = 2040;

#[derive(Clone)]
pub enum Painter {
    Cpu,
    #[cfg(feature = "gui")]
    Gpu(Box<Gpu>),
    /// The GPU if there is one, which is not looked for until it is needed.
    Best(Arc<OnceLock<Self>>),
}

impl Painter {
    pub fn best() -> Self {
        Self::Best(Arc::default())
    }

    fn find() -> Self {
        // A driver maps a gigabyte or more, and crashes if it cannot. How much cannot be foreseen.
        #[cfg(feature = "gui")]
        if crate::ulimit::tightest().is_none()
            && let Some(gpu) = Gpu::headless()
        {
            return Self::Gpu(Box::new(gpu));
        }
        Self::Cpu
    }

    /// The field's pixels, which are transparent outside the fluid. Returns none if the device
    /// fails.
    pub(super) fn pixels(&self, pane: &ScenePane, camera: Camera) -> Option<Vec<Rgba>> {
        match self {
            Self::Best(found) => found.get_or_init(Self::find).pixels(pane, camera),
            Self::Cpu => Some(sampled(pane, camera)),
            #[cfg(feature = "gui")]
            Self::Gpu(gpu) => {
                let bytes =
                    gpu.pixels(|| gpu.field_layer(pane, camera), camera.size.as_uvec2().into())?;
                Some(bytes.as_chunks().0.to_vec())
            }
        }
    }

    /// Renders `rows` rows of the field with its texture, from `top` on. Pixels far from the fluid
    /// get the `background`.
    pub fn rows(
        &self,
        pane: &ScenePane,
        camera: Camera,
        top: u32,
        rows: u32,
        background: Rgba,
    ) -> Pixmap {
        let size = UVec2::new(camera.size.x as u32, rows);
        let mut image = blank(size, Some(background));
        let starts = |end: u32| (0..end).step_by(TILE as usize);
        for start in starts(size.y).flat_map(|y| starts(size.x).map(move |x| UVec2::new(x, y))) {
            let inner = (size - start).min(UVec2::splat(TILE));
            let (corner, outer) =
                ((start + UVec2::Y * top).as_vec2() - BLEED as f32, inner + 2 * BLEED);
            let camera = camera.tile(corner, outer.as_vec2());
            let mut pixels = self.pixels(pane, camera).unwrap_or_else(|| sampled(pane, camera));
            pane.frame_data.texture.iter().for_each(|texture| texture.shade(&mut pixels, camera));
            bleed(&mut pixels, outer.x as usize);
            let targets = image.data_mut().as_chunks_mut().0.chunks_exact_mut(size.x as usize);
            let sources =
                pixels.chunks_exact(outer.x as usize).skip(BLEED as usize).take(inner.y as usize);
            for (target, source) in targets.skip(start.y as usize).zip(sources) {
                let source = &source[BLEED as usize..][..inner.x as usize];
                let pairs = target[start.x as usize..].iter_mut().zip(source);
                pairs.filter(|(_, own)| own[3] > 0).for_each(|(pixel, own)| *pixel = *own);
            }
        }
        image
    }
}

fn sampled(pane: &ScenePane, camera: Camera) -> Vec<Rgba> {
    let (snapshot, scalar_field, size) =
        (&*pane.frame_data.snapshot, pane.scalar_field(), camera.size.as_uvec2());
    let mut locator = PointLocator::new(&snapshot.flow.mesh);
    let colour = |(x, y)| match locator.find(camera.to_plane(Vec2::new(x as f32, y as f32) + 0.5)) {
        Some(place) => pane.colours.colour(scalar_field.at(snapshot, &place), x, y),
        None => Rgba::default(),
    };
    (0..size.y).flat_map(|y| (0..size.x).map(move |x| (x, y))).map(colour).collect()
}

/// Gives empty pixels the colour of a neighbour, [`BLEED`] times over.
fn bleed(pixels: &mut [Rgba], width: usize) {
    for _ in 0..BLEED {
        let filled = |at: usize| {
            let (left, right) = (
                at.checked_sub(1).filter(|_| !at.is_multiple_of(width)),
                Some(at + 1).filter(|next| !next.is_multiple_of(width)),
            );
            let neighbours =
                [left, right, at.checked_sub(width), Some(at + width)].into_iter().flatten();
            Some((
                at,
                *neighbours.filter_map(|other| pixels.get(other)).find(|other| other[3] > 0)?,
            ))
        };
        let changes: Vec<_> =
            (0..pixels.len()).filter(|&at| pixels[at][3] == 0).filter_map(filled).collect();
        changes.into_iter().for_each(|(at, colour)| pixels[at] = colour);
    }
}
