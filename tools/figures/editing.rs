use std::time::Instant;

use thalweg::Simulation;
use thalweg::scene::internal::Document;
use thalweg_viewer::internal::{Change, Preview, Rebuilder};

use crate::stopwatch::{Stopwatch, median};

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
                    .rebuild(&document.0, level.path(), false, false, |_| {}, |_| {})
                    .expect("the edit is valid");
                assert_eq!(rebuilder.solves == 0, matches!(change, Change::Look(_)));
                change
            }
        });
        stopwatch.note(&format!("editing: {name}, ms"), seconds.map(|seconds| 1e3 * seconds));
    }
    if stopwatch.is_wanted("editing/river") {
        drag_channel(stopwatch);
    }
}

/// From the new text of `river`, in which a channel's point has moved by 2 m, to each stage of its water.
fn drag_channel(stopwatch: &mut Stopwatch) {
    let level = thalweg::load("river").expect("it is built in");
    let mut rebuilder = Rebuilder::new(&Simulation::new(level.clone()).expect("the scene is valid"));
    let drags = [
        (2, "(22, 31)"),
        (2, "(22, 33)"),
        (4, "(52, 24)"),
        (4, "(52, 26)"),
        (5, "(68, 31)"),
        (5, "(68, 29)"),
    ];
    let mut drag = |(point, to): &(u32, &str)| {
        let mut document = Document(level.text().to_owned());
        document.set(&format!("terrain.channels[0].points[{point}]"), to);
        let (start, mut first, mut settled) = (Instant::now(), None, None);
        let show = |preview: Preview| {
            first.get_or_insert(start.elapsed());
            settled = preview.is_settled.then(|| (start.elapsed(), preview.field));
        };
        rebuilder.rebuild(&document.0, level.path(), false, false, |_| {}, show).expect("the edit is valid");
        let (first, (settled, warm)) = first.zip(settled).expect("a river is previewed");
        let start = Instant::now();
        let cold = rebuilder.level().solve(|_| {}).expect("it has just been solved").field;
        let share = settled.as_secs_f64() / start.elapsed().as_secs_f64();
        let (mut gap, mut size) = (0.0, 0.0);
        for (a, b) in warm.texels().iter().zip(cold.texels()) {
            gap += f64::from((a.velocity * a.depth).distance_squared(b.velocity * b.depth));
            size += f64::from((b.velocity * b.depth).length_squared());
        }
        [1e3 * first.as_secs_f64(), 1e3 * settled.as_secs_f64(), share, (gap / size).sqrt()]
    };
    let samples = Vec::from_iter(drags.iter().cycle().take(18).map(&mut drag));
    let labels = [
        "first water, ms",
        "settled, ms",
        "settled over a cold solve",
        "its discharge's RMS gap from that solve's",
    ];
    for (index, label) in labels.into_iter().enumerate() {
        stopwatch.note(
            &format!("editing: a dragged channel, {label}"),
            median(samples.iter().map(|sample| sample[index])),
        );
    }
}
