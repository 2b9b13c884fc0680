//! `spillway devices`

use spillway_core::Result;
use spillway_solver::Vulkan;

use super::console::say;
use crate::Device;

pub(super) fn run() -> Result<()> {
    say(format_args!("cpu       {}", Device::cpu().backend().device()))?;
    match Vulkan::devices() {
        Ok(devices) => devices.iter().enumerate().try_for_each(|(index, device)| {
            let kind = format!("{:?}", device.kind).to_lowercase();
            say(format_args!(
                "vulkan {index}  {} ({kind}; Vulkan {}; {})",
                device.name, device.api_version, device.driver
            ))
        })?,
        Err(error) => say(format_args!("vulkan    none: {error}"))?,
    }
    let auto = Device::auto()?;
    say(format_args!("--backend auto takes {} ({})", auto.backend().name(), auto.backend().device()))
}
