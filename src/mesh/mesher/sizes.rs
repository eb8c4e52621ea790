//! The edge length wanted at each point.

use glam::DVec2;

use crate::mesh::distance_to_segment;

/// How fast edges may lengthen with distance, where nothing is known of the flow.
pub const GROWTH: f64 = 0.36;
/// A square of the tree is split while more sources than this matter in it.
const FEW_SOURCES: usize = 12;

/// Asks for edges of `size` within `reach` of a segment, and gradually longer ones beyond.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub segment: [DVec2; 2],
    pub reach: f64,
    pub size: f64,
}

impl Source {
    pub fn at(point: DVec2, size: f64) -> Self {
        Self { segment: [point; 2], reach: 0.0, size }
    }

    fn wants(&self, point: DVec2, growth: f64) -> f64 {
        let [a, b] = self.segment;
        let distance = if a == b { point.distance(a) } else { distance_to_segment(point, [a, b]) };
        self.size + growth * (distance - self.reach).max(0.0)
    }

    /// The lesser of what it wants and `least`.
    fn or_less(&self, least: f64, point: DVec2, growth: f64) -> f64 {
        // Most are points that are too far away, which takes no root to see.
        let ([a, b], range) = (self.segment, self.reach * growth + least - self.size);
        if a == b && a.distance_squared(point) * growth * growth > 1.001 * range * range {
            least
        } else {
            least.min(self.wants(point, growth))
        }
    }
}

/// A quadtree whose leaves hold only the sources that can be the smallest in them.
enum Square {
    /// The number of each with what it wants at the centre, the smallest first.
    Leaf {
        centre: DVec2,
        wishes: Vec<(f64, u32)>,
    },
    Split {
        centre: DVec2,
        quarters: Box<[Square; 4]>,
    },
}

impl Square {
    /// Of the `sources`, only those in `chosen` can be the smallest in it.
    fn new(
        (centre, half_width): (DVec2, f64),
        (sources, chosen): (&[Source], &[(f64, u32)]),
        [largest, growth]: [f64; 2],
    ) -> Self {
        let wish =
            |&(_, index): &(f64, u32)| (sources[index as usize].wants(centre, growth), index);
        let mut wishes: Vec<_> = chosen.iter().map(wish).collect();
        let here = wishes.iter().fold(largest, |least, wish| least.min(wish.0));
        let spread = 2.0 * growth * half_width * std::f64::consts::SQRT_2;
        wishes.retain(|wish| wish.0 <= here + spread);
        if wishes.len() <= FEW_SOURCES || half_width < here {
            wishes.sort_unstable_by_key(|wish| wish.0.to_bits());
            wishes.shrink_to_fit();
            return Self::Leaf { centre, wishes };
        }
        let quarter = |(x, y)| {
            let square = (centre + DVec2::new(x, y) * half_width, 0.5 * half_width);
            Self::new(square, (sources, &wishes), [largest, growth])
        };
        let quarters = [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)].map(quarter);
        Self::Split { centre, quarters: Box::new(quarters) }
    }
}

pub fn smallest(sources: &[Source], point: DVec2, [largest, growth]: [f64; 2]) -> f64 {
    sources.iter().fold(largest, |least, source| source.or_less(least, point, growth))
}

pub struct Sizes {
    sources: Vec<Source>,
    root: Square,
    pub largest: f64,
    pub growth: f64,
}

impl Sizes {
    pub fn new([low, high]: [DVec2; 2], sources: &[Source], [largest, growth]: [f64; 2]) -> Self {
        let sources: Vec<_> =
            sources.iter().copied().filter(|source| source.size < largest).collect();
        let square = (low.midpoint(high), 0.5 * (high - low).max_element());
        let all: Vec<_> = (0..sources.len() as u32).map(|index| (0.0, index)).collect();
        let root = Square::new(square, (&sources, &all), [largest, growth]);
        Self { sources, root, largest, growth }
    }

    pub fn at(&self, point: DVec2) -> f64 {
        let mut square = &self.root;
        loop {
            match square {
                Square::Leaf { centre, wishes } => {
                    // From the centre to the point, no wish changes by more than this.
                    let (spread, mut least) =
                        (1.001 * self.growth * point.distance(*centre), self.largest);
                    for &(at_centre, index) in wishes {
                        if at_centre - spread > least {
                            break;
                        }
                        least = self.sources[index as usize].or_less(least, point, self.growth);
                    }
                    return least;
                }
                Square::Split { centre, quarters } => {
                    square = &quarters[point.cmpgt(*centre).bitmask() as usize];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_gives_the_smallest_wish_of_all() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut point = move || DVec2::new(random.f64(), random.f64());
        let sources: Vec<Source> = (0..400)
            .map(|k| {
                let (start, DVec2 { x: reach, y: size }) = (point(), point() * 0.05);
                Source {
                    segment: [start, start + point() * 0.1 * f64::from(k % 5 == 0)],
                    reach,
                    size: 0.002 + size,
                }
            })
            .collect();
        let sizes = Sizes::new([DVec2::ZERO, DVec2::ONE], &sources, [0.3, GROWTH]);
        for at in (0..2000).map(|_| point()) {
            assert_eq!(
                sizes.at(at),
                sources.iter().map(|source| source.wants(at, GROWTH)).fold(0.3, f64::min)
            );
        }
    }
}
