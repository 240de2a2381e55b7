//! Playtests as real games have them: with ledges to jump down, and with runs that the game recorded.

use serde_json::Value;
use thalweg::glam::vec2;
use thalweg::playtest::{Bots, Comparison, Course, Log, Outcome, Step};

use crate::playtest::{COMB, audit, maze};
use crate::support::{Folder, assert_mentions, level, scene};

/// A terrace 2 m high in the West. Its only ramp, if it has one, is along the South edge.
fn terrace(has_ramp: bool, playtest: &str) -> String {
    let ramp = "(shape: Box(size: (10.2, 4, 3)), at: (24.6, -0.96, 18.5), rotation: (0, 0, -11.31))";
    format!(
        "terrain: Flat(size: (40, 20)), water: (flow: Dry), playtest: ({playtest}), props: [(shape: Box(size: (20, 2, 20)), at: (10, 1, 10)), {}]",
        if has_ramp { ramp } else { "" }
    )
}

fn course(fields: &str) -> Result<(Course, thalweg::FlowField), thalweg::Problem> {
    let level = level(fields);
    let field = level.solve(|_| {})?.field;
    Ok((Course::new(&level, &field)?, field))
}

#[test]
fn a_ledge_is_a_way_down_but_not_up_and_only_within_max_drop() {
    let (down, up) = (
        "start: (10, 3), goal: Circle(at: (31, 3), radius: 1)",
        "start: (30, 3), goal: Circle(at: (9, 3), radius: 1)",
    );
    let length =
        |ends: &str, drop: f32| audit(&terrace(true, &format!("{ends}, max_drop: {drop}"))).route_length;
    assert!((length(down, 2.0) - 20.0).abs() < 0.3);
    assert!(length(down, 1.9) > 33.0 && length(up, 3.0) > 38.0);
    assert!(course(&terrace(false, &format!("{up}, max_drop: 3"))).unwrap_err().cure().contains("max_drop"));

    // A steep bank counts by its whole height.
    let bank = |drop: f32| {
        let fields = "terrain: Flat(size: (40, 30)), water: (flow: Dry), sculpt: [Channel(points: [(20, -5), (20, 35)], width: 6, depth: 4)]";
        course(&format!(
            "{fields}, playtest: (start: (5, 5), goal: Circle(at: (20, 25), radius: 0.5), max_drop: {drop})"
        ))
    };
    assert!(bank(4.0).is_ok() && bank(3.0).is_err());

    let (course, field) = course(&terrace(false, &format!("{down}, max_drop: 3"))).unwrap();
    let walk = |walker, wish| (0..50).fold(walker, |walker, _| course.walk(walker, wish, 0.1));
    let below = walk(course.walker(), vec2(1.0, 0.0));
    assert!((below.position.x - 25.0).abs() < 0.1 && walk(below, vec2(-1.0, 0.0)).position.x >= 20.0);
    let bots = Bots::new(&course, &field);
    for steps in (0..30).map(|number| bots.walk(number, 0.0)) {
        assert!(Outcome::of(&steps).completed);
        assert!(steps.iter().skip_while(|step| step.position.x < 20.5).all(|step| step.position.x > 19.5));
    }
}

#[test]
fn a_jump_to_where_there_is_no_way_on_is_one_wrong_turn() {
    let (course, field) = course(&terrace(
        false,
        "start: (18, 10), goal: Circle(at: (2, 2), radius: 1), max_drop: 3, sight: 5",
    ))
    .unwrap();
    let walkers = std::iter::successors(Some(course.walker()), |walker| {
        Some(course.walk(*walker, vec2(1.0, 0.0), 0.1))
    });
    let steps = Vec::from_iter(
        walkers.take(60).map(|walker| Step::new(0.0, walker.position, course.remaining(walker))),
    );
    assert!(steps.iter().all(|step| step.remaining.is_finite()) && Outcome::of(&steps).wrong_turns == 1);
    let bots = Bots::new(&course, &field);
    let walks = Vec::from_iter((0..20).map(|number| bots.walk(number, 0.0)));
    let fallen = Vec::from_iter(walks.iter().filter(|steps| steps.iter().any(|step| step.position.x > 20.5)));
    assert!(
        !fallen.is_empty()
            && fallen.iter().map(|steps| Outcome::of(steps)).all(|run| !run.completed && run.wrong_turns > 0)
    );
}

/// The name, the group, the wrong turns and the completion of each run in a report.
fn outcomes(report: &Value) -> Vec<String> {
    let line = |run: &Value| {
        format!(
            "{} {} {} {}",
            run["run"]["name"],
            run["run"]["with_flow"],
            run["outcome"]["wrong_turns"],
            run["outcome"]["completed"]
        )
    };
    let mut lines = Vec::from_iter(report["runs"].as_array().unwrap().iter().map(line));
    lines.sort();
    lines
}

#[test]
fn bots_runs_as_a_csv_give_the_wrong_turns_of_their_log() {
    let folder = Folder::new();
    folder.write(
        "maze.ron",
        scene(
            &maze(COMB, "S", "G")
                .replace("sight: 9,", "sight: 9, checkpoints: [Circle(at: (34, 18), radius: 1)],"),
        ),
    );
    for name in ["maze.ron", "swamp"] {
        folder.expect(0, &format!("playtest bots {name} --runs 60 --log {name}.jsonl"));
        let mut log = Log::default();
        log.read(&folder.path(&format!("{name}.jsonl"))).unwrap();
        let rows = log.runs.iter().flat_map(|run| {
            let group = if run.with_flow { "flow" } else { "still" };
            run.steps.iter().map(move |step| {
                format!("\"{}\",{group},{},{},{}\n", run.name, step.time, step.position.x, step.position.y)
            })
        });
        folder.write("runs.csv", format!("run,group,seconds,x,z\n{}", String::from_iter(rows)));
        let [logged, read] = [format!("{name}.jsonl"), "runs.csv".to_owned()]
            .map(|file| folder.json(&format!("playtest report --scene {name} {file}")));
        assert!(
            logged["groups"][0]["comparison"]["wrong_turns"]["without_flow"]["mean"].as_f64().unwrap() > 0.2
        );
        assert_eq!(outcomes(&read), outcomes(&logged));
    }
}

#[test]
fn runs_are_read_however_a_spreadsheet_saved_them_and_faults_are_named() {
    let folder = Folder::new();
    folder.write(
        "s.ron",
        scene(
            "terrain: Flat(size: (40, 8)), playtest: (start: (2, 4), goal: Circle(at: (36, 4), radius: 1))",
        ),
    );
    // The first turns back once. The second passes through the goal between two rows.
    let plain = "run,group,seconds,x,z\n#1,flow,0,2.5,4\n#1,flow,5.25,20.125,4\n#1,flow,8,10,4\n#1,flow,20,36,4\nZoë 2,still,100,2,4\nZoë 2,still,112.5,39,4\n";
    let mut reversed = Vec::from_iter(plain.lines());
    reversed[1..].reverse();
    let utf16 = |text: String| {
        Vec::from_iter([0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes))
    };
    let saved = [
        plain.into(),
        format!("\u{feff}{}", plain.replace(',', ";").replace('.', ",").replace('\n', "\r\n")).into_bytes(),
        utf16(plain.replace(',', "\t")),
        plain.chars().map(|letter| letter as u8).collect(),
        format!(
            "sep=,\nTuesday's test,,,,\n{},,,,\n",
            plain
                .replace("run,group,seconds,x,z", "Run,Group,Seconds (s),X (m),Z (m)")
                .replace("flow", "Flow")
        )
        .into_bytes(),
        reversed.join("\n").into_bytes(),
        String::from_iter(
            plain.lines().map(|line| format!("\"a note\",\"{}\"\n", line.replace(',', "\",\""))),
        )
        .into_bytes(),
    ];
    for (index, bytes) in saved.into_iter().enumerate() {
        let report = folder.write("r.csv", bytes).json("playtest report --scene s.ron r.csv r.csv");
        assert_eq!(outcomes(&report), ["\"#1\" true 1 true", "\"Zoë 2\" false 0 true"], "{index}");
        assert_eq!(report["groups"][0]["comparison"]["seconds"]["without_flow"]["mean"], 12.5);
    }
    let refusal = |text: String, arguments: &str| {
        let output = folder
            .write("r.csv", text)
            .command(&format!("playtest report r.csv {arguments}"))
            .output()
            .unwrap();
        assert!(!output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    assert_mentions(&refusal(plain.into(), ""), &["r.csv", "--scene"]);
    assert_mentions(
        &refusal(plain.replace("still", "off"), "--scene s.ron"),
        &["r.csv:6", "`flow` or `still`"],
    );
    assert_mentions(&refusal(plain.replace("5.25", "#N/A"), "--scene s.ron"), &["r.csv:3", "finite number"]);
    assert_mentions(
        &refusal(plain.replace(",4\n", ",400\n"), "--scene s.ron"),
        &["where one cannot walk", "(40, 8)"],
    );
}

#[test]
fn the_runs_needed_for_valves_change_follow_the_power_formula() {
    let run = |turns: &u32| {
        let remaining = (0..*turns).flat_map(|_| [10.0, 15.0]).chain([10.0, 0.0]);
        Outcome::of(&Vec::from_iter(remaining.map(|metres| Step::new(0.0, vec2(0.0, 0.0), metres))))
    };
    let groups = [[1, 2, 3], [0, 2, 4], [0, 0, 0]].map(|turns| Vec::from_iter(turns.iter().map(run)));
    // Variances of 1 and 4, and a change of 0.34: 7.849 × 5 / 0.34² = 339.5.
    let comparison = Comparison::of_groups(&groups[0], &groups[1]);
    assert_eq!((comparison.runs_needed, comparison.more_runs()), (Some(340), Some(674)));
    assert_mentions(&comparison.outlook(), &["17%", "674 more runs"]);
    assert_eq!(Comparison::of_groups(&groups[0], &groups[2]).more_runs(), None);
}

#[test]
fn guide_overwrites_only_what_it_wrote_unless_forced() {
    let folder = Folder::new();
    let guide = |more: &str| {
        folder.command(&format!("playtest guide s.ron -o g.ron {more}")).output().unwrap().status.success()
    };
    let read = || std::fs::read_to_string(folder.path("g.ron")).unwrap();
    folder.write("s.ron", scene(&maze(COMB, "S", "G"))).write("g.ron", "mine");
    assert!(!guide("") && read() == "mine");
    assert!(guide("--force") && guide(""));
    let edited = read().replace("sight: 9", "sight: 8");
    folder.write("g.ron", &edited);
    assert!(!guide("") && read() == edited);
}
