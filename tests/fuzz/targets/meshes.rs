//! Any bytes as a mesh in each format: they are refused as bad input, or what is read is sound.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| spillway_readers::meshes(bytes));
