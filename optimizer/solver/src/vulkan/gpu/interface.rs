//! What a kernel binds, read from its SPIR-V so that the host need not say it again.

use std::collections::HashMap;

use ash::vk;
use spillway_shaders::Kernel;

// Numbers from the SPIR-V specification.
const HEADER_WORDS: usize = 5;
const TYPE_VECTOR: u32 = 23;
const TYPE_MATRIX: u32 = 24;
const TYPE_ARRAY: u32 = 28;
const TYPE_RUNTIME_ARRAY: u32 = 29;
const TYPE_STRUCT: u32 = 30;
const TYPE_POINTER: u32 = 32;
const VARIABLE: u32 = 59;
const DECORATE: u32 = 71;
const MEMBER_DECORATE: u32 = 72;
const ARRAY_STRIDE: u32 = 6;
const BINDING: u32 = 33;
const OFFSET: u32 = 35;
const UNIFORM_CONSTANT: u32 = 0;
const UNIFORM: u32 = 2;
const PUSH_CONSTANT: u32 = 9;
const STORAGE_BUFFER: u32 = 12;

pub(crate) struct Binding {
    pub index: usize,
    pub(super) kind: vk::DescriptorType,
    /// Of a block, or of one item if the block is an array.
    pub size: usize,
}

#[derive(Default)]
pub(crate) struct Interface {
    /// Only those that the kernel uses.
    pub bindings: Vec<Binding>,
    pub constants_size: usize,
}

pub(super) fn words(kernel: Kernel) -> Vec<u32> {
    kernel.spirv().as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect()
}

impl Interface {
    pub fn of(kernel: Kernel) -> Self {
        let (words, mut interface) = (words(kernel), Self::default());
        let (mut decorations, mut offsets, mut sizes) = (HashMap::new(), HashMap::new(), HashMap::new());
        let mut rest = &words[HEADER_WORDS..];
        while let Some(&first) = rest.first() {
            let instruction;
            (instruction, rest) = rest.split_at(first as usize >> 16);
            // The kernels' scalars all have four bytes.
            let size = |id: u32| sizes.get(&id).copied().unwrap_or(4);
            match (first & 0xffff, &instruction[1..]) {
                (DECORATE, &[id, decoration, value]) => _ = decorations.insert((id, decoration), value),
                (MEMBER_DECORATE, &[id, member, OFFSET, offset]) => _ = offsets.insert((id, member), offset),
                (TYPE_VECTOR | TYPE_MATRIX, &[id, part, count]) => _ = sizes.insert(id, size(part) * count),
                (TYPE_ARRAY | TYPE_RUNTIME_ARRAY, &[id, ..]) => {
                    sizes.insert(id, decorations.get(&(id, ARRAY_STRIDE)).copied().unwrap_or(0));
                }
                (TYPE_STRUCT, &[id, ref others @ .., last]) => {
                    sizes.insert(id, offsets.get(&(id, others.len() as u32)).unwrap_or(&0) + size(last));
                }
                (TYPE_POINTER, &[id, _, target]) => _ = sizes.insert(id, size(target)),
                (VARIABLE, &[pointer, _, PUSH_CONSTANT]) => interface.constants_size = size(pointer) as usize,
                (VARIABLE, &[pointer, id, class @ (UNIFORM_CONSTANT | UNIFORM | STORAGE_BUFFER)]) => {
                    let kind = match class {
                        UNIFORM_CONSTANT => vk::DescriptorType::UNIFORM_TEXEL_BUFFER,
                        UNIFORM => vk::DescriptorType::UNIFORM_BUFFER,
                        _ => vk::DescriptorType::STORAGE_BUFFER,
                    };
                    let (index, size) = (decorations[&(id, BINDING)] as usize, size(pointer) as usize);
                    interface.bindings.push(Binding { index, kind, size });
                }
                _ => {}
            }
        }
        interface
    }

    pub(super) fn count(&self, kind: vk::DescriptorType) -> u32 {
        self.bindings.iter().filter(|binding| binding.kind == kind).count() as u32
    }
}
