//! The buffer that the shader includes in `shaders/replay` sample, for hosts whose particles stay
//! on the GPU.
//!
//! ```
//! use spillway_runtime::{Instance, Template, gpu};
//!
//! # let template = Template::from_bytes(include_bytes!("../tests/frozen/v1.spw"))?;
//! let mut instances = [Instance::new(&template), Instance::new(&template)];
//! let mut staging = vec![[0.0; 4]; gpu::capacity(&instances)];
//!
//! // In each step:
//! instances.iter_mut().for_each(|instance| instance.prepare(0.5, 0.01));
//! let used = gpu::write(&instances, &mut staging)?;
//! let upload = &staging[..used];
//! # assert!(upload.len() > 1);
//! # Ok::<(), spillway_runtime::Error>(())
//! ```

use crate::error::require_argument;
use crate::field::Field;
use crate::{Error, Instance};

/// A shader function reads no window from a buffer whose layout it does not know. Those that are given
/// no velocity know only the first, so they can never apply a template's forces without its drag.
const LAYOUT: f32 = 1.0;
const LAYOUT_WITH_DRAG: f32 = 2.0;
const WINDOW_HEADER: usize = 5;
const TOO_SMALL: Error = Error::InvalidArgument("the GPU buffer is smaller than these instances' capacity");

/// The most elements that [`write()`] ever needs for these instances.
pub fn capacity<'a>(instances: impl IntoIterator<Item = &'a Instance>) -> usize {
    let fields = instances.into_iter().flat_map(|instance| &instance.fields);
    1 + fields.map(length).sum::<usize>()
}

/// Writes the instances' prepared step, and returns how many elements that took. It never reads
/// `buffer`, which may be mapped device memory. If that is too small it fails, and leaves a buffer
/// that exerts no force.
///
/// It fails in the same way if a template [has drag](crate::Template::has_drag), which the shader's
/// `spw_acceleration` cannot apply. See [`write_with_drag`].
pub fn write<'a>(
    instances: impl IntoIterator<Item = &'a Instance>,
    buffer: &mut [[f32; 4]],
) -> Result<usize, Error> {
    write_instances(&mut instances.into_iter(), buffer, false)
}

/// Like [`write()`], for any template. The shader must call `spw_velocity` or `spw_field`.
pub fn write_with_drag<'a>(
    instances: impl IntoIterator<Item = &'a Instance>,
    buffer: &mut [[f32; 4]],
) -> Result<usize, Error> {
    write_instances(&mut instances.into_iter(), buffer, true)
}

fn write_instances(
    instances: &mut dyn Iterator<Item = &Instance>,
    buffer: &mut [[f32; 4]],
    allow_drag: bool,
) -> Result<usize, Error> {
    // Counts are stored as floats: as bit patterns they would be denormals, which GPUs may flush.
    *buffer.first_mut().ok_or(TOO_SMALL)? = [LAYOUT, 0.0, 0.0, 0.0];
    let (mut layout, mut used, mut windows) = (LAYOUT, 1, 0.0);
    for instance in instances {
        if instance.template().has_drag() {
            require_argument(
                allow_drag,
                "this template has drag: write the GPU buffer with write_with_drag, and call spw_velocity in the shader",
            )?;
            layout = LAYOUT_WITH_DRAG;
        }
        for field in instance.fields.iter().filter(|field| field.active) {
            write_window(field, buffer.get_mut(used..used + length(field)).ok_or(TOO_SMALL)?);
            used += length(field);
            windows += 1.0;
        }
    }
    buffer[0] = [layout, windows, 0.0, 0.0];
    Ok(used)
}

fn length(field: &Field) -> usize {
    WINDOW_HEADER + field.nodes.len()
}

fn write_window(field: &Field, buffer: &mut [[f32; 4]]) {
    // In two parts, the origin stays accurate far from the world's.
    let origin = field.origin.as_vec3();
    let origin_rest = (field.origin - origin.as_dvec3()).as_vec3();
    buffer[0] = origin.extend(length(field) as f32).to_array();
    buffer[1] = origin_rest.extend(f32::from(field.kernel as u8)).to_array();
    for (axis, [x, y, z]) in field.to_grid.into_iter().enumerate() {
        buffer[2 + axis] = [x, y, z, field.last[axis]];
    }
    for (element, node) in buffer[WINDOW_HEADER..].iter_mut().zip(&field.nodes) {
        *element = node.0;
    }
}
