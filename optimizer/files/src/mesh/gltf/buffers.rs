//! The numbers in a glTF file's buffers, with every range checked as it is used.

use std::cell::OnceCell;

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use gltf_json::{
    Accessor, Buffer, Index,
    accessor::{ComponentType, GenericComponentType},
    buffer::View,
    validation::Checked::Valid,
};
use percent_encoding::percent_decode_str;

use super::document::Document;
use crate::{
    input::Parsed,
    mesh::{BufferReader, builder},
    scanner::{Encoding, Scalar, Scanner},
};

/// Bytes that are read or unpacked when they are first needed.
type Lazy = OnceCell<Parsed<Vec<u8>>>;

pub(super) struct Buffers<'a> {
    document: &'a Document,
    read_file: BufferReader<'a>,
    buffers: Vec<Lazy>,
    #[cfg(feature = "extra-formats")]
    unpacked_views: Vec<Lazy>,
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document, read_file: BufferReader<'a>) -> Self {
        Self {
            document,
            read_file,
            buffers: vec![Lazy::new(); document.root.buffers.len()],
            #[cfg(feature = "extra-formats")]
            unpacked_views: vec![Lazy::new(); document.root.buffer_views.len()],
        }
    }

    /// An accessor's values, `width` to each of its elements.
    pub fn numbers(&self, index: Index<Accessor>, width: usize) -> Parsed<Vec<f64>> {
        let accessor = self.document.get(index)?;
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

        let size = width * scalar.size();
        let stride = self.document.get(view)?.byte_stride.map_or(0, |stride| stride.0).max(size);
        let offset = accessor.byte_offset.unwrap_or_default().0 as usize;
        let bytes = self.view(view)?.and_then(|bytes| bytes.get(offset..)).ok_or_else(damaged)?;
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

    /// `None` if the view reaches beyond its buffer.
    fn view(&self, index: Index<View>) -> Parsed<Option<&[u8]>> {
        let view = self.document.get(index)?;
        #[cfg(feature = "extra-formats")]
        if let Some(packed) = &self.document.extras.buffer_views[index.value()].extensions.meshopt {
            let unpack = || super::meshopt::unpack(packed, self.buffer(packed.buffer)?);
            let bytes = self.unpacked_views[index.value()].get_or_init(unpack);
            return bytes.as_deref().map(Some).map_err(String::clone);
        }
        let rest = self.buffer(view.buffer)?.get(view.byte_offset.unwrap_or_default().0 as usize..);
        Ok(rest.and_then(|bytes| bytes.get(..view.byte_length.0 as usize)))
    }

    fn buffer(&self, index: Index<Buffer>) -> Parsed<&[u8]> {
        let Some(uri) = &self.document.get(index)?.uri else {
            return Ok(&self.document.embedded);
        };
        let load = || match uri.strip_prefix("data:").and_then(|data| data.split_once(',')) {
            Some((_, data)) => STANDARD_NO_PAD
                .decode(data.trim_end_matches('='))
                .map_err(|_| format!("buffer {index} is not valid base64")),
            None => (self.read_file)(&file_name(uri))
                .map_err(|error| format!("needs its buffer beside it: {error}")),
        };
        self.buffers[index.value()].get_or_init(load).as_deref().map_err(String::clone)
    }
}

pub(super) fn file_name(uri: &str) -> String {
    percent_decode_str(uri).decode_utf8_lossy().into_owned()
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
