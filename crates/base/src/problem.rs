use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// Characters of a long source line that are shown on each side of the fault.
const CONTEXT: usize = 70;
/// A longer list of valid names is not shown.
const MOST_CHOICES: usize = 50;

/// An error or a warning about a user's file: what is wrong, where, and the cure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    file: PathBuf,
    place: Option<Place>,
    message: String,
    cure: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    /// Characters of the excerpt before the fault, and in it.
    indent: usize,
    width: usize,
}

impl Problem {
    /// A problem with `file` as a whole.
    pub fn new(file: impl AsRef<Path>, message: impl Display, cure: impl Display) -> Self {
        let (file, message, cure) = (file.as_ref().to_owned(), message.to_string(), cure.to_string());
        Self(Box::new(Details { file, place: None, message, cure }))
    }

    /// Points the problem at `part`, which must be a slice of the file's `text`.
    #[must_use]
    pub fn at(mut self, text: &str, part: &str) -> Self {
        let start = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        let Some((before, after)) = text.split_at_checked(start) else { return self };
        let lead: Vec<char> = before.rsplit('\n').next().unwrap_or_default().chars().collect();
        let shown = &lead[lead.len().saturating_sub(CONTEXT)..];
        let rest = after.lines().next().unwrap_or_default().chars().take(CONTEXT);
        let printable = |character: char| if character.is_control() { ' ' } else { character };
        self.0.place = Some(Place {
            line: before.matches('\n').count() + 1,
            column: lead.len() + 1,
            excerpt: shown.iter().copied().chain(rest).map(printable).collect(),
            indent: shown.len(),
            width: part.lines().next().unwrap_or_default().chars().count().clamp(1, CONTEXT),
        });
        self
    }

    /// The file at fault.
    pub fn file(&self) -> &Path {
        &self.0.file
    }

    /// The line and column at fault, counted from 1, if the problem has a place.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|place| (place.line, place.column))
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn cure(&self) -> &str {
        &self.0.cure
    }
}

impl Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, place, message, cure } = &*self.0;
        let Some(Place { line, column, excerpt, indent, width }) = place else {
            return write!(out, "{}: {message}\n  help: {cure}", file.display());
        };
        let margin = " ".repeat(line.to_string().len());
        writeln!(out, "{}:{line}:{column}: {message}", file.display())?;
        writeln!(out, "  {line} | {excerpt}")?;
        writeln!(out, "  {margin} | {}{}", " ".repeat(*indent), "^".repeat(*width))?;
        write!(out, "  help: {cure}")
    }
}

impl std::error::Error for Problem {}

/// Advice for a name that is none of `valid`: the nearest, then all of them if they are few.
pub fn suggest<'a>(found: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<&str> = valid.into_iter().collect();
    let likeness = |name: &str| {
        let (a, b) = (found.to_lowercase(), name.to_lowercase());
        strsim::normalized_damerau_levenshtein(&a, &b) + strsim::jaro_winkler(&a, &b)
    };
    match valid.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if (2..=MOST_CHOICES).contains(&valid.len()) => {
            format!("did you mean `{nearest}`? The choices are {}", valid.join(", "))
        }
        Some(only) => format!("did you mean `{only}`?"),
        None => "remove it".to_owned(),
    }
}
