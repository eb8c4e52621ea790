//! The operating system's window around the app: opening it, losing it and closing it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use eframe::egui_wgpu::WgpuSetup;
use egui::{ViewportBuilder, ViewportCommand};

use super::widgets::style::colour;
use super::window::{App, Launch};
use crate::render::drawing::colour::Theme;
use crate::render::drawing::marks::Mark;
use crate::render::page::raster;
use crate::render::painter::gpu::{Gpu, device_descriptor};
use crate::simulation::Simulation;
use crate::simulation::live::Command;

/// A software renderer shares the cores with the solver, so it gets fewer frames. A design choice:
/// about 17 a second still look like motion.
const SOFTWARE_INTERVAL: Duration = Duration::from_millis(60);
/// A window that loses its device within this many frames is not opened yet again. A design choice,
/// to end a loop of failures.
const FEWEST_GOOD_FRAMES: u64 = 3;

/// Why there is no window.
pub enum NoWindow {
    Display(String),
    Driver(String),
}

/// How the window ended.
pub struct Closed {
    pub simulation: Option<Simulation>,
    pub stepping_seconds: f64,
    pub frames: u64,
    pub slowest_frame: Duration,
    /// What came of the work that was still going on.
    pub messages: Vec<String>,
    pub failure: Option<NoWindow>,
}

struct Shell {
    app: App,
    quit_after: Option<Duration>,
    opened: Option<Instant>,
    frames: u64,
    saved: bool,
    slowest_frame: Duration,
    /// The window's outer corner and its size, for opening it again.
    place: (Option<egui::Pos2>, egui::Vec2),
    lost: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
}

/// Shows the window until it is closed. However it ends, the run is saved.
pub fn open(launch: Launch) -> Closed {
    let mut shell = Shell {
        quit_after: launch.quit_after,
        app: App::new(launch),
        opened: None,
        frames: 0,
        saved: false,
        slowest_frame: Duration::ZERO,
        place: (None, egui::vec2(1400.0, 900.0)),
        lost: Arc::default(),
        interrupted: Arc::default(),
    };
    let (interrupted, waker) = (shell.interrupted.clone(), shell.app.waker.clone());
    // Without the handler a signal just ends the program, as it would any other.
    _ = ctrlc::set_handler(move || {
        if interrupted.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
        waker.wake();
    });
    let failure = shell.run().err();
    let stepping_seconds =
        shell.app.session.status.as_ref().map_or(0.0, |last| last.stepping_seconds);
    shell.save_once();
    let (simulation, messages) = shell.app.close();
    Closed {
        simulation,
        messages,
        stepping_seconds,
        frames: shell.frames,
        slowest_frame: shell.slowest_frame,
        failure,
    }
}

/// A cylinder and the first vortices of its street.
fn icon() -> egui::IconData {
    const SIDE: u32 = 64;
    let palette = Theme::Dark.palette();
    let disc =
        |x, y, radius, colour| Mark::Dots { centres: vec![glam::Vec2::new(x, y)], radius, colour };
    let discs = [
        disc(13.0, 32.0, 7.0, palette.ink),
        disc(31.0, 22.0, 9.0, palette.series[0]),
        disc(48.0, 41.0, 11.0, palette.series[1]),
    ];
    let mut image = raster::blank([SIDE; 2].into(), Some(palette.paper));
    raster::paint(&discs, &mut image, glam::Vec2::ZERO);
    egui::IconData { rgba: image.take(), width: SIDE, height: SIDE }
}

impl Shell {
    /// Once, and only if the window has been seen.
    fn save_once(&mut self) {
        if self.frames > 0 && !std::mem::replace(&mut self.saved, true) {
            self.app.save_all();
        }
    }

    /// A lost surface is made anew by eframe. A lost device takes the window with it, so another
    /// is opened on the same run.
    fn run(&mut self) -> Result<(), NoWindow> {
        loop {
            let earlier_frames = self.frames;
            self.lost = Arc::default();
            self.run_one_window()?;
            if !self.lost.load(Ordering::Relaxed) {
                return Ok(());
            }
            if self.frames < earlier_frames + FEWEST_GOOD_FRAMES {
                return Err(NoWindow::Driver("the graphics device was lost".into()));
            }
            self.app
                .notices
                .notify("The graphics device was lost, so the window was opened again.");
        }
    }

    fn run_one_window(&mut self) -> Result<(), NoWindow> {
        let viewport = ViewportBuilder { position: self.place.0, ..Default::default() }
            .with_title("Eddyscope")
            .with_app_id("eddyscope")
            .with_icon(icon())
            .with_inner_size(self.place.1)
            .with_min_inner_size([800.0, 480.0]);
        let mut options =
            eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
        if let WgpuSetup::CreateNew(setup) = &mut options.wgpu_options.wgpu_setup {
            setup.device_descriptor = Arc::new(device_descriptor);
        }
        let ran = catch_unwind(AssertUnwindSafe(|| {
            eframe::run_native(
                "Eddyscope",
                options,
                Box::new(|creation| Ok(Box::new(self.attach(creation)))),
            )
        }));
        match ran {
            Ok(Ok(())) => Ok(()),
            Ok(Err(eframe::Error::Wgpu(cause))) => Err(NoWindow::Driver(cause.to_string())),
            Ok(Err(cause)) => {
                // What comes before the last clause is a place in the library's source.
                let cause = cause.to_string();
                let clause = cause.rsplit(": ").next().unwrap_or_default();
                // If the compositor has gone, the error holds only an exit code.
                let lost = clause.parse::<i32>().is_ok();
                Err(NoWindow::Display(if lost { "the display was lost" } else { clause }.into()))
            }
            // They panic when a system library is missing, or the device goes in mid-upload. The
            // event loop cannot be started again after that.
            Err(_) => Err(NoWindow::Driver("the graphics libraries failed".into())),
        }
    }

    fn attach(&mut self, creation: &eframe::CreationContext) -> &mut Self {
        let gpu = creation.wgpu_render_state.as_ref().map(|state| {
            let (lost, waker) = (self.lost.clone(), self.app.waker.clone());
            state.device.set_device_lost_callback(move |reason, _| {
                lost.fetch_or(reason != wgpu::DeviceLostReason::Destroyed, Ordering::Relaxed);
                waker.wake();
            });
            state.device.on_uncaptured_error(Arc::new(|error| {
                eprintln!("The graphics driver failed: {error}")
            }));
            if state.adapter.get_info().device_type == wgpu::DeviceType::Cpu {
                self.app.session.send(Command::SnapshotInterval(SOFTWARE_INTERVAL));
            }
            Gpu::new(state.device.clone(), state.queue.clone(), state.target_format)
        });
        self.app.attach(&creation.egui_ctx, gpu);
        self
    }
}

impl eframe::App for &mut Shell {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.app.catch_up(context);
        let open_for = self.opened.get_or_insert_with(Instant::now).elapsed();
        let left = self.quit_after.map(|limit| limit.saturating_sub(open_for));
        if left == Some(Duration::ZERO)
            || [&self.lost, &self.interrupted].iter().any(|flag| flag.load(Ordering::Relaxed))
        {
            context.send_viewport_cmd(ViewportCommand::Close);
        }
        left.into_iter().for_each(|left| context.request_repaint_after(left));
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        // egui panics if it has anything to upload to a lost device.
        if self.lost.load(Ordering::Relaxed) {
            return;
        }
        // The first frames compile the shaders.
        if let Some(seconds) = frame.info().cpu_usage.filter(|_| self.frames > 3) {
            self.slowest_frame = self.slowest_frame.max(Duration::from_secs_f32(seconds.max(0.0)));
        }
        self.frames += 1;
        let zoom = ui.ctx().zoom_factor();
        let corner = ui.input(|input| input.viewport().outer_rect).map(|outer| outer.min * zoom);
        self.place = (corner, ui.ctx().viewport_rect().size() * zoom);
        self.app.show(ui);
    }

    /// After Cmd-Q on macOS the event loop never returns, so this is the last chance.
    fn on_exit(&mut self) {
        if !self.lost.load(Ordering::Relaxed) {
            self.save_once();
        }
    }

    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        colour(self.app.preferences.appearance.theme.palette().paper).to_normalized_gamma_f32()
    }
}
