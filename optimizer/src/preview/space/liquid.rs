//! The liquid's surface as the camera sees it: spheres, melted together and lit as water.

use glam::{Vec2, Vec3};

use super::LIGHT;
use crate::preview::{
    Set,
    camera::Camera,
    canvas::{PAPER, Rgb, SELECTED, rgb},
    clip::Shot,
    field::{Field, ramp},
};

/// Spheres of this many particle radii leave no gaps between them.
const SPHERE: f32 = 1.6;
/// Thickness, tint and outline vary slowly, and are kept at this share of the resolution.
const COARSE: f32 = 0.5;

const ABSORPTION: Vec3 = Vec3::new(2.4, 0.62, 0.2);
const SCATTER: [Rgb; 2] = [rgb(0x0646a0), rgb(0x2aa8ee)];
const FOAM: Rgb = rgb(0xd8f3ff);
const SKY: [Rgb; 2] = [rgb(0x1c5f9f), rgb(0xeaf6ff)];

pub(super) struct Liquid {
    camera: Camera,
    up: Vec3,
    /// The particle radius in pixels.
    radius: f32,
    /// Infinite where there is no liquid.
    pub depth: Field,
    /// The length of liquid behind a pixel, in lengths over which it takes on its colour.
    thickness: Field,
    cover: Field,
    selected: Field,
    speed: Field,
}

impl Liquid {
    pub fn new(set: &Set, camera: &Camera, shot: &Shot, solid_depth: &Field, brisk: f32) -> Self {
        let radius = camera.length(set.particle_radius);
        let pixels = camera.pixels(set.particle_radius).max(1.0);
        let coarse = camera.scaled(COARSE);
        let blank = || Field::filled(coarse.width, coarse.height, 0.0);
        let clarity = (12.0 * radius).clamp(0.06, 0.15);

        // Depth, and the speed of the nearest bead, which is negative if it is selected.
        let mut front = Field::filled(camera.width, camera.height, (f32::INFINITY, 0.0));
        let mut thickness = blank();
        for (view, bead) in camera.beads(shot).filter(|(view, _)| view.z > 0.3) {
            let (at, scale) = (camera.project(view), camera.scale_at(view.z));
            let sphere = (radius * (SPHERE + 1.4 * (bead.size() - 1.0))).max(1.0 / scale);
            let speed = 1e-3 + bead.speed() * shot.top_speed / brisk;
            let look = if bead.is_selected() { -speed } else { speed };
            front.in_disc(at, sphere * scale, |front, inside| {
                if view.z - sphere < front.0 {
                    let depth = view.z - sphere * inside.sqrt();
                    if depth < front.0 {
                        *front = (depth, look);
                    }
                }
            });
            if view.z < solid_depth.beside(0, 0, at.x as isize, at.y as isize) {
                let volume = (2.0 * radius * bead.size()).powi(3);
                thickness.deposit(at * COARSE, volume * (scale * COARSE).powi(2) / clarity);
            }
        }

        let spread = |reach: f32, value: fn((f32, f32)) -> f32| {
            let mean = |x, y| super::average(x, y, |x, y| Vec3::splat(value(front.at(x, y)))).x;
            Field::from_fn(coarse.width, coarse.height, mean).blurred(reach * pixels * COARSE)
        };
        let cover = spread(0.9, |(depth, _)| f32::from(depth.is_finite()));
        let selected = spread(0.9, |(_, look)| f32::from(look < 0.0));
        let speed = spread(2.0, |(_, look)| look.abs());

        let depth = Field::from_fn(camera.width, camera.height, |x, y| front.at(x, y).0);
        let mut depth = melted(depth, pixels, radius);
        for (depth, solid) in depth.values.iter_mut().zip(&solid_depth.values) {
            if *depth > *solid {
                *depth = f32::INFINITY;
            }
        }
        Self {
            camera: *camera,
            up: camera.direction(camera.up),
            radius: pixels,
            depth,
            thickness: thickness.blurred(2.0 * pixels * COARSE),
            cover,
            selected,
            speed,
        }
    }

    /// The colour at a pixel, given what lies behind the pixels at any offset from it.
    pub fn shade(&self, x: usize, y: usize, behind: impl Fn(isize, isize) -> Rgb) -> Rgb {
        if self.depth.at(x, y).is_infinite() {
            return behind(0, 0);
        }
        let at = (Vec2::new(x as f32, y as f32) + 0.5) * COARSE;
        let (cover, thickness) = (self.cover.sample(at), self.thickness.sample(at));
        let eye = -self.camera.ray(x, y).normalize();
        let normal = self.normal(x, y);
        let facing = normal.dot(eye).clamp(0.0, 1.0);

        let bend = normal.truncate() * (14.0 * thickness.min(1.0));
        let through = behind(-bend.x as isize, bend.y as isize);
        let lit = ramp(-0.5, 1.0, normal.dot(LIGHT));
        let murk = 0.3 + 0.55 * thickness / (thickness + 1.0);
        let clear = 1.0 / (1.0 + ABSORPTION * (0.3 + thickness));
        let body = (through * clear).lerp(SCATTER[0].lerp(SCATTER[1], lit), murk);
        let body = body.lerp(FOAM, 0.3 * ramp(0.3, 1.3, self.speed.sample(at)));
        let selected = ramp(0.25, 0.75, self.selected.sample(at) / cover.max(1e-3));
        let body = body.lerp(SELECTED * (0.7 + 0.35 * lit), 0.8 * selected);

        let mirrored = 2.0 * facing * normal - eye;
        let sky = SKY[0].lerp(SKY[1], ramp(-0.25, 0.45, mirrored.dot(self.up)));
        let fresnel = 0.04 + 0.7 * (1.0 - facing).powi(3);
        let gleam = ramp(0.93, 0.985, mirrored.dot(LIGHT));
        let color = body.lerp(sky, fresnel).lerp(PAPER, 0.85 * gleam);
        // Cutting the outline at a contour of the blurred cover takes the scallops off it.
        behind(0, 0).lerp(color, ramp(0.5 - 0.3 / self.radius, 0.5 + 0.3 / self.radius, cover))
    }

    fn normal(&self, x: usize, y: usize) -> Vec3 {
        let depth = self.depth.at(x, y);
        // The gentler of the two one-sided slopes does not reach across an outline.
        let slope = |dx: isize, dy: isize| {
            let ahead = self.depth.beside(x, y, dx, dy) - depth;
            let back = depth - self.depth.beside(x, y, -dx, -dy);
            let gentler = if ahead.abs() < back.abs() { ahead } else { back };
            if gentler.is_finite() { gentler } else { 0.0 }
        };
        let slope = Vec2::new(slope(1, 0), slope(0, -1)) * self.camera.scale_at(depth);
        let ray = self.camera.ray(x, y).truncate();
        slope.extend(-1.0 - slope.dot(ray)).normalize()
    }
}

/// Smooths depths over a few particles without joining surfaces that lie apart.
///
/// Each pass averages a pixel with an opposite pair, unless the three are far from a line. Pairs
/// keep a slanted surface where it is, and shrinking strides reach far in few passes.
fn melted(mut depth: Field, pixels: f32, radius: f32) -> Field {
    let (width, count) = (depth.width, depth.values.len());
    let mut next = depth.values.clone();
    for reach in [1.0, 2.2, 3.4, 2.7, 1.7, 1.2, 0.7, 0.4, 0.2, 0.1] {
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
