//! Options that the user chooses by a word, in a case file, on the command line or from Python.

/// An enum whose variants each have a name.
pub trait Keyword: Copy + 'static {
    /// Every variant, in the order in which messages list them.
    const ALL: &'static [Self];

    /// The word for this variant, in lower case.
    fn name(self) -> &'static str;

    /// A short explanation for `--help`, if the name needs one.
    fn help(self) -> Option<&'static str> {
        None
    }

    /// The variant with this name, in any letter case.
    fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|variant| variant.name().eq_ignore_ascii_case(name))
    }
}
