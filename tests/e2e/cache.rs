//! The cache of solved fields. A solve that reports no progress has come from it.

use std::path::PathBuf;
use std::time::Duration;

use thalweg::FlowField;
use thalweg::scene::internal::{FieldCache, LevelSolveExt};

use crate::support::{Folder, scene};

const LEDGE: &str = "terrain: Flat(size: (16, 6)), props: [(shape: Box(size: (8, 2, 6)), at: (4, 0, 3))],
    water: (flow: Hydraulic(inflows: [(area: West, discharge: 1.5)], outflows: [(area: East)]))";

fn cache(folder: &Folder) -> FieldCache {
    FieldCache { least_time: Duration::ZERO, ..FieldCache::new(folder.path("cache"), "one".to_owned()) }
}

/// Also says whether it was found in the cache.
fn solve(folder: &Folder, cache: &FieldCache, fields: &str) -> (FlowField, bool) {
    let (mut level, mut was_kept) = (folder.level(fields).unwrap(), true);
    level.keep_fields_in(cache.clone());
    (level.solve(|_| was_kept = false).unwrap().field, was_kept)
}

fn entries(folder: &Folder) -> Vec<PathBuf> {
    folder.path("cache").read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_field_comes_back_whole_unless_something_that_it_depends_on_has_changed() {
    let folder = Folder::new();
    let (cache, grid) = (cache(&folder), |height: f32| {
        format!("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 8\n{height} 0\n")
    });
    let (solved, was_kept) = solve(&folder, &cache, LEDGE);
    assert!(!was_kept && !solved.falls().is_empty());
    assert!(solve(&folder, &cache, &format!("{LEDGE}, sky: (sun_height: 20)")) == (solved, true));

    let edits = [
        ("1.5", "1.6"),
        ("(4, 0, 3)", "(4, 0.1, 3)"),
        ("(16, 6))", "(16, 6), height: 0.1)"),
        ("(flow", "(texels_per_metre: 3, flow"),
    ];
    for (from, to) in edits {
        assert!(!solve(&folder, &cache, &LEDGE.replace(from, to)).1, "{to}");
    }
    assert!(!solve(&folder, &FieldCache { build: "two".to_owned(), ..cache.clone() }, LEDGE).1);
    let from_file = LEDGE.replace("Flat(size: (16, 6))", "Heightmap(file: \"bed.asc\")");
    let kept =
        [0.1, 0.1, 0.2].map(|height| solve(folder.write("bed.asc", grid(height)), &cache, &from_file).1);
    assert_eq!(kept, [false, true, false]);
}

#[test]
fn a_damaged_entry_is_solved_again_and_replaced() {
    let folder = Folder::new();
    let (cache, solved) = (cache(&folder), solve(&folder, &cache(&folder), LEDGE).0);
    let entry = entries(&folder).remove(0);
    let whole = std::fs::read(&entry).unwrap();
    let flipped =
        |place: usize| Vec::from_iter((0..).zip(&whole).map(|(at, byte)| byte ^ u8::from(at == place)));
    for damaged in
        [vec![], whole[..whole.len() / 2].to_vec(), flipped(3), flipped(40), flipped(whole.len() - 9000)]
    {
        std::fs::write(&entry, damaged).unwrap();
        assert!(solve(&folder, &cache, LEDGE) == (solved.clone(), false));
        assert!(std::fs::read(&entry).unwrap() == whole);
    }
    // Nor does a folder that cannot be made stop a solve.
    let blocked = FieldCache { folder: entry.join("inside"), ..cache };
    assert!(solve(&folder, &blocked, LEDGE) == (solved, false));
}

#[test]
fn the_entry_that_was_used_longest_ago_makes_way_and_other_files_stay() {
    let folder = Folder::new();
    let scenes = ["1.5", "1.6", "1.7"].map(|discharge| LEDGE.replace("1.5", discharge));
    solve(&folder, &cache(&folder), &scenes[0]);
    let size = entries(&folder)[0].metadata().unwrap().len();
    let cache = FieldCache { most_bytes: 5 * size / 2, ..cache(&folder) };
    folder.write("cache/notes.txt", vec![b'x'; 4 * size as usize]);
    let kept = [1, 0, 2, 0, 1].map(|index| solve(&folder, &cache, &scenes[index]).1);
    assert_eq!(kept, [false, true, false, true, false]);
    assert!(entries(&folder).len() == 3 && folder.path("cache/notes.txt").exists());
}

#[test]
fn a_quick_solve_is_not_kept() {
    let folder = Folder::new();
    solve(&folder, &FieldCache { least_time: Duration::MAX, ..cache(&folder) }, LEDGE);
    folder.write("pond.ron", scene("terrain: Flat(size: (4, 4))"));
    assert!(
        folder
            .command("check pond.ron")
            .env("THALWEG_CACHE", folder.path("cache"))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(entries(&folder).is_empty());
}
