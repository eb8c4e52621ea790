//! The window's work in one frame, and in moving a body, for a benchmark to time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, Pos2, RawInput, Rect, vec2};

use super::session::Folders;
use super::window::{App, Launch};
use crate::case::Case;
use crate::error::Result;
use crate::render::painter::gpu::Gpu;
use crate::render::scene::appearance::Overlay;
use crate::simulation::live::{Command, Status};
use crate::simulation::{Schedule, Simulation};

/// The street at 1400×900 with streamlines and tracers, in a window that has no screen.
pub struct BusyWindow {
    app: App,
    context: Context,
}

impl BusyWindow {
    /// Returns once the street has formed.
    pub fn new(tracers: usize) -> Result<Self> {
        let mut app = App::new(Launch {
            simulation: Simulation::new(Arc::new(Case::load("street")?), 1)?,
            schedule: Schedule { end: Some(25.0), ..Schedule::default() },
            speed: Some(f64::INFINITY),
            quit_after: None,
            folders: Folders { private: None, output: std::env::temp_dir() },
        });
        app.preferences.appearance.overlays.extend([Overlay::Streamlines, Overlay::Tracers]);
        app.preferences.tracers = tracers;
        let context = Context::default();
        app.attach(&context, Gpu::headless());
        let mut window = Self { app, context };
        while window.app.session.playing {
            window.draw();
            std::thread::sleep(Duration::from_millis(200));
        }
        Ok(window)
    }

    /// How many tracers are in the flow.
    pub fn tracers(&self) -> usize {
        self.app.session.snapshot().map_or(0, |snapshot| snapshot.tracers.len())
    }

    /// Waits until the solver thread has taken a step and handed over the new flow.
    pub fn advance(&mut self) {
        self.app.gpu.iter().for_each(Gpu::flush);
        self.app.session.send(Command::Step);
        while !self.app.session.is_settled() {
            std::thread::sleep(Duration::from_millis(20));
            self.app.catch_up(&self.context);
        }
    }

    /// Moves the cylinder up by `rise` in the running flow. Returns the time until the window has a
    /// flow that has stepped on the new mesh, in steps of the old one.
    pub fn move_body(&mut self, rise: f64) -> f64 {
        self.app.session.play(true);
        let Some(before) = self.app.session.status.clone() else { return f64::NAN };
        let began = Instant::now();
        self.app.edit(move |case| {
            let mut geometry = case.geometry().expect("the street has a geometry").clone();
            geometry.bodies[0].at.y += rise;
            case.with_geometry(&geometry)
        });
        let has_stepped = |now: &Status| {
            !Arc::ptr_eq(&now.snapshot.case, &before.snapshot.case)
                && now.span.marks.last().is_some_and(|mark| now.snapshot.time > mark.0)
        };
        while !self.app.session.status.as_ref().is_some_and(has_stepped) {
            std::thread::sleep(Duration::from_millis(1));
            self.app.catch_up(&self.context);
        }
        began.elapsed().as_secs_f64() * before.timed_steps as f64 / before.stepping_seconds
    }

    /// One frame: panels, scene, upload and tessellation.
    pub fn draw(&mut self) {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1400.0, 900.0)));
        self.app.catch_up(&self.context);
        let mut output = self
            .context
            .run_ui(RawInput { screen_rect, ..RawInput::default() }, |ui| self.app.show(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.context.tessellate(output.shapes, output.pixels_per_point));
    }
}
