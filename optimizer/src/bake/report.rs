//! What a bake tells its user. The CLI's `--report` is this, as JSON.

use serde::Serialize;
use spillway_solver::Profile;

/// A whole bake.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// `"cpu"` or `"vulkan"`.
    pub backend: String,
    /// The processor or the Vulkan device.
    pub device: String,
    /// The bake's duration.
    pub seconds: f64,
    /// False if any window's error left is 0.95 or more: next to no better than no edit.
    pub success: bool,
    /// The most particles in the whole scene, in the steps that were re-simulated.
    pub particles: usize,
    /// The size of the template.
    pub template_bytes: usize,
    /// Likely mistakes in the scene.
    pub warnings: Vec<String>,
    /// In the scene's order.
    pub windows: Vec<WindowReport>,
}

/// One window. Errors are measured in the whole scene, replayed from the template's bytes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WindowReport {
    /// The lowest corner, with two or three numbers.
    pub min: Vec<f64>,
    /// The highest corner.
    pub max: Vec<f64>,
    /// The step at which it opens.
    pub start_step: usize,
    /// Its length, or a loop's period.
    pub steps: usize,
    /// The most particles in any step of the localized simulation, its shell included.
    pub particles: usize,
    /// Control nodes.
    pub nodes: usize,
    /// L-BFGS iterations.
    pub iterations: usize,
    /// Forward passes.
    pub evaluations: usize,
    /// One forward and one adjoint pass.
    pub seconds_per_gradient: f64,
    /// The edits of the first kind in the list at [`EditReport::measure`], pooled.
    pub error_before: f64,
    /// The same with the template.
    pub error_after: f64,
    /// Error after over error before; with several kinds of measure, their RMS. `None` if the edits
    /// were met already.
    pub error_left: Option<f64>,
    /// How far the buffer's liquid is from the baseline when the window closes: RMS, in scene units.
    pub buffer_drift: f64,
    /// The largest acceleration at any node.
    pub peak_acceleration: f64,
    /// In the scene's order.
    pub edits: Vec<EditReport>,
    /// What to change, if the edit fell short.
    pub advice: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) search: Option<SearchReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) host_error_left: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) profile: Option<Profile>,
}

/// One edit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EditReport {
    /// As in the scene.
    pub kind: String,
    /// What the errors are: `"distance"` or `"speed"` (weighted RMS, in scene units), `"particles"`
    /// (how many entered the region) or `"density"` (the difference, relative to the target).
    pub measure: String,
    /// Without the template.
    pub error_before: f64,
    /// With it.
    pub error_after: f64,
    /// For a density keyframe, the intersection over union of liquid and figure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overlap: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SearchReport {
    pub solves: usize,
    pub candidates: usize,
    pub score: f64,
}
