//! Edits of the running case: made in the background, applied to the flow, and undone.

use std::sync::Arc;

use super::tasks::{Edited, Outcome, Tasks};
use crate::case::Case;
use crate::error::Result;

/// A design choice: each holds a mesh in memory.
const MOST_UNDOS: usize = 50;

#[derive(Default)]
pub struct Editing {
    undo: Vec<Arc<Case>>,
    redo: Vec<Arc<Case>>,
    /// Sent to the solver thread but not yet running.
    requested: Option<Arc<Case>>,
    /// The edit that is being made. A later one replaces it.
    awaited: Option<Arc<()>>,
}

/// An edit for the solver thread to adopt.
pub struct AcceptedEdit {
    pub before: Arc<Case>,
    pub case: Arc<Case>,
    pub reloaded: bool,
}

#[derive(Clone, Copy)]
pub struct UndoState {
    pub can_undo: bool,
    pub can_redo: bool,
}

impl Editing {
    pub fn is_busy(&self) -> bool {
        self.requested.is_some() || self.awaited.is_some()
    }

    pub fn undo_state(&self) -> UndoState {
        UndoState { can_undo: !self.undo.is_empty(), can_redo: !self.redo.is_empty() }
    }

    /// The case that is `running`, or that is about to.
    pub fn latest<'a>(&'a self, running: &'a Arc<Case>) -> &'a Arc<Case> {
        self.requested.as_ref().unwrap_or(running)
    }

    pub fn request(
        &mut self,
        tasks: &mut Tasks,
        reloaded: bool,
        make: impl FnOnce() -> Result<Case> + Send + 'static,
    ) {
        let ticket = self.awaited.insert(Arc::new(())).clone();
        tasks.spawn(move || {
            Ok(Outcome::Edited(Edited { ticket, case: make().map(Box::new), reloaded }))
        });
    }

    /// None if a later edit has replaced it.
    pub fn take(&mut self, edited: Edited, running: &Arc<Case>) -> Option<Result<AcceptedEdit>> {
        self.awaited.take_if(|awaited| Arc::ptr_eq(awaited, &edited.ticket))?;
        Some(edited.case.map(|case| {
            let before = self.latest(running).clone();
            self.undo.push(before.clone());
            self.undo.drain(..self.undo.len().saturating_sub(MOST_UNDOS));
            self.redo.clear();
            let case = self.requested.insert(Arc::from(case)).clone();
            AcceptedEdit { before, case, reloaded: edited.reloaded }
        }))
    }

    /// The case for the solver thread to adopt, if there is one.
    pub fn undo(&mut self, redo: bool, running: &Arc<Case>) -> Option<Arc<Case>> {
        // An edit that is still being made is the one to undo.
        if !redo && self.awaited.take().is_some() {
            return None;
        }
        let (present, Self { undo: past, redo: future, .. }) =
            (self.latest(running).clone(), &mut *self);
        let (from, to) = if redo { (future, past) } else { (past, future) };
        let case = from.pop()?;
        to.push(present);
        Some(self.requested.insert(case).clone())
    }

    /// The solver thread has executed every command, and runs this case.
    pub fn settle(&mut self, running: &Arc<Case>) {
        if self.requested.take().is_some() {
            // If the solver refused the edit, there is nothing to undo.
            self.undo.pop_if(|last| Arc::ptr_eq(last, running));
        }
    }
}
