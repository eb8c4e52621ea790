//! The one font of pictures and plots.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont};

pub const FILE: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;

/// The font with an em of `size` pixels.
pub fn font(size: f32) -> PxScaleFont<&'static FontRef<'static>> {
    static FONT: LazyLock<FontRef> =
        LazyLock::new(|| FontRef::try_from_slice(FILE).expect("the embedded font"));
    let ems = FONT.units_per_em().map_or(1.0, |em| FONT.height_unscaled() / em);
    (&*FONT).into_scaled(size * ems)
}

pub fn text_width(text: &str, size: f32) -> f32 {
    let font = font(size);
    text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum()
}

/// How far the baseline lies below the middle of a line, in whole pixels.
pub fn baseline(size: f32) -> f32 {
    font(size).ascent().midpoint(font(size).descent()).round()
}
