//! Files of every format version must load and play the same for ever. Never rewrite `tests/frozen`.

use spillway_runtime::glam::DVec3;
use spillway_runtime::{Instance, Placement, Template};

use crate::fixtures::*;

/// Each file, its samples (time, dt, position, acceleration) from a reader in f64 that follows the
/// specification, and a checksum of the bits that this runtime gives for them on every platform.
const FROZEN: [(&[u8], &str, u32); 2] = [
    (include_bytes!("../frozen/v1.spw"), include_str!("../frozen/v1.txt"), 2_449_917_920),
    (include_bytes!("../frozen/v1-2d.spw"), include_str!("../frozen/v1-2d.txt"), 1_554_562_453),
];

/// `play` checks one sample, and returns the result whose bits go into the checksum.
fn assert_plays(files: [(&[u8], &str, u32); 2], play: impl Fn(&mut Instance, &[f64]) -> DVec3) {
    for (bytes, samples, checksum) in files {
        let template = Template::from_bytes(bytes).unwrap();
        assert_eq!(template.to_bytes(), bytes);
        let mut instance = Instance::new(&template);
        for set in INSTRUCTION_SETS {
            instance.limit_instruction_set(set);
            let mut bits = crc32fast::Hasher::new();
            for line in samples.lines() {
                let numbers: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
                bits.update(play(&mut instance, &numbers).to_array().map(f64::to_le_bytes).as_flattened());
            }
            assert_eq!(bits.finalize(), checksum, "{set:?}");
        }
    }
}

#[test]
fn version_1_plays_as_it_always_did() {
    assert_plays(FROZEN, |instance, numbers| {
        instance.prepare(numbers[0], numbers[1]);
        let found = instance.acceleration_at(DVec3::from_slice(&numbers[2..]));
        assert_close(found, DVec3::from_slice(&numbers[5..]), 2e-6 * PEAK);
        found
    });
}

/// Likewise. A sample is the time, dt, a position, an aim, a velocity, and that velocity after the step.
const FROZEN_2: [(&[u8], &str, u32); 2] = [
    (include_bytes!("../frozen/v2.spw"), include_str!("../frozen/v2.txt"), 1_837_492_356),
    (include_bytes!("../frozen/v2-2d.spw"), include_str!("../frozen/v2-2d.txt"), 152_449_906),
];

#[test]
fn version_2_plays_as_it_always_did() {
    assert_plays(FROZEN_2, |instance, numbers| {
        let [position, aim, before, after] = [2, 5, 8, 11].map(|at| DVec3::from_slice(&numbers[at..]));
        instance.set_aim(aim).unwrap();
        instance.teleport();
        instance.prepare(numbers[0], numbers[1]);
        let mut velocity = [before];
        instance.add_velocities(&[position], &mut velocity).unwrap();
        assert_close(velocity[0], after, 2e-6);
        velocity[0]
    });
}

/// The demo's pour as the second release baked it, aimed and moved in each of a game's even steps.
#[test]
fn a_baked_template_that_moves_plays_as_it_always_did() {
    let template = Template::from_bytes(include_bytes!("../frozen/v2-pour.spw")).unwrap();
    let (mut instance, mut bits, dt) = (Instance::new(&template), crc32fast::Hasher::new(), 1.0 / 128.0);
    let positions: Vec<_> = points(200).into_iter().map(|point| point * 4.0).collect();
    let mut velocities = vec![DVec3::X; positions.len()];
    for time in (0..256).map(|step| f64::from(step) * dt) {
        instance.set_placement(Placement::at(DVec3::X * time / 4.0)).unwrap();
        instance.set_aim(DVec3::new(time - 1.0, time / 4.0, 0.0)).unwrap();
        instance.prepare(time, dt);
        instance.add_velocities(&positions, &mut velocities).unwrap();
    }
    assert!(velocities.iter().filter(|&&velocity| velocity != DVec3::X).count() > 20);
    for velocity in velocities {
        bits.update(velocity.to_array().map(f64::to_le_bytes).as_flattened());
    }
    assert_eq!(bits.finalize(), 4_166_728_520);
}
