//! From the plane to pixels.

use glam::{DVec2, Vec2};

use crate::case::Case;
use crate::measure::Region;

/// A view of the plane on a rectangle of pixels, whose origin is at the top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub centre: DVec2,
    pub pixels_per_unit: f64,
    pub size: Vec2,
    /// A unit of y takes this many times the pixels of a unit of x.
    pub stretch: f64,
}

impl Camera {
    /// The closest view that shows all of `region`.
    pub fn framing(region: Region, size: Vec2) -> Self {
        let size = size.max(Vec2::ONE);
        let pixels_per_unit = (size.as_dvec2() / region.size()).min_element();
        Self { centre: region.centre(), pixels_per_unit, size, stretch: 1.0 }
    }

    /// The view that shows `region` and nothing else, whatever its shape.
    pub fn filling(region: Region, size: Vec2) -> Self {
        let zoom = size.as_dvec2() / region.size();
        Self { centre: region.centre(), pixels_per_unit: zoom.x, size, stretch: zoom.y / zoom.x }
    }

    /// The pixels that a unit of x and of y moves a point by.
    pub fn zoom(self) -> DVec2 {
        DVec2::new(1.0, -self.stretch) * self.pixels_per_unit
    }

    /// The same view with `factor` times as many pixels in each direction.
    pub fn scaled(self, factor: f32) -> Self {
        let size = (self.size * factor).round().max(Vec2::ONE);
        Self { pixels_per_unit: self.pixels_per_unit * f64::from(factor), size, ..self }
    }

    pub fn to_pixel(self, point: DVec2) -> Vec2 {
        ((point - self.centre) * self.zoom()).as_vec2() + self.size / 2.0
    }

    pub fn to_plane(self, pixel: Vec2) -> DVec2 {
        self.centre + (pixel - self.size / 2.0).as_dvec2() / self.zoom()
    }

    /// The length in the plane of this many pixels.
    pub fn length(self, pixels: f32) -> f64 {
        f64::from(pixels) / self.pixels_per_unit
    }

    pub fn visible(self) -> Region {
        Region::centred(self.centre, self.size.as_dvec2() / self.zoom().abs())
    }

    /// The same view on a part of the pixels.
    pub fn tile(self, corner: Vec2, size: Vec2) -> Self {
        Self { centre: self.to_plane(corner + size / 2.0), size, ..self }
    }
}

/// The whole fluid, with a thin margin.
pub fn whole_view(case: &Case) -> Region {
    let whole = Region::of(&case.problem.mesh);
    whole.grown(0.04 * whole.size().min_element())
}

/// The view that a case opens with. It is the case's own if it has one. Otherwise it is the bodies
/// and their wake, or the whole fluid if there are no bodies.
pub fn default_view(case: &Case) -> Region {
    if let Some([min, max]) = case.view.window {
        return Region { min, max };
    }
    let whole = whole_view(case);
    let boxes = Region::of_bodies(&case.problem.mesh).into_iter();
    let bodies = Region::around(boxes.flat_map(|region| [region.min, region.max]));
    if !bodies.min.is_finite() {
        return whole;
    }
    // A bluff body has a long wake for its size, a slender one a short wake.
    let reach = bodies.size().y.max(0.2 * bodies.size().x);
    let wake = Region {
        min: bodies.min - DVec2::new(2.5, 2.5) * reach,
        max: bodies.max + DVec2::new(16.0, 2.5) * reach,
    };
    wake.clipped_to(&whole)
}

/// A grid of equal tiles. Each holds a pane, with some free room beside it and below it.
#[derive(Clone, Copy)]
pub struct Tiling {
    pub columns: usize,
    pub pane: Vec2,
    /// The offset from one tile to the next.
    pub stride: Vec2,
}

impl Tiling {
    /// `count` tiles in `size`, in the arrangement that shows `region` largest.
    pub fn new(size: Vec2, count: usize, region: Region, free: Vec2, gap: f32) -> Self {
        let arranged = |columns: usize| {
            let stride =
                ((size + gap) / Vec2::new(columns as f32, (count / columns) as f32)).floor();
            Self { columns, pane: (stride - gap - free).floor().max(Vec2::ONE), stride }
        };
        let zoom = |tiling: Self| Camera::framing(region, tiling.pane).pixels_per_unit;
        let wider = (2..=count).filter(|&columns| count.is_multiple_of(columns)).map(arranged);
        wider
            .fold(arranged(1), |best, next| if 0.9 * zoom(next) > zoom(best) { next } else { best })
    }

    pub fn corner(&self, index: usize) -> Vec2 {
        self.stride * Vec2::new((index % self.columns) as f32, (index / self.columns) as f32)
    }
}
