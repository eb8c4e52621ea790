//! The limits of `ulimit -v` and `ulimit -d`, which are known only on Linux.
//!
//! They count all that is mapped, which is much more than is in use: the program, the stacks, and
//! 64 MB of heap for each thread.

/// In bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    pub allowed: f64,
    pub mapped: f64,
}

/// The limit that leaves the least room, if there is any.
pub fn tightest() -> Option<Limit> {
    let read = |name: &str| std::fs::read_to_string(format!("/proc/self/{name}")).ok();
    parse(&read("limits")?, || read("status"))
}

fn parse(limits: &str, status: impl Fn() -> Option<String>) -> Option<Limit> {
    let number = |text: &str, label: &str| -> Option<f64> {
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limit = |(name, usage)| {
        let allowed = number(limits, name)?;
        let kilobytes = status().and_then(|status| number(&status, usage)).unwrap_or(0.0);
        Some(Limit { allowed, mapped: 1024.0 * kilobytes })
    };
    let all = [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(limit);
    all.min_by(|a, b| (a.allowed - a.mapped).total_cmp(&(b.allowed - b.mapped)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_with_the_least_room_counts() {
        let status = || Some("VmSize:\t 8 kB\nVmData:\t 1 kB\n".to_owned());
        let limits =
            "Max data size  5000  unlimited  bytes\nMax address space  9000  9000  bytes\n";
        assert_eq!(parse(limits, status), Some(Limit { allowed: 9000.0, mapped: 8192.0 }));
        assert_eq!(parse("Max address space  unlimited  unlimited  bytes\n", status), None);
    }
}
