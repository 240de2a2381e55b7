use thalweg::scene::{Sculpt, Terrain};

use super::{Desktop, WIDTH, wait_for};
use crate::support::{Folder, assert_mentions, number};

pub const POND: &str = "// A pond.\r\nScene(\r\n    version: 1,\r\n    terrain: Flat(size: (24, 14)), // flat\r\n    props: [(shape: Cylinder(radius: 1, height: 4), at: (17, 0, 4))],\r\n    \
    water: (\r\n        flow: Steered(level: 1, inflows: [(area: West, discharge: 4)], outflows: [(area: East)]), /* gentle */\r\n        look: (preset: ClearRiver),\r\n    ),\r\n)\r\n";

pub fn pond() -> Desktop {
    let folder = Folder::new();
    folder.write("pond.ron", POND);
    let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shaders/passes/water_low.wgsl");
    folder.write("shaders/passes/water_low.wgsl", std::fs::read(source).unwrap());
    Desktop::showing(folder, "view pond.ron --camera top")
}

const EDITING_TOOLS: [&str; 11] =
    ["Channel", "Raise", "Dig", "Move", "Comb", "Swirl", "Calm", "Guide", "Inflow", "Outflow", "Prop"];
const UNSAVED_TOOLS: [&str; 11] =
    ["Look", "Throw", "Drag", "Stir", "Paint", "Wound", "Wash", "Grab", "Suck", "Walk", "Steer"];

impl Desktop {
    /// Clicks a tool's button. They are in two groups, in rows of four.
    #[track_caller]
    fn choose(&self, tool: &str) {
        let place = |group: [&str; 11], top: usize| {
            group.iter().position(|own| *own == tool).map(|index| (index, top))
        };
        let (index, top) = place(EDITING_TOOLS, 150).or(place(UNSAVED_TOOLS, 240)).unwrap();
        let (x, y) = (56 + 64 * (index % 4), top + 24 * (index / 4));
        self.xdotool(&format!("mousemove {x} {y} click 1"));
        // egui drops a click if the cursor leaves within the same frame, and a frame can take seconds here.
        wait_for("the button to turn blue", || {
            let screen = self.screen();
            let row = &screen.as_chunks::<4>().0[y * WIDTH + x - 24..][..48];
            row.iter().any(|[blue, _, red, _]| blue.saturating_sub(*red) > 60).then_some(())
        });
    }

    /// Drags with a tool through `pixels`, and waits for the level that comes of it.
    #[track_caller]
    fn stroke(&self, name: &str, pixels: &[(u32, u32)]) {
        let moves = Vec::from_iter(pixels.iter().map(|(x, y)| format!("mousemove {x} {y} sleep 0.1")));
        let input = format!("{} mousedown 1 {} mouseup 1", moves[0], moves[1..].join(" "));
        self.choose(name);
        self.rebuilt_by(|desktop| drop(desktop.xdotool(&input)));
        self.reading();
    }

    /// Clicks Save, and waits for the brook's file to hold what was sculpted.
    fn save_sculpting(&self) {
        self.xdotool("mousemove 137 12 click 1");
        wait_for("the save", || self.read("brook.ron").contains("sculpt: [").then_some(()));
    }

    fn rebuilds(&self) -> usize {
        self.read("err.txt").matches("rebuilt in").count()
    }

    /// Does something, and waits for the level that comes of it.
    #[track_caller]
    pub fn rebuilt_by(&self, action: impl FnOnce(&Self)) {
        let before = self.rebuilds();
        action(self);
        wait_for("a rebuild", || (self.rebuilds() > before).then_some(()));
    }

    /// Saves as many editors do: beside the file, and then over it.
    fn save_by_rename(&self, text: &str) {
        std::fs::rename(self.folder.write("pond.tmp", text).path("pond.tmp"), self.folder.path("pond.ron"))
            .unwrap();
    }

    /// The line that the window prints for the water in the middle of the picture, once no build is under way.
    pub fn reading(&self) -> String {
        self.reading_at(640, 360)
    }

    /// The same at any pixel.
    pub fn reading_at(&self, x: u32, y: u32) -> String {
        let ask = || {
            let before = self.read("out.txt").lines().count();
            self.xdotool(&format!("mousemove {x} {y} key i"));
            wait_for("a reading", || self.read("out.txt").lines().nth(before).map(str::to_owned))
        };
        // The first answer shows that all earlier input has been taken.
        ask();
        ask();
        wait_for("the build to end", || {
            (!self.xdotool(&format!("getwindowname {}", self.window)).contains("building")).then_some(())
        });
        ask()
    }

    #[track_caller]
    fn wait_for_colour(&self, is_wanted: fn([u8; 3]) -> bool) {
        wait_for("a colour", || {
            self.screen()
                .as_chunks::<4>()
                .0
                .get(400 * WIDTH + 600)
                .filter(|pixel| is_wanted([pixel[2], pixel[1], pixel[0]]))
                .map(drop)
        });
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_window_pauses_orbits_flies_walks_films_resizes_and_closes() {
    let mut desktop = pond();
    desktop.changed_from(&desktop.changed_from(&desktop.screen()));
    desktop.xdotool("key space");
    desktop.titled("paused");
    for input in ["mousedown 1 mousemove 760 300 mouseup 1", "click 4", "key f keydown w sleep 0.5 keyup w"] {
        let picture = desktop.still_screen();
        desktop.xdotool(input);
        desktop.changed_from(&picture);
    }
    desktop.xdotool("key 2");
    desktop.titled("medium,.fly,.paused");
    desktop.xdotool("key 1 space k F12 g");
    desktop.titled("low,.walk,.recording");
    desktop.xdotool(&format!("key g windowsize {0} 1 1 sleep 0.3 windowunmap {0} sleep 0.3 windowmap --sync {0} windowsize {0} 900 500 windowfocus --sync {0}", desktop.window));
    desktop.changed_from(&desktop.changed_from(&desktop.screen()));
    desktop.xdotool("key ctrl+s Escape");
    desktop.ends_well();
    assert_eq!(
        (desktop.folder.picture("pond.png").width(), desktop.folder.picture("pond.gif").width()),
        (1280, 640)
    );
    assert_eq!(desktop.read("pond.ron"), POND, "saving with no edit changes no byte");
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn it_follows_the_file_and_the_shaders_survives_mistakes_and_leaks_nothing() {
    let (mut desktop, is_red, is_blue) = (
        pond(),
        |[red, green, _]: [u8; 3]| red / 3 * 2 > green,
        |[red, _, blue]: [u8; 3]| blue > red / 4 * 3,
    );
    desktop.wait_for_colour(is_blue);
    desktop.rebuilt_by(|desktop| desktop.save_by_rename(&POND.replace("ClearRiver", "Blood")));
    desktop.wait_for_colour(is_red);
    desktop.folder.write("pond.ron", POND.replace("level: 1", "level: one"));
    desktop.titled("error");
    desktop.changed_from(&desktop.changed_from(&desktop.screen()));

    // A file that it names is missing, and then appears.
    desktop.save_by_rename(&POND.replace("preset: ClearRiver", "colour_map: \"scum.png\""));
    let scum = |colour| {
        image::RgbaImage::from_pixel(1, 1, image::Rgba(colour)).save(desktop.folder.path("scum.png")).unwrap()
    };
    scum([255, 0, 0, 255]);
    desktop.titled("orbit.$");
    desktop.wait_for_colour(is_red);
    scum([0, 0, 255, 255]);
    desktop.wait_for_colour(is_blue);

    let shader = desktop.read("shaders/passes/water_low.wgsl");
    desktop.folder.write(
        "shaders/passes/water_low.wgsl",
        shader.replace("output_colour(light)", "output_color(light)"),
    );
    desktop.titled("error");
    desktop.folder.write(
        "shaders/passes/water_low.wgsl",
        shader.replace("output_colour(light)", "output_colour(light) * 0.0 + vec3f(1.0, 0.0, 0.0)"),
    );
    desktop.titled("orbit.$");
    desktop.wait_for_colour(is_red);

    desktop.xdotool(&format!("windowsize {} 64 64", desktop.window));
    let megabytes_after = |reloads: std::ops::Range<u32>| {
        reloads.for_each(|reload| {
            desktop.rebuilt_by(|desktop| {
                desktop.save_by_rename(&POND.replace("(17,", &format!("({},", 5.0 + 0.05 * reload as f32)))
            })
        });
        let status = std::fs::read_to_string(format!("/proc/{}/status", desktop.viewer.0.id())).unwrap();
        status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap().parse::<f32>().unwrap()
            / 1024.0
    };
    let (before, after) = (megabytes_after(0..30), megabytes_after(30..230));
    println!("200 reloads: {before:.0} MB, then {after:.0} MB");
    assert!(after < 1.1 * before);
    desktop.xdotool("key Escape");
    desktop.ends_well();
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn combing_is_undone_exactly_and_saved_with_every_comment_but_not_over_a_newer_file() {
    let mut desktop = pond();
    let plain = desktop.reading();
    desktop.rebuilt_by(|desktop| drop(desktop.xdotool("key b mousemove 640 240 mousedown 1 mousemove 645 320 mousemove 640 400 mousemove 630 480 mouseup 1")));
    let combed = desktop.reading();
    let values = Vec::from_iter(combed.split(',').map(|value| value.parse::<f32>().unwrap()));
    assert!(values[5] > 0.4, "{combed}");
    for (key, expected) in [("ctrl+z", &plain), ("ctrl+y", &combed)] {
        desktop.rebuilt_by(|desktop| drop(desktop.xdotool(&format!("key {key}"))));
        assert_eq!(desktop.reading(), *expected);
    }

    let theirs = POND.replace("A pond", "Their pond");
    desktop.save_by_rename(&theirs);
    desktop.xdotool("key Escape");
    desktop.titled("save.first");
    desktop.xdotool("key s");
    desktop.titled("overwrite");
    assert_eq!(desktop.read("pond.ron"), theirs);
    desktop.xdotool("key o");
    desktop.ends_well();

    let saved = desktop.read("pond.ron");
    let (start, end) = (saved.find(", guides: [").unwrap(), saved.find("), /* gentle */").unwrap());
    assert_eq!([&saved[..start], &saved[end..]].concat(), POND);
    let probed = desktop
        .folder
        .write("p.csv", format!("{},{}", values[0], values[1]))
        .json("probe pond.ron --points p.csv");
    assert_eq!([0, 1].map(|axis| number(&probed[0]["velocity"][axis])), values[4..]);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_pencil_adds_moves_and_removes() {
    let mut desktop = pond();
    // The pillar is at (885, 225).
    let steps = [
        (None, "key x mousemove 885 225 mousedown 1 mousemove 762 400 mouseup 1"),
        (None, "key n mousemove 500 300 click 1"),
        (None, "key m mousemove 500 450 click 1"),
        (Some("Guide"), "mousemove 560 250 click 1 mousemove 640 250 click 1 mousemove 700 260 click 1"),
        (Some("Outflow"), "mousemove 600 450 click 1"),
        (Some("Prop"), "mousemove 850 450 click 1"),
        (None, "key x mousemove 500 450 key Delete"),
    ];
    for (tool, input) in steps {
        if let Some(tool) = tool {
            desktop.choose(tool);
        }
        desktop.rebuilt_by(|desktop| drop(desktop.xdotool(input)));
        desktop.reading();
    }
    // The hands change no file, and must not upset the window.
    for name in UNSAVED_TOOLS[1..9].iter() {
        desktop.choose(name);
        desktop.xdotool("mousemove 762 400 mousedown 1 mousemove 700 380 sleep 0.2 mouseup 1");
    }
    desktop.xdotool("key ctrl+s Escape");
    desktop.ends_well();
    let scene = thalweg::load(desktop.folder.path("pond.ron")).unwrap().scene().clone();
    assert_mentions(
        &desktop.read("pond.ron"),
        &["vortices: [(at: (", "calms: []", "(area: East), (area: Circle(", "(shape: Rock("],
    );
    assert!(
        scene.props[0].at.z > 7.5
            && matches!(scene.water.flow, Some(thalweg::scene::Flow::Steered(flow)) if flow.guides.len() == 1 && flow.guides[0].points.len() == 3)
    );
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_comb_edits_the_liquid_under_it_in_a_level_far_from_zero() {
    let folder = Folder::new();
    let fields = "origin: At(-3000, 1700), terrain: Flat(size: (24, 14)), water: (flow: Dry), \
        waters: [(name: \"oil\", area: Rect(min: (-2996, 1702), max: (-2978, 1712)), flow: Steered(level: 1))]";
    folder.write("far.ron", crate::support::scene(fields));
    let desktop = Desktop::showing(folder, "view far.ron --camera top");
    desktop.rebuilt_by(|desktop| {
        desktop.xdotool(
            "key b mousemove 560 360 sleep 0.3 mousedown 1 sleep 0.3 mousemove 760 360 sleep 0.3 mouseup 1",
        );
    });
    let reading = Vec::from_iter(desktop.reading().split(',').map(|value| value.parse::<f32>().unwrap()));
    assert!(
        (reading[0] + 2988.0).abs() < 0.1 && (reading[1] - 1707.0).abs() < 0.5 && reading[4] > 0.1,
        "{reading:?}"
    );
    desktop.xdotool("key ctrl+s");
    let saved = wait_for("the save", || Some(desktop.read("far.ron")).filter(|text| text.contains("guides")));
    assert_mentions(&saved, &["flow: Dry)", "Steered(level: 1, guides: [(points: [(-29"]);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn a_boat_is_steered_with_the_keys() {
    let folder = Folder::new();
    let boat = "debris: [(shape: Boat(size: (3.8, 0.7, 1.45)), at: (6, 1.2, 30))]";
    folder.write(
        "pond.ron",
        format!(
            "Scene(version: 1, terrain: Flat(size: (200, 60)), water: (flow: Uniform(level: 1)), {boat})"
        ),
    );
    let mut desktop = Desktop::showing(folder, "view pond.ron");
    desktop.xdotool("key j");
    desktop.titled("steer");
    // The camera follows the boat, so the middle of the picture goes where that does.
    let place = |axis: usize| desktop.reading().split(',').nth(axis).unwrap().parse::<f32>().unwrap();
    desktop.xdotool("keydown w");
    wait_for("the boat to go ahead", || (place(0) > 14.0 && (place(1) - 30.0).abs() < 0.5).then_some(()));
    desktop.xdotool("keydown d");
    wait_for("the boat to turn right", || (place(1) > 33.0).then_some(()));
    desktop.xdotool("keyup w keyup d key Escape");
    desktop.ends_well();
}

fn brook() -> Desktop {
    let folder = Folder::new();
    folder.expect(0, "new brook.ron");
    Desktop::showing(folder, "view brook.ron --camera top")
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn with_the_mouse_alone_a_side_channel_is_cut_combed_saved_exported_and_reopened_to_the_same_field() {
    let desktop = brook();
    let line = [(470, 440), (580, 520), (730, 565), (890, 535), (1010, 440), (1050, 390)];
    let in_channel = |desktop: &Desktop| {
        Vec::from_iter(desktop.reading_at(770, 560).split(',').map(|value| value.parse::<f32>().unwrap()))
    };
    assert_eq!(in_channel(&desktop)[2], 0.0);
    desktop.stroke("Channel", &line);
    let cut = in_channel(&desktop);
    desktop.stroke("Comb", &line[..4]);
    let combed = in_channel(&desktop);
    assert!(
        cut[2] > 0.5 && cut[4] > 0.2 && combed[2] * combed[4] > 1.3 * cut[2] * cut[4],
        "{cut:?} {combed:?}"
    );

    desktop.save_sculpting();
    desktop.xdotool("mousemove 35 36 click 1");
    wait_for("the export", || desktop.folder.path("brook-gltf/water.json").exists().then_some(()));
    let saved = desktop.read("brook.ron");
    assert_mentions(
        &saved,
        &["    sculpt: [\n        Channel(points: [(", "guides: [(points: [(", "// Fixed solids."],
    );
    let folder = Folder::new();
    folder.write("brook.ron", saved);
    drop(desktop);
    assert_eq!(in_channel(&Desktop::showing(folder, "view brook.ron --camera top")), combed);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_hills_own_channel_is_moved_widened_and_deepened_and_banks_are_raised_dug_and_undone() {
    let desktop = brook();
    // The handles of the channel's third point: its depth, its width and itself.
    desktop.stroke("Move", &[(779, 221), (779, 241), (779, 251)]);
    desktop.stroke("Move", &[(785, 386), (785, 400), (786, 410)]);
    desktop.stroke("Move", &[(781, 303), (781, 290), (781, 280)]);
    desktop.stroke("Raise", &[(500, 600), (560, 600), (600, 600)]);
    desktop.stroke("Dig", &[(900, 600), (902, 600)]);
    desktop.stroke("Dig", &[(1000, 600), (1002, 600)]);
    desktop.rebuilt_by(|desktop| drop(desktop.xdotool("key ctrl+z")));
    desktop.save_sculpting();
    let scene = thalweg::load(desktop.folder.path("brook.ron")).unwrap().scene().clone();
    let Terrain::Hills(hills) = &scene.terrain else { panic!("it is still hills") };
    let channel = &hills.channels[0];
    let found = [channel.depth, channel.width, channel.points[2].y];
    assert!(
        found.iter().zip([1.3, 9.0, 8.0]).all(|(found, wanted)| (found - wanted).abs() < 0.15),
        "{found:?}"
    );
    let rises =
        scene.sculpt.iter().map(|sculpt| if let Sculpt::Raise(raise) = sculpt { raise.by } else { 0.0 });
    assert_eq!(Vec::from_iter(rises), [0.6, 0.6, -0.6]);
}
