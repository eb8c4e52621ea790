//! What a boundary's name says about it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Inlet,
    Outlet,
    Wall,
    Slip,
    Lid,
    Periodic,
    /// The edge of an open stream: no wall, though position must tell the rest.
    FarField,
}

/// The first match counts. A leading space asks for a whole word.
const CLUES: [(Meaning, &[&str]); 10] = [
    (Meaning::Periodic, &["periodic", "cyclic"]),
    (Meaning::Lid, &[" lid", "moving"]),
    (Meaning::Wall, &["noslip", "nonslip"]),
    (Meaning::Slip, &["slip", "symmetr", " sym", " symm", " axis"]),
    (Meaning::Wall, &["wall", "paroi", "pared", " wand"]),
    (
        Meaning::Inlet,
        &["inlet", "inflow", "intake", " in", "entrada", "entrée", "entree", "einlass"],
    ),
    (Meaning::Outlet, &["outlet", "outflow", " exit", " out", "salida", "sortie", "auslass"]),
    (Meaning::FarField, &["farfield", " far", "freestream", "infinity"]),
    (Meaning::Wall, &["cylind", "foil", "naca", " wing", "body", "obstacle", "blade", " hole"]),
    (Meaning::Wall, &[" plate", "baffle"]),
];

pub fn meaning(name: &str) -> Option<Meaning> {
    let name = name.to_lowercase();
    let words: Vec<&str> = name.split(|c: char| !c.is_alphabetic()).collect();
    let letters = words.concat();
    let found = |clue: &&str| {
        clue.strip_prefix(' ').map_or(letters.contains(clue), |word| words.contains(&word))
    };
    CLUES.iter().find(|(_, clues)| clues.iter().any(found)).map(|entry| entry.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_hold_other_names_are_not_mistaken() {
        let cases = [
            ("No_Slip", Some(Meaning::Wall)),
            ("slipWall", Some(Meaning::Slip)),
            ("inlet_wall", Some(Meaning::Wall)),
            ("BC-IN-1", Some(Meaning::Inlet)),
            ("FAR FIELD", Some(Meaning::FarField)),
            ("solid", None),
            ("inner", None),
            ("outer", None),
        ];
        for (name, expected) in cases {
            assert_eq!(meaning(name), expected, "{name}");
        }
    }
}
