//! The keys, in one table that the help sheet and the tooltips also read.

use egui::{Context, Event, Key, Modifiers};

use super::action::{Action, Actions, Tool};
use crate::measure::Field;
use crate::render::scene::appearance::Overlay;

pub struct Shortcut {
    /// With Ctrl, or Cmd on a Mac.
    pub command: bool,
    pub key: Key,
    pub action: Action,
    pub meaning: &'static str,
}

const fn plain(key: Key, action: Action, meaning: &'static str) -> Shortcut {
    Shortcut { command: false, key, action, meaning }
}

const fn command(key: Key, action: Action, meaning: &'static str) -> Shortcut {
    Shortcut { command: true, key, action, meaning }
}

/// In the columns of the help sheet.
pub const SHORTCUTS: [(&str, &[Shortcut]); 3] = [
    (
        "Run",
        &[
            plain(Key::Space, Action::PlayOrPause, "Play or pause"),
            plain(Key::ArrowRight, Action::Step, "Take one step"),
            plain(Key::ArrowLeft, Action::Back, "Go back in time"),
            plain(Key::R, Action::Reset, "Start again"),
            plain(Key::ArrowUp, Action::RaiseRe, "Raise Re"),
            plain(Key::ArrowDown, Action::LowerRe, "Lower Re"),
            plain(Key::PageUp, Action::RaiseDegree, "Raise the degree"),
            plain(Key::PageDown, Action::LowerDegree, "Lower the degree"),
            plain(Key::S, Action::Screenshot, "Save a picture"),
            plain(Key::C, Action::Copy, "Copy a picture"),
            plain(Key::M, Action::Record, "Record a movie"),
            plain(Key::O, Action::Gallery, "Choose a case"),
            command(Key::O, Action::Choose, "Open a file"),
            command(Key::S, Action::SaveCheckpoint, "Save a checkpoint"),
            command(Key::Q, Action::Quit, "Quit"),
        ],
    ),
    (
        "View",
        &[
            plain(Key::Num1, Action::Show(Field::Vorticity), "Vorticity"),
            plain(Key::Num2, Action::Show(Field::Pressure), "Pressure"),
            plain(Key::Num3, Action::Show(Field::Speed), "Speed"),
            plain(Key::Num4, Action::Show(Field::U), "Velocity u"),
            plain(Key::Num5, Action::Show(Field::V), "Velocity v"),
            plain(Key::V, Action::Split, "Split the view"),
            plain(Key::W, Action::Toggle(Overlay::Streamlines), "Streamlines"),
            plain(Key::K, Action::Toggle(Overlay::Smoke), "Smoke"),
            plain(Key::X, Action::Toggle(Overlay::Texture), "Flow texture"),
            plain(Key::G, Action::Toggle(Overlay::Primal), "Triangles"),
            plain(Key::D, Action::Toggle(Overlay::Dual), "Dual cells"),
            plain(Key::J, Action::Raw, "Raw cells, with their jumps"),
            plain(Key::H, Action::Home, "The first view"),
            plain(Key::F, Action::Fit, "Fit the whole fluid"),
            plain(Key::Z, Action::Plots, "Hide or show the plots"),
            plain(Key::T, Action::SwitchTheme, "Light or dark"),
        ],
    ),
    (
        "Tools",
        &[
            plain(Key::Escape, Action::Use(Tool::Move), "Move the view"),
            plain(Key::A, Action::Use(Tool::Stir), "Stir the fluid"),
            plain(Key::Q, Action::Use(Tool::Paint), "Paint dye, heat or cold"),
            plain(Key::P, Action::Use(Tool::Probe), "Place probes"),
            plain(Key::L, Action::Use(Tool::Line), "Draw a profile line"),
            plain(Key::U, Action::Use(Tool::Puff), "Release tracers"),
            plain(Key::I, Action::Use(Tool::Inspect), "Inspect cells"),
            plain(Key::E, Action::Use(Tool::Boundary), "Edit a boundary"),
            plain(Key::B, Action::Use(Tool::Body), "Edit bodies"),
            plain(Key::Delete, Action::Delete, "Delete the selection"),
            command(Key::Z, Action::Undo, "Undo an edit"),
            command(Key::Y, Action::Redo, "Redo it"),
            plain(Key::N, Action::Pin, "Pin this flow, or let it go"),
            plain(Key::F5, Action::Present, "Present: only flow and sliders"),
            plain(Key::F11, Action::FullScreen, "Full screen"),
            plain(Key::F1, Action::Help, "This sheet"),
        ],
    ),
];

fn shortcuts() -> impl Iterator<Item = &'static Shortcut> {
    SHORTCUTS.iter().flat_map(|(_, column)| column.iter())
}

impl Shortcut {
    pub fn keys(&self) -> String {
        let held = match (self.command, cfg!(target_os = "macos")) {
            (false, _) => "",
            (true, true) => "Cmd+",
            (true, false) => "Ctrl+",
        };
        format!("{held}{}", self.key.name())
    }
}

impl Action {
    /// `text` with the action's key, if it has one.
    pub fn hint(&self, text: &str) -> String {
        let shortcut = shortcuts().find(|shortcut| shortcut.action == *self);
        shortcut.map_or(text.to_owned(), |shortcut| format!("{text} ({})", shortcut.keys()))
    }

    fn of(key: Key, modifiers: Modifiers) -> Option<Self> {
        match key {
            _ if modifiers.alt => None,
            Key::Questionmark => Some(Self::Help),
            Key::Backspace => Some(Self::Delete),
            Key::Z if modifiers.command && modifiers.shift => Some(Self::Redo),
            _ => shortcuts()
                .find(|s| s.key == key && s.command == modifiers.command)
                .map(|s| s.action.clone()),
        }
    }

    fn repeats(&self) -> bool {
        matches!(self, Self::Step | Self::Back | Self::RaiseRe | Self::LowerRe)
    }
}

pub fn read(context: &Context) -> Actions {
    if context.text_edit_focused() {
        return Actions::new();
    }
    // A widget reached with Tab, or an open menu, has its own use for these.
    let engaged = context.egui_wants_keyboard_input() || context.any_popup_open();
    let arrows = [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown];
    let is_taken =
        |key| engaged && (arrows.contains(&key) || [Key::Space, Key::Escape].contains(&key));
    let action = |event: &Event| match *event {
        Event::Key { key, pressed: true, repeat, modifiers, .. } if !is_taken(key) => {
            Action::of(key, modifiers).filter(|action| !repeat || action.repeats())
        }
        Event::Copy => Some(Action::Copy),
        _ => None,
    };
    context.input(|input| input.events.iter().filter_map(action).collect())
}
