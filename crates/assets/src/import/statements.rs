//! The syntax that OBJ and MTL files share: a keyword and its arguments on each line.

use std::borrow::Cow;
use std::str::SplitWhitespace;

/// One line, or several that backslashes join.
pub struct Statement<'a> {
    /// Its first line, as a slice of the file, for a problem to point at.
    pub line: &'a str,
    text: Cow<'a, str>,
}

impl Statement<'_> {
    /// The keyword, and all that follows it. That includes any comment, since a name may hold a `#`.
    pub fn parts(&self) -> (&str, &str) {
        first_word(&self.text)
    }
}

/// The statements of a file, without its lines of comment.
pub fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let mut lines = text.lines();
    std::iter::from_fn(move || {
        let line = lines.find(|line| !line.trim_start().starts_with('#'))?;
        let mut text = Cow::Borrowed(line.trim_end());
        while text.ends_with('\\') {
            let joined = text.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().unwrap_or_default().trim_end());
        }
        Some(Statement { line, text })
    })
}

/// The first word of `text`, and the rest, both trimmed.
pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// The arguments before any comment.
pub fn words(arguments: &str) -> SplitWhitespace<'_> {
    arguments.split('#').next().unwrap_or_default().split_whitespace()
}

/// A name without the comment that follows it.
pub fn without_comment(name: &str) -> &str {
    name.split(" #").next().unwrap_or_default().trim_end()
}
