//! Any payload, under a valid checksum: it is refused, or it saves again and yields finite forces.

#![no_main]

use spillway_runtime::{Instance, Template};

#[path = "../../../runtime/tests/runtime/seal.rs"]
mod seal;

libfuzzer_sys::fuzz_target!(|payload: &[u8]| {
    let Ok(template) = Template::from_bytes(&seal::seal(payload)) else { return };
    assert_eq!(Template::from_bytes(&template.to_bytes()).as_ref(), Ok(&template));

    let mut instance = Instance::new(&template);
    for window in template.windows().iter().take(4) {
        let (grid, timing) = (window.grid(), window.timing());
        let positions = [0.0, 1e-9, 0.3, 0.5, 0.999_999, 1.0].map(|along| grid.min.lerp(grid.max, along));
        for (phase, length) in [(0.0, 1.0), (0.37, 1e-6), (-2.0, 1e6)] {
            instance.prepare(timing.start + phase * timing.duration, length * timing.duration);
            let mut velocities = [[0.0f32; 3]; 6];
            instance.add_velocities(&positions, &mut velocities).unwrap();
            assert!(velocities.as_flattened().iter().all(|velocity| velocity.is_finite()));
        }
    }
});
