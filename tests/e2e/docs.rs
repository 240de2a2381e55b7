//! The manual's scenes load, its links lead somewhere, and its tables leave no field out.

use std::path::{Path, PathBuf};

use thalweg::Level;

use crate::support::{Folder, scene};

pub fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = ["", "docs", "docs/engines"]
        .into_iter()
        .flat_map(|folder| root.join(folder).read_dir().unwrap())
        .map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

/// The code blocks in one language, from every page.
pub fn blocks(language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    pages()
        .iter()
        .flat_map(|(_, text)| {
            text.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned())
        })
        .collect()
}

#[test]
fn every_scene_in_the_docs_loads_and_runs() {
    let folder = Folder::new();
    image::RgbImage::from_pixel(2, 2, image::Rgb([128; 3])).save(folder.path("flow.png")).unwrap();
    assert!(blocks("ron").len() > 5);
    for block in blocks("ron") {
        let text = if block.starts_with("Scene") {
            block
        } else {
            scene(&format!("terrain: Flat(size: (16, 8)), {block}"))
        };
        assert_eq!(folder.write("s.ron", &text).expect(0, "simulate s.ron --seconds 10").1, "", "{text}");
    }
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.starts_with("http"))
        {
            assert!(path.parent().unwrap().join(link).exists(), "{link} in {}", path.display());
        }
    }
}

#[test]
fn every_field_and_name_of_the_format_is_in_the_docs() {
    let manual = String::from_iter(pages().into_iter().map(|(_, text)| text));
    let words: std::collections::HashSet<&str> =
        manual.split(|character: char| !character.is_alphanumeric() && character != '_').collect();
    let places = [
        "?: 0",
        "terrain: ?",
        "terrain: Heightmap(?: 0)",
        "terrain: Hills(?: 0)",
        "terrain: Hills(channels: [(?: 0)])",
        "terrain: Mesh(?: 0)",
        "sculpt: [?]",
        "sculpt: [Raise(?: 0)]",
        "props: [(?: 0)]",
        "props: [(shape: ?)]",
        "props: [(material: ?)]",
        "scatter: [(?: 0)]",
        "debris: [(?: 0)]",
        "debris: [(body: ?)]",
        "spawners: [(?: 0)]",
        "timeline: [(action: ?)]",
        "emitters: [(?: 0)]",
        "emitters: [(source: ?)]",
        "emitters: [(motion: ?)]",
        "emitters: [(sprite: ?)]",
        "emitters: [(sprite: Illuminated(?: 0))]",
        "land: (mask: (?: 0))",
        "land: (mask: (substance: ?))",
        "painters: [(?: 0)]",
        "painters: [(mode: ?)]",
        "wounds: [(?: 0)]",
        "manipulators: [(?: 0)]",
        "manipulators: [(drive: ?)]",
        "blobs: [(?: 0)]",
        "blobs: [(look: (?: 0))]",
        "blobs: [(nodes: [(?: 0)])]",
        "playtest: (?: 0)",
        "cameras: [(?: 0)]",
        "sky: (?: 0)",
        "land: (?: 0)",
        "water: (?: 0)",
        "water: (flow: ?)",
        "water: (flow: Hydraulic(?: 0))",
        "water: (flow: Steered(?: 0))",
        "water: (flow: Image(?: 0))",
        "water: (look: (?: 0))",
        "water: (look: (preset: ?))",
        "water: (look: (scum_pattern: ?))",
    ];
    for place in places {
        // A name that does not exist makes the parser list those that do.
        let problem = Level::parse(&scene(&place.replace('?', "zzz")), "probe").unwrap_err();
        let names = problem.cure().split_once("The choices are ").unwrap_or_else(|| panic!("{problem}")).1;
        names
            .split(", ")
            .for_each(|name| assert!(words.contains(name), "`{name}` of `{place}` is not documented"));
    }
}
