//! Fonts, and titles drawn in them.
//!
//! A machine's own fonts are never used, so that a scene bakes the same everywhere.

#![allow(missing_docs, reason = "the crate is internal")]

#[cfg(feature = "typesetting")]
mod fonts;
#[cfg(feature = "typesetting")]
mod title;

#[cfg(feature = "typesetting")]
pub use fonts::{BUILT_IN_FAMILY, Font, Fonts, missing_characters, texts};
#[cfg(feature = "typesetting")]
pub use title::draw_title;
#[cfg(not(feature = "typesetting"))]
pub use unavailable::{Font, draw_title};

#[cfg(not(feature = "typesetting"))]
mod unavailable {
    use spillway_core::{Error, Mask, Result};

    pub enum Font {}

    impl Font {
        pub fn new(_: Vec<u8>) -> Result<Self> {
            Err(refusal())
        }
    }

    pub fn draw_title(_: &str, _: Option<&Font>) -> Result<Mask> {
        Err(refusal())
    }

    fn refusal() -> Error {
        Error::input("this build cannot draw text; turn on the `extra-formats` feature, or give an `image`")
            .coded("feature_left_out")
    }
}
