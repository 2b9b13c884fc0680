//! Puts a valid header on any payload, so that a test gets past the checksum.

pub fn seal(version: u32, payload: &[u8]) -> Vec<u8> {
    let header = [version, payload.len() as u32 + 16, crc32fast::hash(payload)].map(u32::to_le_bytes);
    [b"\x89SPW", header.as_flattened(), payload].concat()
}
