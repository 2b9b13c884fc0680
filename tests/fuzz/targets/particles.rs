//! Any bytes as a particle file: they are refused as bad input, or what is read is sound.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| spillway_readers::particles(bytes));
