//! A value over two swept settings, as coloured cells.

use glam::{Vec2, vec2};
use spillway_core::{Error, Result};

use super::{Scale, short};
use crate::canvas::{Canvas, RULE, Rgb, TARGET, TEXT, TextStyle, WHITE, pen, rgb};

/// From low to high. Lightness falls all the way, so the order survives colour blindness.
const COLORS: [Rgb; 5] = [rgb(0xf4fad2), rgb(0x8fd9bd), rgb(0x2aa5cf), rgb(0x1b5aad), rgb(0x141f52)];
const ORIGIN: Vec2 = vec2(84.0, 460.0);
const SIZE: Vec2 = vec2(540.0, -404.0);

#[derive(Clone, Debug, Default)]
pub struct HeatMapAxis {
    pub label: String,
    /// One per column or row, rising.
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct HeatMap {
    pub title: String,
    pub x: HeatMapAxis,
    pub y: HeatMapAxis,
    /// x fastest, from the lowest y up. A cell that is not finite is left grey.
    pub values: Vec<f64>,
    pub value_label: String,
    /// Points in the axes' units, each with a label that may be empty.
    pub marks: Vec<([f64; 2], String)>,
}

impl HeatMapAxis {
    /// The place of `value` among the cells' centres, as a share of the axis.
    fn share(&self, value: f64) -> f32 {
        let passed = self.values.windows(2).map(|pair| {
            let share = (value - pair[0]) / (pair[1] - pair[0]).max(f64::MIN_POSITIVE);
            share.clamp(0.0, 1.0)
        });
        (0.5 + passed.sum::<f64>()) as f32 / self.values.len() as f32
    }

    fn ticks(&self) -> impl Iterator<Item = (f32, String)> {
        let shown = self.values.iter().step_by(self.values.len().div_ceil(12));
        shown.map(|&value| (self.share(value), short(value)))
    }
}

pub fn heat_map_png(map: &HeatMap) -> Result<Vec<u8>> {
    let (columns, rows) = (map.x.values.len(), map.y.values.len());
    if map.values.is_empty() || map.values.len() != columns * rows {
        return Err(Error::other("a heat map needs one value for each cell"));
    }
    let known = map.values.iter().copied().filter(|value| value.is_finite());
    let low = known.clone().reduce(f64::min).unwrap_or(0.0);
    let high = known.reduce(f64::max).unwrap_or(0.0);
    let is_log = low > 0.0 && high > 30.0 * low;
    let scale = Scale { low, high, is_log };

    let mut canvas = Canvas::new(750, 520);
    let cell = SIZE / vec2(columns as f32, rows as f32);
    for (index, &value) in map.values.iter().enumerate() {
        let corner = ORIGIN + cell * vec2((index % columns) as f32, (index / columns) as f32);
        let share = value.is_finite().then(|| scale.share(value));
        canvas.rectangle(corner.round(), (corner + cell).round(), pen(share.map_or(RULE, color)));
        if let Some(share) = share.filter(|_| cell.x > 52.0 && cell.y < -40.0) {
            let figure = TextStyle::NOTE.colored(if share < 0.5 { TEXT } else { WHITE });
            canvas.text(&short(value), corner + vec2(5.0, -11.0), figure);
        }
    }
    draw_axes(&mut canvas, map);
    draw_color_bar(&mut canvas, scale, &map.value_label);
    for ([x, y], label) in &map.marks {
        let share = vec2(map.x.share(*x), map.y.share(*y));
        draw_mark(&mut canvas, ORIGIN + SIZE * share, label, share.x > 0.7);
    }
    canvas.png()
}

fn color(share: f32) -> Rgb {
    let along = share * (COLORS.len() - 1) as f32;
    let below = (along as usize).min(COLORS.len() - 2);
    COLORS[below].lerp(COLORS[below + 1], along - below as f32)
}

fn draw_axes(canvas: &mut Canvas, map: &HeatMap) {
    let centered = TextStyle::NOTE.anchored(0.5);
    canvas.text(&map.title, vec2(ORIGIN.x, 30.0), TextStyle::TITLE);
    canvas.text(&map.x.label, ORIGIN + vec2(SIZE.x / 2.0, 40.0), centered);
    canvas.turned_text(&map.y.label, vec2(22.0, ORIGIN.y + SIZE.y / 2.0), centered, -90.0);
    for (share, label) in map.x.ticks() {
        canvas.text(&label, ORIGIN + vec2(SIZE.x * share, 15.0), centered);
    }
    for (share, label) in map.y.ticks() {
        canvas.text(&label, ORIGIN + vec2(-8.0, SIZE.y * share), centered.anchored(1.0));
    }
}

fn draw_color_bar(canvas: &mut Canvas, scale: Scale, label: &str) {
    let foot = ORIGIN + vec2(SIZE.x + 20.0, 0.0);
    for row in 0..-SIZE.y as usize {
        let corner = foot - Vec2::Y * row as f32;
        canvas.rectangle(corner, corner + vec2(16.0, -1.0), pen(color(row as f32 / -SIZE.y)));
    }
    for tick in scale.ticks() {
        let at = foot + vec2(22.0, SIZE.y * scale.share(tick));
        canvas.text(&short(tick), at, TextStyle::NOTE);
    }
    let side = foot + vec2(86.0, SIZE.y / 2.0);
    canvas.turned_text(label, side, TextStyle::NOTE.anchored(0.5), -90.0);
}

fn draw_mark(canvas: &mut Canvas, at: Vec2, label: &str, label_goes_left: bool) {
    let radius = if label.is_empty() { 2.5 } else { 5.0 };
    canvas.disc(at, radius + 1.5, pen(WHITE));
    canvas.disc(at, radius, pen(TARGET));
    if !label.is_empty() {
        let width = TextStyle::NOTE.width(label);
        let start = at + Vec2::X * if label_goes_left { -20.0 - width } else { 20.0 };
        canvas.stroke(&[[start, start + Vec2::X * width]], pen(WHITE).wide(19.0).faded(0.9));
        canvas.text(label, start, TextStyle::NOTE.colored(TEXT));
    }
}
