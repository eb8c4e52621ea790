//! SU2's native format: `KEY= value` lines, each followed by the rows that it counts.

use glam::DVec3;

use super::contents::{Contents, MAX_COORDINATE};
use super::element::{Element, Kind, NOT_PLANE, Shape};
use crate::error::{Error, Result};
use crate::text::{decode_leniently, excerpt};

/// The lines that hold more than a comment, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let data = text.lines().map(|line| line.split('%').next().unwrap_or("").trim());
    (1..).zip(data).filter(|(_, line)| !line.is_empty())
}

fn key_and_value(line: &str) -> Option<(String, &str)> {
    let (key, value) = line.split_once('=')?;
    Some((key.trim().to_uppercase(), value.trim()))
}

pub fn recognises(head: &[u8]) -> bool {
    let text = decode_leniently(head);
    let first = lines(&text).next().and_then(|(_, line)| key_and_value(line));
    first.is_some_and(|(key, _)| matches!(key.as_str(), "NDIME" | "NZONE"))
}

/// An element whose nodes may be yet to come.
struct Row {
    line: usize,
    tag: u64,
    shape: Shape,
    nodes: Vec<u64>,
    /// Counted from 1; 0 for a cell.
    marker: u64,
}

struct Reader<'a, L> {
    name: &'a str,
    lines: L,
    /// The number of the last line read.
    line: usize,
    dimension: Option<u8>,
    markers: u64,
    rows: Vec<Row>,
    contents: Contents,
}

pub fn read(name: &str, bytes: &[u8]) -> Result<Contents> {
    let text = decode_leniently(bytes);
    let mut reader = Reader {
        name,
        lines: lines(&text),
        line: 1,
        dimension: None,
        markers: 0,
        rows: Vec::new(),
        contents: Contents::default(),
    };
    reader.sections()?;
    reader.connect()
}

impl<'a, L: Iterator<Item = (usize, &'a str)>> Reader<'a, L> {
    fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(format!("{}:{}: {message}", self.name, self.line))
    }

    fn damaged(&self, message: impl std::fmt::Display) -> Error {
        self.error(format!("{message}; export or copy the SU2 mesh again"))
    }

    fn expected(&self, what: &str, found: &str) -> Error {
        self.damaged(format!("expected {what} but found `{}`", excerpt(found)))
    }

    fn next_line(&mut self) -> Option<&'a str> {
        let (number, line) = self.lines.next()?;
        self.line = number;
        Some(line)
    }

    fn row(&mut self, section: &str) -> Result<&'a str> {
        let row = self.next_line();
        row.ok_or_else(|| self.damaged(format!("the file is truncated: it ends inside {section}")))
    }

    fn count(&self, value: &str) -> Result<u64> {
        let first = value.split_whitespace().next().and_then(|word| word.parse().ok());
        first.ok_or_else(|| self.expected("a count", value))
    }

    fn sections(&mut self) -> Result<()> {
        let mut missing = vec!["NDIME", "NELEM", "NPOIN"];
        let mut markers_promised = 0;
        // Periodic transforms and deformation boxes follow the mesh, with rows of their own.
        let mut in_unknown_section = false;
        while let Some(line) = self.next_line() {
            let Some((key, value)) = key_and_value(line) else {
                if in_unknown_section {
                    continue;
                }
                return Err(self.expected("a keyword such as NELEM=", line));
            };
            in_unknown_section = false;
            match key.as_str() {
                "NZONE" if self.count(value)? > 1 => {
                    return Err(self.error("the mesh has several zones; export one zone alone"));
                }
                "NDIME" | "NELEM" | "NPOIN" if !missing.contains(&key.as_str()) => {
                    return Err(self.damaged(format!("{key} is given twice")));
                }
                "NDIME" => match self.count(value)? {
                    dimension @ (2 | 3) => self.dimension = Some(dimension as u8),
                    _ => return Err(self.expected("2 or 3 dimensions", value)),
                },
                "NELEM" => self.elements(self.count(value)?, 0, "NELEM")?,
                "NPOIN" => self.points(self.count(value)?)?,
                "NMARK" => markers_promised = self.count(value)?,
                "MARKER_TAG" => self.marker(value)?,
                _ => in_unknown_section = true,
            }
            missing.retain(|&section| section != key);
        }
        match missing.first() {
            Some(section) => Err(self.damaged(format!("the file has no {section}= line"))),
            None if self.markers < markers_promised => Err(self.damaged(format!(
                "the file is truncated: it has {} of its {markers_promised} markers",
                self.markers
            ))),
            None => Ok(()),
        }
    }

    fn points(&mut self, count: u64) -> Result<()> {
        let dimension = self.dimension.ok_or_else(|| self.damaged("NDIME= must come first"))?;
        for index in 0..count {
            let row = self.row("NPOIN")?;
            let mut words = row.split_whitespace();
            let mut at = DVec3::ZERO;
            for axis in 0..usize::from(dimension) {
                let word = words.next().unwrap_or("").replace(['d', 'D'], "e");
                let number = word.parse().ok().filter(|x: &f64| x.abs() < MAX_COORDINATE);
                at[axis] = number.ok_or_else(|| self.expected("a point's coordinates", row))?;
            }
            self.contents.add_node(index, at);
        }
        Ok(())
    }

    fn marker(&mut self, name: &str) -> Result<()> {
        self.markers += 1;
        let name = name.trim_matches('"').trim();
        for dimension in [1, 2].into_iter().filter(|_| !name.is_empty()) {
            self.contents.names.insert((dimension, self.markers), name.to_owned());
        }
        let line = self.row("MARKER_TAG")?;
        match key_and_value(line) {
            Some((key, value)) if key == "MARKER_ELEMS" => {
                self.elements(self.count(value)?, self.markers, "MARKER_ELEMS")
            }
            _ => Err(self.expected("MARKER_ELEMS=", line)),
        }
    }

    fn elements(&mut self, count: u64, marker: u64, section: &str) -> Result<()> {
        for tag in 0..count {
            let row = self.row(section)?;
            let mut numbers = row.split_whitespace().map(|word| word.parse::<u64>().ok());
            // VTK's numbers for the shapes.
            let shape = match numbers.next().flatten() {
                Some(3) => Shape::Line,
                Some(5) => Shape::Triangle,
                Some(9) => Shape::Quadrilateral,
                Some(10) => Shape::Tetrahedron,
                Some(12) => Shape::Hexahedron,
                Some(13) => Shape::Prism,
                Some(14) => return Err(self.error(NOT_PLANE)),
                _ => {
                    return Err(self.expected("a line (3), triangle (5) or quadrilateral (9)", row));
                }
            };
            let nodes: Option<Vec<u64>> =
                (0..shape.corners()).map(|_| numbers.next().flatten()).collect();
            let nodes = nodes.ok_or_else(|| self.expected("an element's points", row))?;
            self.rows.push(Row { line: self.line, tag, shape, nodes, marker });
        }
        Ok(())
    }

    fn connect(mut self) -> Result<Contents> {
        for Row { line, tag, shape, nodes, marker } in std::mem::take(&mut self.rows) {
            self.line = line;
            let index = |&node: &u64| {
                let missing = || format!("point {node} is missing (they count from 0)");
                self.contents.node_index(node).ok_or_else(|| self.damaged(missing()))
            };
            let nodes = nodes.iter().map(index).collect::<Result<_>>()?;
            let element = Element { tag, kind: Kind::straight(shape), nodes };
            self.contents.add_element(element, &[marker]).map_err(|error| self.error(error))?;
        }
        Ok(self.contents)
    }
}
