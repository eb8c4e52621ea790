//! The flags that fill [`Settings`].

use clap::builder::PossibleValue;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueEnum, value_parser};

use crate::case::{KeyOverride, Level};
use crate::keyword::Keyword;
use crate::settings::{Change, Event, PARAMETERS, Parameter, Settings};
use crate::simulation::ModeView;
use crate::solver::{Precision, PressureSolver, Scheme};

/// Lets clap parse, list and complete the names of each [`Keyword`].
macro_rules! value_enums {
    ($($keyword:ty),*) => {$(
        impl ValueEnum for $keyword {
            fn value_variants<'a>() -> &'a [Self] {
                Self::ALL
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                let value = PossibleValue::new(self.name());
                Some(self.help().into_iter().fold(value, PossibleValue::help))
            }
        }
    )*};
}

value_enums!(Scheme, PressureSolver, Precision, Level, ModeView);

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Settings", allow_negative_numbers = true)]
pub struct SettingFlags {
    #[command(flatten)]
    parameters: ParameterFlags,
    /// Stop at exactly this time
    #[arg(long, value_name = "T")]
    t_end: Option<f64>,
    /// A fixed time step; without it the step adapts
    #[arg(long, value_name = "X")]
    dt: Option<f64>,
    /// Stop after this many steps
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Stop early once the flow no longer changes
    #[arg(long)]
    until_steady: bool,
    /// Override a key of the case by its path, such as geometry.body.wing.angle=12; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<KeyOverride>,
    /// The form of the scheme
    #[arg(long)]
    scheme: Option<Scheme>,
    /// How the pressure is solved [default: cholesky, or cg with the paper's scheme]
    #[arg(long, value_name = "SOLVER")]
    pressure_solver: Option<PressureSolver>,
    /// Mixed is about twice as fast [default: the case's, or else double]
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
    /// Split each triangle in four, this many times
    #[arg(long, value_name = "N", default_value_t = 0)]
    refine: usize,
    /// Let the mesh follow the flow [default: off, but normal in the window]
    #[arg(long, value_name = "LEVEL", ignore_case = true)]
    adapt: Option<Level>,
    /// The most triangles that the mesh may have
    #[arg(long, value_name = "N")]
    max_triangles: Option<usize>,
    /// Keep the mesh's outline and names, and mesh it anew, coarse and curved
    #[arg(long)]
    remesh: bool,
    /// Solver threads, at most one a core [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[arg(long, value_name = "T:KEY=VALUE", allow_hyphen_values = true, help = at_help())]
    at: Vec<Event>,
}

impl SettingFlags {
    pub fn settings(&self) -> Settings {
        Settings {
            keys: self.set.clone(),
            parameters: self.parameters.0.clone(),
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

fn at_help() -> String {
    let [others @ .., last] = PARAMETERS.map(|parameter| parameter.name);
    format!("Change {} or {last} at time T; may be repeated", others.join(", "))
}

/// The flag of a parameter that has one, as yet without its value and its help.
pub fn parameter_arg(parameter: &'static Parameter) -> Option<Arg> {
    let later = PARAMETERS.into_iter().skip_while(|other| other.name != parameter.name);
    let conflicts = later.filter(|other| parameter.conflicts_with(other)).map(|other| other.name);
    let arg = Arg::new(parameter.name).long(parameter.name).short(parameter.flag.as_ref()?.short);
    Some(arg.conflicts_with_all(conflicts))
}

/// `--re`, `--degree` and the flags of the other live parameters.
#[derive(Clone, Debug, Default)]
struct ParameterFlags(Vec<Change>);

impl Args for ParameterFlags {
    fn augment_args(command: Command) -> Command {
        command.args(PARAMETERS.into_iter().filter_map(|parameter| {
            let arg = parameter_arg(parameter)?.help(parameter.flag.as_ref()?.help);
            Some(match parameter.whole_up_to {
                Some(_) => arg.value_name("N").value_parser(value_parser!(usize)),
                None => arg.value_name("X").value_parser(value_parser!(f64)),
            })
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ParameterFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let flagged = PARAMETERS.into_iter().filter(|parameter| parameter.flag.is_some());
        let changes = flagged.filter_map(|parameter| {
            let value = match parameter.whole_up_to {
                Some(_) => *matches.get_one::<usize>(parameter.name)? as f64,
                None => *matches.get_one(parameter.name)?,
            };
            parameter.change_to(value).ok()
        });
        Ok(Self(changes.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
