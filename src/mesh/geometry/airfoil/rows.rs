//! The text of a coordinate file as blocks of number pairs.

use glam::DVec2;

use crate::mesh::geometry::MAX_POINTS;
use crate::text::{excerpt, is_dash};

/// The most rows in all the sections of a file. A guard against a file that is not an airfoil.
const MAX_ROWS: usize = 10 * MAX_POINTS;
/// MSES separates the elements of an airfoil with this row.
const SEPARATOR: DVec2 = DVec2::splat(999.0);

/// A line's number, and what is wrong there.
pub type LineError = (usize, String);

/// A line that is not a pair of numbers.
pub struct Remark {
    line: usize,
    text: String,
    /// Whether the line before it is a pair.
    pub adjoins: bool,
}

/// Pairs of numbers with no text among them.
#[derive(Default)]
pub struct Block {
    /// The text since the block before, in lower case.
    pub heading: String,
    pub first_line: usize,
    pub rows: Vec<DVec2>,
    /// The first line of text after it.
    pub end: Option<Remark>,
}

impl Remark {
    pub fn fault(&self) -> LineError {
        (self.line, format!("expected two numbers, x and y, but found `{}`", excerpt(&self.text)))
    }

    /// Whether it may be a mistyped point, rather than a note.
    pub fn is_like_a_point(&self) -> bool {
        let fields = self.text.split([' ', '\t', ';', '|']).filter(|field| !field.is_empty());
        let has_decimal = |field: &str| {
            field.split(',').any(|part| part.contains('.') && part.parse::<f64>().is_ok())
                || (field.contains(',') && field.replace(',', ".").parse::<f64>().is_ok())
        };
        fields.clone().count() <= 3 && fields.clone().any(has_decimal)
    }
}

/// The numbers on a line, or none if anything else is on it.
fn numbers(line: &str) -> Option<Vec<f64>> {
    let line = line.replace(is_dash, "-").replace(['d', 'D'], "e").replace('"', " ");
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == ',');
    let fields = |commas: bool| {
        let parted =
            move |c: char| c.is_whitespace() || c == ';' || c == '|' || (commas && c == ',');
        line.split(parted).filter(|field| !field.is_empty())
    };
    // A comma is a decimal mark if something else separates the columns and there is no decimal
    // point.
    let fields: Vec<String> = if !line.contains('.') && fields(false).count() > 1 {
        let bare = fields(false).map(|field| field.trim_matches(',')).filter(|f| !f.is_empty());
        bare.map(|field| field.replace(',', ".")).collect()
    } else {
        fields(true).map(str::to_owned).collect()
    };
    fields.iter().map(|field| field.parse().ok().filter(|x: &f64| x.abs() < 1e30)).collect()
}

/// Whether the text only says which side of a section comes next.
fn names_a_side(text: &str) -> bool {
    const SIDES: [&str; 6] = ["upper", "lower", "top", "bottom", "extrados", "intrados"];
    SIDES.iter().any(|side| text.contains(side)) && !text.contains(|c: char| c.is_ascii_digit())
}

pub fn blocks(text: &str) -> Result<Vec<Block>, LineError> {
    let mut blocks: Vec<Block> = Vec::new();
    let mut heading = String::new();
    let (mut columns, mut total, mut last_pair, mut parted) = (None, 0, 0, true);
    for (line, data) in (1..).zip(text.lines()) {
        let data = data.split(['#', '!']).next().unwrap_or("").trim();
        let remark = || Remark { line, text: data.to_owned(), adjoins: line == last_pair + 1 };
        let (row, count) = match numbers(data).as_deref() {
            Some([]) => continue,
            Some(all @ (&[x, y] | &[x, y, 0.0])) => (DVec2::new(x, y), all.len()),
            Some([_, _, _, ..]) if blocks.is_empty() && line > 2 => return Err(remark().fault()),
            _ => {
                heading += &(data.to_lowercase() + "\n");
                if let Some(block) = blocks.last_mut() {
                    block.end.get_or_insert_with(remark);
                }
                continue;
            }
        };
        if row == SEPARATOR {
            parted = true;
            continue;
        }
        let heading = std::mem::take(&mut heading);
        if std::mem::take(&mut parted) || !(heading.is_empty() || names_a_side(&heading)) {
            blocks.push(Block { heading, first_line: line, ..Block::default() });
            columns = None;
        }
        let Some(block) = blocks.last_mut() else { continue };
        // A line cut or run together must not pass for one with a z of 0.
        if block.rows.len() > 1 && *columns.get_or_insert(count) != count {
            return Err(remark().fault());
        }
        block.rows.push(row);
        (block.end, last_pair) = (None, line);
        total += 1;
        if total > MAX_ROWS {
            return Err((line, format!("over the limit of {MAX_ROWS} points in all")));
        }
    }
    Ok(blocks)
}
