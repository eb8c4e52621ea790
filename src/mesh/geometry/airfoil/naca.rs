//! The NACA four-digit and five-digit sections.

use std::f64::consts::PI;

use glam::DVec2;

use crate::mesh::polygon::self_crossings;
use crate::text::excerpt;

/// NACA's tabulated five-digit mean lines 210 to 250, and the reflexed 221 to 251, for a design
/// lift of 0.3. Each has the x at which the front cubic ends, its factor k₁, and k₂/k₁.
const PLAIN_LINES: [[f64; 3]; 5] = [
    [0.0580, 361.4, 0.0],
    [0.1260, 51.64, 0.0],
    [0.2025, 15.957, 0.0],
    [0.2900, 6.643, 0.0],
    [0.3910, 3.230, 0.0],
];
#[expect(clippy::approx_constant, reason = "0.318 is tabulated, and is not 1/π")]
const REFLEXED_LINES: [[f64; 3]; 4] = [
    [0.1300, 51.99, 0.000764],
    [0.2170, 15.793, 0.00677],
    [0.3180, 6.520, 0.0303],
    [0.4410, 3.191, 0.1355],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MeanLine {
    /// The camber in % of the chord, and its place in tenths.
    FourDigit { camber: u8, place: u8 },
    /// The design lift in units of 0.15, and the camber's place in twentieths.
    FiveDigit { lift: u8, place: u8, reflexed: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Naca {
    mean_line: MeanLine,
    /// In % of the chord.
    thickness: u8,
}

impl MeanLine {
    fn of(digits: &[u8]) -> Result<Self, &'static str> {
        const FROM_FILE: &str = "looks like a section of the 6-series, which has no formula; give \
            its coordinates with shape = \"airfoil\"";
        match *digits {
            [1..=9, 0] => Err("has camber but no place for it; the second digit is 0"),
            [camber, place] => Ok(Self::FourDigit { camber, place }),
            [6, 3..=7, _] => Err(FROM_FILE),
            [lift, place @ 1..=5, 0] => Ok(Self::FiveDigit { lift, place, reflexed: false }),
            [lift, place @ 2..=5, 1] => Ok(Self::FiveDigit { lift, place, reflexed: true }),
            _ => Err("has no mean line; the second and third digits are 10 to 50, or 21 to 51"),
        }
    }

    fn height_and_slope(self, x: f64) -> (f64, f64) {
        match self {
            Self::FourDigit { camber, place } => {
                let (camber, crest) = (f64::from(camber) / 100.0, f64::from(place) / 10.0);
                let reach = if x < crest { crest } else { 1.0 - crest };
                let height = camber * (1.0 - ((x - crest) / reach).powi(2));
                (height, -2.0 * camber * (x - crest) / (reach * reach))
            }
            Self::FiveDigit { lift, place, reflexed } => {
                let place = usize::from(place);
                let [joint, k1, ratio] =
                    if reflexed { REFLEXED_LINES[place - 2] } else { PLAIN_LINES[place - 1] };
                let scale = k1 / 6.0 * f64::from(lift) / 2.0;
                let cubic = if x < joint { 1.0 } else { ratio };
                let fall = ratio * (1.0 - joint).powi(3) + joint.powi(3);
                let height = cubic * (x - joint).powi(3) - fall * x + joint.powi(3);
                (scale * height, scale * (3.0 * cubic * (x - joint).powi(2) - fall))
            }
        }
    }
}

impl Naca {
    /// Reads "2412", "23012" or "NACA 2412".
    pub fn parse(code: &str) -> Result<Self, String> {
        let lower = code.to_lowercase();
        let text = lower.trim().trim_start_matches("naca").trim_start_matches([' ', '-']);
        let digits: Option<Vec<u8>> = text.chars().map(|c| Some(c.to_digit(10)? as u8)).collect();
        let digits = digits.filter(|digits| matches!(digits.len(), 4 | 5)).unwrap_or_default();
        match digits[..] {
            [.., 0, 0] => Err(format!("NACA {text} has no thickness; use shape = \"plate\"")),
            [ref front @ .., tens, units] => Ok(Self {
                mean_line: MeanLine::of(front).map_err(|fault| format!("NACA {text} {fault}"))?,
                thickness: 10 * tens + units,
            }),
            _ => Err(format!(
                "`{}` is not a NACA code of four or five digits, such as \"2412\" or \"23012\"",
                excerpt(code)
            )),
        }
    }

    pub fn code(self) -> String {
        let thickness = self.thickness;
        match self.mean_line {
            MeanLine::FourDigit { camber, place } => format!("{camber}{place}{thickness:02}"),
            MeanLine::FiveDigit { lift, place, reflexed } => {
                format!("{lift}{place}{}{thickness:02}", u8::from(reflexed))
            }
        }
    }

    /// In Selig's order, with the thickness law that closes the trailing edge.
    pub(in crate::mesh) fn points(self) -> Vec<DVec2> {
        /// A design choice: with cosine spacing, a spline through these points is far more accurate
        /// than the mesh.
        const PER_SIDE: i32 = 64;
        let thickness = f64::from(self.thickness) / 100.0;
        let point = |k: i32| {
            let x = 0.5 - 0.5 * (PI * f64::from(k) / f64::from(PER_SIDE)).cos();
            let law = 0.2969 * x.sqrt() - x * (0.1260 + x * (0.3516 - x * (0.2843 - x * 0.1036)));
            let (height, slope) = self.mean_line.height_and_slope(x);
            let normal = DVec2::new(-slope, 1.0).normalize();
            DVec2::new(x, height) - normal * (5.0 * thickness * law * f64::from(k.signum()))
        };
        let mut points: Vec<_> = (-PER_SIDE..=PER_SIDE).map(point).collect();
        // Under a tight bend of the mean line, the lower side of a thick section makes a loop.
        let lower = PER_SIDE as usize;
        loop {
            let side = &points[lower..];
            let is_loop = |&(_, [_, j]): &(DVec2, [usize; 2])| j + 1 < side.len();
            let Some((at, [i, j])) = self_crossings(side).find(is_loop) else { return points };
            points.splice(lower + i + 1..=lower + j, [at]);
        }
    }
}
