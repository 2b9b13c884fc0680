//! The best forces so far, kept on disk for a bake that is interrupted or killed.

use std::{
    cell::{Cell, RefCell},
    path::PathBuf,
    time::{Duration, Instant},
};

use spillway_core::Result;
use spillway_files as files;

use super::console::Console;
use crate::{Monitor, Progress, Template};

/// How much work a kill can cost.
const INTERVAL: Duration = Duration::from_secs(20);

/// Shows progress, and keeps the latest draft.
pub(super) struct PartialKeeper<'a> {
    console: &'a Console,
    path: PathBuf,
    draft: RefCell<Option<Template>>,
    saved: Cell<Instant>,
}

impl<'a> PartialKeeper<'a> {
    pub fn new(console: &'a Console, path: PathBuf) -> Self {
        Self { console, path, draft: RefCell::new(None), saved: Cell::new(Instant::now()) }
    }

    /// A resumed bake goes over its first windows again, and must not lose the later ones meanwhile.
    pub fn hold(&self, draft: Option<&Template>) {
        let held = self.draft.borrow().as_ref().map_or(0, |held| held.windows().len());
        if let Some(draft) = draft.filter(|draft| draft.windows().len() >= held) {
            self.draft.replace(Some(draft.clone()));
        }
    }

    /// Returns whether there was a draft.
    pub fn save(&self) -> Result<bool> {
        self.saved.set(Instant::now());
        self.draft
            .borrow()
            .as_ref()
            .map_or(Ok(false), |draft| files::write_atomically(&self.path, &draft.to_bytes()).map(|()| true))
    }
}

impl Monitor for PartialKeeper<'_> {
    fn progress(&self, progress: &Progress) {
        self.console.progress(progress);
        self.hold(progress.draft);
        if progress.draft.is_some() && self.saved.get().elapsed() > INTERVAL {
            // The bake may yet finish; if the disk stays full, saving the result will say so.
            let _ = self.save();
        }
    }

    fn should_stop(&self) -> bool {
        self.console.should_stop()
    }
}
