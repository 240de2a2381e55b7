//! Every shader, checked with no adapter.
//!
//! The variants come from the shaders' own `@if` conditions. A feature that is not named here is taken for a
//! switch, and is tried on and off with each other switch of every pass that imports it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;
use thalweg::gpu::internal::shared_structs;

type Features = BTreeSet<String>;

/// A pass that has the features of one of these groups is built with exactly one of them.
const CHOICES: &[&[&str]] = &[
    &["DOT", "FLOWING", "TIMED", "FLIPBOOK", "LIQUID", "PACKED", "ILLUMINATED"],
    &["AFLOAT", "SPRAY", "AIR"],
    &["COUNT", "SCAN", "SCATTER"],
];
const DRAWN_FOR_HOSTS: [&str; 7] =
    ["falls", "host_murk", "particles_draw", "spray", "water", "water_below", "water_low"];
/// No pass is built with both of these.
const CONFLICT: [&str; 2] = ["TERRAIN", "FOLIAGE"];

fn shader_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shaders").join(name)
}

/// The passes are read from their folder, so one that is not built in fails to compile.
fn passes() -> BTreeSet<String> {
    let files = std::fs::read_dir(shader_path("passes")).unwrap().map(|entry| entry.unwrap().path());
    let shaders = files.filter(|path| path.extension().is_some_and(|extension| extension == "wgsl"));
    shaders.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The features in the `@if` and `@elif` conditions of `source`.
fn features_in(source: &str) -> Features {
    let attributes = source.split('@').skip(1);
    let conditions = attributes.filter_map(|text| text.strip_prefix("if").or(text.strip_prefix("elif")));
    let bracketed = conditions.flat_map(|text| {
        let mut depth = 0;
        let end = text.find(|letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ')' && depth == 0
        });
        words(&text[..end.expect("a condition has brackets")])
    });
    bracketed.filter(|word| !["true", "false"].contains(word)).map(str::to_owned).collect()
}

/// The features of a pass and of all that it imports.
fn features_of(pass: &str) -> Features {
    let (mut features, mut seen) = (Features::new(), BTreeSet::new());
    let mut files = vec![format!("passes/{pass}.wgsl")];
    while let Some(file) = files.pop() {
        let text =
            std::fs::read_to_string(shader_path(&file)).unwrap_or_else(|error| panic!("{file}: {error}"));
        let code = Vec::from_iter(text.lines().filter_map(|line| line.split("//").next())).join("\n");
        features.extend(features_in(&code));
        let imports = code.split("package::").skip(1).filter_map(|path| words(path).next());
        files.extend(
            imports.map(|name| format!("shared/{name}.wgsl")).filter(|file| seen.insert(file.clone())),
        );
    }
    features
}

/// Whether `feature` is always on or always off in `pass`, if it is either.
fn fixed(pass: &str, feature: &str) -> Option<bool> {
    match feature {
        "PROBE" => Some(pass == "deform_probe"),
        // It only picks between two lines of `flow.wgsl`, whatever the pass.
        "UNPAGED" if pass != "water_low" => Some(false),
        "HOST" | "ENVIRONMENT" | "NO_SHADOWS" if !DRAWN_FOR_HOSTS.contains(&pass) => Some(false),
        "LOW" if pass.ends_with("_low") => Some(true),
        "LOW" if shader_path(&format!("passes/{pass}_low.wgsl")).exists() => Some(false),
        _ => None,
    }
}

/// Each choice of `pass` with no switch, with each one, with each pair, and with all of them.
fn variants(pass: &str) -> BTreeSet<Features> {
    let mut switches = features_of(pass);
    let always = Features::from_iter(switches.iter().filter(|name| fixed(pass, name) == Some(true)).cloned());
    switches.retain(|name| fixed(pass, name).is_none());
    let mut bases = vec![always];
    for group in CHOICES {
        let choices = Vec::from_iter(group.iter().filter_map(|name| switches.take(*name)));
        if !choices.is_empty() {
            let with_each = |base: &Features| {
                Vec::from_iter(choices.iter().map(|choice| base | &Features::from([choice.clone()])))
            };
            bases = bases.iter().flat_map(with_each).collect();
        }
    }
    let pairs = switches.iter().flat_map(|a| switches.iter().map(|b| Features::from([a.clone(), b.clone()])));
    let sets = Vec::from_iter(pairs.chain([Features::new(), switches.clone()]));
    let all = bases.iter().flat_map(|base| sets.iter().map(move |set| base | set));
    all.filter(|features| !CONFLICT.iter().all(|name| features.contains(*name))).collect()
}

fn parse(pass: &str, features: &[&str]) -> naga::Module {
    let wgsl = thalweg_shaders::internal::compile_pass(pass, features)
        .unwrap_or_else(|error| panic!("{pass} {features:?}: {error}"));
    if let Some(folder) = std::env::var_os("THALWEG_WGSL") {
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(Path::new(&folder).join(format!("{pass}.{}.wgsl", features.join("."))), &wgsl)
            .unwrap();
    }
    let module = naga::front::wgsl::parse_str(&wgsl)
        .unwrap_or_else(|error| panic!("{pass} {features:?}: {}", error.emit_to_string(&wgsl)));
    // A device that cannot shade each sample is refused a multisampled target.
    let capabilities = if features.contains(&"MULTISAMPLED") {
        Capabilities::MULTISAMPLED_SHADING
    } else {
        Capabilities::empty()
    };
    if let Err(error) = Validator::new(ValidationFlags::all(), capabilities).validate(&module) {
        panic!("{pass} {features:?}: {}", error.emit_to_string(&wgsl));
    }
    module
}

#[test]
fn features_are_found_in_any_condition_and_through_imports() {
    let source = "@if(!A && (B || C_2)) @location(D) x: f32, @elif (E) { f(G); } @else { }";
    assert_eq!(Vec::from_iter(features_in(source)), ["A", "B", "C_2", "E"]);
    // `shadow` imports `object`, which imports `deform`.
    assert!(["TERRAIN", "DEFORMED", "PROBE"].iter().all(|name| features_of("shadow").contains(*name)));
}

/// The viewer tries edited shaders on the renderer's own list before it swaps them in.
#[test]
fn reloading_tries_every_pass_and_every_feature() {
    let listed = thalweg::gpu::internal::variants();
    for pass in passes() {
        assert!(listed.iter().any(|(name, _)| *name == pass), "`variants` lacks the pass {pass}");
        for feature in features_of(&pass) {
            let is_listed = listed.iter().any(|(_, features)| features.contains(&feature.as_str()));
            assert!(is_listed, "`variants` lacks the feature {feature}");
        }
    }
}

#[test]
fn no_shader_calls_a_function_where_it_may_be_undefined() {
    let files =
        ["passes", "shared"].into_iter().flat_map(|name| std::fs::read_dir(shader_path(name)).unwrap());
    let mut edges = 0;
    for path in files.map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("maths.wgsl")) {
        let (text, file) = (std::fs::read_to_string(&path).unwrap(), path.display());
        for word in text.lines().flat_map(|line| words(line.split("//").next().unwrap())) {
            assert!(!["normalize", "pow"].contains(&word), "{file}: use the `{word}` of maths.wgsl");
        }
        for call in text.split("smoothstep(").skip(1) {
            let mut arguments = call.split(',').map(|argument| argument.trim().parse::<f32>());
            if let (Some(Ok(low)), Some(Ok(high))) = (arguments.next(), arguments.next()) {
                assert!(low < high, "{file}: for smoothstep({low}, {high}, …) use `smoothstep_down`");
                edges += 1;
            }
        }
    }
    assert!(edges > 0);
}

/// With `THALWEG_WGSL` set, each variant is also written to that folder, for `tests/engines/tint.test.mjs`.
#[test]
fn every_pass_is_valid_and_its_structs_match_rusts() {
    let mut all = BTreeSet::new();
    for pass in passes() {
        all.extend(variants(&pass).into_iter().map(|features| (pass.clone(), features)));
    }
    for (pass, features) in thalweg::gpu::internal::variants() {
        all.insert((pass.to_owned(), features.into_iter().map(str::to_owned).collect()));
    }
    println!("{} variants", all.len());
    let modules: Vec<naga::Module> = all
        .par_iter()
        .map(|(pass, features)| parse(pass, &Vec::from_iter(features.iter().map(String::as_str))))
        .collect();
    for (name, fields) in shared_structs() {
        let mut types = modules.iter().flat_map(|module| module.types.iter());
        let Some((_, naga::Type { inner: naga::TypeInner::Struct { members, .. }, .. })) =
            types.find(|(_, ty)| ty.name.as_deref() == Some(name))
        else {
            panic!("no shader has a struct {name}");
        };
        let in_wgsl: Vec<_> =
            members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
        assert_eq!(fields, in_wgsl, "{name}");
    }
}

/// Texture fetches in a function and in all that it calls. None of those counted here has a loop.
fn fetches(module: &naga::Module, function: &naga::Function) -> usize {
    let count = |(_, expression): (_, &naga::Expression)| match expression {
        naga::Expression::ImageSample { .. } | naga::Expression::ImageLoad { .. } => 1,
        naga::Expression::CallResult(called) => fetches(module, &module.functions[*called]),
        _ => 0,
    };
    function.expressions.iter().map(count).sum()
}

/// Clear water returns from `white_water` before its first fetch.
#[test]
fn on_low_water_costs_the_fetches_that_the_docs_give() {
    let [scrolling, flowing] = [&["LOW", "UNPAGED", "SCROLL"][..], &["LOW", "UNPAGED"]].map(|features| {
        let module = parse("water_low", features);
        let fragment = &module.entry_points.iter().find(|entry| entry.name == "fragment").unwrap().function;
        let mut functions = module.functions.iter().map(|(_, function)| function);
        let white =
            functions.find(|function| function.name.as_ref().unwrap().ends_with("white_water")).unwrap();
        (fetches(&module, fragment) - fetches(&module, white), fetches(&module, white))
    });
    assert_eq!((scrolling.0, flowing), (5, (9, 4)));
}
