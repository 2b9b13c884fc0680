//! The numbers in a glTF file's buffers, with every range checked as it is used.

use std::cell::{Cell, OnceCell};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use gltf_json::{
    Accessor, Buffer, Index,
    accessor::{ComponentType, GenericComponentType, IndexComponentType, sparse::Sparse},
    buffer::View,
    validation::{Checked::Valid, USize64},
};
use percent_encoding::percent_decode_str;

use super::document::Document;
use crate::{
    input::Parsed,
    mesh::{BufferReader, builder},
    scanner::{Encoding, Scalar, Scanner},
};

const MAX_DEFORMATION_NUMBERS: usize = 100_000_000;

/// Bytes that are read or unpacked when they are first needed.
type Lazy = OnceCell<Parsed<Vec<u8>>>;

pub(super) struct Buffers<'a> {
    document: &'a Document,
    read_file: BufferReader<'a>,
    buffers: Vec<Lazy>,
    deformation_numbers: Cell<usize>,
    #[cfg(feature = "extra-formats")]
    unpacked_views: Vec<Lazy>,
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document, read_file: BufferReader<'a>) -> Self {
        Self {
            document,
            read_file,
            buffers: vec![Lazy::new(); document.root.buffers.len()],
            deformation_numbers: Cell::new(0),
            #[cfg(feature = "extra-formats")]
            unpacked_views: vec![Lazy::new(); document.root.buffer_views.len()],
        }
    }

    /// An accessor's values, `width` to each of its elements.
    pub fn numbers(&self, index: Index<Accessor>, width: usize) -> Parsed<Vec<f64>> {
        let accessor = self.document.get(index)?;
        let damaged = || format!("accessor {index} does not fit its data; export the file again");
        let (scalar, largest) = match (accessor.component_type, accessor.type_) {
            (Valid(GenericComponentType(kind)), Valid(shape)) if shape.multiplicity() == width => {
                storage(kind)
            }
            _ => return Err(damaged()),
        };
        let count = accessor.count.0 as usize;
        builder::check_limit(count / 3)?;

        let read = |view, offset: USize64, scalar, count, width| {
            self.elements(view, offset.0 as usize, scalar, count, width)?.ok_or_else(damaged)
        };
        let mut numbers = match accessor.buffer_view {
            Some(view) => read(view, accessor.byte_offset.unwrap_or_default(), scalar, count, width)?,
            None => vec![0.0; count * width],
        };
        // A sparse accessor lists the elements that differ from those above.
        if let Some(Sparse { count: changed, indices, values, .. }) = &accessor.sparse {
            let Valid(IndexComponentType(kind)) = indices.component_type else { return Err(damaged()) };
            let changed = Some(changed.0 as usize).filter(|&changed| changed <= count).ok_or_else(damaged)?;
            let rows = read(indices.buffer_view, indices.byte_offset, storage(kind).0, changed, 1)?;
            let values = read(values.buffer_view, values.byte_offset, scalar, changed, width)?;
            for (row, element) in rows.into_iter().zip(values.chunks_exact(width)) {
                numbers
                    .chunks_exact_mut(width)
                    .nth(row as usize)
                    .ok_or_else(damaged)?
                    .copy_from_slice(element);
            }
        }
        if accessor.normalized {
            numbers.iter_mut().for_each(|number| *number = (*number / largest).max(-1.0));
        }
        Ok(numbers)
    }

    /// [`Self::numbers`] for a skin, a morph target or a clip, which must have `count` elements if that is
    /// given. The limit on triangles does not bound these, so they have a limit of their own.
    pub fn deformation(
        &self,
        index: Index<Accessor>,
        width: usize,
        count: Option<usize>,
    ) -> Parsed<Vec<f64>> {
        let stored = self.document.get(index)?.count.0 as usize;
        if count.is_some_and(|count| count != stored) {
            return Err(format!(
                "accessor {index} does not have a value for each vertex; export the file again"
            ));
        }
        self.deformation_numbers.update(|total| total.saturating_add(stored.saturating_mul(width)));
        if self.deformation_numbers.get() > MAX_DEFORMATION_NUMBERS {
            return Err("its skins, morph targets and clip hold more than 100,000,000 numbers, the limit; \
                        apply the pose before exporting"
                .into());
        }
        self.numbers(index, width)
    }

    /// `None` if the view is too short for them.
    fn elements(
        &self,
        view: Index<View>,
        offset: usize,
        scalar: Scalar,
        count: usize,
        width: usize,
    ) -> Parsed<Option<Vec<f64>>> {
        let size = width * scalar.size();
        let stride = self.document.get(view)?.byte_stride.map_or(0, |stride| stride.0).max(size);
        let Some(bytes) = self.view(view)?.and_then(|bytes| bytes.get(offset..)) else { return Ok(None) };
        let mut numbers = Vec::new();
        for element in bytes.chunks(stride).take(count).filter(|bytes| bytes.len() >= size) {
            let mut scanner = Scanner::new(element, Encoding::LittleEndian);
            for _ in 0..width {
                numbers.push(scanner.number(scalar)?);
            }
        }
        Ok((numbers.len() == count * width).then_some(numbers))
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
