//! The velocity on each inlet of a bare mesh.

use std::collections::{HashMap, HashSet};

use glam::DVec2;

use crate::mesh::{EdgeId, Mesh, bounds_of};
use crate::text::significant;

/// More separate inlets in one boundary get a uniform stream, to keep the formula within its limit
/// on length.
const MOST_PROFILES: usize = 16;

/// Boundary edges that follow each other, whatever their groups.
pub struct Inlet {
    pub edges: Vec<EdgeId>,
    /// Its mean normal, unless it is a closed ring. Without one the flow goes to the right.
    pub direction: Option<DVec2>,
    bounds: [DVec2; 2],
    length: f64,
}

/// A coordinate as a formula shows it.
pub fn number(value: f64) -> String {
    significant(value, 12)
}

pub fn components(direction: DVec2) -> [String; 2] {
    direction.to_array().map(|c| number(if c.abs() < 1e-9 { 0.0 } else { c }))
}

impl Inlet {
    /// The widest first, and of equal ones the one that points most to the right.
    pub fn all(mesh: &Mesh, edges: &[EdgeId]) -> Vec<Self> {
        let [from, to] = [0, 1].map(|end| move |id: EdgeId| mesh.edge(id).vertices[end]);
        let mut leaving: HashMap<_, _> = edges.iter().map(|&id| (from(id), id)).collect();
        let reached: HashSet<_> = edges.iter().map(|&id| to(id)).collect();
        let firsts = edges.iter().filter(|&&id| !reached.contains(&from(id)));
        let mut inlets = Vec::new();
        // Rings have no first edge, and are what is left in the end.
        for &first in firsts.chain(edges) {
            let next = |&id: &EdgeId, leaving: &mut HashMap<_, _>| leaving.remove(&to(id));
            let mut run: Vec<EdgeId> = leaving.remove(&from(first)).into_iter().collect();
            while let Some(id) = run.last().and_then(|id| next(id, &mut leaving)) {
                run.push(id);
            }
            inlets.extend((!run.is_empty()).then(|| Self::new(mesh, run)));
        }
        let rank = |inlet: &Self| (inlet.width() as f32, inlet.direction.map_or(1.0, |d| d.x));
        inlets
            .sort_by(|a, b| rank(b).0.total_cmp(&rank(a).0).then(rank(b).1.total_cmp(&rank(a).1)));
        inlets
    }

    fn new(mesh: &Mesh, edges: Vec<EdgeId>) -> Self {
        let chords = edges.iter().map(|&edge| mesh.ends(edge)[1] - mesh.ends(edge)[0]);
        let (chord, length): (DVec2, f64) = (chords.clone().sum(), chords.map(DVec2::length).sum());
        Self {
            direction: (chord.length() > 1e-3 * length).then(|| chord.perp().normalize()),
            bounds: bounds_of(edges.iter().flat_map(|&edge| mesh.edge(edge).curve.points(8))),
            length,
            edges,
        }
    }

    pub fn width(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).max_element()
    }

    /// A parabola of mean 1 if it is straight and `walled`, and else a uniform stream.
    fn profile(&self, walled: bool) -> [String; 2] {
        let (direction, [low, high]) = (self.direction.unwrap_or(DVec2::X), self.bounds);
        let axis = (high - low).max_position();
        let mut velocity = components(direction);
        let is_straight = (self.length / self.width() - 1.0).abs() < 1e-9;
        if walled && is_straight && direction[axis].abs() < 1e-9 {
            let (s, factor) = (["x", "y"][axis], number(6.0 * direction[1 - axis].signum()));
            let [from, to, span] = [low[axis], high[axis], self.width()].map(number);
            let parabola = format!("{factor}*({s} - {from})*({to} - {s})/{span}^2");
            velocity[1 - axis] = parabola.replace("- -", "+ ").replace(&format!("({s} - 0)"), s);
        }
        velocity
    }

    /// A formula that is 1 on this inlet and 0 away from it.
    fn mask(&self) -> String {
        let margin = 1e-3 * self.width();
        let steps = [0, 1].map(|axis| {
            let (s, [low, high]) = (["x", "y"][axis], self.bounds.map(|corner| corner[axis]));
            format!("step({s} - {})*step({} - {s})", number(low - margin), number(high + margin))
        });
        steps.join("*").replace("- -", "+ ")
    }
}

/// One pair of formulas that gives each of the `inlets` its own profile.
pub fn velocity(inlets: &[Inlet], walled: bool) -> [String; 2] {
    let own = walled && inlets.len() <= MOST_PROFILES;
    let profiles: Vec<_> = inlets.iter().map(|inlet| inlet.profile(own)).collect();
    let Some(first) = profiles.first() else { return components(DVec2::X) };
    if inlets.len() > MOST_PROFILES || profiles.iter().all(|profile| profile == first) {
        return first.clone();
    }
    [0, 1].map(|axis| {
        let moving = inlets.iter().zip(&profiles).filter(|(_, profile)| profile[axis] != "0");
        let terms: Vec<_> =
            moving.map(|(i, profile)| format!("{}*{}", profile[axis], i.mask())).collect();
        if terms.is_empty() { "0".to_owned() } else { terms.join(" + ") }
    })
}
