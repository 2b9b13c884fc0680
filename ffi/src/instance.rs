//! Making, steering and asking about instances.

use spillway_runtime::limits::MAX_MAGNITUDE;
use spillway_runtime::{Error, Instance};

use crate::definitions::{spw_conversion, spw_placement, spw_playback};
use crate::pointers::{Growable, array, exclusive, put, read_sized, require, shared, write_sized};
use crate::status::{guard, spw_status};
use crate::template::{spw_template, template};

const NULL_INSTANCE: &str = "the instance is null";

/// One playing copy of a template. Settings and commands take effect at its next prepared step.
pub struct spw_instance(Instance);

/// What an instance is doing.
#[repr(C)]
pub struct spw_instance_state {
    /// 1 if any window acts in the prepared step, else 0.
    pub active: u32,
    /// 1 if it had played to its end, or faded out after a stop, when that step began; else 0.
    pub finished: u32,
    /// The baked scene's time at the end of that step, in seconds. It runs on through loops. After a
    /// seek or a new `start`, it is at once where the next step will begin.
    pub playhead: f64,
    /// The lowest corner of a box in the host's world outside which there is never a force. For a 2D
    /// template the box is infinite across the template's plane.
    pub bounds_min: [f64; 3],
    /// The highest corner.
    pub bounds_max: [f64; 3],
}

// SAFETY: it holds plain numbers, without padding.
unsafe impl Growable for spw_instance_state {}

/// One sample of an instance's field, for debug drawing. This struct never grows.
#[repr(C)]
pub struct spw_arrow {
    /// Where it is, in the host's coordinates.
    pub position: [f64; 3],
    /// The acceleration that a particle gets there. With drag, that is a particle at rest.
    pub acceleration: [f64; 3],
}

/// Makes an instance that plays a template where and when it was baked. No later call on it
/// allocates. On failure `*instance` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_create(
    asset: *const spw_template,
    instance: *mut *mut spw_instance,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe {
        put(instance, std::ptr::null_mut())?;
        put(instance, Box::into_raw(Box::new(spw_instance(Instance::new(template(asset)?)))))
    })
}

/// Frees an instance. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_free(instance: *mut spw_instance) {
    if !instance.is_null() {
        // SAFETY: the handle is the box that `spw_instance_create` made.
        drop(unsafe { Box::from_raw(instance) });
    }
}

/// Converts to the host's units, up axis and handedness.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_set_conversion(
    instance: *mut spw_instance,
    conversion: *const spw_conversion,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe { writable(instance)?.set_conversion(read_sized(conversion)?.into()) })
}

/// Moves the instance, as often as every step. Liquid that its drag holds is carried along. Each move
/// is spread over the steps that follow, for as long as it came after the last one, so it does not matter
/// how frames are cut into steps. To jump, also call `spw_instance_teleport`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_set_placement(
    instance: *mut spw_instance,
    placement: *const spw_placement,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe { writable(instance)?.set_placement(read_sized(placement)?.into()) })
}

/// Moves the targets of the aimed windows by `offset`, which is x, y and z in the host's units and
/// axes, as often as every step. Each window clamps it to its own range, which turns and scales with
/// the instance, and a window without aim ignores it. NaN is refused.
/// cbindgen:ptrs-as-arrays=[[offset;3]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_set_aim(instance: *mut spw_instance, offset: *const f64) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid, for three numbers.
    guard(|| unsafe {
        require(!offset.is_null(), "the offset is null")?;
        writable(instance)?.set_aim(offset.cast::<[f64; 3]>().read_unaligned().into())
    })
}

/// Makes any change of placement or aim before the next prepared step a jump: the instance is at rest
/// in that step, and its drag does not throw the liquid that it lands in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_teleport(instance: *mut spw_instance) -> spw_status {
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { writable(instance) }.map(Instance::teleport))
}

/// Changes when and how strongly it plays. A new `start` begins afresh: it undoes any stop, pause or
/// seek, and teleports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_set_playback(
    instance: *mut spw_instance,
    playback: *const spw_playback,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe { writable(instance)?.set_playback(read_sized(playback)?.into()) })
}

/// Fades out, over the playback's `fade_out`, and finishes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_stop(instance: *mut spw_instance) -> spw_status {
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { writable(instance) }.map(Instance::stop))
}

/// Pauses (1) or resumes (0). A paused instance exerts no force, and its playhead stands still.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_set_paused(instance: *mut spw_instance, paused: u32) -> spw_status {
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { writable(instance) }.map(|instance| instance.set_paused(paused != 0)))
}

/// Begins the next step at `playhead`, in the baked scene's seconds. It undoes a stop.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_seek(instance: *mut spw_instance, playhead: f64) -> spw_status {
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { writable(instance) }?.seek(playhead))
}

/// Integrates the template over the step [time, time + dt], in seconds on the host's clock. Call it
/// once in each step, before adding. Steps may vary, and `dt` may be zero. If it fails, the instance
/// exerts no force in this step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_prepare(instance: *mut spw_instance, time: f64, dt: f64) -> spw_status {
    guard(|| {
        // SAFETY: the header's contract makes the pointer null or valid.
        unsafe { writable(instance) }?.prepare(time, dt);
        require(time.abs() <= MAX_MAGNITUDE, "the time must lie within ±1e12 seconds")?;
        require((0.0..=MAX_MAGNITUDE).contains(&dt), "dt must be 0 to 1e12 seconds")
    })
}

/// Reports what an instance is doing. `size` is `sizeof *state`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_get_state(
    instance: *const spw_instance,
    state: *mut spw_instance_state,
    size: u32,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe {
        let instance = readable(instance)?;
        let bounds = instance.bounds();
        let value = spw_instance_state {
            active: instance.is_active().into(),
            finished: instance.is_finished().into(),
            playhead: instance.playhead(),
            bounds_min: bounds.min.to_array(),
            bounds_max: bounds.max.to_array(),
        };
        write_sized(state, size, &value)
    })
}

/// Samples the prepared step at the centre of each cell of each window that acts. It writes at most
/// `capacity` arrows, and sets `*count` to how many there are. `arrows` may be null if `capacity` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_get_arrows(
    instance: *const spw_instance,
    arrows: *mut spw_arrow,
    capacity: u32,
    count: *mut u32,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid, for `capacity` arrows.
    guard(|| unsafe {
        let instance = readable(instance)?;
        let slots = array(arrows, capacity.into(), "the arrows are null")?.cast::<spw_arrow>();
        put(count, 0)?;
        for (index, arrow) in (0..).zip(instance.arrows()) {
            if index < capacity {
                let value =
                    spw_arrow { position: arrow.position.into(), acceleration: arrow.acceleration.into() };
                slots.add(index as usize).write(value);
            }
            put(count, index + 1)?;
        }
        Ok(())
    })
}

pub(crate) unsafe fn readable<'a>(instance: *const spw_instance) -> Result<&'a Instance, Error> {
    // SAFETY: the caller's handle is null or valid.
    unsafe { shared(instance, NULL_INSTANCE) }.map(|instance| &instance.0)
}

unsafe fn writable<'a>(instance: *mut spw_instance) -> Result<&'a mut Instance, Error> {
    // SAFETY: the caller's handle is null, or valid and used by no other call.
    unsafe { exclusive(instance, NULL_INSTANCE) }.map(|instance| &mut instance.0)
}

#[inline(never)]
pub(crate) unsafe fn list<'a>(
    instances: *const *mut spw_instance,
    count: u32,
) -> Result<impl Iterator<Item = &'a Instance> + Clone, Error> {
    // SAFETY: the caller's array holds `count` handles, each null or valid.
    unsafe {
        let handles = &*array(instances, count.into(), "the array of instances is null")?;
        let instances = handles.iter().map(|&handle| readable(handle));
        instances.clone().try_for_each(|instance| instance.map(drop))?;
        Ok(instances.flatten())
    }
}
