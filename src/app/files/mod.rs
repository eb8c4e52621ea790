//! What comes into the window and what leaves it.

mod autosave;
pub mod exports;
pub mod opening;
mod recording;
mod watcher;

pub use autosave::Autosave;
pub use recording::Recorder;
pub use watcher::Watcher;
