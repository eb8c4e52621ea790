//! The free stream outside an open boundary, which is what comes in there: that of the inlet next to it.

use glam::DVec2;

use crate::mesh::{BoundaryId, EdgeId};
use crate::solver::problem::{FreeStream, Problem};

/// An end of a boundary with a given velocity.
#[derive(Clone, Copy)]
pub struct Inlet {
    pub boundary: BoundaryId,
    pub at: DVec2,
}

/// By edge, the nearest inlet along the outline with no wall on the way. Only an outflow takes one, and on a mesh
/// that moves also a slip side and a given pressure.
pub fn inlets(problem: &Problem) -> Vec<Option<Inlet>> {
    let (mesh, moves) = (&*problem.mesh, problem.motion.is_some());
    let mut nearest: Vec<Option<(usize, Inlet)>> = vec![None; mesh.edges.len()];
    for chain in mesh.loops() {
        let rounds = chain.edges.repeat(1 + usize::from(mesh.is_closed(&chain)));
        let mut walk = |edges: &mut dyn Iterator<Item = &EdgeId>, end: usize| {
            let mut last = None;
            for (&id, boundary) in edges.filter_map(|id| Some((id, mesh.edge(*id).boundary()?))) {
                let role = problem.conditions[boundary.index()].behaviour().free_stream;
                last = match role {
                    FreeStream::Gives => Some((0, Inlet { boundary, at: mesh.ends(id)[end] })),
                    FreeStream::Blocks => None,
                    FreeStream::Takes | FreeStream::TakesIfMoving => {
                        last.map(|(steps, inlet)| (steps + 1, inlet))
                    }
                };
                let takes = role == FreeStream::Takes || moves && role == FreeStream::TakesIfMoving;
                let both = [nearest[id.index()], last.filter(|_| takes)];
                nearest[id.index()] = both.into_iter().flatten().min_by_key(|found| found.0);
            }
        };
        walk(&mut rounds.iter(), 1);
        walk(&mut rounds.iter().rev(), 0);
    }
    nearest.into_iter().map(|found| Some(found?.1)).collect()
}
