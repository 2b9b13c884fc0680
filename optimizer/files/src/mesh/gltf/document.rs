//! A glTF file's JSON, with every index checked as it is used.

use gltf_json::{Index, Root, root::Get};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::extensions::Extras;
use crate::{
    input::{Parsed, decode_loosely},
    scanner::{Encoding, Scalar, Scanner},
};

/// Everything else is dropped unread, so that no fault in a material or texture matters.
const GEOMETRY: &str =
    "asset extensionsRequired scene scenes nodes meshes skins animations accessors bufferViews buffers";

pub(super) struct Document {
    pub root: Root,
    /// Its lists are as long as those of `root`.
    pub extras: Extras,
    /// These two stay as JSON until an item is needed, so that a fault in an unused one does not matter.
    pub skins: Value,
    pub animations: Value,
    /// A GLB's binary chunk.
    pub embedded: Vec<u8>,
}

impl Document {
    pub fn open(bytes: Vec<u8>) -> Parsed<Self> {
        let (json, embedded) = match bytes.starts_with(b"glTF") {
            true => chunks(&bytes)?,
            false => (bytes, Vec::new()),
        };
        let invalid = |error| format!("is not valid glTF 2.0: {error}");
        let mut json: Map<String, Value> = serde_json::from_str(&decode_loosely(json)?).map_err(invalid)?;
        json.retain(|key, _| GEOMETRY.split(' ').any(|kept| kept == key));
        json.values_mut().for_each(round_whole_numbers);
        // An empty scene has no list of nodes, which the crate's type insists on.
        let scenes = json.get_mut("scenes").and_then(Value::as_array_mut).into_iter().flatten();
        for scene in scenes.filter_map(Value::as_object_mut) {
            scene.entry("nodes").or_insert(Value::Array(Vec::new()));
        }
        let [skins, animations] = ["skins", "animations"].map(|key| json.remove(key).unwrap_or_default());
        add_missing_nodes(&mut json);
        let json = Value::from(json);
        let extras = Extras::deserialize(&json).map_err(invalid)?;
        extras.check_required()?;
        Ok(Self { root: serde_json::from_value(json).map_err(invalid)?, extras, skins, animations, embedded })
    }

    pub fn get<T>(&self, index: Index<T>) -> Parsed<&T>
    where
        Root: Get<T>,
    {
        let kind = std::any::type_name::<T>().rsplit(':').next().unwrap_or_default();
        let missing = || format!("it refers to {kind} {index}, which it lacks; export it again");
        self.root.get(index).ok_or_else(missing)
    }
}

/// A file of meshes alone is read as if each had a node at the origin.
fn add_missing_nodes(file: &mut Map<String, Value>) {
    let length = |key: &str| file.get(key).and_then(Value::as_array).map_or(0, Vec::len);
    if length("nodes") == 0 {
        let nodes = (0..length("meshes")).map(|mesh| json!({ "mesh": mesh })).collect();
        file.insert("nodes".into(), nodes);
        file.remove("scenes");
    }
}

/// glTF lets an index or a count be written as `3.0`.
fn round_whole_numbers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(round_whole_numbers),
        Value::Object(entries) => entries.values_mut().for_each(round_whole_numbers),
        _ => {
            if let Some(number) = value.as_f64().filter(|&number| f64::from(number as u32) == number) {
                *value = (number as u32).into();
            }
        }
    }
}

/// A GLB's JSON and binary chunks.
fn chunks(bytes: &[u8]) -> Parsed<(Vec<u8>, Vec<u8>)> {
    let mut scanner = Scanner::new(bytes, Encoding::LittleEndian);
    if scanner.take(12)?[4] != 2 {
        return Err("is a GLB of another version than 2; export it as glTF 2.0".into());
    }
    let mut chunk = || -> Parsed<Vec<u8>> {
        if scanner.rest().is_empty() {
            return Ok(Vec::new());
        }
        let length = scanner.whole(Scalar::Unsigned(4))?;
        scanner.take(4)?;
        Ok(scanner.take(length)?.to_vec())
    };
    Ok((chunk()?, chunk()?))
}
