//! Prints the hash that `thalweg simulate --seconds 20` gives, for the scenes named or for every built-in one.

use thalweg::{Problem, Simulation};

const SECONDS: f64 = 20.0;

fn main() -> Result<(), Problem> {
    let mut scenes = Vec::from_iter(std::env::args().skip(1));
    if scenes.is_empty() {
        scenes.extend(thalweg_scenes::names().map(String::from));
    }
    for scene in scenes {
        let mut simulation = Simulation::new(thalweg::load(&scene)?)?;
        simulation.advance_to(SECONDS);
        println!("{:016x} {scene}", simulation.hash());
    }
    Ok(())
}
