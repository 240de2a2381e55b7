//! Every shader, checked with no adapter.

use naga::valid::{Capabilities, ValidationFlags, Validator};
use thalweg::gpu::testing::{shared_structs, variants};

pub fn parse(pass: &str, features: &[&str]) -> naga::Module {
    let wgsl = thalweg_shaders::compile_pass(pass, features)
        .unwrap_or_else(|error| panic!("{pass} {features:?}: {error}"));
    let module = naga::front::wgsl::parse_str(&wgsl)
        .unwrap_or_else(|error| panic!("{pass} {features:?}: {}", error.emit_to_string(&wgsl)));
    if let Err(error) = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module) {
        panic!("{pass} {features:?}: {}", error.emit_to_string(&wgsl));
    }
    module
}

#[test]
fn every_pass_is_valid_and_its_structs_match_rusts() {
    let variants = variants();
    for pass in thalweg_shaders::Sources::default().passes.keys() {
        assert!(variants.iter().any(|(name, _)| name == pass), "{pass} is never built");
    }
    let modules: Vec<naga::Module> = variants.iter().map(|(pass, features)| parse(pass, features)).collect();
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

#[test]
fn on_low_flowing_water_costs_two_more_fetches_than_scrolling() {
    let [scrolling, flowing] = [&["LOW", "SCROLL"][..], &["LOW"]].map(|features| {
        let module = parse("water_low", features);
        fetches(&module, &module.entry_points.iter().find(|entry| entry.name == "fragment").unwrap().function)
    });
    assert_eq!((scrolling, flowing), (4, 6));
}
