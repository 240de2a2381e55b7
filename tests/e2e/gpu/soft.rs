//! Manipulators and blobs, as they are drawn.

use image::RgbaImage;
use thalweg::flow::internal::noise::Random;
use thalweg::glam::{Vec3, Vec3Swizzles, vec2, vec3};
use thalweg::gpu::{BlobPart, Frame, Object, Quality, Show, View, internal};
use thalweg::scene::{BlobLook, Colour, Deformation, Handle, Prop, Shape};

use super::{Studio, gpu};
use crate::support::{level, simulation};

const DRY: &str = "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: -1))";

fn handle(offset: Vec3, rotation: Vec3, scale: f32) -> Handle {
    let mut handle = Handle::default();
    (handle.offset, handle.rotation, handle.scale) = (offset, rotation, scale);
    handle
}

#[test]
fn the_shader_bends_as_its_twin_does_and_rebuilds_true_normals() {
    let form =
        level(DRY).make_prop(&Prop::new(Shape::Box { size: Vec3::splat(2.0) }, Vec3::ZERO)).unwrap().form;
    let (mesh, mut random) = (form.model.parts[0].mesh.refined(form.scale, 0.03), Random::new(1, 0));
    let vertices = Vec::from_iter(mesh.vertices.iter().map(|vertex| [vertex.position, vertex.normal]));
    let mut any = || {
        Deformation::new(
            random.direction() + Vec3::X,
            random.between(0.7, 1.0),
            handle(0.1 * random.direction(), 25.0 * random.direction(), random.between(0.85, 1.2)),
        )
    };
    let deformations = Vec::from_iter((0..20).map(|_| any()));
    let bent = internal::deform(&gpu(), &deformations, &vertices).unwrap();
    let (mut worst, mut beyond) = (0.0_f32, 0);
    for ([before, _], [after, _]) in vertices.iter().zip(&bent) {
        worst = worst.max(
            after
                .truncate()
                .distance(before + deformations.iter().map(|own| own.displacement(*before)).sum::<Vec3>()),
        );
        if deformations.iter().all(|own| own.anchor.distance(*before) > own.radius) {
            assert_eq!(after.truncate(), *before);
            beyond += 1;
        }
    }
    let off_its_face = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|index| bent[index as usize].map(|vector| vector.truncate()));
        (b[0] - a[0]).cross(c[0] - a[0]).angle_between(a[1] + b[1] + c[1]).to_degrees()
    };
    let angle = mesh.triangles.iter().map(off_its_face).fold(0.0, f32::max);
    println!("twenty manipulators: {worst:.1e} m from the twin; normals within {angle:.2} degrees");
    assert!(worst < 1e-4 && angle < 3.0 && beyond > 1000 && beyond < vertices.len() * 3 / 4);

    let twisted = internal::deform(
        &gpu(),
        &[Deformation::new(Vec3::Y, 2.5, handle(Vec3::ZERO, 180.0 * Vec3::Y, 1.0))],
        &vertices,
    )
    .unwrap();
    let pinch = vertices
        .iter()
        .zip(&twisted)
        .map(|(before, after)| {
            (after[0].truncate().xz().length() - before[0].xz().length()).abs()
                / before[0].xz().length().max(0.01)
        })
        .fold(0.0, f32::max);
    println!("a half twist: distances from the axis within {:.4}%", 100.0 * pinch);
    assert!(
        pinch < 0.01
            && vertices
                .iter()
                .zip(&twisted)
                .any(|(before, after)| before[0].xz().dot(after[0].truncate().xz()) < -0.01)
    );
}

#[test]
fn shadows_and_paint_follow_a_bent_box_and_only_the_named_one_bends() {
    let picture = |offset: f32, only: &str| {
        let scene = format!(
            "{DRY}, sky: (sun_bearing: 0, sun_height: 45), painters: [(at: (3, 2.1, 2), radius: 0.4)],
             props: [(name: \"plank\", shape: Box(size: (2, 0.2, 1)), at: (2, 2, 2), mask: (size: 128)), (name: \"other\", shape: Sphere(radius: 0.1), at: (7, 0, 7))],
             manipulators: [(at: (3, 2, 2), radius: 1.5, hardness: 0.4, only: [\"{only}\"], handle: (offset: ({offset}, 0, 0)))]"
        );
        Studio::new(simulation(&scene), 80, 80).shoot(View::Top, Show::Final, 0.0)
    };
    let (rest, bent) = (picture(0.0, "plank"), picture(1.5, "plank"));
    let is_red = |pixel: image::Rgba<u8>| pixel[0] / 2 > pixel[1];
    assert!(
        is_red(rest[(28, 20)])
            && !is_red(rest[(43, 20)])
            && is_red(bent[(43, 20)])
            && !is_red(bent[(28, 20)])
    );
    assert!(
        f32::from(bent[(42, 40)][1]) < 0.8 * f32::from(rest[(42, 40)][1]),
        "its shadow lies 2 m to the South"
    );
    assert!(picture(1.5, "other") == rest);
}

/// Opaque red spheres, from 6 m in front of (4, 5, 4). One metre there is 40 pixels.
fn spheres(studio: &mut Studio, places: &[(Vec3, f32)], objects: Vec<Object>) -> RgbaImage {
    let mut look = BlobLook::default();
    (look.colour, look.opacity, look.smoothness) = (Colour(1.0, 0.0, 0.0), 1.0, 0.4);
    let mut frame = Frame::new(
        View::Perspective {
            eye: vec3(4.0, 5.0, 10.0),
            target: vec3(4.0, 5.0, 4.0),
            fov: 2.0 * (80.0_f32 / 240.0).atan().to_degrees(),
        },
        0.0,
    );
    frame.blobs = places
        .iter()
        .map(|&(offset, radius)| BlobPart::new([vec3(4.0, 5.0, 4.0) + offset; 2], radius, look))
        .collect();
    frame.objects = objects;
    studio.presenter.renderer().draw(&frame, studio.capture.target());
    studio.capture.read().unwrap()
}

#[test]
fn a_blob_has_its_spheres_outline_merges_and_is_hidden_by_a_wall() {
    for quality in [Quality::Low, Quality::Medium] {
        let mut studio = Studio::at_quality(quality, simulation(DRY), 161, 160);
        let wall = studio
            .simulation
            .level()
            .make_prop(&Prop::new(Shape::Box { size: vec3(4.0, 4.0, 0.02) }, Vec3::ZERO))
            .unwrap()
            .form;
        let blank = spheres(&mut studio, &[], Vec::new());
        let differs = |picture: &RgbaImage, other: &RgbaImage, x: u32, y: u32| {
            (0..3).any(|channel| picture[(x, y)][channel].abs_diff(other[(x, y)][channel]) > 12)
        };

        let (lone, radius) = (spheres(&mut studio, &[(Vec3::ZERO, 1.0)], Vec::new()), 240.0 / 35_f32.sqrt());
        let mut worst = 0.0_f32;
        for (x, y, _) in lone.enumerate_pixels() {
            let outside = vec2(x as f32 - 80.0, y as f32 - 79.5).length() - radius;
            // A highlight inside may match the sky.
            worst = worst.max(if differs(&lone, &blank, x, y) {
                outside
            } else {
                -outside * f32::from(outside > -6.0)
            });
        }
        println!("{quality:?}: a lone blob's outline is within {:.2} small pixels", worst / 2.0);
        assert!(worst < 2.0);

        let are_joined = [0.58, 0.75].map(|apart| {
            differs(
                &spheres(&mut studio, &[(Vec3::X * apart, 0.5), (Vec3::NEG_X * apart, 0.5)], Vec::new()),
                &blank,
                80,
                80,
            )
        });
        assert_eq!(are_joined, [true, false]);

        // The wall touches the blob, and hides its left half.
        let wall = || vec![Object::new(wall.clone(), vec3(2.0, 5.0, 5.02), Default::default())];
        let (bare, half) =
            (spheres(&mut studio, &[], wall()), spheres(&mut studio, &[(Vec3::ZERO, 1.0)], wall()));
        assert!(
            (0..79).all(|x| (0..160).all(|y| !differs(&half, &bare, x, y)))
                && (82..110).all(|x| differs(&half, &bare, x, 80))
        );

        let inside = Object::new(
            studio
                .simulation
                .level()
                .make_prop(&Prop::new(Shape::Sphere { radius: 0.3 }, Vec3::ZERO))
                .unwrap()
                .form,
            vec3(4.0, 5.0, 4.0),
            Default::default(),
        );
        assert!(!differs(&spheres(&mut studio, &[(Vec3::ZERO, 1.0)], vec![inside]), &lone, 80, 80));
    }
}
