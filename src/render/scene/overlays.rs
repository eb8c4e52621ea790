//! What is drawn over the field: walls, meshes, streamlines, contours, arrows, tracers and smoke.

use glam::{DVec2, Vec2};

use super::appearance::{Appearance, Overlay};

use super::tessellation::pieces_needed;
use crate::measure::piecewise::Piecewise;
use crate::measure::{Grid, Region, ScalarField, Snapshot, Streak, streamlines};
use crate::mesh::{BoundarySide, CellId, DualMap, Edge, Mesh};
use crate::render::drawing::camera::Camera;
use crate::render::drawing::colour::{Palette, Rgba, faded, mixed};
use crate::render::drawing::marks::{Mark, pieces};
use crate::render::drawing::numbers::round_limit;

/// The spacings of streamlines, arrows and the grid for contours, in points. These and the numbers
/// of levels are design choices that trade detail against clutter and the time to draw.
const STREAMLINE_SPACING: f32 = 18.0;
const ARROW_SPACING: f32 = 26.0;
const CONTOUR_GRID: f32 = 4.0;
const CONTOUR_LEVELS: usize = 16;
const SMOKE_LEVELS: usize = 12;

/// Turns geometry in the plane into marks in pixels.
#[derive(Clone, Copy)]
pub struct Pen {
    pub camera: Camera,
    /// Pixels per point. Line widths and spacings grow with it.
    pub scale: f32,
    pub palette: &'static Palette,
}

impl Pen {
    pub fn lines(
        self,
        pieces: impl IntoIterator<Item = [DVec2; 2]>,
        width: f32,
        colour: Rgba,
    ) -> Mark {
        let view = self.camera.visible();
        let seen = pieces.into_iter().filter(|&ends| Region::around(ends).overlaps(&view));
        let pieces = seen.map(|ends| ends.map(|end| self.camera.to_pixel(end))).collect();
        Mark::Lines { pieces, width: (width * self.scale).max(1.0), colour }
    }

    pub fn dots(self, centres: impl IntoIterator<Item = DVec2>, radius: f32, colour: Rgba) -> Mark {
        let view = self.camera.visible();
        let seen = centres.into_iter().filter(|&centre| view.contains(centre));
        let centres = seen.map(|centre| self.camera.to_pixel(centre)).collect();
        Mark::Dots { centres, radius: radius * self.scale, colour }
    }

    pub fn along(self, edge: &Edge) -> impl Iterator<Item = [DVec2; 2]> {
        pieces(edge.curve.points(pieces_needed(&edge.curve, self.camera)))
    }

    /// The outline of a dual cell.
    pub fn around(self, mesh: &Mesh, cell: CellId) -> Vec<[DVec2; 2]> {
        match mesh.dual_map(cell) {
            DualMap::Quad([a, b, c, d]) => pieces([a, b, c, d, a]).collect(),
            DualMap::Cone { wall, apex } => {
                let spokes = pieces([wall.point(1.0), apex, wall.point(-1.0)]);
                self.along(mesh.edge(cell.edge())).chain(spokes).collect()
            }
        }
    }

    /// The part of the view that the fluid's bounding box covers, if any.
    fn fluid_in_view(self, mesh: &Mesh) -> Option<Region> {
        Some(self.camera.visible().clipped_to(&Region::of(mesh)))
            .filter(|view| view.size().cmpgt(DVec2::ZERO).all())
    }

    pub fn streamlines(self, snapshot: &Snapshot, stream: &Piecewise) -> Vec<Vec<DVec2>> {
        // A long channel still gets some lines across it.
        let spacing = |view: Region| {
            (view.size().min_element() / 12.0)
                .clamp(self.spacing(6.0), self.spacing(STREAMLINE_SPACING))
        };
        let lines = |view| streamlines(snapshot, stream, view, spacing(view));
        self.fluid_in_view(&snapshot.flow.mesh).map_or(Vec::new(), lines)
    }

    /// The overlays that are the same in every pane.
    pub fn overlays(
        self,
        snapshot: &Snapshot,
        appearance: &Appearance,
        lines: &[Vec<DVec2>],
    ) -> Vec<Mark> {
        let (mesh, ink) = (&*snapshot.flow.mesh, self.palette.ink);
        let flow = snapshot.flow_or_mean(appearance.is_averaged());
        let Some(view) = self.fluid_in_view(mesh) else { return Vec::new() };
        let mut marks = Vec::new();
        if appearance.has(Overlay::Dual) {
            let spokes = |id| mesh.corners(id).map(|corner| [mesh.triangle(id).centre, corner]);
            let colour = faded(self.palette.series[2], 0.6);
            marks.push(self.lines(mesh.triangle_ids().flat_map(spokes), 1.0, colour));
        }
        if appearance.has(Overlay::Primal) {
            let edges = mesh.edges.iter().flat_map(|edge| self.along(edge));
            marks.push(self.lines(edges, 1.0, faded(ink, 0.45)));
        }
        if !lines.is_empty() {
            let heads = lines.iter().enumerate().filter_map(|(index, line)| {
                // Staggered, so that the heads of neighbouring lines do not form a bar.
                let middle = line.len() * (2 + index % 3) / 6;
                let has_room =
                    Region::around(line.iter().copied()).size().length() > self.spacing(24.0);
                has_room.then(|| self.arrowhead(line[middle], line[middle] - line[middle - 1], 5.0))
            });
            let lines = lines.iter().flat_map(|line| pieces(line.iter().copied()));
            marks.push(self.lines(lines.chain(heads.flatten()), 1.0, faded(ink, 0.6)));
        }
        if appearance.has(Overlay::Arrows) {
            let spacing = self.spacing(ARROW_SPACING);
            let grid = Grid::sample(mesh, view, spacing, |place| place.velocity(flow));
            marks.push(self.arrows(&grid, spacing));
        }
        marks.push(self.dots(snapshot.tracers.iter().copied(), 1.0, faded(ink, 0.7)));
        marks.extend(self.smoke(&snapshot.smoke));
        if appearance.has(Overlay::Limiting) {
            let outlines = snapshot.limiting.iter().flat_map(|&cell| self.around(mesh, cell));
            marks.push(self.lines(outlines, 2.0, self.palette.warning));
        }
        marks
    }

    fn spacing(self, points: f32) -> f64 {
        self.camera.length(points * self.scale) / self.camera.stretch.sqrt()
    }

    /// The solids, with strong lines on walls and faint ones on openings. The lines are opaque, so
    /// they hide the jagged edge of the field.
    pub fn boundary(self, snapshot: &Snapshot, solids: Vec<Vec<Vec2>>) -> [Mark; 3] {
        let (conditions, rings) =
            (&snapshot.case.problem.conditions, snapshot.flow.mesh.boundary_rings());
        let pieces = |solid: bool| {
            let is_wanted = move |side: &&BoundarySide| {
                side.boundary.is_some_and(|id| conditions[id.index()].is_solid()) == solid
            };
            let curves = rings.iter().flatten().filter(is_wanted).map(|side| &side.curve);
            // A curve's ends are rounded differently from its neighbour's.
            let mut pieces: Vec<_> = curves
                .flat_map(|curve| pieces(curve.points(pieces_needed(curve, self.camera))))
                .collect();
            for k in 1..pieces.len() {
                if pieces[k][0].distance(pieces[k - 1][1]) < self.camera.length(0.01) {
                    pieces[k][0] = pieces[k - 1][1];
                }
            }
            pieces
        };
        let Palette { paper, muted, body, .. } = *self.palette;
        let width = |points: f32| points.max(1.5 / self.scale);
        [
            Mark::Fill { rings: solids, colour: body },
            self.lines(pieces(false), width(1.0), mixed(paper, muted, 0.45)),
            self.lines(pieces(true), width(1.3), muted),
        ]
    }

    /// The smoke, which is thinner and fainter where it has been stretched.
    fn smoke(self, streaks: &[Streak]) -> impl Iterator<Item = Mark> {
        let mut levels = vec![Vec::new(); SMOKE_LEVELS];
        let view = self.camera.visible();
        for streak in streaks {
            let point = |k: usize| streak[k.min(streak.len() - 1)].0;
            for (k, &(b, density)) in streak.iter().enumerate().skip(1) {
                let (a, level) = (point(k - 1), (density * SMOKE_LEVELS as f32).round() as usize);
                if level == 0 || !Region::around([a, b]).overlaps(&view) {
                    continue;
                }
                // Hermite's cubic, in as many pieces as its bend needs.
                let heading = |before: DVec2, after: DVec2| {
                    (before.normalize_or_zero() + after.normalize_or_zero()) / 2.0
                };
                let [start, end] =
                    [heading(a - point(k.max(2) - 2), b - a), heading(b - a, point(k + 1) - b)]
                        .map(|heading| heading * a.distance(b) - (b - a));
                let bend = (start.length() + end.length()) * self.camera.pixels_per_unit;
                let count = (bend.sqrt().ceil() as usize).clamp(1, 16);
                let inner = (1..count).map(|step| step as f64 / count as f64);
                let inner =
                    inner.map(|t| a.lerp(b, t) + (start * (1.0 - t) - end * t) * t * (1.0 - t));
                levels[level.min(SMOKE_LEVELS) - 1]
                    .extend(pieces([a].into_iter().chain(inner).chain([b])));
            }
        }
        levels.into_iter().enumerate().map(move |(level, pieces)| {
            let density = (level + 1) as f32 / SMOKE_LEVELS as f32;
            self.lines(pieces, 0.7 + 0.8 * density, faded(self.palette.ink, 0.85 * density))
        })
    }

    fn arrowhead(self, tip: DVec2, heading: DVec2, points: f32) -> [[DVec2; 2]; 2] {
        let zoom = self.camera.zoom();
        let back = -(heading * zoom).normalize_or_zero() * f64::from(points * self.scale);
        let [left, right] =
            [0.45, -0.45].map(|angle| tip + DVec2::from_angle(angle).rotate(back) / zoom);
        [[left, tip], [tip, right]]
    }

    fn arrows(self, grid: &Grid<DVec2>, spacing: f64) -> Mark {
        let fastest = grid.points().map(|(_, velocity)| velocity.length()).fold(1e-300, f64::max);
        let per_speed = 1.1 * spacing / round_limit(fastest);
        let arrow = |(point, velocity): (DVec2, DVec2)| {
            let half = velocity * per_speed / 2.0;
            let head = (0.8 * half.length() / self.spacing(1.0)).min(5.0) as f32;
            let [left, right] = self.arrowhead(point + half, half, head);
            [[point - half, point + half], left, right]
        };
        self.lines(grid.points().flat_map(arrow), 1.1, faded(self.palette.ink, 0.75))
    }

    /// Contours that are spread evenly over a range. None is at its middle, where it would trace
    /// noise.
    pub fn contours(
        self,
        snapshot: &Snapshot,
        scalar_field: &ScalarField,
        [low, high]: [f64; 2],
    ) -> Mark {
        let level = |k: usize| low + (high - low) * (k as f64 + 0.5) / CONTOUR_LEVELS as f64;
        let levels: Vec<f64> = (0..CONTOUR_LEVELS).map(level).collect();
        let mesh = &*snapshot.flow.mesh;
        let view = self.camera.visible().clipped_to(&Region::of(mesh));
        let grid = Grid::sample(mesh, view, self.spacing(CONTOUR_GRID), |place| {
            scalar_field.at(snapshot, place)
        });
        self.lines(grid.contours(&levels), 1.0, faded(self.palette.ink, 0.5))
    }
}
