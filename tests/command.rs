//! The `thalweg` command, for the tests to run.

use std::sync::atomic::Ordering;
use std::time::Duration;

fn main() -> std::process::ExitCode {
    // Nothing outside a process can take its device away, so a window test asks for that by making this file.
    if let Some(request) = std::env::var_os("THALWEG_TEST_LOSE_DEVICE") {
        // The thread reads no variable, and so does not race with the command's setting one.
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(Duration::from_millis(50));
                if std::fs::remove_file(&request).is_ok() {
                    thalweg_viewer::internal::DESTROYS_DEVICE.store(true, Ordering::Relaxed);
                }
            }
        });
    }
    thalweg_cli::main()
}
