//! The options that say where and how work runs.

use std::path::PathBuf;

use clap::ValueEnum;
use spillway_bake::open_vulkan;
use spillway_core::{ErrorKind, Result};

use super::console::Console;
use crate::{BakeOptions, Device, Scene};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Choice {
    /// A hardware GPU if there is one and the scene is large, and otherwise the CPU
    Auto,
    /// Vulkan, even in software; SPILLWAY_DEVICE picks among devices
    Vulkan,
    /// The CPU; RAYON_NUM_THREADS limits its threads
    Cpu,
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Where to run")]
pub(super) struct BackendArgs {
    /// The back end
    #[arg(long, value_enum, default_value = "auto")]
    backend: Choice,
}

/// For the commands that optimize.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Where to run")]
pub(super) struct SolveArgs {
    #[command(flatten)]
    backend: BackendArgs,
    /// Megabytes for a window's recording and tapes; less is slower, with the same result
    #[arg(long, value_name = "MB", default_value_t = 1024)]
    memory: u32,
    /// Neither read nor write cached baselines, which are kept in SPILLWAY_CACHE
    #[arg(long)]
    no_cache: bool,
    /// Time each Vulkan kernel, for the summary and the report
    #[arg(long)]
    profile: bool,
}

impl BackendArgs {
    /// Runs `work` on `scene`. If `auto` chose a GPU and that fails, it is run again on the CPU.
    pub fn run<T>(
        &self,
        scene: &Scene,
        console: &Console,
        work: impl FnMut(Device) -> Result<T>,
    ) -> Result<T> {
        self.run_profiled(scene, false, console, work)
    }

    fn run_profiled<T>(
        &self,
        scene: &Scene,
        profile: bool,
        console: &Console,
        mut work: impl FnMut(Device) -> Result<T>,
    ) -> Result<T> {
        let mut device = match self.backend {
            Choice::Auto => Device::auto_for(scene.shot.scene.estimated_particles())?,
            Choice::Vulkan => Device::vulkan()?,
            Choice::Cpu => Device::cpu(),
        };
        if profile && device.backend().name() == "vulkan" {
            device = Device::from_backend(open_vulkan()?.with_profiling());
        }
        with_fallback(device, self.backend == Choice::Auto, console, &mut work)
    }
}

fn with_fallback<T>(
    device: Device,
    may_fall_back: bool,
    console: &Console,
    work: &mut dyn FnMut(Device) -> Result<T>,
) -> Result<T> {
    match work(device) {
        Err(error) if may_fall_back && error.kind() == ErrorKind::Device => {
            console.warn(format_args!("{error}; going on with the CPU"));
            work(Device::cpu())
        }
        outcome => outcome,
    }
}

impl SolveArgs {
    pub fn run<T>(
        &self,
        scene: &Scene,
        console: &Console,
        mut work: impl FnMut(BakeOptions) -> Result<T>,
    ) -> Result<T> {
        let tape_budget = (self.memory as usize).saturating_mul(1 << 20);
        self.backend.run_profiled(scene, self.profile, console, |device| {
            work(BakeOptions { cache: self.cache(), tape_budget, ..BakeOptions::new(device) })
        })
    }

    /// Whether the CPU takes over if the device fails.
    pub fn may_fall_back(&self) -> bool {
        self.backend.backend == Choice::Auto
    }

    pub fn cache(&self) -> Option<PathBuf> {
        let chosen =
            std::env::var_os("SPILLWAY_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        chosen.or_else(|| Some(dirs::cache_dir()?.join("spillway"))).filter(|_| !self.no_cache)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use spillway_core::Error;

    #[test]
    fn only_auto_goes_on_after_a_device_fails() {
        for (may_fall_back, error, attempts) in [
            (true, Error::device("lost"), 2),
            (false, Error::device("lost"), 1),
            (true, Error::input("typo"), 1),
        ] {
            let mut count = 0;
            let outcome = with_fallback(Device::cpu(), may_fall_back, &Console::new(), &mut |_| {
                count += 1;
                if count == 1 { Err(error.clone()) } else { Ok(()) }
            });
            assert_eq!((count, outcome.is_ok()), (attempts, attempts == 2));
        }
    }
}
