//! Files for other programs, and checkpoints.

mod atomic;
mod case_file;
pub mod checkpoint;
pub mod csv;
mod history;
pub mod names;
pub mod vtu;

pub use atomic::{
    AtomicFile, check_writable, create_folder, remove_leftovers, write_atomically, write_failure,
};
pub use case_file::save_case;
pub use checkpoint::{Checkpoint, is_checkpoint};
pub use history::{history_columns, write_history};
