//! A bake's report, in words.

use std::path::PathBuf;

use spillway_core::statistics::figure;

use crate::{Displacement, EditReport, Report, Scene, Verdict, WindowReport};

pub(super) fn of_bake(scene: &Scene, report: &Report, written: &[PathBuf], has_template: bool) -> String {
    let mut lines = vec![format!(
        "{}: baked in {:.1} s on {} ({})",
        scene.shot.scene.place.location, report.seconds, report.backend, report.device
    )];
    for (index, window) in report.windows.iter().enumerate() {
        lines.extend(of_window(scene, index, window));
    }
    lines.extend(report.clock.clone());
    if !report.checked {
        lines.push("This draft is unchecked: the whole scene has not been run with it. Bake without --draft before you ship it.".into());
    }
    let mut names: Vec<_> = written.iter().map(|path| path.display().to_string()).collect();
    if has_template {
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
    let written = |numbers: &[f64]| {
        scene.shot.scene.settings.written(glam::DVec3::from_slice(&[numbers, &[0.0]].concat()))
    };
    if scene.shot.windows[index].bounds.is_none() || scene.shot.windows[index].search.size {
        lines.push(format!("  chose min = {}, max = {}", written(&window.min), written(&window.max)));
    }
    lines.extend(
        window
            .search
            .iter()
            .map(|search| format!("  searched {} of {} possible windows", search.solves, search.candidates)),
    );
    if let Some((left, remark)) = window.host_error_left.zip(window.calibration.as_ref()) {
        lines.push(format!("  in the host, the template given had error left {left:.2}; {remark}"));
    }
    lines.extend(window.edits.iter().map(of_edit));
    if let Some(left) = window.error_left {
        lines.push(format!(
            "  error left {left:.2}; forces up to {}; the liquid around the window moved {}",
            figure(window.peak_acceleration),
            figure(window.buffer_drift)
        ));
    }
    if let Displacement { particles: particles @ 2.., distance, .. } = window.displaced {
        lines.push(format!(
            "  {particles} other particles are displaced, by up to {} from where the baseline has liquid",
            figure(distance)
        ));
    }
    lines.extend(window.played.map(|played| {
        let state = if played.steady { "is steady" } else { "is not steady" };
        format!("  played on to step {}, where it {state}", played.until)
    }));
    lines.extend(window.peak_drag.map(|drag| format!("  drag up to {} per second", figure(drag))));
    lines.extend(
        window
            .unsettled
            .map(|distance| format!("  it settles to within {} of the baseline", figure(distance))),
    );
    if let Some(aim) = &window.aim {
        let samples = aim.samples.iter().product::<u32>();
        let moved: String =
            aim.obstacles.iter().map(|number| format!(", obstacle {number} going along")).collect();
        lines.push(format!("  aim: baked at {samples} offsets and checked at {} others{moved}", aim.checked));
        lines.push(format!("  at its worst, {}: {}", written(&aim.worst_offset), aim.worst_summary));
    }
    // Several edits may have the same cause.
    let mut advice = window.advice.clone();
    advice.dedup();
    lines.extend(advice.iter().map(|advice| format!("  Fell short. {advice}")).take(1));
    lines.extend(advice.iter().skip(1).map(|advice| format!("  {advice}")));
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
    let verdict = match edit.verdict {
        Verdict::Met => "met",
        Verdict::Broken => "broken",
        _ => "short",
    };
    let name = edit.name.as_ref().map_or(String::new(), |name| format!(" \"{name}\""));
    format!("  {}{name}: {verdict}; {}", edit.kind, edit.summary)
}
