//! Changes to a scene's text that leave its comments and layout alone.

use serde::Deserialize;
use serde_json::{Map, Value as Json};
use spillway_core::{Error, Result};
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value};

/// Written as `[[sections]]`. All else that is new goes on one line.
const SECTIONS: [&str; 6] = ["fluid", "emitter", "drain", "obstacle", "window", "edit"];
/// The order of a new table's keys. Others follow.
const KEY_ORDER: [&str; 17] = [
    "kind",
    "name",
    "from_edit",
    "since",
    "step",
    "min",
    "max",
    "from",
    "to",
    "position",
    "select",
    "image",
    "mesh",
    "box",
    "sphere",
    "cylinder",
    "container",
];

/// Sets the value at `path`, or removes it if it is null. The index after a list's end appends.
#[derive(Deserialize)]
pub(super) struct Change {
    path: Vec<Part>,
    value: Json,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Part {
    Index(usize),
    Key(String),
}

pub(super) fn apply(text: &str, changes: &[Change]) -> Result<String> {
    let mut document: DocumentMut = text.parse().map_err(Error::input)?;
    for Change { path, value } in changes {
        if matches!(&path[..], [Part::Key(key), _, ..] if key == "bake") && !document.contains_key("bake") {
            document.insert("bake", Item::Table(Table::new()));
        }
        set_at(document.as_item_mut(), path, value)
            .ok_or_else(|| Error::input("the change does not fit the scene"))?;
    }
    Ok(document.to_string())
}

fn set_at(parent: &mut Item, path: &[Part], value: &Json) -> Option<()> {
    match path {
        [Part::Key(key)] => set_key(parent, key, value),
        [Part::Index(index)] => set_index(parent, *index, value),
        [Part::Key(key), Part::Index(0)] if parent.get(key).is_none() => {
            set_key(parent, key, &Json::Array(vec![value.clone()]))
        }
        [Part::Key(key), rest @ ..] => set_at(parent.as_table_like_mut()?.get_mut(key)?, rest, value),
        [Part::Index(index), rest @ ..] => set_at(parent.get_mut(index)?, rest, value),
        [] => None,
    }
}

fn set_key(parent: &mut Item, key: &str, value: &Json) -> Option<()> {
    let (is_section, table) = (parent.is_table() && SECTIONS.contains(&key), parent.as_table_like_mut()?);
    match (table.get_mut(key), value) {
        (Some(old), value) if !value.is_null() => return merge(old, value),
        (_, Json::Null) => table.remove(key),
        (_, Json::Array(items)) if is_section => table
            .insert(key, Item::ArrayOfTables(items.iter().map(section).collect::<Option<ArrayOfTables>>()?)),
        _ => table.insert(key, Item::Value(inline(value)?)),
    };
    // The space before the closing brace belonged to the value that was last.
    parent.as_inline_table_mut().into_iter().for_each(InlineTable::fmt);
    Some(())
}

fn set_index(list: &mut Item, index: usize, value: &Json) -> Option<()> {
    let length = length(list).filter(|&length| index < length + usize::from(!value.is_null()))?;
    match list {
        Item::ArrayOfTables(sections) if value.is_null() => drop(sections.remove(index)),
        Item::ArrayOfTables(sections) if index == length => sections.push(section(value)?),
        Item::Value(Value::Array(items)) if value.is_null() => drop(items.remove(index)),
        Item::Value(Value::Array(items)) if index == length => items.push(inline(value)?),
        _ => merge(list.get_mut(index)?, value)?,
    }
    Some(())
}

fn length(list: &Item) -> Option<usize> {
    list.as_array().map(Array::len).or(list.as_array_of_tables().map(ArrayOfTables::len))
}

/// Touches only what differs, so that even the spelling of a number is kept.
fn merge(old: &mut Item, new: &Json) -> Option<()> {
    let number = old.as_float().or(old.as_integer().map(|integer| integer as f64));
    match new {
        Json::Number(new) if new.as_f64() == number => Some(()),
        Json::String(new) if Some(new.as_str()) == old.as_str() => Some(()),
        Json::Array(items) if length(old) == Some(items.len()) => {
            items.iter().enumerate().try_for_each(|(index, item)| merge(old.get_mut(index)?, item))
        }
        Json::Object(entries) if old.is_table_like() => {
            let keys = old.as_table_like()?.iter().map(|(key, _)| key.to_owned());
            let gone: Vec<_> = keys.filter(|key| !entries.contains_key(key)).collect();
            gone.iter().try_for_each(|key| set_key(old, key, &Json::Null))?;
            ordered(entries).try_for_each(|(key, value)| match old.get(key) {
                Some(_) => merge(old.get_mut(key)?, value),
                None => set_key(old, key, value),
            })
        }
        _ => {
            let mut value = inline(new)?;
            *value.decor_mut() = old.as_value().map(|old| old.decor().clone()).unwrap_or_default();
            *old = Item::Value(value);
            Some(())
        }
    }
}

fn ordered(entries: &Map<String, Json>) -> impl Iterator<Item = (&String, &Json)> {
    let mut entries: Vec<_> = entries.iter().collect();
    entries.sort_by_key(|(key, _)| KEY_ORDER.iter().position(|known| known == key).unwrap_or(usize::MAX));
    entries.into_iter()
}

fn section(value: &Json) -> Option<Table> {
    let mut table = Item::Table(Table::new());
    merge(&mut table, value)?;
    table.into_table().ok()
}

fn inline(value: &Json) -> Option<Value> {
    Some(match value {
        Json::Null => return None,
        Json::Bool(flag) => (*flag).into(),
        Json::Number(number) => number.as_i64().map(Value::from).or(number.as_f64().map(Value::from))?,
        Json::String(text) => text.into(),
        Json::Array(items) => {
            let mut array: Array = items.iter().map(inline).collect::<Option<_>>()?;
            if items.iter().any(Json::is_object) {
                array.iter_mut().for_each(|item| item.decor_mut().set_prefix("\n    "));
                array.set_trailing_comma(true);
                array.set_trailing("\n");
            }
            array.into()
        }
        Json::Object(entries) => {
            let entries = ordered(entries).map(|(key, value)| Some((key, inline(value)?)));
            entries.collect::<Option<InlineTable>>()?.into()
        }
    })
}
