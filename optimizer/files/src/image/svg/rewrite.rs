//! Writes a drawing out again with its CSS variables resolved and its colours in plain sRGB.

use std::collections::{BTreeSet, HashMap, HashSet};

use roxmltree::{Document, Node};
use spillway_core::Diagnostic;

use super::{
    checks, colors,
    css::{self, Call, Declaration},
};
use crate::input::{Parsed, listed};

const SVG: &str = "http://www.w3.org/2000/svg";
const XLINK: &str = "http://www.w3.org/1999/xlink";
/// Variables may name each other in a circle, or double at each turn, so their use in one value is bounded.
const MAX_SUBSTITUTIONS: usize = 32;
const MAX_VARIABLE_BYTES: usize = 256;
/// Entities can nest elements deeper than the text shows.
const MAX_DEPTH: usize = 256;

type Variables = HashMap<String, String>;

#[derive(Default)]
struct Rewriter<'a> {
    svg: String,
    ids: HashSet<&'a str>,
    /// Those of the style sheets, and then of each element from the root down to the current one.
    scopes: Vec<Variables>,
    /// Variables that the style sheets set to several values. Their selectors are not matched here.
    ambiguous: HashSet<String>,
    undrawn: BTreeSet<&'static str>,
    unread_colors: BTreeSet<String>,
    unread_values: BTreeSet<String>,
}

pub(super) fn rewritten(document: &Document, warnings: &mut Vec<Diagnostic>) -> Parsed<String> {
    let ids = document.descendants().filter_map(|node| node.attribute("id")).collect();
    let mut rewriter = Rewriter { ids, ..Rewriter::default() };
    rewriter.read_sheet_variables(document);
    rewriter.element(document.root_element())?;

    let Rewriter { svg, undrawn, unread_colors, unread_values, .. } = rewriter;
    warnings.extend(undrawn.into_iter().map(|what| {
        let message = format!("has {what} inside it, which is not drawn; export the drawing as PNG");
        Diagnostic::new("svg_part_not_drawn", message).with("part", what)
    }));
    if !unread_colors.is_empty() {
        let message = format!(
            "has colours that cannot be read, and are drawn as their fallback or black: {}; write them as #rrggbb",
            listed(&unread_colors)
        );
        warnings.push(Diagnostic::new("svg_color_unread", message).with("colors", unread_colors));
    }
    if !unread_values.is_empty() {
        let message = format!(
            "has values that cannot be used, so parts may be missing or misplaced: {}; export it as plain SVG or PNG",
            listed(&unread_values)
        );
        warnings.push(Diagnostic::new("svg_value_unread", message));
    }
    Ok(svg)
}

impl Rewriter<'_> {
    fn read_sheet_variables(&mut self, document: &Document) {
        let mut all = Variables::new();
        for sheet in document.descendants().filter(|node| node.tag_name().name() == "style").map(sheet_text) {
            let rules = css::rules(&sheet).into_iter().filter(|(selectors, _)| !selectors.starts_with('@'));
            for (name, value) in rules.flat_map(|(_, block)| variables(block)) {
                if all.insert(name.clone(), value.clone()).is_some_and(|earlier| earlier != value) {
                    self.ambiguous.insert(name);
                }
            }
        }
        self.scopes.push(all);
    }

    fn element(&mut self, element: Node) -> Parsed<()> {
        if self.scopes.len() > MAX_DEPTH {
            return Err(format!("its elements nest more than {MAX_DEPTH} deep, the limit; ungroup them"));
        }
        // Editors keep their own data in other namespaces.
        if !matches!(element.tag_name().namespace(), None | Some(SVG)) && element.parent_element().is_some() {
            return Ok(());
        }
        if let Some(what) = checks::undrawn(element) {
            self.undrawn.insert(what);
        }
        let (tag, style) =
            (element.tag_name().name(), css::without_comments(element.attribute("style").unwrap_or("")));
        self.scopes.push(variables(&style).collect());
        self.svg += &format!("<{tag}");
        self.attributes(element, &style);
        self.svg += ">";
        if tag == "style" {
            let sheet = self.sheet(&sheet_text(element));
            self.svg += &escaped(&sheet);
        } else {
            for child in element.children() {
                if child.is_element() {
                    self.element(child)?;
                } else if child.is_text() {
                    self.svg += &escaped(child.text().unwrap_or(""));
                }
            }
        }
        self.svg += &format!("</{tag}>");
        self.scopes.pop();
        Ok(())
    }

    fn attributes(&mut self, element: Node, style: &str) {
        let tag = element.tag_name().name();
        for attribute in element.attributes() {
            let name = attribute.name();
            let prefix = match attribute.namespace() {
                None => "",
                Some(XLINK)
                    if name == "href"
                        && !element
                            .attributes()
                            .any(|other| other.name() == name && other.namespace().is_none()) =>
                {
                    ""
                }
                Some(roxmltree::NS_XML_URI) => "xml:",
                Some(_) => continue,
            };
            let value = match name {
                // Browsers ignore this now. With it, draw.io's notice for old viewers would be drawn.
                "requiredFeatures" => continue,
                // Links lead nowhere in a picture, and pictures have a warning of their own.
                "href" if ["a", "image", "feImage"].contains(&tag) => continue,
                "style" => self.block(style, Some(element)),
                // An animation's `fill` is not a colour.
                _ if checks::undrawn(element).is_some() => attribute.value().into(),
                _ => self.value(name, attribute.value()).unwrap_or_else(|| "black".into()),
            };
            self.svg += &format!(" {prefix}{name}=\"{}\"", escaped(&value));
        }
    }

    fn sheet(&mut self, sheet: &str) -> String {
        let mut rules = String::new();
        for (selectors, block) in css::rules(sheet) {
            if selectors.starts_with('@') {
                // A font gets its own warning, and a drawing is taken as it looks in a light theme.
                if !["@font-face", "@charset", "@namespace", "dark", "font"]
                    .iter()
                    .any(|word| selectors.contains(word))
                {
                    self.unread_values.insert(selectors.into());
                }
                continue;
            }
            let (selectors, block) = (selectors.replace(":root", "svg"), self.block(block, None));
            let is_unread = |selector: &&str| simplecss::Selector::parse(selector.trim()).is_none();
            if !block.is_empty() {
                self.unread_values.extend(selectors.split(',').filter(is_unread).map(String::from));
                rules += &format!("{selectors}{{{block}}}\n");
            }
        }
        rules
    }

    /// The declarations of a rule, or of the `style` of `element`.
    fn block(&mut self, block: &str, element: Option<Node>) -> String {
        let (mut written, mut declared) = (String::new(), HashSet::new());
        for Declaration { name, value, is_important } in
            css::declarations(block).filter(|one| !one.name.starts_with('-'))
        {
            let has_fallback =
                !declared.insert(name) || element.is_some_and(|element| element.has_attribute(name));
            let Some(value) = self.value(name, value).or_else(|| (!has_fallback).then(|| "black".into()))
            else {
                continue;
            };
            let declaration = format!("{name}:{value}{};", if is_important { " !important" } else { "" });
            // The renderer gives up on a whole block at the first declaration that it cannot parse.
            let is_parsed = simplecss::DeclarationTokenizer::from(&*format!("{declaration}a:b")).count() == 2;
            if is_parsed {
                written += &declaration;
            }
            if checks::is_ignored_style(name) || !is_parsed && checks::may_change_shape(name) {
                self.unread_values.insert(format!("{name}: {value}"));
            }
        }
        written
    }

    /// The value as the renderer reads it. `None` for a colour that cannot be understood.
    fn value(&mut self, name: &str, written: &str) -> Option<String> {
        let mut value = self.substituted(written.trim());
        if colors::PROPERTIES.contains(&name) && !value.is_empty() {
            let Some(color) = colors::readable(&value) else {
                self.unread_colors.insert(written.into());
                return None;
            };
            value = color;
        } else if name == "transform" {
            // CSS writes the units that SVG implies.
            value = value.replace("px", "").replace("deg", "");
        }
        if !checks::is_usable(name, &value, &self.ids) {
            self.unread_values.insert(format!("{name}: {written}"));
        }
        Some(value)
    }

    /// `value` with each `var()` replaced. One that is not defined and has no fallback stays.
    fn substituted(&mut self, value: &str) -> String {
        let mut value = value.to_owned();
        for _ in 0..MAX_SUBSTITUTIONS {
            let Some(Call { before, arguments, after }) = css::call(&value, "var") else { break };
            let name = arguments[0].trim();
            let replacement = match self.scopes.iter().rposition(|scope| scope.contains_key(name)) {
                Some(scope) => {
                    if scope == 0 && self.ambiguous.contains(name) {
                        self.unread_values.insert(format!("var({name})"));
                    }
                    self.scopes[scope][name].clone()
                }
                None if arguments.len() > 1 => arguments[1..].join(","),
                None => break,
            };
            value = [before, replacement.trim(), after].concat();
        }
        value
    }
}

fn sheet_text(style: Node) -> String {
    css::without_comments(
        &style.children().filter(Node::is_text).filter_map(|text| text.text()).collect::<String>(),
    )
}

fn variables(block: &str) -> impl Iterator<Item = (String, String)> {
    let variables = css::declarations(block)
        .filter(|one| one.name.starts_with("--") && one.value.len() <= MAX_VARIABLE_BYTES);
    variables.map(|one| (one.name.into(), one.value.into()))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
