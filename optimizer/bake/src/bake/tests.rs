//! The localized simulation and the whole objective, on real scenes.

use std::sync::Arc;

use glam::DVec4;
use spillway_core::geometry::scatter;
use spillway_solver::{Backend, Cpu, LocalProblem, Source, Vulkan};

use super::{SolveOptions, pipeline::Pipeline, planning::Planned};
use crate::{
    Device,
    edits::Keyframe,
    field::Field,
    objective::{Localized, Objective},
    shot::{SceneData, Shot},
    simulation::widen,
    spill::{SpillStore, SpilledSteps},
    strategy::{Approach, Preset, Start, Strategy},
    verdict::Judge,
    window::Cutter,
};

/// A stream and a ball fall into a pool, past a moving obstacle and a drain. The window holds part
/// of each, so that particles are emitted in it, enter it and leave it.
fn busy_scene(dimension: usize, pool_length: f64, edits: &str) -> Shot {
    let text = format!(
        "[simulation]
        dt = 0.006
        steps = 30
        particle_radius = 0.0125
        gravity = <0, -9.81, 0>
        domain = {{ min = <0, 0, 0>, max = <{pool_length}, 0.6, 0.2> }}
        [[fluid]]
        box = {{ min = <0, 0, 0>, max = <{pool_length}, 0.1, 0.2> }}
        [[fluid]]
        sphere = {{ center = <0.3, 0.2, 0.1>, radius = 0.07 }}
        velocity = <-0.5, -1.5, 0>
        [[emitter]]
        position = <0.05, 0.25, 0.1>
        velocity = <1.5, -1, 0>
        radius = 0.04
        [[obstacle]]
        sphere = {{ center = <0.15, 0.08, 0.1>, radius = 0.04 }}
        motion = [{{ step = 10 }}, {{ step = 30, translate = <0.05, 0.02, 0> }}]
        [[drain]]
        box = {{ min = <0.27, 0, 0>, max = <0.32, 0.02, 0.2> }}
        [[window]]
        min = <0, 0.05, 0>
        max = <0.25, 0.3, 0.2>
        spacing = 0.08
        {edits}"
    );
    let vector = |part: &str| match part.split_once('>') {
        Some((numbers, rest)) => {
            format!("[{}]{rest}", numbers.split(',').take(dimension).collect::<Vec<_>>().join(","))
        }
        None => part.to_owned(),
    };
    let data: SceneData = toml::from_str(&text.split('<').map(vector).collect::<String>()).unwrap();
    Shot::new(&data, &data.assets).unwrap()
}

const MOVE: &str = "[[window.edit]]
    kind = 'transform'
    step = 24
    select = { sphere = { center = <0.15, 0.15, 0.1>, radius = 0.08 } }
    translate = <0.02, 0.03, 0.01>";

const EVERY_OTHER_KIND: &str = "[[window.edit]]
    kind = 'velocity'
    step = 23
    select = { sphere = { center = <0.1, 0.2, 0.1>, radius = 0.08 } }
    scale = 0.5
    [[window.edit]]
    kind = 'keep_out'
    step = 24
    region = { box = { min = <0.2, 0.1, 0>, max = <0.3, 0.3, 0.2> } }
    [[window.edit]]
    kind = 'density'
    step = 22
    target = { sphere = { center = <0.12, 0.17, 0.1>, radius = 0.05 } }";

const LASTING_KINDS: &str = "[[window.edit]]
    kind = 'velocity'
    since = 22
    step = 24
    select = { sphere = { center = <0.1, 0.15, 0.1>, radius = 0.1 } }
    velocity = <0.3, 0.2, 0>
    [[window.edit]]
    kind = 'keep_in'
    step = 24
    region = { sphere = { center = <0.1, 0.2, 0.1>, radius = 0.06 } }
    [[window.edit]]
    kind = 'density'
    since = 22
    step = 24
    target = { sphere = { center = <0.12, 0.17, 0.1>, radius = 0.05 } }";

/// The scene's one window, ready for an objective.
struct Prepared {
    planned: Planned,
    localized: Localized,
    judge: Judge,
}

fn from_no_force() -> Approach {
    Strategy::new(&busy_scene(2, 0.8, MOVE), &[0], Preset::Full).approaches[0]
}

fn prepare(pipeline: &mut Pipeline, is_rebased: bool) -> Prepared {
    let sites = vec![pipeline.propose_site(0, Start::NoForce).unwrap()];
    let planned = Planned::new(pipeline, sites, None, &from_no_force()).unwrap();
    let (survey, mut keyframes) = (&planned.surveys.main, planned.targets().unwrap().main);
    let judge = Judge::new(survey, &planned.plans[0], keyframes[0].clone()).unwrap();
    if is_rebased {
        keyframes[0]
            .iter_mut()
            .for_each(|keyframe| *keyframe = Keyframe::rebased(keyframe, &survey.record).unwrap());
    }
    let localized = Localized::new(survey, &planned.plans, &keyframes, &[judge.demand()]).unwrap();
    Prepared { planned, localized, judge }
}

fn prepare_on_cpu(shot: Shot, is_rebased: bool) -> Prepared {
    let options = SolveOptions::new(Device::cpu());
    prepare(&mut Pipeline::new(shot, Vec::new(), &options, &()).unwrap(), is_rebased)
}

fn objective(backend: &dyn Backend, mut shot: Shot) -> Objective {
    // The small terms are made heavier, so that a mistake in their gradients would show.
    let weights = &mut shot.windows[0].weights;
    (weights.force, weights.spatial, weights.temporal, weights.buffer) = (10.0, 10.0, 10.0, 10.0);
    let has_drag = shot.windows[0].drag;
    let Prepared { planned, localized, judge } = prepare_on_cpu(shot, has_drag);
    let problem = &localized.problem;
    assert!((1..problem.step_count()).any(|step| !problem.steps.get(step).unwrap().entering.is_empty()));
    let mut objective = Objective::new(
        backend,
        &from_no_force(),
        (&planned.plans, &[judge.demand()]),
        None,
        vec![localized],
        &[],
        usize::MAX,
    )
    .unwrap();
    objective.follow_guides(0.5);
    objective
}

fn random_key(index: u64, dimension: usize) -> DVec4 {
    scatter(index).extend(scatter(!index).x) * DVec4::ONE.with_z((dimension - 2) as f64)
}

fn random_point(objective: &Objective, dimension: usize, seed: u64) -> Vec<f64> {
    let nodes = 0..objective.zero_keys()[0].len() as u64;
    nodes.flat_map(|index| random_key(index + (seed << 20), dimension).to_array()).collect()
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

#[test]
fn with_no_force_a_window_repeats_the_baseline() {
    // Only with a dispatch for each pass does a window run the same SPIR-V as the whole scene.
    let vulkan = Device::from_backend(Vulkan::open(false).unwrap().unwrap().without_groups());
    let kinds = [(2, 1), (3, 1), (2, 3)].into_iter();
    let cases = kinds.flat_map(|kind| [(Device::cpu(), kind), (vulkan.clone(), kind)]);
    for (device, (dimension, substeps)) in cases {
        let (mut shot, options) =
            (busy_scene(dimension, 0.8, &format!("steps = 20\n{MOVE}")), SolveOptions::new(device));
        if substeps > 1 {
            let settings = &mut shot.scene.settings;
            (settings.substeps, settings.wall_friction, settings.max_speed) = (substeps, 0.3, 1.8);
        }
        let (mut pipeline, backend) =
            (Pipeline::new(shot, Vec::new(), &options, &()).unwrap(), options.device.backend());
        let Prepared { planned, localized: Localized { problem, .. }, .. } = prepare(&mut pipeline, false);
        let (survey, needed, mut store) = (&planned.surveys.main, Default::default(), SpillStore::new(0));
        let mut cutter = Cutter::new(&survey.record, &[problem.grids[0].bounds], 4, &needed);
        let steps: Vec<_> = (4..24).map(|_| cutter.cut().unwrap()).collect();
        assert!(
            steps.iter().all(|step| step.sources.iter().any(|source| matches!(source, Source::Driven(_))))
        );
        let frames = vec![DVec4::ZERO; problem.step_count() * problem.frame_len()];
        let problem = LocalProblem {
            members: steps.iter().map(|step| step.sources.len()).collect(),
            steps: Box::new(SpilledSteps(steps.into_iter().map(|step| store.put(step)).collect())),
            ..problem
        };
        let mut rollout = backend.rollout(survey.setup.world.clone(), Arc::new(problem), usize::MAX).unwrap();
        rollout.forward(&frames).unwrap();

        let (local, whole) =
            (rollout.final_positions().unwrap(), pipeline.main.timeline.checkpoint(24, "", &()).unwrap());
        let pairs = cutter
            .free_members
            .iter()
            .filter_map(|&(member, id)| Some((local[member as usize], whole.row_of(id)?)));
        let misses: Vec<_> = pairs.map(|(found, row)| widen(found).distance(whole.position(row))).collect();
        assert!((50..whole.len() * 2 / 3).contains(&misses.len()), "{} of {}", misses.len(), whole.len());
        assert_eq!(norm(misses.into_iter()), 0.0, "{} in {dimension}D", backend.name());
    }
}

#[test]
fn the_whole_objective_matches_central_differences() {
    let (settling, dragging) =
        (format!("settle = 2\n{MOVE}\n{EVERY_OTHER_KIND}"), format!("drag = true\n{LASTING_KINDS}"));
    let looping = format!("replay = 'loop'\n{MOVE}");
    for (dimension, window) in [(2, &settling), (3, &settling), (2, &looping), (2, &dragging), (3, &dragging)]
    {
        let edits = format!("steps = 5\n{window}");
        let mut objective = objective(&Cpu::reference(), busy_scene(dimension, 0.8, &edits));
        let point: Vec<_> = random_point(&objective, dimension, 0).iter().map(|value| 0.1 * value).collect();
        let gradient = objective.gradient(&point, 0.0).unwrap();
        let compare = |seed| {
            let direction = random_point(&objective, dimension, seed);
            let moved = |step: f64| {
                point.iter().zip(&direction).map(|(at, along)| at + step * along).collect::<Vec<_>>()
            };
            let [ahead, behind] = [1e-7, -1e-7].map(|step| objective.value(&moved(step)).unwrap().total);
            (
                gradient.iter().zip(&direction).map(|(slope, along)| slope * along).sum::<f64>(),
                (ahead - behind) / 2e-7,
            )
        };
        let pairs: Vec<_> = (1..4).map(compare).collect();
        let error = norm(pairs.iter().map(|pair| pair.0 - pair.1)) / norm(pairs.iter().map(|pair| pair.1));
        assert!(error < 1e-5, "{dimension}D, {window}: {pairs:?}");
    }
}

#[test]
fn a_windows_particles_do_not_depend_on_the_size_of_the_scene() {
    let members = |pool_length| {
        let shot = busy_scene(2, pool_length, &format!("steps = 10\n{MOVE}"));
        let Prepared { planned, localized, .. } = prepare_on_cpu(shot, false);
        [localized.particles(), planned.surveys.main.record.state(24).unwrap().len()]
    };
    for (small, large) in members(0.8).into_iter().zip(members(16.0)) {
        assert!(small.abs_diff(large) < small / 10, "{small} against {large}");
    }
}

#[test]
fn refitting_keys_keeps_a_field_that_they_can_hold() {
    let plan = prepare_on_cpu(busy_scene(2, 0.8, &format!("steps = 12\nkeys = 3\n{MOVE}")), false)
        .planned
        .plans
        .remove(0);
    let field = Field::new(&plan, (0..plan.unknowns() as u64).map(|index| random_key(index, 3)).collect());
    let finer = field.retimed(spillway_runtime::Timing { keys: 9, ..field.timing });
    assert_eq!(finer.keys.len(), 3 * field.keys.len());
    let back = finer.retimed(field.timing);
    assert!(back.keys.iter().zip(&field.keys).all(|(back, first)| back.distance(*first) < 1e-9));
}
