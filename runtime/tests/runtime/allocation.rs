//! A step allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use spillway_runtime::glam::DVec3;
use spillway_runtime::{Dimension, Instance, Placement, Replay, gpu};

use crate::fixtures::*;

struct Counting;

thread_local!(static ALLOCATED: Cell<usize> = const { Cell::new(0) });

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: the caller's guarantees are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `System` made this allocation.
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub fn bytes_allocated<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = ALLOCATED.get();
    (work(), ALLOCATED.get() - before)
}

#[test]
fn only_making_an_instance_allocates() {
    let template = solid(Replay::Loop, 5);
    let (mut instance, allocated) = bytes_allocated(|| Instance::new(&template));
    assert!(allocated > 0);
    let (points, mut velocities) = (points(1000), vec![DVec3::ZERO; 1000]);
    let mut buffer = vec![[0.0; 4]; gpu::capacity([&instance])];
    let ((), allocated) = bytes_allocated(|| {
        instance.set_placement(Placement::at(DVec3::splat(0.01))).unwrap();
        instance.prepare(0.4, 0.02);
        instance.add_velocities(&points, &mut velocities).unwrap();
        assert_eq!(gpu::write([&instance], &mut buffer), Ok(buffer.len()));
        assert!(instance.arrows().count() > 0);
    });
    assert_eq!(allocated, 0);
}

#[test]
fn drag_and_aim_allocate_nothing() {
    let mut instance = prepared(&aimed(Dimension::Three, true, true));
    let (points, mut velocities) = (points(1000), vec![DVec3::ZERO; 1000]);
    let ((), allocated) = bytes_allocated(|| {
        instance.set_aim(DVec3::splat(0.01)).unwrap();
        instance.prepare(0.42, 0.02);
        instance.add_velocities(&points, &mut velocities).unwrap();
        spillway_runtime::combined::add_velocities([&instance; 2], &points, &mut velocities).unwrap();
    });
    assert_eq!(allocated, 0);
}
