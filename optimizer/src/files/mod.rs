//! Reading and writing the files that users bring and take away.

mod atomic;
mod frame;
mod input;

pub(crate) use atomic::{check_writable, write_atomically};
pub(crate) use frame::{Frame, write_ply, write_vtk};
pub(crate) use input::{read_bytes, read_text, resolve};
