//! Files of our own making, files that other tools wrote, and damaged copies of both.

mod characters;
mod export;
mod gltf;
#[cfg(feature = "extra-formats")]
mod image_formats;
mod masks;
mod meshes;
mod particles;
mod samples;
mod series;
#[cfg(feature = "extra-formats")]
mod svg;
mod tables;
#[cfg(feature = "extra-formats")]
mod vtk_xml;

use std::{fmt::Debug, fs, path::Path};

use spillway_core::{ErrorKind, Mask, Result, Snapshot, geometry::Mesh};

use crate::{Loaded, Velocities};

fn read_mesh(path: &Path) -> Result<Mesh> {
    Ok(crate::read_mesh(path, &Default::default())?.value)
}

fn read_mask(path: &Path) -> Result<Mask> {
    Ok(crate::read_mask(path, None, None)?.value)
}

fn read_particles(path: &Path) -> Result<Snapshot> {
    Ok(crate::read_particles(path, Velocities::Needed)?.value)
}

fn codes<T>(loaded: &Loaded<T>) -> Vec<&'static str> {
    loaded.warnings.iter().map(|warning| warning.code).collect()
}

/// Reads `bytes` from a file called `name`.
fn load<T>(name: &str, bytes: impl AsRef<[u8]>, read: impl Fn(&Path) -> Result<T>) -> Result<T> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    read(&folder.path().join(name))
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, cause: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(error.to_string().contains(cause), "{error}");
}

/// The ways in which editors and Windows save the same text.
fn resaved(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
    ]
}

fn random(state: &mut u64) -> usize {
    *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (*state >> 33) as usize
}

fn random_share(state: &mut u64) -> f64 {
    random(state) as f64 / f64::from(1_u32 << 31)
}

/// Reads truncated and mutated copies of a file. What is not refused must pass `check`.
fn survives_damage<T>(name: &str, bytes: &[u8], read: fn(&Path) -> Result<T>, check: fn(T)) {
    const SPLICES: [&[u8]; 8] =
        [b"4000000000", b"18446744073709551615", b"-1", b"0", b"nan", b"1e308", b"\n", b"\xff\xff\xff\x7f"];
    let mutations = std::env::var("SPILLWAY_MUTATIONS").map_or(1000, |count| count.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let (path, mut state, mut refused) = (folder.path().join(name), 1, 0);
    let mutated = (0..mutations).map(|_| {
        let mut copy = bytes.to_vec();
        for _ in 0..=random(&mut state) % 3 {
            let (at, choice) = (random(&mut state) % copy.len(), random(&mut state));
            match choice % 4 {
                0 => copy[at] ^= 1 << (choice / 4 % 8),
                1 => copy[at] = (choice / 4) as u8,
                2 => drop(copy.remove(at)),
                _ => drop(copy.splice(at..=at, SPLICES[choice / 4 % 8].iter().copied())),
            }
        }
        copy
    });
    for copy in (0..bytes.len()).map(|end| bytes[..end].to_vec()).chain(mutated) {
        // Some file systems flush a file that is overwritten in place.
        fs::remove_file(&path).ok();
        fs::write(&path, copy).unwrap();
        match read(&path) {
            Ok(value) => check(value),
            Err(error) => refused += usize::from(error.to_string().contains(name)),
        }
    }
    assert!(refused > mutations / 4, "{name}: only {refused} were refused");
}
