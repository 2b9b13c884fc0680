//! What the requests and the workers share.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use glam::DVec3;
use serde_json::{Value, json};
use spillway_core::{Diagnostic, Error, Result};

use super::{
    baking::Baking,
    baseline::Baseline,
    devices::Devices,
    document::Document,
    frames::FrameStore,
    remark::remark,
    replay::{Forces, Replayed},
};

pub(super) struct Editor {
    pub devices: Arc<Devices>,
    /// Where the template is saved.
    pub template: PathBuf,
    session: Mutex<Session>,
    changed: Condvar,
}

pub(super) struct Session {
    /// Rises with every change. Frame stores and bakes take it as their id.
    pub revision: u64,
    pub document: Document,
    pub baseline: Baseline,
    pub bake: Baking,
    /// The latest forces, until the replay takes them.
    pub waiting: Option<Forces>,
    pub result: Option<Replayed>,
    /// The offset that aimed windows are replayed with.
    pub aim: DVec3,
    /// From when the device fails until its work has been started again on the CPU.
    pub is_falling_back: bool,
}

impl Editor {
    pub fn new(document: Document, template: &Path, devices: Arc<Devices>) -> Arc<Self> {
        let (baseline, bake) = (Baseline::default(), Baking::default());
        let session = Session {
            revision: 0,
            document,
            baseline,
            bake,
            waiting: None,
            result: None,
            aim: DVec3::ZERO,
            is_falling_back: false,
        };
        Arc::new(Self {
            devices,
            template: template.to_owned(),
            session: Mutex::new(session),
            changed: Condvar::new(),
        })
    }

    /// Runs a worker's `work`. If its device fails and the CPU takes over, this returns only once the
    /// work has been replaced, so that the page never shows the error as a result.
    pub fn run_worker<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        catching_panics(work).inspect_err(|error| {
            self.update(|session| session.is_falling_back |= self.devices.fall_back(error));
            drop(self.wait(|session| !session.is_falling_back));
        })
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
}

impl Session {
    pub fn cancel_bake(&mut self) {
        if self.bake.is_running() {
            self.bake.cancel();
            // An earlier replay that stopped for this bake will not be resumed.
            self.result.take_if(|result| result.is_unfinished_before(self.bake.id));
        }
    }

    pub fn forget_bake(&mut self) {
        (self.bake, self.waiting, self.result) = Default::default();
    }

    /// Replays the finished bake with its targets moved by `aim`.
    pub fn set_aim(&mut self, aim: DVec3) {
        self.aim = aim;
        self.waiting = self.bake.forces().or(self.waiting.take());
    }

    /// The warnings of the scene itself.
    fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.document.current().shot.scene.file_warnings.iter().chain(&self.baseline.warnings)
    }

    /// Drafts may come faster than a slow page can ask for them, so the latest is served for earlier ids.
    pub fn frame_store(&self, id: u64) -> Option<&FrameStore> {
        let latest = self.result.as_ref().map(|result| &result.frames);
        let stand_in = latest.filter(|latest| (self.baseline.frames.id..latest.id).contains(&id));
        let replayed = self.result.iter().flat_map(|result| result.sources.values().chain([&result.frames]));
        replayed.chain([&self.baseline.frames]).find(|frames| frames.id == id).or(stand_in)
    }

    pub fn status(&self) -> Value {
        let current = self.document.current();
        json!({
            "revision": self.revision,
            "document": self.document.status(),
            "baseline": self.baseline.frames.status(),
            "warnings": self.warnings().map(Diagnostic::to_string).collect::<Vec<_>>(),
            "remarks": self.warnings().map(remark).collect::<Vec<_>>(),
            "fault": self.baseline.frames.fault(),
            "bake": self.bake.status(current),
            "result": self.result.as_ref().map(|result| result.status(current)),
        })
    }
}

/// A worker that panicked would otherwise leave the page waiting for ever.
fn catching_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::other("Spillway met a bug; the terminal says where")))
}
