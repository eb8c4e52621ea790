//! Published values. The tables and their citations are in assets/reference.

use crate::case::Case;
use crate::render::figure::chart::{Series, Style};

pub const PAPER: &str = "Tavelli and Dumbser 2014";
pub const GHIA: &str = "Ghia et al. 1982";
pub const BOTELLA: &str = "Botella and Peyret 1998";
pub const QU: &str = "Qu et al. 2013";
pub const WILLIAMSON: &str = "Williamson and Brown 1998";
pub const ARMALY: &str = "Armaly et al. 1983";
pub const ERTURK: &str = "Erturk 2008";
pub const SCHAEFER: &str = "Schäfer and Turek 1996";
pub const FEATFLOW: &str = "FeatFlow, level 6";
pub const KOUMOUTSAKOS: &str = "Koumoutsakos and Leonard 1995";
pub const CLERCX: &str = "Clercx and Bruneau 2006";
pub const JOHN: &str = "John 2004";

/// Re, the steady drag coefficient, and its source.
pub const STEADY_DRAG: [(f64, f64, &str); 2] =
    [(20.0, 2.045, "Dennis and Chang 1970"), (40.0, 1.4931, "Gautier et al. 2013")];
/// Mean Cd and rms Cl at Re 100, from Mittal (2005), Int. J. Numer. Meth. Fluids 49, 1147.
pub const STREET_FORCES: (f64, f64, &str) = (1.32, 0.226, "Mittal 2005");
/// The Stokes drag over νU of a cylinder half as wide as its channel, where U is the mean speed:
/// the Newtonian limit in Alves, Oliveira and Pinho (2001), and in Hulsen et al. (2005).
pub const CONFINED_DRAG: (f64, &str) = (132.36, "Hulsen et al. 2005");
/// St and mean Cd of a square at Re 100, 10 sides from the inlet with a blockage of 5 %: Table IV
/// of Sohankar, Norberg and Davidson (1998), Int. J. Numer. Meth. Fluids 26, 39.
pub const SQUARE: ([f64; 2], &str) = ([0.146, 1.478], "Sohankar et al. 1998");
/// The angle, Cd and Cl of the NACA 0012 at Re 1000, from Di Ilio et al., arXiv:2006.10487. Those
/// at 4° were read from a figure.
pub const NACA_0012: ([[f64; 3]; 2], &str) =
    ([[0.0, 0.119, 0.0], [4.0, 0.125, 0.201]], "Di Ilio et al.");
/// St, mean Cd and rms Cl of the plane flow at Re 1000, from J. Fluid Mech. 832, 170.
pub const STREET_1000: ([f64; 3], &str) = ([0.2377, 1.513, 1.031], "Jiang and Cheng 2017");
/// The dipole's energy at t = 0.5, and the time and the height of its two peaks of enstrophy: the
/// spectral results in Computers & Fluids 35, 245.
pub const DIPOLE_ENERGY: [f64; 2] = [0.5, 1.0130];
pub const DIPOLE_PEAKS: [[f64; 2]; 2] = [[0.3711, 933.6], [0.6479, 305.2]];
/// The growth, the frequency and the steady Cd at Re 60, on their mesh M8: Appl. Mech. Rev. 70,
/// 060802.
pub const FABRE: ([f64; 3], &str) = ([0.047017, 0.74790, 1.29180], "Fabre et al. 2018");
/// The frequency and the growth at Re 10,000 and wave number 1, from J. Fluid Mech. 50, 689.
pub const ORSZAG: ([f64; 2], &str) = ([0.23752649, 0.00373967], "Orszag 1971");
/// From J. Fluid Mech. 98, 819.
pub const STEADY_DRAG_100: (f64, &str) = (1.058, "Fornberg 1980");
/// The intervals of 2D-1 for Cd, Cl and Δp.
pub const DFG_1: [[f64; 2]; 3] = [[5.57, 5.59], [0.0104, 0.0110], [0.1172, 0.1176]];
/// St, the largest Cd and the largest Cl of 2D-2.
pub const DFG_2: [f64; 3] = [0.30184, 3.22739, 0.98657];
/// Time and value of the largest Cd and of the largest Cl of 2D-3, and Δp at t = 8.
pub const DFG_3: [[f64; 2]; 3] = [[3.93625, 2.950921575], [5.693125, 0.47795], [8.0, -0.1116]];

/// The rows of numbers in a table, which leaves out its comments and its header.
fn rows<const N: usize>(text: &str) -> Vec<[f64; N]> {
    let row = |line: &str| {
        line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<f64>>>()?.try_into().ok()
    };
    text.lines().filter_map(row).collect()
}

macro_rules! table {
    ($name:literal) => {
        rows(include_str!(concat!("../../assets/reference/", $name, ".csv")))
    };
}

/// Triangles, velocity error and pressure error of the paper's vortex, coarsest first.
pub fn vortex(degree: usize) -> Vec<[f64; 3]> {
    let rows = table!("vortex").into_iter().filter(|row: &[f64; 4]| row[0] == degree as f64);
    rows.map(|[_, rest @ ..]| rest).collect()
}

/// Position from the cavity's middle and velocity, on the centreline of `component`.
pub fn ghia(re: f64, component: usize) -> Vec<[f64; 2]> {
    let wanted = |row: &[f64; 4]| (row[0] / re - 1.0).abs() < 0.005 && row[1] == component as f64;
    table!("cavity_ghia")
        .into_iter()
        .filter(wanted)
        .map(|row| [(row[2] - 65.0) / 128.0, row[3]])
        .collect()
}

/// Time in D/U and Cd after an impulsive start; empty unless `re` is 550, 3000 or 9500.
pub fn impulsive_drag(re: f64) -> Vec<[f64; 2]> {
    let rows = table!("cylinder_impulsive")
        .into_iter()
        .filter(|row: &[f64; 3]| (row[0] / re - 1.0).abs() < 0.005);
    rows.map(|[_, time, drag]| [time / 2.0, drag]).collect()
}

/// As [`ghia`], at Re 1000.
pub fn botella(component: usize) -> Vec<[f64; 2]> {
    let rows =
        table!("cavity_botella").into_iter().filter(|row: &[f64; 3]| row[0] == component as f64);
    rows.map(|row| [row[1] - 0.5, row[2]]).collect()
}

/// Re and St.
pub fn qu() -> Vec<[f64; 2]> {
    table!("cylinder_qu")
}

/// Re and reattachment length.
pub fn armaly() -> Vec<[f64; 2]> {
    table!("step_armaly")
}

/// Re and reattachment length.
pub fn erturk() -> Vec<[f64; 2]> {
    table!("step_erturk")
}

/// The fit to experiments from Re 49 to 178, J. Fluids Struct. 12, 1073.
pub fn williamson(re: f64) -> f64 {
    0.2665 - 1.018 / re.sqrt()
}

/// The parabola through the three points of `table` nearest to `x`.
pub fn interpolate(mut table: Vec<[f64; 2]>, x: f64) -> f64 {
    table.sort_by(|a, b| (a[0] - x).abs().total_cmp(&(b[0] - x).abs()));
    table.truncate(3);
    let others = |own: f64| table.iter().filter(move |other| other[0] != own);
    table
        .iter()
        .map(|&[own, y]| {
            y * others(own).map(|other| (x - other[0]) / (own - other[0])).product::<f64>()
        })
        .sum()
}

/// A lone cylinder with enough room around it to stand for one in an unbounded stream.
fn is_unconfined(case: &Case) -> bool {
    matches!(case.builtin, Some("street" | "cylinder-large"))
}

/// The published St of this very geometry at `re`, if there is one.
pub fn strouhal(case: &Case, re: f64) -> Option<f64> {
    if case.builtin == Some("dfg-2") {
        return ((re - 100.0).abs() < 0.05).then_some(DFG_2[0]);
    }
    (is_unconfined(case) && (49.99..=200.01).contains(&re)).then(|| interpolate(qu(), re))
}

/// The published St over Re, for this very geometry.
pub fn strouhal_curves(case: &Case) -> Vec<Series> {
    if is_unconfined(case) {
        let fit = (49..=178).map(f64::from).map(|re| [re, williamson(re)]).collect();
        vec![Series::new(WILLIAMSON, Style::Dashed, fit), Series::new(QU, Style::Line, qu())]
    } else if case.builtin == Some("dfg-2") {
        vec![Series::new(FEATFLOW, Style::Markers, vec![[100.0, DFG_2[0]]])]
    } else {
        Vec::new()
    }
}

/// The published steady or mean Cd over Re, for this very geometry.
pub fn drag_curves(case: &Case) -> Vec<Series> {
    if !is_unconfined(case) {
        return Vec::new();
    }
    // Friction and pressure drag while shedding: Henderson (1995), Phys. Fluids 7, 2102.
    let drag = |re: f64| {
        2.5818 / re.powf(0.4369) + 1.4114 - 0.2668 * re.powf(0.1648) * (-0.003375 * re).exp()
    };
    let fit = (50..=200).map(f64::from).map(|re| [re, drag(re)]).collect();
    let steady =
        STEADY_DRAG.map(|(re, drag, source)| Series::new(source, Style::Markers, vec![[re, drag]]));
    [Series::new("Henderson 1995", Style::Line, fit)].into_iter().chain(steady).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_are_read_whole() {
        assert_eq!([0, 1, 2, 3, 4].map(|degree| vortex(degree).len()), [5, 5, 4, 4, 0]);
        let counts = [100.0, 400.0, 1000.0, 3200.0].map(|re| ghia(re, 0).len() + ghia(re, 1).len());
        assert_eq!(counts, [34, 33, 34, 33]);
        assert_eq!(
            [botella(0).len(), botella(1).len(), qu().len(), armaly().len(), erturk().len()],
            [17, 17, 8, 10, 3]
        );
        assert_eq!(interpolate(qu(), 100.0), 0.1649);
        assert!((interpolate(erturk(), 150.0) - 3.921875).abs() < 1e-12);
    }

    #[test]
    fn only_like_geometry_is_compared() {
        assert_eq!(strouhal(&Case::load("street").unwrap(), 100.0), Some(0.1649));
        assert_eq!(strouhal(&Case::load("street").unwrap(), 300.0), None);
        assert_eq!(strouhal(&Case::load("cylinder-small").unwrap(), 100.0), None);
    }
}
