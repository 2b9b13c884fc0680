//! Any bytes as particles: they are refused as bad input, or what is read is sound.

#![no_main]

use spillway_files::{Velocities, decode_particles};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(read) = decode_particles(bytes.to_vec(), Velocities::Needed) else { return };
    let (snapshot, count) = (&read.value, read.value.positions.len());
    assert!(count > 0 && snapshot.ids.as_ref().is_none_or(|ids| ids.len() == count));
    for vectors in snapshot.velocities.iter().chain([&snapshot.positions]) {
        assert!(vectors.len() == count && vectors.iter().all(|vector| vector.is_finite()));
    }
    assert!(snapshot.suggested_radius().is_none_or(|radius| radius.is_finite() && radius > 0.0));
});
