//! Game logic with no window: a component and a system of your own, events, and a saved game.

use thalweg::Simulation;
use thalweg::ecs::{EventKind, Submerged};

/// Seconds spent in the water.
#[derive(serde::Serialize, serde::Deserialize)]
struct Soaked(f64);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut game = Simulation::new(thalweg::load("sluice")?)?;
    let cargo = game.find("first crate").ok_or("the scene has no such crate")?;
    game.world.insert_one(cargo, Soaked(0.0))?;
    game.save_component::<Soaked>("soaked");
    game.add_system(|game| {
        for (soaked, submerged) in game.world.query_mut::<(&mut Soaked, &Submerged)>() {
            soaked.0 += if submerged.0 > 0.0 { thalweg::ecs::Clock::STEP } else { 0.0 };
        }
    });

    let saved = game.snapshot();
    game.advance(30.0);
    for event in game.drain_events().into_iter().filter(|event| event.entity == cargo) {
        match event.kind {
            EventKind::EnteredWater { speed, .. } => {
                println!("{:.1} s: hit by water at {speed:.1} m/s", event.time)
            }
            EventKind::EnteredArea(name) => println!("{:.1} s: reached the {name}", event.time),
            _ => {}
        }
    }
    println!("soaked for {:.1} s", game.world.get::<&Soaked>(cargo)?.0);

    game.restore(&saved)?;
    println!("back at {} s, soaked for {} s", game.clock().time(), game.world.get::<&Soaked>(cargo)?.0);
    Ok(())
}
