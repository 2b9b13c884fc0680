//! Reading and writing the files that users bring and take away.

#![allow(missing_docs, reason = "the crate is internal")]

mod atomic;
mod export;
mod frame;
mod input;
mod mask;
mod mesh;
mod particles;
mod ply;
mod scanner;
#[cfg(feature = "surfacing")]
mod surface;
#[cfg(test)]
mod tests;

pub use atomic::{check_writable, write_atomically};
pub use export::{DEFAULT_SAMPLES_PER_CELL, ExportFormat, export};
pub use frame::{write_ply, write_vtk};
pub use input::{read_bytes, read_text, resolve};
pub use mask::{decode_mask, read_mask};
pub use mesh::{mesh_companions, read_mesh};
pub use particles::read_particles;
#[cfg(feature = "surfacing")]
pub use surface::write_surface;
