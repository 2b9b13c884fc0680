//! A parsed scene file. It knows where each key was written, and finds the files that it names.

use std::{
    cell::RefCell,
    ops::Range,
    path::{Path, PathBuf},
};

use spillway_bake::scene::{Foreground, Place, Segment, Source};
use spillway_core::{Diagnostic, Mask, Result, Snapshot, geometry::Mesh, model::MeshChoice};
use spillway_files as files;
use spillway_text::Font;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::{
    FILE_KEYS,
    hints::typing_hint,
    mute::{UnmutedWindow, written_path},
};

pub(crate) type Node<'a> = Spanned<DeValue<'a>>;

pub(crate) struct Document<'a> {
    pub path: &'a Path,
    text: &'a str,
    pub root: Node<'a>,
    pub unmuted: Vec<UnmutedWindow>,
    warnings: RefCell<Vec<Diagnostic>>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str, path: &'a Path) -> Result<Self> {
        let table = DeTable::parse(text).map_err(|error| {
            let span = error.span().unwrap_or(0..0);
            let line = text.split('\n').nth(text.get(..span.start).unwrap_or(text).matches('\n').count());
            let (place, hint) = (place(path, text, span), typing_hint(line.unwrap_or_default()));
            place.error(format_args!("this is not valid TOML: {}{hint}", error.message())).coded("bad_toml")
        })?;
        Ok(Self {
            path,
            text,
            root: Spanned::new(0..0, DeValue::Table(table.into_inner())),
            unmuted: Vec::new(),
            warnings: RefCell::default(),
        })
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

    fn noted<T>(&self, loaded: files::Loaded<T>, place: &Place) -> T {
        self.warnings.borrow_mut().extend(loaded.warnings.into_iter().map(|warning| warning.at(place)));
        loaded.value
    }

    fn resolve(&self, name: &str) -> PathBuf {
        named_path(self.path, name)
    }
}

/// The file that the scene at `scene` means by `name`.
pub fn named_path(scene: &Path, name: &str) -> PathBuf {
    // In "art\bowl.obj", TOML reads a backspace.
    let escapes =
        [('\x08', r"\b"), ('\x1b', r"\e"), ('\x0c', r"\f"), ('\n', r"\n"), ('\r', r"\r"), ('\t', r"\t")];
    let typed = escapes.iter().fold(name.to_owned(), |text, &(read, typed)| text.replace(read, typed));
    files::resolve(scene.parent().unwrap_or(Path::new("")), &typed)
}

impl Source for Document<'_> {
    /// Of the deepest part of `path` that was written.
    fn place(&self, path: &[Segment]) -> Place {
        if path.is_empty() {
            return Place { location: self.path.display().to_string(), ..Place::default() };
        }
        let (mut node, path) = (&self.root, written_path(path, &self.unmuted));
        for segment in &path {
            let child = match segment {
                Segment::Key(key) => node.get_ref().get(key.as_str()),
                Segment::Index(index) => node.get_ref().get(*index),
            };
            let Some(child) = child else { break };
            node = child;
        }
        Place { path, ..self.place_at(node.span()) }
    }

    fn mesh(&self, name: &str, choice: &MeshChoice, place: &Place) -> Result<Mesh> {
        Ok(self.noted(files::read_mesh(&self.resolve(name), choice)?, place))
    }

    fn image(
        &self,
        name: &str,
        foreground: Option<Foreground>,
        font: Option<&Font>,
        place: &Place,
    ) -> Result<Mask> {
        let foreground = foreground.map(|foreground| match foreground {
            Foreground::Dark => files::Foreground::Dark,
            Foreground::Light => files::Foreground::Light,
            Foreground::Opaque => files::Foreground::Opaque,
            Foreground::Transparent => files::Foreground::Transparent,
        });
        Ok(self.noted(files::read_mask(&self.resolve(name), foreground, font)?, place))
    }

    fn font(&self, name: &str) -> Result<Font> {
        files::read_font(&self.resolve(name))
    }

    fn particles(&self, name: &str, needs_velocities: bool, place: &Place) -> Result<Snapshot> {
        let velocities =
            if needs_velocities { files::Velocities::Needed } else { files::Velocities::Optional };
        Ok(self.noted(files::read_particles(&self.resolve(name), velocities)?, place))
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.borrow().clone()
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
        path: Vec::new(),
    }
}
