//! Any bytes as an image: they are refused as bad input, or what is read is sound.

#![no_main]

use spillway_files::{Foreground::*, decode_mask};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let foreground = [None, Some(Dark), Some(Light), Some(Opaque), Some(Transparent)][bytes.len() % 5];
    let Ok(read) = decode_mask(bytes.to_vec(), foreground, None) else { return };
    let mask = read.value;
    assert_eq!(mask.coverage.len(), mask.width * mask.height);
    assert!(mask.coverage.iter().all(|share| (0.0..=1.0).contains(share)) && mask.coverage.contains(&1.0));
});
