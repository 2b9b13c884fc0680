//! Compiles the kernels into `spirv/` with shaderc. With `--check` it writes nothing, and fails if what is
//! there differs.

mod sources;

use std::{env, error::Error, fs, path::Path, process::ExitCode};

use shaderc::{
    CompileOptions, Compiler, EnvVersion, GlslProfile, OptimizationLevel, ResolvedInclude, ShaderKind,
    TargetEnv,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let done = match &env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => write(root),
        [flag] if flag == "--check" => check(root),
        _ => Err("the only argument is --check".into()),
    };
    done.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn write(root: &Path) -> Result<()> {
    Ok(compile(root)?.into_iter().try_for_each(|(file, bytes)| fs::write(root.join(file), bytes))?)
}

fn check(root: &Path) -> Result<()> {
    let mut files = compile(root)?;
    files.retain(|(file, bytes)| fs::read(root.join(file)).ok().as_ref() != Some(bytes));
    if files.is_empty() {
        return Ok(());
    }
    let stale: Vec<_> = files.into_iter().map(|(file, _)| file).collect();
    Err(format!("these differ from what shaderc makes: {}. Run this without --check", stale.join(", "))
        .into())
}

/// The path and the contents of each file in `spirv/`.
fn compile(root: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let (compiler, options) = (Compiler::new()?, options(root)?);
    let (mut files, mut stamps) = (Vec::new(), String::new());
    for (name, source) in sources::kernels(root)? {
        let (text, path) = (fs::read_to_string(&source)?, source.to_string_lossy());
        let module =
            compiler.compile_into_spirv(&text, ShaderKind::Compute, &path, "main", Some(&options))?;
        let spirv: Vec<u8> = module.as_binary().iter().flat_map(|word| word.to_le_bytes()).collect();
        stamps.extend([&sources::stamp(root, &name, &source, &spirv)?, "\n"]);
        files.push((format!("spirv/{name}.spv"), spirv));
    }
    files.push((sources::STAMPS.into(), stamps.into_bytes()));
    Ok(files)
}

fn options(root: &Path) -> Result<CompileOptions<'_>> {
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_1 as u32);
    options.set_forced_version_profile(450, GlslProfile::None);
    options.set_optimization_level(OptimizationLevel::Performance);
    options.set_warnings_as_errors();
    options.set_include_callback(|name, _, includer, _| {
        let path = sources::included(root, Path::new(includer), name);
        let content = fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(ResolvedInclude { resolved_name: path.to_string_lossy().into_owned(), content })
    });
    Ok(options)
}
