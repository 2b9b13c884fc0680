//! Drains, windows, targets and another solver's particles, drawn over a panel.

use glam::{DVec3, Vec2};
use spillway_core::geometry::Mesh;

use super::{
    PreviewScene, TargetKind, TargetMark, WindowMark,
    camera::Camera,
    canvas::{Canvas, DRAIN, KEEP_OUT, Pen, TARGET, TEXT, WHITE, WINDOW, pen, rectangle},
    field::{Field, ramp},
    flat::Slice,
    packed::PackedFrame,
    space::creases,
};

/// More dots than this would hide the liquid under them.
const MAX_DOTS: usize = 5000;

pub(super) fn draw(canvas: &mut Canvas, scene: &PreviewScene, camera: &Camera, step: usize) {
    if scene.is_flat() {
        draw_drains(canvas, scene, camera);
    }
    for window in &scene.windows {
        draw_window(canvas, scene, camera, window, step);
    }
    for target in &scene.targets {
        let opacity = prominence(scene, target, step);
        match &target.kind {
            _ if opacity == 0.0 => {}
            TargetKind::Points(points) => {
                canvas.overlay(&outline(scene, camera, points), TARGET, opacity);
            }
            TargetKind::Path(points) => draw_path(canvas, camera, points, opacity),
            TargetKind::Arrow { from, to } => draw_path(canvas, camera, &[*from, *to], opacity),
            TargetKind::KeepOut(shape) => {
                draw_region(canvas, scene, camera, &shape.tessellate(), pen(KEEP_OUT).faded(opacity), 0.12)
            }
        }
    }
}

/// Selected particles go on top, in a colour that stands out.
pub(super) fn draw_dots(canvas: &mut Canvas, scene: &PreviewScene, camera: &Camera, frame: &PackedFrame) {
    let size = (0.45 * camera.pixels(scene.particle_radius)).clamp(0.9, 2.2);
    let faint = pen(TEXT).faded(if scene.is_flat() { 0.6 } else { 0.3 });
    for (is_selected, size, color) in [(false, size, faint), (true, 1.4 * size, pen(KEEP_OUT))] {
        let own = camera.particles(frame).filter(|(_, particle)| particle.is_selected() == is_selected);
        for (view, _) in
            own.step_by(if is_selected { 1 } else { frame.particles.len().div_ceil(MAX_DOTS).max(1) })
        {
            canvas.disc(camera.project(view), size, color);
        }
    }
}

/// In 3D, drains go behind the liquid: one that covers the floor would tint all of it.
pub(super) fn draw_drains(canvas: &mut Canvas, scene: &PreviewScene, camera: &Camera) {
    // A drain often reaches far beyond the domain, where it does nothing.
    let room = scene.domain.grown(0.1 * scene.particle_radius);
    for drain in &scene.drains {
        let mut mesh = drain.tessellate().into_owned();
        mesh.vertices.iter_mut().for_each(|vertex| *vertex = vertex.clamp(room.min, room.max));
        draw_region(canvas, scene, camera, &mesh, pen(DRAIN), 0.04);
    }
}

/// Only the next target shape is shown, so that they do not overlap. Other targets fade once past.
fn prominence(scene: &PreviewScene, target: &TargetMark, step: usize) -> f32 {
    let is_shape = |target: &TargetMark| matches!(target.kind, TargetKind::Points(_));
    let comes_first = |other: &TargetMark| is_shape(other) && (step..target.step).contains(&other.step);
    let is_looped_path =
        |other: &TargetMark| matches!(other.kind, TargetKind::Path(_)) && scene.repeats(other);
    if scene.repeats(target) {
        // A looped path already shows where the stream goes, so its shapes are left out.
        if is_shape(target) && scene.targets.iter().any(is_looped_path) { 0.0 } else { 1.0 }
    } else if step == target.step {
        1.0
    } else if !is_shape(target) {
        if step < target.step { 1.0 } else { 0.4 }
    } else if step > target.step || scene.targets.iter().any(comes_first) {
        0.0
    } else {
        0.6
    }
}

fn draw_window(canvas: &mut Canvas, scene: &PreviewScene, camera: &Camera, window: &WindowMark, step: usize) {
    let is_open = window.is_open_at(step);
    let line = match is_open {
        true => pen(WINDOW).wide(1.4).faded(0.75),
        false => pen(WINDOW).faded(0.35).dashed(4.0),
    };
    if scene.is_flat() {
        let corners = [window.bounds.min, window.bounds.max];
        let [low, high] = corners.map(|corner| camera.pixel(corner.with_z(0.0)));
        canvas.stroke(&[rectangle(low, high)], line);
        let [columns, rows, _] = window.nodes;
        if is_open && columns.max(rows) <= 40 {
            let cells = glam::uvec2(columns, rows).max(glam::UVec2::splat(2)) - 1;
            for node in 0..columns * rows {
                let share = glam::uvec2(node % columns, node / columns).as_dvec2() / cells.as_dvec2();
                let at = window.bounds.min + window.bounds.size() * share.extend(0.0);
                canvas.disc(camera.pixel(at.with_z(0.0)), 1.4, line.faded(0.7));
            }
        }
    } else {
        let corners = window.bounds.corners();
        let far = |corner: &usize| camera.view(corners[*corner]).z;
        let hidden = (0..8).max_by(|a, b| far(a).total_cmp(&far(b)));
        for (corner, bit) in (0..8).flat_map(|corner| [1, 2, 4].map(|bit| (corner, bit))) {
            if corner & bit == 0 {
                let ends = [corner, corner | bit];
                let is_behind = ends.iter().any(|&end| Some(end) == hidden);
                let line = line.faded(if is_behind { 0.35 } else { 0.8 });
                canvas.stroke(&[ends.map(|end| camera.pixel(corners[end]))], line);
            }
        }
    }
}

/// The outline of the liquid that `points` would make, faintly filled.
fn outline(scene: &PreviewScene, camera: &Camera, points: &[DVec3]) -> Field {
    let mut density = Field::filled(camera.width, camera.height, 0.0);
    let reach = (3.5 * camera.pixels(scene.particle_radius)).max(4.0);
    for &point in points {
        density.in_disc(camera.pixel(point), reach, |sum, inside| {
            *sum += inside.powi(3);
        });
    }
    Field::from_fn(camera.width, camera.height, |x, y| {
        if density.at(x, y) < 0.05 {
            return 0.0;
        }
        let (inside, _) = density.inside(x, y, 0.55);
        ramp(1.5, 0.6, inside.abs()).max(0.1 * ramp(0.0, 1.0, inside))
    })
}

fn draw_path(canvas: &mut Canvas, camera: &Camera, points: &[DVec3], opacity: f32) {
    let line: Vec<Vec2> = points.iter().map(|&point| camera.pixel(point)).collect();
    let Some(&tip) = line.last() else { return };
    let mut lines = vec![line.clone()];
    if let Some(before) = line.iter().rev().find(|at| at.distance(tip) > 3.0) {
        let back = (before - tip).normalize() * 9.0;
        let barb = |angle: f32| tip + Vec2::from_angle(angle).rotate(back);
        lines.push(vec![barb(0.5), tip, barb(-0.5)]);
    }
    canvas.stroke(&lines, pen(WHITE).wide(3.6).faded(0.5 * opacity));
    canvas.stroke(&lines, pen(TARGET).wide(2.0).faded(opacity));
    canvas.disc(line[0], 3.0, pen(TARGET).faded(opacity));
}

fn draw_region(
    canvas: &mut Canvas,
    scene: &PreviewScene,
    camera: &Camera,
    mesh: &Mesh,
    color: Pen,
    fill: f32,
) {
    let (inside, edge) = (color.faded(fill), color.wide(1.3).faded(0.8));
    if scene.is_flat() {
        return Slice::of(mesh, camera).draw(canvas, inside, edge);
    }
    let faces = mesh.faces().map(|face| face.map(|at| camera.pixel(at)));
    let one_side: Vec<_> = faces.filter(|[a, b, c]| (b - a).perp_dot(c - a) > 0.0).collect();
    canvas.fill(&one_side, inside);
    let edges = creases(mesh).into_iter();
    let edges: Vec<_> = edges.map(|ends| ends.map(|at| camera.pixel(at))).collect();
    canvas.stroke(&edges, edge);
}
