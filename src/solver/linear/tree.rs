//! The pieces of an elimination, which threads take side by side.

use std::ops::Range;

use crate::solver::simd::Parts;

/// Levels of pieces that are independent of each other: first the subtrees, then the half as many
/// separators between pairs of them, and so on to the root.
#[derive(Clone)]
pub struct Tree {
    /// The place at which each piece ends.
    pub ends: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Piece {
    level: usize,
    /// Within the level.
    position: usize,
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

    pub fn places(&self, level: usize) -> Range<usize> {
        self.covered_by(self.pieces(level))
    }

    pub fn places_of(&self, Piece { level, position }: Piece) -> Range<usize> {
        let index = self.pieces(level).start + position;
        self.covered_by(index..index + 1)
    }

    fn covered_by(&self, pieces: Range<usize>) -> Range<usize> {
        self.ends[..pieces.start].last().map_or(0, |&end| end)..self.ends[pieces.end - 1]
    }

    /// Which half of the subtrees has more places.
    pub fn sizes(&self) -> Parts {
        let count = self.pieces(0).len();
        let first_half = self.ends[..count / 2].last().map_or(0, |&end| end);
        if 2 * first_half < self.ends[count - 1] { Parts::Growing } else { Parts::Shrinking }
    }

    /// The indices of the pieces that a separator lies between, at all lower levels.
    pub fn under(&self, Piece { level, position }: Piece) -> impl Iterator<Item = usize> {
        (0..level).flat_map(move |lower| {
            let count = 1 << (level - lower);
            self.pieces(lower).skip(position * count).take(count)
        })
    }

    /// The separators that a piece may touch.
    pub fn over(&self, Piece { level, position }: Piece) -> impl Iterator<Item = Piece> {
        (level + 1..self.levels())
            .map(move |upper| Piece { level: upper, position: position >> (upper - level) })
    }

    /// Each piece of a level with its part of `x`, which starts with the level and has `size` numbers for each place.
    pub fn parts<'a>(
        &'a self,
        level: usize,
        size: usize,
        mut x: &'a mut [f64],
    ) -> impl Iterator<Item = (Piece, &'a mut [f64])> {
        let pieces = (0..self.pieces(level).len()).map(move |position| Piece { level, position });
        pieces.filter_map(move |piece| {
            Some((piece, x.split_off_mut(..self.places_of(piece).len() * size)?))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_lies_under_the_separators_over_it() {
        let tree = Tree { ends: vec![10, 20, 30, 40, 42, 42, 45] };
        let second = Piece { level: 1, position: 1 };
        assert_eq!(tree.under(second).collect::<Vec<_>>(), [2, 3]);
        assert!(tree.under(Piece { level: 2, position: 0 }).eq(0..6));
        let over = tree.over(Piece { level: 0, position: 2 });
        assert_eq!(over.map(|piece| tree.places_of(piece)).collect::<Vec<_>>(), [42..42, 42..45]);
    }
}
