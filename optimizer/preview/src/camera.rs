//! A view that frames the action, whatever the scene's units, origin and up axis.
//!
//! View space has x to the right, y up and z away from the eye, and the action is about one unit
//! across.

use glam::{Affine3A, DAffine3, DMat3, DVec3, Mat3, Vec2, Vec3};
use spillway_core::geometry::Bounds;

use super::{
    PreviewScene, Recording, TargetKind,
    packed::{PackedFrame, PackedParticle},
};

const DISTANCE: f64 = 2.2;
const TURN_DEGREES: f64 = 24.0;
const TILT_DEGREES: f64 = 22.0;
const MARGIN: f32 = 0.055;
/// The share of liquid that may fall outside each edge, so that stray drops do not widen the view.
const STRAYS: f32 = 0.0005;

#[derive(Clone, Copy, Debug)]
pub(super) struct Camera {
    pub width: usize,
    pub height: usize,
    /// The scene axis that points up, with its sign.
    pub up: DVec3,
    to_view: DAffine3,
    is_flat: bool,
    focal: f32,
    center: Vec2,
}

impl Camera {
    /// The picture is `width` pixels wide, and as high as the action needs.
    pub fn framing(scene: &PreviewScene, recordings: &[&Recording], width: usize) -> Self {
        let (liquid, fixed_points) = subjects(scene, recordings);
        let action = Bounds::around(liquid.iter().chain(&fixed_points).copied());
        let action = action.grown(2.0 * scene.particle_radius);
        let up = nearest_axis(scene.up);
        let mut camera = Self {
            width,
            height: 0,
            up,
            to_view: looking_at(action, up, scene.is_flat()),
            is_flat: scene.is_flat(),
            focal: 1.0,
            center: Vec2::ZERO,
        };

        let extent = |axis: usize| {
            let along = |&point: &DVec3| camera.pixel(point)[axis];
            let mut values: Vec<_> = liquid.iter().map(along).collect();
            values.sort_unstable_by(f32::total_cmp);
            let strays = (values.len() as f32 * STRAYS) as usize;
            let kept = values[strays..values.len() - strays].iter().copied();
            let widen = |(low, high): (f32, f32), at: f32| (low.min(at), high.max(at));
            let all = kept.chain(fixed_points.iter().map(along));
            all.fold((f32::INFINITY, f32::NEG_INFINITY), widen)
        };
        let ((left, right), (top, bottom)) = (extent(0), extent(1));
        let pad = camera.length(scene.particle_radius) * camera.scale_at(DISTANCE as f32);
        let size = Vec2::new(right - left, bottom - top) + 4.0 * pad;
        let margin = MARGIN * width as f32;
        let inner = width as f32 - 2.0 * margin;
        camera.height = (inner * (size.y / size.x).clamp(0.5, 1.05) + 2.0 * margin) as usize;
        camera.focal = ((camera.size() - 2.0 * margin) / size).min_element();
        let middle = Vec2::new(left + right, top + bottom) / 2.0;
        camera.center = camera.size() / 2.0 - camera.focal * middle;
        camera
    }

    /// The same view with `factor` times the pixels along each side.
    pub fn scaled(self, factor: f32) -> Self {
        Self {
            width: (self.width as f32 * factor).ceil() as usize,
            height: (self.height as f32 * factor).ceil() as usize,
            focal: self.focal * factor,
            center: self.center * factor,
            ..self
        }
    }

    pub fn size(&self) -> Vec2 {
        Vec2::new(self.width as f32, self.height as f32)
    }

    pub fn view(&self, point: DVec3) -> Vec3 {
        self.to_view.transform_point3(point).as_vec3()
    }

    /// A scene direction as a unit vector in view space.
    pub fn direction(&self, along: DVec3) -> Vec3 {
        self.to_view.transform_vector3(along).normalize().as_vec3()
    }

    /// Turns scene directions into view space.
    pub fn rotation(&self) -> Mat3 {
        self.to_view.matrix3.as_mat3() / self.length(1.0)
    }

    /// A scene length in view space.
    pub fn length(&self, length: f64) -> f32 {
        (length * self.to_view.matrix3.x_axis.length()) as f32
    }

    /// Pixels per unit of view space.
    pub fn scale_at(&self, depth: f32) -> f32 {
        // Nothing that the view frames is this near; it keeps what is behind the eye finite.
        self.focal / if self.is_flat { 1.0 } else { depth.max(0.2) }
    }

    /// How many pixels a scene length covers in the middle of the action.
    pub fn pixels(&self, length: f64) -> f32 {
        self.length(length) * self.scale_at(DISTANCE as f32)
    }

    pub fn project(&self, view: Vec3) -> Vec2 {
        self.center + Vec2::new(view.x, -view.y) * self.scale_at(view.z)
    }

    pub fn pixel(&self, point: DVec3) -> Vec2 {
        self.project(self.view(point))
    }

    /// The point in view space at depth 1 behind a pixel's centre.
    pub fn ray(&self, x: usize, y: usize) -> Vec3 {
        let offset = (Vec2::new(x as f32, y as f32) + 0.5 - self.center) / self.focal;
        Vec3::new(offset.x, -offset.y, 1.0)
    }

    /// A frame's particles with their places in view space.
    pub fn particles<'a>(
        &self,
        frame: &'a PackedFrame,
    ) -> impl Iterator<Item = (Vec3, PackedParticle)> + use<'a> {
        let exact = (self.to_view * frame.to_scene).to_cols_array();
        let to_view = Affine3A::from_cols_array(&exact.map(|entry| entry as f32));
        let place =
            move |&particle: &PackedParticle| (to_view.transform_point3(particle.at.as_vec3()), particle);
        frame.particles.iter().map(place)
    }
}

fn nearest_axis(direction: DVec3) -> DVec3 {
    if direction.length_squared() > 0.0 {
        let axis = direction.abs().max_position();
        DVec3::AXES[axis] * direction[axis].signum()
    } else {
        DVec3::Y
    }
}

/// Faces the action's long side, from a little to the right and above.
fn looking_at(action: Bounds, up: DVec3, is_flat: bool) -> DAffine3 {
    let (right, up, toward) = if is_flat {
        // In screen coordinates y points down, and x still runs to the right.
        (if up == DVec3::NEG_Y { DVec3::X } else { up.cross(DVec3::Z) }, up, DVec3::Z)
    } else {
        let preference = DVec3::new(1.3, 1.0, 1.0);
        let right = nearest_axis(action.size() * preference * (1.0 - up.abs()));
        let turn = DMat3::from_axis_angle(up, TURN_DEGREES.to_radians());
        let turn = turn * DMat3::from_axis_angle(right, -TILT_DEGREES.to_radians());
        (turn * right, turn * up, turn * right.cross(up))
    };
    let rotation = DMat3::from_cols(right, up, -toward).transpose();
    DAffine3::from_translation(DISTANCE * DVec3::Z)
        * DAffine3::from_mat3(rotation / action.size().length())
        * DAffine3::from_translation(-action.center())
}

/// Points to keep in view: a sample of the liquid, and at least one of everything else.
fn subjects(scene: &PreviewScene, recordings: &[&Recording]) -> (Vec<DVec3>, Vec<DVec3>) {
    let mut liquid = Vec::new();
    for frame in recordings.iter().flat_map(|recording| &recording.frames) {
        let sample = frame.particles.iter().step_by(frame.particles.len() / 1000 + 1);
        liquid.extend(sample.map(|particle| frame.to_scene.transform_point3(particle.at.as_dvec3())));
    }

    let mut fixed_points = Vec::new();
    fixed_points.extend(scene.windows.iter().flat_map(|one| one.bounds.corners()));
    for target in &scene.targets {
        match &target.kind {
            TargetKind::Points(points) | TargetKind::Path(points) => fixed_points.extend(points),
            TargetKind::Arrow { from, to } => fixed_points.extend([from, to]),
            TargetKind::KeepOut(_) => {}
        }
    }
    let depth = DVec3::new(1.0, 1.0, if scene.is_flat() { 0.0 } else { 1.0 });
    // A small edit in a large scene is seen from close by.
    let edits = Bounds::around(fixed_points.iter().map(|&point| point * depth));
    let mut focus = scene.domain;
    if !scene.windows.is_empty() {
        focus = focus.intersection(edits.grown(1.5 * edits.size().max_element()));
    }
    for target in &scene.targets {
        if let TargetKind::KeepOut(shape) = &target.kind {
            fixed_points.extend(&shape.tessellate().vertices);
        }
    }
    for obstacle in &scene.obstacles {
        let last = obstacle.poses.len();
        for step in (0..=last).step_by(last / 8 + 1) {
            fixed_points.extend(obstacle.mesh_at(step).vertices);
        }
    }
    if liquid.is_empty() {
        fixed_points.extend(scene.domain.corners());
    }
    fixed_points.extend(liquid.first());
    for point in liquid.iter_mut().chain(&mut fixed_points) {
        *point = point.max(focus.min).min(focus.max) * depth;
    }
    (liquid, fixed_points)
}
