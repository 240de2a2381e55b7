//! Routes, forks, guides, bots and reports.

use serde_json::Value;
use thalweg::flow::internal::noise::Random;
use thalweg::glam::{Vec2, vec2};
use thalweg::playtest::{Audit, Comparison, Course, Outcome, Recorder, RunKind, Step};

use crate::support::{Folder, assert_mentions, level, number, scene};

/// A maze of 4 m cells. `#` is a wall, `S` the start and `G` the goal. Water enters and leaves at the cells that
/// hold the letters of `inflows` and `outflows`.
pub fn maze(rows: &[&str], inflows: &str, outflows: &str) -> String {
    let cells = || {
        rows.iter()
            .enumerate()
            .flat_map(|(z, row)| row.chars().enumerate().map(move |(x, cell)| (cell, 4 * x + 2, 4 * z + 2)))
    };
    let list = |letters: &str, item: &dyn Fn(usize, usize) -> String| {
        String::from_iter(cells().filter(|cell| letters.contains(cell.0)).map(|(_, x, z)| item(x, z)))
    };
    format!(
        "terrain: Flat(size: ({}, {})), props: [{}],\n// The water.\nwater: (flow: Steered(level: 0.6, inflows: [{}], outflows: [{}])), playtest: (sight: 9, {}{})",
        4 * rows[0].len(),
        4 * rows.len(),
        list("#", &|x, z| format!("(shape: Box(size: (4, 3, 4)), at: ({x}, 1.5, {z})),")),
        list(inflows, &|x, z| format!("(area: Circle(at: ({x}, {z}), radius: 0.3), discharge: 1),")),
        list(outflows, &|x, z| format!("(area: Circle(at: ({x}, {z}), radius: 0.5)),")),
        list("S", &|x, z| format!("start: ({x}, {z}),")),
        list("G", &|x, z| format!("goal: Circle(at: ({x}, {z}), radius: 1),")),
    )
}

pub const COMB: &[&str] = &[
    "#a..####c..#", //
    "###.####.###",
    "S..........G",
    "#####.######",
    "#####...b###",
];

pub fn audit(fields: &str) -> Audit {
    let level = level(fields);
    let field = level.solve(|_| {}).unwrap().field;
    Course::new(&level, &field).unwrap_or_else(|problem| panic!("{problem}")).audit(&field)
}

#[test]
fn the_route_is_as_long_as_a_taut_string() {
    let zigzag = ["S.#...", "#.#.#.", "#...#G"];
    let corners = [
        vec2(2.0, 2.0),
        vec2(4.0, 4.0),
        vec2(8.0, 8.0),
        vec2(12.0, 8.0),
        vec2(16.0, 4.0),
        vec2(20.0, 4.0),
        vec2(22.0, 10.0),
    ];
    let through_checkpoint =
        maze(COMB, "S", "G").replace("sight: 9,", "checkpoints: [Circle(at: (34, 18), radius: 0.2)],");
    let there_and_back = vec2(18.0, 2.0).length()
        + 2.0 * (vec2(10.0, 2.0).length() - 0.2)
        + vec2(4.0, 4.0).length()
        + 4.0
        + vec2(22.0, 2.0).length()
        - 1.0;
    for (fields, exact) in [
        (maze(&zigzag, "S", "G"), corners.windows(2).map(|leg| leg[0].distance(leg[1])).sum::<f32>() - 1.0),
        (maze(COMB, "S", "G"), 43.0),
        (through_checkpoint, there_and_back),
    ] {
        let found = audit(&fields).route_length;
        println!("a route of {exact:.2} m: {:.2}% off", 100.0 * (found / exact - 1.0));
        assert!((found / exact - 1.0).abs() < 0.0066);
    }
}

#[test]
fn exactly_the_planted_forks_mislead_and_reversing_the_flow_undoes_alignment() {
    for (outflows, planted) in [("G", &[][..]), ("a", &[14.0]), ("b", &[22.0]), ("c", &[34.0])] {
        let audit = audit(&maze(COMB, "S", outflows));
        let found = Vec::from_iter(audit.misleading().map(|fork| fork.at));
        assert!(
            audit.forks.len() == 3 && audit.dead_ends.len() == 3 && found.len() == planted.len(),
            "{outflows}: {:?} {:?}",
            audit.forks,
            audit.dead_ends
        );
        assert!(found.iter().zip(planted).all(|(at, x)| at.distance(vec2(*x, 10.0)) < 1.5), "{found:?}");
    }
    let [with, against] =
        [("S", "G"), ("G", "S")].map(|(inflows, outflows)| audit(&maze(COMB, inflows, outflows)).aligned);
    println!("aligned: {with:.3}, and {against:.3} reversed");
    assert!(with > 0.9 && against < 0.1);

    // Either way round an island is right, and an open room with pillars has no forks.
    let island = audit(&maze(&["##...##", "S..#..G", "##.#.##", "##...##"], "S", "G"));
    assert!(
        island.dead_ends.is_empty() && island.forks.len() == 2 && island.misleading().count() == 0,
        "{}",
        serde_json::json!(island)
    );
    let room = audit(
        "terrain: Flat(size: (60, 40)), scatter: [(shape: Cylinder(radius: 0.5, height: 4), count: 30, spacing: 5, above_water: (-9, 9))], playtest: (start: (3, 3), goal: Circle(at: (55, 8), radius: 2))",
    );
    assert!(room.forks.is_empty() && room.aligned == 0.0, "{:?}", room.forks);
}

#[test]
fn the_audit_refuses_what_cannot_be_walked_and_sets_the_status() {
    let folder = Folder::new();
    let refusal = |fields: String| folder.write("s.ron", scene(&fields)).expect(1, "playtest audit s.ron").1;
    assert_mentions(&refusal(maze(&["S.#.G"], "", "")), &["s.ron:3:", "the goal cannot be reached", "(7.9,"]);
    assert_mentions(
        &refusal(maze(&["S...G"], "", "").replace("level: 0.6", "level: 2")),
        &["cannot stand at the start", "2.00 m deep"],
    );
    assert_mentions(&refusal("terrain: Flat(size: (9, 9))".to_owned()), &["has no `playtest`"]);
    folder.write("s.ron", scene(&maze(COMB, "S", "b")));
    folder.expect(0, "playtest audit s.ron --min-aligned 0.3 -o map.png");
    let json: Value =
        serde_json::from_str(&folder.expect(1, "playtest audit s.ron --min-aligned 0.9 --json").0).unwrap();
    assert!(
        (number(&json["misleading"][0]["at"][0]) - 22.0).abs() < 1.5
            && number(&json["still"][0]["length"]) > 15.0
            && folder.picture("map.png").width() > 500
    );
}

#[test]
fn bots_are_helped_by_true_flow_hurt_by_false_flow_and_unmoved_at_no_attention() {
    let folder = Folder::new();
    let change = |outflows: &str, attention: f32| {
        let json = folder
            .write("s.ron", scene(&maze(COMB, "S", outflows)))
            .json(&format!("playtest bots s.ron --runs 400 --attention {attention}"));
        println!("to {outflows} at {attention}: {} against {}", json["with_flow"], json["without_flow"]);
        assert!(
            number(&json["without_flow"]["completion"]) > 0.95
                && (attention > 0.0 || json["with_flow"] == json["without_flow"])
        );
        [0, 1].map(|end| number(&json["intervals"]["wrong_turns"]["difference"]["interval"][end]))
    };
    assert!(change("G", 0.0) == [0.0; 2] && change("G", 0.5)[1] < 0.0 && change("abc", 0.5)[0] > 0.0);
    assert_eq!(
        folder.json("playtest bots s.ron --runs 20 --sweep --threads 1 -o heat.png"),
        folder.json("playtest bots s.ron --runs 20 --sweep")
    );
}

#[test]
fn a_wrong_turn_is_four_metres_the_wrong_way() {
    let turns = |metres: &[f32]| {
        Outcome::of(&Vec::from_iter(metres.iter().map(|remaining| Step::new(0.0, Vec2::ZERO, *remaining))))
            .wrong_turns
    };
    assert_eq!(
        [
            turns(&[20.0, 10.0, 13.9, 0.0]),
            turns(&[20.0, 10.0, 14.0, 12.0, 30.0, 0.0]),
            turns(&[10.0, 15.0, 11.0, 15.0, 0.0])
        ],
        [0, 1, 2]
    );
}

/// Channels between two random edges' worth of bends, with a loop, dead ends and trees. The water runs any way.
fn random_swamp(seed: u32) -> String {
    let mut random = Random::new(seed, 0);
    let way = Vec::from_iter(
        (0..6).map(|index| vec2(-3.0 + 15.2 * index as f32, random.between(14.0, 36.0)).round()),
    );
    let channel = |points: &[Vec2], width: f32| {
        format!(
            "(points: [{}], width: {width}, depth: 0.85, banks: 4),",
            String::from_iter(points.iter().map(|point| format!("({}, {}),", point.x, point.y)))
        )
    };
    let mut channels =
        channel(&way, 9.0) + &channel(&[way[1], vec2(random.between(22.0, 32.0), 5.0), way[3]], 6.0);
    channels += &channel(&[way[2], vec2(random.between(15.0, 40.0), 53.0)], 7.0);
    channels += &channel(&[way[4], vec2(random.between(50.0, 66.0), -3.0)], 7.0);
    let ports =
        [("West", "East"), ("East", "West"), ("West", "South"), ("North", "South"), ("South", "North")]
            [seed as usize % 5];
    format!(
        "seed: {seed}, terrain: Hills(size: (70, 50), height: 1.05, relief: 1.5, wavelength: 18, bumps: 0.15, channels: [{channels}]),
         scatter: [(shape: Tree(height: 9, species: Cypress), count: 40, above_water: (-0.6, 9), spacing: 5)],
         water: (flow: Steered(level: 1, inflows: [(area: {}, discharge: 1.5)], outflows: [(area: {})], bank_drag: 0.8), texels_per_metre: 3),
         playtest: (start: (3, {}), goal: Circle(at: (65, {}), radius: 3), min_depth: 0.2)",
        ports.0, ports.1, way[0].y + 0.35 * (way[1].y - way[0].y), way[4].y.midpoint(way[5].y)
    )
}

#[test]
fn guide_mends_twenty_random_swamps_and_a_maze_and_keeps_the_comments() {
    let mut worst = 1.0_f32;
    for seed in 0..20 {
        let guided = thalweg::playtest::guide(&level(&random_swamp(seed)))
            .unwrap_or_else(|problem| panic!("{problem}"));
        print!(
            "{:.2} to {:.2}{}; ",
            guided.before.aligned,
            guided.after.aligned,
            if guided.added_outflow { "*" } else { "" }
        );
        worst = worst.min(guided.after.aligned);
        assert!(
            guided.after.aligned > 0.9 && guided.after.misleading().count() == 0,
            "seed {seed}: {}",
            serde_json::json!(guided.after)
        );
    }
    println!("the worst of 20 guided swamps is {worst:.3} aligned");
    let folder = Folder::new();
    image::GrayImage::new(1, 1).save(folder.path("noise.png")).unwrap();
    folder
        .write(
            "s.ron",
            scene(&maze(COMB, "S", "b").replace("water: (", "water: (look: (noise_map: \"noise.png\"), ")),
        )
        .expect(0, "playtest guide s.ron -o out/guided.ron");
    assert_mentions(
        &std::fs::read_to_string(folder.path("out/guided.ron")).unwrap(),
        &["// The water.", "guides: [(points: [", "\"../noise.png\""],
    );
    assert_eq!(
        folder.json("playtest audit out/guided.ron --min-aligned 0.9")["misleading"],
        serde_json::json!([])
    );
}

#[test]
fn with_no_true_difference_about_one_report_in_twenty_claims_one() {
    let mut random = Random::new(5, 0);
    // Wrong turns are skewed: each of six forks is missed now and then, and more often by some people.
    let mut person = || {
        let muddle = 0.6 * random.unit();
        let steps = (0..6)
            .filter(|_| random.unit() < muddle)
            .flat_map(|_| [10.0, 20.0])
            .map(|remaining| Step::new(0.0, Vec2::ZERO, remaining));
        Outcome::of(&Vec::from_iter(steps))
    };
    for size in [4, 8, 30] {
        let mut group = || Vec::from_iter((0..size).map(|_| person()));
        let claims = (0..4000)
            .filter(|_| Comparison::of_groups(&group(), &group()).shows_a_difference())
            .count() as f32
            / 4000.0;
        println!("groups of {size}: {:.1}% claim a difference", 100.0 * claims);
        assert!(if size < Comparison::FEWEST_RUNS { claims == 0.0 } else { (0.035..0.06).contains(&claims) });
    }
}

#[test]
fn a_report_keeps_kinds_and_versions_apart_and_names_as_text() {
    let folder = Folder::new();
    let log_people = |fields: &str, names: &[&str]| {
        let level = folder.level(fields).unwrap();
        let course = Course::new(&level, &level.solve(|_| {}).unwrap().field).unwrap();
        for name in names {
            let mut recorder = Recorder::open(&folder.path("runs.jsonl"), &level, &course).unwrap();
            let with_flow = recorder.assign();
            recorder.start(RunKind::Person, name, with_flow).unwrap();
            recorder
                .record(&[
                    Step::new(0.0, vec2(2.0, 10.0), 43.0),
                    Step::new(9.0, vec2(20.0, 10.0), 25.0),
                    Step::new(30.0, vec2(45.0, 10.0), 0.0),
                ])
                .unwrap();
        }
    };
    log_people(&maze(COMB, "S", "a"), &["early"]);
    let whole = std::fs::read(folder.path("runs.jsonl")).unwrap();
    folder.write("runs.jsonl", &whole[..whole.len() - 9]);
    log_people(&maze(COMB, "S", "G"), &["<script>alert(1)</script>", "=1+1", "a \"b\", c", "d"]);
    folder.expect(0, "playtest bots scene.ron --runs 6 --log runs.jsonl");

    let (stdout, stderr) =
        folder.expect(0, "playtest report runs.jsonl runs.jsonl -o r.html -o r.csv --json");
    let groups = serde_json::from_str::<Value>(&stdout).unwrap()["groups"].clone();
    let summary = Vec::from_iter((0..3).map(|index| {
        format!(
            "{} {} {}",
            groups[index]["kind"], groups[index]["other_version"], groups[index]["comparison"]["runs"]
        )
    }));
    assert!(
        summary[..2] == ["\"person\" false [2,2]", "\"bot\" false [6,6]"]
            && summary[2].starts_with("\"person\" true"),
        "{summary:?}"
    );
    assert_mentions(&stderr, &["runs.jsonl:5:", "cut off"]);
    let [page, csv] = ["r.html", "r.csv"].map(|name| std::fs::read_to_string(folder.path(name)).unwrap());
    assert_mentions(&page, &["Too few runs to tell", "different version", "&#60;script&#62;", "<polyline"]);
    assert_mentions(&csv, &[",\"'=1+1\",", ",\"a \"\"b\"\", c\","]);
    assert!(!page.contains("<script") && !page.contains("src="));
    assert_mentions(
        &folder.write("new.jsonl", "{\"version\":2,\"new\":1}").expect(1, "playtest report new.jsonl").1,
        &["version 2", "newer Thalweg"],
    );
    assert_mentions(&folder.expect(1, "playtest report scene.ron").1, &["not a playtest log"]);
}

#[test]
fn a_guided_corridor_with_no_ports_carries_water_through_and_none_is_seen_to_run_back() {
    let corridor = ["########", "S...####", "###.####", "###....G", "########"];
    let guided = thalweg::playtest::guide(&level(&maze(&corridor, "", ""))).unwrap();
    let field = thalweg::Level::parse(&guided.text, "guided").unwrap().solve(|_| {}).unwrap().field;
    let across = [4.5, 6.0, 7.5].map(|z| field.sample(vec2(8.0, z)).velocity.x);
    let (visible, mean) = (0.05, across.iter().sum::<f32>() / 3.0);
    assert!(
        guided.after.aligned > 0.9 && mean > visible && across.iter().all(|speed| *speed > -visible),
        "{across:?}"
    );
}

#[test]
fn a_start_on_a_wall_is_blamed_and_not_the_goal() {
    let folder = Folder::new();
    folder.write("s.ron", scene(&maze(COMB, "a", "G").replace("start: (2, 10)", "start: (2, 2)")));
    assert_mentions(
        &folder.expect(1, "playtest audit s.ron").1,
        &["the start is on top of a prop, 3.0 m up"],
    );
}

#[test]
fn bots_of_different_attention_are_not_pooled() {
    let folder = Folder::new();
    folder.write("s.ron", scene(&maze(COMB, "S", "G")));
    for attention in [0, 1] {
        folder.expect(0, &format!("playtest bots s.ron --runs 6 --attention {attention} --log runs.jsonl"));
    }
    let text = folder.expect(0, "playtest report runs.jsonl").0;
    assert_mentions(
        &text,
        &["at attention 0: 6 with flow, 6 without", "at attention 1: 6 with flow, 6 without"],
    );
}
