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
        self.size + growth * (distance_to_segment(point, self.segment) - self.reach).max(0.0)
    }
}

/// A quadtree whose leaves hold only the sources that can be the smallest in them.
enum Square {
    Leaf(Vec<Source>),
    Split { centre: DVec2, quarters: Box<[Square; 4]> },
}

impl Square {
    fn new(
        centre: DVec2,
        half_width: f64,
        sources: &[Source],
        [largest, growth]: [f64; 2],
    ) -> Self {
        let here = smallest(sources, centre, [largest, growth]);
        let spread = 2.0 * growth * half_width * std::f64::consts::SQRT_2;
        let sources: Vec<_> =
            sources.iter().copied().filter(|s| s.wants(centre, growth) <= here + spread).collect();
        if sources.len() <= FEW_SOURCES || half_width < here {
            return Self::Leaf(sources);
        }
        let quarter = |(x, y)| {
            let offset = DVec2::new(x, y) * half_width;
            Self::new(centre + offset, 0.5 * half_width, &sources, [largest, growth])
        };
        let quarters = [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)].map(quarter);
        Self::Split { centre, quarters: Box::new(quarters) }
    }
}

pub fn smallest(sources: &[Source], point: DVec2, [largest, growth]: [f64; 2]) -> f64 {
    let distance_per_size = growth.recip();
    sources.iter().fold(largest, |least, source| {
        // Most are points that are too far away, which takes no root to see.
        let ([a, b], range) =
            (source.segment, source.reach + (least - source.size) * distance_per_size);
        if a == b && a.distance_squared(point) > 1.001 * range * range {
            least
        } else {
            least.min(source.wants(point, growth))
        }
    })
}

pub struct Sizes {
    root: Square,
    pub largest: f64,
    pub growth: f64,
}

impl Sizes {
    pub fn new([low, high]: [DVec2; 2], sources: &[Source], [largest, growth]: [f64; 2]) -> Self {
        let sources: Vec<_> =
            sources.iter().copied().filter(|source| source.size < largest).collect();
        let half_width = 0.5 * (high - low).max_element();
        Self {
            root: Square::new(low.midpoint(high), half_width, &sources, [largest, growth]),
            largest,
            growth,
        }
    }

    pub fn at(&self, point: DVec2) -> f64 {
        let mut square = &self.root;
        loop {
            match square {
                Square::Leaf(sources) => {
                    return smallest(sources, point, [self.largest, self.growth]);
                }
                Square::Split { centre, quarters } => {
                    square = &quarters[point.cmpgt(*centre).bitmask() as usize];
                }
            }
        }
    }
}
