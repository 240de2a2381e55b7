//! A RON file's text, and turning faults in it into problems with a place.

use std::fmt::Display;
use std::path::PathBuf;

use ron::error::{Position, SpannedError};
use ron::extensions::Extensions;
use serde::de::DeserializeOwned;
use thalweg_base::Problem;
use thalweg_base::internal::suggest;
use thalweg_flow::Invalid;

use crate::hints::Hints;
use crate::outline;

/// Deepest nesting of brackets in a file.
const MAX_NESTING: usize = 64;

/// A RON file, kept so that a fault found later can be shown in its text.
#[derive(Debug, Clone)]
pub struct Source {
    /// What messages call it.
    pub path: PathBuf,
    /// Empty for a scene that was built in code.
    pub text: String,
}

impl Source {
    /// Drops any byte-order mark.
    pub fn new(path: &std::path::Path, text: &str) -> Self {
        Self { path: path.to_owned(), text: text.trim_start_matches('\u{feff}').to_owned() }
    }

    /// Reads a file whose format is at `version`.
    pub fn parse<T: DeserializeOwned>(&self, version: u32) -> Result<T, Problem> {
        if outline::is_blank(&self.text) {
            return Err(Problem::new(
                &self.path,
                "is empty",
                "`thalweg new` writes a scene, and `thalweg flipbook make` a flipbook",
            ));
        }
        // Before anything else, since a newer file may hold names that this release does not know.
        if let Ok(found) = outline::find(&self.text, "version").parse::<u32>()
            && found > version
        {
            let message =
                format!("this file is version {found}, but this release reads up to version {version}");
            return Err(self.problem("version", message, "install a newer Thalweg"));
        }
        let options = ron_options();
        let fault_in = |text: &str| options.from_str::<T>(text).err().map(|error| error.code);
        options.from_str(&self.text).map_err(|error| self.explain(&error, &fault_in))
    }

    /// The text without comments, commas or layout.
    pub fn without_comments(&self) -> String {
        outline::Tokens::of(&self.text)
            .map(|token| &self.text[token])
            .filter(|token| *token != ",")
            .flat_map(|token| [token, " "])
            .collect()
    }

    /// A problem with the value at `setting`, a path such as `props[2].at`.
    pub fn problem(&self, setting: &str, message: impl Display, cure: impl Display) -> Problem {
        let problem = Problem::new(&self.path, message, cure);
        if self.text.is_empty() {
            problem
        } else {
            problem.at(&self.text, outline::find(&self.text, setting))
        }
    }

    /// Places a failed check in the text.
    pub fn refuse(&self, fault: Invalid) -> Problem {
        self.problem(&fault.setting, format!("`{}` {}", fault.setting, fault.problem), &fault.cure)
    }

    /// Points a problem with another file at the setting that names that file, unless it has a line of its own.
    pub fn blame(&self, setting: &str, problem: Problem) -> Problem {
        if problem.line_and_column().is_some() {
            return problem;
        }
        self.problem(setting, format!("{}: {}", problem.file().display(), problem.message()), problem.cure())
    }

    fn explain(&self, error: &SpannedError, fault_in: &dyn Fn(&str) -> Option<ron::Error>) -> Problem {
        use ron::Error::*;
        let (start, end) = (self.offset(error.span.start), self.offset(error.span.end));
        let mut part = self.text[start.min(end)..end].trim_start();
        let within =
            |outer: &Option<String>| outer.as_ref().map(|name| format!(" in `{name}`")).unwrap_or_default();
        let (message, cure) = match &error.code {
            NoSuchStructField { expected, found, outer } => (
                format!("unknown field `{found}`{}", within(outer)),
                suggest(found, expected.iter().copied()),
            ),
            NoSuchEnumVariant { expected, found, outer } => {
                (format!("unknown name `{found}`{}", within(outer)), suggest(found, expected.iter().copied()))
            }
            ExpectedDifferentStructName { expected, found } => (
                format!("unknown name `{found}`"),
                format!("did you mean `{expected}`? The name may also be left out"),
            ),
            MissingStructField { field, outer } => (
                format!("missing field `{field}`{}", within(outer)),
                format!("add `{field}: ...` before this bracket"),
            ),
            DuplicateStructField { field, .. } => {
                (format!("`{field}` is given twice"), "remove one of them".to_owned())
            }
            code => {
                if !matches!(
                    code,
                    InvalidValueForType { .. } | ExpectedDifferentLength { .. } | IntegerOutOfBounds
                ) {
                    part = outline::first_token(&self.text[end..]);
                }
                let (message, cure) = explain_syntax(code);
                (message.map_or_else(|| code.to_string(), str::to_owned), cure.to_owned())
            }
        };
        let hints = || Hints::at(&self.text, part.as_ptr().addr() - self.text.as_ptr().addr(), fault_in);
        let hint = match error.code {
            ExpectedDifferentStructName { .. } => hints().variant_for_struct(),
            NoSuchStructField { .. } => hints().unnamed_value(),
            ExpectedIdentifier | SuggestRawIdentifier(_) => hints().unnamed_value().or_else(|| {
                let cure = format!("start with one of {}, without quotes", hints().choices()?.join(", "));
                Some((message.clone(), cure))
            }),
            _ => None,
        };
        let (message, cure) = hint.unwrap_or((message, cure));
        Problem::new(&self.path, message, cure).at(&self.text, part)
    }

    fn offset(&self, position: Position) -> usize {
        let lines_before = self.text.split_inclusive('\n').take(position.line.saturating_sub(1));
        let line_start: usize = lines_before.map(str::len).sum();
        let within = self.text[line_start..].char_indices().nth(position.col.saturating_sub(1));
        within.map_or(self.text.len(), |(offset, _)| line_start + offset)
    }
}

pub fn ron_options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
        .with_recursion_limit(MAX_NESTING)
}

/// Plainer words for a syntax error, where there are any, and the cure.
fn explain_syntax(code: &ron::Error) -> (Option<&'static str>, &'static str) {
    use ron::Error::*;
    match code {
        ExpectedComma => {
            (Some("expected a comma"), "put `,` after the value before this, or close its bracket")
        }
        ExpectedFloat => (Some("expected a number"), "write one such as 2 or 0.5, with no quotes or unit"),
        ExpectedInteger | IntegerOutOfBounds => {
            (Some("expected a whole number in range"), "write one such as 7")
        }
        ExpectedString | ExpectedStringEnd => {
            (Some("expected text in double quotes"), "write it as \"name\"")
        }
        ExpectedBoolean => (Some("expected `true` or `false`"), "write one of them, in lower case"),
        ExpectedArray => (Some("expected a list"), "put the items between `[` and `]`, even a single one"),
        ExpectedDifferentLength { .. } => (None, "a pair is (x, z) and a triple is (x, y, z)"),
        ExpectedStructLikeEnd => (
            Some("expected `)`"),
            "close the bracket; a pair is (x, z), a triple is (x, y, z), and a colour is (red, green, blue)",
        ),
        ExpectedNamedStructLike("Vec2") => (Some("expected a pair"), "write it as (x, z)"),
        ExpectedNamedStructLike("Vec3") => (Some("expected a triple"), "write it as (x, y, z)"),
        ExpectedStructLike | ExpectedNamedStructLike(_) => {
            (Some("expected `(`"), "write the settings as (name: value, ...)")
        }
        ExpectedMapColon => (Some("expected `:`"), "write each setting as name: value"),
        ExpectedIdentifier | SuggestRawIdentifier(_) => (
            Some("expected a name"),
            "write one such as `Circle(...)`, without quotes; or look for a stray comma or bracket",
        ),
        InvalidEscape(_) => (Some("a backslash in text starts an escape"), "write paths with `/`"),
        Eof => (Some("the file ends too soon"), "close every bracket"),
        TrailingCharacters => {
            (Some("there is more after the closing bracket"), "look for a `)` too many above")
        }
        _ => (None, "compare it with the scene that `thalweg new` writes"),
    }
}
