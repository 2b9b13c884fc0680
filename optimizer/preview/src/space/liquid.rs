//! The liquid's surface as the camera sees it: spheres, smoothed together and lit as water.

use glam::{Vec2, Vec3};

use super::LIGHT;
use crate::{
    PreviewScene,
    camera::Camera,
    canvas::{Rgb, SELECTED, WHITE, rgb},
    field::{Field, ramp},
    packed::PackedFrame,
};

/// Spheres of this many particle radii leave no gaps between them.
const SPHERE: f32 = 2.0;
/// Fast particles are stretched by this many radii each way, which closes the gaps in a thin stream.
const STREAK: f32 = 2.2;
/// The outline is the contour at this level of the spheres' blurred cover.
const OUTLINE: f32 = 0.62;

/// A second light, near the eye, which puts a highlight on upright streams.
const FILL_LIGHT: Vec3 = Vec3::new(0.75, 0.5, -0.433);
const ABSORPTION: Vec3 = Vec3::new(3.4, 0.62, 0.1);
const SCATTER: [Rgb; 2] = [rgb(0x03399c), rgb(0x1fb0f5)];
const FOAM: Rgb = rgb(0xd8f3ff);
const SKY: [Rgb; 2] = [rgb(0x0d4f9c), rgb(0xf0faff)];

pub(super) struct Liquid {
    camera: Camera,
    up: Vec3,
    /// Infinite where there is no liquid.
    depth: Field,
    /// The x and y of the surface's normal.
    tilt: [Field; 2],
    /// The thickness of the liquid behind a pixel, in units of its absorption length.
    thickness: Field,
    cover: Field,
    selected: Field,
    speed: Field,
}

/// What the liquid in one pixel does to the colour behind it.
pub(super) struct LiquidLayer {
    pub depth: f32,
    /// How far refraction shifts what is seen, in pixels.
    pub shift: Vec2,
    passed: Rgb,
    added: Rgb,
}

impl LiquidLayer {
    pub fn over(&self, behind: Rgb) -> Rgb {
        behind * self.passed + self.added
    }
}

/// The nearest sphere in a pixel.
#[derive(Clone, Copy)]
struct Front {
    depth: f32,
    speed: f32,
    is_selected: bool,
}

impl Liquid {
    /// Liquid at a pixel and depth that `is_hidden` adds nothing to the thickness.
    pub fn new(
        scene: &PreviewScene,
        camera: &Camera,
        frame: &PackedFrame,
        fast_speed: f32,
        is_hidden: impl Fn(Vec2, f32) -> bool,
    ) -> Self {
        let (width, height) = (camera.width, camera.height);
        let radius = camera.length(scene.particle_radius);
        let pixels = camera.pixels(scene.particle_radius).max(1.3);

        let clarity = (14.0 * radius).clamp(0.06, 0.15);
        let mut thickness = Field::filled(width, height, 0.0);
        for (view, particle) in camera.particles(frame) {
            if !is_hidden(camera.project(view), view.z) {
                let volume = (2.0 * radius * particle.size()).powi(3);
                thickness.deposit(camera.project(view), volume * camera.scale_at(view.z).powi(2) / clarity);
            }
        }

        let front = spheres(camera, frame, radius, fast_speed);
        let of_front = |value: fn(Front) -> f32| Field::from_fn(width, height, |x, y| value(front.at(x, y)));
        let depth = smoothed(of_front(|front| front.depth), pixels, radius);
        let normals = Field::from_fn(width, height, |x, y| normal(camera, &depth, x, y));
        let tilt = |axis: usize| Field::from_fn(width, height, |x, y| normals.at(x, y)[axis]);
        Self {
            camera: *camera,
            up: camera.direction(camera.up),
            depth,
            tilt: [0, 1].map(|axis| tilt(axis).blurred(0.4 * pixels)),
            thickness: thickness.blurred(2.0 * pixels),
            cover: of_front(|front| front.depth.is_finite().into()).blurred(1.3 * pixels),
            selected: of_front(|front| front.is_selected.into()).blurred(0.9 * pixels),
            speed: of_front(|front| front.speed).blurred(2.0 * pixels),
        }
    }

    pub fn layer(&self, x: usize, y: usize) -> Option<LiquidLayer> {
        let cover = self.cover.at(x, y);
        if cover < 0.3 {
            return None;
        }
        let (inside, inward) = self.cover.inside(x, y, OUTLINE);
        let around = [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)].into_iter();
        let depth = around.map(|(dx, dy)| self.depth.beside(x, y, dx, dy)).find(|depth| depth.is_finite())?;

        // Towards the outline the surface turns away, as the skin of a drop does.
        let tilt = Vec2::new(self.tilt[0].at(x, y), self.tilt[1].at(x, y)) / cover;
        let outward = Vec3::new(-inward.x, inward.y, 0.0) * ramp(1.0, 0.45, cover).sqrt();
        let normal = tilt.extend(-(1.0 - tilt.length_squared()).max(0.01).sqrt());
        let normal = (normal + 1.3 * outward).normalize();
        let eye = -self.camera.ray(x, y).normalize();
        let facing = normal.dot(eye).clamp(0.0, 1.0);
        let mirrored = 2.0 * facing * normal - eye;
        let lit = ramp(-0.5, 1.0, normal.dot(LIGHT));

        let thickness = self.thickness.at(x, y);
        let opacity = ramp(-0.7, 0.7, inside);
        let mut passed = 1.0 / (1.0 + ABSORPTION * (0.16 + thickness));
        let mut added = Vec3::ZERO;
        let mut coat = |color: Rgb, share: f32| {
            passed *= 1.0 - share;
            added = added.lerp(color, share);
        };
        let murk = 0.1 + 0.7 * thickness / (thickness + 1.0) + 0.3 * (1.0 - facing).powi(2);
        coat(SCATTER[0].lerp(SCATTER[1], lit), murk.min(0.9));
        coat(FOAM, 0.2 * lit * ramp(0.3, 1.3, self.speed.at(x, y)));
        coat(SELECTED * (0.7 + 0.35 * lit), 0.8 * ramp(0.25, 0.75, self.selected.at(x, y) / cover));
        let sky = SKY[0].lerp(SKY[1], ramp(0.0, 0.6, mirrored.dot(self.up).max(0.4 * normal.dot(self.up))));
        coat(sky, 0.04 + 0.65 * (1.0 - facing).powi(3));
        let lamp = mirrored.dot(LIGHT).max(mirrored.dot(FILL_LIGHT));
        coat(WHITE, 0.2 * ramp(0.65, 1.0, lamp) + 0.72 * ramp(0.94, 0.985, lamp));
        Some(LiquidLayer {
            depth,
            shift: Vec2::new(-normal.x, normal.y) * (7.0 * thickness.min(1.0) * opacity),
            passed: Vec3::ONE.lerp(passed, opacity),
            added: added * opacity,
        })
    }
}

/// `radius` is a particle's, in view space.
fn spheres(camera: &Camera, frame: &PackedFrame, radius: f32, fast_speed: f32) -> Field<Front> {
    let nothing = Front { depth: f32::INFINITY, speed: 0.0, is_selected: false };
    let mut front = Field::filled(camera.width, camera.height, nothing);
    let to_view = camera.rotation() * (frame.top_speed / fast_speed);
    for (view, particle) in camera.particles(frame).filter(|(view, _)| view.z > 0.3) {
        let scale = camera.scale_at(view.z);
        let sphere = (radius * (SPHERE + 1.4 * (particle.size() - 1.0))).max(1.7 / scale);
        let velocity = to_view * particle.velocity();
        let (speed, is_selected) = (velocity.length(), particle.is_selected());
        let streak = velocity.normalize_or_zero() * (STREAK * radius * ramp(0.25, 0.7, speed));
        let copies: &[f32] = if speed > 0.35 { &[0.0, -1.0, 1.0] } else { &[0.0] };
        for center in copies.iter().map(|&copy| view + streak * copy) {
            front.in_disc(camera.project(center), sphere * scale, |front, inside| {
                // Moved back, so that its front is about where the particle's is.
                let depth = center.z + 0.7 * radius - sphere * inside.sqrt();
                if depth < front.depth {
                    *front = Front { depth, speed, is_selected };
                }
            });
        }
    }
    front
}

/// Zero where there is no liquid.
fn normal(camera: &Camera, depths: &Field, x: usize, y: usize) -> Vec3 {
    let depth = depths.at(x, y);
    if depth.is_infinite() {
        return Vec3::ZERO;
    }
    // The gentler of the two one-sided slopes does not reach across an outline.
    let slope = |dx: isize, dy: isize| {
        let ahead = depths.beside(x, y, dx, dy) - depth;
        let back = depth - depths.beside(x, y, -dx, -dy);
        let gentler = if ahead.abs() < back.abs() { ahead } else { back };
        if gentler.is_finite() { gentler } else { 0.0 }
    };
    let slope = Vec2::new(slope(1, 0), slope(0, -1)) * camera.scale_at(depth);
    slope.extend(-1.0 - slope.dot(camera.ray(x, y).truncate())).normalize()
}

/// Smooths depths over a few particles without joining surfaces that lie apart.
///
/// Each pass averages a pixel with an opposite pair, unless the three are far from a line. Pairs
/// keep a slanted surface where it is, and shrinking strides reach far in few passes.
fn smoothed(mut depth: Field, pixels: f32, radius: f32) -> Field {
    let (width, count) = (depth.width, depth.values.len());
    let mut next = depth.values.clone();
    for reach in [1.0, 2.2, 3.4, 2.7, 1.7, 1.2, 0.7, 0.4, 0.2] {
        let stride = ((reach * pixels).round() as usize).clamp(1, depth.height / 4);
        let tolerance = 1.0 / (radius * (7.0 + 2.0 * reach)).powi(2);
        for offset in [stride, stride * width] {
            let old = &depth.values;
            let triples = old.iter().zip(&old[offset..]).zip(&old[2 * offset..]);
            for (new, ((before, here), after)) in next[offset..].iter_mut().zip(triples) {
                let bend = before + after - 2.0 * here;
                let weight = 1.0 - bend * bend * tolerance;
                *new = here + if weight > 0.0 { 0.3 * weight * bend } else { 0.0 };
            }
            next[..offset].copy_from_slice(&old[..offset]);
            next[count - offset..].copy_from_slice(&old[count - offset..]);
            std::mem::swap(&mut depth.values, &mut next);
        }
    }
    depth
}
