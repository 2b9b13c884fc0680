//! The largest inputs that are accepted. Each is checked before anything of its size is allocated.

/// Alive at once. Also bounds the lattice sites that seeding one shape may try, times eight.
pub(crate) const MAX_PARTICLES: usize = 16_000_000;
pub(crate) const MAX_STEPS: usize = 1_000_000;
pub(crate) const MAX_WINDOW_STEPS: usize = 2_000;
pub(crate) const MAX_WINDOW_NODES: usize = 100_000;
pub(crate) const MAX_WINDOWS: usize = 256;
/// In kernel radii. Beyond it, single precision cannot tell neighbours apart.
pub(crate) const MAX_DOMAIN_SIDE: f64 = 1e5;
/// Of any number in a scene.
pub(crate) const MAX_MAGNITUDE: f64 = 1e9;
pub(crate) const MIN_POSITIVE: f64 = 1e-8;
