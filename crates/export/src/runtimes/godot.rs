//! The Godot add-on, and a project that uses it.

use crate::folder::File;

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        [$(File::new($name, include_str!(concat!("../../runtimes/godot/", $name)))),*]
    };
}

/// Tells the editor to leave a file as it is and to pack it so, since the add-on reads the bytes itself.
const KEEP: &str = "[remap]\n\nimporter=\"keep\"\n";

pub fn files(data: &[File]) -> Vec<File> {
    let sources = sources![
        "addons/thalweg/common.gdshaderinc",
        "addons/thalweg/field.gd",
        "addons/thalweg/files.gd",
        "addons/thalweg/floater.gd",
        "addons/thalweg/flowing.gdshaderinc",
        "addons/thalweg/recorder.gd",
        "addons/thalweg/sheet.gdshader",
        "addons/thalweg/spray.gd",
        "addons/thalweg/spray.gdshader",
        "addons/thalweg/water.gd",
        "addons/thalweg/water.gdshader",
        "addons/thalweg/white_water.gdshaderinc",
        "demo/main.gd",
        "demo/main.tscn",
        "project.godot",
    ];
    let importable = data.iter().filter(|file| file.name.ends_with(".png") || file.name.ends_with(".glb"));
    importable.map(|file| File::new(format!("{}.import", file.name), KEEP)).chain(sources).collect()
}
