//! OBJ and MTL in their short and unusual forms.

use glam::{Vec3, vec3};
use thalweg_scene::{Finish, Level};

use crate::mesh_support::{
    area, assert_is_floor_with_sill_and_pillar, green_png, model, prop, terrain, uv_at,
};
use crate::support::text;

const CORNERS: &str = "v 0 0 0\nv 0 0 2\nv 2 0 2\nv 2 0 0\n";

fn obj(text: &str) -> Level {
    prop("", &[("a.obj", text.as_bytes())]).unwrap()
}

/// A square whose material has these statements, beside a picture called `my tiles.png`.
fn with_material(statements: &str) -> Level {
    let obj = format!("mtllib a.mtl\nusemtl Material #2\n{CORNERS}vt 1 1\nf 1/1 2/1 3/1 4/1");
    let (mtl, picture) = (format!("newmtl Material #2\n{statements}"), green_png());
    prop("", &[("a.obj", obj.as_bytes()), ("a.mtl", mtl.as_bytes()), ("my tiles.png", &picture)]).unwrap()
}

fn colours(level: &Level) -> Vec<Vec3> {
    let colour = |finish: &Finish| if let Finish::Painted(colour, _) = finish { *colour } else { Vec3::NAN };
    model(level).parts.iter().map(|part| colour(&part.finish)).collect()
}

#[test]
fn levels_with_one_value_for_a_colour_or_a_texture_coordinate_load() {
    assert_is_floor_with_sill_and_pillar(&terrain(&[(
        "a.obj",
        include_bytes!("files/obj_vt_one_value.obj"),
    )]));
    assert_is_floor_with_sill_and_pillar(&terrain(&[
        ("a.obj", include_bytes!("files/mtl_one_value.obj")),
        ("mtl_one_value.mtl", include_bytes!("files/mtl_one_value.mtl")),
    ]));
}

#[test]
fn every_way_to_write_a_square_gives_that_square() {
    let faces = [
        "f -4 -3 -2 -1",
        "f 1 2 \\\n 3\\ \r\n4",
        "\tf\t1\t2\t3\t4\t# tabs",
        "# C:\\art\\\nf 1 2 3 4",
        "l 1 2 3\np 1 2 3\nf 1 2\nf 1 2 3 4",
        "f 1/1/1 2/2/2 3/3/3 4/4/4",
        "vt 0.5\nvt 0 1 0\nvn 0 1 0\nf 1/1/1 2/-1/-1 3//1\nf 1 3/ 4//",
        "vn -nan(ind) 0 1\nvn nan 0 1\nvn 1.#QNAN 0 1\nf 1//1 2//2 3//3 4//1",
        "s off\nvp 0.5\ng\nusemtl\nshadow_obj b.obj\nunheard of\nfo 1 2 3 4",
        "f 1 2 3 5\no later\nv 4 0 0 2",
        "v 2 0 0 1 1 1 0.5\nf 1 2 3 5",
    ];
    for face in faces {
        let level = obj(&format!("{CORNERS}{face}"));
        assert_eq!((area(&level), text(&level.warnings(None))), (Vec3::Y * 4.0, String::new()), "{face}");
        assert!(model(&level).parts[0].mesh.vertices.iter().all(|vertex| vertex.normal == Vec3::Y), "{face}");
    }
}

#[test]
fn colours_and_normals_stay_with_the_vertices_that_have_them() {
    let level = obj("v 0 0 0\nv 0 0 2 1 0.5 0\nv 2 0 2\nv 0 2 0\nvn 0 1 0\nf 1//1 2//1 3//1\nf 1 4 2");
    let mesh = &model(&level).parts[0].mesh;
    let [floor, wall] = [0, 1].map(|face| mesh.triangles[face].map(|index| mesh.vertices[index as usize]));
    assert_eq!(floor.map(|vertex| vertex.tint), [Vec3::ONE, vec3(1.0, 0.5, 0.0), Vec3::ONE]);
    assert_eq!(wall.map(|vertex| vertex.normal), [Vec3::X; 3]);
}

#[test]
fn faults_give_their_line() {
    for fault in [
        "v 1 2",
        "v 1,5 2 3",
        "vt",
        "vn 0 1",
        "f 1 2 x",
        "f 1 2 9",
        "f 0 1 2",
        "f -9 1 2",
        "f 1/1/1/1 2 3",
        "surf 0 1",
    ] {
        let problem = prop("", &[("a.obj", format!("{CORNERS}s \\\n1\n{fault}\n").as_bytes())]).unwrap_err();
        assert!(problem.to_string().contains("a.obj:7:1"), "{problem}");
    }
    let warnings = obj(&format!("{CORNERS}vt 0 0\nf 1/1 2/2 3/1")).warnings(None);
    assert_eq!(warnings[0].line_and_column(), Some((6, 1)));
    assert_eq!(with_material("Kd red").warnings(None)[0].line_and_column(), Some((2, 1)));
}

#[test]
fn a_colour_has_several_forms() {
    let cases = [
        ("Ka 0.2\nKs spectral a.rfl\nTf xyz 1\nd -halo 1\nillum\nmap_Ka\nKd 0.25", Vec3::splat(0.25)),
        ("\tKd\t1 \\\n0.5 0 # orange", vec3(1.0, 0.5, 0.0)),
        ("Kd xyz 0.4124 0.2126 0.0193", Vec3::X),
        ("Kd spectral a.rfl 1", Vec3::splat(0.5)),
    ];
    for (statements, expected) in cases {
        let level = with_material(statements);
        assert!(
            colours(&level)[0].abs_diff_eq(expected, 1e-3) && level.warnings(None).is_empty(),
            "{statements}"
        );
        assert_eq!(text(level.notes()).contains("spectral"), statements.starts_with("Kd spectral"));
    }
}

#[test]
fn a_texture_is_scaled_and_offset_and_found_after_any_option() {
    let others =
        "-blendu on -blendv off -bm 1 -boost 2 -cc on -clamp off -imfchan r -mm 0 1 -t 0 0 -texres 512";
    let cases = [
        ("my tiles.png".to_owned(), [1.0, 0.0]),
        ("-s 2 2 1 my tiles.png".to_owned(), [2.0, -1.0]),
        ("-s 3 \"my tiles.png\" # quoted".to_owned(), [3.0, 0.0]),
        (format!("-o -0.5 0.25 {others} -s 2 3 C:\\art\\my tiles.png"), [1.5, -2.25]),
    ];
    for (arguments, uv) in cases {
        let level = with_material(&format!("map_Kd {arguments}"));
        let part = &model(&level).parts[0];
        assert!(matches!(part.finish, Finish::Painted(Vec3::ONE, Some(_))), "{arguments}");
        assert_eq!((uv_at(&part.mesh, Vec3::ZERO), level.warnings(None)), (uv, vec![]), "{arguments}");
    }
}

#[test]
fn libraries_may_be_several_or_have_spaces_or_be_missing() {
    let load = |libraries: &str| {
        let obj = format!("{CORNERS}usemtl red\nf 1 2 3\n{libraries}\nusemtl\tdeep blue\nf 1 3 4");
        let (red, blue) = (b"newmtl red\nKd 1 0 0", b"newmtl deep blue\nKd 0 0 1");
        prop("", &[("a.obj", obj.as_bytes()), ("a.mtl", red), ("b.mtl", blue), ("my b.mtl", blue)]).unwrap()
    };
    for libraries in ["mtllib a.mtl b.mtl", "mtllib\ta.mtl\nmtllib my b.mtl", "mtllib a.mtl my b.mtl # two"] {
        assert_eq!(colours(&load(libraries)), [Vec3::X, Vec3::Z], "{libraries}");
    }
    let level = load("mtllib lost.mtl");
    assert!(level.warnings(None).is_empty() && text(level.notes()).contains("lost.mtl"));
}
