//! Refuses a run that would not fit in the machine's memory.

use crate::element::mode_count;
use crate::error::{Error, Result};

/// The bytes that the solver needs, a little on the high side.
fn estimate(triangles: usize, degree: usize) -> f64 {
    let (nodes, modes) = (((degree + 1) * (degree + 1)) as f64, mode_count(degree) as f64);
    // Q, the viscous preconditioner and the fields, on 1.5 dual cells to a triangle.
    let cells = 1.5 * (2.0 * nodes * modes + 0.5 * nodes * nodes + 70.0 * nodes + 100.0);
    // Nested dissection fills in n·log n blocks, which are kept twice while they are rounded.
    let factor = modes * modes * (triangles.max(2) as f64).log2() * 1.8;
    8.0 * triangles as f64 * (cells + factor)
}

pub fn check_memory(triangles: usize, degree: usize) -> Result<()> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let total = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    check_against(total as f64, triangles, degree)
}

fn check_against(total: f64, triangles: usize, degree: usize) -> Result<()> {
    let needed = estimate(triangles, degree);
    // A system that cannot tell reports zero.
    if total > 0.0 && needed > total {
        return Err(Error::input(format!(
            "{triangles} triangles at degree {degree} need about {:.1} GB and this machine has \
             {:.1} GB of memory; use a lower degree or fewer triangles",
            needed / 1e9,
            total / 1e9
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_mesh_fits_a_laptop_only_at_a_low_degree() {
        assert!(check_against(8e9, 500_000, 1).is_ok());
        assert!(check_against(8e9, 500_000, 5).unwrap_err().to_string().contains("8.0 GB"));
    }
}
