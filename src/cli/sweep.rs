//! `eddyscope sweep`: a case at every combination of some settings.

use std::path::PathBuf;

use clap::Args;

use super::settings::Settings;
use super::{print, say};
use crate::case::{Case, Key, Level};
use crate::error::{Error, Result};
use crate::export::load_case;
use crate::render::page::Format;
use crate::simulation::{Change, Event};
use crate::solver::{
    Controls, Precision, PressureSolver, Scheme, check_memory, check_steady_memory,
};
use crate::sweep::{Axis, Course, MOST_POINTS, Point, Share, Sweep, TABLE, Values};
use crate::text::counted;

#[derive(Args, Debug)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// A built-in name, a .toml case file, a .msh or .su2 mesh, a .dat airfoil, or a checkpoint's case
    case: PathBuf,
    /// Reynolds numbers: a list such as 60,80,100, a range FIRST:LAST:STEP, or both
    #[arg(long, value_name = "LIST", conflicts_with = "nu")]
    re: Option<Values>,
    /// Kinematic viscosities
    #[arg(long, value_name = "LIST")]
    nu: Option<Values>,
    /// Values of θ, from 0.5 to 1
    #[arg(long, value_name = "LIST")]
    theta: Option<Values>,
    /// Polynomial degrees, 0 to 5
    #[arg(long, short = 'p', value_name = "LIST")]
    degree: Option<Values>,
    /// A key of the case with its values, such as geometry.body.wing.angle=0:12:2; may be repeated
    #[arg(long, value_name = "KEY=LIST")]
    vary: Vec<Axis>,
    /// Override a key of the case for all points; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Key>,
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

impl Arguments {
    /// Those that all points share.
    fn settings(&self) -> Settings {
        let Self { t_end, dt, steps, scheme, pressure_solver, refine, threads, .. } = *self;
        let at = self.at.clone();
        Settings {
            t_end,
            dt,
            steps,
            scheme,
            pressure_solver,
            refine,
            threads,
            at,
            set: self.set.clone(),
            precision: self.precision,
            adapt: self.adapt,
            max_triangles: self.max_triangles,
            remesh: self.remesh,
            ..Settings::default()
        }
    }

    /// Every combination, each checked.
    fn points(&self, case: &Case) -> Result<Vec<Point>> {
        if let Some(degree) =
            self.degree.iter().flat_map(|list| &list.0).find(|&&d| d < 0.0 || d.fract() != 0.0)
        {
            return Err(Error::input(format!(
                "degree is {degree}; give a whole number from 0 to 5"
            )));
        }
        let degree: fn(f64) -> Change = |degree| Change::Degree(degree as usize);
        let axes = [
            (&self.degree, degree),
            (&self.theta, Change::Theta),
            (&self.re, Change::Re),
            (&self.nu, Change::Nu),
        ];
        let counts = axes.iter().filter_map(|(values, _)| Some(values.as_ref()?.0.len()));
        let counts = counts.chain(self.vary.iter().map(|axis| axis.0.len()));
        if counts.fold(1, usize::saturating_mul) > MOST_POINTS {
            return Err(Error::input(format!(
                "the sweep is over the limit of {MOST_POINTS} points"
            )));
        }
        let mut points =
            vec![Point { controls: case.controls, changes: Vec::new(), keys: Vec::new() }];
        for (values, change) in axes {
            let Some(Values(values)) = values else { continue };
            let changed = |mut point: Point, change: Change| {
                point.controls = change.applied(case, point.controls)?;
                point.changes.push(change);
                Ok(point)
            };
            let each = |point: Point| {
                values.iter().map(move |&value| changed(point.clone(), change(value)))
            };
            points = points.into_iter().flat_map(each).collect::<Result<_>>()?;
        }
        for Axis(keys) in &self.vary {
            let with = |point: &Point, key: &Key| Point {
                keys: [&point.keys[..], std::slice::from_ref(key)].concat(),
                ..point.clone()
            };
            points = points
                .iter()
                .flat_map(|point| keys.iter().map(move |key| with(point, key)))
                .collect();
        }
        Ok(points)
    }

    /// The paths of the keys that are varied. None may be set in another way too.
    fn varied(&self) -> Result<Vec<String>> {
        let flags = [
            ("fluid.re", self.re.is_some() || self.nu.is_some()),
            ("fluid.nu", self.re.is_some() || self.nu.is_some()),
            ("solver.theta", self.theta.is_some()),
            ("solver.degree", self.degree.is_some()),
            ("solver.t_end", self.t_end.is_some()),
            ("solver.dt", self.dt.is_some()),
            ("solver.precision", self.precision.is_some()),
            ("solver.scheme", self.scheme.is_some()),
            ("solver.pressure_solver", self.pressure_solver.is_some()),
        ];
        let paths: Vec<String> = self.vary.iter().map(|axis| axis.0[0].path.clone()).collect();
        for (index, path) in paths.iter().enumerate() {
            if paths[..index].contains(path) || flags.contains(&(path, true)) {
                return Err(Error::input(format!(
                    "{path} is varied, and given by another flag too; keep one"
                )));
            }
        }
        Ok(paths)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (settings, loaded) = (arguments.settings(), load_case(&arguments.case)?);
    let (case, varied) = (settings.apply(loaded.clone())?, arguments.varied()?);
    let points = arguments.points(&case)?;
    let shared = settings.clone();
    let variant = move |keys: &[Key]| {
        Settings { set: [&shared.set, keys].concat(), ..shared.clone() }.apply(loaded.clone())
    };
    // A wrong key is bad input, but one value that fails only fails its point.
    if !varied.is_empty() {
        let mut tried = [0, points.len() / 2, points.len() - 1]
            .into_iter()
            .map(|index| variant(&points[index].keys));
        if let Some(Err(error)) = tried.next()
            && tried.all(|case| case.is_err())
        {
            return Err(error);
        }
    }
    let share = Share::of_this_process()?;
    let mine = share.take(&points);

    let degree = points.iter().map(|point| point.controls.degree).max().unwrap_or(0);
    let fits = |workers: usize| {
        let triangles = workers * case.problem.mesh.triangles.len();
        if arguments.steady {
            case.problem.check_steady(points[0].controls)?;
            check_steady_memory(&case.problem, Controls { degree, ..case.controls }, triangles)?;
        }
        check_memory(triangles, degree)
    };
    fits(1)?;
    let cores = settings.threads.or(share.cores).unwrap_or_else(|| settings.threads());
    let workers = (1..=cores.min(mine.len())).rfind(|&workers| fits(workers).is_ok()).unwrap_or(1);

    let notes = if share.index == 0 { case.notes.clone() } else { Vec::new() };
    let course = Course {
        steps: settings.steps,
        until_steady: arguments.until_steady,
        is_steady: arguments.steady,
        events: settings.events(),
    };
    let mut sweep = Sweep::new(case, (Box::new(variant), varied), course, &arguments.out)?;
    sweep.plot_format = arguments.plots;
    notes.iter().for_each(say);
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
