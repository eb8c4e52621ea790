//! Running a case at many settings, on one machine or many.
//!
//! Each finished point is a file of its own, written atomically, and the table is made from those
//! files. So ranks need only a shared folder, and a sweep that was stopped goes on where it was.

mod plots;
mod point;
mod share;
mod table;
mod values;

use std::cmp::Ordering::{self, Equal};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::case::{Case, Key};
use crate::error::{Error, Result};
use crate::export::{check_writable, create_folder, remove_leftovers, write_atomically};
use crate::render::page::Format;
use crate::simulation::Event;
use crate::solver::Controls;
pub use point::{Point, Record};
pub use share::Share;
pub use values::{Axis, MOST_POINTS, Values};

pub const TABLE: &str = "sweep.csv";

/// How long the end of a sweep waits for its table, which a spreadsheet may hold open.
const PATIENCE: Duration = Duration::from_secs(30);

/// Makes the case with these keys set.
pub type Variant = Box<dyn Fn(&[Key]) -> Result<Case> + Sync>;

/// When each run ends, and what changes on its way.
#[derive(Debug)]
pub struct Course {
    pub steps: Option<u64>,
    pub until_steady: bool,
    /// Newton's method takes the run's place.
    pub is_steady: bool,
    pub events: Vec<Event>,
}

/// What all points of a sweep have in common.
pub struct Sweep {
    /// With no key varied.
    case: Case,
    variant: Variant,
    /// The paths of the keys that are varied.
    varied: Vec<String>,
    course: Course,
    folder: PathBuf,
    /// A checksum of all the above but the folder, so that another sweep's points never pass for
    /// this one's.
    stamp: String,
    pub plot_format: Format,
}

impl Sweep {
    /// Makes the folder, and checks that it can be written.
    pub fn new(
        case: Case,
        (variant, varied): (Variant, Vec<String>),
        course: Course,
        folder: &Path,
    ) -> Result<Self> {
        create_folder(&folder.join("points"))?;
        check_writable(&folder.join("points").join(TABLE))?;
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(case.to_toml("").as_bytes());
        checksum.update(case.mesh_file().map_or(&[], |bytes| bytes));
        checksum.update(format!("{course:?} {varied:?} {}", env!("CARGO_PKG_VERSION")).as_bytes());
        let stamp = format!("-{:08x}.json", checksum.finalize());
        Ok(Self {
            case,
            variant,
            varied,
            course,
            folder: folder.to_owned(),
            stamp,
            plot_format: Format::Png,
        })
    }

    fn path(&self, point: &Point) -> PathBuf {
        let Controls { nu, theta, degree, .. } = point.controls;
        let mut name = format!("nu{nu:e}-theta{theta}-p{degree}");
        for key in &point.keys {
            name += &format!("-{:08x}", crc32fast::hash(key.value.as_bytes()));
        }
        self.folder.join("points").join(name + &self.stamp)
    }

    /// The point's result, if it has been run. A damaged file counts as none.
    pub fn record(&self, point: &Point) -> Option<Record> {
        read(&self.path(point))
    }

    /// Runs those of `points` that have not yet succeeded, `workers` at a time and each on one
    /// thread, so that the results do not depend on the machine. `tell` hears of each.
    pub fn run(
        &self,
        points: &[&Point],
        workers: usize,
        tell: impl Fn(&dyn std::fmt::Display) + Sync,
    ) -> Result<()> {
        let mut queue = points.to_vec();
        queue.retain(|&point| !self.record(point).is_some_and(|record| record.succeeded()));
        for path in queue.iter().map(|&point| self.path(point)) {
            std::fs::remove_file(&path).ok();
            remove_leftovers(&path);
        }
        // The dearest points start first, so that the workers end together.
        queue.sort_by_key(|point| std::cmp::Reverse(point.controls.degree));
        let queue = Mutex::new(queue.into_iter());
        let next = || queue.lock().ok()?.next();
        let complained = std::sync::Once::new();
        let work = || -> Result<()> {
            while let Some(point) = next() {
                let record = self.compute(point);
                write_atomically(&self.path(point), |out| {
                    Ok(serde_json::to_writer_pretty(out, &record)?)
                })?;
                tell(&record);
                if let Err(error) = self.merge(Self::write_table) {
                    complained.call_once(|| {
                        tell(&format_args!("{error}; the sweep goes on, and tries again"))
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
        self.finish(tell)
    }

    fn finish(&self, tell: impl Fn(&dyn std::fmt::Display)) -> Result<()> {
        let write = || {
            self.merge(|sweep, records| sweep.write_table(records).and(sweep.write_plots(records)))
        };
        let Err(error) = write() else { return Ok(()) };
        tell(&format_args!(
            "{error}; close it if it is open, as the sweep tries for {} s more",
            PATIENCE.as_secs()
        ));
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(250));
            if write().is_ok() {
                return Ok(());
            }
        }
        Err(Error::run(format!(
            "{error}; every point is kept, and the same command writes the table"
        )))
    }

    /// Writes something made from all records. Another rank may add one meanwhile and have its
    /// newer file overwritten by this one, so it is written again until nothing has changed.
    fn merge(&self, write: fn(&Self, &[Record]) -> Result<()>) -> Result<()> {
        let mut records = self.records();
        loop {
            write(self, &records)?;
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
        let ours = files.filter(|file| file.file_name().to_string_lossy().ends_with(&self.stamp));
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
