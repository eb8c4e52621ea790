//! Published results for bodies that move.

use crate::case::Case;
use crate::render::figure::chart::{Series, Style};

pub const AHN_AND_BORAZJANI: &str = "Ahn and Kallinderis 2006, Borazjani et al. 2008";
pub const DUETSCH: &str = "Dütsch et al. 1998";
pub const WORKSHOP: &str = "High-Fidelity CFD Verification Workshop 2024";

/// The reduced velocity and the two amplitudes of a cylinder of mass 2 on an undamped spring at Re
/// 150. They were read from figures, to about 0.01: J. Comput. Phys. 219, 671, and 227, 7587.
pub const RESPONSE: [[f64; 3]; 6] = [
    [3.0, 0.0714, 0.0714],
    [4.0, 0.5616, 0.5286],
    [5.0, 0.5234, 0.4894],
    [6.0, 0.451, 0.435],
    [7.0, 0.371, 0.381],
    [8.0, 0.0696, 0.0696],
];
/// The drag and the added mass coefficient at Re 100 and KC 5, from J. Fluid Mech. 360, 249.
pub const MORISON: [f64; 2] = [2.09, 1.45];
/// The impulse and the work on a NACA 0012 at Re 1000, in heave and with pitch too: Berkeley's
/// results at Mach 0.01.
pub const HEAVE_AND_PITCH: [[f64; 2]; 2] = [[-2.267617, -1.589928], [0.992675, -2.297149]];

/// The published amplitudes for a sweep of this case over `key`, if there are any.
pub fn response_curves_over(case: &Case, key: &str) -> Vec<Series> {
    let is_benchmark = case.builtin == Some("viv") && key == "motion.y.reduced_velocity";
    if is_benchmark { response_curves().into() } else { Vec::new() }
}

pub fn response_curves() -> [Series; 2] {
    [(1, "Ahn, Re 150, m* 2.55"), (2, "Borazjani")].map(|(column, name)| {
        Series::new(name, Style::Dashed, RESPONSE.map(|row| [row[0], row[column]]).into())
    })
}
