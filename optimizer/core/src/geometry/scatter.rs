//! Repeatable pseudo-random offsets.

use glam::DVec3;

/// A point in the cube from -1 to 1 that depends on `key` alone (SplitMix64's finalizer).
pub fn scatter(key: u64) -> DVec3 {
    let mut bits = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^= bits >> 31;
    let part = |shift: u32| ((bits >> shift) & 0x1f_ffff) as f64 / f64::from(0x10_0000) - 1.0;
    DVec3::new(part(0), part(21), part(42))
}
