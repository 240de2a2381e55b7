//! Ending cleanly: at a limit, on a full disk, with a closed pipe, and on Ctrl-C.

use crate::support::{Folder, assert_mentions, scene};

#[test]
fn each_limit_is_refused_by_name_and_place() {
    let (folder, flat) = (Folder::new(), "terrain: Flat(size: (8, 8))");
    let many = |item: &str, count: usize| item.repeat(count);
    let cases = [
        (format!("{flat}, water: (texels_per_metre: 9000)"), "33554432"),
        (format!("{flat}, emitters: [(rate: 1000000, life: 60)]"), "4000000"),
        (
            format!("{flat}, spawners: [(debris: (shape: Sphere(radius: 1)), area: West, cap: 200000)]"),
            "100000",
        ),
        (format!("{flat}, scatter: [(shape: Sphere(radius: 1), count: 900000000)]"), "100000"),
        (format!("{flat}, land: (mask: (size: 100000))"), "4096"),
        (format!("{flat}, manipulators: [{}]", many("(),", 33)), "32"),
        (
            format!("{flat}, water: (flow: Steered(level: 1, calms: [{}]))", many("(area: West),", 5000)),
            "4096",
        ),
        (format!("{flat}, sky: {}", many("(", 100_000)), "expected"),
        (format!("{flat}, props: [(shape: Sphere(radius: NaN))]"), "is NaN"),
        (format!("{flat}, blobs: [(nodes: [(at: (inf, 0, 0))])]"), "is inf"),
        (format!("{flat}, painters: [(at: (0, 0, 0), radius: 0)]"), "is 0"),
    ];
    for (fields, limit) in cases {
        assert_mentions(
            &folder.write("s.ron", scene(&fields)).expect(1, "check s.ron").1,
            &["s.ron:1:", limit],
        );
    }
    std::fs::File::create(folder.path("huge.ron")).unwrap().set_len(100 << 20).unwrap();
    assert_mentions(&folder.expect(1, "check huge.ron").1, &["limit of 32 MiB"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    folder.write("points.csv", "1,1\n".repeat(50_000));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    for command in ["probe starter --points points.csv", "completions bash", "--help"] {
        let output = folder.command(command).stdout(writer.try_clone().unwrap()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{command}: {output:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_and_ctrl_c_leave_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    let full =
        folder.command("check starter").stdout(std::fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert!(full.status.code() == Some(1) && String::from_utf8_lossy(&full.stderr).contains("No space left"));

    image::GrayImage::from_fn(200, 200, |x, y| image::Luma([(x * y) as u8]))
        .save(folder.write("out/a.gif", "precious").path("a.png"))
        .unwrap();
    let (arguments, files) =
        ("animate a.png -o out/a.gif --frames 10000", || folder.path("out").read_dir().unwrap().count());
    // A limit on a file's size fails a write as a full disk does.
    let limited = format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {arguments}");
    let output = std::process::Command::new("sh")
        .args(["-c", &limited])
        .arg(folder.command("").get_program())
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("out/a.gif: cannot be written"),
        "{output:?}"
    );

    let mut child = folder.command(arguments).stderr(std::process::Stdio::null()).spawn().unwrap();
    while files() < 2 {
        assert!(child.try_wait().unwrap().is_none());
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!((child.wait().unwrap().code(), files()), (Some(130), 1));
    assert_eq!(std::fs::read_to_string(folder.path("out/a.gif")).unwrap(), "precious");
}

#[test]
fn every_command_has_an_example_and_completions() {
    let folder = Folder::new();
    let commands = [
        "view",
        "new",
        "check",
        "render",
        "bake",
        "probe",
        "simulate",
        "animate",
        "paint",
        "flipbook make",
        "flipbook play",
        "playtest audit",
        "playtest guide",
        "playtest bots",
        "playtest play",
        "playtest report",
        "completions",
    ];
    commands.iter().for_each(|command| {
        assert_mentions(
            &folder.expect(0, &format!("{command} --help")).0,
            &[&format!("\n  thalweg {command} ")],
        )
    });
    ["bash", "zsh", "fish", "powershell"].iter().for_each(|shell| {
        assert_mentions(&folder.expect(0, &format!("completions {shell}")).0, &["min-aligned"])
    });
}
