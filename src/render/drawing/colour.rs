//! Themes and perceptual colour maps.

use std::sync::OnceLock;

use glam::Vec3;
use serde::{Deserialize, Serialize};

/// sRGB with straight alpha.
pub type Rgba = [u8; 4];

pub fn faded([red, green, blue, _]: Rgba, opacity: f32) -> Rgba {
    [red, green, blue, (opacity * 255.0).round() as u8]
}

/// The opaque colour at `fraction` of the way from one to the other.
pub fn mixed(from: Rgba, to: Rgba, fraction: f32) -> Rgba {
    let part = |c: usize| f32::from(from[c]) * (1.0 - fraction) + f32::from(to[c]) * fraction;
    [part(0), part(1), part(2), 255.0].map(|part| part.round() as u8)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Theme {
    #[default]
    Dark,
    Light,
}

/// The colours of everything but the field.
pub struct Palette {
    pub paper: Rgba,
    pub ink: Rgba,
    pub muted: Rgba,
    pub rule: Rgba,
    pub body: Rgba,
    pub accent: Rgba,
    pub warning: Rgba,
    pub series: [Rgba; 6],
}

const fn hex(rgb: u32) -> Rgba {
    ((rgb << 8) | 0xff).to_be_bytes()
}

impl Theme {
    pub fn palette(self) -> &'static Palette {
        const DARK: Palette = Palette {
            paper: hex(0x191c22),
            ink: hex(0xeceff4),
            muted: hex(0x9ea7b5),
            rule: hex(0x2e333d),
            body: hex(0x596170),
            accent: hex(0x62b4f5),
            warning: hex(0xf5c04e),
            series: [
                hex(0x62b4f5),
                hex(0xf79a63),
                hex(0x6fd3a4),
                hex(0xd9a0e8),
                hex(0xe8d56b),
                hex(0xb8c0cc),
            ],
        };
        const LIGHT: Palette = Palette {
            paper: hex(0xffffff),
            ink: hex(0x14181f),
            muted: hex(0x525b69),
            rule: hex(0xdfe2e8),
            body: hex(0xb4bac4),
            accent: hex(0x0f6cbd),
            warning: hex(0xa86400),
            series: [
                hex(0x0f6cbd),
                hex(0xd1541b),
                hex(0x0a8a62),
                hex(0x9c4bb3),
                hex(0xa58500),
                hex(0x525b69),
            ],
        };
        match self {
            Self::Dark => &DARK,
            Self::Light => &LIGHT,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ColourMap {
    /// Diverging for a signed field, magma for heat, ink for dye, else viridis
    #[default]
    Automatic,
    /// Blue and red about the theme's background
    Diverging,
    Viridis,
    Magma,
    Cividis,
    Grey,
    /// From the theme's background to a strong blue
    Ink,
}

/// The entries of a colour map. With four for each 8-bit level, no step shows. shaders/field.wgsl
/// has the same number.
pub const SHADES: usize = 1024;
/// Ordered dithering: each shade is rounded to eight bits with this many thresholds, which
/// alternate from pixel to pixel so that no bands show. shaders/field.wgsl has the same number.
pub const DITHERS: usize = 8;

/// A colour map from its low end to its high end, for each dither threshold.
pub type Shades = [[Rgba; SHADES]; DITHERS];

/// The dither threshold of a pixel. shaders/field.wgsl does the same.
pub fn dither(x: u32, y: u32) -> usize {
    (5 * x + 3 * y + 4 * (y >> 1)) as usize % DITHERS
}

impl ColourMap {
    /// The table of this map. `automatic` is the map that [`Self::Automatic`] stands for.
    pub fn shades(self, theme: Theme, automatic: Self) -> &'static Shades {
        static MADE: [[OnceLock<Box<Shades>>; 2]; 7] =
            [const { [const { OnceLock::new() }; 2] }; 7];
        let map = if self == Self::Automatic { automatic } else { self };
        MADE[map as usize][theme as usize].get_or_init(|| {
            // The middle of a diverging map is an exact 8-bit colour, so that a fluid at rest shows
            // no dither.
            let middle = map.colour(theme, 0.5);
            let colours: [Vec3; SHADES] = std::array::from_fn(|shade| {
                let from_middle = (shade as f32 + 0.5 - SHADES as f32 / 2.0).abs();
                let pull = (middle.round() - middle) * (2.0 - from_middle / 16.0).clamp(0.0, 1.0);
                let t = if from_middle < 2.0 { 0.5 } else { shade as f32 / (SHADES - 1) as f32 };
                map.colour(theme, t) + pull
            });
            Box::new(std::array::from_fn(|threshold| {
                let lift = (threshold as f32 + 0.5) / DITHERS as f32;
                colours.map(|colour| (colour + lift).extend(255.0).as_u8vec4().into())
            }))
        })
    }

    /// sRGB from 0 to 255.
    fn colour(self, theme: Theme, t: f32) -> Vec3 {
        // These maps come in whole 8-bit levels, so they are sampled at 65 points and interpolated
        // linearly.
        let of = |gradient: colorous::Gradient, t: f32| {
            let at = |knot: f32| {
                Vec3::from(
                    gradient.eval_continuous(f64::from(knot) / 64.0).into_array().map(f32::from),
                )
            };
            at((64.0 * t).floor()).lerp(at((64.0 * t).ceil()), (64.0 * t).fract())
        };
        match (self, theme) {
            (Self::Diverging, Theme::Dark) => dark_diverging(2.0 * t - 1.0),
            (Self::Diverging, Theme::Light) => of(colorous::RED_BLUE, 0.95 - 0.9 * t),
            (Self::Automatic | Self::Viridis, _) => of(colorous::VIRIDIS, t),
            (Self::Magma, _) => of(colorous::MAGMA, t),
            (Self::Cividis, _) => of(colorous::CIVIDIS, t),
            (Self::Ink, Theme::Dark) => dark_diverging(-t),
            (Self::Ink, Theme::Light) => of(colorous::BLUES, t),
            (Self::Grey, _) => from_oklab(0.15 + 0.82 * t, 0.0, 0.0),
        }
    }
}

/// A diverging map for a dark background. Its lightness rises evenly with |s|, towards blue and
/// towards amber.
fn dark_diverging(s: f32) -> Vec3 {
    let size = s.abs();
    let (hue, max_chroma) =
        if s < 0.0 { (268.0 - 48.0 * size, 0.135) } else { (18.0 + 52.0 * size * size, 0.16) };
    let chroma = max_chroma * (2.3 * size).sin();
    let (sine, cosine) = f32::to_radians(hue).sin_cos();
    from_oklab(0.18 + 0.67 * size, chroma * cosine, chroma * sine - 0.01 * (1.0 - size))
}

/// Ottosson's Oklab to sRGB.
fn from_oklab(lightness: f32, a: f32, b: f32) -> Vec3 {
    let roots = lightness
        + Vec3::new(0.396_337_8, -0.105_561_35, -0.089_484_18) * a
        + Vec3::new(0.215_803_76, -0.063_854_17, -1.291_485_5) * b;
    let rows = [
        Vec3::new(4.076_741_7, -3.307_711_6, 0.230_969_93),
        Vec3::new(-1.268_438, 2.609_757_4, -0.341_319_4),
        Vec3::new(-0.004_196_086, -0.703_418_6, 1.707_614_7),
    ];
    Vec3::from(rows.map(|row| {
        let linear = row.dot(roots * roots * roots).clamp(0.0, 1.0);
        let encoded = if linear < 0.003_130_8 {
            12.92 * linear
        } else {
            1.055 * linear.powf(1.0 / 2.4) - 0.055
        };
        encoded * 255.0
    }))
}

/// A map from values to colours.
#[derive(Clone, Copy)]
pub struct ColourScale {
    pub range: [f64; 2],
    pub shades: &'static Shades,
}

impl ColourScale {
    /// 0 at the low end of the range and 1 at the high end.
    pub fn fraction(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// The ink that stands out against the middle of the map.
    pub fn ink(&self) -> Rgba {
        let [_, green, ..] = self.shades[0][SHADES / 2];
        if green > 180 { Theme::Light } else { Theme::Dark }.palette().ink
    }

    /// The colour of `value` at the pixel (x, y).
    pub fn colour(&self, value: f64, x: u32, y: u32) -> Rgba {
        self.shades[dither(x, y)][((self.fraction(value) * SHADES as f64) as usize).min(SHADES - 1)]
    }
}
