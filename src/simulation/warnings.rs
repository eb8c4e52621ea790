//! What a user should know about a run besides its figures.

use glam::DVec2;

use super::Simulation;
use crate::case::{Level, Probe};
use crate::flow::Flow;
use crate::measure::{self, Cycle, verdict};
use crate::mesh::{BoundaryId, CellId, EdgeId};
use crate::solver::{Condition, LimitingCause};
use crate::text::{counted, excerpt, point, significant};

/// From this fraction of the tunnel's height on, a body's forces differ noticeably from those in an
/// open stream. It is the usual rule of thumb for wind tunnels. This and the limits below only
/// decide whether a message is shown.
const BLOCKAGE: f64 = 0.05;
/// The flow's own scales are far from the reference beyond this factor. A design choice: it catches
/// wrong units, and not a different choice of length.
const FAR: f64 = 20.0;
/// A slip side that moves by this fraction of its distance from the bodies is not a far field. A
/// design choice.
const DRAGGED: f64 = 0.2;
/// A design choice, to keep the summary short.
const MOST_ROLLBACKS_LISTED: usize = 3;
const MOST_DOUBTS_LISTED: usize = 3;
/// A well resolved force is still off by some 0.3 % of its whole, which is a tenth of an oscillation of
/// this share.
const WEAK_OSCILLATION: f64 = 0.03;
/// A cylinder's wake turns three-dimensional at Re 188.5 (Barkley and Henderson, 1996).
pub const THREE_DIMENSIONAL_WAKE_RE: f64 = 190.0;
/// The textbook values for transition: on a flat plate by its length, and in a channel by its width
/// and its largest speed.
const TURBULENT_LAYER_RE: f64 = 5e5;
const TURBULENT_CHANNEL_RE: f64 = 2000.0;
/// The flow in a square cavity that is heated from the side turns unsteady at about 2·10⁸.
const TURBULENT_RA: f64 = 2e8;
/// A cell is blamed if it needs a step this many times shorter than the median cell. A design
/// choice: ordinary grading towards a wall should not be blamed.
const TINY: f64 = 30.0;
/// Above this, the size of the mesh is named as the cause of a long run. A design choice.
const MANY_TRIANGLES: usize = 4000;

/// What would give the flow more resolution.
pub fn remedy(simulation: &Simulation) -> &'static str {
    match simulation.adaptation().level() {
        _ if simulation.is_budget_limited() => "raise --max-triangles",
        Level::Off => "add --adapt normal, or raise --degree or --refine",
        Level::Fine => "raise --degree",
        _ => "raise --adapt or --degree",
    }
}

/// A warning for each kind of result that the mesh, the degree or a fixed step does not resolve.
pub fn unresolved(simulation: &Simulation) -> Vec<String> {
    let snapshot = simulation.snapshot();
    let doubts = verdict::doubts(&snapshot, simulation.flow_scales());
    let of_mesh = doubts
        .iter()
        .take(MOST_DOUBTS_LISTED)
        .map(|doubt| format!("{}; {}", doubt.describe(&snapshot), remedy(simulation)));
    let of_step = simulation.skipped_data.map(|time| {
        format!(
            "the fixed step passes over a pulse or a wave in the data near t = {}; leave dt out, or shorten it",
            significant(time, 4)
        )
    });
    let of_modes = simulation.mode_doubt.clone().filter(|(step, _)| *step == simulation.steps());
    of_mesh.chain(of_step).chain(of_modes.map(|(_, text)| text)).collect()
}

/// The warning that a real flow would not be the plane, laminar one that is computed.
pub fn beyond_the_model(simulation: &Simulation) -> Option<String> {
    let (problem, controls) = (&simulation.case().problem, simulation.controls());
    let (own, digits) = (simulation.flow_scales(), 2);
    let warn = |number: &str, value: f64, by: &str, state: &str, limit: f64| {
        (value.is_finite() && value > limit).then(|| {
            format!(
                "{number} is about {} by {by}, and a real flow is {state} above {} or so; this is the plane, laminar flow",
                significant(value, digits),
                significant(limit, digits)
            )
        })
    };
    if let Some(ra) = problem.rayleigh(controls) {
        let ra = ra * (problem.mesh.bounds()[1] - problem.mesh.bounds()[0]).min_element().powi(3)
            / problem.reference.length.powi(3);
        return warn("Ra", ra, "the domain's size", "unsteady and three-dimensional", TURBULENT_RA);
    }
    // A still fluid has the reference speed only for want of another.
    let speed = simulation.driving_speed().min(measure::max_speed(&simulation.flow()));
    match problem.body_bounds() {
        _ if !problem.conditions.iter().any(Condition::is_wall) || !problem.convection => None,
        Some([low, high]) => {
            let across = (high - low).min_element().min(own.length);
            warn(
                "Re",
                speed * own.length / controls.nu,
                "the body's length",
                "turbulent",
                TURBULENT_LAYER_RE,
            )
            .or_else(|| {
                warn(
                    "Re",
                    speed * across / controls.nu,
                    "the body's thickness",
                    "three-dimensional",
                    THREE_DIMENSIONAL_WAKE_RE,
                )
            })
        }
        None => warn(
            "Re",
            speed * own.length / controls.nu,
            "the passage's width",
            "three-dimensional or turbulent",
            TURBULENT_CHANNEL_RE,
        ),
    }
}

/// The warning that a lift's oscillation is so small a part of the force that a resolved flow does not
/// make it accurate.
pub fn weak_oscillation(wall: &str, cycle: Cycle) -> Option<String> {
    let share = cycle.cl_rms / cycle.cd_mean.hypot(cycle.cl_mean);
    (share < WEAK_OSCILLATION).then(|| {
        format!(
            "the lift on `{}` oscillates by only {} % of its force, so its rms may be off by a tenth or more; \
             check it at a higher --degree",
            excerpt(wall),
            significant(100.0 * share, 2)
        )
    })
}

/// What kept the mesh from following the flow, and what it has changed.
pub fn of_adaptation(simulation: &Simulation) -> impl Iterator<Item = String> {
    let budget_limited = simulation.is_budget_limited().then(|| {
        format!("the limit of {} triangles keeps the mesh coarser than the flow needs; raise --max-triangles", simulation.budget().triangles)
    });
    let failed = simulation
        .remeshing_failure()
        .map(|cause| format!("a new mesh could not be made, so the old one was kept: {cause}"));
    let idle = (simulation.adaptation().is_on() && simulation.controls().degree == 0)
        .then(|| "the mesh does not adapt at degree 0; raise --degree".to_owned());
    let facets = Some(simulation.curved_facets()).filter(|&count| count > 0);
    let facets = facets.map(|count| format!("{count} straight edges of the mesh were taken for a curve, which the adapted mesh follows"));
    [budget_limited, failed, idle, facets].into_iter().flatten()
}

/// Whether a body has moved over the probe, or the mesh away from it.
pub fn is_covered(flow: &Flow, probe: &Probe) -> bool {
    flow.mesh.has_moved() && flow.mesh.locate(probe.at).is_none()
}

pub fn of_motion(simulation: &Simulation, flow: &Flow) -> Vec<String> {
    let (case, motions) = (simulation.case(), &simulation.history().motions);
    let covered = case.probes.iter().filter(|probe| is_covered(flow, probe));
    let mut all: Vec<String> = covered
        .map(|probe| {
            format!("the probe `{}` is not in the fluid at this time", excerpt(&probe.name))
        })
        .collect();
    let (problem, farthest) = (
        &case.problem,
        motions.iter().fold(DVec2::ZERO, |most, motion| most.max(motion.position.truncate().abs())),
    );
    let Some([low, high]) = (farthest != DVec2::ZERO).then(|| problem.body_bounds()).flatten()
    else {
        return all;
    };
    let is_dragged = |&(id, boundary): &(EdgeId, BoundaryId)| {
        let curve = problem.mesh.edge(id).curve;
        let gap = curve.point(0.0).distance(curve.point(0.0).clamp(low, high));
        problem.conditions[boundary.index()].is_slip()
            && gap > 0.0
            && curve.normal(0.0).normalize().abs().dot(farthest) > DRAGGED * gap
    };
    all.extend(problem.mesh.boundary_edges().find(is_dragged).map(|(_, boundary)| {
        let name = excerpt(&problem.mesh.boundaries[boundary.index()].name);
        format!("`{name}` travels with the bodies, which have moved over a fifth of the way to where it stood; widen the domain if it is meant to stay")
    }));
    all
}

pub fn rollbacks(simulation: &Simulation) -> Vec<String> {
    let all = simulation.notices();
    let more = all.len().saturating_sub(MOST_ROLLBACKS_LISTED);
    let rest = (more > 0).then(|| format!("It went back {} more.", counted(more, "time")));
    all.iter().take(MOST_ROLLBACKS_LISTED).cloned().chain(rest).collect()
}

pub fn blocked(simulation: &Simulation) -> Option<String> {
    let problem = &simulation.case().problem;
    let has = |wanted: fn(&Condition) -> bool| problem.conditions.iter().any(wanted);
    let is_tunnel = has(Condition::is_open) && has(Condition::is_wall);
    let share =
        measure::blockage(&problem.mesh).filter(|&share| is_tunnel && share > 1.001 * BLOCKAGE)?;
    Some(format!(
        "the blockage is {} % of the domain's height, which raises the forces and St above those in \
         an open stream; widen the domain if that is not meant",
        significant(100.0 * share, 2)
    ))
}

pub fn far_from_reference(simulation: &Simulation) -> Option<String> {
    let (own, reference) = (simulation.flow_scales(), simulation.case().problem.reference);
    let is_far = |ratio: f64| ratio > 0.0 && !(1.0 / FAR..=FAR).contains(&ratio);
    (is_far(own.length / reference.length) || is_far(own.speed / reference.speed)).then(|| {
        let [length, speed] = [own.length, own.speed].map(|value| significant(value, 2));
        format!(
            "the flow's own length and speed are about {length} and {speed}, far from the {} and {} \
             that define Re, St, Cd and Cl; set `length` and `speed` under [reference]",
            significant(reference.length, 3),
            significant(reference.speed, 3)
        )
    })
}

/// A step below this share of the stable one is worth a remark. It changes no result.
const SHORT_STEP: f64 = 0.2;

/// Why a run that has `steps` steps to go will be long, and what would shorten it.
pub fn cause_of_length(simulation: &Simulation, steps: f64) -> String {
    let mesh = simulation.mesh();
    let mut limits: Vec<(f64, usize)> = simulation.step_limits().into_iter().zip(0..).collect();
    limits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ((shortest, cell), median) = (limits[0], limits[limits.len() / 2].0);
    let at = point(mesh.edge(CellId::new(cell).edge()).curve.point(0.0));
    let (triangles, degree) = (mesh.triangles.len(), simulation.controls().degree);
    let plan = simulation.plan(f64::INFINITY).ok();
    let is_short = plan.is_some_and(|plan| plan.dt < SHORT_STEP * plan.scales.stable_dt());
    let cause = match plan.map(|plan| plan.limit) {
        Some(LimitingCause::FixedStep) if is_short => "the fixed step is far shorter than it need be; leave dt out".into(),
        Some(LimitingCause::TimeData) if is_short => "the boundary data, the force or the motion change fast; end the run sooner".into(),
        _ if plan.is_some_and(|plan| plan.is_coupled()) => {
            "so viscous a flow needs several solves a step until it is steady; try --until-steady or fewer triangles".into()
        }
        _ if simulation.case().has_slow_mesh() && !simulation.adaptation().is_on() => {
            format!("the mesh's {triangles} triangles are finer than degree {degree} needs; --remesh keeps the outline and is far faster")
        }
        _ if median > TINY * shortest => format!(
            "a small cell at {at} needs a step {:.0} times shorter than most; coarsen the mesh there",
            median / shortest
        ),
        _ if triangles > MANY_TRIANGLES => {
            format!("{triangles} triangles are many at degree {degree}; use a coarser mesh or a lower --degree")
        }
        Some(LimitingCause::InviscidPenalties) => "a nearly inviscid flow takes short steps; check ν and its units".into(),
        _ => format!("the flow passes its own length {} times; end the run sooner",
            significant(steps * simulation.dt() / simulation.flow_scales().time(), 2)
        ),
    };
    format!("{} steps are left, and {cause}", significant(steps, 2))
}
