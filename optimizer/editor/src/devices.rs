//! Where the editor's work runs, before and after a device has failed.

use std::sync::OnceLock;

use spillway_bake::{Device, SolveOptions};
use spillway_core::{Error, ErrorKind};

pub struct Devices {
    options: SolveOptions,
    may_fall_back: bool,
    /// Set when the device is given up.
    warning: OnceLock<String>,
}

impl Devices {
    /// With `may_fall_back`, the CPU takes over for good once the device in `options` fails.
    pub fn new(options: SolveOptions, may_fall_back: bool) -> Self {
        Self { options, may_fall_back, warning: OnceLock::new() }
    }

    pub(super) fn options(&self) -> SolveOptions {
        let mut options = self.options.clone();
        if self.warning.get().is_some() {
            options.device = Device::cpu();
        }
        options
    }

    /// Whether `error` makes the CPU take over now.
    pub(super) fn fall_back(&self, error: &Error) -> bool {
        self.may_fall_back
            && error.kind() == ErrorKind::Device
            && self.warning.set(format!("{error}; going on with the CPU")).is_ok()
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.warning.get().cloned()
    }
}
