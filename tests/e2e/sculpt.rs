//! Channels and mounds, on each kind of terrain.

use thalweg::Level;
use thalweg::glam::vec2;

use crate::support::{Folder, assert_mentions, field, level, scene};

/// Level ground at y = 2, 40 m by 16, as each kind of terrain. The last has a bridge at y = 5.
fn terrains(folder: &Folder) -> [&'static str; 5] {
    image::GrayImage::from_pixel(5, 2, image::Luma([255])).save(folder.path("coarse.png")).unwrap();
    let plane = "v 0 2 0\nv 0 2 16\nv 40 2 16\nv 40 2 0\nf 1 2 3 4\n";
    folder.write("plane.obj", plane);
    folder.write("bridge.obj", format!("{plane}v 18 5 0\nv 18 5 16\nv 22 5 16\nv 22 5 0\nf 5 6 7 8\n"));
    [
        "Flat(size: (40, 16), height: 2)",
        "Hills(size: (40, 16), height: 2, relief: 0, bumps: 0)",
        "Heightmap(file: \"coarse.png\", size: (40, 16), heights: (0, 2))",
        "Mesh(file: \"plane.obj\")",
        "Mesh(file: \"bridge.obj\")",
    ]
}

#[test]
fn a_channel_and_a_mound_have_their_sizes_on_every_kind_of_terrain_wherever_it_lies() {
    let folder = Folder::new();
    for (terrain, [x, z]) in
        terrains(&folder).into_iter().flat_map(|kind| [[0.0, 0.0], [-3000.0, 1700.0]].map(|at| (kind, at)))
    {
        let at = |east: f32, south: f32| format!("({}, {})", x + east, z + south);
        let fields = format!(
            "origin: At{}, terrain: {terrain}, water: (flow: Dry), sculpt: [Channel(points: [{}, {}], width: 5, depth: 1), \
            Raise(at: {}, radius: 3, by: 0.8), Raise(at: {}, radius: 2, by: -0.5)]",
            at(0.0, 0.0),
            at(-2.0, 10.0),
            at(42.0, 10.0),
            at(12.0, 3.5),
            at(30.0, 3.5)
        );
        let level = folder.level(&fields).unwrap();
        let expected = [
            (1.0, 10.0, 1.0),
            (20.0, 10.0, 1.0),
            (39.0, 10.0, 1.0),
            (20.0, 12.9, 2.0),
            (20.0, 7.1, 2.0),
            (12.0, 3.5, 2.8),
            (13.5, 3.5, 2.4),
            (15.4, 3.5, 2.0),
            (30.0, 3.5, 1.5),
        ];
        for (east, south, height) in expected {
            let found = level.bed().sample(vec2(x + east, z + south));
            assert!((found - height).abs() < 0.03, "{terrain} at ({east}, {south}): {found}, not {height}");
        }
        if terrain.contains("bridge") {
            assert_eq!(level.skyline(level.grid()).sample(vec2(x + 20.0, z + 10.0)), 5.0);
        }
    }
}

#[test]
fn a_channel_never_runs_uphill_and_carries_a_river_through_hills() {
    let fields = "terrain: Hills(size: (60, 24), height: 3, relief: 4, wavelength: 14), \
        sculpt: [Channel(points: [(-1, 12), (61, 12)], width: 5, depth: 1)], \
        water: (flow: Hydraulic(inflows: [(area: Rect(min: (0, 11), max: (1, 13)), discharge: 1)], outflows: [(area: East)]))";
    let (plain, cut) =
        (level("terrain: Hills(size: (60, 24), height: 3, relief: 4, wavelength: 14)"), level(fields));
    let along = |level: &Level| {
        Vec::from_iter((0..120).map(|step| level.bed().sample(vec2(0.25 + step as f32 / 2.0, 12.0))))
    };
    let (before, after) = (along(&plain), along(&cut));
    assert!(before.windows(2).any(|pair| pair[1] > pair[0] + 0.1), "the hills should be in its way");
    assert!(after.windows(2).all(|pair| pair[1] <= pair[0] + 1e-4));
    assert!(before.iter().zip(&after).all(|(before, after)| before - after > 0.98));
    assert!(field(fields).sample(vec2(57.0, 12.0)).velocity.x > 0.3);
}

#[test]
fn sculpts_apply_in_order_and_a_bad_one_is_named() {
    let (cut, raise) =
        ("Channel(points: [(0, 4), (16, 4)], width: 4)", "Raise(at: (8, 4), radius: 3, by: 2)");
    let middle = |list: String| {
        level(&format!("terrain: Flat(size: (16, 8)), sculpt: [{list}]")).bed().sample(vec2(8.0, 4.0))
    };
    assert!(
        (middle(format!("{cut}, {raise}")) - 1.0).abs() < 0.03
            && (middle(format!("{raise}, {cut}")) + 1.0).abs() < 1e-4
    );

    let folder = Folder::new();
    for (sculpt, is_valid, words) in [
        ("Channel(points: [(1, 1)])", false, "sculpt[0].points"),
        ("Channel(points: [(1, 1), (5, 5)], depth: -1)", false, "sculpt[0].depth"),
        ("Raise(at: (1, 1), radius: 0, by: 1)", false, "sculpt[0].radius"),
        ("Raise(at: (1, 1), radius: 1, by: NaN)", false, "sculpt[0].by"),
        ("Raise(at: (90, 1), radius: 1, by: 1)", true, "off the terrain"),
    ] {
        folder.write("s.ron", scene(&format!("terrain: Flat(size: (16, 8)), sculpt: [{sculpt}]")));
        let output = folder.command("check s.ron").output().unwrap();
        assert_eq!(output.status.success(), is_valid, "{sculpt}");
        assert_mentions(&String::from_utf8_lossy(&[output.stdout, output.stderr].concat()), &[words]);
    }
}
