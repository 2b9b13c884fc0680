//! Knows that a bake is up to date: its inputs, options, program and outputs are all as it left them.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use spillway_bake::simulation::{STAMP_EXTENSION, program_identity};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::Scene;

/// An empty file in the cache, named for the digest of all that.
pub(super) struct Stamp {
    cache: PathBuf,
    /// Taken before the bake, so that a scene edited during it is not thought baked.
    inputs: Option<u128>,
    outputs: Vec<PathBuf>,
}

impl Stamp {
    pub fn new(cache: &Path, scene: &Scene, outputs: &[PathBuf], options: &str) -> Self {
        let salt = xxh3_128(format!("{:?} {options}", program_identity()).as_bytes());
        Self { cache: cache.to_owned(), inputs: digest(salt, scene.input_files()), outputs: outputs.to_vec() }
    }

    pub fn is_current(&self) -> bool {
        self.path().is_some_and(|path| path.exists())
    }

    /// Failing to only costs a bake later.
    pub fn save(&self) {
        let _ = self.path().map(|path| fs::write(path, []));
    }

    fn path(&self) -> Option<PathBuf> {
        Some(self.cache.join(format!("{:032x}.{STAMP_EXTENSION}", digest(self.inputs?, &self.outputs)?)))
    }
}

/// Makes `outputs` no older than `inputs`, so that make and ninja too take them to be up to date.
pub(super) fn refresh(outputs: &[PathBuf], inputs: &[PathBuf]) {
    let modified = |path: &PathBuf| fs::metadata(path).and_then(|file| file.modified()).ok();
    let newest = inputs.iter().filter_map(modified).max();
    for output in outputs.iter().filter(|output| modified(output) < newest) {
        let file = fs::File::options().write(true).open(output);
        let _ = file.and_then(|file| file.set_modified(SystemTime::now()));
    }
}

fn digest(salt: u128, files: &[PathBuf]) -> Option<u128> {
    let mut digest = Xxh3::new();
    digest.update(&salt.to_le_bytes());
    for file in files {
        // Reading a pipe or a terminal would take its contents, or wait for ever.
        let contents = file.is_file().then(|| fs::read(file).ok())??;
        digest.update(&xxh3_128(&contents).to_le_bytes());
    }
    Some(digest.digest128())
}
