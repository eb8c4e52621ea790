// Runs the street, raises Re halfway, and samples the wake: `setup run --release --example wake`.

use eddyscope::{Case, Change, Simulation};

fn main() -> eddyscope::Result<()> {
    let case = Case::load("street")?;
    let mut simulation = Simulation::new(&case, 2)?;
    for time in 1..=20 {
        if time == 10 {
            simulation.apply(Change::Re(200.0))?;
        }
        simulation.advance_to(f64::from(time))?;
        let wake = simulation.flow().sample(3.0, 0.0);
        if let Some((sample, [drag, lift])) = wake.zip(simulation.coefficients("cylinder")) {
            println!("t {time:2}  v {:+.3}  Cd {drag:.3}  Cl {lift:+.3}", sample.velocity[1]);
        }
    }
    Ok(())
}
