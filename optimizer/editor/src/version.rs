//! One state of the document. It is always a valid scene.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::Serialize;
use serde_json::Value;
use spillway_bake::shot::Shot;
use spillway_core::{Error, Result, geometry::Mesh, model::MeshChoice};
use spillway_files as files;
use spillway_scene_file::{FILE_KEYS, SceneFile, UnmutedWindow, named_path};
use xxhash_rust::xxh3::xxh3_64;

pub(super) struct Version {
    pub text: String,
    pub tables: Value,
    /// It lacks the muted edits.
    pub shot: Shot,
    pub unmuted: Vec<UnmutedWindow>,
    path: PathBuf,
}

/// A mesh as the scene names it. The page asks for its triangles by `id`.
#[derive(Serialize)]
pub(super) struct NamedMesh<'a> {
    mesh: &'a str,
    node: &'a Value,
    pose: &'a Value,
    id: String,
}

impl Version {
    pub fn parse(text: String, path: &Path) -> Result<Self> {
        let SceneFile { shot, unmuted, .. } = SceneFile::parse(&text, path)?;
        Ok(Self { shot, unmuted, tables: tables(&text)?, text, path: path.to_owned() })
    }

    /// The tables and the dates of the files that the flow with no forces depends on.
    pub fn flow_identity(&self) -> String {
        let tables = self.tables.as_object().into_iter().flatten();
        let flow: Vec<_> = tables.filter(|(key, _)| !["window", "bake"].contains(&key.as_str())).collect();
        let names = flow.iter().flat_map(|(_, table)| named_files(table));
        format!("{flow:?} {:?}", names.map(|name| self.dates(&name)).collect::<Vec<_>>())
    }

    /// The table of one of the shot's windows.
    pub fn window_table(&self, index: usize) -> Option<&Value> {
        Some(&self.tables["window"][self.unmuted.get(index)?.window])
    }

    pub fn meshes(&self) -> Vec<NamedMesh<'_>> {
        let named = nested(&self.tables).into_iter().filter_map(|table| {
            let (mesh, node, pose) = (table["mesh"].as_str()?, &table["node"], &table["pose"]);
            let identity = format!("{mesh} {node} {pose} {:?}", self.dates(mesh));
            Some(NamedMesh { mesh, node, pose, id: format!("{:016x}", xxh3_64(identity.as_bytes())) })
        });
        named.collect()
    }

    /// One of [`Self::meshes`], posed but not yet placed.
    pub fn read_mesh(&self, id: &str) -> Result<Option<Mesh>> {
        let read = |named: NamedMesh| {
            let names = nested(named.node).into_iter().filter_map(Value::as_str);
            let (clip, time) = (named.pose["clip"].as_str(), named.pose["time"].as_f64().unwrap_or(0.0));
            let choice = MeshChoice {
                nodes: names.map(String::from).collect(),
                pose: clip.map(|clip| (clip.into(), time)),
            };
            files::read_mesh(&named_path(&self.path, named.mesh), &choice).map(|loaded| loaded.value)
        };
        self.meshes().into_iter().find(|named| named.id == id).map(read).transpose()
    }

    /// When a named file, and any that it depends on, last changed.
    fn dates(&self, name: &str) -> Vec<Option<SystemTime>> {
        let path = named_path(&self.path, name);
        let all = files::mesh_companions(&path).unwrap_or_default().into_iter().chain([path]);
        all.map(|path| path.metadata().and_then(|file| file.modified()).ok()).collect()
    }
}

pub(super) fn tables(text: &str) -> Result<Value> {
    toml::from_str(text).map_err(Error::input)
}

pub(super) fn named_files(value: &Value) -> BTreeSet<String> {
    let names = nested(value).into_iter().flat_map(|table| FILE_KEYS.map(|key| table[key].as_str()));
    names.flatten().map(String::from).collect()
}

/// `value` and everything in it, at any depth.
fn nested(value: &Value) -> Vec<&Value> {
    let items = value.as_array().into_iter().flatten();
    let children = items.chain(value.as_object().into_iter().flat_map(|table| table.values()));
    [value].into_iter().chain(children.flat_map(nested)).collect()
}
