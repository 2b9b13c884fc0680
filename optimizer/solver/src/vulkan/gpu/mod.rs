//! Safe owners of Vulkan objects. Nothing here knows about liquid, and nothing else names ash.

mod budget;
mod buffer;
mod descriptors;
mod device;
mod instance;
mod interface;
mod loader;
mod pipeline;
mod pool;
mod recorder;
mod recording;
mod timer;

use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::{prelude::VkResult, vk};
use spillway_core::{Error, Result};

pub(super) use buffer::{Buffer, Texel};
pub(super) use device::Device;
pub(super) use instance::{Adapter, Instance};
pub use instance::{DeviceInfo, DeviceKind};
#[cfg(test)]
pub(super) use interface::Interface;
pub(super) use pipeline::Program;
pub(super) use pool::{Allocate, pooled};
pub(super) use recorder::Recorder;
pub(super) use recording::{Download, Recording, Upload};

trait Checked<T> {
    /// Words a driver's error for the user.
    fn checked(self, doing: &str) -> Result<T>;
}

impl<T> Checked<T> for VkResult<T> {
    fn checked(self, doing: &str) -> Result<T> {
        self.map_err(|error| match error {
            vk::Result::ERROR_DEVICE_LOST => Error::device(format_args!(
                "the Vulkan device was lost while {doing}: its driver crashed or was reset. Try again, or \
                 use --backend cpu"
            )),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                out_of_memory(doing)
            }
            _ => Error::device(format_args!(
                "Vulkan failed with {error:?} while {doing}. Update the driver, or use --backend cpu"
            )),
        })
    }
}

fn out_of_memory(doing: &str) -> Error {
    Error::device(format_args!(
        "the Vulkan device ran out of memory while {doing}. Lower --memory, use fewer particles or a \
         smaller window, or use --backend cpu"
    ))
}

/// No lock here guards anything that a panic could leave half changed.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
