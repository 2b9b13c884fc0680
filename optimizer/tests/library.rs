//! The library as a tool embeds it: scenes built in code, with no file anywhere.

use spillway_optimizer::{
    BakeOptions, Calibration, Device, FitOptions, HostFrame, Scene, Simulation, Verdict, VerifyOptions, bake,
    calibrate, compare, fit, scene::*, verify,
};

fn empty(gravity: &[f64]) -> SceneData {
    let mut data = SceneData::default();
    (data.simulation.dt, data.simulation.steps, data.simulation.particle_radius) = (0.005, 30, 0.01);
    data.simulation.gravity = Vector(gravity.into());
    data.simulation.domain = Corners::new(Vector(vec![0.0; gravity.len()]), Vector(vec![1.0; gravity.len()]));
    data
}

fn with_edit(mut data: SceneData, edit: EditData) -> SceneData {
    let mut window = WindowData::default();
    window.edit.push(edit);
    data.window.push(window);
    data
}

/// A square of 100 particles from memory, which is moved to the right.
fn moved_square() -> SceneData {
    let mut data = empty(&[0.0, -9.81]);
    let site = |index: u32| [0.41 + 0.02 * f64::from(index % 10), 0.61 + 0.02 * f64::from(index / 10), 0.0];
    data.assets.particles.insert("square".into(), ParticleData::new((0..100).map(site).collect()));
    data.fluid.push(FluidData::default());
    data.fluid[0].particles = Some("square".into());
    let mut edit = TransformData::default();
    (edit.when.step, edit.select, edit.translate) =
        (20, ShapeData::sphere([0.5, 0.65], 0.2), Some([0.1, 0.0].into()));
    with_edit(data, EditData::Transform(edit))
}

#[test]
fn a_mesh_from_memory_is_filled() {
    let mut data = empty(&[0.0, -9.81, 0.0]);
    let corners = vec![[0.1, 0.1, 0.1], [0.7, 0.1, 0.1], [0.1, 0.7, 0.1], [0.1, 0.1, 0.7]];
    data.assets
        .meshes
        .insert("corner".into(), MeshData::new(corners, vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]));
    data.fluid.push(ShapeData::mesh("corner").into());
    let count = Simulation::new(&Scene::new(&data).unwrap(), &Device::cpu()).unwrap().particles().len();
    assert!(count.abs_diff(30 * 30 * 30 / 6) < 50, "{count}");
}

#[test]
fn a_figure_in_other_units_is_warned_of() {
    for (size, warnings) in [(0.003, 1), (0.3, 0), (30.0, 1)] {
        let mut data = empty(&[0.0, -9.81, 0.0]);
        let corners = vec![[0.0; 3], [size, 0.0, 0.0], [0.0, size, 0.0], [0.0, 0.0, size]];
        let mesh = MeshData::new(corners, vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]);
        data.assets.meshes.insert("corner".into(), mesh);
        data.fluid.push(ShapeData::sphere([0.5; 3], 0.05).into());
        let mut edit = DensityData::default();
        (edit.when.step, edit.target) = (30, Some(ShapeData::mesh("corner")));
        let scene = Scene::new(&with_edit(data, EditData::Density(edit))).unwrap();
        let found = Simulation::new(&scene, &Device::cpu()).unwrap().diagnostics();
        assert_eq!(
            found.iter().filter(|warning| warning.code == "mesh_units").count(),
            warnings,
            "{found:?}"
        );
    }
}

#[test]
fn a_bake_warns_of_a_figure_s_units_once() {
    let mut data = empty(&[0.0; 3]);
    let corners = vec![[0.5; 3], [0.515, 0.5, 0.5], [0.5, 0.515, 0.5], [0.5, 0.5, 0.515]];
    let mesh = MeshData::new(corners, vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]);
    data.assets.meshes.insert("speck".into(), mesh);
    data.fluid.push(ShapeData::sphere([0.5; 3], 0.05).into());
    let mut edit = DensityData::default();
    (edit.when.step, edit.target) = (30, Some(ShapeData::mesh("speck")));
    let scene = Scene::new(&with_edit(data, EditData::Density(edit))).unwrap();
    let found = bake(&scene, &BakeOptions::new(Device::cpu()), &()).unwrap().report.diagnostics;
    assert_eq!(found.iter().filter(|warning| warning.code == "mesh_units").count(), 1, "{found:?}");
}

#[test]
fn an_image_from_memory_stands_against_gravity() {
    for up in [1.0, -1.0] {
        let mut data = empty(&[0.0, -9.81 * up]);
        data.fluid.push(ShapeData::sphere([0.5, 0.5], 0.15).into());
        // Three quarters of a square, with its top right corner missing.
        data.assets.images.insert("corner".into(), ImageData::new(2, vec![1.0, 0.0, 1.0, 1.0]));
        let mut edit = DensityData::default();
        (edit.when.step, edit.image) = (30, Some("corner".into()));
        edit.within = Some(Corners::new([0.35, 0.35], [0.65, 0.65]));
        let scene = Scene::new(&with_edit(data, EditData::Density(edit))).unwrap();
        let baked = bake(&scene, &BakeOptions::new(Device::cpu()), &()).unwrap();
        assert_eq!(baked.report.windows[0].edits[0].verdict, Verdict::Met);

        let mut simulation = Simulation::new(&scene, &Device::cpu()).unwrap();
        simulation.add_template(&baked.template).unwrap();
        (0..30).for_each(|_| simulation.advance().unwrap());
        let count = |way: f64| {
            simulation
                .particles()
                .filter(|one| one.position[0] > 0.53 && (one.position[1] - 0.5) * way > 0.03)
                .count()
        };
        assert!(5 * count(up) < count(-up), "{} above, {} below", count(up), count(-up));
    }
}

#[test]
#[cfg(feature = "extra-formats")]
fn a_title_is_extruded_in_3d() {
    let mut data = empty(&[0.0; 3]);
    data.simulation.particle_radius = 0.02;
    data.fluid.push(ShapeData::sphere([0.5; 3], 0.17).into());
    let mut edit = DensityData::default();
    (edit.when.step, edit.text, edit.depth) = (30, Some("L".into()), Some(0.12));
    edit.within = Some(Corners::new([0.2; 3], [0.8; 3]));
    let scene = Scene::new(&with_edit(data, EditData::Density(edit))).unwrap();
    let baked = bake(&scene, &BakeOptions::new(Device::cpu()), &()).unwrap();

    let mut simulation = Simulation::new(&scene, &Device::cpu()).unwrap();
    simulation.add_template(&baked.template).unwrap();
    (0..30).for_each(|_| simulation.advance().unwrap());
    let share = |test: fn([f64; 3]) -> bool| {
        simulation.particles().filter(|one| test(one.position)).count() as f64
            / simulation.particles().len() as f64
    };
    assert!(share(|[_, _, z]| (z - 0.5).abs() < 0.09) > 0.95);
    let corners = [
        share(|[x, y, _]| x < 0.5 && y > 0.55),
        share(|[x, y, _]| x > 0.55 && y < 0.45),
        share(|[x, y, _]| x > 0.55 && y > 0.5),
    ];
    assert!(corners[0] > 0.15 && corners[1] > 0.1 && corners[2] < 0.02, "{corners:?}");
}

#[test]
fn validation_names_the_key_and_the_fix() {
    type Mistake = fn(&mut SceneData);
    let mistakes: [(Mistake, &str); 5] = [
        (|data| data.simulation.dt = f64::NAN, "scene.simulation.dt: `dt` must be a finite number"),
        (|data| data.simulation.steps = 10, "scene.window[0].edit[0].step: `step` is 20, but the run ends"),
        (
            |data| data.simulation.domain.max = [1.0; 3].into(),
            "scene.simulation.domain.max: `max` has 3 numbers",
        ),
        (
            |data| data.assets.particles.clear(),
            "scene.fluid[0].particles: \"square\" is not in `assets.particles`",
        ),
        (
            |data| data.assets.particles.values_mut().for_each(|one| one.ids.push(1)),
            "one id for each position",
        ),
    ];
    assert!(moved_square().validate().is_ok());
    for (mistake, said) in mistakes {
        let mut data = moved_square();
        mistake(&mut data);
        let message = data.validate().unwrap_err().to_string();
        assert!(message.contains(said), "{message}");
    }
}

#[test]
fn a_template_is_verified_and_calibrated_by_calls() {
    let (scene, options) = (Scene::new(&moved_square()).unwrap(), BakeOptions::new(Device::cpu()));
    let template = bake(&scene, &options, &()).unwrap().template;
    let checked = verify(&scene, &template, &VerifyOptions::new(Device::cpu()), &()).unwrap();
    assert_eq!((checked.windows[0].variations.len(), checked.windows[0].met), (8, 8));

    // A host whose liquid ends up 0.03 further left than ours.
    let in_host = |template| {
        let mut simulation = Simulation::new(&scene, &Device::cpu()).unwrap();
        simulation.add_template(template).unwrap();
        (0..20).for_each(|_| simulation.advance().unwrap());
        let place = |[x, y, z]: [f64; 3]| [x - 0.03, y, z];
        let mut particles =
            ParticleData::new(simulation.particles().map(|one| place(one.position)).collect());
        particles.ids = simulation.particles().map(|one| one.id.into()).collect();
        particles
    };
    let calibration =
        Calibration::new(template.clone(), vec![HostFrame::new(20, &in_host(&template)).unwrap()]);
    let corrected = calibrate(&scene, &calibration, &options, &()).unwrap();
    assert!((corrected.report.windows[0].host_error_left.unwrap() - 0.3).abs() < 0.04);
    let middle = in_host(&corrected.template).positions.iter().map(|at| at[0]).sum::<f64>() / 100.0;
    assert!((middle - 0.6).abs() < 0.005, "{middle}");
}

#[test]
fn a_scene_is_compared_with_frames_from_memory_and_fitted_to_them() {
    let mut guess = empty(&[0.0, -9.81]);
    guess.fluid.push(ShapeData::cuboid([0.0, 0.0], [0.16, 0.3]).into());
    let mut truth = guess.clone();
    (truth.simulation.viscosity, truth.simulation.wall_friction) = (Some(0.9), Some(0.9));
    let mut host = Simulation::new(&Scene::new(&truth).unwrap(), &Device::cpu()).unwrap();
    let mut frames = Vec::new();
    for step in 1..=30 {
        host.advance().unwrap();
        let particles = ParticleData::new(host.particles().map(|particle| particle.position).collect());
        // Their order does not matter.
        frames.insert(0, HostFrame::new(step, &particles).unwrap());
    }
    frames = frames.into_iter().step_by(10).collect();

    let mut options = FitOptions::new(Device::cpu());
    options.runs = 60;
    let gap =
        |data: &SceneData| compare(&Scene::new(data).unwrap(), &frames, &options.compare, &()).unwrap().gap;
    let fitted = |data: &SceneData, frames| fit(&Scene::new(data).unwrap(), frames, &options, &());
    assert_eq!(gap(&truth), 0.0);
    assert!(fitted(&truth, &frames).unwrap().values.is_empty());
    assert_eq!(fitted(&truth, &[]).unwrap_err().diagnostic().code, "no_frames");

    let found = fitted(&guess, &frames).unwrap();
    assert!(found.gap_after < 0.7 * gap(&guess) && !found.is_far, "{found:?}");
    found.apply(&mut guess);
    assert!((gap(&guess) / found.gap_after - 1.0).abs() < 0.05, "{} {found:?}", gap(&guess));
}
