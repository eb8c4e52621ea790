//! `eddyscope` with no command: the window, or a picture where there can be none.

use std::path::PathBuf;

use clap::Args;

use super::outputs::OutputFlags;
use super::pictures::PictureFlags;
use super::run;
use super::settings::SettingFlags;
use super::terminal::say;
use crate::error::Result;
use crate::opening::Opened;

#[derive(Args, Debug)]
pub struct Arguments {
    /// A built-in name, a .toml case file, a .msh or .su2 mesh, a .dat airfoil or a checkpoint
    #[arg(default_value = "street")]
    case: PathBuf,
    /// Play at most this many reference times L/U a second, or `inf` [default: the case's own]
    #[arg(long, value_name = "X", value_parser = above_zero, allow_negative_numbers = true)]
    speed: Option<f64>,
    /// Close the window after this long; until then there is no speed limit but --speed
    #[arg(long, value_name = "SECONDS", value_parser = above_zero, allow_negative_numbers = true)]
    quit_after: Option<f64>,
    /// Print the summary as one JSON object when the window closes
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: SettingFlags,
}

fn above_zero(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|&value| value > 0.0).ok_or("give a number above 0")
}

#[cfg(not(feature = "gui"))]
pub fn open(arguments: Arguments) -> Result<()> {
    without_window(arguments, "This build has no window")
}

#[cfg(feature = "gui")]
pub fn open(arguments: Arguments) -> Result<()> {
    use crate::app::NoWindow;
    use crate::error::Error;

    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let needs_server = cfg!(all(unix, not(target_os = "macos")));
    if needs_server && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().any(is_set) {
        return without_window(arguments, "There is no display");
    }
    let (launch, setup_seconds) = arguments.launch()?;
    let mut closed = crate::app::open(launch);
    closed.messages.iter().for_each(say);
    match closed.failure.take() {
        None if arguments.json => print_summary(closed, setup_seconds),
        None => Ok(()),
        Some(NoWindow::Display(cause)) if closed.frames == 0 => {
            without_window(arguments, &format!("The display does not open ({cause})"))
        }
        Some(NoWindow::Driver(cause)) if closed.frames == 0 => {
            Err(Error::run(format!("{cause}; {DRIVER_ADVICE}")))
        }
        Some(NoWindow::Display(cause) | NoWindow::Driver(cause)) => Err(Error::run(format!(
            "the window failed: {cause}; the run is saved, and is offered at the next start"
        ))),
    }
}

#[cfg(feature = "gui")]
const DRIVER_ADVICE: &str = if cfg!(target_os = "linux") {
    "on Debian or Ubuntu install libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1; `eddyscope run` needs none"
} else {
    "update the graphics driver; `eddyscope run` needs none"
};

#[cfg(feature = "gui")]
impl Arguments {
    /// The run to show, and the seconds that it took to set up.
    fn launch(&self) -> Result<(crate::app::Launch, f64)> {
        let (began, settings) = (std::time::Instant::now(), self.settings.settings());
        // One core is left to the window.
        let threads = settings.threads.unwrap_or((settings.threads() - 1).max(1));
        let opened = Opened::load(&self.case)?.with(&settings)?.for_window();
        let changes = opened.events.clone();
        let simulation = opened.start(threads)?;
        let mut schedule =
            crate::simulation::Schedule::new(&simulation, settings.t_end, settings.steps, changes);
        schedule.until_steady = settings.until_steady;
        let launch = crate::app::Launch {
            schedule,
            simulation,
            speed: self.speed.or(self.quit_after.map(|_| f64::INFINITY)),
            quit_after: self
                .quit_after
                .map(|seconds| std::time::Duration::from_secs_f64(seconds.min(1e9))),
            folders: crate::app::Folders::of_user(),
        };
        Ok((launch, began.elapsed().as_secs_f64()))
    }
}

#[cfg(feature = "gui")]
fn print_summary(closed: crate::app::Closed, setup_seconds: f64) -> Result<()> {
    let Some(mut simulation) = closed.simulation else { return Ok(()) };
    let summary =
        crate::simulation::Summary::new(&mut simulation, setup_seconds, closed.stepping_seconds);
    let mut json = serde_json::json!(summary);
    json["frames"] = closed.frames.into();
    json["slowest_frame_ms"] = (1e3 * closed.slowest_frame.as_secs_f64()).into();
    super::terminal::print(format_args!("{json:#}"))
}

/// Runs the case to its end and writes a picture named after it, under a name not yet taken.
fn without_window(Arguments { case, settings, json, .. }: Arguments, reason: &str) -> Result<()> {
    // Bad input gets its one line before anything is announced.
    Opened::load(&case)?.with(&settings.settings())?;
    let stem = case.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name = |number| match number {
        1 => PathBuf::from(format!("{stem}.png")),
        _ => PathBuf::from(format!("{stem}-{number}.png")),
    };
    let path = crate::export::names::first_free(name, |_| false);
    say(format_args!(
        "{reason}, so {stem} runs without one and ends in the picture {}.",
        path.display()
    ));
    let pictures = PictureFlags { screenshot: Some(path), ..PictureFlags::default() };
    run::run(&run::Arguments {
        case,
        settings,
        outputs: OutputFlags { json, pictures, ..OutputFlags::default() },
    })
}
