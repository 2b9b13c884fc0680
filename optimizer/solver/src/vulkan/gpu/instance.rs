//! The Vulkan loader, the validation layers, and the choice of a device.

use std::{
    ffi::{CStr, c_void},
    sync::{Arc, Mutex},
};

use ash::{ext::debug_utils, khr::portability_enumeration, vk};
use serde::Serialize;
use spillway_core::{Error, Result};

use super::{Checked, loader, locked};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";
const INSTALL_ADVICE: &str = "Install your GPU's driver (on Debian or Ubuntu, the packages libvulkan1 and \
    mesa-vulkan-drivers, which also run without a GPU; on macOS, the Vulkan SDK with MoltenVK), or use \
    --backend cpu";

/// In order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceKind {
    Discrete,
    Integrated,
    Virtual,
    Other,
    Software,
}

impl std::fmt::Display for DeviceKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct DeviceInfo {
    pub name: String,
    pub kind: DeviceKind,
    pub api_version: String,
    pub driver: String,
}

/// A device that can run the kernels.
pub(crate) struct Adapter {
    pub info: DeviceInfo,
    pub(super) handle: vk::PhysicalDevice,
    pub(super) limits: vk::PhysicalDeviceLimits,
    pub(super) queue_family: u32,
    pub(super) timestamp_bits: u32,
    pub(super) is_portability_subset: bool,
}

/// What the validation layers have said.
pub(crate) type ValidationMessages = Mutex<Vec<String>>;

pub(crate) struct Instance {
    pub(super) raw: ash::Instance,
    messenger: Option<(debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
    pub messages: Arc<ValidationMessages>,
    /// Keeps the library loaded.
    _entry: ash::Entry,
}

impl Instance {
    pub fn new(validate: bool) -> Result<Self> {
        let entry = loader::load().map_err(|error| no_driver(&error))?;
        // SAFETY: these two queries have no preconditions.
        let (layers, extensions) = unsafe {
            (entry.enumerate_instance_layer_properties(), entry.enumerate_instance_extension_properties(None))
        };
        let application = vk::ApplicationInfo::default().application_name(c"Spillway");
        let application = application.api_version(vk::API_VERSION_1_1);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        let mut enabled = Vec::new();
        if offers(&extensions.map_err(|error| no_driver(&error))?, portability_enumeration::NAME) {
            enabled.push(portability_enumeration::NAME.as_ptr());
            info = info.flags(vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR);
        }
        let layer_names = [VALIDATION_LAYER.as_ptr()];
        let mut features = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
        if validate {
            let layers = layers.checked("listing layers")?;
            if !layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER)) {
                return Err(Error::device(
                    "the Vulkan validation layers are not installed. Install vulkan-validationlayers or \
                     the Vulkan SDK, or unset SPILLWAY_VALIDATE",
                ));
            }
            enabled.extend([debug_utils::NAME.as_ptr(), ash::ext::validation_features::NAME.as_ptr()]);
            info = info.enabled_layer_names(&layer_names).push_next(&mut features);
        }
        // SAFETY: everything that the description points to outlives the call.
        let raw = unsafe { entry.create_instance(&info.enabled_extension_names(&enabled), None) }
            .map_err(|error| no_driver(&error))?;
        let utils = validate.then(|| debug_utils::Instance::new(&entry, &raw));
        let mut instance = Self { raw, messenger: None, messages: Arc::default(), _entry: entry };
        if let Some(utils) = utils {
            instance.listen(utils)?;
        }
        Ok(instance)
    }

    fn listen(&mut self, utils: debug_utils::Instance) -> Result<()> {
        use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type};
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Type::VALIDATION | Type::PERFORMANCE)
            .pfn_user_callback(Some(note_message))
            .user_data(Arc::as_ptr(&self.messages).cast_mut().cast());
        // SAFETY: the extension is enabled, and `messages` is dropped after the messenger.
        let messenger = unsafe { utils.create_debug_utils_messenger(&info, None) };
        self.messenger = Some((utils, messenger.checked("starting validation")?));
        Ok(())
    }

    /// Fails if the validation layers have reported anything.
    pub fn check(&self) -> Result<()> {
        match locked(&self.messages).first() {
            Some(first) => Err(Error::device(format_args!("the Vulkan validation layers report: {first}"))),
            None => Ok(()),
        }
    }

    /// Never empty.
    pub fn adapters(&self) -> Result<Vec<Adapter>> {
        // SAFETY: the instance is alive.
        let handles = unsafe { self.raw.enumerate_physical_devices() }.map_err(|error| no_driver(&error))?;
        let mut adapters: Vec<_> = handles.into_iter().filter_map(|handle| self.describe(handle)).collect();
        if adapters.is_empty() {
            return Err(no_driver(&"no device has Vulkan 1.1 and a compute queue"));
        }
        adapters.sort_by_key(|adapter| adapter.info.kind);
        Ok(adapters)
    }

    fn describe(&self, handle: vk::PhysicalDevice) -> Option<Adapter> {
        // SAFETY: the handle came from this instance.
        let (properties, families, extensions) = unsafe {
            (
                self.raw.get_physical_device_properties(handle),
                self.raw.get_physical_device_queue_family_properties(handle),
                self.raw.enumerate_device_extension_properties(handle).ok()?,
            )
        };
        let version = properties.api_version;
        let family = families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::COMPUTE));
        let family = family.filter(|_| version >= vk::API_VERSION_1_1)?;
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        if offers(&extensions, ash::khr::driver_properties::NAME) {
            let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
            // SAFETY: the device has Vulkan 1.1 and knows the chained structure.
            unsafe { self.raw.get_physical_device_properties2(handle, &mut chain) };
        }
        let text = |name: std::result::Result<&CStr, _>| name.unwrap_or(c"").to_string_lossy().into_owned();
        let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
        let info = DeviceInfo {
            name: text(properties.device_name_as_c_str()),
            kind: match properties.device_type {
                vk::PhysicalDeviceType::DISCRETE_GPU => DeviceKind::Discrete,
                vk::PhysicalDeviceType::INTEGRATED_GPU => DeviceKind::Integrated,
                vk::PhysicalDeviceType::VIRTUAL_GPU => DeviceKind::Virtual,
                vk::PhysicalDeviceType::CPU => DeviceKind::Software,
                _ => DeviceKind::Other,
            },
            api_version: parts.map(|part| part(version).to_string()).join("."),
            driver: [driver.driver_name_as_c_str(), driver.driver_info_as_c_str()].map(text).join(" "),
        };
        Some(Adapter {
            info,
            handle,
            limits: properties.limits,
            queue_family: family as u32,
            timestamp_bits: families[family].timestamp_valid_bits,
            is_portability_subset: offers(&extensions, ash::khr::portability_subset::NAME),
        })
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: a device owns its instance, so none is left.
        unsafe {
            if let Some((utils, messenger)) = &self.messenger {
                utils.destroy_debug_utils_messenger(*messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

fn offers(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

fn no_driver(cause: &dyn std::fmt::Display) -> Error {
    Error::device(format_args!("no working Vulkan driver was found ({cause}). {INSTALL_ADVICE}"))
}

unsafe extern "system" fn note_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes a valid message, and the pointer that `listen` gave it.
    let (message, messages) =
        unsafe { ((*data).message_as_c_str(), &*messages.cast::<ValidationMessages>()) };
    locked(messages).push(message.unwrap_or(c"").to_string_lossy().into_owned());
    vk::FALSE
}
