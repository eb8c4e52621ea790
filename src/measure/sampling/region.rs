//! Rectangles of the plane, and regular grids of samples in them.

use std::collections::{HashMap, HashSet};

use glam::{DAffine2, DVec2};

use super::point::{LocatedPoint, PointLocator};
use crate::mesh::{Across, Mesh, bounds_of};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub min: DVec2,
    pub max: DVec2,
}

impl Region {
    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let [min, max] = bounds_of(points);
        Self { min, max }
    }

    /// The bounding box of the whole fluid.
    pub fn of(mesh: &Mesh) -> Self {
        let [min, max] = mesh.bounds();
        Self { min, max }
    }

    /// The bounding box of each hole in the fluid.
    pub fn of_bodies(mesh: &Mesh) -> Vec<Self> {
        mesh.holes()
            .map(|hole| {
                Self::around(hole.edges.iter().flat_map(|&id| mesh.edge(id).curve.points(16)))
            })
            .collect()
    }

    pub fn centred(centre: DVec2, size: DVec2) -> Self {
        Self { min: centre - size / 2.0, max: centre + size / 2.0 }
    }

    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    pub fn centre(&self) -> DVec2 {
        self.min.midpoint(self.max)
    }

    pub fn contains(&self, point: DVec2) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    pub fn clipped_to(&self, other: &Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    /// The bounding box of its image under `pose`.
    pub fn moved(&self, pose: DAffine2) -> Self {
        let corners =
            [self.min, self.max, self.min.with_x(self.max.x), self.min.with_y(self.max.y)];
        Self::around(corners.map(|corner| pose.transform_point2(corner)))
    }

    pub fn grown(&self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }
}

/// Values at whole multiples of a spacing, so that they stay put as the view moves.
pub struct Grid<T> {
    origin: DVec2,
    spacing: f64,
    columns: usize,
    /// Row by row from the bottom; none outside the fluid.
    values: Vec<Option<T>>,
}

impl<T: Copy> Grid<T> {
    pub fn sample(
        mesh: &Mesh,
        region: Region,
        spacing: f64,
        value: impl Fn(&LocatedPoint) -> T,
    ) -> Self {
        let first = (region.min / spacing).floor();
        let counts = ((region.max / spacing).ceil() - first + 1.0).max(DVec2::ONE).as_usizevec2();
        let mut grid = Self { origin: first * spacing, spacing, columns: counts.x, values: vec![] };
        let mut locator = PointLocator::new(mesh);
        grid.values = (0..counts.x * counts.y)
            .map(|index| locator.find(grid.point(index)).map(|place| value(&place)))
            .collect();
        grid
    }

    pub fn map<U>(&self, change: impl Fn(T) -> U) -> Grid<U> {
        let values = self.values.iter().map(|value| value.map(&change)).collect();
        Grid { origin: self.origin, spacing: self.spacing, columns: self.columns, values }
    }

    fn point(&self, index: usize) -> DVec2 {
        let (column, row) = (index % self.columns, index / self.columns);
        self.origin + DVec2::new(column as f64, row as f64) * self.spacing
    }

    fn get(&self, index: usize) -> Option<(DVec2, T)> {
        Some((self.point(index), (*self.values.get(index)?)?))
    }

    /// The points in the fluid, with their values.
    pub fn points(&self) -> impl Iterator<Item = (DVec2, T)> {
        (0..self.values.len()).filter_map(|index| self.get(index))
    }

    /// The squares that lie in the fluid, each as its corners counter-clockwise.
    pub fn squares(&self) -> impl Iterator<Item = [(DVec2, T); 4]> {
        let inner = (0..self.values.len()).filter(|index| (index + 1) % self.columns != 0);
        inner.filter_map(|index| {
            let above = index + self.columns;
            Some([self.get(index)?, self.get(index + 1)?, self.get(above + 1)?, self.get(above)?])
        })
    }
}

impl Grid<f64> {
    /// The points whose value is above those of all eight neighbours, or below.
    pub fn extremes(&self) -> impl Iterator<Item = DVec2> {
        let inner = (self.columns..self.values.len())
            .filter(|index| (1..self.columns - 1).contains(&(index % self.columns)));
        inner.filter_map(|index| {
            let (point, value) = self.get(index)?;
            let mut signs = 0.0;
            for offset in [1, self.columns - 1, self.columns, self.columns + 1] {
                for other in [index - offset, index + offset] {
                    signs += (value - (*self.values.get(other)?)?).signum();
                }
            }
            (signs.abs() == 8.0).then_some(point)
        })
    }

    /// The segments of the contours of `levels`, by marching squares. Those of one contour are
    /// consecutive.
    pub fn contours(&self, levels: &[f64]) -> Vec<[DVec2; 2]> {
        let mut pieces = Vec::new();
        for corners in self.squares() {
            let values = corners.map(|(_, value)| value);
            let low = values.into_iter().fold(f64::INFINITY, f64::min);
            let high = values.into_iter().fold(f64::NEG_INFINITY, f64::max);
            for &level in levels.iter().filter(|&&level| low < level && level <= high) {
                // Interpolating from the low end gives the squares on both sides exactly the same
                // point.
                let crossings = |rising: bool| {
                    (0..4).filter_map(move |side| {
                        let ends = [corners[side], corners[(side + 1) % 4]];
                        let [(a, from), (b, to)] = if rising { ends } else { [ends[1], ends[0]] };
                        (from < level && level <= to)
                            .then(|| a.lerp(b, (level - from) / (to - from)))
                    })
                };
                pieces.extend(crossings(true).zip(crossings(false)).map(<[DVec2; 2]>::from));
            }
        }
        chained(&pieces)
    }
}

/// The same pieces, each followed by the one that starts where it ends.
fn chained(pieces: &[[DVec2; 2]]) -> Vec<[DVec2; 2]> {
    let key = |point: DVec2| point.to_array().map(f64::to_bits);
    let mut starting: HashMap<_, _> = pieces.iter().map(|&piece| (key(piece[0]), piece)).collect();
    let mut ordered = Vec::with_capacity(pieces.len());
    for &[mut at, _] in pieces {
        while let Some(piece) = starting.remove(&key(at)) {
            ordered.push(piece);
            at = piece[1];
        }
    }
    ordered
}

/// The blockage ratio: the largest fraction of the fluid's height that the bodies abreast of each
/// other cover.
pub fn blockage(mesh: &Mesh) -> Option<f64> {
    let mut bodies = [Region::of_bodies(mesh), cut_bodies(mesh)].concat();
    bodies.sort_by(|a, b| a.min.y.total_cmp(&b.min.y));
    let covered_at = |x: f64| {
        let abreast = bodies.iter().filter(|body| (body.min.x..=body.max.x).contains(&x));
        let add = |(sum, top): (f64, f64), body: &Region| {
            (sum + (body.max.y - body.min.y.max(top)).max(0.0), top.max(body.max.y))
        };
        abreast.fold((0.0, f64::NEG_INFINITY), add).0
    };
    let covered = bodies.iter().map(|body| covered_at(body.min.x)).reduce(f64::max)?;
    Some(covered / Region::of(mesh).size().y)
}

/// The bounding box of each piece of a body that periodic sides cut through. It is a stretch of
/// boundary whose two ends are not images of each other, as those of an inlet or a channel's wall are.
fn cut_bodies(mesh: &Mesh) -> Vec<Region> {
    let edges = || mesh.boundary_edges().map(|(id, _)| mesh.edge(id));
    let mut leaving: HashMap<_, _> = edges().map(|edge| (edge.vertices[0], edge)).collect();
    let reached: HashSet<_> = edges().map(|edge| edge.vertices[1]).collect();
    let is_period = |gap: DVec2| {
        mesh.edges.iter().any(|edge| match edge.right {
            Across::Triangle { shift, .. } => {
                gap.distance(shift).min(gap.distance(-shift)) < 1e-6 * shift.length()
            }
            Across::Boundary(_) => false,
        })
    };
    let mut pieces = Vec::new();
    for mut vertex in edges().map(|edge| edge.vertices[0]).filter(|start| !reached.contains(start))
    {
        let mut points = Vec::new();
        while let Some(edge) = leaving.remove(&vertex) {
            points.extend(edge.curve.points(16));
            vertex = edge.vertices[1];
        }
        if let [first, .., last] = points[..]
            && !is_period(last - first)
        {
            let piece = Region::around(points);
            // A wall that runs into the inlet or the outlet is a side of the domain.
            pieces.extend(
                (!piece.size().cmpge(0.999 * Region::of(mesh).size()).any()).then_some(piece),
            );
        }
    }
    pieces
}
