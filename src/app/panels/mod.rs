//! The panels round the flow. Each reads the session, keeps only its own state, and asks for the
//! rest with actions. Those that show settings edit a copy of them.

mod dialogs;
mod export_menu;
mod gallery;
mod mesh;
mod mount;
mod notices;
pub mod presentation;
pub mod sidebar;
mod sliders;
pub mod timeline;
pub mod toolbar;

pub use dialogs::Dialog;
pub use gallery::Gallery;
pub use notices::Notices;
