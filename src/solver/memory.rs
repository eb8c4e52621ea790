//! Refuses a run that would not fit in memory.

use std::path::Path;

use crate::element::mode_count;
use crate::error::{Error, Result};
use crate::ulimit::{self, Limit};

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
    check_bytes(
        estimate(triangles, degree),
        format_args!("{triangles} triangles at degree {degree}"),
    )
}

/// `what` needs so many bytes.
pub fn check_bytes(needed: f64, what: std::fmt::Arguments) -> Result<()> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // A system that cannot tell reports zero.
    let machine =
        Some((system.total_memory() as f64, "this machine has")).filter(|all| all.0 > 0.0);
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let least = machine.into_iter().chain(imposed_limits(read)).min_by(|a, b| a.0.total_cmp(&b.0));
    let gigabytes = |bytes: f64| format!("{:.*} GB", if bytes < 1e9 { 2 } else { 1 }, bytes / 1e9);
    let room = match (least, ulimit::tightest()) {
        (_, Some(Limit { allowed, mapped })) if mapped + needed > allowed => {
            format!(
                "`ulimit` allows {}, of which {} are taken",
                gigabytes(allowed),
                gigabytes(mapped)
            )
        }
        (Some((limit, owner)), _) if needed > limit => format!("{owner} {}", gigabytes(limit)),
        _ => return Ok(()),
    };
    Err(Error::input(format!(
        "{what} need about {} of memory and {room}; use a lower degree or fewer triangles",
        gigabytes(needed)
    )))
}

/// On Linux, those of this process's control group and the groups above it.
fn imposed_limits(read: impl Fn(&Path) -> Option<String>) -> Vec<(f64, &'static str)> {
    let number = |text: &str| text.split_whitespace().next()?.parse::<f64>().ok();
    let (mut limits, own) = (Vec::new(), |name: &str| read(&Path::new("/proc/self").join(name)));
    for line in own("cgroup").unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = read(&Path::new(root).join(group).join(file));
            limits.extend(
                limit.and_then(|text| number(&text)).map(|bytes| (bytes, "this job is allowed")),
            );
        }
    }
    limits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_mesh_fits_a_laptop_only_at_a_low_degree() {
        assert!(estimate(500_000, 1) < 8e9 && estimate(500_000, 5) > 8e9);
    }

    #[test]
    fn a_limit_on_the_job_or_on_a_group_above_it_counts() {
        let files = [
            ("/proc/self/cgroup", "4:cpu,memory:/old\n0::/slurm/job_9/step_0\n"),
            ("/sys/fs/cgroup/memory/old/memory.limit_in_bytes", "3000\n"),
            ("/sys/fs/cgroup/slurm/job_9/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_9/memory.max", "2000\n"),
        ];
        let read =
            |path: &Path| files.iter().find(|file| path == file.0).map(|file| file.1.to_owned());
        assert_eq!(
            Vec::from_iter(imposed_limits(read).iter().map(|limit| limit.0)),
            [3000.0, 2000.0]
        );
    }
}
