//! For each name, runs `inputs/NAME.ron` and writes a snapshot to `NAME.bin`. `NAME.json` gets the state at that
//! time and a second later. freeze.py builds and runs this.

use serde_json::{Value, json};
use thalweg::Simulation;
use thalweg::ecs::Link;
use thalweg::glam::{vec2, vec3};
use thalweg::physics::Wader;

fn state(simulation: &Simulation) -> Value {
    let bodies = simulation.bodies().into_iter().map(|body| json!({ "name": body.name, "position": body.position }));
    let water = [2.0, 5.0, 8.0].map(|x| {
        let at = vec2(x, 3.5);
        let water = simulation.field().sample(at);
        json!({ "at": at, "depth": water.depth, "velocity": water.velocity })
    });
    json!({ "steps": simulation.clock().steps(), "bodies": Vec::from_iter(bodies), "water": water })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for name in std::env::args().skip(1) {
        let mut simulation = Simulation::new(thalweg::load(format!("inputs/{name}.ron"))?)?;
        // No scene file can make these, so they come back only if the snapshot holds them.
        let [crate_, log, ball] = ["crate", "log", "ball"].map(|name| simulation.find(name).expect(name));
        simulation.join(crate_, log, Link::Rope { length: 1.0 })?;
        simulation.join(ball, vec3(1.0, 1.0, 4.0), Link::Spring { length: 0.5, stiffness: 40.0, damping: 5.0 })?;
        simulation.spawn_wader(Wader::default(), vec3(10.5, 1.2, 5.5))?;
        simulation.advance(1.5);
        std::fs::write(format!("{name}.bin"), simulation.snapshot())?;
        let saved = state(&simulation);
        simulation.advance(1.0);
        let states = json!({ "saved": saved, "later": state(&simulation) });
        std::fs::write(format!("{name}.json"), format!("{states}\n"))?;
    }
    Ok(())
}
