//! A bake's report, in words.

use std::path::PathBuf;

use crate::{EditReport, Report, Scene, WindowReport};

pub(super) fn of_bake(scene: &Scene, report: &Report, written: &[PathBuf]) -> String {
    let mut lines = vec![format!(
        "{}: baked in {:.1} s on {} ({})",
        scene.path.display(),
        report.seconds,
        report.backend,
        report.device
    )];
    for (index, window) in report.windows.iter().enumerate() {
        lines.extend(of_window(scene, index, window));
    }
    let mut names: Vec<_> = written.iter().map(|path| path.display().to_string()).collect();
    if report.success {
        names[0] += &format!(" ({} bytes)", report.template_bytes);
    }
    if !names.is_empty() {
        lines.push(format!("Wrote {}", names.join(", ")));
    }
    lines.join("\n")
}

fn of_window(scene: &Scene, index: usize, window: &WindowReport) -> Vec<String> {
    let WindowReport { start_step, steps, particles, nodes, iterations, .. } = window;
    let mut lines = vec![format!(
        "Window {}: steps {start_step} to {}, {particles} particles, {nodes} nodes, {iterations} iterations",
        index + 1,
        start_step + steps
    )];
    if scene.windows[index].bounds.is_none() || scene.windows[index].search.size {
        let corner =
            |numbers: &[f64]| scene.settings.written(glam::DVec3::from_slice(&[numbers, &[0.0]].concat()));
        lines.push(format!("  chose min = {}, max = {}", corner(&window.min), corner(&window.max)));
    }
    lines.extend(
        window
            .search
            .iter()
            .map(|search| format!("  searched {} of {} possible windows", search.solves, search.candidates)),
    );
    lines.extend(window.host_error_left.map(|left| {
        format!("  in the host, the template given had error left {left:.2}; below are the corrected targets")
    }));
    lines.extend(window.edits.iter().map(of_edit));
    if let Some(left) = window.error_left {
        lines.push(format!(
            "  error left {left:.2}; forces up to {}; the liquid around the window moved {}",
            figure(window.peak_acceleration),
            figure(window.buffer_drift)
        ));
    }
    lines.extend(window.advice.iter().map(|advice| format!("  Fell short. {advice}")).take(1));
    lines.extend(window.advice.iter().skip(1).map(|advice| format!("  {advice}")));
    if let Some(profile) = window.profile.as_ref().filter(|profile| !profile.kernel_seconds.is_empty()) {
        lines.push(format!(
            "  per gradient: {} dispatches, {} submissions, {} bytes up, {} down",
            profile.dispatches, profile.submissions, profile.bytes_uploaded, profile.bytes_downloaded
        ));
        lines.extend(
            profile
                .kernel_seconds
                .iter()
                .map(|(kernel, seconds)| format!("    {kernel:<28} {:>9.3} ms", seconds * 1e3)),
        );
    }
    lines
}

fn of_edit(edit: &EditReport) -> String {
    let (before, after) = (figure(edit.error_before), figure(edit.error_after));
    let result = match (edit.measure.as_str(), edit.overlap) {
        (_, Some(overlap)) => format!(
            "overlaps its figure by {:.0}%; density error {after}, down from {before}",
            100.0 * overlap
        ),
        ("particles", _) => {
            format!("{} particles enter the region; {} did before", edit.error_after, edit.error_before)
        }
        ("speed", _) => format!("{after} per second from the wanted velocity; it was {before}"),
        _ => format!("{after} from its targets, in scene units; it was {before}"),
    };
    format!("  {}: {result}", edit.kind)
}

/// Three significant digits.
pub(super) fn figure(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 12.0) };
    format!("{value:.*}", decimals as usize)
}
