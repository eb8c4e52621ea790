//! Where the panes, their bars and the caption go in a picture.

use glam::{UVec2, Vec2};
use serde::{Deserialize, Serialize};

use super::legend::{AXES_ROOM, BAR_WIDTH};
use crate::measure::Region;
use crate::render::drawing::camera::{Camera, Tiling};

/// An em is this fraction of the width, which gives 5.5 points in a journal's column of 88 mm.
const EM: f32 = 0.022;
/// The smallest em, in pixels. A design choice, for legibility on a screen.
const MIN_EM: f32 = 11.0;
/// The margin, the caption's height and the shortest colour bar, in ems. They are chosen for their
/// appearance.
const MARGIN: f32 = 0.6;
const CAPTION_HEIGHT: f32 = 2.0;
const MIN_BAR_HEIGHT: f32 = 7.5;

/// The range of `text_scale`. A design choice: smaller text is illegible, and larger leaves no room
/// for the flow.
pub const TEXT_SCALES: std::ops::RangeInclusive<f32> = 0.3..=2.0;

/// The options for what is drawn round the flow in a figure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FigureOptions {
    pub axes: bool,
    /// No bar, caption or margin: the view fills the picture.
    pub bare: bool,
    pub transparent: bool,
    pub text_scale: f32,
}

impl Default for FigureOptions {
    fn default() -> Self {
        Self { axes: false, bare: false, transparent: false, text_scale: 1.0 }
    }
}

pub struct Layout {
    /// The camera, which is the same for each pane.
    pub camera: Camera,
    /// Pixels per point, for line widths.
    pub scale: f32,
    pub em: f32,
    /// The top left of each pane.
    pub corners: Vec<Vec2>,
    pub bar_height: f32,
    /// The ends of the caption's line.
    pub caption: [Vec2; 2],
}

impl Layout {
    /// The layout of `count` panes that show `view`. They shrink to the bounding box of the
    /// `fluid`.
    pub fn new(
        size: UVec2,
        count: usize,
        view: Region,
        fluid: Region,
        figure_options: FigureOptions,
    ) -> Self {
        let size = size.as_vec2();
        let scale = (size.x / 1100.0).min(size.y / 200.0).max(0.9);
        let em = (EM * size.x).min(size.y / 13.0).max(MIN_EM) * figure_options.text_scale;
        let em = em.min(size.x / 20.0).min(size.y / 9.0);
        if figure_options.bare {
            let tiling = Tiling::new(size, count, view, Vec2::ZERO, 0.0);
            let corners = (0..count).map(|index| tiling.corner(index)).collect();
            let camera = Camera::framing(view, tiling.pane);
            return Self { camera, scale, em, corners, bar_height: 0.0, caption: [Vec2::ZERO; 2] };
        }
        let axes = if figure_options.axes { AXES_ROOM * em } else { Vec2::ZERO };
        let (free, gap) = (axes + Vec2::X * BAR_WIDTH * em, 0.4 * em);
        let margins = Vec2::new(MARGIN, MARGIN + CAPTION_HEIGHT) * em;
        let mut tiling = Tiling::new(size - margins, count, view, free, gap);
        let wide = Camera::framing(view, tiling.pane);
        let camera = cropped(
            wide,
            fluid.grown(wide.length(if figure_options.axes { 0.0 } else { 2.0 * scale })),
        );
        let bar_height = camera.size.y.max((MIN_BAR_HEIGHT * em).min(tiling.pane.y));
        tiling.stride = (camera.size.with_y(bar_height) + free + gap).round();
        let block = tiling.corner(count - 1) + tiling.stride - gap;
        let start = (size - margins - block).max(Vec2::ZERO) / 2.0 + MARGIN * em;
        let first = start + Vec2::new(axes.x, (bar_height - camera.size.y) / 2.0);
        let corners = (0..count).map(|index| (first + tiling.corner(index)).round()).collect();
        // The caption lines up with the panes, where they leave it room.
        let left = start.x.min(size.x / 2.0 - 18.0 * em).max(MARGIN * em);
        let y = start.y + block.y + CAPTION_HEIGHT * em / 2.0;
        let caption = [left, size.x - left].map(|x| Vec2::new(x, y));
        Self { camera, scale, em, corners, bar_height, caption }
    }
}

fn cropped(camera: Camera, region: Region) -> Camera {
    if !camera.visible().overlaps(&region) {
        return camera;
    }
    let kept = camera.visible().clipped_to(&region);
    let size = (kept.size() * camera.pixels_per_unit).as_vec2().round();
    Camera { centre: kept.centre(), size: size.clamp(Vec2::ONE, camera.size), ..camera }
}
