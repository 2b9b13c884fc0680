//! Lets an engine supply the library's memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use crate::pointers::require;
use crate::status::{guard, spw_status};

/// Returns `size` bytes that are aligned to `alignment`, a power of two. If it returns null, the program
/// is aborted.
pub type spw_allocate_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, size: u64, alignment: u32) -> *mut c_void>;

/// Frees a block, given the size and the alignment that it was allocated with.
pub type spw_free_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, block: *mut c_void, size: u64, alignment: u32)>;

/// Makes the library take its memory from these functions, or from the system again if both are null.
/// They are given `context`, on any thread that makes or frees a template or an instance. No other call
/// may run at the same time as this one, and it fails while any template or instance exists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_set_allocator(
    allocate: spw_allocate_fn,
    free: spw_free_fn,
    context: *mut c_void,
) -> spw_status {
    guard(|| {
        require(
            allocate.is_some() == free.is_some(),
            "give both an allocate and a free function, or neither",
        )?;
        require(
            ALLOCATOR.blocks.load(SeqCst) == 0,
            "set the allocator before loading a template, or after freeing every template and instance",
        )?;
        ALLOCATOR.allocate.store(allocate.map_or(null_mut(), |function| function as *mut ()), SeqCst);
        ALLOCATOR.free.store(free.map_or(null_mut(), |function| function as *mut ()), SeqCst);
        ALLOCATOR.context.store(context, SeqCst);
        Ok(())
    })
}

/// It has no lock, because on some systems making a lock allocates.
struct Allocator {
    /// An `spw_allocate_fn` and an `spw_free_fn`.
    allocate: AtomicPtr<()>,
    free: AtomicPtr<()>,
    context: AtomicPtr<c_void>,
    /// How many are in use. Each must go back to the allocator that it came from.
    blocks: AtomicUsize,
}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator {
    allocate: AtomicPtr::new(null_mut()),
    free: AtomicPtr::new(null_mut()),
    context: AtomicPtr::new(null_mut()),
    blocks: AtomicUsize::new(0),
};

// The methods are never inlined, which keeps the library small.
// SAFETY: the host's functions keep the same contract, and are only replaced while no block is in use.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.blocks.fetch_add(1, SeqCst);
        // SAFETY: the pointer is null or a function of this type, and the layout is the caller's.
        unsafe {
            match std::mem::transmute::<*mut (), spw_allocate_fn>(self.allocate.load(SeqCst)) {
                Some(allocate) => {
                    allocate(self.context.load(SeqCst), layout.size() as u64, layout.align() as u32).cast()
                }
                None => System.alloc(layout),
            }
        }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the pointer is null or a function of this type, and `alloc` made the block with its twin.
        unsafe {
            match std::mem::transmute::<*mut (), spw_free_fn>(self.free.load(SeqCst)) {
                Some(free) => {
                    free(self.context.load(SeqCst), block.cast(), layout.size() as u64, layout.align() as u32)
                }
                None => System.dealloc(block, layout),
            }
        }
        self.blocks.fetch_sub(1, SeqCst);
    }
}
