//! The largest inputs that are accepted. Each is checked before anything of its size is allocated.

/// Alive at once, in a file, or as the lattice sites in the box around a liquid's shape.
pub const MAX_PARTICLES: usize = 16_000_000;
pub const MAX_STEPS: usize = 1_000_000;
pub const MAX_WINDOW_STEPS: usize = 2_000;
pub const MAX_WINDOW_NODES: usize = 100_000;
/// Nodes times steps or keys. The optimizer keeps a few dozen copies of each vector.
pub const MAX_WINDOW_VECTORS: usize = 4_000_000;
/// Of the baseline in and around windows that are baked together, over all of an ensemble.
pub const MAX_RECORD_BYTES: u64 = 8 << 30;
/// Summed over the obstacles. Each step's pose is stored.
pub const MAX_MOTION_STEPS: usize = 1_000_000;
pub const MAX_WINDOWS: usize = 256;
/// In kernel radii. Beyond it, single precision cannot tell neighbours apart.
pub const MAX_DOMAIN_SIDE: f64 = 1e5;
/// Of any number in a scene.
pub const MAX_MAGNITUDE: f64 = 1e9;
pub const MIN_POSITIVE: f64 = 1e-8;
