//! Names every item, field, variant and trait that the second release added to the Rust API.

use std::{collections::BTreeMap, fmt::Debug};

use serde::{Serialize, de::DeserializeOwned};
use spillway_optimizer::{
    AimReport, Bake, BakeOptions, Calibration, CalibrationRound, Device, EditReport, Fix, HostFrame, Monitor,
    Particle, Report, Result, Scene, Simulation, Template, Verdict, Verification, VerifyOptions,
    WindowReport, WindowVerification, calibrate, scene::*, verify,
};

/// Compiles only if each field is public, and has exactly this type.
macro_rules! fields {
    ($owner:ty { $($field:ident: $kind:ty),* }) => {
        $(let _: fn(&mut $owner) -> *mut $kind = |owner| &raw mut owner.$field;)*
    };
}

/// Compiles only if `$check` accepts each type.
macro_rules! each {
    ($check:ident: $($kind:ty),*) => {
        $($check::<$kind>();)*
    };
}

#[test]
fn fields_have_their_types() {
    fields!(AimReport { min: Vec<f64>, max: Vec<f64>, samples: Vec<u32>, obstacles: Vec<usize>,
        checked: usize, met: bool, worst_offset: Vec<f64>, worst_summary: String,
        worst_error_left: Option<f64> });
    fields!(Assets { meshes: BTreeMap<String, MeshData>, images: BTreeMap<String, ImageData>,
        particles: BTreeMap<String, ParticleData> });
    fields!(BakeData { iterations: Option<usize>, ensemble: Option<usize>, variation: Option<f64>,
        vary: VaryData, overlap: Option<Overlap>, compaction: Option<f64> });
    fields!(Calibration { template: Template, frames: Vec<HostFrame>, baseline: Vec<HostFrame>, aim: [f64; 3],
        earlier: Vec<CalibrationRound> });
    fields!(CalibrationRound { template: Template, host_error_left: Vec<Option<f64>> });
    fields!(Container { corners: Corners, thickness: Option<f64> });
    fields!(Corners { min: Vector, max: Vector });
    fields!(DensityData { when: EditSteps, image: Option<String>, foreground: Option<Foreground>,
        within: Option<Corners>, target: Option<ShapeData>, select: Option<ShapeData>, fit: Option<bool>,
        options: EditOptions });
    fields!(EditOptions { name: Option<String>, weight: Option<f64>, from_edit: Option<String> });
    fields!(EditSteps { step: usize, since: Option<usize> });
    fields!(EmitterData { position: Vector, velocity: Vector, radius: f64, rate: Option<f64>,
        scatter: Option<f64>, start: Option<usize>, stop: Option<usize>, motion: MotionData });
    fields!(Fix { cause: &'static str, advice: String, key: Option<&'static str>, value: Option<String> });
    fields!(FluidData { shape: ShapeData, particles: Option<String>, previous: Option<String>,
        interval: Option<f64>, velocity: Option<Vector> });
    fields!(ImageData { width: usize, coverage: Vec<f32> });
    fields!(KeepInData { when: EditSteps, region: ShapeData, moves_with: Option<usize>, options: EditOptions
    });
    fields!(KeepOutData { when: EditSteps, region: ShapeData, options: EditOptions });
    fields!(LandInData { when: EditSteps, select: ShapeData, select_step: Option<usize>, region: ShapeData,
        options: EditOptions });
    fields!(MeshData { vertices: Vec<[f64; 3]>, triangles: Vec<[u32; 3]> });
    fields!(MotionData { motion: Vec<Pose>, pivot: Option<Vector> });
    fields!(ObstacleData { shape: ShapeData, container: Option<Container>, hollow: Option<bool>,
        solid: Option<bool>, follows_aim: Option<bool>, motion: MotionData });
    fields!(Particle { id: u32, position: [f64; 3], velocity: [f64; 3] });
    fields!(ParticleData { positions: Vec<[f64; 3]>, velocities: Vec<[f64; 3]>, ids: Vec<u64> });
    fields!(PathPoint { step: usize, at: Vector });
    fields!(PathlineData { select: ShapeData, points: Vec<PathPoint>, options: EditOptions });
    fields!(Pose { step: usize, rotate: Option<Rotation>, translate: Option<Vector> });
    fields!(Rod { from: Vector, to: Vector, radius: f64 });
    fields!(SceneData { simulation: SimulationData, fluid: Vec<FluidData>, emitter: Vec<EmitterData>,
        drain: Vec<ShapeData>, obstacle: Vec<ObstacleData>, window: Vec<WindowData>, bake: BakeData,
        assets: Assets });
    fields!(SearchData { min_steps: Option<usize>, max_steps: Option<usize>, size: Option<bool>,
        penalty: Option<f64> });
    fields!(ShapeData { r#box: Option<Corners>, sphere: Option<Sphere>, capsule: Option<Rod>,
        cylinder: Option<Rod>, mesh: Option<String>, node: Option<Names>, scale: Option<Scale>,
        rotate: Option<Rotation>, translate: Option<Vector> });
    fields!(SimulationData { dt: f64, steps: usize, substeps: Option<usize>, particle_radius: f64,
        kernel_radius: Option<f64>, gravity: Vector, domain: Corners, preset: Option<Preset>,
        iterations: Option<usize>, viscosity: Option<f64>, vorticity: Option<f64>,
        artificial_pressure: Option<f64>, surface_tension: Option<f64>, relaxation: Option<f64>,
        wall_friction: Option<f64>, max_speed: Option<f64>, seed: Option<u64> });
    fields!(Sphere { center: Vector, radius: f64 });
    fields!(TransformData { when: EditSteps, select: ShapeData, translate: Option<Vector>,
        rotate: Option<Rotation>, scale: Option<Scale>, pivot: Option<Vector>, options: EditOptions });
    fields!(VaryData { dt: Option<f64>, timing: Option<f64>, emitter_speed: Option<f64>, speed: Option<f64>,
        position: Option<f64>, depth: Option<f64>, material: Option<f64> });
    fields!(VelocityData { when: EditSteps, select: ShapeData, velocity: Option<Vector>,
        swirl: Option<Rotation>, scale: Option<f64>, rotate: Option<Rotation>, add: Option<Vector>,
        options: EditOptions });
    fields!(Verification { windows: Vec<WindowVerification> });
    fields!(WeightsData { edit: Option<f64>, force: Option<f64>, temporal: Option<f64>, spatial: Option<f64>,
        buffer: Option<f64> });
    fields!(WindowData { min: Option<Vector>, max: Option<Vector>, spacing: Option<f64>,
        steps: Option<WindowLength>, replay: Option<ReplayMode>, drag: Option<bool>, aim: Option<Corners>,
        settle: Option<usize>, kernel: Option<Spread>, keys: Option<usize>, weights: WeightsData,
        search: SearchData, edit: Vec<EditData> });
    fields!(WindowVerification { as_written: Option<f64>, variations: Vec<Option<f64>>, best: Option<f64>,
        median: Option<f64>, worst: Option<f64>, met: usize, expected: Option<[f64; 2]>,
        expected_share: Option<[f64; 2]> });
    fields!(BakeOptions { draft: bool });
    fields!(VerifyOptions { device: Device, variations: usize });
    fields!(Report { met: bool, checked: bool, whole_scene_steps: usize, clock: Option<String> });
    fields!(WindowReport { met: bool, peak_drag: Option<f64>, spray: usize, unsettled: Option<f64>,
        fixes: Vec<Fix>, aim: Option<AimReport>, host_error_left: Option<f64>, calibration: Option<String> });
    fields!(EditReport { name: Option<String>, verdict: Verdict, summary: String, miss: f64, tolerance: f64,
        unit: String, share: Option<f64> });
    assert_eq!(Vector::from([1.0, 2.0]), Vector(vec![1.0, 2.0]));
}

#[test]
fn types_have_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + 'static>() {}
    fn plain<T: Clone + Debug + Default + PartialEq + Send + Sync>() {}
    fn table<T: Clone + Debug + Default + PartialEq + DeserializeOwned + Send + Sync>() {}
    fn choice<T: Clone + Debug + PartialEq + DeserializeOwned + Send + Sync>() {}
    fn word<T: Copy + Debug + Eq + Send + Sync>() {}
    fn reported<T: Clone + Debug + Serialize + Send + Sync>() {}
    each!(shared: Calibration, CalibrationRound, HostFrame, VerifyOptions);
    each!(plain: Assets, ImageData, MeshData, ParticleData);
    each!(table: BakeData, Container, Corners, DensityData, EditOptions, EditSteps, EmitterData, FluidData,
        KeepInData, KeepOutData, LandInData, MotionData, ObstacleData, PathPoint, PathlineData, Pose, Rod,
        SceneData, SearchData, ShapeData, SimulationData, Sphere, TransformData, VaryData, Vector,
        VelocityData, WeightsData, WindowData);
    each!(choice: EditData, Foreground, Names, Overlap, Preset, ReplayMode, Rotation, Scale, Spread,
        WindowLength);
    each!(word: Foreground, Overlap, Preset, ReplayMode, Spread, Verdict, WindowLength);
    each!(reported: AimReport, Fix, Verdict, Verification, WindowVerification);
    let verdicts = serde_json::to_string(&[Verdict::Met, Verdict::Short, Verdict::Broken]).unwrap();
    assert_eq!(verdicts, r#"["met","short","broken"]"#);
}

#[test]
fn variants_and_functions_have_their_signatures() {
    let _: fn(TransformData) -> EditData = EditData::Transform;
    let _: fn(PathlineData) -> EditData = EditData::Pathline;
    let _: fn(VelocityData) -> EditData = EditData::Velocity;
    let _: fn(KeepOutData) -> EditData = EditData::KeepOut;
    let _: fn(DensityData) -> EditData = EditData::Density;
    let _: fn(LandInData) -> EditData = EditData::LandIn;
    let _: fn(KeepInData) -> EditData = EditData::KeepIn;
    let _ = [Names::One(String::new()), Names::Several(Vec::<String>::new())];
    let _ = [Overlap::Joint, Overlap::InTurn];
    let _ = [Preset::LiquidFun, Preset::Salva, Preset::SPlisHSPlasH];
    let _ = [ReplayMode::Once, ReplayMode::Loop];
    let _ = [Spread::Spline, Spread::Gaussian];
    let _ = [WindowLength::Trace, WindowLength::Search, WindowLength::Steps(1_usize)];
    let _ = [Scale::Uniform(1_f64), Scale::PerAxis(Vector::default())];
    let _ = [Rotation::Degrees(1_f64), Rotation::Euler(Vector::default())];
    let _ = Rotation::About { axis: Vector::default(), degrees: 1_f64 };
    // Programs could match this one without a wildcard, so it can never gain a variant.
    let (Foreground::Dark | Foreground::Light | Foreground::Opaque | Foreground::Transparent) =
        Foreground::Dark;

    let _: fn(&Scene, &Calibration, &BakeOptions, &dyn Monitor) -> Result<Bake> = calibrate;
    let _: fn(&Scene, &Template, &VerifyOptions, &dyn Monitor) -> Result<Verification> = verify;
    let _: fn(Device) -> VerifyOptions = VerifyOptions::new;
    let _: fn(Template, Vec<HostFrame>) -> Calibration = Calibration::new;
    let _: fn(Template, Vec<Option<f64>>) -> CalibrationRound = CalibrationRound::new;
    let _: fn(usize, &ParticleData) -> Result<HostFrame> = HostFrame::new;
    let _: fn(&mut Simulation, [f64; 3]) -> Result<()> = Simulation::set_aim;
    let _: fn(&SceneData) -> Result<Scene> = Scene::new;
    let _: fn(&SceneData) -> Result<()> = SceneData::validate;
    let _: fn(usize, Vec<f32>) -> ImageData = ImageData::new;
    let _: fn(Vec<[f64; 3]>, Vec<[u32; 3]>) -> MeshData = MeshData::new;
    let _: fn(Vec<[f64; 3]>) -> ParticleData = ParticleData::new;
    let _: (FluidData, ObstacleData) = (ShapeData::mesh("a").into(), ShapeData::sphere([0.0; 3], 1.0).into());
    assert_eq!(ShapeData::cuboid([0.0; 2], [1.0; 2]).r#box, Some(Corners::new([0.0; 2], [1.0; 2])));
}
