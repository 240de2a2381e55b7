use crate::folder::File;

pub fn files() -> Vec<File> {
    vec![
        File::new("thalweg-water.js", include_str!("../../runtimes/threejs/thalweg-water.js")),
        File::new("thalweg-falls.js", include_str!("../../runtimes/threejs/thalweg-falls.js")),
        File::new("thalweg-playtest.js", include_str!("../../runtimes/threejs/thalweg-playtest.js")),
        File::new("index.html", include_str!("../../runtimes/threejs/index.html")),
        File::new("main.js", include_str!("../../runtimes/threejs/main.js")),
    ]
}
