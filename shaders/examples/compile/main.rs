//! Regenerates `spirv/` with `glslc`.

mod sources;

use std::{
    fs, io,
    path::Path,
    process::{Command, ExitCode},
};

fn main() -> ExitCode {
    match compile(Path::new(env!("CARGO_MANIFEST_DIR"))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compile(root: &Path) -> io::Result<()> {
    let mut stamps = String::new();
    for (name, source) in sources::kernels(root)? {
        let output = root.join(format!("spirv/{name}.spv"));
        let mut glslc = Command::new("glslc");
        glslc
            .args(["-O", "-std=450", "-Werror", "--target-env=vulkan1.1", "-I"])
            .arg(root.join(sources::INCLUDES));
        let status = glslc.arg(&source).arg("-o").arg(&output).status().map_err(|error| {
            io::Error::other(format!("cannot run glslc ({error}). Install it, or the Vulkan SDK"))
        })?;
        if !status.success() {
            return Err(io::Error::other(format!("{} does not compile", source.display())));
        }
        stamps.extend([&sources::stamp(root, &name, &source, &fs::read(output)?)?, "\n"]);
    }
    fs::write(root.join(sources::STAMPS), stamps)
}
