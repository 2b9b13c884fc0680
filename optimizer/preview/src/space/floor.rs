//! The bottom of the domain, and the shadows that fall on it.

use glam::{DVec3, Vec2, Vec3};

use super::LIGHT;
use crate::{
    PreviewScene,
    camera::Camera,
    canvas::{Rgb, rgb},
    field::{Field, ramp},
    packed::PackedFrame,
};

const BACKDROP: Rgb = rgb(0xe3eaf2);
const TILE: Rgb = rgb(0xf8fafc);
const JOINT: Rgb = rgb(0xcdd7e4);
const RIM: Rgb = rgb(0xaab7c7);

/// A rectangle in view space.
pub(super) struct Floor {
    corner: Vec3,
    up: Vec3,
    sides: [Vec3; 2],
    size: Vec2,
}

impl Floor {
    pub fn new(scene: &PreviewScene, camera: &Camera) -> Self {
        let domain = scene.domain;
        let corner = DVec3::select(camera.up.cmplt(DVec3::ZERO), domain.max, domain.min);
        let sides = [1, 2].map(|next| (camera.up.abs().max_position() + next) % 3);
        Self {
            corner: camera.view(corner),
            up: camera.direction(camera.up),
            sides: sides.map(|axis| camera.direction(DVec3::AXES[axis])),
            size: sides.map(|axis| camera.length(domain.size()[axis])).into(),
        }
    }

    pub fn height_of(&self, point: Vec3) -> f32 {
        (point - self.corner).dot(self.up)
    }

    /// Where the shadow of a point falls.
    pub fn cast(&self, point: Vec3) -> Vec3 {
        point - LIGHT * (self.height_of(point).max(0.0) / LIGHT.dot(self.up))
    }

    pub fn colors(&self, camera: &Camera) -> Field<Rgb> {
        let tiles = (self.size / 0.06).round().max(Vec2::ONE);
        let pitch = self.size / tiles;
        let place = |x, y| {
            let ray = camera.ray(x, y);
            let hit = ray * (self.corner.dot(self.up) / ray.dot(self.up).min(-1e-3));
            Vec2::from(self.sides.map(|side| side.dot(hit - self.corner)))
        };
        let places = Field::from_fn(camera.width + 1, camera.height + 1, place);
        Field::from_fn(camera.width, camera.height, |x, y| {
            let at = places.at(x, y);
            let pixel = (places.at(x + 1, y) - at).abs() + (places.at(x, y + 1) - at).abs();
            let inside = (at.min(self.size - at) / pixel).min_element();
            if inside < -2.0 {
                return BACKDROP;
            }
            let within_tile = at - (at / pitch + 0.5).as_ivec2().as_vec2() * pitch;
            let joint = ramp(1.4, 0.2, (within_tile.abs() / pixel).min_element());
            let color = if inside > 0.0 { TILE.lerp(JOINT, joint) } else { BACKDROP };
            color.lerp(RIM, ramp(1.6, 0.4, inside.abs()))
        })
    }

    /// From 0 to 1, at half the camera's resolution.
    pub fn liquid_shadow(&self, scene: &PreviewScene, camera: &Camera, frame: &PackedFrame) -> Field {
        let camera = camera.scaled(0.5);
        let spacing = camera.length(2.0 * scene.particle_radius);
        let mut layers = Field::filled(camera.width, camera.height, 0.0);
        for (view, particle) in camera.particles(frame) {
            let cast = self.cast(view);
            let pixels = (spacing * camera.scale_at(cast.z)).powi(2) * self.up.z.abs();
            layers.deposit(camera.project(cast), pixels * particle.size().powi(3));
        }
        let mut shadow = layers.blurred(camera.pixels(scene.particle_radius).max(2.0));
        for layers in &mut shadow.values {
            *layers /= *layers + 2.0;
        }
        shadow
    }
}
