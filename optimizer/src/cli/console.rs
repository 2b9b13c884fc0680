//! The terminal: progress bars, messages and requests to stop. Without a terminal there are no bars.

use std::{
    cell::RefCell,
    collections::HashSet,
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};
use spillway_core::{Error, Result};

use crate::{Monitor, Progress};

/// Set by Ctrl-C, or by the SIGTERM that a build farm sends. They are caught only once there is work
/// that polls for them, and a second one ends the process.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal ends the process, which is the next best thing.
        let _ = flag::register_conditional_shutdown(signal, 1, interrupted.clone())
            .and_then(|_| flag::register(signal, interrupted.clone()));
    }
    interrupted
});

pub(super) struct Console {
    bar: RefCell<Option<ProgressBar>>,
    warned: RefCell<HashSet<String>>,
}

/// Prints a line of a command's result. A reader that has gone away, such as `head`, is no failure.
pub(super) fn say(line: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::other(format_args!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

impl Console {
    pub fn new() -> Self {
        Self { bar: RefCell::new(None), warned: RefCell::default() }
    }

    pub fn clear(&self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    /// Each warning is shown once, so it can be given early and again with a report.
    pub fn warn(&self, message: impl Display) {
        if self.warned.borrow_mut().insert(message.to_string()) {
            self.complain("warning", message);
        }
    }

    pub fn fail(&self, error: &Error) -> ExitCode {
        self.complain("error", error);
        super::exit_code(error)
    }

    fn complain(&self, label: &str, message: impl Display) {
        self.clear();
        let _ = writeln!(io::stderr(), "{label}: {message}");
    }
}

impl Monitor for Console {
    fn progress(&self, progress: &Progress) {
        if self
            .bar
            .borrow()
            .as_ref()
            .is_some_and(|bar| bar.prefix() != progress.task || bar.position() > progress.done as u64)
        {
            self.clear();
        }
        let mut bar = self.bar.borrow_mut();
        let bar = bar.get_or_insert_with(|| {
            let layout = if progress.total == 0 {
                "{prefix}"
            } else {
                "{prefix:<28} {bar:28.cyan/blue} {pos}/{len}, {eta} left  {msg}"
            };
            let style =
                ProgressStyle::with_template(layout).expect("the layout is valid").progress_chars("━╸─");
            ProgressBar::new(progress.total as u64)
                .with_style(style)
                .with_prefix(progress.task.to_owned())
                .with_position(progress.done as u64)
        });
        bar.set_message(progress.error_left.map_or(String::new(), |left| format!("error left {left:.3}")));
        bar.set_position(progress.done as u64);
    }

    fn should_stop(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}
