//! What the targets in `fuzz/` do with their bytes. Each panics unless its reader gives a valid
//! result or an error of one line.

use glam::DVec2;

use crate::case::{Case, guess};
use crate::error::Result;
use crate::export::checkpoint::Checkpoint;
use crate::formula::Formula;
use crate::mesh::geometry::airfoil;

fn check_outcome<T>(outcome: Result<T>, check: impl FnOnce(T)) {
    match outcome {
        Ok(value) => check(value),
        Err(error) => {
            assert!(error.exit_status() == 2 && !error.to_string().contains('\n'), "{error}")
        }
    }
}

/// Asks of a case what `eddyscope mesh` and a change of its settings would.
fn check_case(case: Case) {
    let mesh = &case.problem.mesh;
    assert!(mesh.is_consistent() && mesh.area().is_finite());
    let [low, high] = mesh.bounds();
    std::hint::black_box((mesh.nearest(low.midpoint(high)), mesh.loops(), mesh.cells_by_radius()));
    std::hint::black_box((mesh.to_raw(), case.to_toml("mesh")));
}

/// A mesh file of any format, opened without a case file.
pub fn mesh(bytes: &[u8]) {
    check_outcome(guess::for_mesh("a.msh", "a", bytes.into()), check_case);
}

/// An airfoil file, opened without a case file.
pub fn airfoil(bytes: &[u8]) {
    let airfoil = airfoil::parse("a.dat", bytes);
    check_outcome(
        airfoil.and_then(|airfoil| guess::for_airfoil("a.dat", "a", airfoil)),
        check_case,
    );
}

/// A formula.
pub fn formula(bytes: &[u8]) {
    check_outcome(Formula::parse(&String::from_utf8_lossy(bytes)), |formula| {
        let value = |formula: &Formula| formula.eval(DVec2::new(0.5, -2.0), 3.0, 0.01).to_bits();
        let again = Formula::parse(formula.source()).expect("a formula's source reads back");
        assert_eq!(value(&formula), value(&again));
    });
}

/// A checkpoint without its header, whose checksum would stop every mutation.
pub fn checkpoint(bytes: &[u8]) {
    check_outcome(Checkpoint::from_payload(bytes), |checkpoint| check_case(checkpoint.case));
}
