//! The f64 adjoint against central differences, and single precision against that.

use glam::{DVec3, DVec4, UVec3, Vec3};
use spillway_core::geometry::scatter;

use super::cases::{TERMS, all_cases, case, dot, large, relative_error, with_problem, with_twins};
use crate::{Cpu, Entry, Goal, LocalStep, Measure, Source};

#[test]
fn the_adjoint_matches_central_differences() {
    for case in all_cases() {
        let (_, gradient) = case.evaluate(&Cpu::reference(), usize::MAX, 0.0);
        let mut rollout = case.rollout(&Cpu::reference(), 0);
        let flat = DVec3::ONE.with_z(if case.world.solids.dimension == 3 { 1.0 } else { 0.0 });
        let (mut adjoints, mut differences) = (DVec4::ZERO, DVec4::ZERO);
        for seed in 0..3 {
            let node = |index: u64| (scatter(index) * flat).extend(10.0 * scatter(index + 777).x);
            let direction: Vec<_> =
                (0..gradient.len()).map(|index| node((index + (seed << 20)) as u64)).collect();
            let mut loss = |step: f64| {
                let frames: Vec<_> =
                    case.frames.iter().zip(&direction).map(|(frame, along)| frame + along * step).collect();
                rollout
                    .forward(&frames)
                    .unwrap()
                    .iter()
                    .zip(case.term_weights())
                    .map(|(term, weight)| term * weight)
                    .sum::<f64>()
            };
            differences[seed] = (loss(1e-8) - loss(-1e-8)) / 2e-8;
            adjoints[seed] = dot(&gradient, &direction);
        }
        let error = relative_error(&[adjoints], &[differences]);
        assert!(error < 1e-5, "{}: {adjoints} against {differences}", case.name);
    }
}

/// Otherwise a case could pass without touching the part that it is named for.
#[test]
fn every_part_changes_the_gradient() {
    let gradient = |case: &super::cases::Case| case.evaluate(&Cpu::fastest(), usize::MAX, 0.0).1;
    for varied in all_cases().filter(|case| !case.name.starts_with("density,")) {
        let plain = gradient(&case(varied.world.solids.dimension, "density"));
        let varied_gradient = gradient(&varied);
        let first_grid = varied_gradient
            .chunks(varied.problem.frame_len())
            .flat_map(|frame| &frame[..varied.problem.grids[0].len()]);
        let change = relative_error(&first_grid.copied().collect::<Vec<_>>(), &plain);
        assert!(change > 2e-3, "{}: {change}", varied.name);
    }
}

#[test]
fn single_precision_matches_the_reference() {
    for case in all_cases() {
        let (_, expected) = case.evaluate(&Cpu::reference(), usize::MAX, 0.0);
        let error = relative_error(&case.evaluate(&Cpu::fastest(), usize::MAX, 0.0).1, &expected);
        assert!(error < 1e-3, "{}: {error}", case.name);
    }
}

#[test]
fn instruction_sets_and_checkpoints_do_not_change_a_bit() {
    for dimension in [2, 3] {
        let case = case(dimension, "everything");
        let expected = case.evaluate(&Cpu::fastest(), usize::MAX, 0.3);
        // From one tape to one for each step.
        for (cpu, budget) in Cpu::variants().into_iter().cycle().zip((0..20).map(|size| 3000 * size * size)) {
            let mut rollout = case.rollout(&cpu, budget);
            for _ in 0..2 {
                let terms = rollout.forward(&case.frames).unwrap();
                rollout.backward(&[1.0; TERMS], 0.0).unwrap();
                let gradient = rollout.backward(&case.term_weights(), 0.3).unwrap();
                assert!((terms, gradient) == expected, "{cpu:?} with {budget} bytes");
            }
        }
    }
}

#[test]
fn zero_drag_does_not_change_a_bit() {
    let [plain, dragged] = ["density", "drag"].map(|part| {
        let mut case = case(3, part);
        case.frames.iter_mut().for_each(|node| node.w = 0.0);
        let (terms, gradient) = case.evaluate(&Cpu::fastest(), usize::MAX, 0.0);
        (terms, gradient.into_iter().map(DVec4::truncate).collect::<Vec<_>>())
    });
    assert!(plain == dragged);
}

#[test]
fn a_lone_particle_is_dragged_and_measured_by_the_formulas() {
    let (start, velocity) = (DVec3::splat(2.25), DVec3::new(0.25, -0.125, 0.0));
    let mut case = with_problem(&case(3, "drag and effort"), |problem, steps| {
        problem.grids[0].nodes = UVec3::splat(6);
        let grid = problem.grids[0];
        // The spline reproduces this, which is x - 1.
        let distance = (0..grid.len()).map(|node| ((node % 6) as f64 * grid.spacing().x - 0.6) as f32);
        let measure = Measure::Outside { grid, distance: distance.collect() };
        let entries = vec![Entry { member: 0, weight: 2.0, target: Vec3::ZERO }];
        *steps = vec![LocalStep {
            sources: vec![Source::Entering(0)],
            entering: vec![[start, velocity].map(|vector| vector.as_vec3().extend(0.0))],
            driven: Vec::new(),
            goals: vec![Goal { term: 4, measure, entries }],
        }];
    });
    let (force, drag) = (DVec3::new(0.03, 0.05, -0.02), 0.5);
    case.frames.fill(force.extend(drag));
    let falling = velocity + case.world.material.gravity;
    let moved = (falling + force) / (1.0 + drag);
    let (terms, _) = case.evaluate(&Cpu::reference(), usize::MAX, 0.0);
    assert!((terms[4] - 2.0 * ((start.x + moved.x - 1.0).hypot(1.0) - 1.0)).abs() < 1e-6, "{terms:?}");
    assert!((terms[5] - moved.distance_squared(falling)).abs() < 1e-12, "{terms:?}");
}

#[test]
fn particles_on_one_point_do_not_blow_the_gradient_up() {
    let [twinned, plain] = [with_twins(), case(3, "walls")].map(|case| {
        let (_, gradient) = case.evaluate(&Cpu::fastest(), usize::MAX, 0.0);
        dot(&gradient, &gradient).sqrt()
    });
    assert!(twinned < 2.0 * plain, "{twinned} against {plain}");
}

/// Enough particles to be shared among threads, with lists longer than a batch of pairs.
#[test]
fn threads_do_not_change_a_bit() {
    let case = large(0.38);
    let with = |threads: usize, cpu: Cpu| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| case.evaluate(&cpu, usize::MAX, 0.3))
    };
    let expected = with(1, Cpu::fastest());
    assert!(dot(&expected.1, &expected.1) > 0.0);
    for (threads, cpu) in (2..).zip(Cpu::variants()) {
        assert!(with(threads, cpu) == expected, "{cpu:?} on {threads} threads");
    }
}
