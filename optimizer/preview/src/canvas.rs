//! Anti-aliased lines, shapes and text, and the colours that all pictures share.

use std::sync::LazyLock;

use glam::{Vec2, Vec3, Vec4};
use spillway_core::{Error, Result};
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};
use ttf_parser::{Face, OutlineBuilder};

use super::field::Field;

/// Red, green and blue from 0 to 1, as displayed.
pub(super) type Rgb = Vec3;

pub(super) const fn rgb(hex: u32) -> Rgb {
    let [_, red, green, blue] = hex.to_be_bytes();
    Vec3::new(red as f32 / 255.0, green as f32 / 255.0, blue as f32 / 255.0)
}

pub(super) const WHITE: Rgb = rgb(0xffffff);
pub(super) const TEXT: Rgb = rgb(0x1c2733);
pub(super) const MUTED: Rgb = rgb(0x66758a);
pub(super) const RULE: Rgb = rgb(0xdde3ea);
pub(super) const WATER: Rgb = rgb(0x1583d6);
pub(super) const SELECTED: Rgb = rgb(0x19c9a7);
pub(super) const WINDOW: Rgb = rgb(0x6f52d9);
pub(super) const TARGET: Rgb = rgb(0xff6a1f);
pub(super) const DRAIN: Rgb = rgb(0xc9a100);
pub(super) const KEEP_OUT: Rgb = rgb(0xe0344b);

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(epaint_default_fonts::UBUNTU_LIGHT, 0).expect("the built-in font is valid"));

/// How to draw: a colour, its opacity, and for lines a width and a dash length in pixels.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    color: Rgb,
    opacity: f32,
    width: f32,
    dash: f32,
}

pub(super) fn pen(color: Rgb) -> Pen {
    Pen { color, opacity: 1.0, width: 1.0, dash: 0.0 }
}

impl Pen {
    pub fn faded(self, opacity: f32) -> Self {
        let opacity = self.opacity * opacity;
        Self { opacity, ..self }
    }

    pub fn wide(self, width: f32) -> Self {
        Self { width, ..self }
    }

    pub fn dashed(self, dash: f32) -> Self {
        Self { dash, ..self }
    }

    fn paint(self) -> Paint<'static> {
        let [red, green, blue] = bytes(self.color);
        let mut color = Color::from_rgba8(red, green, blue, 255);
        color.set_alpha(self.opacity);
        let mut paint = Paint::default();
        paint.set_color(color);
        paint
    }
}

/// How to write: `anchor` is 0 to start at the given point, 0.5 to centre on it and 1 to end there.
#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    pub size: f32,
    pub color: Rgb,
    pub anchor: f32,
    pub bold: bool,
}

impl TextStyle {
    pub const TITLE: Self = Self { size: 17.0, color: TEXT, anchor: 0.0, bold: true };
    pub const NOTE: Self = Self { size: 13.0, color: MUTED, anchor: 0.0, bold: false };

    pub fn anchored(self, anchor: f32) -> Self {
        Self { anchor, ..self }
    }

    pub fn colored(self, color: Rgb) -> Self {
        Self { color, ..self }
    }

    pub fn width(self, text: &str) -> f32 {
        Glyphs::of(text).advance * self.size / f32::from(FONT.units_per_em())
    }
}

/// An opaque picture.
#[derive(Clone)]
pub(super) struct Canvas(Pixmap);

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self::filled(width, height, WHITE)
    }

    pub fn filled(width: usize, height: usize, color: Rgb) -> Self {
        let [red, green, blue] = bytes(color);
        let mut pixmap = Pixmap::new(width as u32, height as u32).expect("layouts are never empty");
        pixmap.fill(Color::from_rgba8(red, green, blue, 255));
        Self(pixmap)
    }

    pub fn from_colors(colors: &Field<Rgb>) -> Self {
        let mut canvas = Self::new(colors.width, colors.height);
        for (pixel, &color) in canvas.pixels_mut().iter_mut().zip(&colors.values) {
            pixel[..3].copy_from_slice(&bytes(color));
        }
        canvas
    }

    #[inline]
    pub fn set(&mut self, x: usize, y: usize, color: Rgb) {
        let width = self.size().0;
        self.pixels_mut()[y * width + x][..3].copy_from_slice(&bytes(color));
    }

    pub fn size(&self) -> (usize, usize) {
        (self.0.width() as usize, self.0.height() as usize)
    }

    pub fn pixels(&self) -> &[[u8; 4]] {
        self.0.data().as_chunks().0
    }

    fn pixels_mut(&mut self) -> &mut [[u8; 4]] {
        self.0.data_mut().as_chunks_mut().0
    }

    /// Lays `color` over the picture with the opacity that `cover` gives each pixel.
    pub fn overlay(&mut self, cover: &Field, color: Rgb, opacity: f32) {
        for (pixel, &cover) in self.pixels_mut().iter_mut().zip(&cover.values) {
            if cover > 0.0 {
                let under = Vec3::new(pixel[0].into(), pixel[1].into(), pixel[2].into()) / 255.0;
                pixel[..3].copy_from_slice(&bytes(under.lerp(color, cover * opacity)));
            }
        }
    }

    pub fn paste(&mut self, other: &Self, left: usize, top: usize) {
        let (width, stride) = (other.size().0, self.size().0);
        for (y, row) in other.pixels().chunks(width).enumerate() {
            self.pixels_mut()[(top + y) * stride + left..][..width].copy_from_slice(row);
        }
    }

    /// Fills closed outlines; one inside another is a hole.
    pub fn fill<L: AsRef<[Vec2]>>(&mut self, outlines: &[L], pen: Pen) {
        self.fill_path(path(outlines), FillRule::EvenOdd, pen);
    }

    pub fn rectangle(&mut self, low: Vec2, high: Vec2, pen: Pen) {
        self.fill(&[rectangle(low, high)], pen);
    }

    pub fn disc(&mut self, center: Vec2, radius: f32, pen: Pen) {
        let circle = PathBuilder::from_circle(center.x, center.y, radius);
        self.fill_path(circle, FillRule::Winding, pen);
    }

    /// Draws polylines.
    pub fn stroke<L: AsRef<[Vec2]>>(&mut self, lines: &[L], pen: Pen) {
        self.stroke_path(path(lines), pen);
    }

    /// Writes one line, centred on `at` vertically.
    pub fn text(&mut self, text: &str, at: Vec2, style: TextStyle) {
        self.turned_text(text, at, style, 0.0);
    }

    pub fn turned_text(&mut self, text: &str, at: Vec2, style: TextStyle, degrees: f32) {
        let glyphs = Glyphs::of(text);
        let scale = style.size / f32::from(FONT.units_per_em());
        let start = -style.anchor * glyphs.advance * scale;
        let place = Transform::from_translate(at.x.round(), at.y.round())
            .pre_rotate(degrees)
            .pre_translate(start, (0.35 * style.size).round())
            .pre_scale(scale, -scale);
        let outline = glyphs.path.finish().and_then(|path| path.transform(place));
        // The font is a light one, and a stroke gives it weight.
        let weight = style.size * if style.bold { 0.05 } else { 0.022 };
        self.stroke_path(outline.clone(), pen(style.color).wide(weight));
        self.fill_path(outline, FillRule::Winding, pen(style.color));
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        self.0.encode_png().map_err(Error::other)
    }

    fn fill_path(&mut self, path: Option<Path>, rule: FillRule, pen: Pen) {
        if let Some(path) = path {
            let place = Transform::identity();
            self.0.fill_path(&path, &pen.paint(), rule, place, None);
        }
    }

    fn stroke_path(&mut self, path: Option<Path>, pen: Pen) {
        let stroke = Stroke {
            width: pen.width,
            line_cap: LineCap::Round,
            line_join: LineJoin::Round,
            dash: StrokeDash::new(vec![pen.dash; 2], 0.0),
            ..Stroke::default()
        };
        if let Some(path) = path {
            let place = Transform::identity();
            self.0.stroke_path(&path, &pen.paint(), &stroke, place, None);
        }
    }
}

/// A closed polyline.
pub(super) fn rectangle(low: Vec2, high: Vec2) -> [Vec2; 5] {
    [low, low.with_x(high.x), high, low.with_y(high.y), low]
}

fn bytes(color: Rgb) -> [u8; 3] {
    // The sum holds the rounded channel in its low bits, which spares three saturating casts.
    let rounded = color.extend(0.0).clamp(Vec4::ZERO, Vec4::ONE) * 255.0 + (1 << 23) as f32;
    rounded.truncate().to_array().map(|channel| channel.to_bits() as u8)
}

fn path<L: AsRef<[Vec2]>>(lines: &[L]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (first, rest) in lines.iter().filter_map(|line| line.as_ref().split_first()) {
        path.move_to(first.x, first.y);
        rest.iter().for_each(|at| path.line_to(at.x, at.y));
    }
    path.finish()
}

/// A line of text as outlines, in the font's units.
#[derive(Default)]
struct Glyphs {
    path: PathBuilder,
    advance: f32,
}

impl Glyphs {
    fn of(text: &str) -> Self {
        let mut glyphs = Self::default();
        for letter in text.chars() {
            let glyph = FONT.glyph_index(letter).unwrap_or_default();
            FONT.outline_glyph(glyph, &mut glyphs);
            glyphs.advance += 1.03 * f32::from(FONT.glyph_hor_advance(glyph).unwrap_or(0));
        }
        glyphs
    }
}

impl OutlineBuilder for Glyphs {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.advance + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.advance + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.advance + x1, y1, self.advance + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let [x1, x2, x] = [x1, x2, x].map(|x| self.advance + x);
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
