//! Turning a library's panic into an error.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Problem;

/// Not for each thread, since a decoder may use the thread pool.
static GUARDING: AtomicUsize = AtomicUsize::new(0);

/// What `work` gives, or else what its panic said.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    GUARDING.fetch_add(1, Ordering::Relaxed);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    GUARDING.fetch_sub(1, Ordering::Relaxed);
    outcome.map_err(|panic| {
        let said =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        said.unwrap_or("it failed").to_owned()
    })
}

/// Runs `decode`, which reads the file at `path`. If it panics, that file is named in an error.
pub fn guard_decoder<T>(path: &Path, decode: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
    catch_panic(decode).unwrap_or_else(|said| {
        Err(Problem::new(
            path,
            format!("cannot be decoded: {said}"),
            "check that the file is whole, or export it again",
        ))
    })
}

/// Stops the panics that will become errors from being printed as well. For programs: it sets the panic hook.
pub fn silence_guarded_panics() {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if GUARDING.load(Ordering::Relaxed) == 0 {
            hook(panic);
        }
    }));
}

#[test]
fn a_panic_becomes_an_error_that_names_the_file() {
    let problem = guard_decoder(Path::new("a.dds"), || Ok(Vec::<u8>::new().remove(3))).unwrap_err();
    assert!(problem.file() == Path::new("a.dds") && problem.message().contains("index"));
}
