//! The files of the built-in flipbooks.

macro_rules! embedded {
    ($($name:literal),*) => { &[$(($name, include_bytes!(concat!("../../flipbooks/", $name)))),*] };
}

/// Written by `cargo run --release -p thalweg-tools --bin flipbooks`.
static BUILT_IN: &[(&str, &[u8])] = embedded!(
    "smoke.ron",
    "smoke_colour.png",
    "smoke_motion.png",
    "smoke_packed.png",
    "splash.ron",
    "splash_colour.png",
    "splash_motion.png",
    "splash_packed.png"
);

/// The bytes of a file such as `smoke.ron`.
pub fn file(name: &str) -> Option<&'static [u8]> {
    BUILT_IN.iter().find(|(own, _)| *own == name).map(|(_, bytes)| *bytes)
}
