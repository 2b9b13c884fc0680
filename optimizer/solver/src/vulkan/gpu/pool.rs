//! Arrays that lie in one allocation, so that a kernel can reach them all through one binding.

use std::{cell::Cell, sync::Arc};

use spillway_core::Result;

use super::{Buffer, Device, Texel, buffer::padded};

/// No device asks more of where a binding starts.
const ALIGNMENT: usize = 256;

/// Where new arrays come from.
pub(crate) trait Allocate {
    /// Its contents are undefined.
    fn array(&self, texel: Texel, len: usize) -> Result<Buffer>;
}

impl Allocate for Arc<Device> {
    fn array(&self, texel: Texel, len: usize) -> Result<Buffer> {
        Buffer::new(self, texel, len)
    }
}

/// Calls `make` for arrays that are all parts of one buffer, and returns that too. `None` if they are
/// more than a kernel can bind.
pub(crate) fn pooled<T>(
    device: &Arc<Device>,
    make: impl Fn(&dyn Allocate) -> Result<T>,
) -> Result<Option<(Buffer, T)>> {
    let tally = Pool { whole: Buffer::new(device, Texel::UVec4, 1)?, used: Cell::new(0), only_counts: true };
    make(&tally)?;
    if tally.used.get() > device.largest_array(Texel::UVec4.size()) {
        return Ok(None);
    }
    let whole = Buffer::new(device, Texel::UVec4, tally.used.get() / Texel::UVec4.size())?;
    let pool = Pool { whole, used: Cell::new(0), only_counts: false };
    let made = make(&pool)?;
    Ok(Some((pool.whole, made)))
}

struct Pool {
    whole: Buffer,
    used: Cell<usize>,
    /// To find the size of the pool, every array is a stand-in.
    only_counts: bool,
}

impl Allocate for Pool {
    fn array(&self, texel: Texel, len: usize) -> Result<Buffer> {
        let (offset, bytes) = (self.used.get(), len.max(1) * texel.size());
        self.used.set(offset + padded(bytes).next_multiple_of(ALIGNMENT));
        if self.only_counts { Ok(self.whole.clone()) } else { self.whole.part(texel, offset, bytes) }
    }
}
