//! Loading templates and asking about them.

use std::mem::offset_of;

use spillway_runtime::{Error, Replay, Template};

use crate::pointers::{Growable, array, put, shared, write_sized};
use crate::status::{guard, spw_status};

/// A baked edit. It never changes, so any number of threads and instances may share it.
pub struct spw_template(pub(crate) Template);

/// What a template was baked with, in its scene's units.
#[repr(C)]
pub struct spw_template_info {
    /// 2 or 3.
    pub dimension: u32,
    /// One or more.
    pub window_count: u32,
    /// The bake's gravity, which tells its units and up axis.
    pub gravity: [f64; 3],
    /// The bake's particle radius.
    pub particle_radius: f64,
    /// The bake's time step in seconds. A host may use any other.
    pub dt: f64,
    /// The version of its file: 2 if it has drag or aim, else 1.
    pub format_version: u32,
    /// 1 if any window has drag, else 0. Only the calls that are given velocities can apply it then.
    pub has_drag: u32,
}

// SAFETY: it holds plain numbers, without padding.
unsafe impl Growable for spw_template_info {
    const EARLIER_SIZES: &[usize] = &[offset_of!(Self, format_version)];
}

/// Where and when one window acts, in the baked scene's coordinates and seconds.
#[repr(C)]
pub struct spw_window_info {
    /// The lowest corner.
    pub min: [f64; 3],
    /// The highest corner.
    pub max: [f64; 3],
    /// When it begins.
    pub start: f64,
    /// Its length, or that of one loop.
    pub duration: f64,
    /// Nodes along each axis.
    pub nodes: [u32; 3],
    /// 1 if it was baked to loop, else 0.
    pub looped: u32,
    /// 1 if it has drag, else 0.
    pub has_drag: u32,
    /// 1 if it can be aimed, else 0. The rest is zero if it cannot.
    pub has_aim: u32,
    /// The lowest offset that it was baked for.
    pub aim_min: [f64; 3],
    /// The highest offset.
    pub aim_max: [f64; 3],
    /// Baked offsets along each axis.
    pub aim_samples: [u32; 3],
    /// 1 if its box moves by the offset too, else 0.
    pub aim_moves_grid: u32,
}

// SAFETY: it holds plain numbers, without padding.
unsafe impl Growable for spw_window_info {
    const EARLIER_SIZES: &[usize] = &[offset_of!(Self, has_drag)];
}

/// Loads the contents of a .spw file, which need not be trusted and may be freed afterwards. On
/// failure `*asset` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_template_load(
    bytes: *const std::ffi::c_void,
    size: u64,
    asset: *mut *mut spw_template,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe {
        put(asset, std::ptr::null_mut())?;
        let template = Template::from_bytes(&*array(bytes.cast(), size, "the template's bytes are null")?)?;
        put(asset, Box::into_raw(Box::new(spw_template(template))))
    })
}

/// Frees a template. Its instances go on working. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_template_free(asset: *mut spw_template) {
    if !asset.is_null() {
        // SAFETY: the handle is the box that `spw_template_load` made.
        drop(unsafe { Box::from_raw(asset) });
    }
}

/// Describes a template. `size` is `sizeof *info`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_template_get_info(
    asset: *const spw_template,
    info: *mut spw_template_info,
    size: u32,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe {
        let template = template(asset)?;
        let value = spw_template_info {
            dimension: template.dimension() as u32,
            window_count: template.windows().len() as u32,
            gravity: template.gravity().to_array(),
            particle_radius: template.particle_radius(),
            dt: template.dt(),
            format_version: template.format_version(),
            has_drag: template.has_drag().into(),
        };
        write_sized(info, size, &value)
    })
}

/// Describes the window at `index`, from zero. `size` is `sizeof *info`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_template_get_window(
    asset: *const spw_template,
    index: u32,
    info: *mut spw_window_info,
    size: u32,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers null or valid.
    guard(|| unsafe {
        let window = template(asset)?.windows().get(index as usize);
        let window = window.ok_or(Error::InvalidArgument("the index is not below window_count"))?;
        let (grid, timing, aim) = (window.grid(), window.timing(), window.aim());
        let value = spw_window_info {
            min: grid.min.to_array(),
            max: grid.max.to_array(),
            start: timing.start,
            duration: timing.duration,
            nodes: grid.nodes,
            looped: u32::from(timing.replay == Replay::Loop),
            has_drag: window.has_drag().into(),
            has_aim: aim.is_some().into(),
            aim_min: aim.map_or([0.0; 3], |aim| aim.min.to_array()),
            aim_max: aim.map_or([0.0; 3], |aim| aim.max.to_array()),
            aim_samples: aim.map_or([0; 3], |aim| aim.samples),
            aim_moves_grid: aim.is_some_and(|aim| aim.moves_grid).into(),
        };
        write_sized(info, size, &value)
    })
}

pub(crate) unsafe fn template<'a>(asset: *const spw_template) -> Result<&'a Template, Error> {
    // SAFETY: the caller's handle is null or valid.
    unsafe { shared(asset, "the template is null") }.map(|asset| &asset.0)
}
