//! A page as an SVG, with its images and its font inside it.

use std::fmt::Write as _;
use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::{UVec2, Vec2};
use quick_xml::escape::escape;

use super::{Page, png, ramp_column};
use crate::render::drawing::colour::{Rgba, SHADES};
use crate::render::drawing::font::{self, baseline, text_width};
use crate::render::drawing::marks::{Mark, Text, polylines, printable};

pub fn write(page: &Page, out: &mut dyn Write) -> io::Result<()> {
    let UVec2 { x: width, y: height } = page.size;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif" font-weight="300" stroke-linejoin="round" fill-rule="evenodd">"#
    )?;
    writeln!(out, "<title>{}</title>", escape(printable(&page.title)))?;
    if let Some(settings) = &page.settings {
        writeln!(out, "<metadata>{}</metadata>", escape(printable(settings)))?;
    }
    if page.marks.iter().any(|mark| matches!(mark, Mark::Text(_))) {
        writeln!(
            out,
            "<style>@font-face {{ font-family: Ubuntu; font-weight: 300; src: url(data:font/ttf;base64,{}) }} \
             text {{ font-kerning: none; font-variant-ligatures: none }}</style>",
            BASE64_STANDARD.encode(font::FILE)
        )?;
    }
    if let Some(paper) = page.paper {
        writeln!(out, r#"<rect width="{width}" height="{height}" {}/>"#, paint("fill", paper))?;
    }
    for (index, inset) in page.insets.iter().enumerate() {
        let (UVec2 { x, y }, UVec2 { x: width, y: height }) = (inset.corner, inset.size);
        let outline = path(inset.outline.iter().cloned(), "z");
        writeln!(
            out,
            r#"<clipPath id="pane{index}"><rect width="{width}" height="{height}"/></clipPath>"#
        )?;
        writeln!(
            out,
            r#"<clipPath id="fluid{index}"><path clip-rule="evenodd" d="{outline}"/></clipPath>"#
        )?;
        writeln!(out, r#"<g transform="translate({x} {y})" clip-path="url(#pane{index})">"#)?;
        let place = format!(r#"width="{width}" height="{height}" clip-path="url(#fluid{index})""#);
        image(out, &place, inset.size, inset.rgb_bands())?;
        inset.marks.iter().try_for_each(|own| mark(out, own))?;
        writeln!(out, "</g>")?;
    }
    page.marks.iter().try_for_each(|own| mark(out, own))?;
    writeln!(out, "</svg>")
}

fn paint(part: &str, [red, green, blue, alpha]: Rgba) -> String {
    let opacity = format!(r#" {part}-opacity="{:.3}""#, f32::from(alpha) / 255.0);
    let opacity = if alpha < 255 { &opacity } else { "" };
    format!(r##"{part}="#{red:02x}{green:02x}{blue:02x}"{opacity}"##)
}

/// Each line is followed by `end`.
fn path(lines: impl Iterator<Item = Vec<Vec2>>, end: &str) -> String {
    let mut data = String::new();
    for line in lines.filter(|line| line.len() > 1) {
        for (index, Vec2 { x, y }) in line.into_iter().enumerate() {
            _ = write!(data, "{}{x:.2} {y:.2}", if index == 0 { 'M' } else { ' ' });
        }
        data += end;
    }
    data
}

fn image(
    out: &mut dyn Write,
    place: &str,
    size: UVec2,
    bands: impl IntoIterator<Item = Vec<u8>>,
) -> io::Result<()> {
    let mut file = Vec::new();
    png::encode(&mut file, size, ::png::ColorType::Rgb, &[], bands)?;
    let data = BASE64_STANDARD.encode(file);
    writeln!(
        out,
        r#"<image {place} preserveAspectRatio="none" xlink:href="data:image/png;base64,{data}"/>"#
    )
}

fn mark(out: &mut dyn Write, mark: &Mark) -> io::Result<()> {
    match *mark {
        _ if mark.is_empty() => Ok(()),
        Mark::Lines { ref pieces, width, colour } => {
            let (stroke, data) = (paint("stroke", colour), path(polylines(pieces), ""));
            writeln!(out, r#"<path fill="none" {stroke} stroke-width="{width:.2}" d="{data}"/>"#)
        }
        Mark::Dots { ref centres, radius, colour } => {
            writeln!(out, "<g {}>", paint("fill", colour))?;
            for Vec2 { x, y } in centres {
                writeln!(out, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}"/>"#)?;
            }
            writeln!(out, "</g>")
        }
        Mark::Fill { ref rings, colour } => {
            writeln!(
                out,
                r#"<path {} d="{}"/>"#,
                paint("fill", colour),
                path(rings.iter().cloned(), "z")
            )
        }
        Mark::Ramp { min, max, shades } => {
            let size = max - min;
            let place =
                format!(r#"x="{}" y="{}" width="{}" height="{}""#, min.x, min.y, size.x, size.y);
            image(out, &place, UVec2::new(1, SHADES as u32), [ramp_column(shades)])
        }
        Mark::Text(ref own) => text(out, own),
    }
}

/// Writes a text with its length, so that the layout holds in a viewer that substitutes another
/// font.
fn text(
    out: &mut dyn Write,
    Text { text, at, anchor, size, colour, vertical }: &Text,
) -> io::Result<()> {
    let (Vec2 { x, y }, fill) = (at.round(), paint("fill", *colour));
    let turn =
        if *vertical { format!(r#" transform="rotate(-90 {x} {y})""#) } else { String::new() };
    let (y, length) = (y + baseline(*size), text_width(text, *size));
    let anchor = ["start", "middle", "end"][((2.0 * anchor).round() as usize).min(2)];
    writeln!(
        out,
        r#"<text x="{x}" y="{y}"{turn} font-size="{size:.2}" {fill} text-anchor="{anchor}" textLength="{length:.2}" lengthAdjust="spacingAndGlyphs" xml:space="preserve">{}</text>"#,
        escape(text)
    )
}
