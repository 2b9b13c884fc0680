//! Watching long work, and stopping it.

use spillway_core::{Error, ErrorKind, Result};
use spillway_runtime::Template;

/// Receives news of a bake. `()` ignores it.
pub trait Monitor {
    /// Called after each simulation step and each optimizer iteration.
    fn progress(&self, _progress: &Progress) {}

    /// Polled as often. Once it is true, the work ends with [`ErrorKind::Cancelled`].
    fn should_stop(&self) -> bool {
        false
    }
}

impl Monitor for () {}

/// Passes on only the request to stop, for runs that have no progress bar of their own.
pub(crate) struct Quiet<'a>(pub &'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

/// How far one task of a bake has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being done, in words for people.
    pub task: &'a str,
    /// Steps or iterations done.
    pub done: usize,
    /// The most that the task will take.
    pub total: usize,
    /// While optimizing, the localized simulation's estimate of the error left.
    pub error_left: Option<f64>,
    /// While optimizing, the best forces so far, with those of the windows already baked.
    pub draft: Option<&'a Template>,
}

impl<'a> Progress<'a> {
    #[doc(hidden)]
    pub fn new(task: &'a str, done: usize, total: usize) -> Self {
        Self { task, done, total, error_left: None, draft: None }
    }

    #[doc(hidden)]
    pub fn send(&self, monitor: &dyn Monitor) -> Result<()> {
        monitor.progress(self);
        if monitor.should_stop() { Err(Error::new(ErrorKind::Cancelled, "interrupted")) } else { Ok(()) }
    }
}
