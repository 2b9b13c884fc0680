//! Where the editor's work runs, before and after a device has failed.

use std::sync::{Mutex, OnceLock, PoisonError};

use spillway_bake::{Device, SolveOptions, scene::Scene};
use spillway_core::{Diagnostic, Error, ErrorKind, Result};

pub struct Devices {
    /// With the size of the scene that their device was chosen for.
    options: Mutex<(SolveOptions, usize)>,
    is_automatic: bool,
    /// Set when the device is given up.
    warning: OnceLock<Diagnostic>,
}

impl Devices {
    /// If the device in `options` was chosen automatically for `scene`, it is chosen again when the
    /// scene's size changes, as the CLI would choose it, and the CPU takes over for good once it fails.
    pub fn new(options: SolveOptions, is_automatic: bool, scene: &Scene) -> Self {
        let options = Mutex::new((options, scene.estimated_particles()));
        Self { options, is_automatic, warning: OnceLock::new() }
    }

    pub(super) fn options(&self, scene: &Scene) -> Result<SolveOptions> {
        let (options, particles) = &mut *self.options.lock().unwrap_or_else(PoisonError::into_inner);
        if self.warning.get().is_some() {
            options.device = Device::cpu();
        } else if self.is_automatic && *particles != scene.estimated_particles() {
            options.device = Device::auto_for(scene.estimated_particles())?;
            *particles = scene.estimated_particles();
        }
        Ok(options.clone())
    }

    /// Whether `error` makes the CPU take over now.
    pub(super) fn fall_back(&self, error: &Error) -> bool {
        self.is_automatic
            && error.kind() == ErrorKind::Device
            && self
                .warning
                .set(Diagnostic::new("device_failed", format_args!("{error}; going on with the CPU")))
                .is_ok()
    }

    pub(super) fn warning(&self) -> Option<Diagnostic> {
        self.warning.get().cloned()
    }
}
