//! 2D scenes: the liquid is the inside of a contour of its particles' density.

mod slice;

use glam::{Vec2, Vec3};
pub(super) use slice::Slice;

use super::{
    PreviewScene,
    camera::Camera,
    canvas::{Canvas, Rgb, SELECTED, WHITE, pen, rectangle, rgb},
    field::{Field, ramp},
    packed::{PackedFrame, PackedParticle},
};

/// A particle's reach in radii, and the contour at which a lone one keeps its size.
const REACH: f32 = 4.0;
const LEVEL: f32 = 0.8;

const SKY: Rgb = rgb(0xf8fafc);
const SHALLOW: Rgb = rgb(0x38b2f0);
const DEEP: Rgb = rgb(0x0a4fa8);
const FOAM: Rgb = rgb(0xa6e6ff);
const EDGE: Rgb = rgb(0x1476c9);
const SOLID: Rgb = rgb(0x526073);
const OUTSIDE: Rgb = rgb(0xe3eaf2);

/// `fast_speed` is the speed at which the liquid is drawn palest.
pub(super) fn draw(scene: &PreviewScene, camera: &Camera, frame: &PackedFrame, fast_speed: f32) -> Canvas {
    let radius = camera.pixels(scene.particle_radius);
    let mut canvas = Canvas::filled(camera.width, camera.height, SKY);
    draw_liquid(&mut canvas, camera, frame, radius, fast_speed);

    let corners = [scene.domain.min, scene.domain.max].map(|at| camera.pixel(at.with_z(0.0)));
    let [low, high] = corners.map(|at| at.clamp(Vec2::splat(-9.0), camera.size() + 9.0));
    let everything = rectangle(Vec2::splat(-10.0), camera.size() + 10.0);
    let solid = pen(SOLID).wide(1.5);
    for obstacle in &scene.obstacles {
        Slice::of(&obstacle.mesh_at(frame.step), camera).draw(&mut canvas, solid, solid);
    }
    canvas.fill(&[everything, rectangle(low, high)], pen(OUTSIDE));
    canvas.stroke(&[rectangle(low, high)], solid);
    canvas
}

fn draw_liquid(canvas: &mut Canvas, camera: &Camera, frame: &PackedFrame, radius: f32, fast_speed: f32) {
    let reach = |particle: PackedParticle| (REACH * radius * particle.size()).max(2.0);
    let (surface_blur, depth_blur) = (2.2 * radius, 0.025 * camera.width as f32);
    // The rows above the highest particle and the blurs' reach are left out.
    let tops = camera.particles(frame).map(|(view, particle)| camera.project(view).y - reach(particle));
    let top = tops.fold(f32::INFINITY, f32::min) - 2.0 * (surface_blur + depth_blur + 2.0);
    let top = (top as usize).min(camera.height - 1);
    let (width, height) = (camera.width, camera.height - top);
    // Density, and density times speed and times selection.
    let mut sums = Field::filled(width, height, Vec3::ZERO);
    for (view, particle) in camera.particles(frame) {
        let speed = particle.velocity().length() * frame.top_speed / fast_speed;
        let carried = Vec3::new(1.0, speed, f32::from(particle.is_selected()));
        sums.in_disc(camera.project(view) - Vec2::Y * top as f32, reach(particle), |sum, inside| {
            *sum += carried * inside.powi(3);
        });
    }

    // Blurring takes the steps out of the surface, but drops are spared, or they would vanish.
    let mut density =
        Field { width, height, values: sums.values.iter().map(|sum| sum.x).collect() }.blurred(surface_blur);
    for (soft, sharp) in density.values.iter_mut().zip(sums.values.iter().map(|sum| sum.x)) {
        *soft = sharp + (*soft - sharp) * ramp(0.55 * LEVEL, LEVEL, *soft);
    }
    let depth = depth_below_surface(&density).blurred(depth_blur);

    let per_depth = 1.0 / (0.2 * width as f32);
    let color_at = |x, y| {
        let (total, speed, selection) = (sums.at(x, y) + 1e-3 * Vec3::X).into();
        let mut body = DEEP.lerp(SHALLOW, (-depth.at(x, y) * per_depth).exp());
        if speed > 0.1 * total {
            body = body.lerp(FOAM, 0.6 * ramp(0.1, 1.2, speed / total));
        }
        if selection > 0.3 * total {
            body = body.lerp(SELECTED, 0.9 * ramp(0.3, 0.6, selection / total));
        }
        let (inside, inward) = density.inside(x, y, LEVEL);
        if inside > 5.0 {
            return body;
        }
        let highlight = ramp(0.8, 1.8, inside) * ramp(5.0, 2.0, inside) * ramp(0.0, 1.0, inward.y);
        let body = body.lerp(WHITE, 0.55 * highlight * ramp(2.6, 2.0, density.at(x, y)));
        let body = body.lerp(EDGE, 0.8 * ramp(1.6, 0.4, inside));
        SKY.lerp(body, ramp(-0.7, 0.7, inside))
    };
    for (y, row) in density.values.chunks(width).enumerate() {
        for x in (0..width).filter(|&x| row[x] >= 0.2 * LEVEL) {
            canvas.set(x, top + y, color_at(x, y));
        }
    }
}

/// How many pixels of liquid lie above each pixel. Light comes back in through gaps.
fn depth_below_surface(density: &Field) -> Field {
    let (mut above, mut values) = (vec![0.0; density.width], Vec::with_capacity(density.values.len()));
    for row in density.values.chunks(density.width) {
        for (above, &density) in above.iter_mut().zip(row) {
            *above = if density > LEVEL { *above + 1.0 } else { *above * 0.98 };
        }
        values.extend_from_slice(&above);
    }
    Field { values, ..*density }
}
