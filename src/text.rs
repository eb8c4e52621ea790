//! Reading text in the encodings that people save it in, and formatting text for messages.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

pub const MEGABYTE: u64 = 1 << 20;

/// Reads a whole file, refusing one above `limit` bytes without reading it.
/// `kind` names it in messages, as in "case file".
pub fn read_limited(path: &Path, limit: u64, kind: &str) -> Result<Vec<u8>> {
    let name = path.display();
    let failed = |cause: std::io::Error| Error::input(format!("cannot read {name}: {cause}"));
    let too_large = || {
        let megabytes = limit / MEGABYTE;
        Error::input(format!("{name} is over the limit of {megabytes} MB for a {kind}"))
    };
    let metadata = std::fs::metadata(path).map_err(failed)?;
    if !metadata.is_file() {
        return Err(Error::input(format!("{name} is not a regular file; give a {kind}")));
    }
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(failed)?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Up to `length` bytes from the start of a regular file; none if it cannot be read.
pub fn head(path: &Path, length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut read = || std::fs::File::open(path)?.take(length as u64).read_to_end(&mut bytes);
    if path.is_file() && read().is_ok() { bytes } else { Vec::new() }
}

/// Whether `path` is a regular file that begins with `magic`.
pub fn starts_with(path: &Path, magic: &[u8]) -> bool {
    head(path, magic.len()) == magic
}

/// The bytes without a byte-order mark, and as UTF-8 if they were UTF-16 or UTF-32.
/// Anything else passes through, so that binary files survive.
pub fn without_wide_encoding(bytes: &[u8]) -> std::borrow::Cow<'_, [u8]> {
    let utf16 = |body: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = body.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units).into_bytes().into()
    };
    let utf32 = |body: &[u8], unit: fn([u8; 4]) -> u32| {
        let letters = body.as_chunks().0.iter().map(|&four| char::from_u32(unit(four)));
        let text: String = letters.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        text.into_bytes().into()
    };
    match bytes {
        [0xEF, 0xBB, 0xBF, body @ ..] => body.into(),
        [0xFF, 0xFE, 0, 0, body @ ..] => utf32(body, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, body @ ..] => utf32(body, u32::from_be_bytes),
        [0xFF, 0xFE, body @ ..] => utf16(body, u16::from_le_bytes),
        [0xFE, 0xFF, body @ ..] => utf16(body, u16::from_be_bytes),
        [1..=127, 0, 1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => bytes.into(),
    }
}

/// Text with `\n` line ends. One legacy code page cannot be told from another, so bytes that are
/// not Unicode are read as Windows-1252; the line and column of the first come with the text.
pub fn decode(bytes: &[u8]) -> (String, Option<(usize, usize)>) {
    let (mut text, mut first_guess) = (String::new(), None);
    for chunk in without_wide_encoding(bytes).utf8_chunks() {
        text.push_str(chunk.valid());
        if first_guess.is_none() && !chunk.invalid().is_empty() {
            let before = tidy(&text);
            first_guess = Some(line_and_column(&before, before.len()));
        }
        text.extend(chunk.invalid().iter().map(|&byte| windows_1252(byte.into())));
    }
    (tidy(&text), first_guess)
}

/// Windows-1252 has letters and signs where Latin-1 has its upper control codes.
pub fn windows_1252(latin1: char) -> char {
    const SIGNS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let index = (latin1 as usize).checked_sub(0x80);
    index.and_then(|index| SIGNS.chars().nth(index)).unwrap_or(latin1)
}

/// Like [`decode`], for files in which a wrongly guessed letter does no harm.
pub fn decode_leniently(bytes: &[u8]) -> String {
    decode(bytes).0
}

/// What word processors and PDF files have in place of `-`.
pub fn is_dash(c: char) -> bool {
    matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}')
}

pub fn utf8_or_latin1(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect())
}

/// Unifies line ends and no-break spaces, and drops DOS's end-of-file mark.
fn tidy(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\x1a', '\0']);
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ")
}

/// The position of a byte offset, both counted from 1.
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let last_line = before.rsplit('\n').next().unwrap_or("");
    (before.matches('\n').count() + 1, last_line.chars().count() + 1)
}

/// The end of a message about an unknown `word`: the nearest spelling, or else the choices.
pub fn suggestion<S: AsRef<str>>(word: &str, choices: impl IntoIterator<Item = S>) -> String {
    /// A design choice that keeps a message to a few lines.
    const MAX_LISTED: usize = 30;
    let choices: Vec<S> = choices.into_iter().collect();
    let word = excerpt(word).to_lowercase();
    let likeness = |choice: &str| {
        strsim::normalized_damerau_levenshtein(&word, &excerpt(choice).to_lowercase())
    };
    let scored = choices.iter().rev().map(|choice| (likeness(choice.as_ref()), choice.as_ref()));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        None => "there are none".to_owned(),
        Some((score, nearest)) if score >= 0.5 => format!("did you mean `{nearest}`?"),
        Some(_) => {
            let listed: Vec<_> = choices.iter().take(MAX_LISTED).map(AsRef::as_ref).collect();
            let more = if choices.len() > MAX_LISTED { ", ..." } else { "" };
            format!("the choices are {}{more}", listed.join(", "))
        }
    }
}

/// The user's text made fit for a one-line message: short, and free of control characters.
pub fn excerpt(text: &str) -> String {
    /// A design choice that leaves room for the rest of the message.
    const MAX_CHARACTERS: usize = 60;
    let visible = |c: char| if c.is_control() { '?' } else { c };
    let mut short: String = text.chars().take(MAX_CHARACTERS).map(visible).collect();
    if text.chars().nth(MAX_CHARACTERS).is_some() {
        short.push_str("...");
    }
    short
}

/// A number to `digits` significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// A point as messages show it.
pub fn point(at: glam::DVec2) -> String {
    let noise = 1e-9 * at.abs().max_element();
    let [x, y] = at.to_array().map(|c| significant(if c.abs() < noise { 0.0 } else { c }, 5));
    format!("({x}, {y})")
}

/// "1 edge", "2 edges".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        let saved = "name = \"Kármán\"\r\nnu = 1\r";
        let wide = |mark: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{saved}").encode_utf16().flat_map(unit).collect()
        };
        let files = [
            format!("\u{feff}{saved}").into_bytes(),
            wide("\u{feff}", u16::to_le_bytes),
            wide("\u{feff}", u16::to_be_bytes),
            wide("", u16::to_le_bytes),
            wide("", u16::to_be_bytes),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes), ("name = \"Kármán\"\nnu = 1\n".into(), None));
        }
    }

    #[test]
    fn a_code_page_is_read_as_windows_1252_with_its_place() {
        let expected = ("a = 1\nKárm – Ÿ€".to_owned(), Some((2, 2)));
        assert_eq!(decode(b"a = 1\r\nK\xe1rm \x96 \x9f\x80"), expected);
    }

    #[test]
    fn suggestions_prefer_the_nearest_spelling() {
        assert_eq!(suggestion("Inelt", ["outlet", "inlet"]), "did you mean `inlet`?");
        assert_eq!(suggestion("zzz", ["a", "b"]), "the choices are a, b");
    }
}
