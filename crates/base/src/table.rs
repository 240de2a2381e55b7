//! Tables, as people type them and as spreadsheets save them.
//!
//! Columns are found by their headings, so titles above those, and other columns, do no harm. A table with no
//! headings must hold just the columns that are wanted, in order.

use std::path::Path;

use crate::{Problem, files};

/// The error values that spreadsheets write in cells. They start with `#`, but are not comments.
const CELL_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
/// The units that a heading, or a row under it, may give, each with its size.
type Units = &'static [(&'static [&'static str], f64)];
const TIMES: Units = &[(&["s", "sec", "secs", "seconds"], 1.0), (&["ms"], 0.001)];
const LENGTHS: Units = &[
    (&["m", "meter", "meters", "metre", "metres"], 1.0),
    (&["cm"], 0.01),
    (&["mm"], 0.001),
    (&["km"], 1000.0),
    (&["ft", "feet", "foot"], 0.3048),
];

/// A column that is wanted, by its heading.
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    name: &'a str,
    /// None for text.
    units: Option<Units>,
}

impl<'a> Column<'a> {
    /// Read in metres.
    pub fn length(name: &'a str) -> Self {
        Self { name, units: Some(LENGTHS) }
    }

    /// Read in seconds.
    pub fn time(name: &'a str) -> Self {
        Self { name, units: Some(TIMES) }
    }

    /// Read as it stands.
    pub fn text(name: &'a str) -> Self {
        Self { name, units: None }
    }

    fn scale_of(self, unit: &str) -> Option<f64> {
        let unit = unit.trim_matches(|letter: char| !letter.is_alphanumeric()).to_lowercase();
        self.units?.iter().find(|(names, _)| names.contains(&unit.as_str())).map(|(_, scale)| *scale)
    }
}

/// Reads the columns of lengths that have these `names`, in metres. `cure` says how such a file is written.
pub fn read_lengths<const N: usize>(
    path: &Path,
    names: [&str; N],
    cure: &str,
) -> Result<Vec<[f32; N]>, Problem> {
    let text = files::read_text(path)?;
    let rows = parse_table(path, &text, names.map(Column::length), cure)?;
    Ok(rows.into_iter().map(|row| row.map(|(_, metres)| metres as f32)).collect())
}

/// Each row's cells in `columns`: their part of `text`, and their value, which is 0 in a column of text.
pub fn parse_table<'a, const N: usize>(
    path: &Path,
    text: &'a str,
    columns: [Column<'_>; N],
    cure: &str,
) -> Result<Vec<[(&'a str, f64); N]>, Problem> {
    let refuse = |message: String, part: &str| Problem::new(path, message, cure).at(text, part);
    let rows = find_cells(text, columns).map_err(|(message, part)| refuse(message, part))?;
    // A number such as 1,234 is read as the rest of the table writes its decimals.
    let numeric = || (0..N).filter(|&column| columns[column].units.is_some());
    let numbers = rows.iter().flat_map(|row| numeric().map(|column| row.cells[column]));
    let marks = Vec::from_iter(numbers.filter_map(sure_decimal_mark));
    let (has_point, has_comma) = (marks.contains(&'.'), marks.contains(&','));
    let value = |row: &Row<'_, N>, column: usize| {
        let cell = row.cells[column];
        let mark = match sure_decimal_mark(cell) {
            Some(mark) => mark,
            None if cell.contains('.') => {
                if has_comma && !has_point {
                    ','
                } else {
                    '.'
                }
            }
            None if !cell.contains(',') || has_point && !has_comma => '.',
            None if has_comma || row.separator != Some(',') => ',',
            None => {
                return Err(refuse(
                    "this comma may mark decimals or thousands; write the number without it".into(),
                    cell,
                ));
            }
        };
        let value = number(cell, mark)
            .map(|value| value * row.scales[column])
            .filter(|value| (*value as f32).is_finite());
        value.ok_or_else(|| refuse("expected a finite number".into(), cell))
    };
    let values = |row: &Row<'a, N>| {
        let mut cells = row.cells.map(|cell| (cell, 0.0));
        numeric()
            .try_for_each(|column| value(row, column).map(|value| cells[column].1 = value))
            .map(|()| cells)
    };
    rows.iter().map(values).collect()
}

/// The wanted cells of one row.
struct Row<'a, const N: usize> {
    cells: [&'a str; N],
    scales: [f64; N],
    separator: Option<char>,
}

/// Fails with a message, and the part of `text` that it is about.
fn find_cells<'a, const N: usize>(
    text: &'a str,
    names: [Column<'_>; N],
) -> Result<Vec<Row<'a, N>>, (String, &'a str)> {
    let is_text = names.map(|column| column.units.is_none());
    let has_headings =
        records(text).any(|record| headings(&split(record, separator_of(record)), names).is_some());
    let (mut rows, mut columns, mut declared) = (Vec::new(), None, None);
    let (mut scales, mut may_be_units) = ([1.0; N], false);
    for record in records(text) {
        let bare = record.trim_matches(|letter: char| letter == '"' || letter == ' ');
        if bare.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep=")) {
            declared = bare[4..].chars().next();
            continue;
        }
        // Under a first column of text, `#7` is a name.
        let is_numbered = bare
            .strip_prefix('#')
            .is_some_and(|rest| rest.starts_with(|letter: char| letter.is_ascii_digit()));
        let starts_with_text =
            columns.is_some_and(|found: [usize; N]| (0..N).any(|own| is_text[own] && found[own] == 0));
        let row = if is_numbered && starts_with_text { record } else { without_comment(record) };
        let own = separator_of(row);
        // A row of plain numbers may have been pasted in from a file with another separator.
        let is_plain = own.is_some() && split(row, own).into_iter().all(is_number);
        let separator = declared.filter(|separator| !is_plain && record.contains(*separator)).or(own);
        // A `#` in a name is no comment, so under headings the whole record is split.
        let mut cells = split(if columns.is_some() { record } else { row }, separator);
        if let Some(found) = headings(&cells, names) {
            (columns, scales) = (Some(found.map(|(column, _)| column)), found.map(|(_, scale)| scale));
            (declared, may_be_units) = (separator, true);
            continue;
        } else if split(row, separator).iter().all(|cell| cell.is_empty()) {
            continue;
        }
        if columns.is_none() {
            cells.retain(|cell| !cell.is_empty());
            let numbers = cells.iter().filter(|cell| is_number(cell)).count();
            let is_data =
                cells.len() == N && (0..N).all(|column| is_text[column] || is_number(cells[column]));
            // Headings that we do not know might be in any order, so they are not passed over as a title.
            let is_title = rows.is_empty()
                && numbers < cells.len()
                && (separator.is_none() && cells[0].len() > 1 && numbers == 0 || cells.len() == 1);
            if !is_data && (has_headings && rows.is_empty() || is_title) {
                continue;
            }
        }
        let wanted = columns.unwrap_or(std::array::from_fn(|column| column));
        if wanted.iter().any(|&column| column >= cells.len()) || columns.is_none() && cells.len() > N {
            let names = names.map(|column| column.name).join(if N == 2 { " and " } else { ", " });
            return Err((format!("expected {names}, found {} values", cells.len()), row));
        }
        let is_total =
            |cell: &&str| ["total", "totals", "sum"].iter().any(|label| cell.eq_ignore_ascii_case(label));
        if !rows.is_empty() && cells.first().is_some_and(is_total) {
            continue;
        }
        let cells: [_; N] = std::array::from_fn(|own| match cells[wanted[own]] {
            cell if is_text[own] => cell,
            cell => without_comment(cell).trim_end(),
        });
        let units: [_; N] =
            std::array::from_fn(|column| match cells[column].trim_matches(['[', ']', '(', ')']) {
                "-" | "" => Some(scales[column]),
                unit => names[column].scale_of(unit),
            });
        if std::mem::take(&mut may_be_units) && units.iter().all(Option::is_some) {
            scales = units.map(|scale| scale.unwrap_or(1.0));
        } else {
            rows.push(Row { cells, scales, separator });
        }
    }
    Ok(rows)
}

/// The lines of `text`, except that a quoted cell may hold line breaks.
fn records(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let (mut is_quoted, mut is_at_start) = (false, true);
        let end = rest.find(|letter| {
            // A quote inside a cell, as in 6", opens nothing.
            if letter == '"' && (is_quoted || is_at_start) {
                is_quoted = !is_quoted;
            }
            is_at_start = ",;\t|\"".contains(letter);
            letter == '\n' && !is_quoted
        });
        let end = end.or(rest.find('\n').filter(|_| is_quoted)).unwrap_or(rest.len());
        let record = (!rest.is_empty()).then(|| rest[..end].trim_end_matches('\r'));
        rest = rest.get(end + 1..).unwrap_or_default();
        record
    })
}

fn without_comment(text: &str) -> &str {
    let is_comment = |at: &usize| !CELL_ERRORS.iter().any(|error| text[*at..].starts_with(error));
    &text[..text.match_indices('#').map(|(at, _)| at).find(is_comment).unwrap_or(text.len())]
}

/// If a row has semicolons, bars or tabs outside quotes, those part its cells, and its commas are decimal marks.
fn separator_of(row: &str) -> Option<char> {
    let unquoted = String::from_iter(row.split('"').step_by(2));
    let is_tabbed = row.trim().contains('\t') && !row.contains(",\t") && !row.contains("\t,");
    [';', '\t', '|', ',']
        .into_iter()
        .find(|&letter| unquoted.contains(letter) && (letter != '\t' || is_tabbed))
}

fn split(row: &str, separator: Option<char>) -> Vec<&str> {
    let mut is_quoted = false;
    let cells = row.split(|letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && separator.map_or(letter.is_whitespace(), |separator| letter == separator)
    });
    let is_padding = |letter: char| letter.is_whitespace() || "\"'=\u{feff}\u{200b}".contains(letter);
    cells
        .map(|cell| without_lone_bracket(cell.trim_matches(is_padding)))
        .filter(|cell| separator.is_some() || !cell.is_empty())
        .collect()
}

/// A point may be written as (1, 2), but a whole cell in brackets is a negative number.
fn without_lone_bracket(cell: &str) -> &str {
    if cell.contains('(') && cell.contains(')') { cell } else { cell.trim_matches(['(', ')']).trim() }
}

/// The column of each name and the size of its unit, if these cells are the headings.
fn headings<const N: usize>(cells: &[&str], names: [Column<'_>; N]) -> Option<[(usize, f64); N]> {
    let found = names.map(|own @ Column { name, .. }| {
        cells.iter().enumerate().find_map(|(column, cell)| {
            let (start, unit) = without_comment(cell).trim_end().split_at_checked(name.len())?;
            let scale = if unit.is_empty() {
                Some(1.0)
            } else {
                own.scale_of(unit).filter(|_| !unit.starts_with(char::is_alphanumeric))
            };
            start.eq_ignore_ascii_case(name).then_some((column, scale?))
        })
    });
    found.iter().all(Option::is_some).then(|| found.map(Option::unwrap_or_default))
}

/// The decimal mark of a number that can be read in only one way.
fn sure_decimal_mark(cell: &str) -> Option<char> {
    let (whole, decimals) = cell.trim_end_matches(')').rsplit_once(['.', ','])?;
    let mark = cell[whole.len()..].chars().next()?;
    let lead = whole.trim_start_matches(['-', '+', '−', '(']);
    let may_group = decimals.len() == 3 && (1..=3).contains(&lead.len()) && !lead.starts_with('0');
    (!may_group || whole.contains(['.', ','])).then_some(mark)
}

fn is_number(cell: &str) -> bool {
    number(cell, sure_decimal_mark(cell).unwrap_or('.')).is_some()
}

/// The other mark, spaces and apostrophes may part groups of three digits.
fn number(cell: &str, decimal_mark: char) -> Option<f64> {
    if let Some(inside) = cell.strip_prefix('(').and_then(|cell| cell.strip_suffix(')')) {
        return number(inside.trim_matches(['(', ')']), decimal_mark).map(|value| -value.abs());
    }
    let (whole, decimals) =
        cell.split_once(decimal_mark).map_or((cell, None), |(whole, rest)| (whole, Some(rest)));
    let groups =
        Vec::from_iter(whole.split(|letter: char| ".,'’".contains(letter) || letter.is_whitespace()));
    let plain = groups.concat() + &decimals.map(|decimals| format!(".{decimals}")).unwrap_or_default();
    plain.replace('−', "-").parse().ok().filter(|_| groups[1..].iter().all(|group| group.len() == 3))
}
