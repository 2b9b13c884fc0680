//! The scene's text, its history, and its file.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde_json::{Value, json};
use spillway_core::{Error, Result};
use spillway_files as files;
use xxhash_rust::xxh3::xxh3_64;

use super::{
    patch::{self, Change},
    version::{Version, named_files, tables},
};

const MAX_UNDOS: usize = 500;
const MAX_ADDED_FILES: usize = 100;
const MAX_ADDED_BYTES: usize = 256 << 20;

pub(super) struct Document {
    pub path: PathBuf,
    /// Rises whenever another version becomes current.
    pub number: u64,
    current: Arc<Version>,
    earlier: Vec<String>,
    later: Vec<String>,
    /// The file as it was last loaded or saved.
    saved_bytes: Vec<u8>,
    saved_text: String,
    /// The file as it was last seen on disk. `conflict` says why that version was not loaded.
    seen_bytes: Option<Vec<u8>>,
    conflict: Option<String>,
    /// The files that the page may name: those that the file on disk has named, and added ones.
    own_files: BTreeSet<String>,
    /// How many files this run has added, and their bytes.
    added: (usize, usize),
}

impl Document {
    pub fn open(path: &Path) -> Result<Self> {
        let (bytes, version) = load(path)?;
        Ok(Self {
            path: path.to_owned(),
            number: 1,
            earlier: Vec::new(),
            later: Vec::new(),
            seen_bytes: Some(bytes.clone()),
            saved_bytes: bytes,
            saved_text: version.text.clone(),
            conflict: None,
            own_files: named_files(&version.tables),
            added: (0, 0),
            current: Arc::new(version),
        })
    }

    pub fn current(&self) -> &Arc<Version> {
        &self.current
    }

    pub fn status(&self) -> Value {
        json!({
            "version": self.number,
            "unsaved": self.is_unsaved(),
            "canUndo": !self.earlier.is_empty(),
            "canRedo": !self.later.is_empty(),
            "conflict": self.conflict,
        })
    }

    /// Makes all of `changes` as one step of history, or none of them.
    pub fn change(&mut self, number: u64, changes: &[Change]) -> Result<()> {
        if number != self.number {
            return Err(Error::input("the scene changed while you were editing it; try again"));
        }
        let text = patch::apply(&self.current.text, changes)?;
        if let Some(name) = named_files(&tables(&text)?).difference(&self.own_files).next() {
            return Err(Error::input(format_args!("{name} is not one of this scene's files")));
        }
        self.push(Version::parse(text, &self.path)?);
        Ok(())
    }

    pub fn undo(&mut self) -> Result<()> {
        if let Some(text) = self.earlier.last() {
            let left = self.show(Version::parse(text.clone(), &self.path)?);
            self.earlier.pop();
            self.later.push(left);
        }
        Ok(())
    }

    pub fn redo(&mut self) -> Result<()> {
        if let Some(text) = self.later.last() {
            let left = self.show(Version::parse(text.clone(), &self.path)?);
            self.later.pop();
            self.earlier.push(left);
        }
        Ok(())
    }

    /// Takes the file's version, as a step that can be undone.
    pub fn reload(&mut self) -> Result<()> {
        let (bytes, version) = load(&self.path)?;
        self.own_files.extend(named_files(&version.tables));
        self.push(version);
        self.agree_with_disk(bytes);
        Ok(())
    }

    pub fn has_changed_on_disk(&self) -> bool {
        fs::read(&self.path).ok() != self.seen_bytes
    }

    /// Reloads the file, unless there are unsaved changes.
    pub fn follow_disk(&mut self) -> Result<()> {
        self.seen_bytes = fs::read(&self.path).ok();
        self.conflict = if self.seen_bytes.as_ref().is_none_or(|bytes| *bytes == self.saved_bytes) {
            None
        } else if self.is_unsaved() {
            Some("You have unsaved changes here too, and saving will not overwrite the file.".into())
        } else {
            self.reload().err().map(|error| error.to_string())
        };
        Ok(())
    }

    pub fn save(&mut self) -> Result<()> {
        match fs::read(&self.path) {
            Ok(bytes) if bytes == self.saved_bytes && !self.is_unsaved() => return Ok(()),
            Ok(bytes) if bytes == self.saved_bytes => {}
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
            _ => return Err(Error::in_file(&self.path, "it has changed on disk, so it was not overwritten")),
        }
        let bytes = encoded_like(&self.saved_bytes, &self.current.text);
        files::write_atomically(&self.path, &bytes)?;
        self.agree_with_disk(bytes);
        Ok(())
    }

    /// Saves a file beside the scene, named for its contents so that it replaces nothing else.
    pub fn add_file(&mut self, bytes: &[u8], extension: &str) -> Result<String> {
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
        let name = format!("{stem}.{:016x}.{extension}", xxh3_64(bytes));
        let path = self.path.with_file_name(&name);
        if path.symlink_metadata().is_err() {
            let (count, size) = (self.added.0 + 1, self.added.1 + bytes.len());
            if count > MAX_ADDED_FILES || size > MAX_ADDED_BYTES {
                return Err(Error::input(format_args!(
                    "one run of the editor adds at most {MAX_ADDED_FILES} files and {} MiB; save, and start it again",
                    MAX_ADDED_BYTES >> 20
                )));
            }
            files::write_atomically(&path, bytes)?;
            self.added = (count, size);
        }
        self.own_files.insert(name.clone());
        Ok(name)
    }

    fn is_unsaved(&self) -> bool {
        self.current.text != self.saved_text
    }

    fn agree_with_disk(&mut self, bytes: Vec<u8>) {
        self.saved_text.clone_from(&self.current.text);
        (self.seen_bytes, self.saved_bytes, self.conflict) = (Some(bytes.clone()), bytes, None);
    }

    fn push(&mut self, version: Version) {
        if version.text != self.current.text {
            let left = self.show(version);
            self.earlier.push(left);
            self.earlier.drain(..self.earlier.len().saturating_sub(MAX_UNDOS));
            self.later.clear();
        }
    }

    /// Returns the text that was current.
    fn show(&mut self, version: Version) -> String {
        self.number += 1;
        std::mem::replace(&mut self.current, Arc::new(version)).text.clone()
    }
}

/// The bytes come first: if the file changes between the two reads, saving is refused.
fn load(path: &Path) -> Result<(Vec<u8>, Version)> {
    Ok((files::read_bytes(path, u32::MAX.into())?, Version::parse(files::read_text(path)?, path)?))
}

/// With the line endings, byte-order mark and encoding of `original`.
fn encoded_like(original: &[u8], text: &str) -> Vec<u8> {
    let text = if original.contains(&b'\r') { text.replace('\n', "\r\n") } else { text.into() };
    let marked = format!("\u{feff}{text}");
    match original {
        [0xef, 0xbb, 0xbf, ..] => marked.into(),
        [0xff, 0xfe, ..] => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [0xfe, 0xff, ..] => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}
