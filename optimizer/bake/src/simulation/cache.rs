//! A baseline's states on disk, with crops of it and what clients derive from it, so that a second bake
//! of the same liquid finds them done.
//!
//! The cache only ever saves time: a file that is missing, damaged or unwritable is passed over.

use std::{
    collections::BTreeSet,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
    time::SystemTime,
};

use glam::Vec4;
use spillway_solver::Backend;
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use super::{Crop, Setup, State};

const MAX_BYTES: u64 = 1 << 30;
/// Set aside for stamps: each spares a whole bake, so a batch's later baselines must not push it out.
const STAMP_BYTES: u64 = 64 << 20;
pub const STAMP_EXTENSION: &str = "stamp";
/// What even an empty file costs.
const FILE_BYTES: u64 = 4096;

#[derive(Clone, Copy)]
enum Kind {
    State,
    Derived,
    Crop,
}

impl Kind {
    fn extension(self) -> &'static str {
        match self {
            Self::State => "baseline",
            Self::Derived => "derived",
            Self::Crop => "crop",
        }
    }
}

pub struct Cache {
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
pub fn program_identity() -> Option<(u64, SystemTime)> {
    let program = std::env::current_exe().and_then(fs::metadata).ok()?;
    Some((program.len(), program.modified().ok()?))
}

impl Cache {
    pub fn open(folder: &Path, setup: &Setup, start: &State, backend: &dyn Backend) -> Option<Self> {
        fs::create_dir_all(folder).ok()?;
        let mut digest = Digest(Xxh3::new());
        // Every processor gives the same bits at any thread count, but each Vulkan device has its own.
        let device = (backend.name() != "cpu").then(|| backend.device());
        write!(digest, "{:?}", (program_identity()?, device)).ok()?;
        write!(
            digest,
            "{:?}",
            (setup.units, &setup.world, &setup.drains, setup.settings.seed, setup.needs_easing)
        )
        .ok()?;
        setup.nozzles.iter().try_for_each(|nozzle| write!(digest, "{:?}", nozzle.identity())).ok()?;
        digest.0.update(&start.next_id.to_le_bytes());
        arrays(start).iter().for_each(|bytes| digest.0.update(bytes));
        Some(Self { folder: folder.to_owned(), key: digest.0.digest128() })
    }

    /// The steps whose states an earlier bake left.
    pub fn steps(&self) -> BTreeSet<usize> {
        let (prefix, suffix) = (format!("{:032x}-", self.key), format!(".{}", Kind::State.extension()));
        let step = |path: PathBuf| {
            path.file_name()?.to_str()?.strip_prefix(&prefix)?.strip_suffix(&suffix)?.parse().ok()
        };
        self.files().filter_map(step).collect()
    }

    pub fn load_state(&self, step: usize) -> Option<State> {
        self.load(Kind::State, step).map(|bytes| decode(&bytes))
    }

    pub fn store_state(&self, state: &State) -> bool {
        (state.bytes() as u64) < MAX_BYTES / 2 && self.store(Kind::State, state.step, &encode(state))
    }

    /// Whether something derived from the state at `step` is stored. It may yet prove damaged.
    pub fn has_derived(&self, step: usize) -> bool {
        self.path(Kind::Derived, step).exists()
    }

    pub fn load_derived(&self, step: usize) -> Option<Vec<u8>> {
        self.load(Kind::Derived, step)
    }

    /// `bytes` must depend on the baseline alone, and on no window or edit.
    pub fn store_derived(&self, step: usize, bytes: &[u8]) -> bool {
        self.store(Kind::Derived, step, bytes)
    }

    /// A slot holds the latest crop that was stored in it.
    pub(crate) fn load_crop(&self, slot: usize) -> Option<Crop> {
        self.load(Kind::Crop, slot).map(|bytes| Crop::from_bytes(&bytes))
    }

    pub(crate) fn store_crop(&self, slot: usize, crop: Crop) {
        self.store(Kind::Crop, slot, &crop.into_bytes());
    }

    fn load(&self, kind: Kind, step: usize) -> Option<Vec<u8>> {
        let path = self.path(kind, step);
        let mut bytes = fs::read(&path).ok()?;
        let (body, _) =
            bytes.split_last_chunk().filter(|(body, sum)| self.checksum(kind, step, body) == **sum)?;
        bytes.truncate(body.len());
        let _ =
            fs::File::options().write(true).open(path).and_then(|file| file.set_modified(SystemTime::now()));
        Some(bytes)
    }

    /// Not atomic, and so quick: the checksum catches a file that was cut short.
    fn store(&self, kind: Kind, step: usize, bytes: &[u8]) -> bool {
        let write = |mut file: fs::File| {
            file.write_all(bytes)?;
            file.write_all(&self.checksum(kind, step, bytes))
        };
        fs::File::create(self.path(kind, step)).and_then(write).is_ok()
    }

    /// It covers the file's name too, so that no other file passes for this one.
    fn checksum(&self, kind: Kind, step: usize, bytes: &[u8]) -> [u8; 8] {
        xxh3_64_with_seed(bytes, self.key as u64 ^ (step as u64) << 2 ^ kind as u64).to_le_bytes()
    }

    fn path(&self, kind: Kind, step: usize) -> PathBuf {
        self.folder.join(format!("{:032x}-{step}.{}", self.key, kind.extension()))
    }

    /// The folder may hold other programs' files too.
    fn files(&self) -> impl Iterator<Item = PathBuf> {
        let paths = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let extensions =
            [Kind::State.extension(), Kind::Derived.extension(), Kind::Crop.extension(), STAMP_EXTENSION];
        paths.filter(move |path| {
            let key = path.file_name().and_then(|name| name.as_encoded_bytes().get(..32));
            key.is_some_and(|key| key.iter().all(u8::is_ascii_hexdigit))
                && path.extension().is_some_and(|extension| extensions.iter().any(|own| extension == *own))
        })
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        let (stamps, baselines) =
            self.files().partition(|path| path.extension() == Some(STAMP_EXTENSION.as_ref()));
        trim(stamps, STAMP_BYTES);
        trim(baselines, MAX_BYTES - STAMP_BYTES);
    }
}

/// Removes the least recently used files beyond `room` bytes.
fn trim(paths: Vec<PathBuf>, room: u64) {
    let describe =
        |path: PathBuf| fs::metadata(&path).ok().map(|file| (file.modified().ok(), file.len(), path));
    let mut files: Vec<_> = paths.into_iter().filter_map(describe).collect();
    files.sort();
    let mut kept = 0;
    for (_, bytes, path) in files.into_iter().rev() {
        kept += bytes.max(FILE_BYTES);
        if kept > room {
            let _ = fs::remove_file(path);
        }
    }
}

fn arrays(state: &State) -> [&[u8]; 3] {
    [
        bytemuck::cast_slice(&state.ids),
        bytemuck::cast_slice(&state.positions),
        bytemuck::cast_slice(&state.velocities),
    ]
}

fn encode(state: &State) -> Vec<u8> {
    let (header, [ids, positions, velocities]) = ([state.step as u32, state.next_id], arrays(state));
    [bytemuck::cast_slice(&header), ids, positions, velocities].concat()
}

fn decode(bytes: &[u8]) -> State {
    let (header, particles) = bytes.split_at(size_of::<[u32; 2]>());
    let [step, next_id]: [u32; 2] = bytemuck::pod_read_unaligned(header);
    let count = particles.len() / (size_of::<u32>() + 2 * size_of::<Vec4>());
    let (ids, vectors) = particles.split_at(count * size_of::<u32>());
    let (positions, velocities) = vectors.split_at(count * size_of::<Vec4>());
    State {
        step: step as usize,
        next_id,
        on_device: 0,
        ids: bytemuck::pod_collect_to_vec(ids),
        positions: bytemuck::pod_collect_to_vec(positions),
        velocities: bytemuck::pod_collect_to_vec(velocities),
    }
}
