//! What the requests and the workers share.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use serde_json::{Value, json};
use spillway_bake::SolveOptions;
use spillway_core::{Error, Result};

use super::{
    baking::Baking,
    baseline::{self, Baseline},
    document::Document,
    reel::Reel,
    replay::{self, Forces, Replayed},
};

pub(super) struct Editor {
    pub options: SolveOptions,
    /// Where the template is saved.
    pub template: PathBuf,
    session: Mutex<Session>,
    changed: Condvar,
}

pub(super) struct Session {
    /// Rises with every change. Reels and bakes take it as their id.
    pub revision: u64,
    pub document: Document,
    pub baseline: Baseline,
    pub bake: Baking,
    /// The latest forces, until the replay takes them.
    pub waiting: Option<Forces>,
    pub result: Option<Replayed>,
}

impl Editor {
    pub fn start(document: Document, template: &Path, options: SolveOptions) -> Arc<Self> {
        let (baseline, bake) = (Baseline::default(), Baking::default());
        let session = Session { revision: 0, document, baseline, bake, waiting: None, result: None };
        let editor = Arc::new(Self {
            options,
            template: template.to_owned(),
            session: Mutex::new(session),
            changed: Condvar::new(),
        });
        editor.update(|session| baseline::keep_current(&editor, session));
        replay::start(&editor);
        editor
    }

    pub fn lock(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the session, and wakes whoever waits for that.
    pub fn update<T>(&self, change: impl FnOnce(&mut Session) -> T) -> T {
        let mut session = self.lock();
        session.revision += 1;
        self.changed.notify_all();
        change(&mut session)
    }

    pub fn wait(&self, until: impl Fn(&Session) -> bool) -> MutexGuard<'_, Session> {
        self.changed
            .wait_while(self.lock(), |session| !until(session))
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn wait_for(&self, most: Duration, until: impl Fn(&Session) -> bool) -> MutexGuard<'_, Session> {
        let waited = self.changed.wait_timeout_while(self.lock(), most, |session| !until(session));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Acts on the document, and ends the work that this makes pointless.
    pub fn revise(self: &Arc<Self>, act: impl FnOnce(&mut Document) -> Result<()>) -> Result<()> {
        self.update(|session| {
            act(&mut session.document)?;
            if !session.bake.is_of(session.document.current()) {
                session.cancel_bake();
            }
            if session.document.current().shot.windows.is_empty() {
                session.forget_bake();
            }
            baseline::keep_current(self, session);
            Ok(())
        })
    }

    pub fn look_at_disk(self: &Arc<Self>) {
        if self.lock().document.has_news_on_disk() {
            // A file that cannot be followed is reported in the status.
            let _ = self.revise(Document::follow_disk);
        }
    }
}

impl Session {
    pub fn cancel_bake(&mut self) {
        if self.bake.is_running() {
            self.bake.cancel();
            // Its replay gave way to this bake, and will not go on.
            self.result.take_if(|result| result.is_unfinished_before(self.bake.id));
        }
    }

    pub fn forget_bake(&mut self) {
        (self.bake, self.waiting, self.result) = Default::default();
    }

    /// Drafts may come faster than a slow page can ask for them, so the latest stands in for earlier ones.
    pub fn reel(&self, id: u64) -> Option<&Reel> {
        let latest = self.result.as_ref().map(|result| &result.reel);
        let stand_in = latest.filter(|latest| (self.baseline.reel.id..latest.id).contains(&id));
        let replayed = self.result.iter().flat_map(|result| result.sources.values().chain([&result.reel]));
        replayed.chain([&self.baseline.reel]).find(|reel| reel.id == id).or(stand_in)
    }

    pub fn status(&self) -> Value {
        let current = self.document.current();
        json!({
            "revision": self.revision,
            "document": self.document.status(),
            "baseline": self.baseline.reel.status(),
            "warnings": self.baseline.warnings,
            "bake": self.bake.status(current),
            "result": self.result.as_ref().map(|result| result.status(current)),
        })
    }
}

/// A worker that panicked would otherwise leave the page waiting for ever.
pub(super) fn surviving_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::other("Spillway met a bug; the terminal says where")))
}
