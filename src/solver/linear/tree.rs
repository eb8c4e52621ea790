//! The top of the elimination tree, in pieces that threads can work on in parallel.

use std::ops::Range;

use crate::solver::simd::PartSizes;

/// Levels of pieces that are independent of each other: first the subtrees, then the half as many
/// separators between pairs of them, and so on to the root.
#[derive(Clone)]
pub struct Tree {
    /// The position in the elimination order at which each piece ends.
    pub ends: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Piece {
    level: usize,
    /// Its index within the level.
    index: usize,
}

impl Tree {
    pub fn levels(&self) -> usize {
        (self.ends.len() + 1).ilog2() as usize
    }

    /// A level's part of [`Self::ends`].
    pub fn pieces(&self, level: usize) -> Range<usize> {
        let count = self.ends.len();
        count - (count >> level)..count - (count >> (level + 1))
    }

    pub fn positions(&self, level: usize) -> Range<usize> {
        self.covered_by(self.pieces(level))
    }

    pub fn positions_of(&self, Piece { level, index }: Piece) -> Range<usize> {
        let piece = self.pieces(level).start + index;
        self.covered_by(piece..piece + 1)
    }

    fn covered_by(&self, pieces: Range<usize>) -> Range<usize> {
        self.ends[..pieces.start].last().map_or(0, |&end| end)..self.ends[pieces.end - 1]
    }

    /// Whether the first or the second half of the subtrees is larger.
    pub fn sizes(&self) -> PartSizes {
        let count = self.pieces(0).len();
        let first_half = self.ends[..count / 2].last().map_or(0, |&end| end);
        if 2 * first_half < self.ends[count - 1] {
            PartSizes::Increasing
        } else {
            PartSizes::Decreasing
        }
    }

    /// The indices of the pieces that a separator lies between, at all lower levels.
    pub fn descendants(&self, Piece { level, index }: Piece) -> impl Iterator<Item = usize> {
        (0..level).flat_map(move |lower| {
            let count = 1 << (level - lower);
            self.pieces(lower).skip(index * count).take(count)
        })
    }

    /// The separators that a piece may touch.
    pub fn ancestors(&self, Piece { level, index }: Piece) -> impl Iterator<Item = Piece> {
        (level + 1..self.levels())
            .map(move |upper| Piece { level: upper, index: index >> (upper - level) })
    }

    /// Each piece of a level with its part of `x`, which starts at that level and has `size`
    /// numbers for each position.
    pub fn parts<'a>(
        &'a self,
        level: usize,
        size: usize,
        mut x: &'a mut [f64],
    ) -> impl Iterator<Item = (Piece, &'a mut [f64])> {
        let pieces = (0..self.pieces(level).len()).map(move |index| Piece { level, index });
        pieces.filter_map(move |piece| {
            Some((piece, x.split_off_mut(..self.positions_of(piece).len() * size)?))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_lies_under_the_separators_over_it() {
        let tree = Tree { ends: vec![10, 20, 30, 40, 42, 42, 45] };
        let second = Piece { level: 1, index: 1 };
        assert_eq!(tree.descendants(second).collect::<Vec<_>>(), [2, 3]);
        assert!(tree.descendants(Piece { level: 2, index: 0 }).eq(0..6));
        let ancestors = tree.ancestors(Piece { level: 0, index: 2 });
        assert_eq!(
            ancestors.map(|piece| tree.positions_of(piece)).collect::<Vec<_>>(),
            [42..42, 42..45]
        );
    }
}
