//! Tests of the kernels on small made-up windows.

mod cases;
mod cpu;
mod variations;
mod vulkan;
