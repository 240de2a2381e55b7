//! A device that is lost.

use thalweg::gpu::{Capture, Gpu, GpuError, Quality, Show, View};
use thalweg::{Presenter, Simulation};

use crate::support::simulation;

fn draw(gpu: &Gpu, simulation: &Simulation, presenter: &mut Presenter) -> Result<image::RgbaImage, GpuError> {
    let capture = Capture::new(gpu, 64, 36)?;
    presenter.draw(
        simulation,
        View::opening(simulation.level(), simulation.field()),
        Show::Final,
        capture.target(),
    )?;
    capture.read()
}

#[test]
fn a_lost_device_is_an_error_and_a_new_one_carries_on() {
    let (_turn, gpu) = (super::gpu(), Gpu::headless().unwrap());
    let mut simulation =
        simulation("terrain: Flat(size: (9, 6)), land: (mask: (size: 32)), emitters: [(rate: 20)]");
    let presenter_on = |gpu: &Gpu, simulation: &Simulation| {
        Presenter::new(&gpu.device, &gpu.queue, simulation, Quality::Medium)
    };
    let mut presenter = presenter_on(&gpu, &simulation).unwrap();
    let before = draw(&gpu, &simulation, &mut presenter).unwrap();

    gpu.device.destroy();
    assert!(matches!(gpu.check(), Err(GpuError::Lost(_))), "{:?}", gpu.check());
    assert!(matches!(draw(&gpu, &simulation, &mut presenter), Err(GpuError::Lost(_))));
    assert!(presenter.renderer().emitters().is_err());
    let late = presenter_on(&gpu, &simulation).and_then(|mut late| draw(&gpu, &simulation, &mut late));
    assert!(matches!(late, Err(GpuError::Lost(_))));

    let gpu = Gpu::headless().unwrap();
    assert!(draw(&gpu, &simulation, &mut presenter_on(&gpu, &simulation).unwrap()).unwrap() == before);
    simulation.advance(1.0);
    presenter.follow(&simulation).ok();
}
