//! The JSON Schema of scene files, for text editors.

use serde_json::{Map, Value, json};

use super::keys::{Keys, Kind, SCENE};

pub(crate) fn json_schema() -> String {
    let mut schema = describe(SCENE);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "Spillway scene".into();
    format!("{schema:#}\n")
}

fn describe(kind: Kind) -> Value {
    match kind {
        Kind::Number => json!({ "type": "number" }),
        Kind::Integer => json!({ "type": "integer", "minimum": 0 }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Text => json!({ "type": "string" }),
        Kind::Vector => {
            json!({ "type": "array", "items": { "type": "number" }, "minItems": 2, "maxItems": 3 })
        }
        Kind::Word(words) => json!({ "enum": words }),
        Kind::Table(keys) => table(keys, None),
        Kind::List(item) => json!({ "type": "array", "items": describe(*item) }),
        Kind::Either(kinds) => json!({ "anyOf": kinds.iter().copied().map(describe).collect::<Vec<_>>() }),
        Kind::Tagged(variants) => {
            json!({ "oneOf": variants.iter().map(|&(tag, keys)| table(keys, Some(tag))).collect::<Vec<_>>() })
        }
    }
}

fn table(keys: Keys, tag: Option<&str>) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    if let Some(tag) = tag {
        properties.insert("kind".into(), json!({ "const": tag }));
        required.push("kind");
    }
    for key in keys.iter().copied().flatten() {
        let mut property = describe(key.kind);
        property["description"] = key.help.into();
        properties.insert(key.name.into(), property);
        required.extend(key.required.then_some(key.name));
    }
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}
