//! The Vulkan back end. Its kernels are in the `spillway-shaders` crate.

mod adjoint;
mod blocks;
mod controls;
mod goals;
mod gpu;
mod group;
mod lists;
mod particles;
mod rollout;
mod scan;
mod step;
mod stepper;
mod tape;
#[cfg(test)]
mod tests;
mod walks;
mod window;
mod workspace;
mod world;

use std::sync::Arc;

pub use self::gpu::DeviceInfo;
use spillway_core::{Error, Result};

use self::{
    gpu::{Adapter, Device, DeviceKind, Instance},
    lists::Lists,
    rollout::VulkanRollout,
    stepper::VulkanStepper,
};
use super::{Backend, LocalProblem, Rollout, Stepper, World};

/// Clones share the device and its compiled kernels.
#[derive(Clone)]
pub struct Vulkan {
    device: Arc<Device>,
    profiling: bool,
    may_group: bool,
    /// A list's first capacity and a table's most bytes, in place of the usual ones.
    #[cfg(test)]
    pub list_limits: Option<(usize, usize)>,
}

impl Vulkan {
    /// Opens the device that `SPILLWAY_DEVICE` names, or else the best one. `None` if `hardware_only`,
    /// no device is named, and there is no GPU with a driver.
    pub fn open(hardware_only: bool) -> Result<Option<Self>> {
        Self::open_with(hardware_only, setting("SPILLWAY_VALIDATE").is_some_and(|value| value != "0"))
    }

    /// With `validate`, any message of the validation layers is an error.
    pub(super) fn open_with(hardware_only: bool, validate: bool) -> Result<Option<Self>> {
        let wanted = setting("SPILLWAY_DEVICE");
        let is_optional = hardware_only && wanted.is_none();
        let (instance, mut adapters) = match find_adapters(validate) {
            Err(_) if is_optional && !validate => return Ok(None),
            found => found?,
        };
        let infos: Vec<_> = adapters.iter().map(|adapter| &adapter.info).collect();
        let index = wanted.map_or(Ok(0), |wanted| find_device(&infos, &wanted))?;
        let adapter = adapters.swap_remove(index);
        if is_optional && adapter.info.kind == DeviceKind::Software {
            return Ok(None);
        }
        Ok(Some(Self {
            device: Device::new(instance, adapter)?,
            profiling: false,
            may_group: true,
            #[cfg(test)]
            list_limits: None,
        }))
    }

    /// The devices that can run the kernels, best first. `SPILLWAY_DEVICE` counts them from 0.
    pub fn devices() -> Result<Vec<DeviceInfo>> {
        Ok(find_adapters(false)?.1.into_iter().map(|adapter| adapter.info).collect())
    }

    pub fn info(&self) -> &DeviceInfo {
        &self.device.adapter.info
    }

    /// Whether `SPILLWAY_DEVICE` asks for a device.
    pub fn is_named() -> bool {
        setting("SPILLWAY_DEVICE").is_some()
    }

    /// Makes rollouts time each kernel, for [`Rollout::profile`].
    pub fn with_profiling(self) -> Self {
        Self { profiling: true, ..self }
    }

    /// Gives every pass a dispatch of its own, even in a window that would fit one workgroup.
    pub fn without_groups(self) -> Self {
        Self { may_group: false, ..self }
    }

    fn lists(&self, world: &World) -> Lists {
        let lists = Lists::new(&self.device, world);
        #[cfg(test)]
        if let Some((capacity, table_bytes)) = self.list_limits {
            return Lists { capacity, table_bytes, ..lists };
        }
        lists
    }
}

fn setting(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn find_adapters(validate: bool) -> Result<(Instance, Vec<Adapter>)> {
    let instance = Instance::new(validate)?;
    let adapters = instance.adapters()?;
    Ok((instance, adapters))
}

/// `wanted` is an index, or part of a name in any case.
fn find_device(devices: &[&DeviceInfo], wanted: &str) -> Result<usize> {
    let by_index = wanted.parse().ok().filter(|&index| index < devices.len());
    let is_named = |device: &&DeviceInfo| device.name.to_lowercase().contains(&wanted.to_lowercase());
    // One digit is an index, even if a name has it too; more may be a model number.
    by_index.or_else(|| devices.iter().position(is_named).filter(|_| wanted.len() > 1)).ok_or_else(|| {
        let choices: Vec<_> =
            devices.iter().enumerate().map(|(index, device)| format!("{index} ({})", device.name)).collect();
        Error::input(format_args!(
            "SPILLWAY_DEVICE is \"{wanted}\", which matches no device. Give the number or part of the name \
             of one of these: {}",
            choices.join(", ")
        ))
    })
}

impl Backend for Vulkan {
    fn name(&self) -> &'static str {
        "vulkan"
    }

    fn device(&self) -> String {
        self.device.adapter.info.name.clone()
    }

    fn tape_memory(&self) -> usize {
        // The rest is for the windows' own data, and for whatever else uses the device.
        self.device.memory / 2
    }

    fn stepper(&self, world: Arc<World>) -> Result<Box<dyn Stepper>> {
        Ok(Box::new(VulkanStepper::new(self, &world)?))
    }

    fn rollout(
        &self,
        world: Arc<World>,
        problem: Arc<LocalProblem>,
        tape_budget: usize,
    ) -> Result<Box<dyn Rollout>> {
        Ok(Box::new(VulkanRollout::new(self, &world, problem, tape_budget)?))
    }
}
