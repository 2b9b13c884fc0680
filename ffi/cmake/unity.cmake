# Installs the C# files as a Unity package, with this platform's library and the licences.
#
# Unity ignores a file or a folder without a .meta in a package from git, a tarball or a registry. Those of the
# sources are committed beside them. The rest are written here.

set(unity_package share/spillway/csharp)
install(DIRECTORY csharp DESTINATION share/spillway)

# `path` is within the package, and gives the same GUID in every SDK.
function(install_unity_meta path settings)
  string(MD5 guid "com.spillway.runtime/${path}")
  file(WRITE "${PROJECT_BINARY_DIR}/unity/${path}.meta" "fileFormatVersion: 2\nguid: ${guid}\n${settings}")
  get_filename_component(folder "${unity_package}/${path}" DIRECTORY)
  install(FILES "${PROJECT_BINARY_DIR}/unity/${path}.meta" DESTINATION "${folder}")
endfunction()

foreach(notice IN LISTS licences SPILLWAY_NOTICES)
  get_filename_component(name "${notice}" NAME)
  install(FILES "${notice}" DESTINATION ${unity_package})
  install_unity_meta("${name}" "")
endforeach()

# Unity's names for each system: its build target, and its editor's OS if it has an editor.
set(unity_target_Linux "Standalone: Linux64")
set(unity_target_Windows "Standalone: Win64")
set(unity_target_Darwin "Standalone: OSXUniversal")
set(unity_target_Android "Android: Android")
set(unity_target_iOS "iPhone: iOS")
set(unity_target_tvOS "tvOS: tvOS")
set(unity_target_visionOS "VisionOS: VisionOS")
set(unity_target_Emscripten "WebGL: WebGL")
set(unity_editor_Linux Linux)
set(unity_editor_Windows Windows)
set(unity_editor_Darwin OSX)
set(unity_target "${unity_target_${CMAKE_SYSTEM_NAME}}")
set(unity_editor "${unity_editor_${CMAKE_SYSTEM_NAME}}")
if(NOT unity_target)
  return()
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64|ARM64)$")
  set(unity_processor ARM64)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^armv7")
  set(unity_processor ARMv7)
else()
  set(unity_processor x86_64)
endif()
# These are the systems for which Native.cs names __Internal.
if(CMAKE_SYSTEM_NAME MATCHES "^(iOS|tvOS|visionOS|Emscripten)$")
  set(unity_library "${STATIC_NAME}")
  set(unity_folder "Plugins/${CMAKE_SYSTEM_NAME}")
  set(unity_processor AnyCPU)
elseif(unity_editor)
  set(unity_library "${SHARED_NAME}")
  set(unity_folder "Plugins/${unity_processor}")
else()
  set(unity_library "${SHARED_NAME}")
  set(unity_folder "Plugins/${CMAKE_SYSTEM_NAME}-${unity_processor}")
endif()

# Within a package, Unity takes a library's platform and processor only from its importer's settings.
set(importer "PluginImporter:\n  serializedVersion: 2\n  platformData:\n")
macro(add_unity_platform platform enabled)
  string(APPEND importer "  - first:\n      ${platform}\n    second:\n      enabled: ${enabled}\n"
                         "      settings:\n        CPU: ${unity_processor}\n")
endmacro()
add_unity_platform("Any: " 0)
add_unity_platform("${unity_target}" 1)
if(unity_editor)
  add_unity_platform("Editor: Editor" 1)
  string(APPEND importer "        DefaultValueInitialized: true\n        OS: ${unity_editor}\n")
endif()

install(PROGRAMS "${built}/${unity_library}" DESTINATION "${unity_package}/${unity_folder}")
install_unity_meta(Plugins "folderAsset: yes\n")
install_unity_meta("${unity_folder}" "folderAsset: yes\n")
install_unity_meta("${unity_folder}/${unity_library}" "${importer}")
