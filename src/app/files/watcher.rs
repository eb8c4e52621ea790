//! Noticing that a case file has been saved again.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use crate::app::session::Waker;

/// A design choice: a reload takes two checks, and so comes within a second.
const WATCH_INTERVAL: Duration = Duration::from_millis(300);

/// Looks at a file's stamp on its own thread, so that the window can sleep.
pub struct Watcher {
    path: PathBuf,
    changes: Receiver<()>,
    _stops_when_dropped: Sender<()>,
}

impl Watcher {
    pub fn new(path: &Path, waker: Waker) -> Self {
        let (stop, stopped) = crossbeam_channel::bounded(0);
        let (changed, changes) = crossbeam_channel::bounded(1);
        let with_progress = path.to_owned();
        let stamp = move || {
            std::fs::metadata(&with_progress).ok().map(|file| (file.modified().ok(), file.len()))
        };
        let (mut loaded, mut last) = (stamp(), stamp());
        std::thread::spawn(move || {
            while stopped.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // An editor saves in several steps: wait until the stamp holds still.
                let now = stamp();
                if std::mem::replace(&mut last, now) == now && now.is_some() && now != loaded {
                    loaded = now;
                    _ = changed.try_send(());
                    waker.wake();
                }
            }
        });
        Self { path: path.to_owned(), changes, _stops_when_dropped: stop }
    }

    /// The file, if it has changed since the last call.
    pub fn changed(&self) -> Option<PathBuf> {
        self.changes.try_recv().ok().map(|()| self.path.clone())
    }
}
