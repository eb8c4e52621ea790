//! H.264 by piping frames to ffmpeg.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use tiny_skia::Pixmap;

use super::FRAMES_PER_SECOND;

pub struct Encoder {
    ffmpeg: Child,
    stderr_file: File,
    codec: &'static str,
    /// Whether ffmpeg ended on a signal, which it answers by closing the movie.
    stopped: bool,
}

/// Encoders with their settings, the best first. All but the last are H.264.
const CODECS: [(&str, [&str; 2]); 5] = [
    ("libx264", ["-crf", "18"]),
    ("libopenh264", ["-b:v", "8M"]),
    ("h264_videotoolbox", ["-b:v", "8M"]),
    ("h264_mf", ["-b:v", "8M"]),
    ("mpeg4", ["-q:v", "2"]),
];
/// ffmpeg's exit status after a signal.
const SIGNALLED: i32 = 255;

/// The ffmpeg filters. Players need 4:2:0 colour, which needs even sides, so an odd side repeats
/// its last pixels. Players also guess the colour space of an untagged movie from its size, so the
/// movie is converted to BT.709 and tagged.
fn filters([width, height]: [u32; 2]) -> String {
    let [right, bottom] = [width % 2, height % 2];
    format!(
        "format=gbrp,pad={}:{},fillborders=right={right}:bottom={bottom}:mode=smear,\
         scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,\
         setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=bt709",
        width + right,
        height + bottom
    )
}

fn cannot_start(cause: io::Error) -> io::Error {
    match cause.kind() {
        io::ErrorKind::NotFound => {
            io::Error::other("ffmpeg was not found; install it, or record a .gif")
        }
        _ => io::Error::other(format!("ffmpeg does not start: {cause}")),
    }
}

impl Encoder {
    pub fn new(path: &Path, [width, height]: [u32; 2]) -> io::Result<Self> {
        let stderr_file = tempfile::tempfile()?;
        let listed = Command::new("ffmpeg")
            .args(["-hide_banner", "-encoders"])
            .output()
            .map_err(cannot_start)?;
        let listed = String::from_utf8_lossy(&listed.stdout);
        let is_listed = |codec: &(&str, _)| listed.split_whitespace().any(|word| word == codec.0);
        let (codec, quality) =
            CODECS.into_iter().find(is_listed).unwrap_or(CODECS[CODECS.len() - 1]);
        let mut command = Command::new("ffmpeg");
        command
            .args(["-loglevel", "error", "-y", "-f", "rawvideo", "-pixel_format", "rgba"])
            .args(["-video_size", &format!("{width}x{height}")])
            .args(["-framerate", &FRAMES_PER_SECOND.to_string(), "-i", "-"])
            .args(["-vf", &filters([width, height]), "-c:v", codec])
            .args(quality)
            .args([
                "-colorspace",
                "bt709",
                "-color_primaries",
                "bt709",
                "-color_trc",
                "bt709",
                "-color_range",
                "tv",
            ])
            .args(["-movflags", "+faststart", "-f", "mp4"])
            // An absolute path is never taken for an option or a protocol.
            .arg(std::path::absolute(path)?)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(stderr_file.try_clone()?);
        // Ctrl-C is for the run, which then finishes the movie.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        Ok(Self {
            ffmpeg: command.spawn().map_err(cannot_start)?,
            stderr_file,
            codec,
            stopped: false,
        })
    }

    pub fn notice(&self) -> Option<&'static str> {
        (self.codec == "mpeg4").then_some(
            "This ffmpeg has no H.264 encoder, so the movie is MPEG-4, which browsers do not play.",
        )
    }

    /// Adds a frame. Once ffmpeg has stopped, frames are skipped.
    pub fn add(&mut self, image: &Pixmap) -> io::Result<()> {
        if self.stopped {
            return Ok(());
        }
        let pipe = self.ffmpeg.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        pipe.write_all(image.data()).or_else(|cause| {
            self.wait()?;
            if self.stopped { Ok(()) } else { Err(cause) }
        })
    }

    /// Returns whether the movie has all its frames.
    pub fn finish(mut self) -> io::Result<bool> {
        self.wait().map(|()| !self.stopped)
    }

    fn wait(&mut self) -> io::Result<()> {
        let status = self.ffmpeg.wait()?;
        let mut messages = String::new();
        self.stderr_file.rewind()?;
        self.stderr_file.read_to_string(&mut messages)?;
        self.stopped = status.code() == Some(SIGNALLED);
        // Some versions report a failed write and still exit with success.
        match messages.lines().next() {
            None if status.success() || self.stopped => Ok(()),
            None => Err(io::Error::other(format!("ffmpeg ended with {status}"))),
            Some(line) => Err(io::Error::other(format!("ffmpeg says: {line}"))),
        }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        _ = self.ffmpeg.kill();
        _ = self.ffmpeg.wait();
    }
}
