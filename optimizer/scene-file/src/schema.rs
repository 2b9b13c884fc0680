//! The JSON Schema of scene files, for text editors and for the reader's own checks.

use std::sync::LazyLock;

use schemars::{Schema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::Value;
use spillway_bake::shot::SceneData;

pub(crate) static SCHEMA: LazyLock<Value> = LazyLock::new(|| {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let generator = settings.with_transform(RecursiveTransform(for_toml)).into_generator();
    let mut schema = generator.into_root_schema_for::<SceneData>().into();
    crate::mute::declare(&mut schema);
    schema
});

pub fn json_schema() -> String {
    format!("{:#}\n", *SCHEMA)
}

/// TOML has no null, and a key that no table declares is a mistake.
fn for_toml(schema: &mut Schema) {
    let Some(schema) = schema.as_object_mut() else { return };
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
        if let [Value::Object(only)] = &choices.clone()[..] {
            schema.remove("anyOf");
            only.iter().for_each(|(key, value)| _ = schema.entry(key).or_insert(value.clone()));
        }
    }
    if let Some(Value::Array(types)) = schema.get("type") {
        schema["type"] = types[0].clone();
    }
    schema.remove("format");
    schema.remove("default");
    if schema.contains_key("properties") {
        schema.insert("additionalProperties".into(), false.into());
    }
}
