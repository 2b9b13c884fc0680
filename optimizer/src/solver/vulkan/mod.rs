//! The Vulkan back end. Its kernels are in the `spillway-shaders` crate.

mod gpu;

use std::sync::Arc;

use self::gpu::{Adapter, Instance};
pub(crate) use self::gpu::{DeviceInfo, DeviceKind};
use super::{Backend, LocalProblem, Rollout, Stepper, World};
use crate::{Error, Result};

pub(crate) struct Vulkan {
    info: DeviceInfo,
    profiling: bool,
}

impl Vulkan {
    /// Opens the device that `SPILLWAY_DEVICE` names, or else the best one. `None` if `hardware_only`
    /// and the best one is software, or there is no driver.
    pub fn open(hardware_only: bool) -> Result<Option<Self>> {
        let setting = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let validate = setting("SPILLWAY_VALIDATE").is_some_and(|value| value != "0");
        let wanted = setting("SPILLWAY_DEVICE");
        let may_decline = hardware_only && wanted.is_none();
        let (_instance, mut adapters) = match survey(validate) {
            Err(_) if may_decline && !validate => return Ok(None),
            found => found?,
        };
        let infos: Vec<_> = adapters.iter().map(|adapter| &adapter.info).collect();
        let index = wanted.map_or(Ok(0), |wanted| find_device(&infos, &wanted))?;
        let adapter = adapters.swap_remove(index);
        if may_decline && adapter.info.kind == DeviceKind::Software {
            return Ok(None);
        }
        Ok(Some(Self { info: adapter.info, profiling: false }))
    }

    /// The devices that can run the kernels, best first. `SPILLWAY_DEVICE` counts them from 0.
    pub fn devices() -> Result<Vec<DeviceInfo>> {
        Ok(survey(false)?.1.into_iter().map(|adapter| adapter.info).collect())
    }

    /// Makes rollouts time each kernel, for [`Rollout::profile`].
    pub fn with_profiling(self) -> Self {
        Self { profiling: true, ..self }
    }
}

fn survey(validate: bool) -> Result<(Instance, Vec<Adapter>)> {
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
        self.info.name.clone()
    }

    fn stepper(&self, _: Arc<World>) -> Result<Box<dyn Stepper>> {
        Err(Error::device("this build has no Vulkan kernels. Use --backend cpu"))
    }

    fn rollout(&self, _: Arc<World>, _: Arc<LocalProblem>, _: usize) -> Result<Box<dyn Rollout>> {
        Err(Error::device("this build has no Vulkan kernels. Use --backend cpu"))
    }
}
