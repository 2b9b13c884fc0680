//! A program that names every item, field and trait of the first release's Rust API.

use std::{
    cell::Cell,
    fmt::Debug,
    path::{Path, PathBuf},
};

use spillway_optimizer::{
    Bake, BakeOptions, Device, EditReport, Error, ErrorKind, Monitor, Particle, Picture, Progress, Report,
    Result, Scene, Simulation, Template, WindowReport, bake,
};

const DROP: &str = r#"
    [simulation]
    dt = 0.005
    steps = 20
    particle_radius = 0.01
    gravity = [0, -9.81]
    domain = { min = [0, 0], max = [1, 1] }

    [[fluid]]
    sphere = { center = [0.5, 0.7], radius = 0.1 }

    [[window]]
    [[window.edit]]
    kind = "transform"
    step = 20
    select = { sphere = { center = [0.5, 0.65], radius = 0.12 } }
    translate = [0.1, 0]
"#;

#[derive(Default)]
struct Watcher {
    drafts: Cell<usize>,
    stops: bool,
}

impl Monitor for Watcher {
    fn progress(&self, progress: &Progress) {
        let Progress { task, done, total, error_left, draft, .. } = progress.clone();
        let _: (&str, usize, usize) = (task, done, total);
        let both: Option<(f64, &Template)> = error_left.zip(draft);
        self.drafts.set(self.drafts.get() + usize::from(both.is_some()));
    }

    fn should_stop(&self) -> bool {
        self.stops
    }
}

#[test]
fn signatures_and_traits_are_as_released() {
    fn shared<T: Clone + Debug + Send + Sync>() {}
    fn sent<T: Send>() {}
    fn serialized<T: serde::Serialize>() {}
    fn error<T: std::error::Error>() {}
    fn compared<T: Copy + Eq>() {}
    fn copied<T: Copy>() {}
    shared::<(Scene, Device, BakeOptions, Bake, Picture, Report, WindowReport, EditReport, Error, Particle)>(
    );
    sent::<Simulation>();
    serialized::<(Report, WindowReport, EditReport)>();
    error::<Error>();
    compared::<ErrorKind>();
    copied::<Particle>();

    let _: fn(&Scene, &BakeOptions, &dyn Monitor) -> Result<Bake> = bake;
    let _: fn(&Scene, &Device) -> Result<Simulation> = Simulation::new;
    let _: fn(&Scene) -> &[PathBuf] = Scene::input_files;
    let _: [fn() -> Result<Device>; 2] = [Device::auto, Device::vulkan];
    let kinds = [ErrorKind::Input, ErrorKind::Device, ErrorKind::Cancelled, ErrorKind::Other];
    assert_eq!(Scene::load(Path::new("missing.toml")).unwrap_err().kind(), kinds[0]);
}

#[test]
fn it_bakes_reads_the_report_and_replays() -> Result<()> {
    let (scene, cache) = (Scene::parse(DROP, "drop.toml")?, tempfile::tempdir().unwrap());
    let mut options = BakeOptions::new(Device::cpu());
    assert_eq!((options.preview, &options.cache, options.tape_budget), (false, &None, 1 << 30));
    options.preview = true;
    options.cache = Some(cache.path().to_owned());
    options.start_from = None::<Template>;
    let watcher = Watcher::default();
    let Bake { template, report, pictures, .. } = bake(&scene, &options, &watcher)?;
    assert!(watcher.drafts.get() > 0);

    let names: Vec<&'static str> = pictures.iter().map(|picture| picture.name).collect();
    assert_eq!(names, ["preview.gif", "keyframe.png", "convergence.png"]);
    assert!(pictures[0].bytes.starts_with(b"GIF89a"));

    let Report { backend, device, seconds, success, particles, template_bytes, warnings, windows, .. } =
        report;
    let _: (String, f64, usize) = (device, seconds, particles);
    assert_eq!((backend.as_str(), success, warnings), ("cpu", true, Vec::<String>::new()));
    assert_eq!(template_bytes, template.to_bytes().len());
    let window: &WindowReport = &windows[0];
    let _: [&Vec<f64>; 2] = [&window.min, &window.max];
    let _: [usize; 4] = [window.particles, window.nodes, window.iterations, window.evaluations];
    let _: [f64; 3] = [window.seconds_per_gradient, window.buffer_drift, window.peak_acceleration];
    assert_eq!((window.start_step + window.steps, &window.advice), (20, &Vec::<String>::new()));
    assert_eq!(window.error_left, Some(window.error_after / window.error_before));
    let EditReport { kind, measure, error_before, error_after, overlap, .. } = window.edits[0].clone();
    assert_eq!((kind, measure, overlap), ("transform".to_owned(), "distance".to_owned(), None::<f64>));
    assert!((error_before - 0.1).abs() < 1e-9 && error_after < 0.02);

    let mut simulation = Simulation::new(&scene, &options.device)?;
    simulation.add_template(&template)?;
    while simulation.step() < 20 {
        simulation.advance()?;
    }
    let particles: Vec<Particle> = simulation.particles().collect();
    assert_eq!(particles.len(), simulation.particles().len());
    let _: (u32, [f64; 3]) = (particles[0].id, particles[0].velocity);
    let middle = particles.iter().map(|particle| particle.position[0]).sum::<f64>() / particles.len() as f64;
    assert!((middle - 0.6).abs() < 0.02, "{middle}");
    assert_eq!(simulation.warnings(), Vec::<String>::new());

    let stopped = bake(&scene, &options, &Watcher { stops: true, ..Watcher::default() });
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}
