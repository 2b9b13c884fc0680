//! Checked access to what the host points at.
//!
//! Each function here requires that a pointer is null or valid for the access that it describes.

use std::mem::MaybeUninit;
use std::{ptr, slice};

use spillway_runtime::Error;

/// No struct will grow past this, so a larger size is one that was never set.
const MAX_STRUCT_BYTES: usize = 4096;
const NULL_RESULT: &str = "the pointer for the result is null";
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
    require(!pointer.is_null(), NULL_RESULT)?;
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

/// A struct of plain numbers and pointers that may grow at its end from one release to the next.
///
/// # Safety
///
/// Any bytes are a value of it, and it has no padding. A field that is added has zero as its default.
pub(crate) unsafe trait Growable {
    /// Its sizes in the headers of earlier releases.
    const EARLIER_SIZES: &[usize] = &[];
}

/// Reads a struct that begins with its size. The fields that an older header's lacks are zero. A newer
/// header's may be longer, as long as it sets none of the fields that this library does not know.
pub(crate) unsafe fn read_sized<T: Growable>(definition: *const T) -> Result<T, Error> {
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's pointer is null or valid, and any bytes are a `T`.
    unsafe {
        read_known(definition.cast(), value.as_mut_ptr().cast(), size_of::<T>(), T::EARLIER_SIZES)?;
        Ok(value.assume_init())
    }
}

/// It is not generic, so that the library holds it once.
#[inline(never)]
unsafe fn read_known(from: *const u8, to: *mut u8, own_size: usize, earlier: &[usize]) -> Result<(), Error> {
    require(!from.is_null(), "the definition is null")?;
    // SAFETY: the struct begins with its size, that many bytes are readable, and `to` has `own_size`.
    unsafe {
        let (known, unknown) = split(from.cast::<u32>().read_unaligned(), own_size, earlier)?;
        from.copy_to_nonoverlapping(to, known);
        require(
            slice::from_raw_parts(from.add(known), unknown).iter().all(|&byte| byte == 0),
            "a definition sets fields that this library does not have: update the library",
        )
    }
}

/// Writes a struct of `size` bytes, with zeros in the fields that this library does not know.
pub(crate) unsafe fn write_sized<T: Growable>(pointer: *mut T, size: u32, value: &T) -> Result<(), Error> {
    let (known, unknown) = split(size, size_of::<T>(), T::EARLIER_SIZES)?;
    require(!pointer.is_null(), NULL_RESULT)?;
    let bytes = pointer.cast::<u8>();
    // SAFETY: `size` bytes are writable.
    unsafe {
        bytes.copy_from_nonoverlapping(ptr::from_ref(value).cast(), known);
        bytes.add(known).write_bytes(0, unknown);
    }
    Ok(())
}

/// How many of the host's `size` bytes this library knows, and how many follow those.
fn split(size: u32, own_size: usize, earlier: &[usize]) -> Result<(usize, usize), Error> {
    let size = size as usize;
    if !(own_size..=MAX_STRUCT_BYTES).contains(&size) && !earlier.contains(&size) {
        return Err(WRONG_SIZE);
    }
    let known = size.min(own_size);
    Ok((known, size - known))
}
