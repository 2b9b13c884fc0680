//! Finds the kernels' sources, and records which SPIR-V was made from which.

use std::{
    collections::BTreeSet,
    fs, io,
    path::{Path, PathBuf},
};

/// Holds one line per kernel, from [`stamp`].
pub const STAMPS: &str = "spirv/stamps.txt";
const INCLUDES: &str = "solver/include";

/// Each kernel's name and source file, by name. `root` is this crate's folder.
pub fn kernels(root: &Path) -> io::Result<BTreeSet<(String, PathBuf)>> {
    let mut kernels = BTreeSet::new();
    for folder in fs::read_dir(root.join("solver"))? {
        for file in fs::read_dir(folder?.path()).into_iter().flatten() {
            let file = file?;
            if let Some(name) = file.file_name().to_string_lossy().strip_suffix(".comp") {
                kernels.insert((name.to_owned(), file.path()));
            }
        }
    }
    Ok(kernels)
}

/// The kernel's name, a hash of its source with all that it includes, and a hash of its SPIR-V.
pub fn stamp(root: &Path, name: &str, source: &Path, spirv: &[u8]) -> io::Result<String> {
    Ok(format!("{name} {:016x} {:016x}", fnv1a(expand(root, source)?.as_bytes()), fnv1a(spirv)))
}

/// The file that `#include "name"` means in `source`.
pub fn included(root: &Path, source: &Path, name: &str) -> PathBuf {
    let beside = source.with_file_name(name);
    if beside.exists() { beside } else { root.join(INCLUDES).join(name) }
}

/// Line endings are left out, as Git may change them.
fn expand(root: &Path, source: &Path) -> io::Result<String> {
    let mut text = String::new();
    for line in fs::read_to_string(source)?.lines() {
        match line.trim().strip_prefix("#include") {
            Some(name) => text += &expand(root, &included(root, source, name.trim().trim_matches('"')))?,
            None => text.extend([line, "\n"]),
        }
    }
    Ok(text)
}

fn fnv1a(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
