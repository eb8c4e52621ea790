//! Prints the factors that set the step, as JSON, for scripts/step_limits.py.

fn main() -> eddyscope::Result<()> {
    println!("{:?}", eddyscope::internals::measure_step_limits()?);
    Ok(())
}
