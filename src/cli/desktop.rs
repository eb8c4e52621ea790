//! `eddyscope completions`, `desktop-entry` and `man-page`: integration with the shell and the
//! desktop.

use std::path::{Path, PathBuf};

use clap::Args;
use clap_complete::Shell;

use super::terminal::print;
use crate::error::{Error, Result};
use crate::export::{create_folder, write_atomically};

const ENTRY: &str = include_str!("../../packaging/eddyscope.desktop");
const ICON: &str = include_str!("../../packaging/eddyscope.svg");

#[derive(Args, Debug)]
pub struct Completions {
    shell: Shell,
}

#[derive(Args, Debug)]
pub struct DesktopEntry {
    /// Where applications/ and icons/ are [default: ~/.local/share]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

pub fn completions(arguments: &Completions, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "eddyscope", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}

pub fn man_page(command: clap::Command) -> Result<()> {
    let (mut page, failed) =
        (Vec::new(), |cause| Error::run(format!("cannot write the manual page: {cause}")));
    clap_mangen::Man::new(command.clone()).render(&mut page).map_err(failed)?;
    // One page holds every command's options.
    for own in command.get_subcommands().filter(|own| !own.is_hide_set()) {
        let mut options = Vec::new();
        clap_mangen::Man::new(own.clone()).render_options_section(&mut options).map_err(failed)?;
        let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
        page.extend(
            format!(".SH \"EDDYSCOPE {}\"\n{options}", own.get_name().to_uppercase()).bytes(),
        );
    }
    print(String::from_utf8_lossy(&page).trim_end())
}

pub fn desktop_entry(arguments: &DesktopEntry, program: Option<PathBuf>) -> Result<()> {
    let data = arguments.data_dir.clone().or_else(dirs::data_dir);
    let data = data.ok_or_else(|| Error::input("there is no home folder; give --data-dir"))?;
    let program = program.ok_or_else(|| {
        Error::run("cannot find this program; copy the entry from packaging/ by hand")
    })?;
    // A desktop session's PATH seldom includes Cargo's folder.
    let entry = ENTRY.replace("Exec=eddyscope", &format!("Exec={}", quoted(&program)));
    for (folder, name, text) in [
        ("applications", "eddyscope.desktop", &*entry),
        ("icons/hicolor/scalable/apps", "eddyscope.svg", ICON),
    ] {
        create_folder(&data.join(folder))?;
        let path = data.join(folder).join(name);
        write_atomically(&path, |out| out.write_all(text.as_bytes()))?;
        print(path.display())?;
    }
    Ok(())
}

/// A path as one argument of `Exec`, whose value is unescaped twice.
fn quoted(path: &Path) -> String {
    let escape = |c: char| match c {
        '"' | '`' | '$' => format!(r"\\{c}"),
        '\\' => r"\\\\".to_owned(),
        '%' => "%%".to_owned(),
        '\n' => r"\n".to_owned(),
        _ => c.to_string(),
    };
    format!("\"{}\"", path.to_string_lossy().chars().map(escape).collect::<String>())
}
