//! GIF frames that hold only the pixels which changed, with a palette made from the colour maps in
//! use.

use std::io;

use tiny_skia::Pixmap;

use super::FRAMES_PER_SECOND;
use crate::export::AtomicFile;
use crate::render::drawing::colour::{DITHERS, Rgba, SHADES, mixed};
use crate::render::scene::appearance::{Appearance, Overlay};

/// The palette's last index, which is transparent.
const UNCHANGED: u8 = 255;
/// Colours are looked up by this many bits of each channel. A design choice: the table takes 2 MB,
/// and an eighth bit would take 16.
const BITS: usize = 7;

pub struct Encoder {
    file: gif::Encoder<AtomicFile>,
    palette: Vec<[u8; 3]>,
    /// The nearest entry of the palette for each colour met so far.
    nearest: Vec<u8>,
    last: Vec<u8>,
}

impl Encoder {
    pub fn new(file: AtomicFile, size: [u32; 2]) -> io::Result<Self> {
        let [width, height] = size.map(|side| side as u16);
        let mut file = gif::Encoder::new(file, width, height, &[]).map_err(cause)?;
        file.set_repeat(gif::Repeat::Infinite).map_err(cause)?;
        Ok(Self { file, palette: Vec::new(), nearest: Vec::new(), last: Vec::new() })
    }

    pub fn add(&mut self, image: &Pixmap, appearance: &Appearance) -> io::Result<()> {
        let palette = palette(appearance);
        if palette != self.palette {
            self.palette = palette;
            self.nearest = vec![UNCHANGED; 1 << (3 * BITS)];
            self.last = vec![UNCHANGED; image.pixels().len()];
        }
        let changes = image.data().chunks_exact(4).zip(&mut self.last).map(|(pixel, last)| {
            let key =
                pixel[..3].iter().fold(0, |key, &c| key << BITS | usize::from(c) >> (8 - BITS));
            if self.nearest[key] == UNCHANGED {
                let distance = |entry: &[u8; 3]| -> u32 {
                    entry.iter().zip(pixel).map(|(&a, &b)| u32::from(a.abs_diff(b)).pow(2)).sum()
                };
                let best = (0..).zip(&self.palette).min_by_key(|(_, entry)| distance(entry));
                self.nearest[key] = best.map_or(0, |(index, _)| index);
            }
            let index = self.nearest[key];
            if std::mem::replace(last, index) == index { UNCHANGED } else { index }
        });
        let mut colours = self.palette.as_flattened().to_vec();
        colours.resize(3 * 256, 0);
        let frame = gif::Frame {
            width: image.width() as u16,
            height: image.height() as u16,
            delay: 100 / FRAMES_PER_SECOND,
            transparent: Some(UNCHANGED),
            palette: Some(colours),
            buffer: changes.collect(),
            ..gif::Frame::default()
        };
        self.file.write_frame(&frame).map_err(cause)
    }

    pub fn finish(self) -> io::Result<AtomicFile> {
        self.file.into_inner().map_err(cause)
    }
}

fn cause(error: gif::EncodingError) -> io::Error {
    match error {
        gif::EncodingError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

/// At most 255 colours: the colour maps, and ink and texture over them and over the paper.
fn palette(appearance: &Appearance) -> Vec<[u8; 3]> {
    let theme = appearance.theme.palette();
    let mut colours: Vec<_> =
        (0..12).map(|k| mixed(theme.paper, theme.ink, k as f32 / 11.0)).collect();
    colours.extend([theme.body, theme.muted, theme.warning, theme.series[2]]);
    for pane in appearance.shown() {
        let scale = pane.colours(appearance.theme, [0.0, 1.0]);
        let (ink, white, black) = (scale.ink(), [255; 4], [0; 4]);
        // Each ramp is a number of steps along the map, a colour to mix in, and its fraction.
        let ramps: &[(usize, Rgba, f32)] = if appearance.has(Overlay::Texture) {
            &[
                (48, ink, 0.0),
                (32, white, 0.1),
                (32, white, 0.22),
                (32, black, 0.1),
                (32, black, 0.22),
                (16, white, 0.34),
                (16, black, 0.34),
                (12, ink, 0.6),
            ]
        } else if appearance.overlays.is_empty() {
            &[(232, ink, 0.0)]
        } else {
            &[(128, ink, 0.0), (32, ink, 0.2), (32, ink, 0.4), (32, ink, 0.65)]
        };
        for &(steps, over, share) in ramps {
            let (steps, shades) = (steps / appearance.shown().len(), &scale.shades[DITHERS / 2]);
            colours
                .extend((0..=steps).map(|k| mixed(shades[k * (SHADES - 1) / steps], over, share)));
        }
    }
    colours.into_iter().map(|[red, green, blue, _]| [red, green, blue]).collect()
}
