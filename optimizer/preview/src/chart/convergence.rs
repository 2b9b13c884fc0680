//! Objective and error left against iteration, one plot per window.

use glam::{Vec2, vec2};
use spillway_core::Result;

use super::{Scale, short};
use crate::canvas::{Canvas, MUTED, RULE, TARGET, TextStyle, WATER, pen};

const PLOT: (usize, usize) = (640, 380);

/// One window's progress, starting with the values before the first iteration.
#[derive(Clone, Debug, Default)]
pub struct Convergence {
    pub title: String,
    /// Drawn relative to its first value.
    pub objective: Vec<f64>,
    pub error_left: Vec<f64>,
}

pub fn convergence_png(windows: &[Convergence]) -> Result<Vec<u8>> {
    let columns = windows.len().clamp(1, 2);
    let rows = windows.len().div_ceil(columns).max(1);
    let mut canvas = Canvas::new(columns * PLOT.0, rows * PLOT.1);
    for (index, window) in windows.iter().enumerate() {
        canvas.paste(&plot(window), index % columns * PLOT.0, index / columns * PLOT.1);
    }
    canvas.png()
}

fn plot(window: &Convergence) -> Canvas {
    let first = window.objective.first().unwrap_or(&1.0);
    let objective: Vec<_> = window.objective.iter().map(|value| value / first).collect();
    let values = objective.iter().chain(&window.error_left).copied();
    let values = values.filter(|value| value.is_finite() && *value > 0.0);
    let up = Scale {
        low: 0.8 * values.clone().fold(0.5, f64::min).max(1e-12),
        high: 1.1 * values.fold(1.0, f64::max).min(1e6),
        is_log: true,
    };
    let along = Scale {
        low: 0.0,
        high: (objective.len().max(window.error_left.len()).max(2) - 1) as f64,
        is_log: false,
    };
    let (origin, size) = (vec2(76.0, 324.0), vec2(510.0, -270.0));
    let place = |x: f64, y: f64| origin + size * vec2(along.share(x), up.share(y));

    let mut canvas = Canvas::new(PLOT.0, PLOT.1);
    let note = TextStyle::NOTE;
    canvas.text(&window.title, vec2(origin.x, 28.0), TextStyle::TITLE);
    canvas.text("iteration", origin + vec2(size.x / 2.0, 38.0), note.anchored(0.5));
    let side = vec2(18.0, origin.y + size.y / 2.0);
    canvas.turned_text("share of the starting value", side, note.anchored(0.5), -90.0);
    for tick in up.ticks() {
        let ends = [along.low, along.high].map(|x| place(x, tick).floor() + 0.5);
        canvas.stroke(&[ends], pen(RULE));
        canvas.text(&short(tick), ends[0] - 8.0 * Vec2::X, note.anchored(1.0));
    }
    canvas.stroke(&[[origin + 0.5, origin + vec2(size.x, 0.5)]], pen(MUTED));
    for tick in along.ticks().into_iter().filter(|tick| tick.fract() == 0.0) {
        let foot = place(tick, up.low).floor() + 0.5;
        canvas.stroke(&[[foot, foot + 4.0 * Vec2::Y]], pen(MUTED));
        canvas.text(&tick.to_string(), foot + 16.0 * Vec2::Y, note.anchored(0.5));
    }

    let mut legend = vec2(origin.x + size.x, 29.0);
    for (name, color, values) in
        [("objective", WATER, &objective), ("error left", TARGET, &window.error_left)]
    {
        let points = (0..).zip(values).filter(|(_, value)| value.is_finite());
        let line: Vec<_> = points.map(|(x, &y)| place(f64::from(x), y)).collect();
        canvas.stroke(&[&line], pen(color).wide(2.2));
        if let (Some(&end), Some(&last)) = (line.last(), values.last()) {
            canvas.disc(end, 3.5, pen(color));
            let label = format!("{name} {}", short(last));
            canvas.text(&label, legend, note.anchored(1.0));
            legend.x -= note.width(&label) + 10.0;
            canvas.disc(legend, 4.5, pen(color));
            legend.x -= 20.0;
        }
    }
    canvas
}
