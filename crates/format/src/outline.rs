//! Finding a setting in RON text. The parser forgets where values were, so this reads just enough of
//! the syntax to walk to one: brackets, commas, names, strings and comments.

use std::ops::Range;

/// The tokens of some text, as byte ranges, without space or comments.
pub struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, at: 0 }
    }
}

impl Iterator for Tokens<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        loop {
            let rest = self.text[self.at..].trim_start();
            let start = self.text.len() - rest.len();
            let in_word = |character: char| character.is_alphanumeric() || "_.+-".contains(character);
            let (length, counts) = match rest.chars().next()? {
                '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), false),
                '#' if rest.starts_with("#!") => (rest.find(']').map_or(rest.len(), |end| end + 1), false),
                '/' if rest.starts_with("/*") => (block_comment_length(rest), false),
                '"' => (string_length(rest), true),
                'r' if rest[1..].trim_start_matches('#').starts_with('"') => (raw_string_length(rest), true),
                first if in_word(first) => {
                    (rest.find(|character| !in_word(character)).unwrap_or(rest.len()), true)
                }
                first => (first.len_utf8(), true),
            };
            self.at = start + length;
            if counts {
                return Some(start..self.at);
            }
        }
    }
}

fn block_comment_length(text: &str) -> usize {
    let (mut depth, mut at) = (0, 0);
    while let Some(pair) = text.as_bytes().get(at..at + 2) {
        let change = i32::from(pair == b"/*") - i32::from(pair == b"*/");
        depth += change;
        at += if change == 0 { 1 } else { 2 };
        if depth == 0 {
            return at;
        }
    }
    text.len()
}

fn string_length(text: &str) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return at + 1,
            '\\' => drop(characters.next()),
            _ => {}
        }
    }
    text.len()
}

fn raw_string_length(text: &str) -> usize {
    let opening = text.find('"').unwrap_or_default() + 1;
    let closing = format!("\"{}", &text[1..opening - 1]);
    text[opening..].find(&closing).map_or(text.len(), |end| opening + end + closing.len())
}

pub fn is_blank(text: &str) -> bool {
    Tokens { text, at: 0 }.next().is_none()
}

/// The first token of `text`, or its empty start.
pub fn first_token(text: &str) -> &str {
    &text[Tokens { text, at: 0 }.next().unwrap_or(0..0)]
}

/// The items between the first brackets of `value`, each with its name if it has one.
pub fn items(value: &str) -> Vec<(Option<&str>, &str)> {
    let mut found = Vec::new();
    let (mut depth, mut name, mut item) = (0, None, None::<Range<usize>>);
    for token in (Tokens { text: value, at: 0 }) {
        let word = &value[token.clone()];
        match (depth, word) {
            (0, _) => {}
            (1, ":") => name = item.take().map(|name| &value[name]),
            (1, "," | ")" | "]") => found.extend(item.take().map(|item| (name.take(), &value[item]))),
            _ => item = Some(item.map_or(token.start, |item| item.start)..token.end),
        }
        depth += i32::from(matches!(word, "(" | "[")) - i32::from(matches!(word, ")" | "]"));
    }
    found
}

/// Follows a path such as `props[2].at` as far as it is written out. Returns that value, and the steps that are left.
pub fn descend<'a, 'b>(text: &'a str, setting: &'b str) -> (&'a str, Vec<&'b str>) {
    let mut value = &text[Tokens::of(text).next().map_or(0, |first| first.start)..];
    let mut steps = setting.split(['.', '[', ']']).filter(|step| !step.is_empty()).peekable();
    while let Some(step) = steps.peek() {
        let mut inside = items(value).into_iter();
        let item = match step.parse() {
            Ok(index) => inside.nth(index),
            Err(_) => inside.find(|(name, _)| *name == Some(step)),
        };
        let Some((_, inner)) = item else { break };
        value = if first_token(inner) == "Some" {
            items(inner).first().map_or(inner, |item| item.1)
        } else {
            inner
        };
        steps.next();
    }
    (value, steps.collect())
}

/// The value at a path, or the closest value round it that is written out.
pub fn find<'a>(text: &'a str, setting: &str) -> &'a str {
    descend(text, setting).0
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn settings_are_found_past_comments_and_strings() {
        let text = r##"// (at: 0)
            Scene(name: "a, (at: \"1\")", /* /* at: 2, */ ) */ raw: r#"")"#,
                props: [(at: (1, 2, 3)), Prop(shape: Box(size: (4, -5e1, 6)), at: (7, 8, 9)),])"##;
        assert_eq!(find(text, "props[1].at"), "(7, 8, 9)");
        assert_eq!(find(text, "props[1].shape.size[1]"), "-5e1");
        assert_eq!(find(text, "props[0].rotation"), "(at: (1, 2, 3))");
    }
}
