//! `eddyscope validate`: the benchmarks, computed afresh.

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use super::terminal::{print, say};
use crate::error::{Error, Result};
use crate::export::{check_writable, create_folder};
use crate::validate::{Benchmark, Check, Depth, select, table, write_report};

#[derive(Args, Debug)]
pub struct Arguments {
    /// The benchmarks to run: built-in cases, paper-scheme or pressure-solvers [default: all]
    names: Vec<String>,
    /// Add the fine levels, and repeat every setting on the next finer mesh
    #[arg(long)]
    full: bool,
    /// Take only the cheapest setting of each benchmark
    #[arg(long, conflicts_with = "full")]
    quick: bool,
    /// Print the checks as a JSON list
    #[arg(long)]
    json: bool,
    /// Write report.md and its plots into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let benchmarks = select(&arguments.names)?;
    if let Some(folder) = &arguments.out {
        create_folder(folder)?;
        check_writable(&folder.join("report.md"))?;
    }
    let depth = match arguments {
        Arguments { full: true, .. } => Depth::Full,
        Arguments { quick: true, .. } => Depth::Quick,
        _ => Depth::Standard,
    };
    let run = |benchmark: Benchmark| {
        let findings = benchmark.run(depth);
        let text = format!("{}\n{}", benchmark.name, table(&findings.checks));
        if arguments.json {
            say(text)
        } else {
            print(text)?
        }
        Ok((benchmark.name, findings))
    };
    let (timed, others): (Vec<_>, Vec<_>) =
        benchmarks.into_iter().partition(|benchmark| benchmark.timed);
    let mut results: Vec<_> =
        others.into_par_iter().with_max_len(1).map(run).collect::<Result<_>>()?;
    for benchmark in timed {
        results.push(run(benchmark)?);
    }
    let checks: Vec<&Check> = results.iter().flat_map(|(_, findings)| &findings.checks).collect();
    if arguments.json {
        print(
            serde_json::to_string_pretty(&checks).map_err(|fault| Error::run(fault.to_string()))?,
        )?;
    }
    if let Some(folder) = &arguments.out {
        write_report(folder, &results)?;
        say(format_args!("Wrote {}", folder.join("report.md").display()));
    }
    match checks.iter().filter(|check| !check.pass).count() {
        0 => {
            say("Every check holds.");
            Ok(())
        }
        misses => Err(Error::run(format!(
            "{misses} of {} checks missed; see the rows marked MISS",
            checks.len()
        ))),
    }
}
