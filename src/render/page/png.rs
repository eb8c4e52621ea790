//! A page as a PNG.

use std::io::{self, Write};

use glam::UVec2;
use png::ColorType;

use super::{Page, bands, raster, software};

pub fn write(page: &Page, file: &mut dyn Write) -> io::Result<()> {
    let settings = page.settings.clone().map(|settings| ("Comment", settings));
    let texts =
        [("Title", page.title.clone()), ("Software", software())].into_iter().chain(settings);
    let bytes = bands(page.size.y).map(|(top, rows)| {
        let band = raster::band(page, top, rows);
        if page.paper.is_some() { raster::rgb(&band) } else { raster::straight_rgba(&band) }
    });
    let colour = if page.paper.is_some() { ColorType::Rgb } else { ColorType::Rgba };
    encode(file, page.size, colour, &Vec::from_iter(texts), bytes)
}

pub fn encode(
    file: &mut dyn Write,
    size: UVec2,
    colour: ColorType,
    texts: &[(&str, String)],
    bands: impl IntoIterator<Item = Vec<u8>>,
) -> io::Result<()> {
    let mut encoder = png::Encoder::new(file, size.x, size.y);
    encoder.set_color(colour);
    for (key, text) in texts.iter().cloned() {
        if text.is_ascii() {
            encoder.add_text_chunk(key.into(), text)?;
        } else {
            encoder.add_itxt_chunk(key.into(), text)?;
        }
    }
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer()?;
    bands.into_iter().try_for_each(|band| stream.write_all(&band))?;
    stream.finish()?;
    Ok(writer.finish()?)
}
