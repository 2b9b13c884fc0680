//! A kernel, compiled for a device.

use ash::{prelude::VkResult, vk};
use spillway_core::{Error, Result};
use spillway_shaders::Kernel;

use super::{
    Checked, Device,
    interface::{Interface, words},
};

/// A kernel with a value for its one specialization constant, if it has one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Program(pub Kernel, pub u32);

impl From<Kernel> for Program {
    fn from(kernel: Kernel) -> Self {
        Self(kernel, 0)
    }
}

/// Its device destroys it.
#[derive(Default)]
pub(super) struct Pipeline {
    pub interface: Interface,
    pub set_layout: vk::DescriptorSetLayout,
    pub layout: vk::PipelineLayout,
    pub raw: vk::Pipeline,
}

impl Pipeline {
    pub fn new(device: &Device, program: Program) -> Result<Self> {
        let mut pipeline = Self { interface: Interface::of(program.0), ..Self::default() };
        let limits = &device.adapter.limits;
        for (kind, limit) in [
            (vk::DescriptorType::STORAGE_BUFFER, limits.max_per_stage_descriptor_storage_buffers),
            (vk::DescriptorType::UNIFORM_TEXEL_BUFFER, limits.max_per_stage_descriptor_sampled_images),
        ] {
            let count = pipeline.interface.count(kind);
            if count > limit {
                return Err(Error::device(format_args!(
                    "{} allows {limit} bindings of type {kind:?}, and the solver needs {count}. Use \
                     --backend cpu",
                    device.adapter.info.name
                )));
            }
        }
        let built = pipeline.build(&device.raw, program);
        if built.is_err() {
            // SAFETY: nothing has used it.
            unsafe { pipeline.destroy(&device.raw) };
        }
        built.checked("compiling a kernel").map(|()| pipeline)
    }

    fn build(&mut self, device: &ash::Device, Program(kernel, constant): Program) -> VkResult<()> {
        let stage = vk::ShaderStageFlags::COMPUTE;
        let binding = vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(stage);
        let bindings = self.interface.bindings.iter();
        let bindings: Vec<_> =
            bindings.map(|used| binding.binding(used.index as u32).descriptor_type(used.kind)).collect();
        let constants =
            [vk::PushConstantRange::default().stage_flags(stage).size(self.interface.constants_size as u32)];
        let (entries, value) = ([vk::SpecializationMapEntry::default().size(4)], constant.to_ne_bytes());
        let specialization = vk::SpecializationInfo::default().map_entries(&entries).data(&value);
        // SAFETY: the layout is read from the SPIR-V itself, which shaderc made for Vulkan 1.1, and it is
        // within the device's limits. A module may be destroyed once its pipeline exists.
        unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            self.set_layout = device.create_descriptor_set_layout(&info, None)?;
            let sets = [self.set_layout];
            let info =
                vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&constants);
            self.layout = device.create_pipeline_layout(&info, None)?;
            let module = device
                .create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words(kernel)), None)?;
            let stage =
                vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main");
            let info = vk::ComputePipelineCreateInfo::default()
                .stage(stage.specialization_info(&specialization))
                .layout(self.layout);
            let made = device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
            device.destroy_shader_module(module, None);
            self.raw = made.map_err(|(_, error)| error)?[0];
        }
        Ok(())
    }

    /// # Safety
    ///
    /// It was made on `device`, and nothing uses it now or later.
    pub unsafe fn destroy(&self, device: &ash::Device) {
        // SAFETY: the caller's promise. Null handles are ignored.
        unsafe {
            device.destroy_pipeline(self.raw, None);
            device.destroy_pipeline_layout(self.layout, None);
            device.destroy_descriptor_set_layout(self.set_layout, None);
        }
    }
}
