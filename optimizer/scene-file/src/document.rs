//! A parsed scene file. It knows where each key was written, and finds the files that it names.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use spillway_bake::scene::{Place, Segment, Source};
use spillway_core::{Mask, Result, Snapshot, geometry::Mesh};
use spillway_files as files;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::FILE_KEYS;

pub(crate) type Node<'a> = Spanned<DeValue<'a>>;

pub(crate) struct Document<'a> {
    pub path: &'a Path,
    text: &'a str,
    pub root: Node<'a>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str, path: &'a Path) -> Result<Self> {
        let table = DeTable::parse(text).map_err(|error| {
            let place = place(path, text, error.span().unwrap_or(0..0));
            place.error(format_args!("this is not valid TOML: {}{}", error.message(), typing_hint(&place)))
        })?;
        Ok(Self { path, text, root: Spanned::new(0..0, DeValue::Table(table.into_inner())) })
    }

    pub fn place_at(&self, span: Range<usize>) -> Place {
        place(self.path, self.text, span)
    }

    pub fn named_files(&self) -> Result<Vec<PathBuf>> {
        let (mut found, mut unvisited) = (Vec::new(), vec![("", &self.root)]);
        while let Some((key, node)) = unvisited.pop() {
            match node.get_ref() {
                DeValue::Table(table) => {
                    unvisited.extend(table.iter().map(|(key, node)| (&**key.get_ref(), node)))
                }
                DeValue::Array(items) => unvisited.extend(items.iter().map(|node| (key, node))),
                DeValue::String(name) if FILE_KEYS.contains(&key) => {
                    found.push(self.resolve(name));
                    if key == "mesh" {
                        found.extend(files::mesh_companions(&self.resolve(name))?);
                    }
                }
                _ => {}
            }
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    fn resolve(&self, name: &str) -> PathBuf {
        // In "art\bowl.obj", TOML reads a backspace.
        let escapes =
            [('\x08', r"\b"), ('\x1b', r"\e"), ('\x0c', r"\f"), ('\n', r"\n"), ('\r', r"\r"), ('\t', r"\t")];
        let typed = escapes.iter().fold(name.to_owned(), |text, &(read, typed)| text.replace(read, typed));
        files::resolve(self.path.parent().unwrap_or(Path::new("")), &typed)
    }
}

impl Source for Document<'_> {
    /// Of the deepest part of `path` that was written.
    fn place(&self, path: &[Segment]) -> Place {
        if path.is_empty() {
            return Place { location: self.path.display().to_string(), quote: None };
        }
        let mut node = &self.root;
        for segment in path {
            let child = match segment {
                Segment::Key(key) => node.get_ref().get(key.as_str()),
                Segment::Index(index) => node.get_ref().get(*index),
            };
            let Some(child) = child else { break };
            node = child;
        }
        self.place_at(node.span())
    }

    fn mesh(&self, name: &str) -> Result<Mesh> {
        files::read_mesh(&self.resolve(name))
    }

    fn image(&self, name: &str) -> Result<Mask> {
        files::read_mask(&self.resolve(name))
    }

    fn particles(&self, name: &str) -> Result<Snapshot> {
        files::read_particles(&self.resolve(name))
    }
}

fn place(path: &Path, text: &str, span: Range<usize>) -> Place {
    let before = text.get(..span.start).unwrap_or(text);
    let line_start = before.rfind('\n').map_or(0, |end| end + 1);
    let (line, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1);
    let source: String = text[line_start..].lines().next().unwrap_or("").chars().take(160).collect();
    Place {
        location: format!("{}:{line}:{column}", path.display()),
        quote: Some(format!("{line:>5} | {source}")),
    }
}

/// What a path from Windows, a web page or a word processor may have put on this line.
fn typing_hint(place: &Place) -> &'static str {
    let line = place.quote.iter().flat_map(|quote| quote.split('#')).next().unwrap_or_default();
    if line.contains(['“', '”', '‘', '’']) {
        "; replace the curly quotes with straight ones"
    } else if line.contains(|letter: char| letter.is_whitespace() && !letter.is_ascii()) {
        "; this line has a no-break or wide space, so type its spaces again"
    } else if line.contains('\\') && line.contains('"') {
        "; put a path with backslashes in 'single quotes', or use forward slashes"
    } else {
        ""
    }
}
