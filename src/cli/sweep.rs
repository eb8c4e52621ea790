//! `eddyscope sweep`: a case at every combination of some settings.

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command, FromArgMatches, value_parser};

use super::settings::parameter_arg;
use super::terminal::{print, say};
use crate::case::{KeyOverride, Level};
use crate::error::{Error, Result};
use crate::opening::Opened;
use crate::render::page::Format;
use crate::settings::{Event, PARAMETERS, Parameter, Settings};
use crate::solver::{Precision, PressureSolver, Scheme};
use crate::sweep::{Grid, KeyAxis, ParameterAxis, Share, Study, Sweep, TABLE, Values};
use crate::text::counted;

#[derive(Args, Debug)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// A built-in name, a .toml case file, a .msh or .su2 mesh, a .dat airfoil, or a checkpoint's
    /// case
    case: PathBuf,
    #[command(flatten)]
    parameters: ParameterLists,
    /// A key of the case with its values, such as geometry.body.wing.angle=0:12:2; may be repeated
    #[arg(long, value_name = "KEY=LIST")]
    vary: Vec<KeyAxis>,
    /// Override a key of the case for all points; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<KeyOverride>,
    /// Stop each run early once its flow no longer changes
    #[arg(long)]
    until_steady: bool,
    /// Find each point's steady flow by Newton's method, in place of a run
    #[arg(long, conflicts_with_all = ["until_steady", "at"])]
    steady: bool,
    /// The folder for sweep.csv, the plots and the finished points
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The kind of file that the plots are
    #[arg(long, value_name = "KIND", default_value = "png", ignore_case = true)]
    plots: Format,
    /// The end of each run
    #[arg(long, value_name = "T")]
    t_end: Option<f64>,
    /// A fixed time step for all points
    #[arg(long, value_name = "X")]
    dt: Option<f64>,
    /// The most steps of each run
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    #[arg(long)]
    scheme: Option<Scheme>,
    #[arg(long, value_name = "SOLVER")]
    pressure_solver: Option<PressureSolver>,
    /// Mixed is about twice as fast [default: the case's, or else double]
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
    /// Refinements of the mesh
    #[arg(long, value_name = "N", default_value_t = 0)]
    refine: usize,
    /// Let the mesh follow the flow
    #[arg(long, value_name = "LEVEL", ignore_case = true)]
    adapt: Option<Level>,
    /// The most triangles that the mesh may have
    #[arg(long, value_name = "N")]
    max_triangles: Option<usize>,
    /// Keep the mesh's outline and names, and mesh it anew, coarse and curved
    #[arg(long)]
    remesh: bool,
    /// Points run at once [default: all cores, or one for each of several ranks]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// A change at time T in each run; may be repeated
    #[arg(long, value_name = "T:KEY=VALUE")]
    at: Vec<Event>,
}

/// `--re LIST` and the like, for the live parameters that a sweep takes as flags.
#[derive(Debug)]
struct ParameterLists(Vec<ParameterAxis>);

fn swept_parameters() -> impl Iterator<Item = (&'static Parameter, &'static str)> {
    PARAMETERS.into_iter().filter_map(|p| Some((p, p.flag.as_ref()?.sweep_help?)))
}

impl Args for ParameterLists {
    fn augment_args(command: Command) -> Command {
        command.args(swept_parameters().filter_map(|(parameter, help)| {
            let arg = parameter_arg(parameter)?.help(help);
            Some(arg.value_name("LIST").value_parser(value_parser!(Values)))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ParameterLists {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let axes = swept_parameters().filter_map(|(parameter, _)| {
            Some(ParameterAxis { parameter, values: matches.get_one(parameter.name).cloned()? })
        });
        Ok(Self(axes.collect()))
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl Arguments {
    /// Those that all points share.
    fn settings(&self) -> Settings {
        Settings {
            keys: self.set.clone(),
            parameters: Vec::new(),
            events: self.at.clone(),
            t_end: self.t_end,
            steps: self.steps,
            until_steady: self.until_steady,
            dt: self.dt,
            scheme: self.scheme,
            pressure_solver: self.pressure_solver,
            precision: self.precision,
            refine: self.refine,
            adapt: self.adapt,
            max_triangles: self.max_triangles,
            remesh: self.remesh,
            threads: self.threads,
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let grid = Grid { parameters: &arguments.parameters.0, keys: &arguments.vary };
    let opened = Opened::load(&arguments.case)?.case;
    let study = Study::new(opened, arguments.settings(), grid, arguments.steady)?;
    let share = Share::of_this_process()?;
    let cores = study.settings.threads.or(share.cores).unwrap_or_else(|| study.settings.threads());
    let mine = share.take(&study.points);
    let workers = study.workers_that_fit(cores.min(mine.len()))?;
    let (points, sweep) = (&study.points, Sweep::new(&study, &arguments.out, arguments.plots)?);
    if share.index == 0 {
        study.case.notes.iter().for_each(say);
    }
    let done =
        mine.iter().filter_map(|&point| sweep.record(point)).filter(|r| r.succeeded()).count();
    let rank = if share.count > 1 {
        format!("rank {} of {}: ", share.index, share.count)
    } else {
        String::new()
    };
    let left = match points.len() - mine.len() {
        0 => String::new(),
        others => format!(", {others} left to other ranks"),
    };
    say(format_args!(
        "{rank}{} to run, {done} already finished{left}",
        counted(mine.len() - done, "point")
    ));
    sweep.run(&mine, workers, |record| say(format_args!("{rank}{record}")))?;

    // A launcher kills all ranks when one fails, so only the last to finish reports failures.
    let Some(records) = points.iter().map(|point| sweep.record(point)).collect::<Option<Vec<_>>>()
    else {
        return Ok(());
    };
    let table = arguments.out.join(TABLE);
    print(table.display())?;
    match records.iter().filter(|record| !record.succeeded()).count() {
        0 => Ok(()),
        failed => Err(Error::run(format!(
            "{failed} of {} failed; {} says why",
            counted(points.len(), "point"),
            table.display()
        ))),
    }
}
