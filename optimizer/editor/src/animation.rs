//! Encodes the pictures that the page draws as the parts of a GIF, which the page joins.

use gif::{Encoder, Frame, Repeat};
use spillway_core::{Error, Result};

use crate::http::Request;

/// The palette is learnt from one pixel in this many.
const SAMPLING: i32 = 10;

/// One frame from RGBA `pixels`. The `first` begins with the file's header, and the `last` ends the file.
pub(super) fn gif_frame(request: &Request, mut pixels: Vec<u8>) -> Result<Vec<u8>> {
    let (width, height): (u16, u16) = (request.parameter("width")?, request.parameter("height")?);
    let (is_first, is_last): (bool, bool) = (request.parameter("first")?, request.parameter("last")?);
    if pixels.is_empty() || pixels.len() != 4 * usize::from(width) * usize::from(height) {
        return Err(Error::input("the picture needs four bytes for each of its pixels"));
    }
    let mut frame = Frame::from_rgba_speed(width, height, &mut pixels, SAMPLING);
    frame.delay = request.parameter("hundredths")?;

    let mut encoder = Encoder::new(Vec::new(), width, height, &[]).map_err(Error::other)?;
    encoder.set_repeat(Repeat::Infinite).map_err(Error::other)?;
    let start = if is_first { 0 } else { encoder.get_ref().len() };
    encoder.write_frame(&frame).map_err(Error::other)?;
    let before_trailer = encoder.get_ref().len();
    let file = encoder.into_inner().map_err(Error::other)?;
    Ok(file[start..if is_last { file.len() } else { before_trailer }].to_vec())
}
