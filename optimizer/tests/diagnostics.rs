//! Diagnostics as programs get them, and the manual's table of their codes.

use std::{collections::BTreeSet, fs, path::Path};

use serde_json::json;
use spillway_optimizer::{BakeOptions, Device, Scene, Severity, bake};

/// The calls whose first argument is a code.
const CODED_CALLS: [&str; 4] = ["Diagnostic::new(", "Diagnostic::fix(", ".warning(", ".coded("];

const DROP: &str = r#"
[simulation]
dt = 0.005
steps = 20
particle_radius = 0.01
gravity = [0, -9.81]
domain = { min = [0, 0], max = [1, 1] }
[[fluid]]
sphere = { center = [0.5, 0.7], radius = 0.06 }
[[window]]
[[window.edit]]
kind = "keep_out"
step = 20
region = { sphere = { center = [0.1, 0.1], radius = 0.1 } }
mute = true
[[window.edit]]
kind = "transform"
step = 20
select = { sphere = { center = [0.5, 0.65], radius = 0.12 } }
translate = [0, 0.6]
[bake]
iterations = 2
"#;

fn add_codes_under(folder: &Path, codes: &mut BTreeSet<String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.ends_with("tests") {
            add_codes_under(&path, codes);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&path).unwrap();
            let arguments = CODED_CALLS.iter().flat_map(|call| source.split(call).skip(1));
            let literals =
                arguments.filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next());
            codes.extend(literals.map(String::from));
        }
    }
}

#[test]
fn the_manual_lists_just_the_codes_that_the_source_has() {
    let (root, mut used) = (Path::new(env!("CARGO_MANIFEST_DIR")), BTreeSet::new());
    add_codes_under(root, &mut used);
    let manual = fs::read_to_string(root.join("../docs/diagnostics.md")).unwrap();
    let first_cells =
        manual.split("## Codes").nth(1).unwrap().lines().filter_map(|row| row.split('|').nth(1));
    let listed: BTreeSet<_> =
        first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(String::from).collect();
    assert_eq!(Vec::from_iter(used.difference(&listed)), [""; 0], "add these to docs/diagnostics.md");
    assert_eq!(Vec::from_iter(listed.difference(&used)), [""; 0], "remove these from docs/diagnostics.md");
}

#[test]
fn an_error_has_its_key_its_values_and_its_cure() {
    let error = Scene::parse(&DROP.replace("steps = 20", "steps = 12"), "drop.toml").unwrap_err();
    let found = json!(error.diagnostic());
    assert_eq!((&found["code"], &found["severity"]), (&json!("keyframe_after_end"), &json!("error")));
    assert_eq!(found["path"], json!(["window", 0, "edit", 1, "step"]));
    assert_eq!((&found["location"], &found["values"]["step"]), (&json!("drop.toml:18:8"), &json!(20)));
    assert_eq!(found["change"], json!({ "key": "simulation.steps", "value": 20 }));
}

#[test]
fn a_report_has_a_diagnostic_for_each_warning_and_fix() {
    let scene = Scene::parse(DROP, "drop.toml").unwrap();
    let report = bake(&scene, &BakeOptions::new(Device::cpu()), &()).unwrap().report;
    let messages = |severity| -> Vec<_> {
        let alike = report.diagnostics.iter().filter(|one| one.severity == severity);
        alike.map(|one| one.message.clone()).collect()
    };
    assert_eq!(messages(Severity::Warning), report.warnings);
    assert_eq!(messages(Severity::Fix), report.windows[0].advice);
    let blocked = report.diagnostics.iter().find(|one| one.code == "blocked").unwrap();
    assert_eq!(json!(blocked.path), json!(["window", 0, "edit", 1]));
    assert!(blocked.values["share"].as_f64().unwrap() > 0.99);
    assert_eq!(report.windows[0].fixes[0].cause, "blocked");
}
