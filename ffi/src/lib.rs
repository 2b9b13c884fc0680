//! The C ABI over `spillway-runtime`. The documentation here becomes `include/spillway.h`.

#![allow(non_camel_case_types, reason = "types have the names that they have in C")]
#![allow(clippy::missing_safety_doc, reason = "all calls share one contract, at the top of the header")]

// JavaScript has no allocator to offer.
#[cfg(not(target_arch = "wasm32"))]
mod allocator;
mod definitions;
mod gpu;
mod instance;
mod particles;
mod pointers;
mod status;
mod template;
/// cbindgen:ignore
#[cfg(target_arch = "wasm32")]
mod wasm;

use std::ffi::c_char;

#[cfg(not(target_arch = "wasm32"))]
pub use allocator::*;
pub use definitions::*;
pub use gpu::*;
pub use instance::*;
pub use particles::*;
pub use status::*;
pub use template::*;

/// The version of this header. It rises when functions or fields are added.
pub const SPW_ABI_VERSION: u32 = 3;

/// The library's `SPW_ABI_VERSION`. One that is at least the header's has everything in it.
#[unsafe(no_mangle)]
pub extern "C" fn spw_abi_version() -> u32 {
    SPW_ABI_VERSION
}

/// The newest version of the template format that the library reads.
#[unsafe(no_mangle)]
pub extern "C" fn spw_format_version() -> u32 {
    spillway_runtime::FORMAT_VERSION
}

/// The library's release, such as "1.2.3". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn spw_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
