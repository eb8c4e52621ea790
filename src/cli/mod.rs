//! The command line, and the parsing of flags for the library. Only this module defines arguments.

mod cases;
mod desktop;
mod forecast;
mod library;
mod mesh;
mod outputs;
mod pictures;
mod run;
mod settings;
mod steady;
mod sweep;
mod terminal;
mod validate;
mod window;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};
pub use library::write_all_but_still;
use terminal::{one_line, say};

/// A wind tunnel for 2D incompressible flow. With no command it opens the window.
#[derive(Parser)]
#[command(name = "eddyscope", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    window: window::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Run a case without a window
    Run(Box<run::Arguments>),
    /// Find the steady flow of a case, stable or not
    Steady(Box<run::Arguments>),
    /// Find the leading eigenmodes of that flow, or the Re at which it turns unstable
    Modes(Box<steady::ModeArguments>),
    /// List the built-in cases, or write one out to edit
    Cases(cases::Arguments),
    /// Describe a mesh: counts, area, groups, quality and repairs
    Mesh(mesh::Arguments),
    /// Run a case at many settings, on all cores or under mpirun or Slurm
    Sweep(Box<sweep::Arguments>),
    /// Print the completion script for a shell
    Completions(desktop::Completions),
    /// Add Eddyscope to the desktop's menu of applications (Linux and BSD)
    DesktopEntry(desktop::DesktopEntry),
    /// Print the manual page, for packagers
    #[command(hide = true)]
    ManPage,
    /// Check the solver against exact solutions and published values
    Validate(validate::Arguments),
}

/// The whole `eddyscope` program, for the binary to call.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    #[cfg(all(feature = "gui", target_os = "linux"))]
    silence_mesa();
    ExitCode::from(run_arguments(std::env::args_os().collect(), std::env::current_exe().ok()))
}

/// The same for a `program` that is started in another way. Returns the exit status.
pub fn run_arguments(arguments: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    let outcome = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => dispatch(arguments, program),
        Err(help) if matches!(help.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) => {
            help.exit()
        }
        Err(error) => Err(Error::input(one_line(&error) + "; see --help")),
    };
    outcome.map_or_else(
        |error| {
            say(format_args!("error: {error}"));
            error.exit_status()
        },
        |()| 0,
    )
}

/// Mesa looks for Wayland even with no window, and prints errors if XDG_RUNTIME_DIR is not set. A
/// program cannot safely set its own variables, so it starts again with the usual value.
#[cfg(all(feature = "gui", target_os = "linux"))]
fn silence_mesa() {
    use std::os::unix::fs::MetadataExt;
    use std::os::unix::process::CommandExt;

    const NAME: &str = "XDG_RUNTIME_DIR";
    if std::env::var_os(NAME).is_some_and(|folder| std::path::Path::new(&folder).is_absolute()) {
        return;
    }
    let mut arguments = std::env::args_os();
    if let (Ok(program), Ok(own), Some(name)) =
        (std::env::current_exe(), std::fs::metadata("/proc/self"), arguments.next())
    {
        let folder = format!("/run/user/{}", own.uid());
        // If that fails, the driver's lines do no harm.
        _ = std::process::Command::new(program).arg0(name).args(arguments).env(NAME, folder).exec();
    }
}

fn dispatch(arguments: Arguments, program: Option<PathBuf>) -> Result<()> {
    match arguments.command {
        Some(Command::Run(arguments)) => run::run(&arguments),
        Some(Command::Steady(arguments)) => steady::steady(&arguments),
        Some(Command::Modes(arguments)) => steady::modes(&arguments),
        Some(Command::Cases(arguments)) => cases::run(&arguments),
        Some(Command::Mesh(arguments)) => mesh::run(&arguments),
        Some(Command::Sweep(arguments)) => sweep::run(&arguments),
        Some(Command::Completions(arguments)) => {
            desktop::completions(&arguments, Arguments::command())
        }
        Some(Command::DesktopEntry(arguments)) => desktop::desktop_entry(&arguments, program),
        Some(Command::ManPage) => desktop::man_page(Arguments::command()),
        Some(Command::Validate(arguments)) => validate::run(&arguments),
        None => window::open(arguments.window),
    }
}
