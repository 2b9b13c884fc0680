//! Baseline states on disk, so that a second bake of the same liquid need not simulate it again.
//!
//! The cache only ever saves time: a file that is missing, damaged or unwritable is passed over.

use std::{
    fmt::Write as _,
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use glam::Vec4;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Setup, State};
use crate::solver::Backend;

const MAX_BYTES: u64 = 1 << 30;
/// What even an empty file costs.
const FILE_BYTES: u64 = 4096;
const EXTENSION: &str = "baseline";

pub(super) struct Cache {
    folder: PathBuf,
    key: u128,
}

struct Digest(Xxh3);

impl std::fmt::Write for Digest {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.update(text.as_bytes());
        Ok(())
    }
}

/// Any other build may simulate differently, whatever its version says.
pub(crate) fn program_identity() -> Option<(u64, SystemTime)> {
    let program = std::env::current_exe().and_then(fs::metadata).ok()?;
    Some((program.len(), program.modified().ok()?))
}

impl Cache {
    pub fn open(folder: &Path, setup: &Setup, start: &State, backend: &dyn Backend) -> Option<Self> {
        fs::create_dir_all(folder).ok()?;
        let mut digest = Digest(Xxh3::new());
        write!(digest, "{:?}", (program_identity()?, backend.name(), backend.device())).ok()?;
        write!(
            digest,
            "{:?}",
            (setup.units, &setup.world, &setup.drains, setup.settings.seed, setup.needs_easing)
        )
        .ok()?;
        setup.spouts.iter().try_for_each(|spout| write!(digest, "{:?}", spout.identity())).ok()?;
        digest.0.update(&encode(start));
        Some(Self { folder: folder.to_owned(), key: digest.0.digest128() })
    }

    /// The steps that an earlier bake left.
    pub fn steps(&self) -> Vec<usize> {
        let prefix = format!("{:032x}-", self.key);
        let step = |path: PathBuf| path.file_stem()?.to_str()?.strip_prefix(&prefix)?.parse().ok();
        self.files().filter_map(step).collect()
    }

    pub fn load(&self, step: usize) -> Option<State> {
        let path = self.path(step);
        let state = decode(&fs::read(&path).ok()?).filter(|state| state.step == step)?;
        let _ =
            fs::File::options().write(true).open(path).and_then(|file| file.set_modified(SystemTime::now()));
        Some(state)
    }

    /// Not atomic, and so quick: the checksum catches a file that was cut short.
    pub fn store(&self, state: &State) -> bool {
        (state.bytes() as u64) < MAX_BYTES / 2 && fs::write(self.path(state.step), encode(state)).is_ok()
    }

    fn path(&self, step: usize) -> PathBuf {
        self.folder.join(format!("{:032x}-{step}.{EXTENSION}", self.key))
    }

    /// The folder may hold other programs' files too.
    fn files(&self) -> impl Iterator<Item = PathBuf> {
        let paths = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        paths.filter(|path| {
            let key = path.file_name().and_then(|name| name.as_encoded_bytes().get(..32));
            key.is_some_and(|key| key.iter().all(u8::is_ascii_hexdigit))
                && path.extension().is_some_and(|extension| extension == EXTENSION || extension == "stamp")
        })
    }
}

impl Drop for Cache {
    /// Removes the least recently used files beyond the bound.
    fn drop(&mut self) {
        let describe =
            |path: PathBuf| fs::metadata(&path).ok().map(|file| (file.modified().ok(), file.len(), path));
        let mut files: Vec<_> = self.files().filter_map(describe).collect();
        files.sort();
        let mut kept = 0;
        for (_, bytes, path) in files.into_iter().rev() {
            kept += bytes.max(FILE_BYTES);
            if kept > MAX_BYTES {
                let _ = fs::remove_file(path);
            }
        }
    }
}

fn encode(state: &State) -> Vec<u8> {
    let header = [state.step as u32, state.next_id];
    let parts: [&[u8]; 4] = [
        bytemuck::cast_slice(&header),
        bytemuck::cast_slice(&state.ids),
        bytemuck::cast_slice(&state.positions),
        bytemuck::cast_slice(&state.velocities),
    ];
    let mut bytes = parts.concat();
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    bytes
}

fn decode(bytes: &[u8]) -> Option<State> {
    let (body, checksum) = bytes.split_last_chunk()?;
    let (header, particles) =
        body.split_first_chunk::<8>().filter(|_| xxh3_64(body) == u64::from_le_bytes(*checksum))?;
    let [step, next_id]: [u32; 2] = bytemuck::cast(*header);
    let count = particles.len() / (size_of::<u32>() + 2 * size_of::<Vec4>());
    let (ids, vectors) = particles.split_at(count * size_of::<u32>());
    let (positions, velocities) = vectors.split_at(count * size_of::<Vec4>());
    Some(State {
        step: step as usize,
        next_id,
        ids: bytemuck::pod_collect_to_vec(ids),
        positions: bytemuck::pod_collect_to_vec(positions),
        velocities: bytemuck::pod_collect_to_vec(velocities),
    })
}
