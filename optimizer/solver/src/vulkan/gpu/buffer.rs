//! Arrays in device memory, and the host memory that they are copied from and to.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::{
    AllocationError, MemoryLocation,
    vulkan::{Allocation, AllocationCreateDesc, AllocationScheme},
};
use spillway_core::{Error, Result};

use super::{Checked, Device, locked, out_of_memory};

const ALLOCATING: &str = "allocating an array";
/// The size and alignment of the largest texel.
const GRAIN: usize = 16;

/// How a kernel reads an array.
#[derive(Clone, Copy)]
pub(crate) enum Texel {
    Float,
    Uint,
    Vec4,
    UVec4,
}

impl Texel {
    pub fn size(self) -> usize {
        if matches!(self, Self::Float | Self::Uint) { 4 } else { 16 }
    }

    fn format(self) -> vk::Format {
        match self {
            Self::Float => vk::Format::R32_SFLOAT,
            Self::Uint => vk::Format::R32_UINT,
            Self::Vec4 => vk::Format::R32G32B32A32_SFLOAT,
            Self::UVec4 => vk::Format::R32G32B32A32_UINT,
        }
    }
}

/// An array in device-local memory. Clones share it, and so does each recording that uses it.
#[derive(Clone)]
pub(crate) struct Buffer(pub(super) Arc<Region>);

pub(super) struct Region {
    pub memory: Arc<Memory>,
    pub offset: usize,
    pub bytes: usize,
    pub view: vk::BufferView,
}

impl Buffer {
    /// Its contents are undefined. An empty one can still be bound.
    pub fn new(device: &Arc<Device>, texel: Texel, len: usize) -> Result<Self> {
        let (bytes, limit) = (len.max(1).saturating_mul(texel.size()), device.largest_array(texel.size()));
        if bytes > limit {
            return Err(Error::device(format_args!(
                "this scene needs an array of {} MiB, and {} allows {} MiB. Use fewer particles or nodes, \
                 or --backend cpu",
                bytes.div_ceil(1 << 20),
                device.adapter.info.name,
                limit >> 20
            )));
        }
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER
            | vk::BufferUsageFlags::UNIFORM_BUFFER
            | vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER;
        Self::within(Arc::new(Memory::new(device, bytes, usage, MemoryLocation::GpuOnly)?), texel, 0, bytes)
    }

    /// An array that shares some of this one's memory. `offset` is one at which a binding may start.
    pub(super) fn part(&self, texel: Texel, offset: usize, bytes: usize) -> Result<Self> {
        assert!(offset + padded(bytes) <= self.bytes());
        Self::within(self.0.memory.clone(), texel, self.0.offset + offset, bytes)
    }

    fn within(memory: Arc<Memory>, texel: Texel, offset: usize, bytes: usize) -> Result<Self> {
        let limit = memory.device.largest_array(texel.size()) / texel.size() * texel.size();
        let view = vk::BufferViewCreateInfo::default().buffer(memory.raw).format(texel.format());
        let view = view.offset(offset as u64).range(padded(bytes).min(limit) as u64);
        // SAFETY: the buffer is bound and holds the range, every device has these formats, and the size
        // is within its limits.
        let view = unsafe { memory.device.raw.create_buffer_view(&view, None) }.checked(ALLOCATING)?;
        Ok(Self(Arc::new(Region { memory, offset, bytes, view })))
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes
    }

    /// Where it starts in `whole`, in bytes, if it is a part of that.
    pub fn offset_in(&self, whole: &Self) -> Option<usize> {
        Arc::ptr_eq(&self.0.memory, &whole.0.memory).then(|| self.0.offset - whole.0.offset)
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: a recording shares the arrays that it uses, so none is left that could use this.
        unsafe { self.memory.device.raw.destroy_buffer_view(self.view, None) };
    }
}

/// Lavapipe compiles a kernel again for an array whose size is a power of two or has a second byte of zero.
pub(super) fn padded(bytes: usize) -> usize {
    bytes.next_multiple_of(GRAIN) | 0x100 | GRAIN
}

pub(super) struct Memory {
    device: Arc<Device>,
    allocation: Allocation,
    pub raw: vk::Buffer,
    pub bytes: usize,
}

impl Memory {
    pub fn new(
        device: &Arc<Device>,
        bytes: usize,
        usage: vk::BufferUsageFlags,
        location: MemoryLocation,
    ) -> Result<Self> {
        let usage = usage | vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let info = vk::BufferCreateInfo::default().size(padded(bytes) as u64).usage(usage);
        // SAFETY: the size is not zero.
        let raw = unsafe { device.raw.create_buffer(&info, None) }.checked(ALLOCATING)?;
        let mut memory = Self { device: device.clone(), allocation: Allocation::default(), raw, bytes };
        // SAFETY: the buffer was just made.
        let needs = unsafe { device.raw.get_buffer_memory_requirements(raw) };
        let allocation = locked(&device.allocator).allocate(&AllocationCreateDesc {
            name: "",
            requirements: needs.alignment(needs.alignment.max(GRAIN as u64)),
            location,
            linear: true,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        });
        memory.allocation = allocation.map_err(|error| match error {
            AllocationError::OutOfMemory => out_of_memory(ALLOCATING),
            _ => Error::device(format_args!("Vulkan failed while {ALLOCATING}: {error}. Use --backend cpu")),
        })?;
        // SAFETY: the allocation meets the buffer's requirements, and is freed only after it.
        unsafe { device.raw.bind_buffer_memory(raw, memory.allocation.memory(), memory.allocation.offset()) }
            .checked(ALLOCATING)?;
        Ok(memory)
    }

    pub fn mapped(&self) -> &[u8] {
        &self.allocation.mapped_slice().expect("host memory stays mapped")[..self.bytes]
    }

    pub fn mapped_mut(&mut self) -> &mut [u8] {
        &mut self.allocation.mapped_slice_mut().expect("host memory stays mapped")[..self.bytes]
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: a recording owns or shares what it uses, so none is left that could use this.
        unsafe { self.device.raw.destroy_buffer(self.raw, None) };
        // This fails only for another allocator's memory.
        let _ = locked(&self.device.allocator).free(std::mem::take(&mut self.allocation));
    }
}
