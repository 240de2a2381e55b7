//! What each release offered is still offered. `tools/freeze/freeze.py` writes the records in `frozen/VERSION`.
//! A failure here, or an error in compiling `api.rs`, means that users' programs would break: mend the product.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::Folder;

#[rustfmt::skip]
#[path = "../frozen/0.1/api.rs"]
mod api_0_1;

pub const RELEASES: &[&str] = &["0.1"];

pub fn frozen_in(release: &str, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen").join(release).join(name)
}

pub fn record(release: &str, name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(frozen_in(release, name)).unwrap()).unwrap()
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().unwrap().iter().map(|text| text.as_str().unwrap())
}

/// Adds `PATH: KIND` for the value and for all that it holds, under every kind that a reader could take it for.
fn add_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    let kinds: &[&str] = match value {
        Value::Null => &[],
        Value::Bool(_) => &["boolean"],
        Value::Number(number) if number.is_f64() => &["number"],
        Value::Number(_) => &["number", "integer"],
        Value::String(_) => &["string"],
        Value::Array(elements) => {
            elements.iter().for_each(|element| add_keys(element, &format!("{path}[]"), keys));
            &["array"]
        }
        Value::Object(members) => {
            members.iter().for_each(|(key, member)| add_keys(member, &format!("{path}.{key}"), keys));
            &["object"]
        }
    };
    keys.extend(kinds.iter().chain(&["any"]).map(|kind| format!("{path}: {kind}")));
}

/// Repeats one list of each release's runs, and looks for the keys that the release printed and wrote.
fn assert_keys_remain(list: &str) {
    for release in RELEASES {
        let folder = Folder::new();
        for input in frozen_in(release, "inputs").read_dir().unwrap().map(Result::unwrap) {
            folder.write(input.file_name().to_str().unwrap(), std::fs::read(input.path()).unwrap());
        }
        for run in record(release, "command.json")[list].as_array().unwrap() {
            let arguments = run["arguments"].as_str().unwrap();
            folder.write("stdout", folder.json(arguments).to_string());
            for (output, released) in run["outputs"].as_object().unwrap() {
                let (text, mut keys) = (std::fs::read(folder.path(output)).unwrap(), BTreeSet::new());
                for value in serde_json::Deserializer::from_slice(&text).into_iter() {
                    add_keys(&value.unwrap(), "", &mut keys);
                }
                let lost = Vec::from_iter(strings(released).filter(|key| !keys.contains(*key)));
                assert!(lost.is_empty(), "{output} of `thalweg {arguments}` lacks {lost:#?} of {release}");
            }
        }
    }
}

#[test]
fn every_released_command_flag_and_choice_is_accepted() {
    let folder = Folder::new();
    // Arguments are parsed in order, so `--help` is reached only if all before it are known.
    folder.expect(2, "bake --unheard-of --help");
    folder.expect(2, "bake --convention unheard-of --help");
    folder.expect(2, "completions unheard-of --help");
    for release in RELEASES {
        let record = record(release, "command.json");
        for arguments in strings(&record["accepted"]) {
            folder.expect(0, &format!("{arguments} --help"));
        }
        for arguments in strings(&record["take_a_value"]) {
            let (_, error) = folder.expect(2, arguments);
            assert!(error.contains("a value is required"), "thalweg {arguments}\n{error}");
        }
    }
}

#[test]
fn every_released_json_key_is_written() {
    assert_keys_remain("runs");
}

mod gpu {
    #[test]
    fn every_released_json_key_is_written() {
        super::assert_keys_remain("drawing_runs");
    }
}
