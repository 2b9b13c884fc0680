//! Reads a scene from TOML, with the files that it names.
//!
//! The keys are declared once, by [`SceneData`]. The document is checked against their schema, so
//! that a mistake is reported at its line, and is then read into that struct.

#![allow(missing_docs, reason = "the crate is internal")]

mod document;
mod hints;
mod mute;
mod schema;
mod structure;

use std::path::{Path, PathBuf};

use document::Document;
pub use document::named_path;
pub use mute::UnmutedWindow;
pub use schema::json_schema;
use spillway_bake::shot::{SceneData, Shot};
use spillway_core::{Error, Result};

/// The keys whose values name other files.
pub const FILE_KEYS: [&str; 5] = ["mesh", "particles", "previous", "image", "font"];

/// A checked scene, and the files that it was read from.
#[derive(Clone, Debug)]
pub struct SceneFile {
    pub shot: Shot,
    /// The scene file, and then every file that it names.
    pub inputs: Vec<PathBuf>,
    /// Where each of the shot's windows, and each of their edits, is in the file.
    pub unmuted: Vec<UnmutedWindow>,
}

impl SceneFile {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&spillway_files::read_text(path)?, path)
    }

    /// `path` names the scene in messages, and other files are found beside it.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let mut document = Document::parse(text, path)?;
        let shot = Shot::new(&data_of(&mut document)?, &document)?;
        let inputs = [path.to_owned()].into_iter().chain(document.named_files()?).collect();
        Ok(Self { shot, inputs, unmuted: document.unmuted })
    }
}

/// The scene's keys alone. No other file is read, and no value is checked against another.
pub fn parse_data(text: &str, path: &Path) -> Result<SceneData> {
    data_of(&mut Document::parse(text, path)?)
}

fn data_of(document: &mut Document) -> Result<SceneData> {
    let mut tables = structure::checked(document)?;
    document.unmuted = mute::remove_muted(&mut tables);
    serde_json::from_value(tables).map_err(|error| Error::in_file(document.path, error))
}
