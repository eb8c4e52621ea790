//! The window.
//!
//! `App` owns the parts and is the only one that knows them all. Each frame the `panels`, the
//! `plots`, the `view` and the `tools` read the `session` and give back actions, which `perform`
//! carries out.

mod action;
mod files;
mod frame_cost;
mod keys;
mod panels;
mod perform;
mod plots;
mod saving;
mod session;
mod shell;
#[cfg(test)]
mod tests;
mod tools;
mod view;
mod widgets;
mod window;

pub use frame_cost::BusyWindow;
pub use session::Folders;
pub use shell::{Closed, NoWindow, open};
pub use window::Launch;
