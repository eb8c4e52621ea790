//! `eddyscope mesh`: what is in a mesh, and what will limit a run on it.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use glam::DVec2;
use serde::Serialize;

use super::terminal::print;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, file};
use crate::opening::Opened;
use crate::text::{counted, excerpt, point, significant};

/// A design choice: enough to tell one small cell from a cluster.
const CELLS_LISTED: usize = 5;

#[derive(Args, Debug)]
pub struct Arguments {
    /// A .msh or .su2 file, or any case, whose mesh is then described
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    triangles: usize,
    area: f64,
    geometry_order: usize,
    boundaries: serde_json::Map<String, serde_json::Value>,
    warnings: Vec<String>,
    vertices: usize,
    edges: usize,
    bounds: [DVec2; 2],
    smallest_angle: f64,
    median_cell_radius: f64,
    /// At equal speed, these set the time step.
    smallest_cells: Vec<Cell>,
}

#[derive(Serialize)]
struct Cell {
    at: DVec2,
    radius: f64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let report = if file::is_mesh(&arguments.file) {
        Report::of_file(&arguments.file)?
    } else {
        let case = Opened::load(&arguments.file)?.case;
        Report::new(&case.problem.mesh, case.notes)
    };
    if arguments.json {
        print(serde_json::to_string_pretty(&report).map_err(|fault| Error::run(fault.to_string()))?)
    } else {
        print(report)
    }
}

impl Report {
    fn of_file(path: &Path) -> Result<Self> {
        let (file, mesh) = file::parse(&path.to_string_lossy(), &file::read_bytes(path)?)?;
        let mut warnings = file.warnings();
        warnings.extend(mesh.repairs.describe().chain(mesh.disconnection()));
        let report = Self::new(&mesh, warnings);
        let area = report.area - mesh.repairs.area_gained;
        Ok(Self { area, geometry_order: file.geometry_order, ..report })
    }

    fn new(mesh: &Mesh, warnings: Vec<String>) -> Self {
        let mut counts = vec![0_usize; mesh.boundaries.len()];
        mesh.boundary_edges().for_each(|(_, boundary)| counts[boundary.index()] += 1);
        let names = mesh.boundaries.iter().map(|boundary| boundary.name.clone());
        let cells = mesh.cells_by_radius();
        let smallest = cells.iter().take(CELLS_LISTED);
        Self {
            triangles: mesh.triangles.len(),
            area: mesh.area(),
            geometry_order: mesh.edges.iter().map(|edge| edge.curve.order()).max().unwrap_or(1),
            boundaries: names.zip(counts.into_iter().map(Into::into)).collect(),
            warnings,
            vertices: mesh.vertices.len(),
            edges: mesh.edges.len(),
            bounds: mesh.bounds(),
            smallest_angle: mesh.smallest_angle(),
            median_cell_radius: cells[cells.len() / 2].1,
            smallest_cells: smallest
                .map(|&(cell, radius)| Cell { at: mesh.edge(cell.edge()).curve.point(0.0), radius })
                .collect(),
        }
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { triangles, vertices, edges, geometry_order, .. } = self;
        writeln!(out, "triangles       {triangles}, with {edges} edges and {vertices} vertices")?;
        writeln!(out, "area            {}", significant(self.area, 10))?;
        writeln!(out, "extent          {} to {}", point(self.bounds[0]), point(self.bounds[1]))?;
        writeln!(out, "geometry order  {geometry_order}")?;
        for (name, count) in &self.boundaries {
            let edges = counted(count.as_u64().unwrap_or(0) as usize, "edge");
            writeln!(out, "boundary        {}: {edges}", excerpt(name))?;
        }
        writeln!(out, "smallest angle  {:.1}°", self.smallest_angle)?;
        let median = significant(self.median_cell_radius, 3);
        write!(out, "cell radius     {median} (median); these limit the time step:")?;
        for Cell { at, radius } in &self.smallest_cells {
            write!(out, "\n                {} at {}", significant(*radius, 3), point(*at))?;
        }
        self.warnings.iter().try_for_each(|warning| write!(out, "\nnote            {warning}"))
    }
}
