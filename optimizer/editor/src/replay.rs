//! The run under the latest forces, as far as it has been simulated.

use std::{collections::BTreeMap, sync::Arc};

use glam::DVec3;
use serde_json::{Value, json};
use spillway_bake::Plan;
use spillway_runtime::Template;

use crate::{frames::FrameStore, version::Version};

/// A bake's template, or a draft of it.
#[derive(Clone)]
pub(super) struct Forces {
    pub bake: u64,
    pub version: Arc<Version>,
    pub template: Template,
    pub is_draft: bool,
}

pub(super) struct Replayed {
    pub frames: FrameStore,
    /// For each window, the frames that its edits select from: the flow as if it had not opened.
    /// The first window to open has none here, because it selects from the baseline.
    pub sources: BTreeMap<usize, FrameStore>,
    pub forces: Forces,
    pub aim: DVec3,
}

impl Replayed {
    /// Whether it belongs to an earlier bake than `bake`, and stopped before the run's end.
    pub fn is_unfinished_before(&self, bake: u64) -> bool {
        self.forces.bake < bake && self.frames.end() <= self.forces.version.shot.scene.settings.steps
    }

    pub fn status(&self, current: &Version) -> Value {
        let Forces { bake, version, template, is_draft } = &self.forces;
        let settings = &version.shot.scene.settings;
        let describe = |plan: &Plan| {
            let (index, window, axes) = (plan.index, &template.windows()[plan.index], ..settings.dimension);
            json!({
                "min": plan.grid.min.to_array()[axes],
                "max": plan.grid.max.to_array()[axes],
                "nodes": plan.grid.nodes,
                "start": plan.start_step(settings),
                "end": plan.start_step(settings) + plan.steps(settings),
                "peak": window.peak(),
                "source": self.sources.get(&index).map(FrameStore::status),
            })
        };
        json!({
            "reel": self.frames.status(),
            "bake": bake,
            "draft": is_draft,
            "aim": self.aim.to_array(),
            "current": version.text == current.text,
            "windows": Plan::of_template(template, version.shot.windows.len()).iter().map(describe).collect::<Vec<_>>(),
        })
    }
}
