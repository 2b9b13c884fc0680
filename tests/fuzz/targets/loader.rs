//! Any payload, under a valid checksum: it is refused, or it saves again and yields finite forces.

#![no_main]

use spillway_runtime::{FORMAT_VERSION, Instance, Template};

#[path = "../../../runtime/tests/runtime/seal.rs"]
mod seal;

libfuzzer_sys::fuzz_target!(|payload: &[u8]| {
    for version in 1..=FORMAT_VERSION {
        if let Ok(template) = Template::from_bytes(&seal::seal(version, payload)) {
            check(&template);
        }
    }
});

fn check(template: &Template) {
    assert_eq!(Template::from_bytes(&template.to_bytes()).as_ref(), Ok(template));

    let mut instance = Instance::new(template);
    for window in template.windows().iter().take(4) {
        let (grid, timing) = (window.grid(), window.timing());
        for (phase, length) in [(0.0, 1.0), (0.37, 1e-6), (1.0, 1e6), (-2.0, 1e6)] {
            let offset = window.aim().map(|aim| aim.min.lerp(aim.max, phase)).unwrap_or_default();
            instance.set_aim(offset).unwrap();
            let moving = window.aim().filter(|aim| aim.moves_grid);
            let shift = moving.map(|aim| aim.clamp(offset)).unwrap_or_default();
            let positions =
                [0.0, 1e-9, 0.3, 0.5, 0.999_999, 1.0].map(|along| grid.min.lerp(grid.max, along) + shift);
            instance.prepare(timing.start + phase * timing.duration, length * timing.duration);
            let mut velocities = [[1.0f32; 3]; 6];
            instance.add_velocities(&positions, &mut velocities).unwrap();
            assert!(velocities.as_flattened().iter().all(|velocity| velocity.is_finite()));
        }
    }
}
