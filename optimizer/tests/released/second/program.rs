//! A program that makes the second release's new calls.

use spillway_optimizer::{
    BakeOptions, Calibration, CalibrationRound, Device, HostFrame, Result, Scene, Simulation, Template,
    Verdict, VerifyOptions, bake, calibrate, scene::*, verify,
};

const EMPTY: &str = "
    [simulation]
    dt = 0.005
    steps = 20
    particle_radius = 0.01
    gravity = [0, -9.81]
    domain = { min = [0, 0], max = [1, 1] }
    [[fluid]]
    particles = 'square'
";

/// A square of 100 particles, which is moved from x = 0.5 to x = 0.6.
fn moved_square() -> Result<SceneData> {
    let mut data = parse_data(EMPTY, "square.toml")?;
    let site = |index: u32| [0.41 + 0.02 * f64::from(index % 10), 0.61 + 0.02 * f64::from(index / 10), 0.0];
    data.assets.particles.insert("square".into(), ParticleData::new((0..100).map(site).collect()));
    let mut edit = TransformData::default();
    edit.when.step = 20;
    edit.select = ShapeData::sphere([0.5, 0.65], 0.2);
    edit.translate = Some([0.1, 0.0].into());
    edit.options.name = Some("aside".into());
    data.window.push(WindowData::default());
    data.window[0].edit.push(EditData::Transform(edit));
    data.validate().map(|()| data)
}

fn replayed(scene: &Scene, template: &Template, aim: f64) -> Result<ParticleData> {
    let mut simulation = Simulation::new(scene, &Device::cpu())?;
    simulation.add_template(template)?;
    simulation.set_aim([aim, 0.0, 0.0])?;
    (0..20).try_for_each(|_| simulation.advance())?;
    let mut particles = ParticleData::new(simulation.particles().map(|one| one.position).collect());
    particles.ids = simulation.particles().map(|one| one.id.into()).collect();
    Ok(particles)
}

fn middle(particles: &ParticleData) -> f64 {
    particles.positions.iter().map(|position| position[0]).sum::<f64>() / particles.positions.len() as f64
}

#[test]
fn it_drafts_verifies_and_calibrates() -> Result<()> {
    let (scene, mut options) = (Scene::new(&moved_square()?)?, BakeOptions::new(Device::cpu()));
    let baked = bake(&scene, &options, &())?;
    let edit = &baked.report.windows[0].edits[0];
    assert!(baked.report.met && baked.report.checked && edit.miss <= edit.tolerance);
    assert_eq!((edit.verdict, edit.name.as_deref(), &*edit.unit), (Verdict::Met, Some("aside"), "radii"));
    assert_eq!(baked.template.format_version(), 1);

    let mut checking = VerifyOptions::new(Device::cpu());
    assert_eq!(checking.variations, 8);
    checking.variations = 2;
    assert_eq!(verify(&scene, &baked.template, &checking, &())?.windows[0].variations.len(), 2);

    let mut in_host = replayed(&scene, &baked.template, 0.0)?;
    in_host.positions.iter_mut().for_each(|position| position[0] -= 0.03);
    let mut calibration = Calibration::new(baked.template, vec![HostFrame::new(20, &in_host)?]);
    calibration.earlier = Vec::<CalibrationRound>::new();
    let corrected = calibrate(&scene, &calibration, &options, &())?;
    assert!(corrected.report.windows[0].host_error_left > Some(0.1));
    assert!((middle(&replayed(&scene, &corrected.template, 0.0)?) - 0.63).abs() < 0.02);

    assert!(!options.draft);
    options.draft = true;
    assert!(!bake(&scene, &options, &())?.report.checked);
    Ok(())
}

#[test]
fn it_aims() -> Result<()> {
    let mut data = moved_square()?;
    data.window[0].aim = Some(Corners::new([-0.04, 0.0], [0.04, 0.0]));
    let scene = Scene::new(&data)?;
    let baked = bake(&scene, &BakeOptions::new(Device::cpu()), &())?;
    assert_eq!(baked.report.windows[0].aim.as_ref().unwrap().max, [0.04, 0.0]);
    assert_eq!(baked.template.format_version(), 2);
    assert!((middle(&replayed(&scene, &baked.template, 0.04)?) - 0.64).abs() < 0.02);
    Ok(())
}
