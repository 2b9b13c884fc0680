//! Debug drawing.

use bevy::prelude::*;
use spillway_runtime::glam::DVec3;

use crate::SpillwayEdit;

/// Draws each edit's bounds, and its field as a particle at rest feels it. Add it after `GizmoPlugin`.
pub struct SpillwayGizmosPlugin;

impl Plugin for SpillwayGizmosPlugin {
    fn build(&self, app: &mut App) {
        app.init_gizmo_group::<SpillwayGizmos>()
            .add_systems(PostUpdate, draw.after(TransformSystems::Propagate));
    }
}

/// The gizmos' group in Bevy's `GizmoConfigStore`, which also turns them on and off.
#[derive(Clone, Debug, Reflect, GizmoConfigGroup)]
#[non_exhaustive]
pub struct SpillwayGizmos {
    /// The colour of the box outside which an edit never acts.
    pub bounds: Color,
    /// The colour of the field's arrows.
    pub arrows: Color,
    /// The length of the longest arrow, as a share of the box's diagonal.
    pub arrow_length: f32,
}

impl Default for SpillwayGizmos {
    fn default() -> Self {
        Self { bounds: Color::srgb(0.0, 1.0, 1.0), arrows: Color::srgb(1.0, 1.0, 0.0), arrow_length: 0.05 }
    }
}

fn draw(edits: Query<(&SpillwayEdit, &GlobalTransform)>, mut gizmos: Gizmos<SpillwayGizmos>) {
    if !gizmos.config.enabled {
        return;
    }
    let style = gizmos.config_ext.clone();
    for (edit, transform) in &edits {
        let Some(instance) = edit.instance() else { continue };
        // A 2D template has no end across its plane, so its box is drawn flat.
        let [min, max] = [instance.bounds().min, instance.bounds().max]
            .map(narrow)
            .map(|corner| Vec3::select(corner.is_finite_mask(), corner, transform.translation()));
        gizmos.cube(Transform::from_translation(min.midpoint(max)).with_scale(max - min), style.bounds);

        let arrows: Vec<_> = instance.arrows().collect();
        let peak = arrows.iter().map(|arrow| arrow.acceleration.length()).fold(0.0, f64::max);
        let longest = style.arrow_length * min.distance(max);
        for arrow in arrows.iter().filter(|arrow| arrow.acceleration.length() > 0.01 * peak) {
            let start = narrow(arrow.position);
            gizmos.arrow(start, start + narrow(arrow.acceleration / peak) * longest, style.arrows);
        }
    }
}

fn narrow(vector: DVec3) -> Vec3 {
    vector.as_vec3().to_array().into()
}
