//! One level in every format: ground of warped quads, a ramp, and a tilted L-shaped wall with a mirrored copy.
//! Blender 3.4 wrote the files. `gltfpack -cc` and glTF-Transform (Draco) compressed its glTF.

use crate::mesh_support::terrain;

#[test]
fn every_format_gives_the_same_bed() {
    let plain = terrain(&[("a.glb", include_bytes!("files/slopes.glb"))]);
    let (low, high) = plain.bed().range();
    assert!(high - low > 1.5);
    let files: [(&str, &[u8], f32); _] = [
        ("draco.glb", include_bytes!("files/slopes_draco.glb"), 0.005),
        // gltfpack rounds positions to about 1 mm. That moves one texel, on the wall's edge, by 2 cm.
        ("meshopt.glb", include_bytes!("files/slopes_meshopt.glb"), 0.025),
        ("a.obj", include_bytes!("files/slopes.obj"), 1e-4),
        ("a.fbx", include_bytes!("files/slopes.fbx"), 1e-4),
        ("x_up.fbx", include_bytes!("files/slopes_x_up.fbx"), 1e-4),
    ];
    for (name, bytes, bound) in files {
        let level = terrain(&[(name, bytes)]);
        assert_eq!(level.bed().values().len(), plain.bed().values().len(), "{name}");
        let gaps = level.bed().values().iter().zip(plain.bed().values()).map(|(a, b)| (a - b).abs());
        assert!(gaps.clone().filter(|&gap| gap > 0.01).count() <= 1, "{name}");
        let worst = gaps.max_by(f32::total_cmp).unwrap();
        println!("{name}: {worst} m");
        assert!(worst < bound, "{name} differs by {worst} m");
    }
}
