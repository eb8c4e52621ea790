//! A figure of a flow, of any size.

use std::path::Path;
use std::sync::Arc;

use glam::{UVec2, Vec2};

use super::layout::Layout;
pub use super::layout::{FigureOptions, TEXT_SCALES};
use super::legend;
use crate::error::Result;
use crate::measure::{Field, Region, Snapshot};
use crate::render::drawing::camera::Camera;
use crate::render::drawing::font::text_width;
use crate::render::drawing::marks::{Mark, Text};
use crate::render::page::{Inset, Page, check_size};
use crate::render::painter::Painter;
use crate::render::scene::appearance::Appearance;
use crate::render::scene::frame_data::FrameCache;
use crate::render::scene::overlays::Pen;
use crate::render::scene::range::Ranges;
use crate::render::scene::{self, ScenePane};

/// The most texels of the flow texture. A design choice that bounds its time and memory: about
/// those of a 4K screen.
const MAX_TEXELS: f32 = 8e6;

/// How to draw a figure of a flow.
#[derive(Clone)]
pub struct Picture {
    pub appearance: Appearance,
    /// All of it is shown, and more on two sides if the shapes differ.
    pub view: Region,
    pub size: [u32; 2],
    pub figure_options: FigureOptions,
    /// A bare picture shows `view` and no more, even if that distorts it.
    pub stretched: bool,
    /// A second flow, which is shown beside the first for comparison.
    pub pinned: Option<Arc<Snapshot>>,
    pub painter: Painter,
    /// The colour ranges are kept from frame to frame, so that a movie's colours stay steady.
    pub ranges: Ranges,
    /// The caches of the flow and of the pinned one.
    pub frame_cache: [FrameCache; 2],
}

impl Picture {
    pub fn new(appearance: Appearance, view: Region, size: [u32; 2], painter: Painter) -> Self {
        let (figure_options, ranges, frame_cache) = Default::default();
        Self {
            appearance,
            view,
            size,
            figure_options,
            stretched: false,
            pinned: None,
            painter,
            ranges,
            frame_cache,
        }
    }

    /// Saves the figure as a PNG, an SVG or a PDF, by the extension.
    pub fn save(&mut self, snapshot: &Arc<Snapshot>, path: &Path) -> Result<()> {
        check_size(self.size)?;
        self.page(snapshot).save(path)
    }

    /// The part of the plane that a pane shows, for a fluid whose bounding box is `whole`.
    pub fn visible(&self, whole: Region) -> Region {
        self.layout(whole).camera.visible()
    }

    fn layout(&self, whole: Region) -> Layout {
        let count = self.appearance.shown().len() * (1 + usize::from(self.pinned.is_some()));
        let mut layout =
            Layout::new(self.size.into(), count, self.view, whole, self.figure_options);
        if self.figure_options.bare && self.stretched {
            layout.camera = Camera::filling(self.view, layout.camera.size);
        }
        layout
    }

    pub fn page(&mut self, snapshot: &Arc<Snapshot>) -> Page {
        let snapshots: Vec<_> = [snapshot].into_iter().chain(&self.pinned).cloned().collect();
        let layout =
            self.layout(Region::around(snapshots.iter().flat_map(|own| own.flow.mesh.bounds())));
        let (camera, palette) = (layout.camera, self.appearance.theme.palette());
        let pen = Pen { camera, scale: layout.scale, palette };
        let frame_cache = self.frame_cache.iter_mut().zip(&snapshots);
        let frame_cache = frame_cache.map(|(frame_cache, snapshot)| {
            frame_cache.of(snapshot, &self.appearance, pen, MAX_TEXELS)
        });
        let panes = scene::panes(&Vec::from_iter(frame_cache), pen, &mut self.ranges);
        let marks =
            if self.figure_options.bare { Vec::new() } else { self.legend(&panes, &layout) };
        let settings = Some(self.settings(&panes, camera.visible()));
        let inset = |(mut pane, corner): (ScenePane, &Vec2)| {
            let (painter, size) = (self.painter.clone(), camera.size.as_uvec2());
            let (outline, marks) =
                (std::mem::take(&mut pane.outline), std::mem::take(&mut pane.marks));
            let rows =
                Box::new(move |top, rows| painter.rows(&pane, camera, top, rows, palette.body));
            Inset { corner: corner.as_uvec2(), size, outline, rows, marks }
        };
        Page {
            size: UVec2::from(self.size),
            paper: Some(palette.paper).filter(|_| !self.figure_options.transparent),
            insets: panes.into_iter().zip(&layout.corners).map(inset).collect(),
            marks,
            title: format!("{}: {}", snapshot.case.name, self.fields(snapshot)),
            settings,
        }
    }

    fn fields(&self, snapshot: &Snapshot) -> String {
        let labels: Vec<_> =
            self.appearance.shown().iter().map(|pane| snapshot.label(pane.field)).collect();
        labels.join(", ")
    }

    /// When the time mean began, if one is shown.
    fn mean_start(&self, snapshot: &Snapshot) -> Option<f64> {
        let is_shown = snapshot.mean.is_some() && self.appearance.fields().any(Field::is_mean);
        is_shown.then(|| (snapshot.time - snapshot.mean_duration).max(0.0))
    }

    fn settings(&self, panes: &[ScenePane], view: Region) -> String {
        let (snapshot, panes) =
            (&panes[0].frame_data.snapshot, &panes[..self.appearance.shown().len()]);
        let controls = snapshot.controls;
        let mut settings = serde_json::json!({
            "case": snapshot.case.name,
            "t": snapshot.time,
            "re": snapshot.case.problem.reference.reynolds(controls.nu),
            "nu": controls.nu,
            "theta": controls.theta,
            "degree": controls.degree,
            "scheme": snapshot.case.problem.scheme,
            "triangles": snapshot.flow.mesh.triangles.len(),
            "fields": Vec::from_iter(panes.iter().map(|pane| pane.field)),
            "ranges": Vec::from_iter(panes.iter().map(|pane| pane.colours.range)),
            "overlays": self.appearance.overlays,
            "raw": self.appearance.raw,
            "view": [view.min.x, view.min.y, view.max.x, view.max.y],
        });
        if let Some(start) = self.mean_start(snapshot) {
            settings["mean_from"] = start.into();
        }
        settings.to_string()
    }

    fn legend(&self, panes: &[ScenePane], layout: &Layout) -> Vec<Mark> {
        let Layout { camera, em, bar_height, .. } = *layout;
        let (palette, mut marks) = (self.appearance.theme.palette(), Vec::new());
        for (pane, &corner) in panes.iter().zip(&layout.corners) {
            let beside = corner + Vec2::new(camera.size.x, (camera.size.y - bar_height) / 2.0);
            marks.extend(legend::colour_bar(pane, beside, bar_height, em, palette));
            if self.figure_options.axes {
                marks.extend(legend::axes(camera, corner, em, palette));
            }
            if self.pinned.is_some() {
                marks.extend(legend::tag(
                    "",
                    &pane.frame_data.snapshot,
                    (corner, camera.size.x),
                    em,
                    palette,
                ));
            }
        }
        let (snapshot, [left, right]) = (&panes[0].frame_data.snapshot, layout.caption);
        let time = match self.mean_start(snapshot) {
            Some(start) => legend::span(snapshot, start),
            None => legend::time(snapshot),
        };
        let mut words = format!("{} · {}", snapshot.case.name, self.fields(snapshot));
        if self.pinned.is_none() {
            words += &format!(" · {}", legend::settings(snapshot));
            marks.push(Mark::Text(Text::new(&time, right, 1.0, em, palette.ink)));
        }
        let room = right.x - left.x - text_width(&time, em).max(5.0 * em) - em;
        marks.push(Mark::Text(Text::new(words, left, 0.0, em, palette.ink).within(room)));
        marks
    }
}
