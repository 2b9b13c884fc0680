//! The `.spw` file, as `docs/format.md` specifies it: tag, version, size, checksum, then postcard.

use alloc::vec;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::limits::MAX_FILE_BYTES;
use crate::window::Shape;
use crate::{Aim, Dimension, Error, Grid, Kernel, Replay, Template, Timing, Window};

/// The newest version of the file format that this runtime reads. A template is written in the
/// [oldest version that holds it](Template::format_version).
pub const FORMAT_VERSION: u32 = 2;

const TAG: [u8; 4] = *b"\x89SPW";
const HEADER_BYTES: usize = 16;
const MALFORMED: &str = "its data ends early or holds a number that is too large";

#[derive(Serialize, Deserialize)]
struct SceneRecord {
    dimension: u8,
    gravity: [f64; 3],
    particle_radius: f64,
    dt: f64,
    windows: u32,
}

#[derive(Serialize, Deserialize)]
struct WindowRecord<'a> {
    min: [f64; 3],
    max: [f64; 3],
    nodes: [u32; 3],
    kernel: u8,
    start: f64,
    duration: f64,
    replay: u8,
    keys: u32,
    quantum: f32,
    mask: &'a [u8],
    levels: &'a [u8],
}

/// What follows each window from version 2 on.
#[derive(Default, Serialize, Deserialize)]
struct OptionsRecord<'a> {
    aim: Option<AimRecord>,
    #[serde(borrow)]
    drag: Option<DragRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
struct AimRecord {
    min: [f64; 3],
    max: [f64; 3],
    samples: [u32; 3],
    moves_grid: bool,
}

#[derive(Serialize, Deserialize)]
struct DragRecord<'a> {
    quantum: f32,
    levels: &'a [u8],
}

/// Optional data after the last window. A reader skips the ids that it does not know.
#[derive(Deserialize)]
struct ExtensionRecord<'a> {
    _id: u32,
    _data: &'a [u8],
}

pub(crate) fn encode(template: &Template) -> Vec<u8> {
    let scene = SceneRecord {
        dimension: template.dimension() as u8,
        gravity: template.gravity().to_array(),
        particle_radius: template.particle_radius(),
        dt: template.dt(),
        windows: template.windows().len() as u32,
    };
    let version = template.format_version();
    let payload = template.windows().iter().fold(append(Vec::new(), &scene), |payload, window| {
        let payload = encode_window(payload, window, template.dimension());
        if version >= 2 { encode_options(payload, window) } else { payload }
    });
    let header = [version, (HEADER_BYTES + payload.len()) as u32, crc32(&payload)];
    [&TAG, header.map(u32::to_le_bytes).as_flattened(), &payload].concat()
}

fn encode_window(payload: Vec<u8>, window: &Window, dimension: Dimension) -> Vec<u8> {
    let Window { grid, timing, .. } = window;
    let mut mask = vec![0; grid.node_count().div_ceil(8)];
    for &node in &window.live_nodes {
        mask[node as usize / 8] |= 1 << (node % 8);
    }
    let levels = window.levels.iter().flat_map(|level| &level[..dimension.axes()]).fold(Vec::new(), append);
    let record = WindowRecord {
        min: grid.min.to_array(),
        max: grid.max.to_array(),
        nodes: grid.nodes,
        kernel: grid.kernel as u8,
        start: timing.start,
        duration: timing.duration,
        replay: timing.replay as u8,
        keys: timing.keys,
        quantum: window.quantum,
        mask: &mask,
        levels: &levels,
    };
    append(payload, &record)
}

fn encode_options(payload: Vec<u8>, window: &Window) -> Vec<u8> {
    let levels = window.levels.iter().fold(Vec::new(), |bytes, level| append(bytes, &(level[3] as u32)));
    let record = OptionsRecord {
        aim: window.aim.map(|Aim { min, max, samples, moves_grid }| AimRecord {
            min: min.to_array(),
            max: max.to_array(),
            samples,
            moves_grid,
        }),
        drag: window.drag_quantum.map(|quantum| DragRecord { quantum, levels: &levels }),
    };
    append(payload, &record)
}

fn append(bytes: Vec<u8>, value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("plain data always serializes into a vector")
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Template, Error> {
    let (version, mut payload) = checked_payload(bytes)?;
    let scene: SceneRecord = take(&mut payload).map_err(Error::InvalidTemplate)?;
    let dimension = match scene.dimension {
        2 => Dimension::Two,
        3 => Dimension::Three,
        _ => return Err(Error::InvalidTemplate("the dimension must be 2 or 3")),
    };
    let mut builder = Template::builder(dimension, scene.gravity.into(), scene.particle_radius, scene.dt);
    for index in 0..scene.windows as usize {
        let invalid = |rule| Error::InvalidWindow { index, rule };
        let record: WindowRecord = take(&mut payload).map_err(invalid)?;
        let options =
            if version >= 2 { take(&mut payload).map_err(invalid)? } else { OptionsRecord::default() };
        let shape = record.shape(options.aim).map_err(invalid)?;
        builder = builder.push(&shape, || record.decode(dimension, shape, options.drag))?;
    }
    while !payload.is_empty() {
        take::<ExtensionRecord>(&mut payload).map_err(Error::InvalidTemplate)?;
    }
    let template = builder.build()?;
    if template.format_version() != version {
        return Err(Error::InvalidTemplate("a file with neither drag nor aim must have version 1"));
    }
    Ok(template)
}

/// The version, and what follows the header.
fn checked_payload(bytes: &[u8]) -> Result<(u32, &[u8]), Error> {
    if bytes.iter().zip(TAG).any(|(&byte, tag)| byte != tag) {
        return Err(Error::NotATemplate);
    }
    let wrong_size = |expected| Error::WrongSize { expected, found: bytes.len() };
    let (header, payload) = bytes.split_at_checked(HEADER_BYTES).ok_or(wrong_size(HEADER_BYTES))?;
    let [version, size, checksum] = [1, 2, 3].map(|word| u32::from_le_bytes(header.as_chunks().0[word]));
    if !(1..=FORMAT_VERSION).contains(&version) {
        return Err(Error::UnsupportedVersion(version));
    }
    if size as usize != bytes.len() {
        return Err(wrong_size(size as usize));
    }
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Error::InvalidTemplate("a file holds at most 256 MiB"));
    }
    if checksum != crc32(payload) {
        return Err(Error::WrongChecksum);
    }
    Ok((version, payload))
}

impl WindowRecord<'_> {
    fn shape(&self, aim: Option<AimRecord>) -> Result<Shape, &'static str> {
        let kernel = match self.kernel {
            0 => Kernel::Spline,
            1 => Kernel::Gaussian,
            _ => return Err("its kernel is unknown: update the runtime"),
        };
        let replay = match self.replay {
            0 => Replay::Once,
            1 => Replay::Loop,
            _ => return Err("its replay mode is unknown: update the runtime"),
        };
        Ok(Shape {
            grid: Grid { min: self.min.into(), max: self.max.into(), nodes: self.nodes, kernel },
            timing: Timing { start: self.start, duration: self.duration, keys: self.keys, replay },
            aim: aim.map(|AimRecord { min, max, samples, moves_grid }| Aim {
                min: min.into(),
                max: max.into(),
                samples,
                moves_grid,
            }),
        })
    }

    fn decode(
        &self,
        dimension: Dimension,
        shape: Shape,
        drag: Option<DragRecord>,
    ) -> Result<Window, &'static str> {
        const MASK_RULE: &str = "the mask must have one bit for each node";
        const LEVELS_RULE: &str = "there must be one value for each live node of each key";
        let Shape { grid, timing, aim } = shape;
        let nodes = grid.node_count();
        require(self.mask.len() == nodes.div_ceil(8), MASK_RULE)?;
        let live_nodes: Vec<u32> = (0..8 * self.mask.len() as u32)
            .filter(|&node| self.mask[node as usize / 8] >> (node % 8) & 1 == 1)
            .collect();
        require(live_nodes.last().is_none_or(|&node| (node as usize) < nodes), MASK_RULE)?;

        // Each value takes a byte or more, so a short file cannot ask for much memory.
        let count = live_nodes.len() * shape.key_count() as usize;
        require(count * dimension.axes() <= self.levels.len(), LEVELS_RULE)?;
        let mut levels = vec![[0; 4]; count];
        let mut bytes = self.levels;
        for level in levels.iter_mut().flat_map(|level| &mut level[..dimension.axes()]) {
            *level = take(&mut bytes)?;
        }
        require(bytes.is_empty(), LEVELS_RULE)?;
        if let Some(DragRecord { levels: mut bytes, .. }) = drag {
            for level in &mut levels {
                level[3] = take::<u32>(&mut bytes)?.try_into().map_err(|_| MALFORMED)?;
            }
            require(bytes.is_empty(), LEVELS_RULE)?;
        }
        let drag_quantum = drag.map(|drag| drag.quantum);
        let window = Window { grid, timing, aim, quantum: self.quantum, live_nodes, levels, drag_quantum };
        window.validate_values()?;
        Ok(window)
    }
}

#[inline(never)]
fn take<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T, &'static str> {
    let (value, rest) = postcard::take_from_bytes(bytes).map_err(|_| MALFORMED)?;
    *bytes = rest;
    Ok(value)
}

/// The CRC-32 of zlib and PNG. Templates are small, so it goes without a table.
fn crc32(bytes: &[u8]) -> u32 {
    !bytes.iter().fold(!0, |crc, &byte| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1)))
    })
}
