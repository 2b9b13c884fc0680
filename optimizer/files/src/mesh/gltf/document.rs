//! A glTF file's JSON and buffers, with every index and range checked as it is used.

use std::{
    cell::OnceCell,
    path::{Path, PathBuf},
};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use gltf_json::{
    Accessor, Buffer, Index, Root,
    accessor::{ComponentType, GenericComponentType},
    root::Get,
    validation::Checked::Valid,
};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::{
    input::{Parsed, decode_loosely, read_bytes, resolve},
    mesh::{MAX_BYTES, builder},
    scanner::{Encoding, Scalar, Scanner},
};

/// Everything else is dropped unread, so that no fault in a material or texture matters.
const GEOMETRY: &str = "asset scene scenes nodes meshes accessors bufferViews buffers";

pub(super) struct Document<'a> {
    pub root: Root,
    folder: &'a Path,
    /// A GLB's binary chunk.
    embedded: Vec<u8>,
    buffers: Vec<OnceCell<Parsed<Vec<u8>>>>,
}

impl<'a> Document<'a> {
    pub fn open(bytes: Vec<u8>, folder: &'a Path) -> Parsed<Self> {
        let (json, embedded) = match bytes.starts_with(b"glTF") {
            true => chunks(&bytes)?,
            false => (bytes, Vec::new()),
        };
        let invalid = |error| format!("is not valid glTF 2.0: {error}");
        let mut json: serde_json::Map<String, Value> =
            serde_json::from_str(&decode_loosely(json)?).map_err(invalid)?;
        let required = json.get("extensionsRequired").map(Value::to_string);
        if required.is_some_and(|names| names.contains("draco") || names.contains("meshopt")) {
            return Err("its geometry is compressed; export it without Draco or meshopt".into());
        }
        json.retain(|key, _| GEOMETRY.split(' ').any(|kept| kept == key));
        json.values_mut().for_each(round_whole_numbers);
        let root: Root = serde_json::from_value(json.into()).map_err(invalid)?;
        let buffers = vec![OnceCell::new(); root.buffers.len()];
        Ok(Self { root, folder, embedded, buffers })
    }

    pub fn get<T>(&self, index: Index<T>) -> Parsed<&T>
    where
        Root: Get<T>,
    {
        let kind = std::any::type_name::<T>().rsplit(':').next().unwrap_or_default();
        let missing = || format!("it refers to {kind} {index}, which it lacks; export it again");
        self.root.get(index).ok_or_else(missing)
    }

    pub fn buffer_files(&self) -> Vec<PathBuf> {
        let uris = self.root.buffers.iter().filter_map(|buffer| buffer.uri.as_deref());
        uris.filter(|uri| !uri.starts_with("data:")).map(|uri| self.file(uri)).collect()
    }

    /// An accessor's values, `width` to each of its elements.
    pub fn numbers(&self, index: Index<Accessor>, width: usize) -> Parsed<Vec<f64>> {
        let accessor = self.get(index)?;
        let damaged = || format!("accessor {index} does not fit its data; export the file again");
        let (Some(view), None) = (accessor.buffer_view, &accessor.sparse) else {
            return Err(format!("accessor {index} is sparse; export without sparse accessors"));
        };
        let (scalar, largest) = match (accessor.component_type, accessor.type_) {
            (Valid(GenericComponentType(kind)), Valid(shape)) if shape.multiplicity() == width => {
                storage(kind)
            }
            _ => return Err(damaged()),
        };
        let count = accessor.count.0 as usize;
        builder::admit(count / 3)?;

        let view = self.get(view)?;
        let size = width * scalar.size();
        let stride = view.byte_stride.map_or(0, |stride| stride.0).max(size);
        let bytes = self.buffer(view.buffer)?;
        let bytes = bytes
            .get(view.byte_offset.unwrap_or_default().0 as usize..)
            .and_then(|bytes| bytes.get(..view.byte_length.0 as usize))
            .and_then(|bytes| bytes.get(accessor.byte_offset.unwrap_or_default().0 as usize..))
            .ok_or_else(damaged)?;
        let mut numbers = Vec::new();
        for element in bytes.chunks(stride).take(count).filter(|bytes| bytes.len() >= size) {
            let mut scanner = Scanner::new(element, Encoding::LittleEndian);
            for _ in 0..width {
                let number = scanner.number(scalar)?;
                numbers.push(if accessor.normalized { (number / largest).max(-1.0) } else { number });
            }
        }
        (numbers.len() == count * width).then_some(numbers).ok_or_else(damaged)
    }

    fn buffer(&self, index: Index<Buffer>) -> Parsed<&[u8]> {
        let Some(uri) = &self.get(index)?.uri else {
            return Ok(&self.embedded);
        };
        let load = || match uri.strip_prefix("data:").and_then(|data| data.split_once(',')) {
            Some((_, data)) => STANDARD_NO_PAD
                .decode(data.trim_end_matches('='))
                .map_err(|_| format!("buffer {index} is not valid base64")),
            None => read_bytes(&self.file(uri), MAX_BYTES)
                .map_err(|error| format!("needs its buffer beside it: {error}")),
        };
        self.buffers[index.value()].get_or_init(load).as_deref().map_err(String::clone)
    }

    fn file(&self, uri: &str) -> PathBuf {
        resolve(self.folder, &percent_decode_str(uri).decode_utf8_lossy())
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

/// How a component is stored, and the value that stands for 1 when it is normalized.
fn storage(kind: ComponentType) -> (Scalar, f64) {
    match kind {
        ComponentType::I8 => (Scalar::Signed(1), i8::MAX.into()),
        ComponentType::U8 => (Scalar::Unsigned(1), u8::MAX.into()),
        ComponentType::I16 => (Scalar::Signed(2), i16::MAX.into()),
        ComponentType::U16 => (Scalar::Unsigned(2), u16::MAX.into()),
        ComponentType::U32 => (Scalar::Unsigned(4), u32::MAX.into()),
        ComponentType::F32 => (Scalar::Float, 1.0),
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
