//! Between the plane and the screen.

use egui::{Pos2, Rect};
use glam::{DVec2, Vec2};

use crate::render::drawing::camera::Camera;
use crate::render::drawing::colour::Palette;
use crate::render::scene::overlays::Pen;

/// How near the pointer must be to a handle, in points. A design choice: about twice the radius
/// that is drawn.
pub const REACH: f32 = 10.0;

/// A pane on the screen. Its camera counts in points.
#[derive(Clone, Copy)]
pub struct Viewport {
    pub rect: Rect,
    pub camera: Camera,
}

impl Viewport {
    pub fn to_screen(self, point: DVec2) -> Pos2 {
        self.rect.min + egui::Vec2::from(self.camera.to_pixel(point).to_array())
    }

    pub fn to_plane(self, position: Pos2) -> DVec2 {
        self.camera.to_plane(Vec2::from_array((position - self.rect.min).into()))
    }

    pub fn pen(self, palette: &'static Palette) -> Pen {
        Pen { camera: self.camera, scale: 1.0, palette }
    }
}
