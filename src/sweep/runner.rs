//! Running a study's points into a folder, and merging their results.

use std::cmp::Ordering::{self, Equal};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::grid::Point;
use super::plots::Plots;
use super::record::Record;
use super::study::Study;
use super::table;
use crate::error::{Error, Result};
use crate::export::{check_writable, create_folder, remove_leftovers, write_atomically};
use crate::render::page::Format;
use crate::solver::Controls;

pub const TABLE: &str = "sweep.csv";

/// How long the end of a sweep tries to write its table, which a spreadsheet may hold open. A
/// design choice: time to close the file, but little of a batch job's allocation.
const RETRY_TIME: Duration = Duration::from_secs(30);

/// Updating the table reads every point, so after an update the next waits this many times as long
/// as it took. A design choice: updates then take at most a twentieth of a sweep of any size.
const UPDATE_PAUSE: u32 = 20;

pub struct Sweep<'a> {
    study: &'a Study,
    folder: &'a Path,
    /// How the names of this study's files end.
    suffix: String,
    plot_format: Format,
}

impl<'a> Sweep<'a> {
    /// Makes the folder, and checks that it can be written.
    pub fn new(study: &'a Study, folder: &'a Path, plot_format: Format) -> Result<Self> {
        create_folder(&folder.join("points"))?;
        check_writable(&folder.join("points").join(TABLE))?;
        Ok(Self { study, folder, suffix: format!("-{:08x}.json", study.checksum()), plot_format })
    }

    fn path(&self, point: &Point) -> PathBuf {
        let Controls { nu, theta, degree, .. } = point.controls;
        let mut name = format!("nu{nu:e}-theta{theta}-p{degree}");
        for key in &point.keys {
            name += &format!("-{:08x}", crc32fast::hash(key.value.as_bytes()));
        }
        self.folder.join("points").join(name + &self.suffix)
    }

    /// The point's result, if it has been run. A damaged file counts as none.
    pub fn record(&self, point: &Point) -> Option<Record> {
        read(&self.path(point))
    }

    /// Runs those of `points` that have not yet succeeded, `workers` at a time and each on one
    /// thread, so that the results do not depend on the machine. `report` is called for each.
    pub fn run(
        &self,
        points: &[&Point],
        workers: usize,
        report: impl Fn(&dyn std::fmt::Display) + Sync,
    ) -> Result<()> {
        let mut queue = points.to_vec();
        queue.retain(|&point| !self.record(point).is_some_and(|record| record.succeeded()));
        let paths: Vec<PathBuf> = queue.iter().map(|&point| self.path(point)).collect();
        paths.iter().for_each(|path| _ = std::fs::remove_file(path));
        remove_leftovers(&paths);
        // The slowest points start first, so that the workers end together.
        queue.sort_by_key(|point| std::cmp::Reverse(point.controls.degree));
        let queue = Mutex::new(queue.into_iter());
        let next = || queue.lock().ok()?.next();
        let (warned, next_update) = (std::sync::Once::new(), Mutex::new(Instant::now()));
        let work = || -> Result<()> {
            while let Some(point) = next() {
                let record = self.study.compute(point);
                write_atomically(&self.path(point), |out| {
                    Ok(serde_json::to_writer_pretty(out, &record)?)
                })?;
                report(&record);
                if let Err(error) = self.update_table(&next_update) {
                    warned.call_once(|| {
                        report(&format_args!("{error}; the sweep goes on, and tries again"))
                    });
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let others: Vec<_> =
                (1..workers.min(points.len())).map(|_| scope.spawn(work)).collect();
            let joined = others
                .into_iter()
                .map(|worker| worker.join().unwrap_or_else(|p| std::panic::resume_unwind(p)));
            let mine = work();
            joined.chain([mine]).collect::<Result<()>>()
        })?;
        self.finish(report)
    }

    /// Does nothing before the time `next`, or while another worker is at it.
    fn update_table(&self, next: &Mutex<Instant>) -> Result<()> {
        let began = Instant::now();
        let Some(mut next) = next.try_lock().ok().filter(|next| **next <= began) else {
            return Ok(());
        };
        let written = self.write_table(&self.records());
        *next = Instant::now() + UPDATE_PAUSE * began.elapsed();
        written
    }

    fn write_table(&self, records: &[Record]) -> Result<()> {
        table::write(&self.folder.join(TABLE), &self.study.varied, records)
    }

    fn write_plots(&self, records: &[Record]) -> Result<()> {
        let (case, folder, format) = (&self.study.case, self.folder, self.plot_format);
        Plots { case, folder, format }.write(self.study.varied.first(), records)
    }

    fn finish(&self, report: impl Fn(&dyn std::fmt::Display)) -> Result<()> {
        let Err(error) = self.merge() else { return Ok(()) };
        report(&format_args!(
            "{error}; close it if it is open, as the sweep tries for {} s more",
            RETRY_TIME.as_secs()
        ));
        let began = Instant::now();
        while began.elapsed() < RETRY_TIME {
            std::thread::sleep(Duration::from_millis(250));
            if self.merge().is_ok() {
                return Ok(());
            }
        }
        Err(Error::run(format!(
            "{error}; every point is kept, and the same command writes the table"
        )))
    }

    /// Writes the table and the plots. Another rank may add a record meanwhile and have its newer
    /// files overwritten by these, so they are written again until nothing has changed.
    fn merge(&self) -> Result<()> {
        let mut records = self.records();
        loop {
            self.write_table(&records).and(self.write_plots(&records))?;
            let written = std::mem::replace(&mut records, self.records());
            if written == records {
                return Ok(());
            }
        }
    }

    /// Every point of this sweep in the folder, also from earlier starts, by degree, θ, the
    /// varied keys from the last to the first, and Re.
    fn records(&self) -> Vec<Record> {
        let files = std::fs::read_dir(self.folder.join("points")).into_iter().flatten().flatten();
        let ours = files.filter(|file| file.file_name().to_string_lossy().ends_with(&self.suffix));
        let mut records: Vec<Record> = ours.filter_map(|file| read(&file.path())).collect();
        records.sort_by(|a, b| {
            let by_value = |(a, b): (&String, &String)| match (a.parse::<f64>(), b.parse::<f64>()) {
                (Ok(x), Ok(y)) => x.total_cmp(&y),
                (x, y) => x.is_err().cmp(&y.is_err()).then(a.cmp(b)),
            };
            let keys =
                a.values.iter().zip(&b.values).rev().map(by_value).fold(Equal, Ordering::then);
            a.degree
                .cmp(&b.degree)
                .then(a.theta.total_cmp(&b.theta))
                .then(keys)
                .then(b.nu.total_cmp(&a.nu))
        });
        records
    }
}

fn read(path: &Path) -> Option<Record> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}
