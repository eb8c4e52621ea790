use std::f64::consts::PI;

use glam::dvec2;

use super::repair::convexity;
use super::*;

/// The files of `tests/data/meshes`, by name.
pub fn samples() -> Vec<(String, Vec<u8>)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/meshes"));
    let mut paths: Vec<_> = folder.unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| file::is_mesh(path));
    paths.sort();
    let name = |path: &std::path::Path| path.file_name().unwrap().to_string_lossy().into_owned();
    paths.iter().map(|path| (name(path), std::fs::read(path).unwrap())).collect()
}

/// Asserts that no dual cell folds, and that together they cover the mesh.
pub fn assert_valid(mesh: &Mesh) {
    assert!(mesh.is_consistent());
    let mut area = 0.0;
    for cell in mesh.cell_ids() {
        let map = mesh.dual_map(cell);
        assert!(matches!(map, DualMap::Cone { .. }) || convexity(map) > 0.0);
        for (_, at, weight) in map.quadrature(6) {
            assert!(weight > 0.0, "folded at {at}");
            area += weight;
        }
    }
    assert!((area / mesh.area() - 1.0).abs() < 1e-9);
}

fn plate() -> Mesh {
    file::parse("", include_bytes!("../../tests/data/meshes/plate-4.1-binary-5.msh")).unwrap().1
}

fn counts(mesh: &Mesh) -> Vec<(&str, usize)> {
    let count = |index| mesh.boundary_edges().filter(|edge| edge.1.index() == index).count();
    mesh.boundaries.iter().enumerate().map(|(index, b)| (b.name.as_str(), count(index))).collect()
}

/// A unit square of two triangles in MSH 2.2, with more elements.
fn square_with(nodes: &[&str], elements: &[&str]) -> String {
    let section = |fixed: &[&str], more: &[&str]| {
        format!("{}\n{}", fixed.len() + more.len(), [fixed, more].concat().join("\n"))
    };
    let nodes = section(&["40 0 1 0", "10 0 0 0", "20 1 0 0", "30 1 1 0"], nodes);
    let elements = section(&["1 2 0 10 20 30", "2 2 0 10 40 30"], elements);
    format!(
        "$MeshFormat\n2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}\n$EndNodes\n$Elements\n{elements}\n$EndElements\n"
    )
}

fn complaint(text: &str) -> String {
    file::parse("a.msh", text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn every_format_gives_the_same_plate() {
    assert_eq!(samples().len(), 8);
    for (name, bytes) in samples() {
        let (file, mesh) = file::parse(&name, &bytes).unwrap();
        let order = file.geometry_order;
        assert!(
            name.contains(&format!("text-{order}")) || name.contains(&format!("binary-{order}"))
        );
        let hole = if order == 1 { 0.5_f64.sqrt() } else { PI / 4.0 };
        let tolerance = [1e-8, 1e-3, 2e-4, 1e-5, 1e-6][order - 1];
        assert!((mesh.area() - (12.0 - hole)).abs() < tolerance, "{name}: {}", mesh.area());
        assert_eq!(
            counts(&mesh),
            [("inlet", 2), ("outlet", 2), ("round body", 8), ("7", 6)],
            "{name}"
        );
        assert_valid(&mesh);
    }
}

#[test]
fn untidy_files_are_read_and_their_oddities_named() {
    let lines =
        ["3 1 1 5 10 20", "4 1 1 5 20 10", "5 1 1 6 10 20", "6 1 1 6 20 30", "7 1 1 8 10 30"];
    let text =
        square_with(&["99 7 7 7"], &lines).replace("$Nodes", "$Mine\n$Nodes?\n$EndMine\n$Nodes");
    let text = format!("\u{feff}{}", text.replace('\n', " \t\r\n"));
    let (file, mesh) = file::parse("a.msh", text.as_bytes()).unwrap();
    assert_eq!(counts(&mesh), [("5", 1), ("6", 1), ("untagged", 2)]);
    assert_eq!((mesh.vertices.len(), mesh.area() as f32), (4, 1.0));
    assert!(file.warnings()[0].contains("`5` shares 1 edge with `6`"));
    assert!(file.warnings()[1].contains("1 interior edge of `8`"));
}

#[test]
fn bad_files_are_refused_with_the_place_and_the_remedy() {
    let square = square_with(&[], &[]);
    let cases = [
        (square_with(&["50 0 0 1"], &["3 4 0 10 20 30 50"]), "a.msh: this is a 3D mesh"),
        (square.replace("30 1 1 0", "30 1 1 1"), "surface in 3D"),
        (
            square.replace("2 0 10 20 30", "1 0 10 20").replace("2 0 10 40 30", "15 0 40"),
            "Physical Surface",
        ),
        (square[..square.len() - 17].to_owned(), "truncated: it ends inside $Elements"),
        (square_with(&["50 2 0 0"], &["3 2 0 10 20 50"]), "element 3 at (1, 0) is degenerate"),
        (square_with(&["50 2 0 0"], &["3 2 0 10 30 50"]), "non-manifold"),
        (square_with(&["50 0.5 0.2 0"], &["3 2 0 10 20 50"]), "overlaps"),
        (square_with(&[], &["3 2 0 10 20 77"]), "node 77, which is missing"),
        (
            square.replace("$Nodes\n4", "$Nodes\n999999999999999"),
            "a.msh:10: expected a whole number",
        ),
        (square.replace("2 0 8", "4 0 8"), "export as version 4.1"),
        (square.replace("20 1 0 0", "20 nan 0 0"), "node 20 is not at a finite place"),
        ("Point(1) = {0, 0, 0};".to_owned(), "not a Gmsh mesh"),
    ];
    for (text, cause) in cases {
        assert!(complaint(&text).contains(cause), "{}", complaint(&text));
    }
}

#[test]
fn refining_keeps_the_curves_and_the_groups() {
    let (mesh, fine) = (plate(), plate().refined_by(2).unwrap());
    assert_eq!(fine.triangles.len(), 16 * mesh.triangles.len());
    assert_eq!(counts(&fine), [("inlet", 8), ("outlet", 8), ("round body", 32), ("7", 24)]);
    assert!((fine.area() - mesh.area()).abs() < 1e-12);
    assert!((mesh.straightened().area() - 12.0 + 0.5_f64.sqrt()).abs() < 1e-8);
    assert_valid(&fine);
    assert!(mesh.refined_by(99).unwrap_err().to_string().contains("500,000"));
}

#[test]
fn points_are_found_up_to_a_curved_wall_at_any_scale() {
    for (scale, offset) in [(1.0, 0.0), (1e-6, 0.0), (1e3, 5e6)] {
        let place = |point: DVec2| point * scale + offset;
        let mut raw = plate().refined().unwrap().to_raw();
        raw.points.iter_mut().for_each(|point| *point = place(*point));
        raw.curves.iter_mut().for_each(|e| e.curve = Curve::fitted(5, |t| place(e.curve.point(t))));
        let mesh = raw.build().unwrap();
        for turn in (0..100).map(|k| DVec2::from_angle(0.0628 * f64::from(k))) {
            let at = |radius: f64| place(dvec2(1.5, 1.5) + turn * radius);
            let wall = mesh.locate(at(0.5)).unwrap();
            assert!(
                mesh.locate(at(0.499)).is_none() && mesh.locate_near(wall, at(0.4999)).is_none()
            );
            assert!(mesh.is_curved(mesh.nearest(at(0.45))));
            let id = mesh.locate_near(wall, at(1.3)).unwrap();
            let inside = mesh.to_unit_triangle(id).transform_point2(at(1.3));
            assert!(inside.min_element() > -1e-9 && inside.element_sum() < 1.0 + 1e-9);
        }
        assert!(mesh.locate(place(dvec2(4.0, 3.0))).is_some() && mesh.locate(DVec2::NAN).is_none());
    }
}

#[test]
fn skewed_cells_are_repaired() {
    let mut raw = RawMesh::rectangle([DVec2::ZERO, dvec2(4.0, 0.4)], [4, 4]);
    assert_eq!(raw.build().unwrap().repairs, Repairs::default());
    raw.points.iter_mut().for_each(|point| point.x += 30.0 * (point.y - 0.2).abs());
    let skewed = raw.build().unwrap();
    assert!(skewed.repairs.describe().any(|note| note.contains("non-convex")));
    assert_valid(&skewed);
}

/// Rings of 16 cells round a circle of radius 1, with curved edges on the circle.
fn layers(radii: &[f64]) -> RawMesh {
    const CELLS: usize = 16;
    let at = |radius: f64, turns: f64| radius * DVec2::from_angle(2.0 * PI * turns / CELLS as f64);
    let id = |ring: usize, k: usize| ring * CELLS + k % CELLS;
    let mut raw = RawMesh::default();
    for (ring, k) in (0..radii.len()).flat_map(|ring| (0..CELLS).map(move |k| (ring, k))) {
        raw.points.push(at(radii[ring], k as f64));
        if ring == 0 {
            let curve = Curve::fitted(5, |t| at(1.0, k as f64 + 0.5 + 0.5 * t));
            raw.curves.push(CurvedEdge { ends: [k, id(0, k + 1)], curve });
        } else {
            let [a, b, c, d] = [id(ring - 1, k), id(ring - 1, k + 1), id(ring, k + 1), id(ring, k)];
            raw.triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    raw
}

#[test]
fn thin_layers_make_room_for_a_curved_wall_or_else_it_is_flattened() {
    let area = |outer: f64| 8.0 * outer * outer * (PI / 8.0).sin() - PI;
    let roomy = layers(&[1.0, 1.01, 1.03, 1.1, 1.3, 1.6, 2.0]).build().unwrap();
    assert!(!roomy.repairs.pushed.is_empty() && roomy.repairs.flattened.is_empty());
    assert!((roomy.area() - area(2.0)).abs() < 1e-6);
    let inner = roomy.cell_ids().filter(|cell| roomy.edge(cell.edge()).boundary().is_none());
    assert!(inner.map(|cell| convexity(roomy.dual_map(cell))).all(|convexity| convexity > 0.1));

    let cramped = layers(&[1.0, 1.03]).build().unwrap();
    assert_eq!(cramped.repairs.flattened.len(), 16);
    assert!((cramped.area() - cramped.repairs.area_gained - area(1.03)).abs() < 1e-6);
    [roomy.refined().unwrap(), roomy, cramped].iter().for_each(assert_valid);
}

#[test]
fn smoothing_rounds_the_hole_and_keeps_the_corners() {
    let polygonal = plate().straightened();
    let smooth = polygonal.smoothed(&[0, 1, 2, 3].map(BoundaryId::new));
    assert!((smooth.area() - (12.0 - PI / 4.0)).abs() < 1e-5);
    assert_eq!(smooth.edges.iter().filter(|edge| !edge.curve.is_straight()).count(), 8);
}

#[test]
fn periodic_sides_join_and_stay_joined_when_refined() {
    let mesh = RawMesh::rectangle([DVec2::ZERO, dvec2(2.0, 1.0)], [3, 3]).build().unwrap();
    let join = |mesh: &Mesh, a, b| {
        mesh.joined(mesh.boundary_named(a).unwrap(), mesh.boundary_named(b).unwrap())
    };
    let torus =
        join(&join(&mesh, "left", "right").unwrap(), "top", "bottom").unwrap().refined().unwrap();
    assert_eq!((torus.boundaries.len(), torus.edges.len()), (0, 108));
    assert_valid(&torus);
    assert!(join(&mesh, "left", "top").unwrap_err().to_string().contains("has no image"));
}
