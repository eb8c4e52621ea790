//! Where each dual cell and each triangle is stored.
//!
//! A batch holds nearby cells of one shape and of similar size, so that they need the same
//! number of stages and are stiff together.

use std::collections::BTreeMap;

use glam::DVec2;

use super::traces::first_quad;
use crate::mesh::{CellId, DualMap, Mesh};
use crate::solver::linear::{Ordering, Tree};
use crate::solver::simd::Slot;

/// It is one cache line.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Batch {
    /// By lane. The lanes past them hold zeros throughout.
    pub cells: Vec<CellId>,
    /// For a batch of boundary cells, its row in the boundary data.
    pub boundary_row: Option<usize>,
    /// The batches that share a face with this one.
    pub adjacent: Vec<usize>,
}

impl Batch {
    /// The lanes in use, with their cells.
    pub fn members(&self) -> impl Iterator<Item = (usize, CellId)> {
        self.cells.iter().copied().enumerate()
    }
}

pub struct Layout {
    pub width: usize,
    pub batches: Vec<Batch>,
    pub boundary_count: usize,
    /// By dual cell.
    pub slots: Vec<Slot>,
    /// By batch, face and lane: [`first_quad`] of the facing cell, or of the row of zeros after the last batch.
    pub facing: Vec<u32>,
    /// By batch, side and lane: the place of the triangle, or of the block of zeros after the last.
    pub triangles: Vec<u32>,
    /// By triangle: its place in the pressure vector.
    pub places: Vec<usize>,
    /// By place: the three [batch·2 + side, lane] that lie on that triangle.
    pub halves: Vec<[[u32; 2]; 3]>,
    pub tree: Tree,
}

impl Layout {
    /// For batches of `width` cells with `side` nodes along each.
    pub fn new(mesh: &Mesh, radii: &[f64], [width, side]: [usize; 2]) -> Self {
        let ordering = Ordering::new(mesh);
        let mut places = vec![0; mesh.triangles.len()];
        for (place, triangle) in ordering.triangles.iter().enumerate() {
            places[triangle.index()] = place;
        }
        let mut cells: Vec<(CellId, DVec2)> =
            mesh.cell_ids().map(|cell| (cell, mesh.dual_map(cell).point(DVec2::ZERO))).collect();
        // Not by the thread count: batches decide stage counts, and results must not depend on it.
        sort_for_threads(&mut cells, radii, 4);
        let groups = group(mesh, radii, width, &cells);

        let (count, mut boundary_count) = (groups.len(), 0);
        let mut slots = vec![Slot::default(); mesh.edges.len()];
        let mut halves = vec![Vec::new(); places.len()];
        let mut triangles = vec![places.len() as u32; count * 2 * width];
        let mut batches = Vec::with_capacity(count);
        for (batch, cells) in groups.into_iter().enumerate() {
            for (lane, &cell) in cells.iter().enumerate() {
                slots[cell.index()] = Slot { batch, lane };
                for (side, half) in mesh.halves(cell).enumerate() {
                    let place = places[half.triangle.index()];
                    triangles[(batch * 2 + side) * width + lane] = place as u32;
                    halves[place].push([(batch * 2 + side) as u32, lane as u32]);
                }
            }
            let on_boundary = mesh.edge(cells[0].edge()).boundary().is_some();
            batches.push(Batch {
                cells,
                boundary_row: on_boundary.then_some(boundary_count),
                adjacent: Vec::new(),
            });
            boundary_count += usize::from(on_boundary);
        }
        let nowhere = first_quad(Slot { batch: count, lane: 0 }, 0, [width, side]);
        let mut facing = vec![nowhere; count * 4 * width];
        for [a, b] in mesh.triangle_ids().flat_map(|triangle| mesh.dual_faces(triangle)) {
            for ((cell, face), (other, other_face)) in [(a, b), (b, a)] {
                let (own, theirs) = (slots[cell.index()], slots[other.index()]);
                facing[(own.batch * 4 + face) * width + own.lane] =
                    first_quad(theirs, other_face, [width, side]);
                let adjacent = &mut batches[own.batch].adjacent;
                if theirs.batch != own.batch && !adjacent.contains(&theirs.batch) {
                    adjacent.push(theirs.batch);
                }
            }
        }
        let halves = halves.iter().map(|three| [three[0], three[1], three[2]]).collect();
        Self {
            width,
            batches,
            boundary_count,
            slots,
            facing,
            triangles,
            places,
            halves,
            tree: ordering.tree,
        }
    }

    /// Where a cell is in a list of one number for each lane of each batch.
    pub fn index(&self, Slot { batch, lane }: Slot) -> usize {
        batch * self.width + lane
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

/// Fills one batch at a time for each shape and size class, and pools what is left over. It does so for each half of
/// the `cells`, as a batch with cells of both would have two cores pass its traces to and fro.
fn group(mesh: &Mesh, radii: &[f64], width: usize, cells: &[(CellId, DVec2)]) -> Vec<Vec<CellId>> {
    let mut open: BTreeMap<(bool, i32), Vec<(usize, CellId)>> = BTreeMap::new();
    let (mut groups, mut spare) = (Vec::new(), [Vec::new(), Vec::new()]);
    for half in [0..cells.len() / 2, cells.len() / 2..cells.len()] {
        for (position, cell) in half.map(|position| (position, cells[position].0)) {
            let on_boundary = mesh.edge(cell.edge()).boundary().is_some();
            let size = (3.0 * radii[cell.index()].log2()).floor() as i32;
            let members = open.entry((on_boundary, size)).or_default();
            members.push((position, cell));
            if members.len() == width {
                groups.push(std::mem::take(members));
            }
        }
        for ((on_boundary, _), members) in std::mem::take(&mut open) {
            spare[usize::from(on_boundary)].extend(members);
        }
        for rest in &mut spare {
            rest.sort_by(|a, b| radii[a.1.index()].total_cmp(&radii[b.1.index()]));
            groups.extend(rest.chunks_exact(width).map(<[_]>::to_vec));
            rest.drain(..rest.len() / width * width);
        }
    }
    groups.extend(spare.into_iter().filter(|rest| !rest.is_empty()));
    groups.iter_mut().for_each(|members| members.sort_by_key(|member| member.0));
    groups.sort_by_key(|members| members[members.len() / 2].0);
    groups.into_iter().map(|members| members.into_iter().map(|(_, cell)| cell).collect()).collect()
}
