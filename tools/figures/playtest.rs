use thalweg::playtest::{Bots, Course};

use crate::stopwatch::Stopwatch;

/// Each is the whole of its command: loading, solving and surveying too.
pub fn measure(stopwatch: &mut Stopwatch) {
    let survey = || {
        let level = thalweg::load("swamp").expect("it is built in");
        let field = level.solve(|_| {}).expect("the scene is valid").field;
        (Course::new(&level, &field).expect("its goal can be reached"), field)
    };
    let audit = stopwatch.time("playtest/audit of swamp", 2, || {
        move || {
            let (course, field) = survey();
            course.audit(&field)
        }
    });
    let bots = stopwatch.time("playtest/1000 paired runs", 2, || {
        move || {
            let (course, field) = survey();
            Bots::new(&course, &field).paired(1000, 0.5)
        }
    });
    stopwatch.note("playtest: audit of swamp, s", audit);
    stopwatch.note("playtest: 1,000 paired runs, s", bots);
}
