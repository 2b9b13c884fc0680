//! Names every item, field, variant and trait of the second release's API, which holds the first's.
//! It is frozen: if it fails, the library is wrong, not the test.

#![allow(clippy::type_complexity, reason = "signatures are written out in full")]

use std::fmt::Debug;

use spillway_runtime::glam::{DQuat, DVec2, DVec3, DVec4, Vec2, Vec3, Vec3A, Vec4};
use spillway_runtime::{
    Aim, Arrow, Bounds, Conversion, Dimension, Error, FORMAT_VERSION, FieldSample, Grid, Instance,
    InstructionSet, Kernel, Placement, Playback, Positions, RawArray, Repeat, Replay, Scalar, Template,
    TemplateBuilder, Timing, Vector, Vectors, Window, gpu, interleaved, limits,
};

type Done<T = ()> = Result<T, Error>;

#[test]
fn types_have_their_traits_fields_and_variants() {
    fn shared<T: Clone + Debug + Send + Sync>() {}
    fn value<T: Copy + Debug + PartialEq + Send + Sync>() {}
    fn compared<T: PartialEq>() {}
    fn word<T: Eq>() {}
    fn ordered<T: Ord>() {}
    fn sent<T: Debug + Send>() {}
    fn copied<T: Copy + Debug>() {}
    fn error<T: std::error::Error>() {}
    fn scalar<T: Scalar>() {}
    fn vectors<A: Vector, B: Vector, C: Vector>() {}
    shared::<(Instance, Template, TemplateBuilder, Window, Positions)>();
    value::<(Aim, Arrow, Bounds, Conversion, Dimension, Error, FieldSample, Grid)>();
    value::<(InstructionSet, Kernel, Placement, Playback, Repeat, Replay, Timing)>();
    compared::<(Template, TemplateBuilder, Window)>();
    word::<(Dimension, Error, Kernel, Repeat, Replay)>();
    ordered::<InstructionSet>();
    sent::<Vectors>();
    copied::<(Positions, RawArray)>();
    error::<Error>();
    let _ = [scalar::<f32>, scalar::<f64>, vectors::<Vec2, Vec3, Vec4>, vectors::<DVec2, DVec3, DVec4>];
    let _ = [vectors::<[f32; 2], [f32; 3], [f32; 4]>, vectors::<[f64; 2], [f64; 3], [f64; 4]>];
    vectors::<Vec3A, Vec3A, Vec3A>();

    // Programs could build and match these in full, so they can never gain a field or a variant.
    let zero = DVec3::ZERO;
    let _ = Aim { min: zero, max: zero, samples: [1_u32; 3], moves_grid: false };
    let _ = (Arrow { position: zero, acceleration: zero }, Bounds { min: zero, max: zero });
    let _ = Grid { min: zero, max: zero, nodes: [2_u32; 3], kernel: Kernel::Gaussian };
    let _ = Timing { start: 0_f64, duration: 1_f64, keys: 1_u32, replay: Replay::Once };
    let (Dimension::Two | Dimension::Three) = Dimension::Two;
    let (Replay::Once | Replay::Loop) = Replay::Once;
    let (Repeat::AsBaked | Repeat::Times(0_u32..) | Repeat::Forever) = Repeat::Forever;

    assert_eq!((Kernel::default(), Replay::default()), (Kernel::Spline, Replay::Once));
    assert!([InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Avx512].is_sorted());
    let FieldSample { acceleration, drag_rate, .. } = FieldSample::default();
    assert_eq!((acceleration, drag_rate), (zero, 0_f64));
    let Conversion { length_scale, gravity, flip_handedness, .. } = Conversion::default();
    assert_eq!((length_scale, gravity, flip_handedness), (1_f64, zero, false));
    let Placement { pivot, translation, rotation, mirror, scale, .. } = Placement::default();
    assert_eq!(
        (pivot, translation, rotation, mirror, scale),
        (zero, zero, DQuat::IDENTITY, [false; 3], 1_f64)
    );
    let Playback { start, repeat, strength, fade_in, fade_out, .. } = Playback::default();
    assert_eq!(([start, strength, fade_in, fade_out], repeat), ([0_f64, 1.0, 0.0, 0.0], Repeat::default()));

    let _ = [Error::NotATemplate, Error::UnsupportedVersion(9_u32), Error::WrongChecksum];
    let _ = [Error::InvalidTemplate(""), Error::InvalidArgument("")];
    let _ = Error::WrongSize { expected: 1_usize, found: 0_usize };
    let _ = Error::InvalidWindow { index: 0_usize, rule: "" };
}

#[test]
fn no_limit_is_tighter() {
    let counts: [usize; 4] =
        [limits::MAX_FILE_BYTES, limits::MAX_WINDOWS, limits::MAX_NODES, limits::MAX_VECTORS];
    assert!(counts.into_iter().zip([1 << 28, 1024, 1 << 20, 1 << 24]).all(|(now, then)| now >= then));
    let counts: [u32; 4] =
        [FORMAT_VERSION, limits::MAX_NODES_PER_AXIS, limits::MAX_KEYS, limits::MAX_AIM_SAMPLES_PER_AXIS];
    assert!(counts.into_iter().zip([2, 1024, 16_384, 256]).all(|(now, then)| now >= then));
    let (level, largest, smallest): (i32, f64, f64) =
        (limits::MAX_LEVEL, limits::MAX_MAGNITUDE, limits::MIN_EXTENT);
    assert!(level >= 1 << 24 && largest >= 1e12 && smallest <= 1e-9);
}

#[test]
fn functions_have_their_signatures() {
    type Builder = TemplateBuilder;
    let _: fn(Dimension, DVec3, f64, f64) -> Builder = Template::builder;
    let _: fn(Builder, Grid, Timing, &[[f32; 3]], Option<f32>) -> Done<Builder> = Builder::window;
    let _: fn(Builder, Grid, Timing, Aim, &[[f32; 3]], Option<f32>) -> Done<Builder> = Builder::aimed_window;
    let _: fn(Builder, &[f32], Option<f32>) -> Done<Builder> = Builder::drag;
    let _: fn(Builder) -> Done<Template> = Builder::build;

    let _: fn(&[u8]) -> Done<Template> = Template::from_bytes;
    let _: fn(&Template) -> Vec<u8> = Template::to_bytes;
    let _: fn(&Template) -> Dimension = Template::dimension;
    let _: fn(&Template) -> DVec3 = Template::gravity;
    let _: [fn(&Template) -> f64; 2] = [Template::particle_radius, Template::dt];
    let _: fn(&Template) -> &[Window] = Template::windows;
    let _: fn(&Template) -> bool = Template::has_drag;
    let _: fn(&Template) -> u32 = Template::format_version;

    let _: fn(&Window) -> &Grid = Window::grid;
    let _: fn(&Window) -> &Timing = Window::timing;
    let _: fn(&Window) -> Option<&Aim> = Window::aim;
    let _: fn(&Window) -> bool = Window::has_drag;
    let _: [fn(&Window) -> f32; 3] = [Window::quantum, Window::peak, Window::peak_drag_rate];
    let _: fn(&Window) -> Option<f32> = Window::drag_quantum;
    let _: fn(&Window) -> usize = Window::live_node_count;
    let _: fn(&Window) -> Vec<[f32; 3]> = Window::accelerations;
    let _: fn(&Window, DVec3) -> Vec<[f32; 3]> = Window::accelerations_at;
    let _: fn(&Window) -> Option<Vec<f32>> = Window::drag_rates;
    let _: fn(&Window, DVec3) -> Option<Vec<f32>> = Window::drag_rates_at;

    let _: fn(&Aim) -> usize = Aim::sample_count;
    let _: fn(&Aim, usize) -> DVec3 = Aim::sample_offset;
    let _: fn(&Aim, DVec3) -> DVec3 = Aim::clamp;
    let _: fn(&Grid) -> usize = Grid::node_count;
    let _: fn(&Grid) -> DVec3 = Grid::spacing;
    let _: fn(&Grid, usize) -> DVec3 = Grid::node_position;
    let _: fn(&Timing, f64, f64, &mut [f64]) = Timing::key_weights;
    let _: fn(DVec3) -> Placement = Placement::at;
    let _: fn(f64) -> Playback = Playback::starting_at;

    let _: fn(&Template) -> Instance = Instance::new;
    let _: fn(&Instance) -> &Template = Instance::template;
    let _: fn(&mut Instance, Conversion) -> Done = Instance::set_conversion;
    let _: fn(&mut Instance, Placement) -> Done = Instance::set_placement;
    let _: fn(&mut Instance, Playback) -> Done = Instance::set_playback;
    let _: fn(&mut Instance, DVec3) -> Done = Instance::set_aim;
    let _: [fn(&mut Instance); 2] = [Instance::teleport, Instance::stop];
    let _: fn(&mut Instance, bool) = Instance::set_paused;
    let _: fn(&mut Instance, f64) -> Done = Instance::seek;
    let _: fn(&mut Instance, InstructionSet) -> InstructionSet = Instance::limit_instruction_set;
    let _: fn(&mut Instance, f64, f64) = Instance::prepare;
    let _: [fn(&Instance) -> bool; 2] = [Instance::is_active, Instance::is_finished];
    let _: fn(&Instance) -> f64 = Instance::playhead;
    let _: fn(&Instance) -> Bounds = Instance::bounds;
    let _: fn(&Instance, DVec3) -> DVec3 = Instance::acceleration_at;
    let _: fn(&Instance, DVec3) -> FieldSample = Instance::field_at;

    let _: fn(&[*mut f32], usize, usize) -> Done<RawArray> = RawArray::new;
    let _: unsafe fn(RawArray) -> Positions<'static> = Positions::from_raw;
    let _: unsafe fn(RawArray) -> Vectors<'static> = Vectors::from_raw;
    let _: unsafe fn(Positions<'static>, *const f64, usize) -> Positions<'static> =
        Positions::with_raw_inverse_masses;
    assert_eq!(Dimension::Three.axes(), 3_usize);
}

#[test]
fn generic_calls_take_what_they_took() -> Done {
    let mut instance = Instance::new(&Template::from_bytes(include_bytes!("../frozen/v1.spw"))?);
    instance.prepare(0.5, 0.25);
    let (position, mut expected) = ([0.3_f32, 0.5, 0.4, 1.0], vec![[0_f32; 3]]);
    instance.add_velocities(&vec![position], &mut expected)?;
    assert_ne!(expected, [[0.0; 3]]);

    let (mut x, mut y, mut z) = ([0_f32], [0_f32], [0_f32]);
    let positions = Positions::separate([&position[..1], &position[1..2], &position[2..3]])?;
    instance.add_velocities(
        positions.with_inverse_masses(&[1_f64])?,
        Vectors::separate([&mut x, &mut y, &mut z])?,
    )?;
    assert_eq!([x, y, z].as_flattened(), expected[0]);

    let (mut plain, mut with_drag) = ([0_f32; 3], [[0_f32; 3]]);
    let positions = Positions::strided(&position, 0, 4, 4)?.with_inverse_mass_in_w()?;
    instance.add_accelerations(positions, Vectors::strided(&mut plain, 0, 3, 3)?)?;
    instance.add_accelerations_with_drag(&[position], &expected[..], &mut with_drag[..])?;
    assert_eq!((plain, plain), (with_drag[0], expected[0].map(|speed| 4.0 * speed)));

    let mut record = [0.3_f32, 0.5, 0.4, 0.0, 0.0, 0.0];
    let (positions, velocities) = interleaved(&mut record, 0, 3, 3, 6)?;
    instance.add_velocities(positions, velocities)?;
    assert_eq!(record[3..], expected[0]);

    let mut buffer = vec![[0_f32; 4]; gpu::capacity([&instance])];
    let used: usize = gpu::write([&instance], &mut buffer)?;
    assert_eq!(gpu::write_with_drag(std::iter::once(&instance), &mut buffer)?, used);
    assert_eq!(instance.arrows().collect::<Vec<Arrow>>().len(), 66);
    Ok(())
}
