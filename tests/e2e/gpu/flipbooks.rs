//! Flipbooks, made and played from the command line.

use image::{Rgba, RgbaImage};
use thalweg::flipbook::{Flipbook, Recipe, pack_sheet};
use thalweg::flow::internal::noise::{fractal, smoothstep};
use thalweg::glam::{Vec2, Vec4, vec2};
use thalweg::scene::FlipbookFile;

use crate::support::{Folder, assert_mentions, number};

/// A mottled puff that moves by `velocity` pixels a frame and turns. Junk lies under its clear pixels.
fn puff(width: u32, height: u32, velocity: Vec2, turn: f32, frame: u32) -> RgbaImage {
    let size = vec2(width as f32, height as f32);
    RgbaImage::from_fn(width, height, |x, y| {
        let own = Vec2::from_angle(turn * frame as f32)
            .rotate(vec2(x as f32, y as f32) + 0.5 - 0.4 * size - velocity * frame as f32)
            / size.min_element();
        let (shade, alpha) = (0.55 + 0.5 * fractal(3, own * 9.0, 2), smoothstep(0.33, 0.2, own.length()));
        if alpha == 0.0 {
            Rgba([255, 0, (x * y) as u8, 0])
        } else {
            Rgba([shade, 0.7 * shade, 0.2, alpha].map(|channel| (255.0 * channel) as u8))
        }
    })
}

fn psnr<'a>(pairs: impl Iterator<Item = (RgbaImage, &'a RgbaImage)>) -> f32 {
    let premultiplied =
        |pixel: &Rgba<u8>| Vec4::from(pixel.0.map(f32::from)).with_w(255.0) * f32::from(pixel[3]) / 65025.0;
    let (mut error, mut count) = (0.0, 0.0);
    for (a, b) in pairs {
        error += a
            .pixels()
            .zip(b.pixels())
            .map(|(a, b)| f64::from(premultiplied(a).distance_squared(premultiplied(b))))
            .sum::<f64>();
        count += a.len() as f64;
    }
    (10.0 * (count / error).log10()) as f32
}

#[test]
fn a_known_shift_is_recovered_with_and_without_dropped_frames() {
    for (keep_every, velocity) in [(1, vec2(3.3, -1.7)), (4, vec2(1.9, 1.15)), (1, vec2(9.4, 6.0))] {
        let frames = Vec::from_iter((0..=keep_every).map(|frame| puff(96, 64, velocity, 0.0, frame)));
        let (book, _) = Flipbook::make(&frames, &Recipe::keeping_every(keep_every as usize)).unwrap();
        let shift = velocity * keep_every as f32;
        let inside = book.motion()[0].enumerate_pixels().filter(|(x, y, _)| {
            (vec2(*x as f32, *y as f32) * 2.0 + 1.0).distance(vec2(38.4, 25.6) + shift / 2.0) < 12.0
        });
        let errors = Vec::from_iter(inside.map(|(.., code)| {
            ((vec2(code[0].into(), code[1].into()) - 128.0) / 127.0 * book.strength() * vec2(96.0, 64.0))
                .distance(shift)
        }));
        let (mean, worst) =
            (errors.iter().sum::<f32>() / errors.len() as f32, errors.iter().copied().fold(0.0, f32::max));
        println!("a shift of {shift}: off by {mean:.3} px on average, {worst:.3} at worst");
        assert!(mean < 0.2);
    }
}

#[test]
fn the_shader_rebuilds_the_dropped_frames_as_well_as_make_says() {
    let (folder, frames) =
        (Folder::new(), Vec::from_iter((0..12).map(|frame| puff(60, 44, vec2(1.1, 0.5), 0.04, frame))));
    pack_sheet(&frames, 4, Rgba([0; 4])).save(folder.path("sheet.png")).unwrap();
    for (index, frame) in frames.iter().enumerate() {
        std::fs::create_dir_all(folder.path("frames")).unwrap();
        let extension = ["png", "TGA", "webp"][index % 3];
        let path = folder.path(&format!("frames/Puff {index}.{extension}"));
        if extension == "webp" {
            let encoder = image_webp::WebPEncoder::new(std::fs::File::create(path).unwrap());
            encoder.encode(frame, 60, 44, image_webp::ColorType::Rgba8).unwrap();
        } else {
            frame.save(path).unwrap();
        }
    }
    let made = folder.json("flipbook make sheet.png --grid 4x3 --keep-every 4 --packed -o out/book.ron");
    assert_eq!(made["psnr"], folder.json("flipbook make frames --keep-every 4 -o again.ron")["psnr"]);
    folder.expect(0, "flipbook play out/book.ron --frames 9 -o played");
    let played = |indices: &[usize]| {
        psnr(indices.iter().map(|&index| (folder.picture(&format!("played/{index:04}.png")), &frames[index])))
    };
    println!("{made}; through the shader {:.2} dB", played(&[1, 2, 3, 5, 6, 7]));
    assert!(played(&[0, 4, 8]) > 60.0 && (played(&[1, 2, 3, 5, 6, 7]) - number(&made["psnr"])).abs() < 0.5);
    assert!(number(&made["psnr"]) > number(&made["cross_fade_psnr"]) + 10.0);
    let quick = folder.json("flipbook make sheet.png --grid 4x3 --keep-every 4 --quick -o quick.ron");
    assert!(number(&quick["psnr"]) > number(&quick["cross_fade_psnr"]) + 1.0, "{quick}");

    let (colour, packed) = (folder.picture("out/book_colour.png"), folder.picture("out/book_packed.png"));
    assert!(colour[(59, 43)][3] == 0 && colour[(59, 43)][1] > 40, "clear pixels take the colour near them");
    assert!(
        packed[(35, 17)][0] > 170 && packed[(12, 17)][0] < 86 && packed[(24, 6)][1] > 170,
        "normals point outward, with green up"
    );
    assert_mentions(
        &folder.expect(1, "flipbook make out/book_colour.png --grid 2x2 -o out/book.ron").1,
        &["one of the inputs"],
    );
}

#[test]
fn nothing_bleeds_between_cells_even_of_a_fractional_size() {
    let folder = Folder::new();
    // Cells are 16 2/3 by 12 1/2 pixels. The first two are red and the rest green; motion points far out of each.
    RgbaImage::from_fn(50, 25, |x, y| {
        if x < 33 && y < 12 { Rgba([255, 0, 0, 255]) } else { Rgba([0, 255, 0, 255]) }
    })
    .save(folder.path("a.png"))
    .unwrap();
    RgbaImage::from_pixel(3, 2, Rgba([255, 0, 0, 0])).save(folder.path("m.png")).unwrap();
    folder.write("b.ron", r#"Flipbook(version: 1, colour: "a.png", grid: (3, 2), frames: 2, motion: "m.png", strength: 2, convention: RightUp)"#);
    folder.expect(0, "flipbook play b.ron --frames 5 -o out");
    assert!((0..5).all(|frame| {
        folder.picture(&format!("out/{frame:04}.png")).pixels().all(|pixel| pixel.0 == [255, 0, 0, 255])
    }));
}

#[test]
fn another_tools_convention_and_strength_are_found_and_a_loop_closes() {
    let (folder, velocity) = (Folder::new(), vec2(3.0, 2.0));
    pack_sheet(&Vec::from_iter((0..4).map(|frame| puff(64, 64, velocity, 0.0, frame))), 2, Rgba([0; 4]))
        .save(folder.path("a.png"))
        .unwrap();
    // 3 px of 64 is 60 steps at a strength of 0.0992.
    RgbaImage::from_pixel(8, 8, Rgba([128 - 60, 128 - 40, 0, 255])).save(folder.path("m.png")).unwrap();
    let book = FlipbookFile::load(
        folder
            .write("b.ron", r#"(version: 1, colour: "a.png", grid: (2, 2), motion: "m.png")"#)
            .path("b.ron"),
    )
    .unwrap()
    .book;
    assert!(
        book.convention() == thalweg::flow::Convention::LeftUp
            && (book.strength() / 0.0992 - 1.0).abs() < 0.03,
        "{}",
        book.strength()
    );

    folder.expect(0, "flipbook make a.png --grid 2x2 --keep-every 2 --loop -o loop.ron");
    let player = thalweg::gpu::FlipbookPlayer::new(
        &super::gpu(),
        &FlipbookFile::load(folder.path("loop.ron")).unwrap(),
    )
    .unwrap();
    assert!(psnr([(player.frame(1.999).unwrap(), &player.frame(0.0).unwrap())].into_iter()) > 45.0);
    folder.expect(0, "flipbook play loop.ron --frames 3 -o loop.gif");
    assert_eq!(folder.picture("loop.gif").dimensions(), (128, 64));
}

#[test]
fn slips_in_making_one_are_named_and_replace_no_scene() {
    let folder = Folder::new();
    let frames =
        ["whole/a2", "whole/a4", "whole/a6", "gap/a1", "gap/a2", "gap/a4", "two/a1", "two/a2", "two/b1"];
    for path in frames.map(|name| folder.path(&format!("{name}.png"))) {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        image::RgbaImage::new(8, 8).save(path).unwrap();
    }
    image::RgbImage::new(16, 8).save(folder.path("black.png")).unwrap();
    let warnings = |arguments: &str| folder.expect(0, &format!("flipbook make {arguments} -o book.ron")).1;
    assert_eq!(warnings("whole"), "");
    for (arguments, warning) in [
        ("gap", "`a2` is followed by `a4`"),
        ("two", "`a2` is followed by `b1`"),
        ("whole --grid 2x2", "`--grid` does nothing"),
        ("whole --keep-every 3", "only one frame"),
        ("black.png --grid 2x1", "no transparency"),
    ] {
        assert_mentions(&warnings(arguments), &[warning]);
    }
    folder.expect(0, "new level.ron");
    assert_mentions(&folder.expect(1, "flipbook make whole -o level.ron").1, &["is there already"]);
    folder.expect(0, "check level.ron");
    assert!(!folder.path("level_colour.png").exists());
}
