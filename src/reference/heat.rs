//! Published Nusselt numbers.

use crate::case::Case;
use crate::solver::Controls;

pub const HORTMANN: &str = "Hortmann et al. 1990";
pub const LE_QUERE: &str = "Le Quéré 1991";
pub const CLEVER: &str = "Clever and Busse 1974";
pub const LANGE: &str = "Lange et al. 1998";

/// Ra, Nu, and the largest u and v on the centrelines in units of κ/L, at Pr 0.71. From Int. J.
/// Numer. Meth. Fluids 11, 189.
pub const HEATED_CAVITY: [[f64; 4]; 3] = [
    [1e4, 2.24475, 16.1802, 19.6295],
    [1e5, 4.52164, 34.7399, 68.6396],
    [1e6, 8.82513, 64.8367, 220.461],
];
/// Ra and Nu, from Computers & Fluids 20, 29.
pub const HOTTER_CAVITY: [[f64; 2]; 2] = [[1e7, 16.523], [1e8, 30.225]];
/// Between rigid plates: Chandrasekhar, Hydrodynamic and Hydromagnetic Stability.
pub const ONSET: (f64, &str) = (1707.76, "Chandrasekhar 1961");
/// Ra and Nu of steady rolls at the critical wave number and Pr 0.71, from J. Fluid Mech. 65, 625.
pub const ROLLS: [[f64; 2]; 8] = [
    [2e3, 1.212],
    [2.5e3, 1.475],
    [3e3, 1.663],
    [5e3, 2.116],
    [1e4, 2.661],
    [2e4, 3.258],
    [3e4, 3.662],
    [5e4, 4.245],
];

/// The fit for a cylinder in air up to Re 200, Int. J. Heat Mass Transfer 41, 3409.
pub fn lange(re: f64) -> f64 {
    0.082 * re.sqrt() + 0.734 * re.powf(0.05 + 0.226 * re.powf(0.085))
}

/// Nu over Ra or Re, for a case's geometry and fluid.
pub struct Published {
    pub source: &'static str,
    /// The number that it depends on, and its present value.
    pub over: (&'static str, f64),
    pub points: Vec<[f64; 2]>,
    /// The nearest published pair, which for a fit is at the present value.
    pub nearest: Option<[f64; 2]>,
}

pub fn published(case: &Case, controls: Controls) -> Option<Published> {
    let (re, is_air) =
        (case.problem.reference.reynolds(controls.nu), (0.69..0.73).contains(&controls.prandtl()));
    let (source, points): (_, Vec<_>) = match case.builtin.filter(|_| is_air)? {
        "heated-cavity" => (
            "Hortmann et al. and Le Quéré",
            HEATED_CAVITY.iter().map(|row| [row[0], row[1]]).chain(HOTTER_CAVITY).collect(),
        ),
        "rayleigh-benard" => (CLEVER, [[ONSET.0, 1.0]].into_iter().chain(ROLLS).collect()),
        "hot-cylinder" if case.problem.richardson(controls) == Some(0.0) => {
            let points = (1..=40).map(|k| 5.0 * f64::from(k)).map(|re| [re, lange(re)]).collect();
            return Some(Published {
                source: LANGE,
                over: ("Re", re),
                points,
                nearest: (re <= 200.01).then(|| [re, lange(re)]),
            });
        }
        _ => return None,
    };
    let ra = case.problem.rayleigh(controls)?;
    let distance = |point: &[f64; 2]| (point[0] / ra).ln().abs();
    let nearest = points.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    Some(Published { source, over: ("Ra", ra), points, nearest })
}
