//! 3D scenes: screen-space liquid (van der Laan, Green and Sainz, 2009) among glass and clay.

mod floor;
mod liquid;
mod solids;

use floor::Floor;
use glam::{Vec2, Vec3};
use liquid::Liquid;
use solids::Solids;
pub(super) use solids::creases;

use super::{
    Set,
    camera::Camera,
    canvas::{Canvas, Rgb},
    clip::Shot,
    field::Field,
};

/// Samples along each side of a pixel.
const SAMPLES: usize = 2;
/// Towards the light, in view space.
const LIGHT: Vec3 = Vec3::new(-0.42, 0.84, -0.343);
/// What a deep layer of liquid takes from the light on the floor.
const SHADOW: Rgb = Vec3::new(0.3, 0.19, 0.1);

/// All that a picture holds apart from the liquid.
pub(super) struct Scenery {
    floor: Floor,
    solids: Solids,
    /// Per pixel: the colour with no liquid in front, and how much of that is floor.
    dry: Field<(Rgb, f32)>,
}

impl Scenery {
    pub fn new(set: &Set, camera: &Camera, step: usize) -> Self {
        let floor = Floor::new(set, camera);
        let solids = Solids::new(set, &camera.scaled(SAMPLES as f32), &floor, step);
        let dry = Field::from_fn(camera.width, camera.height, |x, y| {
            let color = average(x, y, |x, y| solids.glazed(x, y, solids.behind.at(x, y)));
            let open = average(x, y, |x, y| Vec3::splat(solids.floor_share(x, y)));
            (color, open.x)
        });
        Self { floor, solids, dry }
    }

    pub fn draw(&self, set: &Set, camera: &Camera, shot: &Shot, brisk: f32) -> Canvas {
        let solids = &self.solids;
        let fine = camera.scaled(SAMPLES as f32);
        let liquid = Liquid::new(set, &fine, shot, &solids.depth, brisk);
        let shadow = self.floor.liquid_shadow(set, camera, shot);
        let colors = Field::from_fn(camera.width, camera.height, |x, y| {
            let shadow = SHADOW * shadow.sample((Vec2::new(x as f32, y as f32) + 0.5) / 2.0);
            let (dry, open) = self.dry.at(x, y);
            if samples(x, y).all(|(x, y)| liquid.depth.at(x, y).is_infinite()) {
                return dry * (1.0 - shadow * open);
            }
            average(x, y, |x, y| {
                let light = 1.0 - shadow * solids.floor_share(x, y);
                let behind = |dx, dy| solids.behind.beside(x, y, dx, dy) * light;
                if solids.glass_depth(x, y) < liquid.depth.at(x, y) {
                    solids.glazed(x, y, liquid.shade(x, y, behind))
                } else {
                    liquid.shade(x, y, |dx, dy| solids.glazed(x, y, behind(dx, dy)))
                }
            })
        });
        Canvas::from_colors(&colors)
    }
}

fn samples(x: usize, y: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..SAMPLES * SAMPLES).map(move |at| (x * SAMPLES + at % SAMPLES, y * SAMPLES + at / SAMPLES))
}

fn average(x: usize, y: usize, sample: impl Fn(usize, usize) -> Vec3) -> Vec3 {
    samples(x, y).map(|(x, y)| sample(x, y)).sum::<Vec3>() / (SAMPLES * SAMPLES) as f32
}
