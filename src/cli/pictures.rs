//! The picture and the movie that `run` writes.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use glam::DVec2;

use super::terminal::say;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::export::check_writable;
use crate::measure::{Field, Region, Snapshot};
use crate::render::drawing::camera::{default_view, whole_view};
use crate::render::drawing::colour::{ColourMap, Theme};
use crate::render::figure::picture::{FigureOptions, Picture, TEXT_SCALES};
use crate::render::movie::Movie;
use crate::render::page::{Format, MIN_SIDE, check_size};
use crate::render::painter::Painter;
use crate::render::scene::appearance::{
    Appearance, Overlay, Pane, default_field, default_overlays,
};
use crate::render::scene::seeding::{DEFAULT_TRACERS, watch};
use crate::simulation::{Cadence, Observer, Simulation};
use crate::text::significant;

/// In pixels, at 16:9. A design choice: a movie is smaller than a picture, to keep its file small.
const PICTURE_SIZE: [u32; 2] = [1600, 900];
const MOVIE_SIZE: [u32; 2] = [960, 540];
/// Between frames, in L/U, unless `--every` is given. A design choice: 30 frames for each shedding
/// period at St 0.165.
const FRAME_INTERVAL: f64 = 0.2;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Pictures")]
pub struct PictureFlags {
    /// Write a captioned picture of the last flow: .png, .svg or .pdf
    #[arg(long, value_name = "F.png")]
    pub screenshot: Option<PathBuf>,
    /// Write a movie with a frame every --every: .gif, .mp4 (needs ffmpeg) or numbered .png files
    #[arg(long, value_name = "F.gif")]
    pub movie: Option<PathBuf>,
    /// Start the movie, the tracers and the time mean at this time
    #[arg(long, value_name = "T")]
    pub from: Option<f64>,
    /// The field in colour; two give a split view [default: the case's, else vorticity]
    #[arg(long, value_name = "NAME", value_delimiter = ',', ignore_case = true)]
    pub field: Vec<Field>,
    /// What to draw over the field
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', ignore_case = true)]
    pub overlay: Vec<Overlay>,
    /// The field of the contour lines [default: the one in colour]
    #[arg(long, value_name = "NAME", ignore_case = true, hide_possible_values = true)]
    pub contours: Option<Field>,
    /// In pixels [default: 1600x900, or 960x540 for a movie]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    pub size: Option<[u32; 2]>,
    /// What to show: `all`, or a rectangle [default: as the window opens]
    #[arg(long, value_name = "X0,Y0,X1,Y1", value_parser = parse_view, allow_hyphen_values = true)]
    pub view: Option<View>,
    /// Move the view along with the bodies
    #[arg(long)]
    pub follow: bool,
    /// The values at the ends of the first field's colour bar [default: automatic]
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_range, allow_hyphen_values = true)]
    pub range: Option<[f64; 2]>,
    /// The colour map [default: automatic]
    #[arg(long, value_name = "MAP", ignore_case = true)]
    pub colours: Option<ColourMap>,
    /// The background [default: light]
    #[arg(long, ignore_case = true)]
    pub theme: Option<Theme>,
    /// Draw the cells' own polynomials, with their jumps
    #[arg(long)]
    pub raw: bool,
    /// Draw axes with ticks
    #[arg(long, conflicts_with = "bare")]
    pub axes: bool,
    /// No bar, caption or margin: --view fills the picture exactly
    #[arg(long)]
    pub bare: bool,
    /// Leave the background out, except in a GIF or an MP4
    #[arg(long)]
    pub transparent: bool,
    /// A factor on the size of the text; 1 is legible in one column of a journal [default: 1]
    #[arg(long, value_name = "X", value_parser = parse_text_scale)]
    pub text_scale: Option<f32>,
    #[arg(skip)]
    pub on_cpu: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum View {
    All,
    Of(Region),
}

type Parsed<T> = std::result::Result<T, String>;

fn parse_size(text: &str) -> Parsed<[u32; 2]> {
    let sides = text.split_once(['x', 'X', '×']);
    let size = sides.and_then(|(w, h)| Some([w.trim().parse().ok()?, h.trim().parse().ok()?]));
    let size = size.ok_or("write it as WIDTHxHEIGHT, such as 1920x1080")?;
    check_size(size).map(|()| size).map_err(|error| error.to_string())
}

fn parse_text_scale(text: &str) -> Parsed<f32> {
    let scale = text.parse().ok().filter(|scale| TEXT_SCALES.contains(scale));
    scale.ok_or(format!("give a number from {} to {}", TEXT_SCALES.start(), TEXT_SCALES.end()))
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let number = |word: &str| word.trim().parse().ok().filter(|value: &f64| value.abs() < 1e30);
    text.split(',').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn is_interval(low: f64, high: f64) -> bool {
    high - low > (1e-9 * high.abs()).max(1e-30)
}

fn parse_range(text: &str) -> Parsed<[f64; 2]> {
    let range = numbers(text).filter(|&[low, high]| is_interval(low, high));
    Ok(range.ok_or("give two numbers, the lower first, such as -2,2")?)
}

fn parse_view(text: &str) -> Parsed<View> {
    match numbers(text) {
        _ if text.eq_ignore_ascii_case("all") => Ok(View::All),
        Some([x0, y0, x1, y1]) if is_interval(x0, x1) && is_interval(y0, y1) => {
            Ok(View::Of(Region { min: DVec2::new(x0, y0), max: DVec2::new(x1, y1) }))
        }
        _ => {
            Err("give `all`, or the lower left and upper right corners, such as -2,-3,14,3".into())
        }
    }
}

impl PictureFlags {
    fn appearance(&self, case: &Case) -> Result<Appearance> {
        if self.field.len() > 2 {
            return Err(Error::input("--field takes one field, or two for a split view"));
        }
        let mut appearance = Appearance {
            theme: self.theme.unwrap_or(Theme::Light),
            split: self.field.len() == 2,
            overlays: self
                .overlay
                .iter()
                .copied()
                .chain(self.contours.map(|_| Overlay::Contours))
                .collect(),
            contours_of: self.contours,
            raw: self.raw,
            ..Appearance::default()
        };
        if self.field.is_empty() && appearance.overlays.is_empty() {
            appearance.overlays.extend(default_overlays(case));
        }
        for (pane, field) in
            appearance.panes.iter_mut().zip(self.field.iter().copied().chain(default_field(case)))
        {
            *pane = Pane::of(field);
        }
        appearance
            .panes
            .iter_mut()
            .for_each(|pane| pane.colour_map = self.colours.unwrap_or_default());
        appearance.panes[0].locked = self.range;
        if let Some(lacking) =
            appearance.fields().filter(|field| !field.is_in(&case.problem)).find_map(Field::scalar)
        {
            let (field, table) = (lacking.value_name(), lacking.name());
            return Err(Error::input(format!(
                "the case has no {field} to draw; give it a [{table}] table"
            )));
        }
        Ok(appearance)
    }

    /// A bare picture has the shape of its `view`, with the `default` width as its longer side.
    fn size(&self, default: [u32; 2], view: Region) -> [u32; 2] {
        let shape = view.size() * DVec2::new(1.0, self.field.len().max(1) as f64);
        let shaped = (shape * f64::from(default[0]) / shape.max_element()).round().as_uvec2();
        self.size.unwrap_or(if self.bare {
            shaped.to_array().map(|side| side.max(MIN_SIDE))
        } else {
            default
        })
    }

    fn figure_options(&self) -> FigureOptions {
        let Self { axes, bare, transparent, .. } = *self;
        FigureOptions { axes, bare, transparent, text_scale: self.text_scale.unwrap_or(1.0) }
    }

    fn view(&self, case: &Case) -> Result<Region> {
        let whole = Region::of(&case.problem.mesh);
        match self.view {
            None if self.bare && default_view(case).overlaps(&whole) => {
                Ok(default_view(case).clipped_to(&whole))
            }
            Some(View::All) if self.bare => Ok(whole),
            None => Ok(default_view(case)),
            Some(View::All) => Ok(whole_view(case)),
            Some(View::Of(region)) if region.overlaps(&whole) || case.problem.motion.is_some() => {
                Ok(region)
            }
            Some(View::Of(_)) => {
                let [low, high] = case.problem.mesh.bounds().map(crate::text::point);
                Err(Error::input(format!(
                    "--view misses the fluid, which lies from {low} to {high}"
                )))
            }
        }
    }
}

pub struct Pictures {
    picture: Picture,
    screenshot: Option<(PathBuf, [u32; 2])>,
    movie: Option<Movie>,
    /// A movie that fails does not stop the run.
    failure: Option<Error>,
    observer: Observer,
    /// The view with the bodies at rest.
    home: Region,
    follows_bodies: bool,
    from: f64,
    every: f64,
    /// From the time at which watching began.
    frames: Option<Cadence>,
}

impl Pictures {
    /// Checks every flag and path, before any computing. None when no picture is asked for.
    /// The run begins at the time `start`.
    pub fn open(
        flags: &PictureFlags,
        case: &Case,
        every: Option<f64>,
        start: f64,
    ) -> Result<Option<Self>> {
        let (appearance, view) = (flags.appearance(case)?, flags.view(case)?);
        let end = case.t_end.unwrap_or(f64::MAX);
        if let Some(from) = flags.from.filter(|from| !(0.0..=end).contains(from)) {
            return Err(Error::input(format!(
                "--from is {from}; give a time from 0 to the end of the run"
            )));
        }
        if let Some(from) = flags.from.filter(|&from| from < start)
            && appearance.fields().any(Field::is_mean)
        {
            return Err(Error::input(format!(
                "--from is {from}, but a mean cannot start before the present flow, at t = {}; give a later time, or run the case from its start",
                significant(start, 6)
            )));
        }
        if let Some(path) = &flags.screenshot {
            Format::of(path)?;
            check_writable(path)?;
        } else if flags.movie.is_none() {
            return Ok(None);
        }
        let size = flags.size(if flags.movie.is_some() { MOVIE_SIZE } else { PICTURE_SIZE }, view);
        let movie = flags.movie.as_ref().map(|path| Movie::create(path, size)).transpose()?;
        movie.iter().filter_map(Movie::notice).for_each(say);
        Ok(Some(Self {
            movie,
            screenshot: flags.screenshot.clone().map(|path| (path, flags.size(PICTURE_SIZE, view))),
            picture: Picture {
                figure_options: flags.figure_options(),
                stretched: flags.view.is_some() || flags.size.is_none(),
                ..Picture::new(
                    appearance,
                    view,
                    size,
                    if flags.on_cpu { Painter::Cpu } else { Painter::best() },
                )
            },
            failure: None,
            observer: Observer::default(),
            home: view,
            follows_bodies: flags.follow || case.view.follows && flags.view.is_none(),
            from: flags.from.unwrap_or(f64::NEG_INFINITY),
            every: every.unwrap_or(FRAME_INTERVAL * case.problem.reference.time()),
            frames: None,
        }))
    }

    /// The next time that a step must land on.
    pub fn next_time(&self) -> f64 {
        match (&self.movie, self.frames) {
            (None, _) => f64::INFINITY,
            (Some(_), None) => self.from,
            (Some(_), Some(frames)) => frames.next(),
        }
    }

    /// Called before the first step and after every step.
    pub fn visit(&mut self, simulation: &Simulation) {
        let time = simulation.time();
        if let Some(now) = simulation.kinematics().filter(|_| self.follows_bodies) {
            self.picture.view =
                Region::centred(self.home.centre() + now.predicted.truncate(), self.home.size());
        }
        let is_first = self.frames.is_none() && time >= self.from;
        if is_first
            || self.frames.is_some() && self.follows_bodies && simulation.steps().is_multiple_of(16)
        {
            let whole = Region::of(&simulation.case().problem.mesh)
                .moved(simulation.kinematics().unwrap_or_default().pose());
            let watch = watch(
                simulation.case(),
                &self.picture.appearance,
                (self.picture.visible(whole), whole),
                DEFAULT_TRACERS,
                None,
            );
            self.observer.set_watch(simulation, watch);
            self.frames.get_or_insert(Cadence::new(time, self.every));
        }
        self.observer.after_step(simulation);
        if let (Some(movie), Some(frames)) = (&mut self.movie, &mut self.frames)
            && frames.take(time)
            && let Err(error) =
                movie.add(&mut self.picture, &self.observer.snapshot(simulation).into())
        {
            say(format_args!("The movie has stopped and the run goes on: {error}"));
            (self.movie, self.failure) = (None, Some(error));
        }
    }

    pub fn finish(mut self, simulation: &Simulation) -> Result<()> {
        let still = self.last_still(simulation);
        self.finish_with(still)
    }

    /// Takes the picture of the present flow, if one is asked for.
    pub fn last_still(&mut self, simulation: &Simulation) -> Result<Option<Still>> {
        let snapshot = self.observer.snapshot(simulation);
        // A steady flow is its own mean.
        let lacks_mean = self.picture.appearance.fields().any(Field::is_mean)
            && snapshot.mean.is_none()
            && !simulation.is_steady_until(simulation.time());
        match self.take_still(snapshot) {
            Some(_) if lacks_mean => Err(Error::input(
                "there is no time mean to draw, as no time has been averaged over; use `eddyscope run` with \
                 this field, and let it go on past --from and the last --at",
            )),
            still => Ok(still),
        }
    }

    fn take_still(&mut self, snapshot: Snapshot) -> Option<Still> {
        let (path, size) = self.screenshot.take()?;
        let picture = Picture { size, ranges: Default::default(), ..self.picture.clone() };
        Some(Still { picture, snapshot: snapshot.into(), path })
    }

    /// Draws a mode in place of a run: a `still` picture, and the `frames` of the movie.
    pub fn draw_mode(
        mut self,
        still: Snapshot,
        mut frames: impl Iterator<Item = Snapshot>,
    ) -> Result<()> {
        self.picture.appearance = self.picture.appearance.limited_to_snapshot(&still);
        if let Some(movie) = &mut self.movie {
            frames.try_for_each(|frame| movie.add(&mut self.picture, &frame.into()))?;
        }
        let still = self.take_still(still);
        self.finish_with(Ok(still))
    }

    fn finish_with(self, still: Result<Option<Still>>) -> Result<()> {
        let movie = self.movie.map(Movie::finish).transpose();
        still?.map(|still| still.save_while(|| true)).transpose()?;
        self.failure.map_or(movie.map(drop), Err)
    }
}

/// A picture that is yet to be drawn. It no longer needs the simulation.
pub struct Still {
    picture: Picture,
    snapshot: Arc<Snapshot>,
    path: PathBuf,
}

impl Still {
    /// It gives up, and leaves the file as it was, once `keep_going` is false.
    pub fn save_while(mut self, keep_going: impl Fn() -> bool) -> Result<()> {
        self.picture.page(&self.snapshot).save_while(&self.path, keep_going)
    }
}
