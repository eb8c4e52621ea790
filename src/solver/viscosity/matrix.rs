//! The viscous operator A as a matrix of blocks, read off its kernels.

use super::Laplacian;
use crate::solver::simd::Field;
use crate::solver::space::{Space, colour, projected_unit};

pub struct Matrix {
    /// For each dual cell, itself and its neighbours, ascending.
    pub links: Vec<Vec<usize>>,
    /// For each, the blocks of its row end to end, each by columns.
    rows: Vec<Vec<f64>>,
    size: usize,
}

impl Matrix {
    /// `force`(u, out) must give −Au plus a constant.
    pub fn new(
        space: &Space,
        laplacian: &Laplacian,
        links: Vec<Vec<usize>>,
        mut force: impl FnMut(&Field, &mut Field),
    ) -> Self {
        let (size, slots, colours) = (space.nodes(), &space.layout.slots, colour(&links));
        let mut rows: Vec<_> =
            links.iter().map(|cells| vec![0.0; cells.len() * size * size]).collect();
        let [mut probe, mut constant, mut image] = [(); 3].map(|()| space.vector_field());
        force(&probe, &mut constant);
        // No cell sees two of one colour, and the two components carry two columns at once.
        for colour in 0..=colours.iter().copied().max().unwrap_or(0) {
            for first in (0..size).step_by(2) {
                let columns = [first, (first + 1).min(size - 1)];
                probe.clear();
                for (&slot, _) in slots.iter().zip(&colours).filter(|(_, own)| **own == colour) {
                    for (c, column) in columns.into_iter().enumerate() {
                        probe.write(slot, c * size, &projected_unit(space, slot, column)[..size]);
                    }
                }
                force(&probe, &mut image);
                image.add(-1.0, &constant);
                for ((slot, cells), row) in slots.iter().zip(&links).zip(&mut rows) {
                    let Some(block) = cells.iter().position(|&cell| colours[cell] == colour) else {
                        continue;
                    };
                    for (c, column) in columns.into_iter().enumerate() {
                        let entries = &mut row[(block * size + column) * size..][..size];
                        image.read(*slot, c * size, entries);
                        entries.iter_mut().for_each(|entry| *entry = -*entry);
                    }
                }
            }
        }
        // What lies outside a boundary cell's space is made as stiff as the rest. Left at zero, it
        // would cost the elimination as many digits as κλ has.
        for (cell, (&slot, row)) in slots.iter().zip(&mut rows).enumerate() {
            let stiffness = laplacian.stiffness.get(slot, 0);
            let own = &mut row[links[cell].partition_point(|&other| other < cell) * size * size..];
            for (column, entries) in own.chunks_exact_mut(size).take(size).enumerate() {
                let inside = projected_unit(space, slot, column);
                for (node, entry) in entries.iter_mut().enumerate() {
                    *entry += stiffness * (f64::from(node == column) - inside[node]);
                }
            }
        }
        Self { links, rows, size }
    }

    /// Each block's row, column and entries.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, usize, &[f64])> {
        self.links.iter().zip(&self.rows).enumerate().flat_map(|(row, (cells, entries))| {
            let blocks = cells.iter().zip(entries.chunks_exact(self.size * self.size));
            blocks.map(move |(&column, entries)| (row, column, entries))
        })
    }
}
