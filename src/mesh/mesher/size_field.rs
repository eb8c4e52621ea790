//! The size field: the target edge length at each point.

use glam::DVec2;

use crate::mesh::distance_to_segment;

/// How fast edges may lengthen with distance, where nothing is known of the flow. Neighbouring
/// edges then differ by about a third. A steeper growth needs fewer cells, of a worse shape.
pub const GROWTH: f64 = 0.36;
/// A square of the quadtree is split while more sources than this matter in it. It affects only the
/// speed.
const MAX_LEAF_SOURCES: usize = 12;

/// How sizes grow away from their sources.
#[derive(Clone, Copy)]
pub struct Grading {
    /// The size that is never exceeded.
    pub largest: f64,
    /// The increase of the size per unit distance.
    pub growth: f64,
}

/// Asks for edges of `size` within `reach` of a segment, and gradually longer ones beyond.
#[derive(Clone, Copy, Debug)]
pub struct SizeSource {
    pub segment: [DVec2; 2],
    pub reach: f64,
    pub size: f64,
}

impl SizeSource {
    pub fn at(point: DVec2, size: f64) -> Self {
        Self { segment: [point; 2], reach: 0.0, size }
    }

    fn size_at(&self, point: DVec2, growth: f64) -> f64 {
        let [a, b] = self.segment;
        let distance = if a == b { point.distance(a) } else { distance_to_segment(point, [a, b]) };
        self.size + growth * (distance - self.reach).max(0.0)
    }

    /// The smaller of `least` and this source's size at `point`.
    fn min_size_at(&self, least: f64, point: DVec2, growth: f64) -> f64 {
        // Most sources are points that are too far away, which can be seen without a square root.
        let ([a, b], range) = (self.segment, self.reach * growth + least - self.size);
        if a == b && a.distance_squared(point) * growth * growth > 1.001 * range * range {
            least
        } else {
            least.min(self.size_at(point, growth))
        }
    }
}

/// A quadtree whose leaves hold only the sources that can be the smallest in them.
enum Quadtree {
    /// The size at the centre and the index of each source, the smallest size first.
    Leaf {
        centre: DVec2,
        candidates: Vec<(f64, u32)>,
    },
    Split {
        centre: DVec2,
        quarters: Box<[Quadtree; 4]>,
    },
}

impl Quadtree {
    /// Of the `sources`, only those in `chosen` can be the smallest in it.
    fn new(
        (centre, half_width): (DVec2, f64),
        (sources, chosen): (&[SizeSource], &[(f64, u32)]),
        Grading { largest, growth }: Grading,
    ) -> Self {
        let candidate =
            |&(_, index): &(f64, u32)| (sources[index as usize].size_at(centre, growth), index);
        let mut candidates: Vec<_> = chosen.iter().map(candidate).collect();
        let here = candidates.iter().fold(largest, |least, candidate| least.min(candidate.0));
        let spread = 2.0 * growth * half_width * std::f64::consts::SQRT_2;
        candidates.retain(|candidate| candidate.0 <= here + spread);
        if candidates.len() <= MAX_LEAF_SOURCES || half_width < here {
            candidates.sort_unstable_by_key(|candidate| candidate.0.to_bits());
            candidates.shrink_to_fit();
            return Self::Leaf { centre, candidates };
        }
        let quarter = |(x, y)| {
            let square = (centre + DVec2::new(x, y) * half_width, 0.5 * half_width);
            Self::new(square, (sources, &candidates), Grading { largest, growth })
        };
        let quarters = [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)].map(quarter);
        Self::Split { centre, quarters: Box::new(quarters) }
    }
}

pub fn smallest(sources: &[SizeSource], point: DVec2, Grading { largest, growth }: Grading) -> f64 {
    sources.iter().fold(largest, |least, source| source.min_size_at(least, point, growth))
}

pub struct SizeField {
    sources: Vec<SizeSource>,
    root: Quadtree,
    pub largest: f64,
    pub growth: f64,
}

impl SizeField {
    pub fn new(
        [low, high]: [DVec2; 2],
        sources: &[SizeSource],
        Grading { largest, growth }: Grading,
    ) -> Self {
        let sources: Vec<_> =
            sources.iter().copied().filter(|source| source.size < largest).collect();
        let square = (low.midpoint(high), 0.5 * (high - low).max_element());
        let all: Vec<_> = (0..sources.len() as u32).map(|index| (0.0, index)).collect();
        let root = Quadtree::new(square, (&sources, &all), Grading { largest, growth });
        Self { sources, root, largest, growth }
    }

    pub fn at(&self, point: DVec2) -> f64 {
        let mut square = &self.root;
        loop {
            match square {
                Quadtree::Leaf { centre, candidates } => {
                    // No source's size changes by more than this from the centre to the point.
                    let (spread, mut least) =
                        (1.001 * self.growth * point.distance(*centre), self.largest);
                    for &(at_centre, index) in candidates {
                        if at_centre - spread > least {
                            break;
                        }
                        least = self.sources[index as usize].min_size_at(least, point, self.growth);
                    }
                    return least;
                }
                Quadtree::Split { centre, quarters } => {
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
    fn the_tree_gives_the_smallest_size_of_all_sources() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut point = move || DVec2::new(random.f64(), random.f64());
        let sources: Vec<SizeSource> = (0..400)
            .map(|k| {
                let (start, DVec2 { x: reach, y: size }) = (point(), point() * 0.05);
                SizeSource {
                    segment: [start, start + point() * 0.1 * f64::from(k % 5 == 0)],
                    reach,
                    size: 0.002 + size,
                }
            })
            .collect();
        let sizes = SizeField::new(
            [DVec2::ZERO, DVec2::ONE],
            &sources,
            Grading { largest: 0.3, growth: GROWTH },
        );
        for at in (0..2000).map(|_| point()) {
            assert_eq!(
                sizes.at(at),
                sources.iter().map(|source| source.size_at(at, GROWTH)).fold(0.3, f64::min)
            );
        }
    }
}
