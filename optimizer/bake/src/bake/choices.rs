//! What the bake chose for each edit where the scene leaves it open, so that no client has to work it out again.

use serde::Serialize;

use super::Baking;
use crate::{
    edits::{Keyframe, KeyframeTarget},
    scene::Segment,
    verdict::Outcome,
};

/// The liquid of one edit.
#[derive(Clone, Debug, Serialize)]
pub struct EditChoice {
    /// The keys that lead to the edit in the scene as written.
    pub path: Vec<Segment>,
    /// The particles that it took. Empty if it is about whatever liquid is in its region.
    pub ids: Vec<u32>,
    /// The volume that its figure was given, or the area in 2D, in scene units.
    pub volume: Option<f64>,
}

impl Baking<'_> {
    /// For each edit of the windows that have been solved.
    pub fn choices(&self) -> Vec<EditChoice> {
        let of_window = |Outcome { judge, .. }: &Outcome| {
            let setup = &judge.setup;
            let particle = setup.particle_volume() * setup.units.length.powi(setup.settings.dimension as i32);
            let volume = |keyframe: &Keyframe| match &keyframe.target {
                KeyframeTarget::Figure(figure) => Some(particle * figure.guide.len() as f64 / figure.fill),
                _ => None,
            };
            let mut choices = Vec::new();
            for (number, edit) in judge.request.edits.iter().enumerate() {
                let own = judge.before.keyframes().filter(|keyframe| keyframe.edit == number);
                let Some(first) = own.min_by_key(|keyframe| keyframe.phase) else { continue };
                let volume = volume(first);
                let is_selected = volume.is_some() || edit.parts().select.is_some();
                let ids = first.targets().iter().filter(|_| is_selected).map(|target| target.id).collect();
                choices.push(EditChoice { path: edit.place.path.clone(), ids, volume });
            }
            choices
        };
        self.outcomes.iter().flat_map(of_window).collect()
    }
}
