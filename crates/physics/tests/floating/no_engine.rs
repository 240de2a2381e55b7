//! Water's forces under an integrator of a few lines.

use std::sync::Arc;

use thalweg_physics::{Floater, Hull, Kinematics, Volume};

use super::*;

fn run(floater: &mut Floater, field: &FlowField, step: f32) -> Kinematics {
    let mut body = Kinematics::at(vec3(20.0, LEVEL + 0.5, 20.0));
    body.rotation = Quat::from_rotation_x(0.2);
    for _ in 0..(40.0 / step) as u32 {
        let impulses = floater.impulses(field, &body, step);
        body.velocity += impulses.linear / floater.mass - Vec3::Y * GRAVITY * step;
        body.spin +=
            body.rotation * (floater.inertia.inverse() * (body.rotation.inverse() * impulses.angular));
        let centre = body.position + body.rotation * floater.centre_of_mass + body.velocity * step;
        body.rotation = (Quat::from_scaled_axis(body.spin * step) * body.rotation).normalize();
        body.position = centre - body.rotation * floater.centre_of_mass;
    }
    body
}

#[test]
fn every_volume_floats_at_its_share_and_the_currents_speed_at_any_step() {
    let boat = Arc::new(Hull::boat(meshes::open_box(vec3(3.0, 0.6, 1.4))).unwrap());
    let volumes = [
        (Volume::Box(vec3(1.0, 0.3, 0.8)), 0.24),
        (Volume::Sphere(0.5), std::f32::consts::FRAC_PI_6),
        (Volume::Cylinder { radius: 0.5, height: 0.2 }, 0.1571),
        (Volume::Capsule { radius: 0.2, height: 1.4 }, 0.1592),
        (Volume::Hull(boat), 2.52),
    ];
    let (field, mut worst) = (water(LEVEL, |_| vec2(1.5, 0.0)), [0.0_f32; 2]);
    for (volume, whole) in volumes {
        for (share, step) in [(0.02, 1.0 / 60.0), (0.3, 1.0 / 30.0), (0.3, 1.0 / 240.0)] {
            let mut floater = Floater::new(volume.clone(), 1000.0 * share * whole);
            let speed = run(&mut floater, &field, step).velocity.x;
            worst =
                [worst[0].max((floater.submerged() - share).abs()), worst[1].max((speed / 1.5 - 1.0).abs())];
        }
    }
    println!("at worst: share off by {:.4}, speed by {:.4}", worst[0], worst[1]);
    assert!(worst[0] < 0.002 && worst[1] < 0.003);
}
