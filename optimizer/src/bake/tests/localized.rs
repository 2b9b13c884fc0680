//! The localized simulation and the whole objective, on real scenes.

use glam::DVec3;
use spillway_core::geometry::scatter;
use spillway_solver::{Backend, Cpu, Source, Vulkan};

use crate::{
    Scene,
    bake::{field::Field, pipeline::Pipeline},
    objective::{Emphasis, Keyframe, Localized, Objective, keyframes},
    shelf::Shelf,
    simulation::widen,
    window::{Plan, Recording, Survey},
};

/// A stream and a ball fall into a pool, past a moving obstacle and a drain. The window holds part
/// of each, so that particles are emitted in it, enter it and leave it.
fn busy_scene(dimension: usize, pool_length: f64, edits: &str) -> Scene {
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
    Scene::parse(&text.split('<').map(vector).collect::<String>(), "busy.toml").unwrap()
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

fn surveyed(pipeline: &mut Pipeline) -> (Survey, [Plan; 1], [Vec<Keyframe>; 1]) {
    let site = pipeline.site(0).unwrap();
    let survey = pipeline.surveys(&[site], f64::INFINITY, &[]).unwrap().remove(0);
    let plan = Plan::unsearched(&survey, 0, site.largest).unwrap();
    let keyframes = keyframes(&survey, &plan).unwrap();
    (survey, [plan], [keyframes])
}

fn objective(backend: &dyn Backend, scene: Scene) -> Objective {
    let cpu = Cpu::fastest();
    let mut pipeline = Pipeline::new([scene], &cpu, None, usize::MAX, &()).unwrap();
    let (survey, plans, keyframes) = surveyed(&mut pipeline);
    let localized = Localized::new(&survey, &plans, &keyframes).unwrap();
    assert!(
        (1..localized.problem.step_count()).any(|step| !localized
            .problem
            .steps
            .get(step)
            .unwrap()
            .entering
            .is_empty())
    );
    let mut objective = Objective::new(backend, &plans, vec![localized], &[], usize::MAX).unwrap();
    objective.emphasize(Emphasis { guide: 0.5, density: 1.0, restraint: 10.0 });
    objective
}

fn random_point(objective: &Objective, dimension: usize, seed: u64) -> Vec<f64> {
    let axes = DVec3::ONE.with_z((dimension - 2) as f64);
    (0..objective.zero_keys()[0].len() as u64)
        .flat_map(|index| (scatter(index + (seed << 20)) * axes).to_array())
        .collect()
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

#[test]
fn with_no_force_a_window_repeats_the_baseline() {
    let (cpu, vulkan) = (Cpu::fastest(), Vulkan::open(false).unwrap().unwrap());
    for (backend, dimension) in [(&cpu as &dyn Backend, 2), (&cpu, 3), (&vulkan, 2), (&vulkan, 3)] {
        let scene = busy_scene(dimension, 0.8, &format!("steps = 20\n{MOVE}"));
        let mut pipeline = Pipeline::new([scene], backend, None, usize::MAX, &()).unwrap();
        let (survey, plans, keyframes) = surveyed(&mut pipeline);
        let problem = Localized::new(&survey, &plans, &keyframes).unwrap().problem;
        let (needed, mut shelf) = (Default::default(), Shelf::new(0));
        let mut recording = Recording::new(&survey.footage, &[problem.grids[0].bounds], 4, &needed);
        let steps: Vec<_> = (4..24).map(|_| recording.cut().unwrap()).collect();
        assert!(
            steps.iter().all(|step| step.sources.iter().any(|source| matches!(source, Source::Driven(_))))
        );
        let frames = vec![glam::DVec4::ZERO; problem.step_count() * problem.frame_len()];
        let problem = spillway_solver::LocalProblem {
            members: steps.iter().map(|step| step.sources.len()).collect(),
            steps: Box::new(crate::shelf::ShelvedSteps(
                steps.into_iter().map(|step| shelf.put(step)).collect(),
            )),
            ..problem
        };
        let mut rollout = backend.rollout(survey.setup.world.clone(), problem.into(), usize::MAX).unwrap();
        rollout.forward(&frames).unwrap();

        let (local, whole) =
            (rollout.final_positions().unwrap(), pipeline.timelines[0].checkpoint(24, "", &()).unwrap());
        let pairs = recording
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
    for (dimension, replay) in [(2, "once"), (3, "once"), (2, "loop")] {
        let edits = format!(
            "steps = 5\nreplay = '{replay}'\n{MOVE}\n{}",
            if replay == "once" { EVERY_OTHER_KIND } else { "" }
        );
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
        assert!(error < 1e-5, "{dimension}D, {replay}: {pairs:?}");
    }
}

#[test]
fn a_windows_particles_do_not_depend_on_the_size_of_the_scene() {
    let members = |pool_length| {
        let (cpu, scene) = (Cpu::fastest(), busy_scene(2, pool_length, &format!("steps = 10\n{MOVE}")));
        let (survey, plans, keyframes) =
            surveyed(&mut Pipeline::new([scene], &cpu, None, usize::MAX, &()).unwrap());
        [
            Localized::new(&survey, &plans, &keyframes).unwrap().particles,
            survey.footage.state(24).unwrap().len(),
        ]
    };
    for (small, large) in members(0.8).into_iter().zip(members(16.0)) {
        assert!(small.abs_diff(large) < small / 10, "{small} against {large}");
    }
}

#[test]
fn refitting_keys_keeps_a_field_that_they_can_hold() {
    let cpu = Cpu::fastest();
    let scene = busy_scene(2, 0.8, &format!("steps = 12\nkeys = 3\n{MOVE}"));
    let (_, [plan], _) = surveyed(&mut Pipeline::new([scene], &cpu, None, usize::MAX, &()).unwrap());
    let field = Field::new(&plan, (0..plan.unknowns() as u64).map(scatter).collect());
    let finer = field.retimed(spillway_runtime::Timing { keys: 9, ..field.timing });
    assert_eq!(finer.keys.len(), 3 * field.keys.len());
    let back = finer.retimed(field.timing);
    assert!(back.keys.iter().zip(&field.keys).all(|(back, first)| back.distance(*first) < 1e-9));
}
