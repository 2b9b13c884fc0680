//! The Vulkan kernels against the CPU's, under the validation layers: any message fails a test.

use std::sync::{Arc, LazyLock};

use glam::{DVec3, DVec4, Vec4, dvec3};
use spillway_core::{
    ErrorKind,
    geometry::{Bounds, Primitive, scatter},
};

use super::cases::{Case, TERMS, all_cases, block, case, large, relative_error, with_problem, with_twins};
use crate::{check::agreement::window_drift, *};

const UNLIMITED: usize = usize::MAX;
/// Vulkan promises the same bits only from the same SPIR-V. One workgroup and a dispatch for each pass share
/// their source, but a driver may fuse and order their arithmetic differently.
const BETWEEN_MODULES: f64 = 1e-4;

/// Shared, so that each kernel is compiled once.
pub(super) static VULKAN: LazyLock<Vulkan> =
    LazyLock::new(|| Vulkan::open_with(false, true).unwrap().unwrap());

pub(super) fn with_list_limits(capacity: usize, table_bytes: usize) -> Vulkan {
    let mut vulkan = VULKAN.clone();
    vulkan.list_limits = Some((capacity, table_bytes));
    vulkan
}

fn assert_matches_reference(case: &Case, tape_budget: usize, smoothing: f64) {
    let (expected_terms, expected) = case.evaluate(&Cpu::reference(), UNLIMITED, smoothing);
    let (terms, gradient) = case.evaluate(&*VULKAN, tape_budget, smoothing);
    for (term, expected) in terms.iter().zip(expected_terms) {
        assert!((term - expected).abs() <= 1e-3 * expected, "{}: {term} against {expected}", case.name);
    }
    let error = relative_error(&gradient, &expected);
    assert!(error < 1e-3, "{} with smoothing {smoothing}: {error}", case.name);
}

pub(super) fn assert_close(found: &[Vec4], expected: &[Vec4], what: &str) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(found.abs_diff_eq(*expected, 1e-4), "{what}, particle {index}: {found} against {expected}");
    }
}

/// `side` by `side` triangles at `height`, in place of the obstacles.
fn with_tiled_floor(world: &World, height: f64, side: u32, tiles_per_unit: f64) -> Arc<World> {
    let corner = |x: u32, z: u32| dvec3(f64::from(x) / tiles_per_unit, height, f64::from(z) / tiles_per_unit);
    let tile = |k: u32| [(0, 0), (0, 1), (1, 0)].map(|(x, z)| corner(k % side + x, k / side + z));
    let bodies =
        vec![Body::new((0..side * side).map(|k| Primitive::Triangle(tile(k))).collect(), Vec::new())];
    Arc::new(World { material: world.material, solids: Solids { bodies, ..world.solids } })
}

fn profile_of(case: &Case, vulkan: &Vulkan, tape_budget: usize) -> Profile {
    let mut rollout = case.rollout(vulkan, tape_budget);
    rollout.forward(&case.frames).unwrap();
    rollout.backward(&case.term_weights(), 0.0).unwrap();
    rollout.profile().unwrap()
}

#[test]
fn terms_and_gradients_match_the_reference() {
    for case in all_cases() {
        for (tape_budget, smoothing) in [(UNLIMITED, 0.0), (UNLIMITED, 0.3), (0, 0.0)] {
            assert_matches_reference(&case, tape_budget, smoothing);
        }
    }
}

/// The cases are small, so the test above has seen only the kernels that run in one workgroup.
#[test]
fn a_dispatch_for_each_pass_agrees_with_one_workgroup() {
    let apart = VULKAN.clone().without_groups();
    for case in all_cases().chain([with_twins(), block(1024, 0.49), block(1000, 0.38)]) {
        let (found, expected) =
            (case.evaluate(&apart, UNLIMITED, 0.3), case.evaluate(&*VULKAN, UNLIMITED, 0.3));
        let are_close =
            |(found, expected): (&f64, f64)| (found - expected).abs() <= BETWEEN_MODULES * expected;
        assert!(found.0.iter().zip(expected.0).all(are_close), "{}", case.name);
        assert!(relative_error(&found.1, &expected.1) <= BETWEEN_MODULES, "{}", case.name);
    }
}

#[test]
fn a_small_window_takes_four_dispatches_a_substep() {
    let dispatches = |case: &Case| profile_of(case, &VULKAN, UNLIMITED).dispatches;
    // The second has two more substeps in each step, and is otherwise the same.
    let (plain, finer) = (case(3, "box"), case(3, "box and substeps"));
    assert_eq!(dispatches(&finer) - dispatches(&plain), 4 * 2 * plain.problem.step_count());
    assert!(dispatches(&block(1025, 0.49)) > 3 * dispatches(&block(1024, 0.49)));
}

#[test]
fn reruns_checkpoints_growth_and_split_tables_do_not_change_a_bit() {
    for dimension in [2, 3] {
        let case = case(dimension, "everything");
        let grouped = case.evaluate(&*VULKAN, UNLIMITED, 0.3);
        let apart = case.evaluate(&VULKAN.clone().without_groups(), UNLIMITED, 0.3);
        let half = 3 * 700 * case.step(0).sources.len();
        for (name, vulkan, tape_budget, expected) in [
            ("again", VULKAN.clone(), UNLIMITED, &grouped),
            ("one tape", VULKAN.clone(), 0, &grouped),
            ("some tapes", VULKAN.clone(), half, &grouped),
            ("short lists", with_list_limits(4, 1 << 20), UNLIMITED, &grouped),
            // One workgroup cannot read a split table.
            ("split table", with_list_limits(64, 1), UNLIMITED, &apart),
        ] {
            let mut rollout = case.rollout(&vulkan, tape_budget);
            // Nothing of an earlier evaluation may linger.
            rollout.forward(&vec![DVec4::ZERO; case.frames.len()]).unwrap();
            let terms = rollout.forward(&case.frames).unwrap();
            rollout.backward(&[1.0; TERMS], 0.0).unwrap();
            let gradient = rollout.backward(&case.term_weights(), 0.3).unwrap();
            assert!((terms, gradient) == *expected, "{name}, {dimension}D");
        }
    }
}

#[test]
fn the_profile_counts_the_work_of_one_gradient() {
    let case = case(3, "everything");
    let profile = |vulkan: &Vulkan, tape_budget| profile_of(&case, vulkan, tape_budget);
    let plain = profile(&VULKAN, UNLIMITED);
    assert_eq!(plain.submissions, 2);
    // Each step's effort comes down beside the gradient, and so do the outside goal's two values.
    let more_values = case.problem.step_count() + 2;
    for (bytes, more) in [(plain.bytes_uploaded, 0), (plain.bytes_downloaded, more_values)] {
        assert!((0..200).contains(&(bytes - (case.frames.len() + more) * size_of::<Vec4>())), "{plain:?}");
    }
    assert!(plain.kernel_seconds.is_empty());
    let dispatches = [UNLIMITED, 600_000, 0].map(|budget| profile(&VULKAN, budget).dispatches);
    assert!(dispatches.is_sorted_by(|fewer, more| fewer < more), "{dispatches:?}");
    assert!(profile(&with_list_limits(64, 1), UNLIMITED).dispatches > 2 * plain.dispatches);
    let timed = profile(&VULKAN.clone().with_profiling(), UNLIMITED).kernel_seconds;
    assert!(timed["predict"] > 0.0 && timed["substep_adjoint"] > 0.0, "{timed:?}");
}

/// The floor is far from the liquid, so the walks that are budgeted for are not really made.
#[test]
fn a_fine_mesh_shortens_the_submissions() {
    let submissions = |tiles_per_unit| {
        let mut case = case(3, "density");
        case.world = with_tiled_floor(&case.world, -15.0, 100, tiles_per_unit);
        profile_of(&case, &VULKAN, UNLIMITED).submissions
    };
    assert_eq!(submissions(1.0), 2);
    // Each step's prediction and its guard fill one.
    assert!(submissions(100.0) >= 12);
}

#[test]
fn a_blow_up_gives_infinite_terms_and_leaves_no_trace() {
    let case = case(3, "everything");
    let mut rollout = case.rollout(&*VULKAN, UNLIMITED);
    let expected = rollout.forward(&case.frames).unwrap();
    for force in [f64::NAN, f64::INFINITY, 1e300, -1e30, 1e9, 1e5] {
        let frames = vec![DVec3::splat(force).extend(0.0); case.frames.len()];
        let terms = rollout.forward(&frames).unwrap();
        // Walls may stop even an absurd push, and then the CPU's terms are finite too.
        let on_cpu = case.rollout(&Cpu::fastest(), UNLIMITED).forward(&frames).unwrap();
        assert!(
            terms == [f64::INFINITY; TERMS] || on_cpu[0].is_finite() && terms[0].is_finite(),
            "{force}: {terms:?}"
        );
        rollout.backward(&case.term_weights(), 0.0).unwrap();
    }
    assert_eq!(rollout.forward(&case.frames).unwrap(), expected);

    let domain = Bounds { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY };
    let solids = Solids { dimension: 3, domain, bodies: Vec::new() };
    let unbounded = Case { world: Arc::new(World { material: case.world.material, solids }), ..case };
    let frames = vec![DVec4::X * 2.0 * RUNAWAY_SPEED; unbounded.frames.len()];
    assert_eq!(unbounded.rollout(&*VULKAN, 0).forward(&frames).unwrap(), [f64::INFINITY; TERMS]);
}

#[test]
fn a_pile_of_particles_is_refused_not_cut() {
    let case = case(3, "density");
    // Too many for a list, and too many for a cell.
    for count in [1000, 3000] {
        let mut positions: Vec<_> =
            (0..count).map(|k| (scatter(k) * 0.1 + 0.5).as_vec3().extend(0.0)).collect();
        let mut velocities = vec![Vec4::ZERO; positions.len()];
        let piled = with_problem(&case, |_, steps| {
            steps[0].entering = positions.iter().map(|&at| [at, Vec4::ZERO]).collect();
            steps[0].sources = (0..count as u32).map(Source::Entering).collect();
        });
        assert_eq!(piled.rollout(&*VULKAN, 0).forward(&piled.frames).unwrap(), [f64::INFINITY; TERMS]);
        let error = VULKAN.stepper(case.world.clone()).unwrap().advance(7, &mut positions, &mut velocities);
        assert!(error.is_err_and(|error| error.kind() == ErrorKind::Device && error.to_string().contains("step 7")));
    }
}

#[test]
fn empty_steps_and_goals_match_the_reference() {
    let case = with_problem(&case(3, "density goal"), |_, steps| {
        let mut goals = steps[2].goals.clone();
        goals.push(Goal { term: 0, measure: Measure::Position, entries: Vec::new() });
        goals.iter_mut().for_each(|goal| goal.entries.clear());
        steps.insert(0, LocalStep { goals, ..LocalStep::default() });
        steps.push(LocalStep::default());
    });
    assert_matches_reference(&case, UNLIMITED, 0.0);
    assert_matches_reference(&case, 0, 0.0);
}

/// Enough particles and nodes for several levels of the scan, and for one row to serve several runs.
/// The denser case has lists longer than the CPU's batches of pairs.
#[test]
fn a_large_window_matches_the_reference() {
    assert_matches_reference(&large(0.49), UNLIMITED, 0.0);
    assert_matches_reference(&large(0.38), UNLIMITED, 0.0);
}

#[test]
fn particles_on_one_point_match_the_reference() {
    assert_matches_reference(&with_twins(), UNLIMITED, 0.0);
}

#[test]
fn the_stepper_and_its_stages_match_the_cpu() {
    for (dimension, part, vulkan) in [
        (2, "everything", VULKAN.clone()),
        (3, "everything", VULKAN.clone()),
        (3, "everything", with_list_limits(4, 1)),
        (3, "substeps and moving and vorticity", with_list_limits(4, 1)),
    ] {
        let case = case(dimension, part);
        let mut stepper = vulkan.stepper(case.world.clone()).unwrap();
        let mut reference = Cpu::reference().stepper(case.world.clone()).unwrap();
        let (positions, velocities) = case.start();
        let all = positions.len();
        for (step, count) in [0, all / 2, all, 1, 0, all].into_iter().enumerate() {
            let mut found = (positions[..count].to_vec(), velocities[..count].to_vec());
            let mut expected = found.clone();
            stepper.advance(step, &mut found.0, &mut found.1).unwrap();
            reference.advance(step, &mut expected.0, &mut expected.1).unwrap();
            assert_close(&found.0, &expected.0, "positions");
            assert_close(&found.1, &expected.1, "velocities");
            let some: Vec<_> = (0..count as u32).rev().step_by(2).collect();
            for stage in 0..case.world.material.stage_count() {
                let expected = reference.stage(stage, &some).unwrap();
                assert_close(&stepper.stage(stage, &some).unwrap(), &expected, &format!("stage {stage}"));
            }
        }
    }
}

#[test]
fn the_stepper_hands_back_a_blow_up() {
    let case = case(3, "mesh");
    let (mut positions, mut velocities) = case.start();
    velocities[5] = Vec4::NAN;
    VULKAN.stepper(case.world.clone()).unwrap().advance(0, &mut positions, &mut velocities).unwrap();
    assert!(velocities[5].is_nan() && velocities[6].is_finite());
}

#[test]
fn a_window_with_a_driven_shell_repeats_the_whole_scene() {
    for part in ["everything", "substeps and moving and walls and speed limit"] {
        assert!(window_drift(&case(3, part), &*VULKAN).unwrap() <= BETWEEN_MODULES);
        // With a dispatch for each pass, a window runs the very kernels that the whole scene does.
        assert_eq!(window_drift(&case(3, part), &VULKAN.clone().without_groups()).unwrap(), 0.0);
        assert_eq!(window_drift(&case(3, part), &Cpu::fastest()).unwrap(), 0.0);
    }
}

/// Lavapipe silently ends loops after 65,535 turns. Other drivers finish the walk.
#[test]
fn a_very_fine_mesh_is_walked_in_full_or_refused() {
    let world = with_tiled_floor(&case(3, "density").world, 0.0, 300, 400.0);
    let advance = |backend: &dyn Backend| {
        let mut positions = [Vec4::new(0.4003, 0.3, 0.4003, 0.0)];
        backend.stepper(world.clone())?.advance(0, &mut positions, &mut [Vec4::NEG_Y * 0.2])?;
        spillway_core::Result::Ok(positions)
    };
    match advance(&*VULKAN) {
        Ok(found) => assert_close(&found, &advance(&Cpu::reference()).unwrap(), "position"),
        Err(error) => assert!(error.to_string().contains("Simplify the mesh"), "{error}"),
    }
}
