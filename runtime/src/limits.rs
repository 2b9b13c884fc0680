//! What a template may hold. The loader checks these before it allocates, and its memory use is
//! proportional to the size of the file.

/// Bytes in a file.
pub const MAX_FILE_BYTES: usize = 1 << 28;
/// Windows in a template.
pub const MAX_WINDOWS: usize = 1024;
/// Nodes along one axis of a window.
pub const MAX_NODES_PER_AXIS: u32 = 1024;
/// Nodes, summed over a template's windows. An instance takes about 64 bytes for each at most.
pub const MAX_NODES: usize = 1 << 20;
/// Time keys in a window.
pub const MAX_KEYS: u32 = 16_384;
/// Aim samples along one axis of a window.
pub const MAX_AIM_SAMPLES_PER_AXIS: u32 = 256;
/// Nodes times keys times aim samples, summed over a template's windows.
pub const MAX_VECTORS: usize = 1 << 24;
/// Magnitude of a stored acceleration or drag rate, in quanta.
pub const MAX_LEVEL: i32 = 1 << 24;
/// Magnitude of any coordinate, time, acceleration or drag rate.
pub const MAX_MAGNITUDE: f64 = 1e12;
/// The smallest window side, duration, particle radius or time step.
pub const MIN_EXTENT: f64 = 1e-9;
/// Steps shorter than this are lost in the rounding of any clock.
pub(crate) const MIN_DT: f64 = 1e-15;

/// False for NaN, like [`is_extent`].
pub(crate) fn is_bounded(value: f64) -> bool {
    value.abs() <= MAX_MAGNITUDE
}

pub(crate) fn is_extent(value: f64) -> bool {
    (MIN_EXTENT..=MAX_MAGNITUDE).contains(&value)
}
