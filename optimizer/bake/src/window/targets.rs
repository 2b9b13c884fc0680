//! Asks each of a planned window's edits for its keyframes.

use std::collections::BTreeMap;

use spillway_core::{Error, ErrorKind, Result};

use super::{BUFFER_THICKNESS, Plan, Survey};
use crate::edits::{Edit, EditContext, Keyframe, Selection, settle};

/// The keyframes of one window, in time order. A loop repeats each at every phase. Those of `settle`
/// are numbered after the edits.
pub(crate) fn keyframes(survey: &Survey, plan: &Plan) -> Result<Vec<Keyframe>> {
    let (request, setup) = (survey.request(plan.index), &survey.setup);
    let opens = plan.start_step(&setup.settings);
    let mut edits: Vec<_> = request.edits.iter().enumerate().collect();
    edits.sort_by_key(|(_, edit)| edit.when.selection);

    let mut keyframes = Vec::new();
    for (number, edit) in edits {
        let selections = survey.selections((plan.index, number));
        let mut own = edit.kind.keyframes(&context(survey, plan, edit, selections, &keyframes))?;
        own.retain(|keyframe| keyframe.first() > opens);
        if own.is_empty() {
            return Err(nothing_selected(survey, edit, plan, number));
        }
        keyframes.extend(own.into_iter().map(|keyframe| Keyframe { edit: number, ..keyframe }));
    }
    keyframes.sort_by_key(Keyframe::first);
    for index in 0..keyframes.len() {
        keyframes[index].detours = keyframes[index].find_detours(&keyframes, setup.radius());
    }
    if request.settle > 0 {
        let (near, step) =
            (setup.units.bounds(plan.bounds()).grown(BUFFER_THICKNESS), request.end() + request.settle);
        let home = settle::keyframes(
            request.edits.len(),
            step,
            &keyframes,
            |at| near.contains(at),
            &survey.record,
            setup,
        )?;
        keyframes.extend(home);
    }
    Ok(keyframes)
}

/// What `keyframe` would be if its edit had picked `selection`, which may be another solver's liquid.
pub(crate) fn keyframe_from(
    survey: &Survey,
    plan: &Plan,
    keyframe: &Keyframe,
    selection: Selection,
) -> Result<Option<Keyframe>> {
    let edit = &survey.request(plan.index).edits[keyframe.edit];
    let selections = BTreeMap::from_iter((selection.len() > 0).then_some((keyframe.phase, selection)));
    Ok(edit.kind.keyframes(&context(survey, plan, edit, &selections, &[]))?.pop())
}

fn context<'a>(
    survey: &'a Survey,
    plan: &Plan,
    edit: &'a Edit,
    selections: &'a BTreeMap<usize, Selection>,
    earlier: &'a [Keyframe],
) -> EditContext<'a> {
    let (request, settings) = (survey.request(plan.index), &survey.setup.settings);
    EditContext {
        place: &edit.place,
        when: &edit.when,
        setup: &survey.setup,
        record: &survey.record,
        window: plan.bounds(),
        given_window: request.bounds,
        last_keyframe: request.end(),
        opens: plan.start_step(settings),
        is_loop: request.is_loop(),
        cycle: request.is_cycle(settings).then(|| plan.steps(settings)),
        has_figure: request.figures(settings).next().is_some(),
        phases: plan.phases(survey),
        selections,
        earlier,
    }
}

/// [`keyframes`] for a variation of the scene, in which an edit may find no liquid through nobody's fault.
pub(crate) fn keyframes_if_any(survey: &Survey, plan: &Plan) -> Result<Option<Vec<Keyframe>>> {
    match keyframes(survey, plan) {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        found => found.map(Some),
    }
}

fn nothing_selected(survey: &Survey, edit: &Edit, plan: &Plan, number: usize) -> Error {
    let (setup, step) = (&survey.setup, edit.when.selection);
    let nearest = survey.nearest_liquid((plan.index, number)).map(|at| setup.units.scene_point(at));
    let hint = match nearest {
        Some(nearest) => format!("the nearest is at {}", setup.settings.written(nearest)),
        None => "there is no liquid in the scene then".into(),
    };
    let when = if survey.request(plan.index).is_loop() { " or in the period after" } else { "" };
    let shape = if edit.parts().select.is_some() { "`select`" } else { "its shape" };
    edit.place.error(format_args!("this edit selects no particle at step {step}{when}; {hint}. Move or enlarge {shape}, or change the step")).coded("nothing_selected").with("step", step).with("nearest", nearest.map(|at| setup.settings.numbers(at)))
}
