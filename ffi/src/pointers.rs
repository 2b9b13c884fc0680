//! Checked access to what the host points at.
//!
//! Each function here requires that a pointer is null or valid for the access that it describes.

use std::{ptr, slice};

use spillway_runtime::Error;

/// No struct will grow past this, so a larger size is one that was never set.
const MAX_STRUCT_BYTES: usize = 4096;
const WRONG_SIZE: Error = Error::InvalidArgument(
    "a struct's size is wrong: pass its sizeof, and fill definitions with their defaults function first",
);

pub(crate) unsafe fn shared<'a, T>(pointer: *const T, if_null: &'static str) -> Result<&'a T, Error> {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { pointer.as_ref() }.ok_or(Error::InvalidArgument(if_null))
}

pub(crate) unsafe fn exclusive<'a, T>(pointer: *mut T, if_null: &'static str) -> Result<&'a mut T, Error> {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { pointer.as_mut() }.ok_or(Error::InvalidArgument(if_null))
}

/// Writes through a pointer to memory that may be uninitialized.
pub(crate) unsafe fn put<T>(pointer: *mut T, value: T) -> Result<(), Error> {
    require(!pointer.is_null(), "the pointer for the result is null")?;
    // SAFETY: the caller's pointer is valid.
    unsafe { pointer.write_unaligned(value) };
    Ok(())
}

/// An empty array may be null.
pub(crate) fn array<T>(first: *const T, count: u64, if_null: &'static str) -> Result<*mut [T], Error> {
    require(count <= (isize::MAX as usize / size_of::<T>()) as u64, "a size is more than memory can hold")?;
    let first = if count == 0 { ptr::dangling() } else { first };
    require(!first.is_null(), if_null)?;
    require(first.is_aligned(), "an array is not aligned for its elements")?;
    Ok(ptr::slice_from_raw_parts_mut(first.cast_mut(), count as usize))
}

pub(crate) fn require(holds: bool, rule: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidArgument(rule)) }
}

/// Reads a struct of plain numbers and pointers that begins with its size. A newer header's may be
/// longer, as long as it sets none of the fields that this library does not know.
pub(crate) unsafe fn read_sized<T>(definition: *const T) -> Result<T, Error> {
    require(!definition.is_null(), "the definition is null")?;
    // SAFETY: the struct begins with its size, and that many bytes are readable.
    unsafe {
        let unknown = extra_bytes::<T>(definition.cast::<u32>().read_unaligned())?;
        require(
            slice::from_raw_parts(definition.add(1).cast::<u8>(), unknown).iter().all(|&byte| byte == 0),
            "a definition sets fields that this library does not have: update the library",
        )?;
        Ok(definition.read_unaligned())
    }
}

/// Writes a struct of `size` bytes, with zeros in the fields that this library does not know.
pub(crate) unsafe fn write_sized<T>(pointer: *mut T, size: u32, value: T) -> Result<(), Error> {
    let unknown = extra_bytes::<T>(size)?;
    // SAFETY: `size` bytes are writable.
    unsafe {
        put(pointer, value)?;
        pointer.add(1).cast::<u8>().write_bytes(0, unknown);
    }
    Ok(())
}

fn extra_bytes<T>(size: u32) -> Result<usize, Error> {
    (size as usize)
        .checked_sub(size_of::<T>())
        .filter(|_| size as usize <= MAX_STRUCT_BYTES)
        .ok_or(WRONG_SIZE)
}
