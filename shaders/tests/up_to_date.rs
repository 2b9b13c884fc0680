//! The committed SPIR-V is that of the committed GLSL. This needs no compiler: it compares hashes.

#[path = "../examples/compile/sources.rs"]
mod sources;

use std::{fs, path::Path};

use spillway_shaders::Kernel;

#[test]
fn the_spirv_was_compiled_from_these_sources() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let stamps = fs::read_to_string(root.join(sources::STAMPS)).unwrap();
    let sources = sources::kernels(root).unwrap();
    assert_eq!(sources.len(), Kernel::ALL.len(), "src/lib.rs must list every .comp file");
    for kernel in Kernel::ALL {
        let (name, source) = sources.iter().find(|(name, _)| name == kernel.name()).unwrap();
        let stamp = sources::stamp(root, name, source, kernel.spirv()).unwrap();
        assert!(
            stamps.lines().any(|line| line == stamp),
            "{name}.spv is out of date: run `shaders/with-shaderc cargo run -p spillway-shaders -F compiler \
             --example compile`"
        );
    }
}
