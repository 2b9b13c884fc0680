//! 3D scenes: screen-space liquid (van der Laan, Green and Sainz, 2009) among clear and opaque solids.

mod floor;
mod liquid;
mod solids;

use floor::Floor;
use glam::{Vec2, Vec3};
use liquid::Liquid;
use solids::Solids;
pub(super) use solids::creases;

use super::{
    PreviewScene,
    camera::Camera,
    canvas::{Canvas, Rgb},
    field::Field,
    packed::PackedFrame,
};

/// Samples of the scenery along each side of a pixel.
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
    /// `floor_tint` is a white picture with marks that go on the floor and the backdrop.
    pub fn new(scene: &PreviewScene, camera: &Camera, step: usize, floor_tint: &Canvas) -> Self {
        let floor = Floor::new(scene, camera);
        let tint = |x: usize, y: usize| {
            let [red, green, blue, _] = floor_tint.pixels()[y / SAMPLES * camera.width + x / SAMPLES];
            Rgb::new(red.into(), green.into(), blue.into()) / 255.0
        };
        let solids = Solids::new(scene, &camera.scaled(SAMPLES as f32), &floor, step, tint);
        let dry = Field::from_fn(camera.width, camera.height, |x, y| {
            let color = average(x, y, |x, y| solids.through_glass(x, y, solids.behind.at(x, y)));
            let open = average(x, y, |x, y| Vec3::splat(solids.floor_share(x, y)));
            (color, open.x)
        });
        Self { floor, solids, dry }
    }

    pub fn draw(
        &self,
        scene: &PreviewScene,
        camera: &Camera,
        frame: &PackedFrame,
        fast_speed: f32,
    ) -> Canvas {
        let solids = &self.solids;
        let is_hidden = |at: Vec2, depth: f32| {
            let at = at * SAMPLES as f32;
            depth > solids.depth.beside(0, 0, at.x as isize, at.y as isize)
        };
        let liquid = Liquid::new(scene, camera, frame, fast_speed, is_hidden);
        let shadow = self.floor.liquid_shadow(scene, camera, frame);
        let colors = Field::from_fn(camera.width, camera.height, |x, y| {
            let shadow = SHADOW * shadow.sample((Vec2::new(x as f32, y as f32) + 0.5) / 2.0);
            let (dry, open) = self.dry.at(x, y);
            let light = 1.0 - shadow * open;
            let Some(layer) = liquid.layer(x, y) else {
                return dry * light;
            };
            let shift = layer.shift * SAMPLES as f32;
            average(x, y, |x, y| {
                if solids.depth.at(x, y) < layer.depth {
                    return solids.through_glass(x, y, solids.behind.at(x, y));
                }
                let behind = solids.behind.beside(x, y, shift.x as isize, shift.y as isize) * light;
                if solids.glass_depth(x, y) < layer.depth {
                    solids.through_glass(x, y, layer.over(behind))
                } else {
                    layer.over(solids.through_glass(x, y, behind))
                }
            })
        });
        Canvas::from_colors(&colors)
    }
}

fn average(x: usize, y: usize, sample: impl Fn(usize, usize) -> Vec3) -> Vec3 {
    let samples =
        (0..SAMPLES * SAMPLES).map(|at| sample(x * SAMPLES + at % SAMPLES, y * SAMPLES + at / SAMPLES));
    samples.sum::<Vec3>() / (SAMPLES * SAMPLES) as f32
}
