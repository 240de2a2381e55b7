//! The named objects of a mesh file, and choosing among them.

use std::collections::BTreeSet;

use thalweg_base::internal::suggest;

/// A node of a file's hierarchy.
#[derive(Debug, Clone, Default)]
pub struct Object {
    /// Empty if it has none.
    pub name: String,
    /// Further names that patterns match, but that are not listed.
    pub aliases: Vec<String>,
    /// The index of an earlier object.
    pub parent: Option<usize>,
}

/// Which objects of a file to keep. In a pattern, `*` stands for anything.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct ObjectFilter {
    /// Keeps what these match, with its children. Empty keeps everything.
    pub only: Vec<String>,
    /// Drops what these match, with its children.
    pub except: Vec<String>,
}

/// The objects of a file that have triangles, in themselves or in their children.
#[derive(Debug, Clone, Default)]
pub struct ObjectNames {
    listed: BTreeSet<String>,
    aliases: BTreeSet<String>,
}

impl ObjectFilter {
    /// Whether each object is kept.
    pub(super) fn keeps(&self, objects: &[Object]) -> Vec<bool> {
        let (only, except) = (covered(&self.only, objects), covered(&self.except, objects));
        only.into_iter().zip(except).map(|(only, except)| (only || self.only.is_empty()) && !except).collect()
    }
}

/// Whether a pattern matches each object, or one of its ancestors.
fn covered(patterns: &[String], objects: &[Object]) -> Vec<bool> {
    let mut is_covered: Vec<bool> = Vec::with_capacity(objects.len());
    for Object { name, aliases, parent } in objects {
        let is_matched = |name: &String| patterns.iter().any(|pattern| matches(pattern, name));
        let is_inherited = parent.is_some_and(|parent| is_covered[parent]);
        is_covered.push(is_inherited || is_matched(name) || aliases.iter().any(is_matched));
    }
    is_covered
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    between
        .and_then(|name| middle.split('*').try_fold(name, |name, word| Some(name.split_once(word)?.1)))
        .is_some()
}

/// The Levenshtein distance, in any case, where a star matches anything at no cost.
fn edits_to_match(pattern: &str, name: &str) -> usize {
    let name = Vec::from_iter(name.to_lowercase().chars());
    let mut row = Vec::from_iter(0..=name.len());
    for wanted in pattern.to_lowercase().chars() {
        let (cost, above) = (usize::from(wanted != '*'), row.clone());
        row[0] += cost;
        for (at, &found) in name.iter().enumerate() {
            let replaced = above[at] + usize::from(found != wanted);
            row[at + 1] = replaced.min(row[at].min(above[at + 1]) + cost);
        }
    }
    row[name.len()]
}

impl ObjectNames {
    /// `with_triangles` are indices of `objects`.
    pub(super) fn new(objects: &[Object], with_triangles: impl Iterator<Item = usize>) -> Self {
        let (mut names, mut is_seen) = (Self::default(), vec![false; objects.len()]);
        for first in with_triangles {
            let ancestry = std::iter::successors(Some(first), |&index| objects[index].parent);
            for index in ancestry.take_while(|&index| !std::mem::replace(&mut is_seen[index], true)) {
                names.listed.insert(objects[index].name.clone());
                names.aliases.extend(objects[index].aliases.iter().cloned());
            }
        }
        names.listed.remove("");
        names
    }

    /// In sorted order, each once.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.listed.iter().map(String::as_str)
    }

    /// Advice for a pattern that matches no object. None if it matches one.
    pub fn cure_for(&self, pattern: &str) -> Option<String> {
        if self.listed.iter().chain(&self.aliases).any(|name| matches(pattern, name)) {
            None
        } else if self.listed.is_empty() {
            Some("the file names no objects: export it with their names, or remove the pattern".to_owned())
        } else {
            // `suggest` would take a star for a misspelt letter.
            let nearest = self
                .iter()
                .filter(|_| pattern.contains('*'))
                .min_by_key(|name| edits_to_match(pattern, name));
            Some(suggest(nearest.unwrap_or(pattern), self.iter()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_stands_for_anything_and_nothing_else_is_special() {
        for (pattern, name) in [("*", ""), ("a*", "a"), ("*_1", "a_1_1"), ("a*b*c", "acbc"), ("[é]?", "[é]?")]
        {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("a", "ab"), ("a*a", "a"), ("*_1", "a_10"), ("*b*a*", "ab"), ("a", "A")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
    }
}
