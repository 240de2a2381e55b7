//! The stages that are vector code. Each takes the first `count` lanes. See [`crate::lanes`] for what they may call.

use glam::{Mat3, Quat, Vec3};
use multiversion::multiversion;
use thalweg_hull::internal::Plane;

use super::{Points, Rigid, Samples};
use crate::forces::immersion::Immersion;
use crate::forces::inertia_box::{Footprint, InertiaBox};
use crate::forces::local_water::LocalWater;
use crate::forces::response::{self, Conditions, Extras, History, Response};
use crate::lanes::Lanes;
use crate::volume::{self, Cut};

#[inline(always)]
fn matrix(quaternion: [f32; 4]) -> Mat3 {
    Mat3::from_quat(Quat::from_array(quaternion))
}

#[multiversion(targets("x86_64+avx512vbmi2+avx512vl+avx512dq", "x86_64+avx2"))]
pub(super) fn fit_boxes<const N: usize>(
    count: usize,
    rigids: &Lanes<Rigid, N>,
    boxes: &mut Lanes<InertiaBox, N>,
    footprints: &mut Lanes<Footprint, N>,
    points: &mut Points<N>,
) {
    for lane in 0..count.min(N) {
        let rigid = rigids.get(lane);
        let (rotation, own) = (matrix(rigid.rotation), matrix(rigid.principal_axes));
        let axes = Mat3::from_cols(rotation * own.x_axis, rotation * own.y_axis, rotation * own.z_axis);
        let inertia_box = InertiaBox::new(rigid.centre, axes, rigid.gyration);
        let footprint = inertia_box.footprint();
        boxes.set(lane, inertia_box);
        footprints.set(lane, footprint);
        for (probe, point) in LocalWater::probe_points(rigid.centre, footprint).iter().enumerate() {
            (points.x[probe][lane], points.z[probe][lane]) = (point.x, point.y);
        }
    }
}

#[multiversion(targets("x86_64+avx512vbmi2+avx512vl+avx512dq", "x86_64+avx2"))]
pub(super) fn fit_waters<const N: usize>(
    count: usize,
    rigids: &Lanes<Rigid, N>,
    footprints: &Lanes<Footprint, N>,
    samples: &Samples<N>,
    waters: &mut Lanes<LocalWater, N>,
) {
    let [p, q, r, s] = samples;
    for lane in 0..count.min(N) {
        waters.set(
            lane,
            LocalWater::fit(
                rigids.get(lane).centre,
                footprints.get(lane),
                [p[lane], q[lane], r[lane], s[lane]],
            ),
        );
    }
}

#[multiversion(targets("x86_64+avx512vbmi2+avx512vl+avx512dq", "x86_64+avx2"))]
pub(super) fn immerse_boxes<const N: usize>(
    count: usize,
    rigids: &Lanes<Rigid, N>,
    half_sizes: &Lanes<Vec3, N>,
    waters: &Lanes<LocalWater, N>,
    immersions: &mut Lanes<Immersion, N>,
) {
    for lane in 0..count.min(N) {
        let (rigid, water) = (rigids.get(lane), waters.get(lane));
        let (rotation, plane) = (matrix(rigid.rotation), water.plane_from(rigid.centre));
        let own = Plane { normal: rotation.transpose() * plane.normal, ..plane };
        let cut = volume::cuboid(half_sizes.get(lane), own);
        immersions.set(lane, Immersion::of_cut(water, Cut { moment: rotation * cut.moment, ..cut }));
    }
}

#[multiversion(targets("x86_64+avx512vbmi2+avx512vl+avx512dq", "x86_64+avx2"))]
#[allow(
    clippy::too_many_arguments,
    reason = "each array must be an argument, for the compiler to know it is apart"
)]
pub(super) fn respond<const N: usize>(
    count: usize,
    rigids: &Lanes<Rigid, N>,
    boxes: &Lanes<InertiaBox, N>,
    immersions: &Lanes<Immersion, N>,
    histories: &Lanes<History, N>,
    extras: &Lanes<Extras, N>,
    conditions: Conditions,
    responses: &mut Lanes<Response, N>,
) {
    for lane in 0..count.min(N) {
        let body = rigids.get(lane).with_box(boxes.get(lane));
        let (history, extras, wet) = (histories.get(lane), extras.get(lane), immersions.get(lane));
        responses.set(lane, response::respond(&body, &history, &extras, &wet, conditions));
    }
}
