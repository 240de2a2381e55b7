use thalweg::Simulation;
use thalweg::scene::internal::Document;
use thalweg_viewer::internal::{Change, Rebuilder};

use crate::stopwatch::Stopwatch;

/// Each is from the new text of `swamp` to the new field, with its simulation where that starts again.
pub fn measure(stopwatch: &mut Stopwatch) {
    type Edit = fn(&mut Document, f32);
    let edits: [(&str, Edit); 3] = [
        ("a moved rock", |document, x| {
            document.push("props", &format!("(shape: Rock(size: (2, 3, 2)), at: ({x}, 0.5, 40))"))
        }),
        ("a brush stroke", |document, x| {
            document
                .push("water.flow.guides", &format!("(points: [(30, 38), ({x}, 41), (48, 37)], width: 3)"))
        }),
        ("a change of look", |document, x| document.set("water.look.clarity", &x.to_string())),
    ];
    for (name, edit) in edits {
        let seconds = stopwatch.time(&format!("editing/{name}"), 2, || {
            let level = thalweg::load("swamp").expect("it is built in");
            let (mut rebuilder, mut x) =
                (Rebuilder::new(&Simulation::new(level.clone()).expect("the scene is valid")), 38.0);
            move || {
                let mut document = Document(level.text().to_owned());
                x = 78.0 - x;
                edit(&mut document, x);
                let change = rebuilder
                    .rebuild(&document.0, level.path(), false, false, |_| {})
                    .expect("the edit is valid");
                assert_eq!(rebuilder.solves == 0, matches!(change, Change::Look(_)));
                change
            }
        });
        stopwatch.note(&format!("editing: {name}, ms"), seconds.map(|seconds| 1e3 * seconds));
    }
}
