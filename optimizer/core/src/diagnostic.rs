//! Warnings, errors and fixes as data, so that no program has to read their sentences.

use std::{
    collections::BTreeMap,
    fmt::{self, Display},
};

use serde::Serialize;
use serde_json::Value;

use crate::{Place, Segment};

/// A warning, an error or a fix. Programs go by its `code` and `values`; its wording may change.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What was found, such as `"too_long"`. The manual lists the codes.
    pub code: &'static str,
    /// Which of the three it is.
    pub severity: Severity,
    /// The same for people, as the command line prints it.
    pub message: String,
    /// The file, line and column that it is about, as far as they are known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
    /// The keys that lead to the table or the value that it is about. Empty if it is about no one part.
    pub path: Vec<Segment>,
    /// The numbers and names in the message, in scene units.
    pub values: BTreeMap<&'static str, Value>,
    /// A setting that cures it, if one does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<Change>,
}

/// What a [`Diagnostic`] means for the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// A likely mistake. The work went on.
    Warning,
    /// Why a window is not met.
    Fix,
    /// Why the work stopped.
    Error,
}

/// A new value for one key of the scene.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// A table and its key, such as `"window.steps"`. Of several such tables, it is the one in the
    /// diagnostic's `path`.
    pub key: &'static str,
    /// The value, or null to remove the key.
    pub value: Value,
}

impl Diagnostic {
    /// The message without its location.
    pub fn text(&self) -> &str {
        let rest = self.location.as_ref().and_then(|location| self.message.strip_prefix(location));
        rest.and_then(|rest| rest.strip_prefix(": ")).unwrap_or(&self.message)
    }
}

#[doc(hidden)]
impl Diagnostic {
    /// A warning that is about no one part of the scene.
    pub fn new(code: &'static str, message: impl Display) -> Self {
        Self {
            code,
            severity: Severity::Warning,
            message: message.to_string(),
            location: None,
            path: Vec::new(),
            values: BTreeMap::new(),
            change: None,
        }
    }

    pub fn fix(code: &'static str, advice: impl Display) -> Self {
        Self { severity: Severity::Fix, ..Self::new(code, advice) }
    }

    /// Says what it is about, and starts the message with that location.
    pub fn at(self, place: &Place) -> Self {
        Self { message: format!("{}: {}", place.location, self.message), ..self.about(place) }
    }

    /// Says what it is about, and leaves the message as it is.
    pub fn about(&self, place: &Place) -> Self {
        Self { location: Some(place.location.clone()), path: place.path.clone(), ..self.clone() }
    }

    pub fn with(mut self, name: &'static str, value: impl Serialize) -> Self {
        self.values.insert(name, serde_json::to_value(value).unwrap_or_default());
        self
    }

    pub fn setting(self, key: &'static str, value: impl Serialize) -> Self {
        Self { change: Some(Change { key, value: serde_json::to_value(value).unwrap_or_default() }), ..self }
    }
}

impl Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl Change {
    /// The value as a scene file has it, or `None` if the key is to be removed.
    pub fn toml(&self) -> Option<String> {
        fn written(value: &Value) -> String {
            let joined = |parts: Vec<String>| parts.join(", ");
            match value {
                Value::Array(items) => format!("[{}]", joined(items.iter().map(written).collect())),
                Value::Object(table) => {
                    let entries = table.iter().map(|(key, value)| format!("{key} = {}", written(value)));
                    format!("{{ {} }}", joined(entries.collect()))
                }
                plain => plain.to_string(),
            }
        }
        (!self.value.is_null()).then(|| written(&self.value))
    }
}

#[test]
fn a_diagnostic_is_plain_json_and_its_change_is_toml() {
    use serde_json::json;
    let place = Place::of_path(&[Segment::Key("window".into()), Segment::Index(1)]);
    let range = json!({ "max": [0.5, 0] });
    let found = place.warning("spray", "it sprays").with("drops", 12).setting("window.aim", &range);
    assert_eq!(found.text(), "it sprays");
    assert_eq!(found.change.as_ref().and_then(Change::toml).as_deref(), Some("{ max = [0.5, 0] }"));
    let expected = json!({
        "code": "spray",
        "severity": "warning",
        "message": "scene.window[1]: it sprays",
        "location": "scene.window[1]",
        "path": ["window", 1],
        "values": { "drops": 12 },
        "change": { "key": "window.aim", "value": range },
    });
    assert_eq!(json!(found), expected);
}
