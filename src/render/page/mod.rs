//! A finished figure, and the three kinds of file that it is saved as.

mod pdf;
mod png;
pub mod raster;
mod svg;

use std::io::{self, Write};
use std::path::Path;

use glam::{UVec2, Vec2};
use serde::{Deserialize, Serialize};
use tiny_skia::Pixmap;

use crate::error::{Error, Result};
use crate::export::write_atomically;
use crate::render::drawing::colour::{DITHERS, Rgba, Shades};
use crate::render::drawing::marks::Mark;

/// The range of a picture's sides, in pixels. A design choice: the largest is a poster of 1.4 m at
/// 300 dpi, and the smallest an icon.
pub const MAX_SIDE: u32 = 16_384;
pub const MIN_SIDE: u32 = 16;
/// Images are made in bands of this many rows. A design choice: a band of the widest picture takes
/// 64 MB.
const BAND_ROWS: u32 = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Png,
    Svg,
    Pdf,
}

impl Format {
    pub fn extension(self) -> &'static str {
        ["png", "svg", "pdf"][self as usize]
    }

    pub fn label(self) -> &'static str {
        ["PNG", "SVG", "PDF"][self as usize]
    }

    /// A path with no extension gets a PNG.
    pub fn of(path: &Path) -> Result<Self> {
        let Some(extension) = path.extension() else { return Ok(Self::Png) };
        clap::ValueEnum::from_str(&extension.to_string_lossy(), true).map_err(|_| {
            let path = path.display();
            Error::input(format!(
                "a picture is a PNG, an SVG or a PDF; end {path} in .png, .svg or .pdf"
            ))
        })
    }
}

pub fn check_size([width, height]: [u32; 2]) -> Result<()> {
    if [width, height].iter().all(|side| (MIN_SIDE..=MAX_SIDE).contains(side)) {
        return Ok(());
    }
    Err(Error::input(format!(
        "the picture size is {width}x{height}; give sides of {MIN_SIDE} to {MAX_SIDE} pixels"
    )))
}

pub struct Page {
    pub size: UVec2,
    /// The background colour. The page is transparent without one.
    pub paper: Option<Rgba>,
    pub insets: Vec<Inset>,
    /// The marks that are drawn over the insets.
    pub marks: Vec<Mark>,
    pub title: String,
    /// What it was made with, for programs to read.
    pub settings: Option<String>,
}

/// An image that is clipped to `outline`, with marks over it. Everything is clipped to the inset's
/// edges.
pub struct Inset {
    pub corner: UVec2,
    pub size: UVec2,
    pub outline: Vec<Vec<Vec2>>,
    /// Renders opaque rows of the image, given the first row and their number.
    pub rows: Box<dyn Fn(u32, u32) -> Pixmap>,
    pub marks: Vec<Mark>,
}

/// The first row and the height of each band of an image.
fn bands(height: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..height).step_by(BAND_ROWS as usize).map(move |top| (top, BAND_ROWS.min(height - top)))
}

/// A colour map as one column of RGB pixels, from its high end down.
fn ramp_column(shades: &Shades) -> Vec<u8> {
    shades[DITHERS / 2].iter().rev().flat_map(|shade| &shade[..3]).copied().collect()
}

fn software() -> String {
    format!("Eddyscope {}", env!("CARGO_PKG_VERSION"))
}

impl Inset {
    fn rgb_bands(&self) -> impl Iterator<Item = Vec<u8>> {
        bands(self.size.y).map(|(top, rows)| raster::rgb(&(self.rows)(top, rows)))
    }
}

struct Interruptible<'a, F> {
    file: &'a mut dyn Write,
    keep_going: F,
}

impl<F: Fn() -> bool> Write for Interruptible<'_, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (self.keep_going)() {
            self.file.write(bytes)
        } else {
            Err(io::Error::other("interrupted"))
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Page {
    /// The kind of file follows the extension.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.save_while(path, || true)
    }

    /// It gives up, and leaves the file as it was, once `keep_going` is false.
    pub fn save_while(&self, path: &Path, keep_going: impl Fn() -> bool) -> Result<()> {
        check_size(self.size.into())?;
        let format = Format::of(path)?;
        write_atomically(path, |file| {
            let file = &mut Interruptible { file, keep_going };
            match format {
                Format::Png => png::write(self, file),
                Format::Svg => svg::write(self, file),
                Format::Pdf => pdf::write(self, file),
            }
        })
    }

    /// The whole page as one image in memory.
    pub fn image(&self) -> Pixmap {
        raster::band(self, 0, self.size.y)
    }
}
