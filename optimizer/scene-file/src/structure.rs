//! Checks a document's nesting, spelling and types against the schema, and turns it into JSON.

use std::fmt::Display;

use serde_json::{Map, Value};
use spillway_core::{Error, Result, limits::MAX_MAGNITUDE};
use toml::de::DeValue;

use crate::{
    document::{Document, Node},
    schema::SCHEMA,
};

pub(crate) fn checked(document: &Document) -> Result<Value> {
    Written { document, key: "scene", node: &document.root }.check(&SCHEMA)
}

/// A value and the key that it stands under.
#[derive(Clone, Copy)]
struct Written<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    node: &'a Node<'a>,
}

impl<'a> Written<'a> {
    /// `complaint` continues a sentence that starts with the key.
    fn error(self, complaint: impl Display) -> Error {
        self.document
            .place_at(self.node.span())
            .error(format_args!("`{}` {complaint}", self.key))
            .coded("bad_value")
            .with("key", self.key)
    }

    fn need(self, key: &'a str) -> Result<Self> {
        let node = self.node.get_ref().get(key).ok_or_else(|| self.error(format_args!("needs `{key}`")))?;
        Ok(Self { key, node, ..self })
    }

    fn items(self) -> impl Iterator<Item = Self> {
        self.node.get_ref().as_array().into_iter().flatten().map(move |node| Self { node, ..self })
    }

    fn check(self, schema: &Value) -> Result<Value> {
        let value = self.node.get_ref();
        if let Some(choices) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
            return self.check_choice(choices);
        }
        match schema["type"].as_str().unwrap_or_default() {
            "object" => self.check_table(schema),
            "array" if value.is_array() => self.items().map(|item| item.check(&schema["items"])).collect(),
            "array" if schema["items"]["type"] == "number" => {
                Err(self.error("must be a list of numbers in square brackets"))
            }
            "array" => {
                Err(self.error("is a list of tables: write its header in double brackets, [[like.this]]"))
            }
            "boolean" => value.as_bool().map(Value::from).ok_or_else(|| self.error("must be true or false")),
            "string" => self.text().map(Value::from),
            "integer" => match self.number()? {
                number if number.fract() != 0.0 => Err(self.error("must be a whole number")),
                number if number < 0.0 => Err(self.error(format_args!("must be 0 or more, not {number}"))),
                number => Ok((number as u64).into()),
            },
            _ => self.number().map(Value::from),
        }
    }

    fn check_choice(self, choices: &[Value]) -> Result<Value> {
        let tags: Vec<_> =
            choices.iter().filter_map(|choice| choice["properties"]["kind"]["const"].as_str()).collect();
        if !tags.is_empty() {
            self.require_table()?;
            return self.check(&choices[self.need("kind")?.word(&tags)?]);
        }
        let words: Vec<_> = choices.iter().filter_map(|choice| choice["const"].as_str()).collect();
        let others = || choices.iter().filter(|choice| choice["const"].is_null());
        let types: &[&str] = match self.node.get_ref() {
            DeValue::Table(_) => &["object"],
            DeValue::Array(_) => &["array"],
            DeValue::String(_) if !words.is_empty() => &[],
            _ => &["number", "integer"],
        };
        let fitting = others().find(|choice| types.iter().any(|&name| choice["type"] == name));
        match fitting.or(others().next().filter(|_| !types.is_empty())) {
            Some(choice) => self.check(choice),
            None => Ok(words[self.word(&words)?].into()),
        }
    }

    fn require_table(self) -> Result<()> {
        if self.items().any(|item| item.node.get_ref().is_table()) {
            Err(self.error(format_args!("appears once: write [{0}], not [[{0}]]", self.key)))
        } else if self.node.get_ref().is_table() {
            Ok(())
        } else {
            Err(self.error("must be a table, such as { key = value }"))
        }
    }

    fn check_table(self, schema: &Value) -> Result<Value> {
        self.require_table()?;
        let (known, mut table) = (&schema["properties"], Map::new());
        for (name, node) in self.node.get_ref().as_table().into_iter().flatten() {
            let key: &str = name.get_ref();
            let Some(declared) = known.get(key) else {
                let names: Vec<_> =
                    known.as_object().into_iter().flat_map(Map::keys).map(String::as_str).collect();
                let message = format!("unknown key `{key}` in `{}`; {}", self.key, suggestion(key, &names));
                return Err(self
                    .document
                    .place_at(name.span())
                    .error(message)
                    .coded("unknown_key")
                    .with("key", key));
            };
            table.insert(key.into(), Self { key, node, ..self }.check(declared)?);
        }
        let mut required = schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
        match required.find(|&key| !table.contains_key(key)) {
            Some(missing) => Err(self.error(format_args!("needs `{missing}`"))),
            None => Ok(table.into()),
        }
    }

    fn number(self) -> Result<f64> {
        let number = match self.node.get_ref() {
            DeValue::Integer(integer) => {
                i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|value| value as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::String(_) => return Err(self.error("must be a number, without quotes")),
            _ => return Err(self.error("must be a number")),
        };
        let too_large = || {
            self.error(format_args!(
                "must be a finite number between -{MAX_MAGNITUDE:e} and {MAX_MAGNITUDE:e}"
            ))
        };
        number.filter(|number: &f64| number.abs() <= MAX_MAGNITUDE).ok_or_else(too_large)
    }

    fn text(self) -> Result<&'a str> {
        self.node.get_ref().as_str().ok_or_else(|| self.error("must be text in quotes"))
    }

    /// Which of `words` this is.
    fn word(self, words: &[&str]) -> Result<usize> {
        let word = self.text()?;
        let wrong = || self.error(format_args!("cannot be \"{word}\"; {}", suggestion(word, words)));
        words.iter().position(|&known| known == word).ok_or_else(wrong)
    }
}

fn suggestion(written: &str, known: &[&str]) -> String {
    let likeness = |name: &str| strsim::jaro_winkler(&written.to_lowercase(), name);
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.8 => format!("did you mean `{nearest}`?"),
        _ => format!("the choices are `{}`", known.join("`, `")),
    }
}
