//! Reading and writing the files that users bring and take away.

#![allow(missing_docs, reason = "the crate is internal")]

mod atomic;
mod export;
mod font;
mod frame;
mod image;
mod input;
mod mesh;
mod particles;
mod ply;
mod scanner;
mod signature;
#[cfg(feature = "surfacing")]
mod surface;
#[cfg(test)]
mod tests;
#[cfg(feature = "extra-formats")]
mod xml;

pub use atomic::{check_writable, write_atomically};
pub use export::{DEFAULT_SAMPLES_PER_CELL, ExportFormat, export};
pub use font::read_font;
pub use frame::{write_ply, write_vtk};
pub use image::{Foreground, decode_mask, image_extension, read_mask};
pub use input::{Loaded, read_bytes, read_text, resolve};
pub use mesh::{decode_mesh, mesh_companions, read_mesh};
pub use particles::{
    FrameFiles, NumberedFiles, Numbering, Velocities, decode_frame, decode_particles, find_frames,
    may_be_frame, read_frame, read_particles,
};
#[cfg(feature = "surfacing")]
pub use surface::write_surface;
