//! Changing a scene's text and leaving its comments and layout alone.

use std::ops::Range;
use std::path::Path;

use glam::{Vec2, Vec3};
use thalweg_base::internal::files;
use thalweg_flow::{Area, Guide};

use crate::outline::{self, Tokens};

/// RON text, edited by paths such as `props[2].at`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Document(pub String);

/// A value as a person would write it, to the millimetre.
pub trait ToRon {
    /// Its RON.
    fn to_ron(&self) -> String;
}

impl ToRon for f32 {
    fn to_ron(&self) -> String {
        let steps = if self.abs() < 0.1 { 1e4 } else { 1e3 };
        format!("{}", (f64::from(*self) * steps).round() / steps + 0.0)
    }
}

impl ToRon for Vec2 {
    fn to_ron(&self) -> String {
        format!("({}, {})", self.x.to_ron(), self.y.to_ron())
    }
}

impl ToRon for Vec3 {
    fn to_ron(&self) -> String {
        format!("({}, {}, {})", self.x.to_ron(), self.y.to_ron(), self.z.to_ron())
    }
}

impl ToRon for Area {
    fn to_ron(&self) -> String {
        match self {
            Self::Circle { at, radius } => {
                format!("Circle(at: {}, radius: {})", at.to_ron(), radius.to_ron())
            }
            Self::Rect { min, max } => format!("Rect(min: {}, max: {})", min.to_ron(), max.to_ron()),
            edge => format!("{edge:?}"),
        }
    }
}

/// The points of a curve, to the centimetre.
impl ToRon for [Vec2] {
    fn to_ron(&self) -> String {
        format!(
            "[{}]",
            Vec::from_iter(self.iter().map(|point| ((*point * 100.0).round() / 100.0).to_ron())).join(", ")
        )
    }
}

impl ToRon for Guide {
    fn to_ron(&self) -> String {
        format!(
            "(points: {}, width: {}, speed: {})",
            self.points.to_ron(),
            self.width.to_ron(),
            self.speed.to_ron()
        )
    }
}

impl Document {
    fn range_of(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.0.as_ptr().addr();
        start..start + part.len()
    }

    /// A value's text, if it is written out.
    pub fn get(&self, path: &str) -> Option<&str> {
        let (found, missing) = outline::descend(&self.0, path);
        missing.is_empty().then_some(found)
    }

    /// How many items a list has.
    pub fn count(&self, path: &str) -> usize {
        self.get(path).map_or(0, |list| outline::items(list).len())
    }

    /// Sets a value. Fields that lead to it are added if they were left out.
    pub fn set(&mut self, path: &str, value: &str) {
        let (found, missing) = outline::descend(&self.0, path);
        let (range, has_fields) = (self.range_of(found), found.contains('('));
        let nested = |names: &[&str]| {
            names.iter().rev().fold(value.to_owned(), |inner, name| format!("({name}: {inner})"))
        };
        match missing.split_first() {
            Some((name, rest)) if has_fields => self.append(range, &format!("{name}: {}", nested(rest))),
            _ => {
                let replacement = nested(&missing);
                self.0.replace_range(range, &replacement);
            }
        }
    }

    /// Adds an item to the end of a list.
    pub fn push(&mut self, path: &str, item: &str) {
        match outline::descend(&self.0, path) {
            (list, missing) if missing.is_empty() => self.append(self.range_of(list), item),
            _ => self.set(path, &format!("[{item}]")),
        }
    }

    /// Takes an item out of its list, with its comma, and its line if that is then blank.
    pub fn remove(&mut self, path: &str) {
        let (item, missing) = outline::descend(&self.0, path);
        if !missing.is_empty() {
            return;
        }
        let Range { start, end } = self.range_of(item);
        let comma = Tokens::of(&self.0[end..]).next().filter(|token| &self.0[end..][token.clone()] == ",");
        if let Some(comma) = comma {
            let spaces =
                self.0[end + comma.end..].len() - self.0[end + comma.end..].trim_start_matches(' ').len();
            self.0.replace_range(end + comma.start..end + comma.end + spaces, "");
        }
        self.0.replace_range(start..end, "");
        let (line, rest) = (self.line_start(start), self.0[start..].find('\n'));
        if let Some(rest) = rest.filter(|rest| self.0[line..start + rest].trim().is_empty()) {
            self.0.replace_range(line..=start + rest, "");
        }
    }

    fn line_start(&self, at: usize) -> usize {
        self.0[..at].rfind('\n').map_or(0, |newline| newline + 1)
    }

    /// Adds `item` before the closing bracket of the value at `range`: on a line of its own if the bracket is.
    fn append(&mut self, range: Range<usize>, item: &str) {
        let tokens = Vec::from_iter(
            Tokens::of(&self.0[range.clone()])
                .map(|token| range.start + token.start..range.start + token.end),
        );
        let [.., before, closing] = &tokens[..] else { return };
        let (last, line) = (self.0[before.clone()].to_owned(), self.line_start(closing.start));
        let is_separated = matches!(last.as_str(), "," | "(" | "[");
        if line > before.start && self.0[line..closing.start].trim().is_empty() {
            let indent = self.0[line..closing.start].to_owned();
            self.0.insert_str(
                line,
                &format!("{indent}{}{item},\n", if indent.contains('\t') { "\t" } else { "    " }),
            );
            self.0.insert_str(before.end, if is_separated { "" } else { "," });
        } else {
            self.0.insert_str(
                before.end,
                &format!(
                    "{}{item}",
                    if last == "," {
                        " "
                    } else if is_separated {
                        ""
                    } else {
                        ", "
                    }
                ),
            );
        }
    }

    /// Mends the paths in a scene that was at `from`, for a copy at `to`. `files` are those that it names.
    pub fn relocate(&mut self, from: &Path, to: &Path, files: &[std::path::PathBuf]) {
        let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let (folder, strings) =
            (whole(&to.with_file_name("_")).with_file_name(""), Vec::from_iter(Tokens::of(&self.0)));
        for token in strings
            .into_iter()
            .rev()
            .filter(|_| whole(&from.with_file_name("_")).with_file_name("") != folder)
        {
            let name = ron::from_str::<String>(&self.0[token.clone()])
                .ok()
                .filter(|_| self.0[token.clone()].ends_with(['"', '#']));
            let Some(file) =
                name.map(|name| files::resolve(from, &name)).filter(|file| files[1..].contains(file))
            else {
                continue;
            };
            let file = whole(&file);
            let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
            let climbs = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
            let is_plain =
                shared > 1 && !folder.components().any(|part| part == std::path::Component::ParentDir);
            let path = if is_plain { climbs.chain(file.components().skip(shared)).collect() } else { file };
            self.0.replace_range(token, &format!("{:?}", path.to_string_lossy().replace('\\', "/")));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Document;

    #[test]
    fn edits_touch_only_their_own_value() {
        let mut document = Document(
            "// a (\nScene(\n    a: [1, 2], // b\n    c: Some(D(e: 1)) // f\n    // g\n)\n// h\n".to_owned(),
        );
        document.set("c.e", "7");
        document.set("c.i.j", "8");
        document.push("a", "3");
        document.push("k", "4");
        document.remove("a[0]");
        assert_eq!(
            document.0,
            "// a (\nScene(\n    a: [2, 3], // b\n    c: Some(D(e: 7, i: (j: 8))), // f\n    // g\n    k: [4],\n)\n// h\n"
        );
    }
}
