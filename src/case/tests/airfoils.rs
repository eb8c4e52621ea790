use glam::dvec2;

use super::*;
use crate::mesh::geometry::{Body, Shape};

pub const SELIG: &str = "Test 12\n1.0 0.002\n0.7 0.05\n0.3 0.08\n0.05 0.04\n0.0 0.0\n\
    0.05 -0.03\n0.3 -0.04\n0.7 -0.02\n1.0 -0.002\n";
pub const LEDNICER: &str = "Test\n 5. 5.\n\n0 0\n.05 .04\n.3 .08\n.7 .05\n1 .002\n\n\
    0 0\n.05 -.03\n.3 -.04\n.7 -.02\n1 -.002\n";

fn parse(text: &str) -> Result<Vec<DVec2>> {
    match &airfoil::parse("a.dat", text.as_bytes())?.elements[..] {
        [Body { shape: Shape::Airfoil { points }, .. }] => Ok(points.clone()),
        elements => panic!("{elements:?}"),
    }
}

#[test]
fn every_way_of_writing_a_section_gives_the_same_points() {
    let expected = parse(SELIG).unwrap();
    assert_eq!((expected.len(), expected[2]), (9, dvec2(0.3, 0.08)));
    let rewritten = |row: fn(&DVec2) -> String| expected.iter().map(row).collect::<String>();
    let forms = [
        LEDNICER.to_owned(),
        LEDNICER.replace(" 5. 5.\n", ""),
        SELIG.lines().skip(1).collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>().join("\r"),
        SELIG.replace(' ', ","),
        SELIG.replace(' ', ";").replace('.', ","),
        SELIG.replace(' ', "\t").replace('.', ",").replace('\n', "\r\n\r\n"),
        format!("\u{feff}# né\n0012\n{SELIG}Measured by hand, 1990\n"),
        format!("{SELIG}\n12/03/2010 smoothed\n0.5 0.1 -> 0.5 0.09\n"),
        SELIG.replace("Test 12", "0012 12"),
        SELIG.replace("Test 12", "2412 0.5\nx y"),
        LEDNICER.replace("Test", "0012 12"),
        LEDNICER.replace(" 5. 5.\n", "Upper side\n").replace("002\n\n", "002\nLower side\n"),
        format!("{SELIG}Camber line\n{}", (0..9).map(|k| format!("0.{k} 0\n")).collect::<String>()),
        SELIG.replace('-', "–"),
        rewritten(|p| format!("{:E} {:E} 0\n", p.x, p.y).replace('E', "D")),
        rewritten(|p| format!("\"{}\", \"{}\"\n", 100.0 * p.x + 5.0, 100.0 * p.y)),
    ];
    for text in forms {
        let points = parse(&text).unwrap();
        assert_eq!(points.len(), expected.len(), "{text}");
        assert!(points.iter().zip(&expected).all(|(a, b)| a.distance(*b) < 1e-12), "{text}");
    }
}

#[test]
fn damaged_sections_are_refused_by_cause() {
    let cases = [
        (SELIG.replace("0.3 0.08", "0.3 O.08"), "a.dat:4: expected two numbers"),
        (SELIG.replace("0.3 0.08", "0.3"), "a.dat:4: expected two numbers"),
        (SELIG.replace("0.3 0.08", "nan 0.08"), "a.dat:4: expected two numbers"),
        (SELIG.replace("1.0 -0.002\n", ""), "cut short"),
        (LEDNICER.replace("1 -.002\n", ""), "counts 5 + 5 points but 9 follow"),
        ("0.5 0.1\n".repeat(3000), "limit of 2000 points"),
        (String::new(), "at least 7"),
        (SELIG.replace("1.0 -0.002", "0.99 -0.003\nnone\n1.0 -0.002"), "a.dat:11: expected two"),
        (SELIG.replace("1.0 -0.002", "0.99 -0.003\n1.0 -0.0O2"), "a.dat:11: expected two numbers"),
        ((0..9).map(|k| format!("0.{k} 0.0{k}\n")).collect(), "sorted by x"),
        (
            "500 0\n470 5\n430 8\n405 4\n400 0\n405 -3\n430 -4\n470 6\n500 0".into(),
            "pass through each other by 1 % of the chord at (470, ",
        ),
    ];
    for (text, cause) in cases {
        let message = parse(&text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_naca_section_has_its_area_and_pitches_nose_up() {
    let case = Case::load("airfoil").unwrap();
    // The thickness law integrates to 0.6809 of thickness times chord.
    let area = 24.0 * 20.0 - case.problem.mesh.area();
    assert!((area / (0.6809 * 0.12) - 1.0).abs() < 1e-3, "{area}");
    let tail = 0.75 * DVec2::from_angle(-10_f64.to_radians());
    assert!(case.problem.mesh.vertices.iter().any(|vertex| vertex.distance(tail) < 1e-9));
}

#[test]
fn elements_keep_their_places_however_they_are_parted() {
    let main = parse(SELIG).unwrap();
    let flap = |point: DVec2| dvec2(1.05, -0.1) + 0.3 * DVec2::from_angle(-1.0).rotate(point);
    let row = |point: DVec2| format!("{} {}\n", 200.0 * point.x + 7.0, 200.0 * point.y);
    let front: String = main.iter().copied().map(row).collect();
    let rear: String = main.iter().copied().map(flap).map(row).collect();
    for separator in ["", "\n", "999.0 999.0\n", "Element 2\n"] {
        let text = format!("Two\n{front}{separator}{rear}");
        let elements = airfoil::parse("a.dat", text.as_bytes()).unwrap().elements;
        let [first, second] = &elements[..] else { panic!("{elements:?}") };
        assert_eq!((first.at, first.size, first.angle), (DVec2::ZERO, 1.0, 0.0));
        let quarter = dvec2(0.25, 0.0);
        assert!(second.at.distance(flap(quarter) - quarter) < 1e-9);
        assert!((second.size - 0.3).abs() + (second.angle.to_radians() - 1.0).abs() < 1e-9);
    }
}

/// The mean line 230 rises to 1.84 % of the chord at 15 %, and the reflexed 231 to 2.08 %.
#[test]
fn five_digit_sections_have_the_camber_of_their_mean_lines() {
    for (code, camber) in [("23012", 0.0184), ("43012", 0.0368), ("23112", 0.0208)] {
        let naca = airfoil::Naca::parse(code).unwrap();
        assert_eq!(naca.code(), code);
        // Point k of the outline is across the mean line from point −k.
        let outline = Body::new(Shape::Naca(naca), dvec2(0.25, 0.0), 1.0).outline();
        let mean = (1..outline.len()).map(|k| outline[k].midpoint(outline[outline.len() - k]));
        let crest = mean.max_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
        assert!(
            (crest.x - 0.15).abs() < 0.01 && (crest.y - camber).abs() < 1e-4,
            "{code}: {crest}"
        );
    }
    for (code, cause) in
        [("63012", "6-series"), ("26012", "no mean line"), ("230120", "five digits")]
    {
        assert!(airfoil::Naca::parse(code).unwrap_err().contains(cause), "{code}");
    }
}
