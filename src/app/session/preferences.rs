//! The view settings that are remembered between starts.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::export::{write_atomically, write_failure};
use crate::render::figure::picture::{FigureOptions, TEXT_SCALES};
use crate::render::page::{Format, MAX_SIDE, MIN_SIDE};
use crate::render::scene::appearance::Appearance;
use crate::render::scene::seeding::DEFAULT_TRACERS;
use crate::simulation::live::DEFAULT_CAPACITY;
use crate::text::{MEGABYTE, read_limited};

const VERSION: u32 = 2;
/// A design choice: the gallery shows them in one row.
const MOST_RECENT: usize = 6;
/// A design choice, which trades a dense picture for the time that a frame takes.
pub const TRACERS: std::ops::RangeInclusive<usize> = 500..=50_000;
/// A design choice: from a few states to a large part of a laptop's memory.
pub const REWIND_MEGABYTES: std::ops::RangeInclusive<usize> = 16..=4000;

/// Where the window keeps and puts files.
#[derive(Clone, Debug)]
pub struct Folders {
    /// For the settings and the saved run; none where the system names no such folder.
    pub private: Option<PathBuf>,
    /// For pictures, movies and other exports.
    pub output: PathBuf,
}

impl Folders {
    pub fn of_user() -> Self {
        Self {
            private: dirs::data_local_dir().map(|folder| folder.join("eddyscope")),
            output: std::env::current_dir().unwrap_or_default(),
        }
    }

    pub fn private_file(&self, name: &str) -> Option<PathBuf> {
        self.private.as_ref().map(|folder| folder.join(name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MovieKind {
    Gif,
    Mp4,
    Png,
    Pvd,
}

impl MovieKind {
    pub fn extension(self) -> &'static str {
        ["gif", "mp4", "png", "pvd"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    version: u32,
    #[serde(rename = "look")]
    pub appearance: Appearance,
    pub plots: bool,
    pub zoom: f32,
    pub tracers: usize,
    pub rewind_megabytes: usize,
    pub picture_size: [u32; 2],
    pub picture_format: Format,
    #[serde(rename = "trim")]
    pub figure_options: FigureOptions,
    pub movie_size: [u32; 2],
    pub movie_kind: MovieKind,
    /// In reference times.
    pub frame_interval: f64,
    /// Files that were opened, the last first.
    pub recent: Vec<String>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            version: VERSION,
            appearance: Appearance::default(),
            plots: true,
            zoom: 1.0,
            tracers: DEFAULT_TRACERS,
            rewind_megabytes: DEFAULT_CAPACITY >> 20,
            picture_size: [1920, 1080],
            picture_format: Format::Png,
            figure_options: FigureOptions::default(),
            movie_size: [960, 540],
            movie_kind: MovieKind::Gif,
            frame_interval: 0.2,
            recent: Vec::new(),
        }
    }
}

impl Preferences {
    pub fn load(folders: &Folders) -> Result<Self> {
        let Some(path) = folders.private_file("window.json").filter(|path| path.exists()) else {
            return Ok(Self::default());
        };
        Self::parse(&read_limited(&path, MEGABYTE, "settings file")?).map_err(|fault| {
            Error::input(format!("{} {fault}; the usual view settings are used", path.display()))
        })
    }

    pub fn parse(json: &[u8]) -> std::result::Result<Self, String> {
        let mut read: Self =
            serde_json::from_slice(json).map_err(|fault| format!("is damaged ({fault})"))?;
        if read.version > VERSION {
            return Err("is from a later version of Eddyscope".into());
        }
        read.version = VERSION;
        read.recent.truncate(MOST_RECENT);
        read.figure_options.text_scale =
            read.figure_options.text_scale.clamp(*TEXT_SCALES.start(), *TEXT_SCALES.end());
        read.zoom = read.zoom.clamp(0.5, 3.0);
        read.tracers = read.tracers.clamp(*TRACERS.start(), *TRACERS.end());
        read.rewind_megabytes =
            read.rewind_megabytes.clamp(*REWIND_MEGABYTES.start(), *REWIND_MEGABYTES.end());
        read.frame_interval = read.frame_interval.clamp(0.001, 100.0);
        for side in read.picture_size.iter_mut().chain(&mut read.movie_size) {
            *side = (*side).clamp(MIN_SIDE, MAX_SIDE);
        }
        Ok(read)
    }

    pub fn remember(&mut self, file: &Path) {
        let Some(path) =
            std::path::absolute(file).ok().and_then(|path| Some(path.to_str()?.to_owned()))
        else {
            return;
        };
        self.recent.retain(|other| *other != path);
        self.recent.insert(0, path);
        self.recent.truncate(MOST_RECENT);
    }

    pub fn save(&self, folders: &Folders) -> Result<()> {
        let Some(folder) = &folders.private else { return Ok(()) };
        std::fs::create_dir_all(folder).map_err(|cause| write_failure(folder, &cause))?;
        write_atomically(&folder.join("window.json"), |file| {
            Ok(serde_json::to_writer_pretty(file, self)?)
        })
    }
}
