//! The real window, driven by xdotool on a display of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::Folder;

/// A process that ends with the test.
struct Owned(Child);

impl Drop for Owned {
    fn drop(&mut self) {
        drop(self.0.kill());
        drop(self.0.wait());
    }
}

struct Desktop {
    viewer: Owned,
    _server: Owned,
    display: String,
    folder: Folder,
}

/// Retries until `attempt` gives something. The limit only keeps a failure from hanging.
fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(90), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

impl Desktop {
    fn showing(arguments: &str) -> Self {
        let folder = Folder::new();
        let mut server = Command::new("Xvfb");
        server
            .args(["-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-fbdir"])
            .arg(folder.path(""));
        let mut server = Owned(server.stdout(Stdio::piped()).spawn().expect("install xvfb"));
        let display =
            format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let viewer = Owned(folder.command(arguments).env("DISPLAY", &display).spawn().unwrap());
        Self { viewer, _server: server, display, folder }
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output =
            Command::new("xdotool").args(arguments.split_whitespace()).env("DISPLAY", &self.display).output();
        String::from_utf8(output.expect("install xdotool").stdout).unwrap().trim().to_owned()
    }

    /// Waits for a window whose title matches, and returns its id.
    fn titled(&self, pattern: &str) -> String {
        wait_for(pattern, || {
            Some(self.xdotool(&format!("search --name {pattern}"))).filter(|id| !id.is_empty())
        })
    }

    /// The screen's pixels, four bytes each: the end of the server's frame buffer file.
    fn screen(&self) -> Vec<u8> {
        let mut bytes = std::fs::read(self.folder.path("Xvfb_screen0")).unwrap();
        bytes.split_off(bytes.len() - 1280 * 720 * 4)
    }

    fn changed_from(&self, before: &[u8]) -> Vec<u8> {
        let differs =
            |now: &Vec<u8>| now.iter().zip(before).filter(|(a, b)| a.abs_diff(**b) > 4).count() > 5000;
        wait_for("the picture to change", || Some(self.screen()).filter(differs))
    }

    fn still_screen(&self) -> Vec<u8> {
        wait_for("the picture to hold still", || {
            let before = self.screen();
            std::thread::sleep(Duration::from_secs(1));
            (before == self.screen()).then_some(before)
        })
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool; .ci/run runs it"]
fn the_window_flows_pauses_orbits_flies_resizes_and_closes() {
    let mut desktop = Desktop::showing("view starter");
    let window = desktop.titled("starter..*orbit");
    desktop.xdotool(&format!("windowfocus --sync {window} mousemove 600 300"));
    desktop.changed_from(&desktop.changed_from(&desktop.screen()));

    desktop.xdotool("key space");
    desktop.titled("paused");
    let mut picture = desktop.still_screen();
    for input in ["mousedown 1 mousemove 700 340 mouseup 1", "click 4", "key f keydown w sleep 1 keyup w"] {
        desktop.xdotool(input);
        desktop.changed_from(&picture);
        picture = desktop.still_screen();
    }
    desktop.titled("low,.fly,.paused");
    desktop.xdotool("key 2 t");
    desktop.titled("medium.*frame.*software");
    desktop.xdotool("key 1 t");
    desktop.titled("low,.fly,.paused.$");

    desktop.xdotool(&format!(
        "windowsize {window} 1 1 sleep 0.5 windowsize {window} 400 300 mousemove 50 50 key space"
    ));
    desktop.titled("fly.$");
    desktop.changed_from(&desktop.changed_from(&desktop.changed_from(&picture)));

    desktop.xdotool("key Escape");
    assert!(wait_for("the viewer to exit", || desktop.viewer.0.try_wait().unwrap()).success());
}
