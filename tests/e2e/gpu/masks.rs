//! Painting, and what becomes of the paint.

use std::collections::HashMap;
use std::f32::consts::PI;

use image::Luma;
use thalweg::Simulation;
use thalweg::ecs::{Appearance, Bleeding, Canvas};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg::gpu::internal::RendererExt;
use thalweg::scene::{Brush, BrushMode, Colour, Form, MaskPicture};

use super::Studio;
use crate::support::{Folder, assert_mentions, number, scene, simulation};

const DRY: &str = "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: -1))";

impl Studio {
    fn run_to(&mut self, time: f64) {
        self.presenter.advance_to(&mut self.simulation, time).unwrap();
    }

    fn paint(&mut self, brush: Brush) {
        self.simulation.paint(brush).unwrap();
        self.presenter.follow(&self.simulation).unwrap();
    }

    fn canvas(&self, name: &str) -> Canvas {
        self.simulation.canvas(name).unwrap()
    }

    fn mask(&mut self, name: &str) -> MaskPicture {
        self.presenter.read_mask(self.canvas(name)).unwrap().unwrap()
    }

    fn area(&mut self, name: &str) -> f32 {
        self.presenter.covered_area(self.canvas(name)).unwrap().wait().unwrap()
    }

    fn value(&mut self, name: &str, point: Vec3) -> f32 {
        self.presenter.mask_value(self.canvas(name), point).unwrap().wait().unwrap()
    }

    fn form(&self, name: &str) -> Form {
        self.simulation.world.get::<&Appearance>(self.simulation.find(name).unwrap()).unwrap().form.clone()
    }
}

fn studio(scene: &str) -> Studio {
    Studio::new(simulation(scene), 8, 8)
}

fn brush(at: Vec3, radius: f32, hardness: f32) -> Brush {
    let mut brush = Brush::new(at, radius);
    brush.hardness = hardness;
    brush
}

fn bilinear(picture: &MaskPicture, uv: Vec2) -> f32 {
    let size = vec2(picture.width() as f32, picture.height() as f32);
    let place = uv * size - 0.5;
    let texel = |x: f32, y: f32| {
        let texel = (place.floor() + vec2(x, y)).rem_euclid(size);
        picture[(texel.x as u32, texel.y as u32)][0]
            * (1.0 - (place - place.floor() - vec2(x, y)).abs()).element_product()
    };
    texel(0.0, 0.0) + texel(1.0, 0.0) + texel(0.0, 1.0) + texel(1.0, 1.0)
}

/// Each triangle's corners, with their texture coordinates for paint.
fn faces(form: &Form) -> Vec<[(Vec3, Vec2); 3]> {
    let meshes = form.model.parts.iter().map(|part| &part.mesh).filter(|mesh| !mesh.paint_uvs.is_empty());
    meshes
        .flat_map(|mesh| {
            mesh.triangles.iter().map(|triangle| {
                triangle.map(|index| {
                    (mesh.vertices[index as usize].position * form.scale, mesh.paint_uvs[index as usize])
                })
            })
        })
        .collect()
}

/// Points along both sides of every seam.
fn seams(form: &Form) -> Vec<(Vec3, Vec2)> {
    let sides = Vec::from_iter(
        faces(form).into_iter().flat_map(|face| [0, 1, 2].map(|side| [face[side], face[(side + 1) % 3]])),
    );
    let key = |[a, b]: &[(Vec3, Vec2); 2]| (a.1 + b.1).to_array().map(f32::to_bits);
    let mut uses = HashMap::<_, u32>::new();
    sides.iter().for_each(|side| *uses.entry(key(side)).or_default() += 1);
    let along = |[a, b]: [(Vec3, Vec2); 2]| {
        (0..=8).map(move |step| (a.0.lerp(b.0, step as f32 / 8.0), a.1.lerp(b.1, step as f32 / 8.0)))
    };
    sides.iter().filter(|side| uses[&key(side)] == 1).copied().flat_map(along).collect()
}

/// Paints over a seam of `shape`. Returns the worst difference from the brush on its seams, and inside its faces.
fn worst_errors(folder: &Folder, shape: &str, mask: &str) -> (f32, f32) {
    let level =
        folder.level(&format!("{DRY}, props: [(name: \"it\", shape: {shape}, mask: ({mask}))]")).unwrap();
    let mut studio = Studio::new(Simulation::new(level).unwrap(), 8, 8);
    let (form, seams) = (studio.form("it"), seams(&studio.form("it")));
    let (at, radius) = (seams[seams.len() / 3].0, 0.5 * form.bounds(Default::default()).1.max_element());
    studio.paint(brush(at, radius, 0.3));
    let picture = studio.mask("it");
    let error = |(point, uv): (Vec3, Vec2)| {
        (bilinear(&picture, uv) - ((1.0 - point.distance(at) / radius) / 0.7).clamp(0.0, 1.0)).abs()
    };
    let middles =
        faces(&form).into_iter().map(|[a, b, c]| ((a.0 + b.0 + c.0) / 3.0, (a.1 + b.1 + c.1) / 3.0));
    (seams.into_iter().map(error).fold(0.0, f32::max), middles.map(error).fold(0.0, f32::max))
}

fn assert_seamless(folder: &Folder, shape: &str, bound: f32) {
    let ((seam, inside), (undilated, _)) =
        (worst_errors(folder, shape, "size: 512"), worst_errors(folder, shape, "size: 512, dilation: 0"));
    println!("{shape}: {seam:.3} on seams and {inside:.3} inside; {undilated:.3} with no dilation");
    assert!(seam < bound && inside < bound && undilated > 0.1, "{shape}");
}

#[test]
fn a_brush_over_a_seam_leaves_no_gap_unless_dilation_is_off() {
    let shapes = [
        "Box(size: (2, 1, 3))",
        "Sphere(radius: 1)",
        "Cylinder(radius: 0.6, height: 2)",
        "Capsule(radius: 0.5, height: 2)",
        "Arch(size: (3, 3, 2))",
        "Rock(size: (1, 2, 1))",
    ];
    shapes.iter().for_each(|shape| assert_seamless(&Folder::new(), shape, 0.016));
}

/// An OBJ of `columns` by `rows` quads that share no vertices. `place` takes the unit square to the surface.
fn surface(columns: u32, rows: u32, place: impl Fn(Vec2) -> Vec3) -> String {
    let quad = |index: u32| {
        let corners = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(x, y)| {
            let cell = vec2((index % columns + x) as f32, (index / columns + y) as f32);
            let point = place(cell / vec2(columns as f32, rows as f32));
            format!("v {} {} {}\n", point.x, point.y, point.z)
        });
        corners.concat() + "f -4 -3 -2 -1\n"
    };
    (0..columns * rows).map(quad).collect()
}

#[test]
fn meshes_of_your_own_have_no_gaps() {
    let round = |turns: f32| Vec2::from_angle(2.0 * PI * turns);
    // `section` is outward and up from a circle of 1 m.
    let swept = |turns: f32, section: Vec2| (round(turns) * (1.0 + section.x)).extend(section.y).xzy();
    let ball = |at: Vec2| (round(at.x) * round(at.y / 2.0).y).extend(round(at.y / 2.0).x);
    let fin = |index: u32| surface(1, 1, |at| (round(index as f32 / 5.0) * at.x).extend(2.0 * at.y - 1.0));
    let pebble = |index: u32| {
        let centre = vec3((index % 4) as f32, (index / 4 % 4) as f32, (index / 16) as f32) * 0.6 - 0.6;
        surface(4, 2, |at| centre + 0.12 * ball(at))
    };
    let crumpled = |at: Vec2| (2.0 * at - 1.0).extend(0.2 * round(3.0 * at.x).x * round(2.0 * at.y).y);
    let two_islands = "v -1 0 -1\nv -1 0 1\nv 0 1 1\nv 0 1 -1\nv 1 0 1\nv 1 0 -1
        vt 0.05 0.1\nvt 0.05 0.9\nvt 0.45 0.9\nvt 0.45 0.1\nvt 0.95 0.9\nvt 0.95 0.1\nvt 0.55 0.1\nvt 0.55 0.9
        f 1/1 2/2 3/3 4/4\nf 4/5 3/6 5/7 6/8";
    let meshes = [
        ("torus", surface(24, 12, |at| swept(at.x, 0.4 * round(at.y)))),
        ("one_sided_strip", surface(48, 2, |at| swept(at.x, (at.y - 0.5) * round(at.x / 2.0)))),
        ("ball_with_collapsed_poles", surface(16, 8, ball)),
        ("cone_of_slivers", surface(300, 1, |at| swept(at.x, vec2(-at.y, 2.0 * at.y - 1.0)))),
        ("five_fins_on_one_edge", (0..5).map(fin).collect()),
        ("loose_pebbles", (0..64).map(pebble).collect()),
        ("crumpled_sheet", surface(30, 30, crumpled)),
        ("roof_with_its_own_islands", two_islands.to_owned()),
    ];
    let folder = Folder::new();
    for (name, obj) in meshes {
        folder.write(&format!("{name}.obj"), obj);
        assert_seamless(&folder, &format!("Mesh(file: \"{name}.obj\")"), 0.016);
    }
}

#[test]
fn unfit_texture_coordinates_get_an_atlas_and_a_note() {
    // Two turns of a ramp, so that a plain projection would overlap too.
    let corners = String::from_iter((0..=48).flat_map(|step| {
        [1.0, 2.0].map(|out| {
            let round = Vec2::from_angle(step as f32 * PI / 12.0) * out;
            format!("v {} {} {}\n", round.x, step as f32 * 0.06, round.y)
        })
    }));
    let square = |scale: f32| format!("vt 0 0\nvt 0 {scale}\nvt {scale} {scale}\nvt {scale} 0\n");
    let cases = [
        (String::new(), "are missing"),
        (square(1e-4), "are degenerate"),
        (square(4.0), "are tiled"),
        (square(0.2), "overlap"),
        (square(0.21), "are mirrored"),
    ];
    for (uvs, fault) in cases {
        let face = |step: usize| {
            let order = if fault == "are mirrored" && step % 2 == 1 { [4, 3, 2, 1] } else { [1, 2, 3, 4] };
            let corner = |(offset, uv): (usize, u32)| {
                if uvs.is_empty() {
                    format!(" {}", 2 * step + offset)
                } else {
                    format!(" {}/{uv}", 2 * step + offset)
                }
            };
            format!("f{}\n", String::from_iter([1, 2, 4, 3].into_iter().zip(order).map(corner)))
        };
        let folder = Folder::new();
        folder.write("ramp.obj", format!("{corners}{uvs}{}", String::from_iter((0..48).map(face))));
        assert_seamless(&folder, "Mesh(file: \"ramp.obj\")", 0.016);
        assert_mentions(&folder.expect(0, "check scene.ron").1, &["ramp.obj", fault, "paint atlas"]);
    }
}

#[test]
fn a_hard_brush_covers_its_circle_and_then_costs_nothing_and_stays() {
    let mut studio = studio(&format!(
        "{DRY}, land: (mask: (size: 1024)), props: [(name: \"slab\", shape: Box(size: (2, 1, 2)), at: (5, -0.499, 4), mask: ())]"
    ));
    studio.paint(brush(vec3(4.0, 0.0, 4.0), 0.45, 1.0));
    let (area, before) = (studio.area("terrain"), studio.mask("terrain"));
    // The slab has half the circle on its top, and half on its side.
    let [flat, folded] = [area, studio.area("slab")].map(|area| (area / (PI * 0.45 * 0.45) - 1.0).abs());
    println!("a hard brush's area: {:.3}% off, and {:.3}% over an edge", 100.0 * flat, 100.0 * folded);
    assert!(flat < 0.001 && folded < 0.01);
    assert_eq!([3.6, 3.5].map(|x| studio.value("terrain", vec3(x, 0.0, 4.0))), [1.0, 0.0]);
    (1..=10_000).for_each(|frame| studio.run_to(f64::from(frame) / 60.0));
    assert!(studio.mask("terrain") == before && studio.presenter.renderer().masks().passes() == 2);
}

#[test]
fn a_stroke_is_even_at_any_speed_and_paint_rides_on_bodies() {
    let [fast, slow] = [0.0, 2.0].map(|seconds| {
        let mut studio = studio(&format!("{DRY}, land: (mask: (size: 256)), painters: [(at: (1, 0, 4), through: [(7, 0, 4)], strength: 0.5, hardness: 0.2, time: 1, seconds: {seconds})]"));
        assert_eq!(studio.area("terrain"), 0.0);
        studio.run_to(4.0);
        studio.mask("terrain")
    });
    assert!(
        fast.iter().zip(slow.iter()).all(|(a, b)| (a - b).abs() < 0.01)
            && (40..216).all(|x| (slow[(x, 128)][0] - 0.5).abs() < 0.01)
    );

    let mut studio = studio("terrain: Flat(size: (20, 8)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
        debris: [(name: \"raft\", shape: Box(size: (2, 0.4, 2)), at: (3, 1, 4), velocity: (1, 0, 0), mask: (size: 128))], painters: [(at: (5.5, 1.2, 4), radius: 0.2, time: 2)]");
    studio.run_to(6.0);
    assert_eq!([9.5, 8.5].map(|x| studio.value("raft", vec3(x, 1.2, 4.0))), [1.0, 0.0]);
}

#[test]
fn pooling_fills_cracks_first_at_any_frame_rate_and_ends_when_dry() {
    let folder = Folder::new();
    image::GrayImage::from_fn(64, 64, |x, _| Luma([if x < 32 { 255 } else { 0 }]))
        .save(folder.path("cracks.png"))
        .unwrap();
    let fields = format!(
        "{DRY}, land: (mask: (size: 64, pooling: 1, drying: 4, cavity: \"cracks.png\")), painters: [(at: (4, 0, 4), radius: 2, hardness: 1, strength: 0.02, time: 0.21)]"
    );
    let [slow, fast] = [30.0, 144.0].map(|fps| {
        let mut studio = Studio::new(Simulation::new(folder.level(&fields).unwrap()).unwrap(), 8, 8);
        (1..=5 * fps as u32).for_each(|frame| studio.run_to(f64::from(frame) / fps));
        let passes = studio.presenter.renderer().masks().passes();
        studio.run_to(100.0);
        assert_eq!(studio.presenter.renderer().masks().passes(), passes);
        studio.mask("terrain")
    });
    let worst = slow.iter().zip(fast.iter()).map(|(a, b)| (a - b).abs() / a.max(1e-6)).fold(0.0, f32::max);
    println!("pooling at 30 and 144 frames a second: {:.4}% apart", 100.0 * worst);
    // Wetness falls evenly over four seconds, so the growth is that of two.
    assert!(
        worst < 0.02
            && (slow[(28, 32)][0] / (0.02 * 3.8_f32.exp()) - 1.0).abs() < 0.01
            && (slow[(36, 32)][0] / (0.02 * 0.2_f32.exp()) - 1.0).abs() < 0.01
    );
    assert!(
        slow.enumerate_pixels()
            .all(|(x, y, value)| value[0] == 0.0
                || vec2(x as f32, y as f32).distance(Vec2::splat(31.5)) < 16.01)
    );
}

#[test]
fn a_trail_runs_downhill_pools_and_returns_only_while_its_wound_is_open() {
    let mut studio = studio(&format!(
        "{DRY}, land: (mask: ()), props: [(name: \"wall\", shape: Box(size: (2, 2, 1)), at: (4, 1, 4), mask: (size: 256))], wounds: [(name: \"cut\", at: (4, 1.5, 4.5), trails: 1)]"
    ));
    studio.run_to(15.0);
    let (form, picture) = (studio.form("wall"), studio.mask("wall"));
    let front = faces(&form).into_iter().filter(|face| face.iter().all(|corner| corner.0.z > 0.4)).flatten();
    let [top, bottom] =
        [1.0, -1.0].map(|y| front.clone().find(|corner| corner.0.y == y).unwrap().1.y * 256.0);
    let is_painted = |height: f32| {
        (0..256).any(|x| picture[(x, (bottom + (top - bottom) * height / 2.0) as u32)][0] > 0.1)
    };
    assert!(
        (1..30).all(|step| is_painted(0.05 * step as f32))
            && (33..40).all(|step| !is_painted(0.05 * step as f32))
    );
    assert!(studio.area("terrain") > 0.1, "it pools at the foot");

    let (whole, mut cloth) = (studio.area("wall"), brush(vec3(4.0, 0.8, 4.5), 0.45, 1.0));
    cloth.mode = BrushMode::Subtract;
    studio.paint(cloth);
    let wiped = studio.area("wall");
    studio.run_to(17.5);
    assert!(wiped < 0.85 * whole && studio.area("wall") > 0.99 * whole);
    studio.simulation.world.get::<&mut Bleeding>(studio.simulation.find("cut").unwrap()).unwrap().close();
    for step in 0..60 {
        studio.simulation.jet(vec3(4.0, 1.0, 8.0), Vec3::NEG_Z, 1.0 / 60.0).unwrap();
        studio.simulation.suck(vec3(4.0, 0.5, 4.55), 0.3, 1.0 / 60.0).unwrap();
        studio.run_to(17.5 + f64::from(step + 1) / 60.0);
    }
    let washed = studio.area("wall");
    studio.run_to(30.0);
    assert!(
        washed < 0.85 * whole && studio.area("wall") == washed && studio.simulation.find("cut").is_none()
    );
}

#[test]
fn only_a_hard_hit_wounds_and_a_bleeding_run_repeats_from_a_snapshot() {
    let dropped = |height: f32| {
        simulation(&format!(
            "{DRY}, props: [(shape: Sphere(radius: 1), at: (4, 1, 4), mask: (wounded_by: 4))], debris: [(shape: Sphere(radius: 0.1), at: (4.1, {height}, 4))]"
        ))
    };
    let [mut gentle, mut hard] = [2.5, 4.0].map(dropped);
    for (simulation, wounds) in [(&mut gentle, 0), (&mut hard, 1)] {
        simulation.advance_to(1.0);
        assert_eq!(simulation.world.query_mut::<&Bleeding>().into_iter().len(), wounds);
    }
    let saved = hard.snapshot();
    let droplets = |simulation: &mut Simulation| {
        simulation.advance_to(2.5);
        Vec::from_iter(simulation.physics.bodies.iter().map(|(_, body)| body.translation()))
    };
    let first = droplets(&mut hard);
    hard.advance_to(30.0);
    assert_eq!(hard.physics.bodies.len(), gentle.physics.bodies.len());
    hard.restore(&saved).unwrap();
    assert_eq!(droplets(&mut hard), first);
}

/// The stain's amount, as m² of mask, and its centre.
fn stain(studio: &mut Studio) -> (f32, Vec2) {
    let map = studio.presenter.renderer().masks().read_stain().unwrap();
    let sum: Vec3 = map
        .values()
        .iter()
        .enumerate()
        .map(|(index, value)| map.grid().centre(index).extend(1.0) * *value)
        .sum();
    (sum.z * map.grid().texel_size().element_product(), sum.truncate() / sum.z)
}

#[test]
fn the_stain_moves_with_the_field_and_takes_what_is_washed_off() {
    for velocity in [vec2(1.2, 0.3), vec2(0.03, 0.0)] {
        let mut studio = studio(&format!(
            "terrain: Flat(size: (20, 10)), water: (flow: Uniform(level: 1, velocity: ({}, {})))",
            velocity.x, velocity.y
        ));
        studio.simulation.stain(vec2(3.0, 3.0), 0.5, Colour::BLOOD).unwrap();
        let [early, late] = [1.0, 9.0].map(|time| {
            studio.run_to(time);
            stain(&mut studio)
        });
        let error = ((late.1 - early.1) / 8.0).distance(velocity) / velocity.length();
        println!("the stain's speed at {velocity}: {:.3}% off", 100.0 * error);
        assert!(error < 0.0006 && late.0 < 0.7 * early.0);
    }
    let mut studio = studio("terrain: Flat(size: (20, 10)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
        props: [(name: \"wall\", shape: Box(size: (2, 3, 1)), at: (4, 1.5, 5), mask: (washing: 3))], painters: [(at: (4, 1, 5.5), radius: 0.5, hardness: 1)]");
    studio.run_to(5.0);
    let ((amount, centre), half) = (stain(&mut studio), PI * 0.25 / 2.0);
    assert!(
        (studio.area("wall") / half - 1.0).abs() < 0.05
            && centre.x > 6.0
            && (0.5 * half..half).contains(&amount),
        "{amount} {centre} {}",
        studio.area("wall")
    );
}

#[test]
fn a_baked_mask_loads_again_and_shows() {
    let folder = Folder::new();
    let wall = |mask: &str, rest: &str| {
        scene(&format!(
            "{DRY}, props: [(name: \"wall\", shape: Box(size: (4, 1, 4)), at: (4, 0, 4), mask: (size: 128, {mask}))], {rest}"
        ))
    };
    let baked = folder
        .write("a.ron", wall("", "painters: [(at: (4, 0.5, 4), radius: 1, hardness: 1, time: 2)]"))
        .json("bake a.ron --mask wall --time 3 -o a.png");
    assert!(
        (number(&baked["covered_area"]) / PI - 1.0).abs() < 0.03
            && image::open(folder.path("a.png")).unwrap().color() == image::ColorType::L8
    );
    folder.write("b.ron", wall("start: \"a.png\"", "")).expect(0, "bake b.ron --mask wall -o b.png");
    assert!(folder.picture("a.png") == folder.picture("b.png"));
    assert_mentions(&folder.expect(1, "bake b.ron --mask wal -o c.png").1, &["did you mean `wall`"]);
    assert_mentions(&folder.expect(1, "bake b.ron --mask wall -o a.png").1, &["one of the inputs"]);
    folder.write("c.ron", scene(&format!("{DRY}, land: (mask: ()), painters: [(at: (4, 0, 4), radius: 1)]")));
    for (scene, quality) in [("b", "low"), ("b", "medium"), ("c", "low"), ("c", "medium")] {
        folder.expect(
            0,
            &format!("render {scene}.ron -o top.png --camera top --size 32x32 --quality {quality}"),
        );
        let [middle, beside] = [(16, 16), (22, 16)]
            .map(|pixel| folder.picture("top.png")[pixel])
            .map(|pixel| i32::from(pixel[0]) - i32::from(pixel[1]));
        assert!(middle > 40 && beside < 30, "{scene} {quality}: {middle} {beside}");
    }
}
