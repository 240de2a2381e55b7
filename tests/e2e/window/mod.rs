//! The real window, driven by xdotool on a display of its own.

mod editor;
mod mishaps;
mod others;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::Folder;

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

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
    window: String,
    folder: Folder,
}

/// Retries until `attempt` gives something. The limit only keeps a failure from hanging.
#[track_caller]
fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

impl Desktop {
    /// Runs a command in `folder`, with its output going to `out.txt` and `err.txt` there.
    fn showing(folder: Folder, arguments: &str) -> Self {
        Self::scaled(folder, arguments, 1)
    }

    /// The same with that many pixels to a point.
    fn scaled(folder: Folder, arguments: &str, scale: u32) -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args([
                "-displayfd",
                "1",
                "-screen",
                "0",
                &format!("{WIDTH}x{HEIGHT}x24"),
                // Or it would drop the viewer as it connects, each time that xdotool leaves.
                "-noreset",
                "-nolisten",
                "tcp",
                "-fbdir",
            ])
            .arg(folder.path(""));
        let mut server =
            Owned(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("install xvfb"));
        let display =
            format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let [out, err] = ["out.txt", "err.txt"].map(|name| std::fs::File::create(folder.path(name)).unwrap());
        let mut command = folder.command(arguments);
        let viewer = Owned(
            command
                .env("DISPLAY", &display)
                .env("WINIT_X11_SCALE_FACTOR", scale.to_string())
                .env("THALWEG_UNSAVED", folder.path("unsaved"))
                .env("THALWEG_TEST_LOSE_DEVICE", folder.path("lose-device"))
                .env("THALWEG_SHADERS", folder.path("shaders"))
                .stdout(out)
                .stderr(err)
                .spawn()
                .unwrap(),
        );
        let mut desktop = Self { viewer, _server: server, display, window: String::new(), folder };
        desktop.window = desktop.titled("Thalweg:");
        desktop.xdotool(&format!("windowfocus --sync {} mousemove 700 360", desktop.window));
        desktop
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output =
            Command::new("xdotool").args(arguments.split_whitespace()).env("DISPLAY", &self.display).output();
        String::from_utf8(output.expect("install xdotool").stdout).unwrap().trim().to_owned()
    }

    /// Waits for a window whose title matches, and returns its id.
    #[track_caller]
    fn titled(&self, pattern: &str) -> String {
        wait_for(pattern, || {
            Some(self.xdotool(&format!("search --name {pattern}"))).filter(|id| !id.is_empty())
        })
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path(name)).unwrap_or_default()
    }

    /// The screen's pixels, four bytes each: the end of the server's frame buffer file.
    fn screen(&self) -> Vec<u8> {
        let mut bytes = std::fs::read(self.folder.path("Xvfb_screen0")).unwrap();
        bytes.split_off(bytes.len() - WIDTH * HEIGHT * 4)
    }

    /// Waits for the picture beside the panel to differ.
    #[track_caller]
    fn changed_from(&self, before: &[u8]) -> Vec<u8> {
        let differs = |now: &Vec<u8>| {
            now.iter()
                .zip(before)
                .enumerate()
                .filter(|(index, (a, b))| index / 4 % WIDTH > 300 && a.abs_diff(**b) > 4)
                .count()
                > 5000
        };
        wait_for("the picture to change", || Some(self.screen()).filter(differs))
    }

    fn still_screen(&self) -> Vec<u8> {
        let middle = |screen: &[u8]| screen[300 * WIDTH * 4..600 * WIDTH * 4].to_vec();
        wait_for("the picture to hold still", || {
            let before = self.screen();
            std::thread::sleep(Duration::from_millis(600));
            (middle(&before) == middle(&self.screen())).then_some(before)
        })
    }

    fn ends_well(&mut self) {
        let status = wait_for("the window to close", || self.viewer.0.try_wait().unwrap());
        assert!(
            status.success(),
            "{status}
{}",
            self.read("err.txt")
        );
    }
}
