//! Hints for a value that lacks its field's name. The parser lists what it expects when it meets an
//! unknown name, so these hints come from parsing short trial texts, and cover every type of a file.

use std::ops::Range;

use crate::outline::{self, Tokens};

/// A name that no type has.
const UNKNOWN: &str = "no_such_name";
/// A longer value is shortened in a hint.
const LONGEST_SHOWN: usize = 40;

type Names = &'static [&'static str];

/// The place of a fault in a file.
pub struct Hints<'a> {
    /// The fault that parsing a text meets.
    fault_in: &'a dyn Fn(&str) -> Option<ron::Error>,
    /// The text that leads to the place, without the items that are already closed.
    lead: String,
    /// The text from the bracket that holds the place.
    bracket: &'a str,
    /// The text from the place.
    rest: &'a str,
}

impl<'a> Hints<'a> {
    pub fn at(text: &'a str, offset: usize, fault_in: &'a dyn Fn(&str) -> Option<ron::Error>) -> Self {
        // `open` holds the index in `kept` of each bracket that is not yet closed.
        let (mut kept, mut open) = (Vec::<Range<usize>>::new(), Vec::new());
        for token in Tokens::of(&text[..offset]) {
            match &text[token.clone()] {
                "," => kept.truncate(open.last().map_or(0, |bracket| bracket + 1)),
                word => {
                    match word {
                        "(" | "[" => open.push(kept.len()),
                        ")" | "]" => drop(open.pop()),
                        _ => {}
                    }
                    kept.push(token);
                }
            }
        }
        let bracket = &text[open.last().map_or(0, |&bracket| kept[bracket].start)..];
        let lead = kept.into_iter().map(|token| &text[token]).collect();
        Self { fault_in, lead, bracket, rest: &text[offset..] }
    }

    /// For an enum's variant that is written where the struct that holds it belongs. Gives a message and a cure.
    pub fn variant_for_struct(&self) -> Option<(String, String)> {
        let mut words = Tokens::of(self.rest).map(|token| &self.rest[token]);
        let name = words.next()?;
        let path = (1..=2).find_map(|depth| self.path_to_variant(&self.lead, name, depth))?;
        let value = if words.next() == Some("(") { format!("{name}(...)") } else { name.to_owned() };
        let mended = path.iter().rev().fold(value, |value, field| format!("({field}: {value})"));
        Some((format!("`{name}` belongs in the field `{}`", path.join(".")), format!("write `{mended}`")))
    }

    /// For a value that stands where a field's name belongs. Gives a message and a cure.
    pub fn unnamed_value(&self) -> Option<(String, String)> {
        let fields = self.fields(&self.lead)?;
        let (items, whole) = items_of(self.bracket)?;
        let (_, value) =
            items.iter().find(|(name, value)| name.is_none() && value.as_ptr() == self.rest.as_ptr())?;
        let is_word = value.starts_with(char::is_alphabetic);
        let in_one_field = || {
            let field = fields.iter().find(|field| self.accepts(field, whole))?;
            Some(format!("{field}: {}", shortened(whole)))
        };
        let cure = match self.named(&items, fields).or_else(in_one_field) {
            _ if value.starts_with('(') && items.len() == 1 && has_only(value, fields) => {
                "remove the inner pair of brackets".to_owned()
            }
            Some(mended) => format!("name each value: `({mended})`"),
            // More likely a misspelt field.
            None if is_word => return None,
            None => format!("write each as name: value. The fields are {}", fields.join(", ")),
        };
        Some(("this value needs the name of its field".to_owned(), cure))
    }

    /// The variants that may stand at the place, if an enum belongs there.
    pub fn choices(&self) -> Option<Names> {
        self.variants(&self.lead)
    }

    /// The items, with each unnamed one given to the first free field that takes it.
    fn named(&self, items: &[Item<'_>], fields: Names) -> Option<String> {
        let mut free = fields.to_vec();
        free.retain(|field| items.iter().all(|(name, _)| *name != Some(field)));
        let mut with_name = |&(name, value): &Item<'_>| {
            let name = match name {
                Some(name) => name,
                None => free.remove(free.iter().position(|field| self.accepts(field, value))?),
            };
            Some(format!("{name}: {}", shortened(value)))
        };
        Some(items.iter().map(&mut with_name).collect::<Option<Vec<_>>>()?.join(", "))
    }

    fn accepts(&self, field: &str, value: &str) -> bool {
        self.fields(&format!("{}{field}:{value},", self.lead)).is_some()
    }

    /// The fields, `depth` of them, that lead from the struct after `lead` to an enum that has `name`.
    fn path_to_variant(&self, lead: &str, name: &str, depth: u32) -> Option<Vec<&'static str>> {
        if depth == 0 {
            return self.variants(lead)?.contains(&name).then(Vec::new);
        }
        self.fields(&format!("{lead}("))?.iter().find_map(|&field| {
            let rest = self.path_to_variant(&format!("{lead}({field}:"), name, depth - 1)?;
            Some([vec![field], rest].concat())
        })
    }

    fn fields(&self, lead: &str) -> Option<Names> {
        match (self.fault_in)(&format!("{lead}{UNKNOWN}:"))? {
            ron::Error::NoSuchStructField { expected, found, .. } if found == UNKNOWN => Some(expected),
            _ => None,
        }
    }

    fn variants(&self, lead: &str) -> Option<Names> {
        match (self.fault_in)(&format!("{lead}{UNKNOWN},"))? {
            ron::Error::NoSuchEnumVariant { expected, found, .. } if found == UNKNOWN => Some(expected),
            _ => None,
        }
    }
}

/// A value, with its field's name if it has one.
type Item<'a> = (Option<&'a str>, &'a str);

/// The items in the bracket that starts `text`, and that bracket whole. None if it never closes.
fn items_of(text: &str) -> Option<(Vec<Item<'_>>, &str)> {
    let mut depth = 0;
    let closing = Tokens::of(text).find(|token| {
        let word = &text[token.clone()];
        depth += i32::from(matches!(word, "(" | "[")) - i32::from(matches!(word, ")" | "]"));
        depth == 0
    })?;
    let whole = &text[..closing.end];
    Some((outline::items(whole), whole))
}

/// Whether all that is in the bracket `value` is named by one of `fields`.
fn has_only(value: &str, fields: Names) -> bool {
    let items = outline::items(value);
    !items.is_empty() && items.iter().all(|(name, _)| name.is_some_and(|name| fields.contains(&name)))
}

fn shortened(value: &str) -> &str {
    if value.len() > LONGEST_SHOWN || value.contains('\n') { "..." } else { value }
}
