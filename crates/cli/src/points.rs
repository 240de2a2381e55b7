//! Lists of points, as people type them and as spreadsheets save them.

use std::path::Path;

use thalweg::Problem;
use thalweg::glam::{Vec2, vec2};
use thalweg::scene::internal::files;

/// The error values that spreadsheets write in cells. They start with `#`, but must not be read as comments.
const CELL_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

/// Reads `x,z` pairs, or the columns headed `x` and `z`. Comments and empty rows are passed over.
pub fn read(path: &Path) -> Result<Vec<Vec2>, Problem> {
    let text = files::read_text(path)?;
    let refuse = |message: &str, part: &str| {
        Problem::new(
            path,
            message,
            "write one point on each line as x,z, such as 12.5,4; or head the columns x and z",
        )
        .at(&text, part)
    };
    let (mut points, mut columns) = (Vec::new(), None);
    for line in text.lines() {
        let is_comment =
            |&(at, _): &(usize, &str)| !CELL_ERRORS.iter().any(|error| line[at..].starts_with(error));
        let row = &line[..line.match_indices('#').find(is_comment).map_or(line.len(), |(at, _)| at)];
        let mut fields = split(row);
        let column = |name: &str| fields.iter().position(|field| field.eq_ignore_ascii_case(name));
        if let Some(named) = column("x").zip(column("z")) {
            columns = Some(named);
            continue;
        }
        if fields.iter().all(|field| field.is_empty()) {
            continue;
        }
        if columns.is_none() {
            fields.retain(|field| !field.is_empty());
        }
        let (x, z) = columns.unwrap_or((0, 1));
        if fields.len() <= x.max(z) || (columns.is_none() && fields.len() > 2) {
            return Err(refuse(&format!("expected x and z, found {} values", fields.len()), row));
        }
        let number = |field: &str| {
            let value = field.replace(',', ".").parse::<f32>().ok().filter(|value| value.is_finite());
            value.ok_or_else(|| refuse("expected a finite number", field))
        };
        points.push(vec2(number(fields[x])?, number(fields[z])?));
    }
    Ok(points)
}

/// Splits a row into fields. If it has semicolons or tabs, they are the separators and commas are decimal marks.
fn split(row: &str) -> Vec<&str> {
    let has_tab_alone = row.trim().contains('\t') && !row.contains(",\t") && !row.contains("\t,");
    let Some(separator) = [(';', row.contains(';')), ('\t', has_tab_alone), (',', row.contains(','))]
        .into_iter()
        .find(|choice| choice.1)
    else {
        return row.split_whitespace().collect();
    };
    let mut is_quoted = false;
    let parts = row.split(|character| {
        is_quoted ^= character == '"';
        character == separator.0 && !is_quoted
    });
    parts
        .map(|field| {
            field.trim_matches(|character: char| character.is_whitespace() || "\"()".contains(character))
        })
        .collect()
}
