//! Vector figures, held against the PNG as other programs draw them.

use std::process::Command;

use crate::pictures::picture;
use crate::support::{Sandbox, stderr};

fn tool(sandbox: &Sandbox, line: &str) -> String {
    let words: Vec<&str> = line.split(' ').collect();
    let output =
        Command::new(words[0]).args(&words[1..]).current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{line}: {}", stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

/// The share of blocks of 4×4 pixels whose mean differs by more than `levels` in some colour,
/// within the `window` of left, top, right and bottom.
fn unlike(sandbox: &Sandbox, names: [&str; 2], levels: i32, window: Option<[usize; 4]>) -> f64 {
    let [(size, a), (other_size, b)] = names.map(|name| picture(sandbox, name));
    assert_eq!(size, other_size);
    let (width, height) = (size.0 as usize, size.1 as usize);
    let sum = |pixels: &[u8], [x, y, c]: [usize; 3]| -> i32 {
        let at = |k: usize| {
            ((4 * y + k / 4) * width + 4 * x + k % 4) * (pixels.len() / (width * height)) + c
        };
        (0..16).map(|k| i32::from(pixels[at(k)])).sum()
    };
    let [left, top, right, bottom] = window.unwrap_or([0, 0, width, height]).map(|edge| edge / 4);
    let blocks = (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y)));
    let differs = |&(x, y): &(usize, usize)| {
        (0..3).any(|c| (sum(&a, [x, y, c]) - sum(&b, [x, y, c])).abs() > 16 * levels)
    };
    blocks.clone().filter(differs).count() as f64 / blocks.count() as f64
}

#[test]
#[ignore = "needs poppler and librsvg"]
fn the_pdf_and_the_svg_match_the_png_and_keep_text_as_text_with_viewers() {
    let sandbox = Sandbox::new();
    let name = r#"<b>A&B</b>(\)"流""#;
    for kind in ["png", "svg", "pdf"] {
        let flags =
            "--overlay streamlines,texture,tracers --field vorticity,speed --axes --size 1200x900";
        sandbox.run(&format!(
            "run street -p 2 --t-end 2 --threads 1 --set name={name} {flags} --screenshot a.{kind}"
        ));
    }
    tool(&sandbox, "pdftoppm -r 72 -png -singlefile a.pdf pdf");
    tool(&sandbox, "rsvg-convert a.svg -o svg.png");
    // librsvg sets the text in whatever font is installed, so it is judged between the labels.
    // Poppler widens thin lines.
    for (drawn, window, most) in
        [("pdf.png", None, 0.02), ("svg.png", Some([150, 30, 1000, 300]), 0.002)]
    {
        let share = unlike(&sandbox, ["a.png", drawn], 24, window);
        assert!(share < most, "{drawn}: {share}");
    }
    let text = tool(&sandbox, "pdftotext a.pdf -");
    assert!(
        text.contains(name) && text.contains("Vorticity") && text.contains("t = 2.00"),
        "{text}"
    );
    let svg = sandbox.read("a.svg");
    assert!(
        svg.contains(r">&lt;b&gt;A&amp;B&lt;/b&gt;(\)&quot;流&quot; · Vorticity")
            && !svg.contains("<b>")
    );
}

#[test]
#[ignore = "needs poppler and librsvg"]
fn a_sweep_writes_its_plots_as_asked_with_viewers() {
    let sandbox = Sandbox::new();
    for kind in ["png", "pdf"] {
        sandbox.run(&format!("sweep street -p 1 --re 10,20 --steps 5 --out plots --plots {kind}"));
    }
    tool(&sandbox, "pdftoppm -r 72 -png -singlefile plots/drag.pdf pdf");
    assert!(unlike(&sandbox, ["plots/drag.png", "pdf.png"], 32, None) < 0.005);
    assert!(tool(&sandbox, "pdftotext plots/drag.pdf -").contains("mean or steady drag"));
}

#[test]
fn a_bare_picture_has_the_shape_of_its_view_and_raw_shows_the_jumps() {
    let sandbox = Sandbox::new();
    let run = "run street -p 1 --t-end 3 --bare --view 1,-1,17,1 --colours grey --range -1,1";
    let largest_step = |flag: &str| {
        sandbox.run(&format!("{run} {flag} --screenshot a.png"));
        let (size, pixels) = picture(&sandbox, "a.png");
        assert_eq!(size, (1600, 200));
        let rows = pixels.chunks(3 * 1600);
        rows.flat_map(|row| row.array_windows().map(|[a, _, _, b]| a.abs_diff(*b))).max().unwrap()
    };
    assert!(largest_step("--raw") > 60 && largest_step("") < 30);
}
