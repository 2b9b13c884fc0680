//! An image, reduced to where it wants liquid.

#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    pub width: usize,
    pub height: usize,
    /// From 0 to 1, top row first.
    pub coverage: Vec<f32>,
}

impl Mask {
    /// In pixels: the width of a band that has the shape's area and the length of its outline.
    pub fn stroke_width(&self) -> f64 {
        let is_liquid = |x: usize, y: usize| {
            x < self.width && y < self.height && self.coverage[y * self.width + x] >= 0.5
        };
        let (mut area, mut outline) = (0, 0);
        for (x, y) in (0..self.height)
            .flat_map(|y| (0..self.width).map(move |x| (x, y)))
            .filter(|&(x, y)| is_liquid(x, y))
        {
            area += 1;
            // Every run of liquid that ends in a row or a column also began somewhere.
            outline += 2 * (usize::from(!is_liquid(x + 1, y)) + usize::from(!is_liquid(x, y + 1)));
        }
        2.0 * f64::from(area) / outline.max(1) as f64
    }
}
