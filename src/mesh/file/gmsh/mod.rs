//! Gmsh's MSH 2.2 and 4.1, as text or binary. Lists grow as entries are read, so a wrong count in a
//! damaged file cannot allocate memory.

mod scanner;

use std::collections::HashMap;

use glam::DVec3;

use super::contents::{Contents, MAX_COORDINATE};
use super::element::{Element, Kind};
use super::foreign::through_gmsh;
use crate::error::Result;
use crate::text::{excerpt, utf8_or_latin1};
use scanner::{Encoding, Scanner};

/// The most physical groups that one curve or surface may be in. A guard against damaged input, as
/// each of its elements is listed once for each group.
const MAX_GROUPS: usize = 64;

pub fn recognises(head: &[u8]) -> bool {
    head.trim_ascii_start().starts_with(b"$MeshFormat")
}

pub struct Reader<'a> {
    scanner: Scanner<'a>,
    /// 2 or 4, once $MeshFormat is read.
    version: Option<u32>,
    /// The physical tags of each curve, surface and volume, by its dimension and tag.
    entity_groups: HashMap<(u8, i64), Vec<u64>>,
    contents: Contents,
}

impl<'a> Reader<'a> {
    pub fn read(name: &'a str, bytes: &'a [u8]) -> Result<Contents> {
        let mut reader = Self {
            scanner: Scanner::new(name, bytes),
            version: None,
            entity_groups: HashMap::new(),
            contents: Contents::default(),
        };
        loop {
            match reader.scanner.word() {
                [] => break,
                [b'$', section @ ..] => reader.section(utf8_or_latin1(section))?,
                _ => {}
            }
        }
        match reader.version {
            Some(_) => Ok(reader.contents),
            None => Err(crate::Error::input(format!("{name}: {NOT_A_MESH}"))),
        }
    }

    fn section(&mut self, name: String) -> Result<()> {
        self.scanner.section.clone_from(&name);
        if !matches!(name.as_str(), "MeshFormat" | "Comments") && self.version.is_none() {
            return Err(self.scanner.error(NOT_A_MESH));
        }
        self.scanner.rest_of_line();
        match (name.as_str(), self.version) {
            ("MeshFormat", _) => self.format()?,
            ("PhysicalNames", _) => self.names()?,
            ("Entities", Some(4)) => self.entities(false)?,
            ("PartitionedEntities", Some(4)) => self.partitioned_entities()?,
            ("Nodes", Some(2)) => self.nodes_2(false)?,
            ("ParametricNodes", Some(2)) => self.nodes_2(true)?,
            ("Nodes", _) => self.nodes_4()?,
            ("Elements", Some(2)) => self.elements_2()?,
            ("Elements", _) => self.elements_4()?,
            _ => return self.scanner.skip_section(),
        }
        self.scanner.end_section()
    }

    fn format(&mut self) -> Result<()> {
        let scanner = &mut self.scanner;
        let version: f64 = scanner.text("the version")?;
        self.version = Some(match version {
            2.0..3.0 => 2,
            4.1 => 4,
            _ => {
                return Err(scanner.error(format!(
                    "MSH version {version} is not supported; in Gmsh, export as version 4.1 or \
                     2.2, or convert it with `{}`",
                    through_gmsh(scanner.name)
                )));
            }
        });
        self.contents.cause_of_lost_names = (version < 3.0).then_some(SAVED_ALL);
        let file_type: u8 = scanner.text("0 for text or 1 for binary")?;
        let size_bytes: usize = scanner.text("the size of a number")?;
        scanner.encoding = Encoding::Text;
        if file_type != 0 {
            scanner.rest_of_line();
            scanner.encoding = Encoding::Binary { swapped: false, size_bytes };
            let one = scanner.int()?;
            if !matches!((one, size_bytes), (1 | 0x0100_0000, 4 | 8)) {
                return Err(scanner.damaged("the binary header is wrong"));
            }
            scanner.encoding = Encoding::Binary { swapped: one != 1, size_bytes };
        }
        Ok(())
    }

    fn names(&mut self) -> Result<()> {
        for _ in 0..self.scanner.text::<u64>("the number of names")? {
            let first: i64 = self.scanner.text("a dimension")?;
            let line = utf8_or_latin1(self.scanner.rest_of_line());
            // Version 2.0 gives no dimension.
            let (dimension, tag, name) = match line.split_once(char::is_whitespace) {
                _ if line.starts_with('"') => (1, Some(first), line.as_str()),
                Some((tag, name)) => (first, tag.parse().ok(), name),
                None => (first, None, ""),
            };
            let Some(tag) = tag else {
                let line = excerpt(&line);
                return Err(self.scanner.damaged(format!("`{line}` is not a tag and a name")));
            };
            let name = name.trim().trim_matches('"').trim();
            if matches!(dimension, 1..=3) && !name.is_empty() {
                self.contents.names.insert((dimension as u8, tag.unsigned_abs()), name.to_owned());
            }
        }
        Ok(())
    }

    fn partitioned_entities(&mut self) -> Result<()> {
        self.scanner.size()?;
        let ghosts = self.scanner.size()?;
        self.scanner.skip(ghosts.saturating_mul(2), Scanner::int)?;
        self.entities(true)
    }

    fn entities(&mut self, partitioned: bool) -> Result<()> {
        let scanner = &mut self.scanner;
        let counts = [scanner.size()?, scanner.size()?, scanner.size()?, scanner.size()?];
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = scanner.int()?;
                let mut parent_dimension = dimension as i64;
                if partitioned {
                    parent_dimension = scanner.int()?;
                    scanner.int()?;
                    let partitions = scanner.size()?;
                    scanner.skip(partitions, Scanner::int)?;
                }
                scanner.skip(if dimension == 0 { 3 } else { 6 }, Scanner::float)?;
                // A negative tag only says that the curve was listed backwards.
                let groups = (0..scanner.size()?).map(|_| Ok(scanner.int()?.unsigned_abs()));
                let groups = groups.collect::<Result<Vec<_>>>()?;
                if dimension > 0 && parent_dimension == dimension as i64 {
                    if groups.len() > MAX_GROUPS {
                        let entity = ["curve", "surface", "volume"][dimension - 1];
                        return Err(scanner.error(format!(
                            "{entity} {tag} is over the limit of {MAX_GROUPS} physical groups"
                        )));
                    }
                    self.entity_groups.insert((dimension as u8, tag), groups);
                }
                if dimension > 0 {
                    let bounding = scanner.size()?;
                    scanner.skip(bounding, Scanner::int)?;
                }
            }
        }
        Ok(())
    }

    fn node(&mut self, tag: u64) -> Result<()> {
        let scanner = &mut self.scanner;
        let at = DVec3::new(scanner.float()?, scanner.float()?, scanner.float()?);
        if !at.abs().cmplt(DVec3::splat(MAX_COORDINATE)).all() {
            return Err(scanner.damaged(format!("node {tag} is not at a finite place")));
        }
        if !self.contents.add_node(tag, at) {
            return Err(scanner.damaged(format!("node {tag} is given twice, at different places")));
        }
        Ok(())
    }

    /// The count that opens a section of version 2, which is text even in a binary file.
    fn count_2(&mut self) -> Result<u64> {
        let count = self.scanner.text("a count")?;
        if self.scanner.encoding != Encoding::Text {
            self.scanner.rest_of_line();
        }
        Ok(count)
    }

    fn nodes_2(&mut self, parametric: bool) -> Result<()> {
        for _ in 0..self.count_2()? {
            let tag = self.scanner.natural()?;
            self.node(tag)?;
            if parametric {
                let dimension = self.scanner.natural()?;
                self.scanner.int()?;
                self.scanner.skip(dimension % 3, Scanner::float)?;
            }
        }
        Ok(())
    }

    /// The number of blocks that opens a section of version 4, after which come three totals.
    fn blocks_4(&mut self) -> Result<u64> {
        let blocks = self.scanner.size()?;
        self.scanner.skip(3, Scanner::size)?;
        Ok(blocks)
    }

    fn nodes_4(&mut self) -> Result<()> {
        for _ in 0..self.blocks_4()? {
            let scanner = &mut self.scanner;
            let (dimension, _, parametric) = (scanner.natural()?, scanner.int()?, scanner.int()?);
            let tags = (0..scanner.size()?).map(|_| scanner.size()).collect::<Result<Vec<_>>>()?;
            for tag in tags {
                self.node(tag)?;
                self.scanner.skip(if parametric == 0 { 0 } else { dimension }, Scanner::float)?;
            }
        }
        Ok(())
    }

    fn kind(&mut self) -> Result<Kind> {
        let number = self.scanner.int()?;
        Kind::of_gmsh(number).map_err(|message| self.scanner.error(message))
    }

    fn element(
        &mut self,
        tag: u64,
        kind: Kind,
        groups: &[u64],
        read: fn(&mut Scanner<'a>) -> Result<u64>,
    ) -> Result<()> {
        let mut nodes = vec![0; kind.nodes];
        for node in &mut nodes {
            let wanted = read(&mut self.scanner)?;
            *node = self.contents.node_index(wanted).ok_or_else(|| {
                self.scanner.damaged(format!("element {tag} uses node {wanted}, which is missing,"))
            })?;
        }
        self.contents
            .add_element(Element { tag, kind, nodes }, groups)
            .map_err(|e| self.scanner.error(e))
    }

    fn elements_2(&mut self) -> Result<()> {
        let mut left = self.count_2()?;
        while left > 0 {
            if self.scanner.encoding == Encoding::Text {
                let (tag, kind, tags) =
                    (self.scanner.natural()?, self.kind()?, self.scanner.natural()?);
                self.element_2(tag, kind, tags)?;
                left -= 1;
                continue;
            }
            let (kind, count, tags) =
                (self.kind()?, self.scanner.natural()?, self.scanner.natural()?);
            for _ in 0..count {
                let tag = self.scanner.natural()?;
                self.element_2(tag, kind, tags)?;
            }
            left = left.saturating_sub(count);
        }
        Ok(())
    }

    /// The first of an element's `tags` is its physical group, or 0 for none.
    fn element_2(&mut self, tag: u64, kind: Kind, tags: u64) -> Result<()> {
        let group = if tags == 0 { 0 } else { self.scanner.int()?.unsigned_abs() };
        self.scanner.skip(tags.saturating_sub(1), Scanner::int)?;
        self.element(tag, kind, &[group], Scanner::natural)
    }

    fn elements_4(&mut self) -> Result<()> {
        for _ in 0..self.blocks_4()? {
            let (_, entity, kind) = (self.scanner.int()?, self.scanner.int()?, self.kind()?);
            let groups = self.entity_groups.get(&(kind.shape.dimension(), entity));
            let groups = groups.cloned().unwrap_or_default();
            for _ in 0..self.scanner.size()? {
                let tag = self.scanner.size()?;
                self.element(tag, kind, &groups, Scanner::size)?;
            }
        }
        Ok(())
    }
}

const NOT_A_MESH: &str = "this is not a Gmsh mesh, which starts with $MeshFormat, nor an SU2 \
    mesh; in Gmsh, mesh in 2D and export as .msh, version 4.1 or 2.2";
const SAVED_ALL: &str = ", as happens when Gmsh writes version 2.2 with -save_all \
    (Mesh.SaveAll = 1); save it without that option, or as version 4.1";
