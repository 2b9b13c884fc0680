//! Building, saving and loading, with damaged and hostile files.

use spillway_runtime::glam::DVec3;
use spillway_runtime::{Aim, Dimension, Error, Grid, Instance, Kernel, Replay, Template, Timing};

use crate::allocation::bytes_allocated;
use crate::fixtures::*;
use crate::random::Random;
use crate::seal::seal;

/// In a file with one window: after the header, the scene and the window's bounds.
const NODES_OFFSET: usize = 16 + 42 + 48;

#[test]
fn saves_and_loads_the_same_template() {
    for (version, template) in every_kind().map(|plain| (1, plain)).chain(version_2().map(|new| (2, new))) {
        let bytes = template.to_bytes();
        assert_eq!((template.format_version(), u32::from(bytes[4])), (version, version));
        assert_eq!(Template::from_bytes(&bytes).unwrap(), template);
    }
}

fn version_2() -> impl Iterator<Item = Template> {
    let (grid, timing) = (grid(Dimension::Three, Kernel::Gaussian), timing(Replay::Once, 1));
    let keys = random_keys(&grid, &timing, 1);
    let mixed = builder(Dimension::Three)
        .window(grid, timing, &keys, None)
        .and_then(|builder| builder.drag(&random_rates(120, 1), None))
        .and_then(|builder| builder.window(grid, timing, &keys, None)?.build());
    [aimed(Dimension::Two, true, true), aimed(Dimension::Three, false, false), mixed.unwrap()].into_iter()
}

#[test]
fn a_version_2_file_must_need_its_version() {
    let payload = [&solid(Replay::Loop, 2).to_bytes()[16..], &[0, 0]].concat();
    assert!(Template::from_bytes(&seal(2, &payload)).unwrap_err().to_string().contains("version 1"));
    assert_eq!(Template::from_bytes(&seal(3, &payload)), Err(Error::UnsupportedVersion(3)));
}

#[test]
fn drag_keeps_the_accelerations_and_revives_the_nodes_that_it_needs() {
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Once, 2));
    let builder =
        builder(Dimension::Three).window(grid, timing, &random_keys(&grid, &timing, 2), None).unwrap();
    let rates = random_rates(240, 2);
    let (plain, dragging) =
        (builder.clone().build().unwrap(), builder.drag(&rates, Some(0.5)).unwrap().build().unwrap());
    let (plain, window) = (&plain.windows()[0], &dragging.windows()[0]);
    assert_eq!((plain.drag_rates(), plain.drag_quantum(), window.drag_quantum()), (None, None, Some(0.5)));
    assert_eq!((window.accelerations(), window.peak()), (plain.accelerations(), plain.peak()));
    assert_eq!(window.live_node_count(), 120 - 4);
    assert!(window.drag_rates().unwrap().iter().zip(rates).all(|(found, rate)| (found - rate).abs() <= 0.25));
}

#[test]
fn the_builder_names_the_rule_that_drag_or_aim_breaks() {
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Once, 1));
    let window = || builder(Dimension::Three).window(grid, timing, &[[1.0; 3]; 120], None).unwrap();
    let aimed = |aim| builder(Dimension::Three).aimed_window(grid, timing, aim, &[[1.0; 3]; 120], None);
    let (ones, aim) = ([1.0; 120], aim(false));
    let cases = [
        (builder(Dimension::Three).drag(&ones, None), "add a window before"),
        (window().drag(&ones[1..], None), "one drag rate for each"),
        (window().drag(&[-1.0; 120], None), "0 to 1e12 per second"),
        (window().drag(&[f32::NAN; 120], None), "0 to 1e12 per second"),
        (window().drag(&ones, Some(0.0)), "drag quantum must be positive"),
        (window().drag(&ones, Some(1e-9)), "larger quantum"),
        (window().drag(&ones, None).unwrap().drag(&ones, None), "already has drag"),
        (aimed(aim), "each aim sample"),
        (aimed(Aim { min: DVec3::NAN, ..aim }), "range must lie"),
        (aimed(Aim { min: aim.max, max: aim.min, ..aim }), "max must equal its min"),
        (aimed(Aim { samples: [3, 2, 2], ..aim }), "exactly one sample"),
        (aimed(Aim { samples: [1, 2, 1], ..aim }), "2 to 256 samples"),
        (aimed(Aim { max: DVec3::ONE, samples: [256; 3], ..aim }), "times aim samples"),
    ];
    for (result, expected) in cases {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn values_are_within_half_a_quantum_and_dead_nodes_are_dropped() {
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Once, 4));
    let keys = random_keys(&grid, &timing, 2);
    for (quantum, tolerance) in [(None, 1e-6 * PEAK as f32), (Some(0.25), 0.125)] {
        let template =
            builder(Dimension::Three).window(grid, timing, &keys, quantum).unwrap().build().unwrap();
        let window = &template.windows()[0];
        assert_eq!(window.live_node_count(), 120 - 17);
        assert_eq!(window.accelerations().len(), keys.len());
        for (found, expected) in window.accelerations().as_flattened().iter().zip(keys.as_flattened()) {
            assert!((found - expected).abs() <= tolerance);
        }
    }
}

#[test]
fn seven_bit_values_take_a_byte_each() {
    let grid = Grid { nodes: [5, 6, 5], ..grid(Dimension::Three, Kernel::Spline) };
    let keys = vec![[63.0, -63.0, 1.0]; 150 * 5];
    let template = builder(Dimension::Three).window(grid, timing(Replay::Loop, 5), &keys, Some(1.0));
    assert_eq!(template.unwrap().build().unwrap().to_bytes().len(), 150 * 5 * 3 + 154);
}

#[test]
fn a_field_of_zeros_is_a_template() {
    let grid = grid(Dimension::Three, Kernel::Spline);
    let template = builder(Dimension::Three).window(grid, timing(Replay::Once, 1), &[[0.0; 3]; 120], None);
    let template = Template::from_bytes(&template.unwrap().build().unwrap().to_bytes()).unwrap();
    assert_eq!(prepared(&template).acceleration_at(INSIDE), DVec3::ZERO);
}

#[test]
fn the_builder_names_the_rule_that_is_broken() {
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Once, 1));
    let ones = [[1.0; 3]; 120];
    let cases = [
        (Grid { nodes: [1, 6, 20], ..grid }, timing, &ones[..], None, "2 to 1024 nodes"),
        (Grid { max: grid.min, ..grid }, timing, &ones, None, "max must exceed min"),
        (Grid { min: DVec3::NAN, ..grid }, timing, &ones, None, "bounds must lie"),
        (Grid { nodes: [100; 3], ..grid }, Timing { keys: 17, ..timing }, &ones, None, "nodes times keys"),
        (grid, Timing { keys: 0, ..timing }, &ones, None, "time keys"),
        (grid, Timing { duration: 0.0, ..timing }, &ones, None, "duration"),
        (grid, timing, &ones[1..], None, "one acceleration for each node"),
        (grid, timing, &[[f32::NAN; 3]; 120], None, "finite"),
        (grid, timing, &ones, Some(0.0), "quantum must be positive"),
        (grid, timing, &ones, Some(1e-9), "larger quantum"),
    ];
    for (grid, timing, keys, quantum, expected) in cases {
        let message = builder(Dimension::Three).window(grid, timing, keys, quantum).unwrap_err().to_string();
        assert!(message.starts_with("invalid window 1: ") && message.contains(expected), "{message}");
    }
    assert!(matches!(builder(Dimension::Three).build(), Err(Error::InvalidTemplate(_))));
}

#[test]
fn every_truncation_is_refused_even_under_a_valid_checksum() {
    for template in version_2().chain([solid(Replay::Loop, 2)]) {
        let bytes = template.to_bytes();
        for length in 0..bytes.len() {
            assert!(matches!(Template::from_bytes(&bytes[..length]), Err(Error::WrongSize { .. })));
            if length >= 16 {
                assert!(Template::from_bytes(&seal(template.format_version(), &bytes[16..length])).is_err());
            }
        }
    }
}

#[test]
fn every_flipped_bit_is_refused() {
    let bytes = solid(Replay::Loop, 2).to_bytes();
    for bit in 0..8 * bytes.len() {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        match (bit / 32, Template::from_bytes(&damaged).unwrap_err()) {
            (0, Error::NotATemplate)
            | (1, Error::UnsupportedVersion(_))
            | (2, Error::WrongSize { .. })
            | (3.., Error::WrongChecksum) => {}
            (_, error) => panic!("bit {bit}: {error}"),
        }
    }
}

#[test]
fn unknown_extensions_are_skipped() {
    let template = solid(Replay::Loop, 2);
    let extended = [&template.to_bytes()[16..], &[9, 3, 1, 2, 3], &[200, 1, 0]].concat();
    assert_eq!(Template::from_bytes(&seal(1, &extended)).unwrap(), template);
}

#[test]
fn a_claim_of_billions_of_nodes_allocates_nothing() {
    let bytes = solid(Replay::Loop, 2).to_bytes();
    assert_eq!(bytes[NODES_OFFSET..][..3], [5, 6, 4]);
    let (huge, thousand, hundred) = (&[0xFF, 0xFF, 0xFF, 0xFF, 0x0F][..], &[0xE8, 0x07][..], &[100][..]);
    for (axis, rule) in [(huge, "1024 nodes"), (thousand, "1,048,576"), (hundred, "mask")] {
        let file =
            seal(1, &[&bytes[16..NODES_OFFSET], axis, axis, axis, &bytes[NODES_OFFSET + 3..]].concat());
        let (result, allocated) = bytes_allocated(|| Template::from_bytes(&file));
        assert!(result.unwrap_err().to_string().contains(rule));
        assert_eq!(allocated, 0);
    }
}

#[test]
fn whatever_loads_yields_finite_forces() {
    let mut random = Random::new(11);
    let mut loaded = 0;
    for original in every_kind().map(|template| template.to_bytes()) {
        for _ in 0..3000 {
            let mut payload = original[16..].to_vec();
            for _ in 0..2 {
                // Most changes go to the fields before the values.
                let index = random.between(0.0, 170.0) as usize;
                payload[index] = random.between(0.0, 256.0) as u8;
            }
            let Ok(template) = Template::from_bytes(&seal(1, &payload)) else {
                continue;
            };
            loaded += 1;
            let (grid, timing) = (template.windows()[0].grid(), template.windows()[0].timing());
            let mut instance = Instance::new(&template);
            instance.prepare(timing.start, timing.duration * random.between(0.0, 3.0));
            let points = [(); 8].map(|()| grid.min + (grid.max - grid.min) * random.vector(0.0, 1.0));
            let mut velocities = [[0.0f32; 3]; 8];
            instance.add_velocities(&points, &mut velocities).unwrap();
            assert!(velocities.as_flattened().iter().all(|v| v.is_finite()), "{template:?}");
        }
    }
    assert!((2000..11_000).contains(&loaded), "{loaded} changed files loaded");
}
