//! Movies: GIF, numbered PNG files, MP4 through ffmpeg, and a series for ParaView.

mod gif;
mod mp4;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::export::{AtomicFile, check_writable, vtu, write_failure};
use crate::measure::Snapshot;
use crate::render::figure::picture::Picture;
use crate::render::page::Page;

/// A GIF counts its delays in hundredths of a second, so the rate must divide 100.
pub const FRAMES_PER_SECOND: u16 = 25;
/// The limit on a side of a GIF or an MP4. A design choice: a frame is held whole in memory, and 8K
/// is the most that common players take.
const MAX_SIDE: u32 = 8192;

/// A movie being written. A GIF or MP4 appears at its path only when it is finished.
pub struct Movie {
    path: PathBuf,
    encoder: Encoder,
    frames: usize,
}

enum Encoder {
    Gif(gif::Encoder),
    Mp4(mp4::Encoder, AtomicFile),
    Sequence,
    Series(vtu::Series),
}

impl Movie {
    /// The kind follows the extension. `frames.png` gives `frames-0000.png` and so on.
    pub fn create(path: &Path, size: [u32; 2]) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let failed = |cause: std::io::Error| Error::input(write_failure(path, &cause).to_string());
        if !["gif", "mp4", "png", "pvd"].contains(&extension.as_str()) {
            let path = path.display();
            return Err(Error::input(format!(
                "{path} is no kind of movie; end it in .gif, .mp4, .png or .pvd"
            )));
        }
        if matches!(&*extension, "gif" | "mp4") && size[0].max(size[1]) > MAX_SIDE {
            return Err(Error::input(format!(
                "a GIF or MP4 has at most {MAX_SIDE} pixels a side; give a smaller size or a .png sequence"
            )));
        }
        check_writable(path)?;
        let encoder = match extension.as_str() {
            "gif" => {
                Encoder::Gif(gif::Encoder::new(AtomicFile::create(path)?, size).map_err(failed)?)
            }
            "mp4" => {
                let file = AtomicFile::create(path)?;
                Encoder::Mp4(mp4::Encoder::new(file.temporary_path(), size).map_err(failed)?, file)
            }
            "pvd" => Encoder::Series(vtu::Series::open(path, f64::NEG_INFINITY)),
            _ => Encoder::Sequence,
        };
        Ok(Self { path: path.to_owned(), encoder, frames: 0 })
    }

    /// `picture` has the size that the movie was created with.
    pub fn add(&mut self, picture: &mut Picture, snapshot: &Arc<Snapshot>) -> Result<()> {
        let written = match &mut self.encoder {
            Encoder::Gif(encoder) => encoder.add(&opaque(picture, snapshot), &picture.appearance),
            Encoder::Mp4(encoder, _) => encoder.add(&opaque(picture, snapshot)),
            Encoder::Sequence => Ok(picture.save(snapshot, &numbered(&self.path, self.frames))?),
            Encoder::Series(series) => Ok(series.add(&snapshot.flow, snapshot.time)?),
        };
        self.frames += 1;
        written.map_err(|cause| write_failure(&self.path, &cause))
    }

    /// What the user should know of its format.
    pub fn notice(&self) -> Option<&'static str> {
        match &self.encoder {
            Encoder::Mp4(encoder, _) => encoder.notice(),
            _ => None,
        }
    }

    /// The file to open.
    pub fn first_file(&self) -> PathBuf {
        match self.encoder {
            Encoder::Sequence => numbered(&self.path, 0),
            _ => self.path.clone(),
        }
    }

    /// Finishes the file, and returns the number of frames.
    pub fn finish(self) -> Result<usize> {
        if self.frames == 0 {
            return Err(Error::run(format!(
                "{} has no frames, so it was not written",
                self.path.display()
            )));
        }
        let mut whole = true;
        let file = match self.encoder {
            Encoder::Gif(encoder) => encoder.finish(),
            Encoder::Mp4(encoder, file) => encoder.finish().map(|all| {
                whole = all;
                file
            }),
            Encoder::Sequence | Encoder::Series(_) => return Ok(self.frames),
        };
        file.map_err(|cause| write_failure(&self.path, &cause))?.commit()?;
        if !whole {
            let path = self.path.display();
            return Err(Error::run(format!(
                "ffmpeg was stopped by a signal, so {path} has only the frames until then"
            )));
        }
        Ok(self.frames)
    }
}

/// Neither a GIF nor an MP4 can be partly transparent.
fn opaque(picture: &mut Picture, snapshot: &Arc<Snapshot>) -> tiny_skia::Pixmap {
    Page { paper: Some(picture.appearance.theme.palette().paper), ..picture.page(snapshot) }.image()
}

/// The file of one frame of a PNG sequence.
pub fn numbered(path: &Path, frame: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{frame:04}.png"));
    path.with_file_name(name)
}
