//! An image, reduced to where it wants liquid.

#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    pub width: usize,
    pub height: usize,
    /// From 0 to 1, top row first.
    pub coverage: Vec<f32>,
}
