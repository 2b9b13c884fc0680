//! Pictures of numbers: depths, thicknesses, coverage.

use std::ops::Range;

use glam::Vec2;

/// One value per pixel, top row first. Pixel centres lie at halves.
#[derive(Clone)]
pub(super) struct Field<T = f32> {
    pub width: usize,
    pub height: usize,
    pub values: Vec<T>,
}

impl<T: Copy> Field<T> {
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self { width, height, values: vec![value; width * height] }
    }

    pub fn from_fn(width: usize, height: usize, mut value: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.extend((0..width).map(|x| value(x, y)));
        }
        Self { width, height, values }
    }

    pub fn at(&self, x: usize, y: usize) -> T {
        self.values[y * self.width + x]
    }

    /// The pixel at an offset from (x, y), or the nearest that exists.
    pub fn beside(&self, x: usize, y: usize, dx: isize, dy: isize) -> T {
        let x = x.saturating_add_signed(dx).min(self.width - 1);
        self.at(x, y.saturating_add_signed(dy).min(self.height - 1))
    }

    /// The columns and rows whose centres lie between two corners.
    pub fn between(&self, low: Vec2, high: Vec2) -> (Range<usize>, Range<usize>) {
        let span = |low: f32, high: f32, count: usize| {
            let end = ((high + 0.5) as usize).min(count);
            ((low + 0.5) as usize).min(end)..end
        };
        (span(low.x, high.x, self.width), span(low.y, high.y, self.height))
    }

    /// Visits a disc's pixels with 1 - (distance / radius)².
    pub fn in_disc(&mut self, center: Vec2, radius: f32, mut visit: impl FnMut(&mut T, f32)) {
        let (columns, rows) = self.between(center - radius, center + radius);
        let inverse = 1.0 / (radius * radius);
        for y in rows {
            let across = 1.0 - (y as f32 + 0.5 - center.y).powi(2) * inverse;
            let mut dx = columns.start as f32 + 0.5 - center.x;
            for value in &mut self.values[y * self.width..][columns.clone()] {
                let inside = across - dx * dx * inverse;
                if inside > 0.0 {
                    visit(value, inside);
                }
                dx += 1.0;
            }
        }
    }
}

impl Field {
    /// The first of the four pixels around a point, and the point's place among them.
    fn corner(&self, at: Vec2) -> (usize, Vec2) {
        let last = Vec2::new(self.width as f32, self.height as f32) - 1.001;
        let at = (at - 0.5).max(Vec2::ZERO).min(last);
        let cell = at.as_ivec2();
        let index = cell.y as usize * self.width + cell.x as usize;
        (index, at - cell.as_vec2())
    }

    pub fn sample(&self, at: Vec2) -> f32 {
        let (index, t) = self.corner(at);
        let row = |at: usize| self.values[at] + t.x * (self.values[at + 1] - self.values[at]);
        row(index) * (1.0 - t.y) + row(index + self.width) * t.y
    }

    /// Shares `amount` among the pixels around a point, if it is in the picture.
    pub fn deposit(&mut self, at: Vec2, amount: f32) {
        if at.min_element() >= 0.0 && at.x < self.width as f32 && at.y < self.height as f32 {
            let (index, t) = self.corner(at);
            for (index, share) in [(index, 1.0 - t.y), (index + self.width, t.y)] {
                self.values[index] += amount * share * (1.0 - t.x);
                self.values[index + 1] += amount * share * t.x;
            }
        }
    }

    /// Two box filters along each axis, each reaching `radius` pixels.
    pub fn blurred(self, radius: f32) -> Self {
        let reach = radius.round().clamp(1.0, 64.0) as usize;
        let down = |field: Self| field.boxed_down(reach).boxed_down(reach).transposed();
        down(down(self))
    }

    fn transposed(self) -> Self {
        Self::from_fn(self.height, self.width, |x, y| self.at(y, x))
    }

    fn boxed_down(self, reach: usize) -> Self {
        let row = |y: usize| &self.values[y.min(self.height - 1) * self.width..][..self.width];
        let weight = 1.0 / (2 * reach + 1) as f32;
        let mut sums = vec![0.0; self.width];
        for y in 0..=2 * reach {
            for (sum, value) in sums.iter_mut().zip(row(y.saturating_sub(reach))) {
                *sum += value;
            }
        }
        let mut values = Vec::with_capacity(self.values.len());
        for y in 0..self.height {
            values.extend(sums.iter().map(|sum| sum * weight));
            let changes = row(y + reach + 1).iter().zip(row(y.saturating_sub(reach)));
            for (sum, (entering, leaving)) in sums.iter_mut().zip(changes) {
                *sum += entering - leaving;
            }
        }
        Self { values, ..self }
    }

    /// How many pixels (x, y) lies inside the contour at `level`, and the way further in.
    /// The distance holds near the contour; further off only its sign does.
    #[inline]
    pub fn inside(&self, x: usize, y: usize, level: f32) -> (f32, Vec2) {
        let slope = Vec2::new(
            self.beside(x, y, 1, 0) - self.beside(x, y, -1, 0),
            self.beside(x, y, 0, 1) - self.beside(x, y, 0, -1),
        ) / 2.0;
        let steepness = slope.length().max(1e-6);
        ((self.at(x, y) - level) / steepness, slope / steepness)
    }
}

/// Rises smoothly from 0 at `low` to 1 at `high`.
#[inline]
pub(super) fn ramp(low: f32, high: f32, value: f32) -> f32 {
    let t = ((value - low) / (high - low)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
