//! Choosing a back end.

use std::sync::Arc;

use spillway_core::{ErrorKind, Result};
use spillway_solver::{Backend, Cpu, Vulkan};

/// Where simulations and gradients run.
#[derive(Clone)]
pub struct Device(Arc<dyn Backend>);

impl Device {
    /// In a smaller scene, a step is over before a GPU has made up for its launches and its round trip.
    #[doc(hidden)]
    pub const FEWEST_GPU_PARTICLES: usize = 50_000;

    /// A hardware GPU if there is one that works, and otherwise the CPU. It fails only if
    /// `SPILLWAY_DEVICE` names a device that is not there.
    pub fn auto() -> Result<Self> {
        match Vulkan::open(true) {
            Err(error) if error.kind() == ErrorKind::Input => Err(error),
            opened => Ok(opened.ok().flatten().map_or_else(Self::cpu, Self::from_backend)),
        }
    }

    /// Like [`Self::auto`], but the CPU for a scene of few particles, unless a device is named. Nothing is
    /// timed, as back ends round differently and the same scene must give the same bytes.
    #[doc(hidden)]
    pub fn auto_for(particles: usize) -> Result<Self> {
        if particles >= Self::FEWEST_GPU_PARTICLES || Vulkan::is_named() {
            Self::auto()
        } else {
            Ok(Self::cpu())
        }
    }

    /// The CPU, on every core.
    pub fn cpu() -> Self {
        Self::from_backend(Cpu::fastest())
    }

    /// The best Vulkan device, even a software one.
    pub fn vulkan() -> Result<Self> {
        Ok(Self::from_backend(open_vulkan()?))
    }

    #[doc(hidden)]
    pub fn from_backend(backend: impl Backend + 'static) -> Self {
        Self(Arc::new(backend))
    }

    #[doc(hidden)]
    pub fn backend(&self) -> &dyn Backend {
        self.0.as_ref()
    }
}

pub fn open_vulkan() -> Result<Vulkan> {
    Vulkan::open(false)?.ok_or_else(|| {
        spillway_core::Error::device("there is no Vulkan device; install a driver, or use the CPU back end")
    })
}

impl std::fmt::Debug for Device {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.0.name(), self.0.device())
    }
}
