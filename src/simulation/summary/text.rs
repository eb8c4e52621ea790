//! A summary as the terminal shows it.

use std::fmt;

use super::figures::{Displacement, Errors, Forces, Reading, Summary};
use crate::measure::Cycle;
use crate::simulation::{ModeRow, Onset};
use crate::text::significant;

impl Summary {
    /// A flow rate below this is rounding error. √(2E) is the typical speed times the domain's
    /// size.
    fn negligible_flow_rate(&self) -> f64 {
        1e-9 * (2.0 * self.kinetic_energy).sqrt()
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { case, t, steps, triangles, degree, theta, re, .. } = self;
        let re = if re.is_finite() { format!("Re {}", *re as f32) } else { "inviscid".into() };
        let re = self.scalars.rayleigh.map_or(re, |ra| format!("Ra {}", significant(ra, 6)));
        let re = re
            + &self
                .scalars
                .prandtl
                .map_or(String::new(), |prandtl| format!(", Pr {}", significant(prandtl, 6)));
        let seconds = self.setup_seconds + self.stepping_seconds;
        let meshes = if self.remeshes > 0 {
            format!(" on mesh number {}", self.remeshes + 1)
        } else {
            String::new()
        };
        writeln!(f, "{case}: {re}, θ {theta}, degree {degree}, {triangles} triangles{meshes}")?;
        let progress = if *steps == 0 && self.steady {
            "found".into()
        } else {
            format!("t = {} after {steps} steps,", *t as f32)
        };
        write!(
            f,
            "{progress} in {seconds:.2} s{}; mass defect {:.1e}",
            if self.steady { "; steady" } else { "" },
            self.mass_defect
        )?;
        for (wall, Forces { cd, cl, cd_max, cl_max, moment, cycle, .. }) in &self.forces {
            write!(
                f,
                "\n{wall}: Cd {cd:.5}, Cl {cl:.5} (largest {cd_max:.5}, {cl_max:.5}), moment {moment:.4e}"
            )?;
            if let Some(Cycle { strouhal, cd_mean, cl_mean, cl_rms, settled, .. }) = cycle {
                let state = if *settled { "" } else { ", still settling" };
                write!(
                    f,
                    "\n  last period: St {strouhal:.5}, mean Cd {cd_mean:.5}, mean Cl {cl_mean:.5}, rms Cl {cl_rms:.5}{state}"
                )?;
            }
        }
        self.motion.iter().try_for_each(|motion| write!(f, "{motion}"))?;
        for (boundary, rate) in
            self.flow_rate.iter().filter(|(_, rate)| **rate > self.negligible_flow_rate())
        {
            write!(f, "\n{boundary}: flow rate {} out", significant(*rate, 6))?;
        }
        for (boundary, heat) in self.heat.iter().filter(|(_, heat)| heat.flux != 0.0) {
            write!(f, "\n{boundary}: heat flux {} in", significant(heat.flux, 6))?;
            write_present(
                f,
                ", ",
                [
                    ("Nu", Some(heat.nusselt).filter(|nu| nu.is_finite())),
                    ("over the last period", heat.nusselt_mean),
                ],
            )?;
        }
        for Reading { name, u, v, p, temperature, dye, .. } in &self.probes {
            let values = [
                ("u", Some(*u)),
                ("v", Some(*v)),
                ("p", Some(*p)),
                ("temperature", *temperature),
                ("dye", *dye),
            ];
            write_present(f, &format!("\nprobe {name}: "), values)?;
        }
        if let Some(Errors { velocity_l2, pressure_l2, temperature_l2 }) = self.error {
            let errors = [
                ("velocity", velocity_l2),
                ("pressure", pressure_l2),
                ("temperature", temperature_l2),
            ];
            let words = errors
                .into_iter()
                .filter_map(|(name, error)| Some(format!("{name} {:.3e}", error?)));
            write!(f, "\nL2 error: {}", Vec::from_iter(words).join(", "))?;
        }
        for (ModeRow { growth, omega, strouhal, residual }, number) in
            self.modes.iter().flatten().zip(1..)
        {
            write_present(
                f,
                &format!("\nmode {number}: "),
                [("growth", Some(*growth)), ("omega", Some(*omega)), ("St", Some(*strouhal))],
            )?;
            write!(f, ", residual {residual:.0e}")?;
        }
        if let Some(Onset { re, omega, strouhal, rayleigh }) = self.onset {
            write_present(
                f,
                "\nonset: ",
                [
                    ("Re", Some(re)),
                    ("Ra", rayleigh),
                    ("omega", Some(omega)),
                    ("St", Some(strouhal)),
                ],
            )?;
        }
        self.warnings[self.printed_warnings..]
            .iter()
            .try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}

impl fmt::Display for Displacement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_present(
            f,
            "\nmotion: ",
            [("x", Some(self.x)), ("y", Some(self.y)), ("angle", Some(self.angle))],
        )?;
        let Some(cycle) = self.cycle else { return Ok(()) };
        let if_any = |value: f64| (value > 0.0).then_some(value);
        let figures = [
            ("frequency", Some(cycle.frequency)),
            ("amplitude in x", if_any(cycle.amplitude_x)),
            ("amplitude in y", if_any(cycle.amplitude_y)),
            ("amplitude of the angle", if_any(cycle.amplitude_angle)),
            ("thrust", cycle.efficiency.and(Some(cycle.thrust))),
            ("power", cycle.efficiency.and(Some(cycle.power))),
            ("efficiency", cycle.efficiency),
        ];
        write_present(f, "\n  last period: ", figures)?;
        let remarks = [
            (cycle.locked_in == Some(true) && cycle.efficiency.is_none(), ", locked in"),
            (!cycle.settled, ", still settling"),
        ];
        remarks.into_iter().filter(|remark| remark.0).try_for_each(|remark| f.write_str(remark.1))
    }
}

/// The values that there are, each after its name. The `lead` comes before the first.
fn write_present<const N: usize>(
    f: &mut fmt::Formatter,
    lead: &str,
    values: [(&str, Option<f64>); N],
) -> fmt::Result {
    let present =
        values.into_iter().filter_map(|(name, value)| Some((name, significant(value?, 6))));
    present.enumerate().try_for_each(|(index, (name, value))| {
        write!(f, "{}{name} {value}", if index == 0 { lead } else { ", " })
    })
}
