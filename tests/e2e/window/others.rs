use super::{Desktop, wait_for};
use crate::support::{Folder, assert_mentions, number, scene};

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn a_run_by_key_presses_reaches_the_goal_and_the_report() {
    let folder = Folder::new();
    let corner = "terrain: Flat(size: (9, 8)), props: [(shape: Box(size: (6, 3, 5)), at: (3, 1.5, 5.5))], water: (flow: Uniform(level: 0.2, velocity: (-3, 0))),
        playtest: (start: (3, 1.5), goal: Rect(min: (6, 6), max: (9, 8)))";
    folder.write("s.ron", scene(corner));
    let mut desktop = Desktop::showing(folder, "playtest play s.ron --name P1 --log runs.jsonl");
    desktop.xdotool("keydown w");
    let is_past_the_corner = |line: &str| {
        serde_json::from_str::<serde_json::Value>(line)
            .is_ok_and(|line| line["step"][2].as_f64().is_some_and(|x| x > 7.0))
    };
    wait_for("the corner", || desktop.read("runs.jsonl").lines().any(is_past_the_corner).then_some(()));
    desktop.xdotool("keyup w keydown d");
    desktop.ends_well();
    assert!(!desktop.read("out.txt").contains("flow") && !desktop.read("err.txt").contains("with_flow"));
    let report = desktop.folder.json("playtest report runs.jsonl -o r.html");
    let run = &report["runs"][0];
    assert!(
        run["run"]["name"] == "P1"
            && run["outcome"]["completed"] == true
            && run["outcome"]["wrong_turns"] == 0
            && number(&run["outcome"]["distance"]) > 7.0,
        "{run}"
    );
    assert_mentions(&desktop.read("r.html"), &["People on s.ron", "<td>P1</td>", "Too few runs"]);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn a_picture_flows_as_it_is_combed_and_its_map_is_saved() {
    let folder = Folder::new();
    image::GrayImage::from_fn(200, 100, |x, y| {
        image::Luma([if (x / 5 + y / 5) % 2 == 0 { 230 } else { 20 }])
    })
    .save(folder.path("a.png"))
    .unwrap();
    let mut desktop = Desktop::showing(folder, "paint a.png -o flow.png --convention right-up");
    desktop.xdotool("mousemove 755 560 mousedown 1 mousemove 755 160 mouseup 1");
    desktop.titled("edited");
    desktop.changed_from(&desktop.changed_from(&desktop.screen()));
    desktop.xdotool("key n mousemove 400 360 click 1 key ctrl+z Escape");
    desktop.titled("save.first");
    desktop.xdotool("key s");
    desktop.ends_well();
    let map = desktop.folder.picture("flow.png");
    assert!(
        map.dimensions() == (200, 100)
            && map[(100, 50)][0] == 128
            && map[(100, 50)][1] > 220
            && map[(35, 50)].0[..2] == [128; 2],
        "{:?}",
        map[(100, 50)]
    );
}
