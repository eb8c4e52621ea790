use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;
use glam::DVec2;

use crate::flow::ScalarValues;
use crate::measure::tests::snapshot_with;
use crate::measure::{Field, Region, ScalarField, Snapshot};
use crate::render::drawing::camera::{Camera, default_view};
use crate::render::drawing::colour::{ColourMap, DITHERS, SHADES, Theme};
use crate::render::figure::chart::{Chart, Series, Style};
use crate::render::figure::picture::Picture;
use crate::render::movie::{Movie, numbered};
use crate::render::painter::Painter;
use crate::render::scene::appearance::{Appearance, Overlay, Pane};
use crate::render::scene::frame_data::FrameCache;
use crate::render::scene::overlays::Pen;
use crate::render::scene::range::Ranges;

fn swirl(at: DVec2) -> DVec2 {
    DVec2::new((3.0 * at.y).sin() + 0.3, (2.0 * at.x + at.y).cos())
}

fn picture(snapshot: &Snapshot, size: [u32; 2]) -> Picture {
    let view = default_view(&snapshot.case);
    Picture::new(Appearance::default(), view, size, Painter::Cpu)
}

fn read_png(path: &Path) -> (png::Info<'static>, Vec<u8>) {
    let mut reader =
        png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    (reader.info().clone(), pixels)
}

#[cfg(feature = "gui")]
#[test]
#[ignore = "needs a graphics adapter"]
fn shader_pixels_agree_with_the_sampler_with_gpu() {
    let gpu = crate::render::painter::gpu::Gpu::headless().expect("a graphics adapter");
    let gpu = Painter::Gpu(Box::new(gpu));
    let camera = Camera::framing(
        Region::centred(DVec2::new(0.41, 0.13), DVec2::splat(3.1)),
        glam::Vec2::splat(150.0),
    );
    let pen = Pen { camera, scale: 1.0, palette: Theme::Dark.palette() };
    let mut random = fastrand::Rng::with_seed(1);
    // The street has a curved wall, and the other case has periodic edges.
    for (case, degree) in (0..=5).map(|degree| ("street", degree)).chain([("taylor-green", 3)]) {
        let mut snapshot = snapshot_with(case, degree, swirl);
        snapshot.flow.pressure.iter_mut().for_each(|mode| *mode = random.f64() - 0.5);
        let values = snapshot.flow.velocity.iter().map(|u| u.perp()).collect();
        snapshot.flow.scalars =
            ScalarValues { present: [true; 2], values, bounds: [-9.0, 9.0].map(DVec2::splat) };
        let (snapshot, mut frame_cache) = (Arc::new(snapshot), FrameCache::default());
        let fields = Field::value_variants().iter().filter(|field| !field.is_mean());
        for (field, raw) in fields.flat_map(|&field| [(field, false), (field, true)]) {
            let panes = [Pane { colour_map: ColourMap::Grey, ..Pane::of(field) }; 2];
            let frame_data = frame_cache.of(
                &snapshot,
                &Appearance { panes, raw, ..Appearance::default() },
                pen,
                0.0,
            );
            let pane = &crate::render::scene::panes(&[frame_data], pen, &mut Ranges::default())[0];
            let [drawn, sampled] =
                [&gpu, &Painter::Cpu].map(|painter| painter.pixels(pane, camera).unwrap());
            let pairs = drawn.iter().zip(&sampled);
            let unlike = pairs.filter(|(a, b)| a[3] != b[3] || a[0].abs_diff(b[0]) > 1).count();
            // A pixel whose centre is on an edge may fall to either side of a jump, or of the wall.
            assert!(
                unlike < 150 * 150 / 400,
                "{case}, {field:?} at degree {degree}, raw {raw}: {unlike} pixels differ"
            );
        }
    }
}

/// A bare picture of `view`, 200 pixels square, as RGBA.
fn bare(
    snapshot: Snapshot,
    view: [f64; 4],
    change: impl FnOnce(&mut Picture),
) -> impl Fn(usize, usize) -> [u8; 4] {
    let mut picture = picture(&snapshot, [200, 200]);
    picture.view = Region { min: DVec2::new(view[0], view[1]), max: DVec2::new(view[2], view[3]) };
    (picture.figure_options.bare, picture.stretched) = (true, true);
    change(&mut picture);
    let pixels = picture.page(&snapshot.into()).image().take();
    move |x, y| pixels.as_chunks().0[200 * y + x]
}

#[test]
fn every_kind_of_solid_has_one_colour_and_the_outside_has_none() {
    let body = Theme::Dark.palette().body;
    let solids = [
        ("street", [-1.0, -1.0, 1.0, 1.0]),
        ("half-cylinder", [-1.0, -0.8, 1.0, 1.2]),
        ("step", [-3.0, -1.5, 1.0, 2.5]),
    ];
    for (case, view) in solids {
        let pixel = bare(snapshot_with(case, 1, swirl), view, |picture| {
            picture.figure_options.transparent = true
        });
        assert_eq!((pixel(100, 100), pixel(190, 70)[3]), (body, 255), "{case}");
        assert_eq!(pixel(100, 190)[3] == 0, case != "street", "{case}");
    }
}

#[test]
fn the_edge_of_the_fluid_is_antialiased() {
    let pixel = bare(snapshot_with("vortex", 1, swirl), [-6.0, -6.0, 6.0, 6.0], |picture| {
        picture.figure_options.transparent = true
    });
    let partial = (0..200 * 200).filter(|k| (1..255).contains(&pixel(k % 200, k / 200)[3]));
    assert!(partial.count() > 400);
}

#[test]
fn a_bare_view_fills_the_picture_whatever_its_shape() {
    let pixel = bare(
        snapshot_with("cavity", 1, |at| DVec2::X * (at.x + 10.0 * at.y)),
        [-0.4, 0.0, 0.4, 0.08],
        |picture| {
            picture.appearance.panes[0] =
                Pane { field: Field::U, colour_map: ColourMap::Grey, locked: Some([-0.4, 1.2]) };
            picture.appearance.raw = true;
        },
    );
    let shades = &ColourMap::Grey.shades(Theme::Dark, ColourMap::Diverging)[0];
    for (x, y, shade) in
        [(0, 199, 2), (199, 199, SHADES / 2), (0, 0, SHADES / 2), (199, 0, SHADES - 3)]
    {
        assert!(pixel(x, y)[0].abs_diff(shades[shade][0]) <= 1, "at {x}, {y}");
    }
}

#[test]
fn colours_do_not_band() {
    for map in ColourMap::value_variants() {
        let shades = map.shades(Theme::Dark, ColourMap::Diverging);
        let mean = |shade: usize, c: usize| {
            shades.iter().map(|way| f32::from(way[shade][c])).sum::<f32>() / DITHERS as f32
        };
        let steps = (SHADES / 8..SHADES)
            .flat_map(|shade| (0..3).map(move |c| (mean(shade, c) - mean(shade - 1, c)).abs()));
        assert!(steps.filter(|&step| step > 0.8).count() < 40, "{map:?}");
    }
}

#[test]
fn the_texture_runs_along_the_flow_and_moves_with_it() {
    let camera = Camera::framing(
        Region::centred(DVec2::new(10.0, 8.0), DVec2::splat(4.0)),
        glam::Vec2::splat(200.0),
    );
    let (pen, mut frame_cache) =
        (Pen { camera, scale: 1.0, palette: Theme::Dark.palette() }, FrameCache::default());
    let appearance =
        Appearance { overlays: [Overlay::Texture].into(), raw: true, ..Appearance::default() };
    let [first, second] = [0.0, 0.3].map(|time| {
        let snapshot = Snapshot { time, ..snapshot_with("street", 1, |_| DVec2::X) };
        frame_cache
            .of(&snapshot.into(), &appearance, pen, 1e6)
            .texture
            .as_ref()
            .unwrap()
            .texels
            .clone()
    });
    let likeness = |other: &[i8], shift: usize| {
        let inner = (50..150).flat_map(|y| (50..130).map(move |x| 200 * y + x));
        let product = |a: &[i8], b: &[i8], shift| {
            inner.clone().map(|k| f64::from(a[k]) * f64::from(b[k + shift])).sum::<f64>()
        };
        product(&first, other, shift) / product(&first, &first, 0)
    };
    assert!(likeness(&first, 4) > 0.85 && likeness(&first, 4 * 200).abs() < 0.2);
    // The flow has gone 15 pixels.
    assert!(likeness(&second, 15) > 0.8 && likeness(&second, 15) > likeness(&second, 0) + 0.15);
}

#[test]
fn a_picture_has_its_size_and_its_settings() {
    let folder = tempfile::tempdir().unwrap();
    let (snapshot, path) =
        (Arc::new(snapshot_with("street", 2, swirl)), folder.path().join("flow.png"));
    let mut picture = picture(&snapshot, [333, 201]);
    picture.appearance = Appearance {
        split: true,
        overlays: Overlay::value_variants().iter().copied().collect(),
        ..picture.appearance
    };
    for size in [[16, 16], [16, 700], [333, 201]] {
        picture.size = size;
        picture.save(&snapshot, &path).unwrap();
        assert_eq!(read_png(&path).0.size(), size.into());
    }
    let info = read_png(&path).0;
    let texts =
        info.utf8_text.iter().map(|chunk| (chunk.keyword.clone(), chunk.get_text().unwrap()));
    let comment = texts.into_iter().find(|text| text.0 == "Comment").unwrap().1;
    let settings: serde_json::Value = serde_json::from_str(&comment).unwrap();
    assert_eq!(
        (settings["re"].as_f64(), settings["fields"][1].as_str()),
        (Some(100.0), Some("pressure"))
    );
}

#[test]
fn tiles_and_bands_join_without_a_seam() {
    let folder = tempfile::tempdir().unwrap();
    let (snapshot, path) = (
        Arc::new(snapshot_with("cavity", 1, |at| DVec2::X * (1.0 + at.x + at.y))),
        folder.path().join("flow.png"),
    );
    let mut picture = picture(&snapshot, [2600, 1200]);
    (picture.painter, picture.view) =
        (Painter::best(), Region::centred(DVec2::ZERO, DVec2::new(0.9, 0.3)));
    picture.figure_options.bare = true;
    picture.appearance.panes[0] =
        Pane { field: Field::U, colour_map: ColourMap::Grey, locked: Some([0.0, 2.0]) };
    picture.save(&snapshot, &path).unwrap();
    let pixels = read_png(&path).1;
    let green = |x: usize, y: usize| i32::from(pixels[3 * (y * 2600 + x) + 1]);
    assert!((1..2400).all(|x| (-1..=1).contains(&(green(x, 1050) - green(x - 1, 1050)))));
    assert!((1..1100).all(|y| (-1..=1).contains(&(green(2100, y - 1) - green(2100, y)))));
    assert!(green(2400, 0) - green(0, 1100) > 100);
}

#[test]
fn colour_maps_change_lightness_one_way_from_their_zero() {
    let lightness = |[r, g, b, _]: [u8; 4]| {
        0.2126 * f64::from(r) + 0.7152 * f64::from(g) + 0.0722 * f64::from(b)
    };
    let is_monotonic = |half: &[[u8; 4]]| {
        let steps: Vec<f64> = half.iter().step_by(48).map(|&shade| lightness(shade)).collect();
        steps.is_sorted() || steps.iter().rev().is_sorted()
    };
    for &theme in Theme::value_variants() {
        for map in ColourMap::value_variants() {
            assert!(
                map.shades(theme, ColourMap::Diverging)[0].chunks(SHADES / 2).all(is_monotonic),
                "{map:?}"
            );
        }
    }
}

#[test]
fn ranges_hold_still_and_ignore_a_singular_corner() {
    let mut ranges = Ranges::default();
    let mut range = |size: f64, time: f64| {
        let mut snapshot = snapshot_with("cavity", 3, |at| {
            DVec2::X * size * (at.y + 500.0 * f64::from(at.distance(DVec2::splat(0.5)) < 0.02))
        });
        snapshot.time = time;
        ranges.of(
            &[(&snapshot, &ScalarField::new(&snapshot, Field::Vorticity, None))],
            Field::Vorticity,
            default_view(&snapshot.case),
        )[1]
    };
    assert_eq!([2.9, 3.2, 2.2, 9.0, 2.9].map(|size| range(size, 0.0)), [3.0, 3.0, 3.0, 10.0, 10.0]);
    assert_eq!(range(2.9, 5.0), 3.0);
}

#[test]
fn the_camera_goes_there_and_back() {
    let camera = Camera::framing(
        Region::centred(DVec2::new(1e6, 2.0), DVec2::new(4.0, 1.0)),
        glam::Vec2::new(800.0, 400.0),
    );
    assert_eq!(camera.to_pixel(DVec2::new(1e6 + 2.0, 3.0)), glam::Vec2::new(800.0, 0.0));
    assert_eq!(camera.to_plane(glam::Vec2::new(0.0, 400.0)), DVec2::new(1e6 - 2.0, 1.0));
}

#[test]
fn a_gif_plays_back_its_frames_and_an_unfinished_one_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flow.gif");
    let snapshots =
        [1.0, -1.0].map(|sign| Arc::new(snapshot_with("cavity", 2, |at| swirl(at) * sign)));
    let mut picture = picture(&snapshots[0], [200, 120]);
    let mut abandoned = Movie::create(&path, picture.size).unwrap();
    abandoned.add(&mut picture, &snapshots[0]).unwrap();
    drop(abandoned);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);

    for path in [path.clone(), path.with_extension("png")] {
        let mut movie = Movie::create(&path, picture.size).unwrap();
        snapshots.iter().for_each(|snapshot| movie.add(&mut picture, snapshot).unwrap());
        assert_eq!(movie.finish().unwrap(), 2);
    }
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut screen = vec![0; 200 * 120 * 3];
    for frame in options.read_info(File::open(&path).unwrap()).unwrap() {
        let frame = frame.unwrap();
        let changed =
            screen.chunks_mut(3).zip(frame.buffer.chunks(4)).filter(|(_, new)| new[3] > 0);
        changed.for_each(|(old, new)| old.copy_from_slice(&new[..3]));
    }
    let last = read_png(&numbered(&path, 1)).1;
    let errors = screen.iter().zip(&last).map(|(a, b)| usize::from(a.abs_diff(*b)));
    assert!(errors.clone().sum::<usize>() < 2 * last.len() && errors.max() < Some(40));
}

#[test]
fn a_chart_saves_whatever_its_data() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot");
    let points = vec![[1.0, 0.5], [2.0, f64::NAN], [300.0, -1.0]];
    let mut chart = Chart { x_label: "Re, U".into(), log_x: true, log_y: true, ..Chart::default() };
    chart.save(&path, [300, 200]).unwrap();
    chart.series.push(Series::new("=1+1", Style::Dashed, points));
    chart.save(&path, [300, 200]).unwrap();
    let [red, green, blue, _] = Theme::Light.palette().series[0];
    assert!(read_png(&path).1.chunks(3).any(|pixel| pixel == [red, green, blue]));
    chart.save_csv(&path).unwrap();
    assert_eq!(
        std::fs::read_to_string(path).unwrap(),
        "series,\"Re, U\",y\n'=1+1,1,0.5\n'=1+1,300,-1\n"
    );
}
