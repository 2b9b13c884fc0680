//! Draws the liquid into a sprite, as the region where its particles' soft discs add up to enough.

use bevy::prelude::*;

use crate::liquid::{Liquid, SPACING};

pub const VIEW: Rect = Rect { min: Vec2::new(0.0, 0.7), max: Vec2::new(6.0, 4.45) };
const PIXELS: UVec2 = UVec2::new(640, 400);

pub fn spawn(mut commands: Commands, mut images: ResMut<Assets<Image>>) {
    let mut image = Image::default();
    let mut size = image.texture_descriptor.size;
    (size.width, size.height) = PIXELS.into();
    image.resize(size);
    let sprite =
        Sprite { image: images.add(image), custom_size: Some(VIEW.size()), flip_y: true, ..default() };
    commands.spawn((sprite, Transform::from_translation(VIEW.center().extend(0.0))));
}

pub fn draw(liquid: Res<Liquid>, sprite: Single<&Sprite>, mut images: ResMut<Assets<Image>>) {
    let scale = PIXELS.x as f32 / VIEW.width();
    let reach = 2.0 * SPACING * scale;
    let mut sums = vec![0.0f32; PIXELS.element_product() as usize];
    for centre in liquid.positions().iter().map(|position| (position - VIEW.min) * scale) {
        let (low, high) = ((centre - reach).as_uvec2(), (centre + reach + 1.0).as_uvec2().min(PIXELS));
        for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
            let squared = Vec2::new(x as f32, y as f32).distance_squared(centre) / (reach * reach);
            sums[(y * PIXELS.x + x) as usize] += (1.0 - squared).max(0.0).powi(3);
        }
    }
    let colour = |sum: f32| {
        let shade = Vec3::new(190.0, 235.0, 255.0).lerp(Vec3::new(20.0, 120.0, 215.0), (sum / 2.5).min(1.0));
        shade.extend(1500.0 * (sum - 0.6)).to_array().map(|channel| channel as u8)
    };
    if let Some(mut image) = images.get_mut(&sprite.image) {
        image.data = Some(sums.into_iter().flat_map(colour).collect());
    }
}
