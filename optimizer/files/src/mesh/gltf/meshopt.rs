//! Buffer views that are compressed with meshopt, as gltfpack and glTF Transform write them.

use meshoptimizer_rs::{Workspace, codec};

use super::extensions::Meshopt;
use crate::{
    input::{Parsed, quoted},
    mesh::MAX_BYTES,
};

/// No stream unpacks to more than this many times its length: it spends two bits on a run of 256
/// equal bytes.
const MAX_RATIO: usize = 1024;

pub(super) fn unpack(view: &Meshopt, buffer: &[u8]) -> Parsed<Vec<u8>> {
    let Meshopt { count, byte_stride: stride, .. } = *view;
    let source = buffer.get(view.byte_offset..).and_then(|rest| rest.get(..view.byte_length));
    let source = source.ok_or("its meshopt data is cut short; export it again")?;
    if count.saturating_mul(stride) > (MAX_BYTES as usize).min(MAX_RATIO.saturating_mul(source.len())) {
        return Err("its meshopt data is damaged, or unpacks to more than 512 MiB, the limit".into());
    }
    let unknown = |name: &str| {
        format!("its meshopt data uses {}, which is not read; export it uncompressed", quoted(name))
    };
    let damaged = |error| format!("its meshopt data is damaged ({error}); export it again");
    let workspace = &mut Workspace::default();
    let unpacked = match view.mode.as_str() {
        "ATTRIBUTES" => codec::decode_vertex_buffer(count, stride, source, workspace),
        "TRIANGLES" => codec::decode_index_buffer(count, stride, source, workspace),
        "INDICES" => codec::decode_index_sequence(count, stride, source, workspace),
        other => return Err(unknown(other)),
    };
    let mut bytes = unpacked.map_err(damaged)?;
    let filtered = match view.filter.as_deref().unwrap_or("NONE") {
        "NONE" => Ok(()),
        "EXPONENTIAL" => codec::decode_filter_exp(&mut bytes, count, stride, workspace),
        "QUATERNION" => codec::decode_filter_quat(&mut bytes, count, stride, workspace),
        "OCTAHEDRAL" => codec::decode_filter_oct(&mut bytes, count, stride, workspace),
        other => return Err(unknown(other)),
    };
    filtered.map(|()| bytes).map_err(damaged)
}
