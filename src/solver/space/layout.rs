//! Where each dual cell and each triangle is stored.
//!
//! A batch holds nearby cells of one shape and of similar size, so that they need the same
//! number of stages and are stiff together.

use std::collections::BTreeMap;

use glam::DVec2;

use crate::mesh::{CellId, DualMap, Mesh};
use crate::solver::linear::Ordering;
use crate::solver::simd::WIDTH;

#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub batch: usize,
    pub lane: usize,
}

#[derive(Clone, Debug)]
pub struct Batch {
    /// Empty lanes hold zeros throughout.
    pub cells: [Option<CellId>; WIDTH],
    /// For a batch of boundary cells, its row in the boundary data.
    pub boundary_row: Option<usize>,
    /// For each face and lane, the facing (batch·4 + face)·WIDTH + lane. Where there is none it
    /// names the row of zeros after the last batch.
    pub facing: [[u32; WIDTH]; 4],
    /// The places of the left and right triangles, or the block of zeros after the last.
    pub triangles: [[u32; WIDTH]; 2],
    /// The batches that share a face with this one.
    pub adjacent: Vec<usize>,
}

impl Batch {
    /// The lanes in use, with their cells.
    pub fn members(&self) -> impl Iterator<Item = (usize, CellId)> + use<> {
        self.cells.into_iter().flatten().enumerate()
    }
}

pub struct Layout {
    pub batches: Vec<Batch>,
    pub boundary_count: usize,
    /// By dual cell.
    pub slots: Vec<Slot>,
    /// By triangle: its place in the pressure vector.
    pub places: Vec<usize>,
    /// By place: the three (batch·2 + side)·WIDTH + lane that lie on that triangle.
    pub halves: Vec<[u32; 3]>,
    pub subtree_ends: Vec<usize>,
}

impl Layout {
    pub fn new(mesh: &Mesh, radii: &[f64], threads: usize) -> Self {
        let ordering = Ordering::new(mesh, threads);
        let mut places = vec![0; mesh.triangles.len()];
        for (place, triangle) in ordering.triangles.iter().enumerate() {
            places[triangle.index()] = place;
        }
        let mut cells: Vec<(CellId, DVec2)> =
            mesh.cell_ids().map(|cell| (cell, mesh.dual_map(cell).point(DVec2::ZERO))).collect();
        // Not by the thread count: batches decide stage counts, and results must not depend on it.
        sort_for_threads(&mut cells, radii, 4);
        let groups = group(mesh, radii, cells.iter().map(|&(cell, _)| cell));

        let mut slots = vec![Slot::default(); mesh.edges.len()];
        let mut halves = vec![Vec::new(); places.len()];
        let mut boundary_count = 0;
        let mut batches = Vec::with_capacity(groups.len());
        for (index, members) in groups.iter().enumerate() {
            let on_boundary = mesh.edge(members[0].edge()).boundary().is_some();
            let mut batch = Batch {
                cells: std::array::from_fn(|lane| members.get(lane).copied()),
                boundary_row: on_boundary.then_some(boundary_count),
                facing: [[(groups.len() * 4 * WIDTH) as u32; WIDTH]; 4],
                triangles: [[places.len() as u32; WIDTH]; 2],
                adjacent: Vec::new(),
            };
            boundary_count += usize::from(on_boundary);
            for (lane, &cell) in members.iter().enumerate() {
                slots[cell.index()] = Slot { batch: index, lane };
                for (side, half) in mesh.halves(cell).enumerate() {
                    let place = places[half.triangle.index()];
                    batch.triangles[side][lane] = place as u32;
                    halves[place].push(((index * 2 + side) * WIDTH + lane) as u32);
                }
            }
            batches.push(batch);
        }
        for [a, b] in mesh.triangle_ids().flat_map(|triangle| mesh.dual_faces(triangle)) {
            for ((cell, face), (other, other_face)) in [(a, b), (b, a)] {
                let (own, theirs) = (slots[cell.index()], slots[other.index()]);
                let batch = &mut batches[own.batch];
                batch.facing[face][own.lane] =
                    ((theirs.batch * 4 + other_face) * WIDTH + theirs.lane) as u32;
                if theirs.batch != own.batch && !batch.adjacent.contains(&theirs.batch) {
                    batch.adjacent.push(theirs.batch);
                }
            }
        }
        let halves = halves.iter().map(|three| [three[0], three[1], three[2]]).collect();
        Self { batches, boundary_count, slots, places, halves, subtree_ends: ordering.subtree_ends }
    }
}

/// r = 2·area / perimeter of each dual cell.
pub fn cell_radii(mesh: &Mesh) -> Vec<f64> {
    let radius = |map: DualMap| {
        let area: f64 = map.quadrature(3).map(|(_, _, weight)| weight).sum();
        let corner = |k: usize| map.point(DualMap::on_face(k / 2 % 4, (k % 2) as f64 - 1.0));
        2.0 * area / (0..8).map(|k| corner(k).distance(corner(k + 1))).sum::<f64>()
    };
    mesh.cell_ids().map(|cell| radius(mesh.dual_map(cell))).collect()
}

/// Halves the cells along the line that also best halves the small ones, which get extra
/// passes. A thread then keeps much the same cells, and their data, through every pass.
fn sort_for_threads(cells: &mut [(CellId, DVec2)], radii: &[f64], threads: usize) {
    const DIRECTIONS: u32 = 16;
    if threads < 2 || cells.len() <= 2 {
        return sort_by_locality(cells);
    }
    let middle = cells.len() / 2;
    let mut split = |turn: u32| {
        let axis =
            DVec2::from_angle(std::f64::consts::PI * f64::from(turn) / f64::from(DIRECTIONS));
        cells.select_nth_unstable_by(middle, |a, b| a.1.dot(axis).total_cmp(&b.1.dot(axis)));
        let weight = |half: &[(CellId, DVec2)]| {
            half.iter().map(|cell| radii[cell.0.index()].powi(-2)).sum::<f64>()
        };
        (weight(&cells[..middle]) - weight(&cells[middle..])).abs()
    };
    let imbalances: Vec<(f64, u32)> = (0..DIRECTIONS).map(|turn| (split(turn), turn)).collect();
    split(imbalances.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1));
    let (first, second) = cells.split_at_mut(middle);
    sort_for_threads(first, radii, threads / 2);
    sort_for_threads(second, radii, threads.div_ceil(2));
}

/// Orders cells as the leaves of a k-d tree.
fn sort_by_locality(cells: &mut [(CellId, DVec2)]) {
    if cells.len() <= 2 {
        return;
    }
    let low = cells.iter().fold(DVec2::INFINITY, |low, cell| low.min(cell.1));
    let high = cells.iter().fold(DVec2::NEG_INFINITY, |high, cell| high.max(cell.1));
    let axis = (high - low).max_position();
    let middle = cells.len() / 2;
    cells.select_nth_unstable_by(middle, |a, b| a.1[axis].total_cmp(&b.1[axis]));
    let (first, second) = cells.split_at_mut(middle);
    sort_by_locality(first);
    sort_by_locality(second);
}

/// Fills one batch at a time for each shape and size class, and pools what is left over.
fn group(mesh: &Mesh, radii: &[f64], cells: impl Iterator<Item = CellId>) -> Vec<Vec<CellId>> {
    let mut open: BTreeMap<(bool, i32), Vec<(usize, CellId)>> = BTreeMap::new();
    let mut groups = Vec::new();
    for (position, cell) in cells.enumerate() {
        let on_boundary = mesh.edge(cell.edge()).boundary().is_some();
        let size = (3.0 * radii[cell.index()].log2()).floor() as i32;
        let members = open.entry((on_boundary, size)).or_default();
        members.push((position, cell));
        if members.len() == WIDTH {
            groups.push(std::mem::take(members));
        }
    }
    for shape in [false, true] {
        let classes = open.iter().filter(|((on_boundary, _), _)| *on_boundary == shape);
        let rest: Vec<_> = classes.flat_map(|(_, members)| members).copied().collect();
        groups.extend(rest.chunks(WIDTH).map(<[_]>::to_vec));
    }
    groups.sort_by_key(|members| members[members.len() / 2].0);
    groups.into_iter().map(|members| members.into_iter().map(|(_, cell)| cell).collect()).collect()
}
