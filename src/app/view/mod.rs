//! The view of the flow: its camera, and its drawing through wgpu.

mod background;
mod viewport;

use std::sync::Arc;

use eframe::egui_wgpu::{Callback, CallbackResources, CallbackTrait};
use egui::{PointerButton, Pos2, Rect, Response, Sense, Ui};
use glam::{DVec2, Vec2};

use super::widgets::paint_marks;
use crate::case::Case;
use crate::measure::{Region, Snapshot};
use crate::render::drawing::camera::{self, Camera, Tiling};
use crate::render::drawing::marks::Mark;
use crate::render::figure::legend;
use crate::render::figure::picture::Picture;
use crate::render::painter::Painter;
use crate::render::painter::gpu::{Gpu, Layer};
use crate::render::scene::appearance::Appearance;
use crate::render::scene::frame_data::FrameData;
use crate::render::scene::overlays::Pen;
use crate::render::scene::range::Ranges;
use crate::render::scene::{self, ScenePane};
use background::Background;
pub use viewport::{REACH, Viewport};

/// The closest and the widest view, as fractions of the fluid's size. A design choice: from inside
/// the smallest cell to well outside the domain.
const ZOOM_RANGE: [f64; 2] = [1e-5, 10.0];
/// In points.
const PANE_GAP: f32 = 4.0;
/// The size of the legend's text, in points.
const EM: f32 = 12.3;
pub const BAR_WIDTH: f32 = legend::BAR_WIDTH * EM;

#[derive(Default)]
pub struct Canvas {
    /// All of it is in view.
    region: Option<Region>,
    /// What a pane showed when the view was last at rest.
    settled: Option<Region>,
    /// The camera travels with the bodies, which were displaced by so much in the last frame.
    pub follows: bool,
    displacement: DVec2,
    ranges: Ranges,
    pub ranges_shown: Vec<[f64; 2]>,
    /// The panes of the last frame: those of the live flow, and those of a pinned one.
    pub viewports: Vec<Viewport>,
    pub pinned_viewports: Vec<Viewport>,
    pub background: Background,
    drawing: Option<Drawing>,
}

/// The scene as uploaded, kept while nothing changes.
struct Drawing {
    frame_cache: Vec<Arc<FrameData>>,
    camera: Camera,
    /// For each pane: its layers, and its legend from its top left corner.
    panes: Vec<(Layers, Vec<Mark>)>,
}

#[derive(Clone)]
struct Layers(Vec<Arc<Layer>>);

impl CallbackTrait for Layers {
    fn paint(
        &self,
        _: egui::PaintCallbackInfo,
        pass: &mut wgpu::RenderPass<'static>,
        _: &CallbackResources,
    ) {
        self.0.iter().for_each(|layer| layer.draw(pass));
    }
}

impl Canvas {
    pub fn framing(case: &Case) -> Self {
        Self {
            region: Some(camera::default_view(case)),
            follows: case.view.follows,
            ..Self::default()
        }
    }

    pub fn frame(&mut self, snapshot: &Snapshot, whole: bool) {
        let (case, shift) = (&snapshot.case, snapshot.displacement());
        let view = if whole { camera::whole_view(case) } else { camera::default_view(case) };
        let has_left = self.follows || shift.abs().cmpgt(view.size() / 4.0).any();
        self.region =
            Some(if has_left { Region::centred(view.centre() + shift, view.size()) } else { view });
    }

    /// What was uploaded belongs to one graphics device.
    pub fn forget_drawing(&mut self) {
        self.drawing = None;
    }

    #[cfg(test)]
    pub fn drawn(&self) -> &[Arc<FrameData>] {
        self.drawing.as_ref().map_or(&[], |drawing| &drawing.frame_cache)
    }

    pub fn view(&self) -> Option<Region> {
        self.viewports.first().map(|viewport| viewport.camera.visible())
    }

    pub fn settled_view(&self) -> Option<Region> {
        self.settled
    }

    /// What is in view, as a picture of that size.
    pub fn picture(
        &self,
        appearance: &Appearance,
        size: [u32; 2],
        painter: Painter,
    ) -> Option<Picture> {
        Some(Picture {
            ranges: self.ranges.clone(),
            ..Picture::new(appearance.clone(), self.view()?, size, painter)
        })
    }

    /// Fills `ui` with `snapshots`, the live one and then any that is pinned. Returns the point of
    /// the live flow under the pointer. `tool` sees the pointer first, and says whether it has
    /// taken the drag.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        snapshots: &[Arc<Snapshot>],
        appearance: &Appearance,
        gpu: Option<&Gpu>,
        tool: impl FnOnce(&Ui, &Response, Viewport, &Snapshot) -> bool,
    ) -> Option<DVec2> {
        let rect = ui.max_rect();
        let response = ui.allocate_rect(rect, Sense::click_and_drag()).accessible_name("Flow view");
        let snapshot =
            snapshots.first().filter(|_| rect.width() > BAR_WIDTH + 8.0 && rect.height() > 16.0)?;
        let moved = snapshot.displacement()
            - std::mem::replace(&mut self.displacement, snapshot.displacement());
        if let Some(region) = self.region.as_mut().filter(|_| self.follows) {
            *region = Region::centred(region.centre() + moved, region.size());
        }
        self.lay_out(rect, appearance.shown().len(), snapshots.len(), ui.pixels_per_point());
        let pointer = ui.input(|input| input.pointer.press_origin()).or(response.hover_pos());
        let under = |viewport: &&Viewport| pointer.is_some_and(|at| viewport.rect.contains(at));
        let viewport = self.viewports.iter().find(under).copied();
        let pinned = self.pinned_viewports.iter().find(under).copied();
        if let Some(viewport) = viewport.or(pinned).or(self.viewports.first().copied()) {
            let tool_drags = pinned.is_none() && tool(ui, &response, viewport, snapshot);
            self.navigate(ui, &response, viewport, tool_drags, Region::of(&snapshot.flow.mesh));
            self.lay_out(rect, appearance.shown().len(), snapshots.len(), ui.pixels_per_point());
        }
        if !response.dragged() && !ui.input(|input| input.is_scrolling()) {
            self.settled = self.view();
        }
        self.paint(ui, snapshots, appearance, gpu);
        viewport.zip(response.hover_pos()).map(|(viewport, at)| viewport.to_plane(at))
    }

    fn lay_out(&mut self, rect: Rect, each: usize, flows: usize, pixels_per_point: f32) {
        let Some(region) = self.region else { return };
        let room = Vec2::from_array(rect.size().into());
        let tiling = Tiling::new(room, each * flows, region, Vec2::X * BAR_WIDTH, PANE_GAP);
        let viewport = |index: usize| {
            let (corner, size) = (tiling.corner(index), tiling.pane);
            let pane =
                Rect::from_min_size(rect.min + corner.to_array().into(), size.to_array().into());
            let rect = egui::emath::GuiRounding::round_to_pixels(pane, pixels_per_point);
            Viewport { rect, camera: Camera::framing(region, size) }
        };
        self.viewports = (0..each).map(viewport).collect();
        self.pinned_viewports = (each..each * flows).map(viewport).collect();
    }

    /// Pans by dragging, unless a tool has the main button, and zooms at the pointer.
    fn navigate(
        &mut self,
        ui: &Ui,
        response: &Response,
        viewport: Viewport,
        tool_drags: bool,
        whole: Region,
    ) {
        let Some(region) = &mut self.region else { return };
        if response.dragged() && !(tool_drags && response.dragged_by(PointerButton::Primary)) {
            let moved =
                viewport.to_plane(Pos2::ZERO) - viewport.to_plane(response.drag_delta().to_pos2());
            *region = Region::centred(region.centre() + moved, region.size());
        }
        let Some(pointer) = response.hover_pos().map(|position| viewport.to_plane(position)) else {
            return;
        };
        let zoom =
            ui.input(|input| input.zoom_delta() * (0.004 * input.smooth_scroll_delta().y).exp());
        if zoom != 1.0 {
            let [least, most] =
                ZOOM_RANGE.map(|share| share * whole.size().length() / region.size().length());
            let factor = f64::from(zoom).recip().clamp(least.min(1.0), most.max(1.0));
            *region =
                Region::centred(pointer.lerp(region.centre(), factor), region.size() * factor);
        }
    }

    /// Builds and uploads the scene, if anything in it has changed.
    fn prepare(
        &mut self,
        snapshots: &[Arc<Snapshot>],
        appearance: &Appearance,
        pen: Pen,
        gpu: Option<&Gpu>,
    ) {
        let (camera, frame_cache) =
            (pen.camera, self.background.latest(snapshots, appearance, pen).to_vec());
        let is_current = |kept: &Drawing| {
            kept.camera == camera
                && kept.frame_cache.iter().map(Arc::as_ptr).eq(frame_cache.iter().map(Arc::as_ptr))
        };
        if self.drawing.as_ref().is_some_and(is_current) {
            return;
        }
        let panes = scene::panes(&frame_cache, pen, &mut self.ranges);
        let (size, is_live) = (camera.size / pen.scale, |pane: &ScenePane| {
            Arc::ptr_eq(&pane.frame_data, &frame_cache[0])
        });
        let upload = |pane: &ScenePane| {
            let layers = gpu.into_iter().flat_map(|gpu| {
                let texture =
                    pane.frame_data.texture.as_ref().map(|own| gpu.texture_layer(own, camera));
                [gpu.field_layer(pane, camera), texture, gpu.marks_layer(&pane.marks, camera.size)]
            });
            let mut legend = legend::colour_bar(pane, Vec2::X * size.x, size.y, EM, pen.palette);
            if frame_cache.len() > 1 {
                let lead = if is_live(pane) { "Live: " } else { "Pinned: " };
                legend.extend(legend::tag(
                    lead,
                    &pane.frame_data.snapshot,
                    (Vec2::ZERO, size.x),
                    1.1 * EM,
                    pen.palette,
                ));
            }
            (Layers(layers.flatten().map(Arc::new).collect()), legend)
        };
        let uploaded = panes.iter().map(upload).collect();
        self.ranges_shown =
            panes.iter().filter(|pane| is_live(pane)).map(|pane| pane.colours.range).collect();
        self.drawing = Some(Drawing { frame_cache, camera, panes: uploaded });
    }

    fn paint(
        &mut self,
        ui: &Ui,
        snapshots: &[Arc<Snapshot>],
        appearance: &Appearance,
        gpu: Option<&Gpu>,
    ) {
        let Some(first) = self.viewports.first() else { return };
        let scale = ui.pixels_per_point();
        let size = Vec2::from_array((first.rect.size() * scale).round().into()).max(Vec2::ONE);
        let camera = Camera {
            pixels_per_unit: first.camera.pixels_per_unit * f64::from(scale),
            size,
            ..first.camera
        };
        self.prepare(
            snapshots,
            appearance,
            Pen { camera, scale, palette: appearance.theme.palette() },
            gpu,
        );
        let panes = self.drawing.iter().flat_map(|drawing| &drawing.panes);
        for (viewport, (layers, legend)) in
            self.viewports.iter().chain(&self.pinned_viewports).zip(panes)
        {
            ui.painter().add(Callback::new_paint_callback(viewport.rect, layers.clone()));
            paint_marks(ui.painter(), legend, viewport.rect.min);
        }
    }
}
