//! What a bake tells its user. The CLI's `--report` is this, as JSON.

use serde::Serialize;
use spillway_core::Diagnostic;
use spillway_solver::Profile;

use super::AimReport;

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
    /// False if any window's error left is 0.95 or more: next to no better than no edit. False too
    /// if its forces are absurd.
    pub success: bool,
    /// Whether every window is met. A pipeline that must not ship a poor result checks this.
    pub met: bool,
    /// False for a draft, whose errors were measured only in a recording of the liquid around each window.
    pub checked: bool,
    /// The most particles in the whole scene, in the steps that were re-simulated. In a draft, those of a recording.
    pub particles: usize,
    /// How many steps of the whole scene were simulated. A warm cache saves most, and all of a draft's.
    pub whole_scene_steps: usize,
    /// The size of the template.
    pub template_bytes: usize,
    /// If the scene starts from a snapshot, when a game must start the template's clock, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock: Option<String>,
    /// Likely mistakes in the scene.
    pub warnings: Vec<String>,
    /// Those warnings and every window's fixes, as data.
    pub diagnostics: Vec<Diagnostic>,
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
    /// Whether every edit is met, without violence or spray.
    pub met: bool,
    /// The edits of the first measure in the list at [`EditReport::measure`], pooled.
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
    /// The largest drag at any node, per second, if there is drag.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_drag: Option<f64>,
    /// How many more particles are single drops at the last keyframe than in the baseline.
    pub spray: usize,
    /// With `settle`, how far the liquid is from the baseline when the window closes: RMS, in scene units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsettled: Option<f64>,
    /// What the window does to liquid that its edits do not ask for.
    pub displaced: Displacement,
    /// For a loop that was played on after its keyframes, how that went.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub played: Option<Steadiness>,
    /// In the scene's order.
    pub edits: Vec<EditReport>,
    /// What to change, if the window is not met.
    pub advice: Vec<String>,
    /// The same, with causes and values for programs.
    pub fixes: Vec<Fix>,
    /// With `aim`, how it does over its range. All else here is for the offset that is nearest to zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aim: Option<AimReport>,
    /// After a calibration, the error left that the given template had in the host.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host_error_left: Option<f64>,
    /// And what the calibration did about it, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<String>,
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<SearchReport>,
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Profile>,
}

/// A cause of a shortfall, and what to change. [`Report::diagnostics`] has more about each.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fix {
    /// A word for programs, such as `"too_long"`. The manual lists them.
    pub cause: &'static str,
    /// The same in a sentence for people.
    pub advice: String,
    /// The key to change, if one will do, such as `"window.steps"`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<&'static str>,
    /// Its new value, as TOML.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
}

impl Fix {
    pub(super) fn of(diagnostic: &Diagnostic) -> Self {
        let (key, value) =
            diagnostic.change.as_ref().and_then(|change| Some((change.key, change.toml()?))).unzip();
        Self { cause: diagnostic.code, advice: diagnostic.message.clone(), key, value }
    }
}

/// How an edit came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It is within its tolerance.
    Met,
    /// It is not.
    Short,
    /// It is not, though the baseline met it.
    Broken,
}

/// One edit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EditReport {
    /// As in the scene.
    pub kind: String,
    /// As in the scene.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Whether `miss` is within `tolerance`.
    pub verdict: Verdict,
    /// The result in a sentence.
    pub summary: String,
    /// How far the liquid is from the edit, in `unit`.
    pub miss: f64,
    /// The most that it may be.
    pub tolerance: f64,
    /// `"radii"`, `"particles"`, `"units per second"`, `"share of the liquid"`, `"share of the figure"` or
    /// `"share of a part"`. A figure has several limits, and this is of the one that it is nearest to.
    pub unit: String,
    /// What the errors are: `"distance"` or `"speed"` (weighted RMS, in scene units), `"particles"`
    /// (how many were on the wrong side of a region) or `"density"` (the difference, relative to the target).
    pub measure: String,
    /// Without the template.
    pub error_before: f64,
    /// With it.
    pub error_after: f64,
    /// For a figure or a region to be in, the share of the liquid that is inside, at its worst.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
    /// For a density keyframe, the intersection over union of liquid and figure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overlap: Option<f64>,
    /// For a figure, how many particles beyond its own cling to it or hang beside it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surplus: Option<usize>,
    /// For a figure, the part that has the least liquid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emptiest: Option<EmptiestPart>,
}

impl EditReport {
    pub(crate) fn tolerances(&self) -> f64 {
        crate::edits::tolerances(self.miss, self.tolerance)
    }
}

/// One part of a figure, at its worst step.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EmptiestPart {
    /// Its middle, with two or three numbers.
    pub at: Vec<f64>,
    /// The share of it that has liquid.
    pub full: f64,
}

/// Other liquid in and around a window that is, at the last keyframe, where the baseline has none.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Displacement {
    /// How many particles.
    pub particles: usize,
    /// How far the furthest is from the baseline's liquid, in scene units.
    pub distance: f64,
}

/// A loop after its keyframes.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Steadiness {
    /// The step to which it was played and judged.
    pub until: usize,
    /// Whether it was met then, and had stopped getting worse.
    pub steady: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct SearchReport {
    pub solves: usize,
    pub candidates: usize,
    pub score: f64,
}
