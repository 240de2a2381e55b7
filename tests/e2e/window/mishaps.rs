//! A lost device, a killed window, other keyboards and other screens.

use super::editor::{POND, pond};
use super::{Desktop, wait_for};
use crate::support::Folder;

const COMB: &str = "key b mousemove 500 300 mousedown 1 mousemove 700 420 sleep 0.2 mouseup 1";

impl Desktop {
    fn title(&self) -> String {
        self.xdotool(&format!("getwindowname {}", self.window))
    }

    fn kept_copies(&self) -> usize {
        let files = self.folder.path("unsaved").read_dir().unwrap().map(|entry| entry.unwrap().path());
        files.filter(|path| path.extension().is_some_and(|extension| extension == "unsaved")).count()
    }

    /// Kills the window and its display, and runs `arguments` in the same folder.
    fn killed_and_started(self, arguments: &str) -> Self {
        let Self { viewer, _server, folder, .. } = self;
        drop((viewer, _server));
        Self::showing(folder, arguments)
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_window_outlives_its_device_with_its_edits_and_their_history() {
    let mut desktop = pond();
    desktop.rebuilt_by(|desktop| drop(desktop.xdotool(COMB)));
    let combed = desktop.reading();
    for losses in 1..=2 {
        desktop.folder.write("lose-device", "");
        wait_for("a new device", || {
            (desktop.read("err.txt").matches("was lost").count() == losses).then_some(())
        });
        desktop.changed_from(&desktop.changed_from(&desktop.screen()));
    }
    assert_eq!(desktop.reading(), combed);
    desktop.rebuilt_by(|desktop| drop(desktop.xdotool("key ctrl+z")));
    assert_ne!(desktop.reading(), combed);
    desktop.xdotool("key ctrl+y ctrl+s Escape");
    desktop.ends_well();
    assert!(desktop.read("pond.ron").contains("guides") && desktop.kept_copies() == 0);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_edits_of_a_killed_window_are_offered_until_they_are_taken_or_refused() {
    let (desktop, view) = (pond(), "view pond.ron --camera top");
    desktop.rebuilt_by(|desktop| drop(desktop.xdotool(COMB)));
    let combed = desktop.reading();
    let desktop = desktop.killed_and_started(view);
    desktop.titled("restore");
    let desktop = desktop.killed_and_started(view);
    desktop.titled("restore");
    desktop.rebuilt_by(|desktop| drop(desktop.xdotool("key r")));
    assert_eq!((desktop.reading(), desktop.read("pond.ron")), (combed, POND.to_owned()));

    // Saving must not silently undo what was written to the file meanwhile.
    desktop.folder.write("pond.ron", POND.replace("A pond", "My pond"));
    let mut desktop = desktop.killed_and_started(view);
    desktop.titled("restore");
    desktop.xdotool("key r");
    desktop.titled("edited");
    desktop.xdotool("key ctrl+s");
    desktop.titled("overwrite");
    desktop.xdotool("key Escape sleep 0.5 key Escape");
    desktop.titled("save.first");
    desktop.xdotool("key d");
    desktop.ends_well();
    assert!(desktop.read("pond.ron").contains("My pond") && desktop.kept_copies() == 0);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn a_painting_outlives_its_device_and_its_window() {
    let (folder, paint) = (Folder::new(), "paint a.png -o flow.png");
    image::GrayImage::from_fn(200, 100, |x, y| image::Luma([230 * ((x / 5 + y / 5) % 2) as u8]))
        .save(folder.path("a.png"))
        .unwrap();
    let desktop = Desktop::showing(folder, paint);
    desktop.xdotool("mousemove 755 160 mousedown 1 mousemove 755 560 mouseup 1");
    desktop.titled("edited");
    desktop.folder.write("lose-device", "");
    wait_for("a new device", || desktop.read("err.txt").contains("was lost").then_some(()));
    desktop.changed_from(&desktop.changed_from(&desktop.screen()));
    let mut desktop = desktop.killed_and_started(paint);
    desktop.titled("restore");
    desktop.xdotool("key r sleep 0.5 key ctrl+s Escape");
    desktop.ends_well();
    assert!(desktop.folder.picture("flow.png")[(100, 50)][1] > 220 && desktop.kept_copies() == 0);
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn on_colemak_a_key_that_moves_gives_no_command() {
    /// X11's code for the key that is E on QWERTY, which lifts the camera. On Colemak it types F, for flying.
    const UP: u8 = 26;
    let desktop = pond();
    let layout = std::process::Command::new("setxkbmap")
        .args(["us", "-variant", "colemak", "-display", &desktop.display])
        .status();
    assert!(layout.expect("install x11-xkb-utils").success());
    desktop.xdotool("key c space");
    desktop.titled("paused");
    let picture = desktop.still_screen();
    desktop.xdotool(&format!("keydown {UP} sleep 0.6 keyup {UP}"));
    desktop.changed_from(&picture);
    assert!(desktop.title().contains("orbit"), "{}", desktop.title());
    desktop.xdotool(&format!("keydown ctrl key {UP} keyup ctrl"));
    desktop.titled("fly");
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn at_twice_the_scale_the_cursor_finds_the_same_water_and_a_key_is_let_go_with_the_focus() {
    let open = |scale| {
        let folder = Folder::new();
        folder.write("pond.ron", POND);
        let desktop = Desktop::scaled(folder, "view pond.ron --camera top", scale);
        desktop.xdotool(&format!("key p space windowsize --sync {} 1280 720 sleep 0.5", desktop.window));
        (desktop.reading_at(800, 450), desktop)
    };
    let (expected, _) = open(1);
    let (reading, desktop) = open(2);
    assert_eq!(reading, expected);

    desktop.xdotool("key c");
    let picture = desktop.still_screen();
    desktop.xdotool("keydown d");
    desktop.changed_from(&picture);
    // The release goes to no window.
    desktop.xdotool("windowfocus 0 sleep 0.3 keyup d");
    desktop.still_screen();
}
