//! The numbers of a `DataArray`: as text, in base64 or appended, and perhaps compressed in blocks.

use std::{borrow::Cow, io::Read};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use flate2::read::ZlibDecoder;
use roxmltree::Node;

use crate::{
    input::{Parsed, quoted},
    scanner::{Encoding, Scalar, Scanner},
};

const DAMAGED: &str = "its data is damaged or cut short; export it again";
/// Neither compressor unpacks to more than this many times its input.
const MAX_RATIO: usize = 1032;

#[derive(Clone, Copy)]
enum Compressor {
    Zlib,
    Lz4,
}

pub(super) struct Payloads<'a> {
    appended: &'a [u8],
    is_appended_raw: bool,
    /// Where each appended array starts, in order.
    offsets: Vec<usize>,
    byte_order: Encoding,
    /// How the sizes before binary data are stored.
    size: Scalar,
    compressor: Option<Compressor>,
}

impl<'a> Payloads<'a> {
    pub fn new(root: Node, appended: &'a [u8]) -> Parsed<Self> {
        let compressor = match root.attribute("compressor").unwrap_or_default() {
            "" => None,
            "vtkZLibDataCompressor" => Some(Compressor::Zlib),
            "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
            other => return Err(format!("is compressed by {}; save it with zlib or LZ4", quoted(other))),
        };
        let mut offsets: Vec<_> = root.descendants().filter_map(offset_of).collect();
        offsets.sort_unstable();
        let is_big_endian = root.attribute("byte_order") == Some("BigEndian");
        Ok(Self {
            appended,
            is_appended_raw: root.children().any(|node| node.attribute("encoding") == Some("raw")),
            offsets,
            byte_order: if is_big_endian { Encoding::BigEndian } else { Encoding::LittleEndian },
            size: Scalar::Unsigned(if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 }),
            compressor,
        })
    }

    pub fn numbers(&self, array: Node, count: usize) -> Parsed<Vec<f64>> {
        let kind = array.attribute("type").unwrap_or_default();
        let scalar =
            Scalar::named(kind).ok_or_else(|| format!("it holds {}; save it as numbers", quoted(kind)))?;
        // ParaView puts information keys among the text.
        let text =
            || array.children().filter(Node::is_text).filter_map(|node| node.text()).collect::<String>();
        let (bytes, encoding) = match array.attribute("format").unwrap_or("ascii") {
            "ascii" => (text().into_bytes(), Encoding::Text),
            "binary" => {
                (self.unpacked(&from_base64(text().as_bytes())?, count * scalar.size())?, self.byte_order)
            }
            _ => (self.unpacked(&self.appended_for(array)?, count * scalar.size())?, self.byte_order),
        };
        let mut scanner = Scanner::new(&bytes, encoding);
        scanner.expect(count, scalar).map_err(|_| DAMAGED)?;
        let numbers = (0..count).map(|_| scanner.number(scalar)).collect::<Parsed<_>>()?;
        if scanner.has_more() {
            Err("it has more numbers than points; export it again".into())
        } else {
            Ok(numbers)
        }
    }

    fn appended_for(&self, array: Node) -> Parsed<Cow<'a, [u8]>> {
        let start = offset_of(array).ok_or(DAMAGED)?;
        let rest = self.appended.get(start..).ok_or(DAMAGED)?;
        if self.is_appended_raw {
            return Ok(rest.into());
        }
        let next = self.offsets.iter().find(|&&offset| offset > start).map(|offset| offset - start);
        let end = next.or_else(|| rest.iter().position(|&byte| byte == b'<'));
        Ok(from_base64(end.and_then(|end| rest.get(..end)).ok_or(DAMAGED)?)?.into())
    }

    /// The `length` bytes that follow the sizes at the start of `stored`.
    fn unpacked(&self, stored: &[u8], length: usize) -> Parsed<Vec<u8>> {
        let mut scanner = Scanner::new(stored, self.byte_order);
        let mut size = || scanner.whole(self.size).map_err(|_| DAMAGED);
        let Some(compressor) = self.compressor else {
            // Some writers put a wrong length here, and VTK does not mind.
            size()?;
            return Ok(scanner.take(length).map_err(|_| DAMAGED)?.to_vec());
        };
        let (blocks, block_length, _last_length) = (size()?, size()?, size()?);
        let packed_lengths = (0..blocks).map(|_| size()).collect::<Result<Vec<_>, _>>()?;
        if length > MAX_RATIO.saturating_mul(stored.len()) {
            return Err(DAMAGED.into());
        }
        let (mut bytes, mut filled) = (vec![0; length], 0);
        for (block, packed_length) in bytes.chunks_mut(block_length.max(1)).zip(packed_lengths) {
            let packed = scanner.take(packed_length).map_err(|_| DAMAGED)?;
            let is_whole = match compressor {
                Compressor::Zlib => {
                    // Reading on to the end checks the checksum.
                    let mut stream = ZlibDecoder::new(packed);
                    stream.read_exact(block).is_ok() && stream.read(&mut [0]).is_ok_and(|more| more == 0)
                }
                Compressor::Lz4 => lz4_flex::block::decompress_into(packed, block).ok() == Some(block.len()),
            };
            filled += if is_whole { block.len() } else { 0 };
        }
        if filled == length { Ok(bytes) } else { Err(DAMAGED.into()) }
    }
}

fn offset_of(array: Node) -> Option<usize> {
    array.attribute("offset")?.trim().parse().ok()
}

/// The sizes and the data may be encoded apart, which leaves padding between them.
fn from_base64(text: &[u8]) -> Parsed<Vec<u8>> {
    let letters: Vec<_> = text.iter().copied().filter(|letter| !letter.is_ascii_whitespace()).collect();
    let mut bytes = Vec::new();
    for run in letters.split(|&letter| letter == b'=') {
        STANDARD_NO_PAD.decode_vec(run, &mut bytes).map_err(|_| DAMAGED)?;
    }
    Ok(bytes)
}
