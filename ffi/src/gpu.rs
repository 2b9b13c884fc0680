//! Filling the buffer that the shader includes sample.

use std::ffi::c_void;

use spillway_runtime::{Error, gpu};

use crate::instance::{list, spw_instance};
use crate::pointers::{array, put};
use crate::status::{guard, spw_status};

type Element = [f32; 4];

/// Sets `*size` to the most bytes that `spw_gpu_write` ever needs for these instances.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_gpu_capacity(
    instances: *const *mut spw_instance,
    count: u32,
    size: *mut u64,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe { put(size, bytes(gpu::capacity(list(instances, count)?))) })
}

/// Writes the instances' prepared step for the shader includes to sample, and sets `*used`
/// to the bytes to upload. It does not change the instances. `buffer` has `capacity` bytes, is aligned
/// to 4, and may be mapped device memory. If it is too small, it is left exerting no force.
/// It fails in the same way on a template with drag, which the shader's `spw_acceleration` cannot apply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_gpu_write(
    instances: *const *mut spw_instance,
    count: u32,
    buffer: *mut c_void,
    capacity: u64,
    used: *mut u64,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe { fill(buffer, capacity, used, |buffer| gpu::write(list(instances, count)?, buffer)) })
}

/// Like `spw_gpu_write`, for any template. The shader must call `spw_velocity` or `spw_field`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_gpu_write_with_drag(
    instances: *const *mut spw_instance,
    count: u32,
    buffer: *mut c_void,
    capacity: u64,
    used: *mut u64,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe {
        fill(buffer, capacity, used, |buffer| gpu::write_with_drag(list(instances, count)?, buffer))
    })
}

unsafe fn fill(
    buffer: *mut c_void,
    capacity: u64,
    used: *mut u64,
    write: impl FnOnce(&mut [Element]) -> Result<usize, Error>,
) -> Result<(), Error> {
    // SAFETY: the caller's pointers are null or valid, and the buffer is only written.
    unsafe {
        put(used, 0)?;
        let buffer = array(buffer.cast::<Element>(), capacity / bytes(1), "the GPU buffer is null")?;
        put(used, bytes(write(&mut *buffer)?))
    }
}

fn bytes(elements: usize) -> u64 {
    (elements * size_of::<Element>()) as u64
}
