//! Memory for a JavaScript host, which cannot pass pointers to its own arrays into WebAssembly.

use std::alloc::{Layout, alloc, dealloc};
use std::ptr::null_mut;

fn layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.max(1), 16).ok()
}

/// A block of `size` bytes, or null if there is no room for one.
#[unsafe(no_mangle)]
extern "C" fn spw_wasm_allocate(size: usize) -> *mut u8 {
    // SAFETY: the layout is not empty.
    layout(size).map_or(null_mut(), |layout| unsafe { alloc(layout) })
}

/// Frees a block, given the size that it was allocated with. Null is allowed.
#[unsafe(no_mangle)]
unsafe extern "C" fn spw_wasm_free(block: *mut u8, size: usize) {
    if let (false, Some(layout)) = (block.is_null(), layout(size)) {
        // SAFETY: `spw_wasm_allocate` made the block, with this layout.
        unsafe { dealloc(block, layout) }
    }
}
