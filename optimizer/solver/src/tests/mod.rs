//! Tests of the kernels on small made-up windows.

mod cases;
mod cpu;
mod resident;
mod vulkan;
