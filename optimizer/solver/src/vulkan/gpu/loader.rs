//! Finds the system's Vulkan loader.

use std::path::{Path, PathBuf};

/// The loader, from the system's own search or else from where an installer is known to put it.
pub(super) fn load() -> Result<ash::Entry, ash::LoadingError> {
    let sdk = std::env::var_os("VULKAN_SDK").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    // SAFETY: a Vulkan loader has no preconditions, and the entry keeps it loaded while it is used.
    unsafe { ash::Entry::load() }
        .or_else(|error| load_first(&unsearched_paths(std::env::consts::OS, sdk.as_deref())).ok_or(error))
}

fn load_first(paths: &[PathBuf]) -> Option<ash::Entry> {
    // SAFETY: as in `load`.
    paths.iter().find_map(|path| unsafe { ash::Entry::load_from(path) }.ok())
}

/// macOS looks for a bare library name in none of the folders that the Vulkan SDK, Homebrew and
/// MacPorts use. MoltenVK can stand in for a loader, so it comes after them.
fn unsearched_paths(system: &str, sdk: Option<&Path>) -> Vec<PathBuf> {
    if system != "macos" {
        return Vec::new();
    }
    let usual = ["/usr/local", "/opt/homebrew", "/opt/local"].map(Path::new);
    let in_each = |name| sdk.into_iter().chain(usual).map(move |prefix| prefix.join("lib").join(name));
    ["libvulkan.1.dylib", "libMoltenVK.dylib"].into_iter().flat_map(in_each).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_macos_the_sdk_comes_first_and_moltenvk_last() {
        let paths = unsearched_paths("macos", Some(Path::new("/sdk")));
        assert_eq!(paths[0], Path::new("/sdk/lib/libvulkan.1.dylib"));
        assert_eq!(paths[1], Path::new("/usr/local/lib/libvulkan.1.dylib"));
        assert!(paths[paths.len() - 1].ends_with("libMoltenVK.dylib"));
        assert!(unsearched_paths("linux", Some(Path::new("/sdk"))).is_empty());
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_path_with_no_loader_is_passed_over() {
        let paths = ["/no/such/libvulkan.so.1", "libvulkan.so.1"].map(PathBuf::from);
        assert!(load_first(&paths[..1]).is_none());
        assert!(load_first(&paths).is_some());
    }
}
