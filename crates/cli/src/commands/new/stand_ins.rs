//! Objects that a modelling tool exports but that are not ground: stand-in water, and copies of other objects.

use std::collections::{BTreeSet, HashMap};

use thalweg::glam::Vec3Swizzles;
use thalweg::scene::internal::{MeshFile, ObjectFilter};

use super::draft::setting;

const WATER_WORDS: [&str; 6] = ["water", "waterplane", "ocean", "sea", "lake", "river"];
/// With one of these in its name, it is what the water runs on or under.
const SOLID_WORDS: [&str; 9] =
    ["bed", "floor", "ground", "terrain", "bottom", "bank", "channel", "bridge", "deck"];
/// With `water` and only these in its name, it need not be flat.
const STAND_IN_WORDS: [&str; 8] =
    ["water", "plane", "surface", "volume", "placeholder", "proxy", "mesh", "sm"];
/// A sheet is at most this high for its width.
const SHEET_THICKNESS: f32 = 0.02;

/// The terrain's `except`, with its comment. Empty if every object seems to be part of the level.
pub fn except(file: &MeshFile) -> String {
    let water = BTreeSet::from_iter(file.names.iter().filter(|name| is_water(file, name)).map(str::to_owned));
    let copies = coarse_copies(file);
    let reason = match (water.is_empty(), copies.is_empty()) {
        (true, true) => return String::new(),
        (false, true) => "stand-ins for water",
        (true, false) => "coarse copies of other objects",
        (false, false) => "stand-ins for water, and coarse copies of other objects",
    };
    let filter = ObjectFilter { only: Vec::new(), except: water.into_iter().chain(copies).collect() };
    if file.model(&filter).is_err() {
        // They are all that there is.
        return String::new();
    }
    let comment =
        format!("These look like {reason}, which would become ground.\n`thalweg check` lists every object.");
    setting(2, format!("except: {:?}", filter.except), &comment)
}

fn is_water(file: &MeshFile, name: &str) -> bool {
    let words = words(name);
    let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
    let is_sheet = || {
        let alone = file.model(&ObjectFilter { only: vec![name.to_owned()], except: Vec::new() });
        let extent = alone.map(|(model, _)| model.bounds.1 - model.bounds.0);
        extent.is_ok_and(|extent| extent.y <= SHEET_THICKNESS * extent.xz().min_element())
    };
    let says_so = has(&["water"]) && words.iter().all(|word| STAND_IN_WORDS.contains(&word.as_str()));
    says_so || (has(&WATER_WORDS) && !has(&SOLID_WORDS) && is_sheet())
}

/// The words of `SM_WaterPlane.001` and the like, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for character in name.chars() {
        if !character.is_alphabetic() || (character.is_uppercase() && previous.is_lowercase()) {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase().filter(|letter| letter.is_alphabetic()));
        previous = character;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// Patterns for the levels of detail that have a finer one in the file.
fn coarse_copies(file: &MeshFile) -> BTreeSet<String> {
    let details = Vec::from_iter(file.names.iter().map(Detail::of));
    let mut finest = HashMap::new();
    for Detail { subject, rank, .. } in &details {
        finest.entry(subject).and_modify(|least: &mut u32| *least = (*least).min(*rank)).or_insert(*rank);
    }
    let (coarse, kept): (Vec<_>, Vec<_>) =
        details.iter().partition(|detail| detail.rank > finest[&detail.subject]);
    // One pattern serves for every `_LOD1`, unless some object has nothing finer.
    let suffixes = BTreeSet::from_iter(coarse.iter().map(|detail| detail.suffix));
    let is_safe = |suffix: &&str| !kept.iter().any(|detail| detail.name.ends_with(suffix));
    let safe = BTreeSet::from_iter(suffixes.into_iter().filter(is_safe));
    let pattern = |detail: &&Detail<'_>| match safe.contains(detail.suffix) {
        true => format!("*{}", detail.suffix),
        false => detail.name.to_owned(),
    };
    coarse.iter().map(pattern).collect()
}

/// A name such as `Rock_LOD2.001`: the subject `Rock.001` at rank 2, with the suffix `_LOD2.001`.
struct Detail<'a> {
    name: &'a str,
    subject: String,
    rank: u32,
    suffix: &'a str,
}

impl<'a> Detail<'a> {
    fn of(name: &'a str) -> Self {
        let ranked = name.to_ascii_lowercase().rfind("lod").and_then(|start| {
            let stem = name[..start].trim_end_matches(['_', '-', '.', ' ']);
            let number = name[start + 3..].trim_start_matches('_');
            let rest = number.trim_start_matches(|character: char| character.is_ascii_digit());
            let rank = number[..number.len() - rest.len()].parse().ok()?;
            Some(Self { name, subject: format!("{stem}{rest}"), rank, suffix: &name[stem.len()..] })
        });
        ranked.unwrap_or(Self { name, subject: name.to_owned(), rank: 0, suffix: "" })
    }
}
