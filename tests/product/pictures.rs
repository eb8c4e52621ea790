//! Pictures and movies from `run`, and the fallback when there can be no window.

use std::process::Command;

use crate::support::{Sandbox, stderr};

pub fn picture(sandbox: &Sandbox, name: &str) -> ((u32, u32), Vec<u8>) {
    let file = std::io::BufReader::new(std::fs::File::open(sandbox.path(name)).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    (reader.info().size(), pixels)
}

#[test]
fn a_screenshot_is_the_same_with_no_graphics_adapter() {
    let sandbox = Sandbox::new();
    let run = "run street -p 2 --t-end 1 --size 640x360 --field vorticity,pressure --overlay primal,dual --screenshot";
    sandbox.run(&format!("{run} any.png"));
    assert!(
        sandbox
            .command(&format!("{run} cpu.png"))
            .env("WGPU_BACKEND", "none")
            .status()
            .unwrap()
            .success()
    );
    let [(size, any), (_, cpu)] = ["any.png", "cpu.png"].map(|name| picture(&sandbox, name));
    assert_eq!(size, (640, 360));
    assert!(any.iter().zip(&cpu).filter(|(a, b)| a.abs_diff(**b) > 8).count() < any.len() / 1000);
    assert!(cpu.chunks(3).filter(|pixel| pixel[0].abs_diff(pixel[2]) > 60).count() > 1000);
}

#[test]
fn with_no_display_it_says_so_and_writes_a_picture() {
    let sandbox = Sandbox::new();
    for name in ["street.png", "street-2.png"] {
        let mut command = sandbox.command("--steps 3");
        let output = command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap();
        assert!(output.status.success() && stderr(&output).contains(name), "{}", stderr(&output));
        assert_eq!(picture(&sandbox, name).0, (1600, 900));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffprobe_counts_the_frames_of_each_movie_with_ffmpeg() {
    let sandbox = Sandbox::new();
    for (movie, files) in [("a.gif", "a.gif"), ("a.mp4", "a.mp4"), ("a.png", "a-%04d.png")] {
        sandbox.run(&format!("run cavity --from 0.1 --t-end 0.7 --every 0.1 --size 201x151 --overlay tracers --movie {movie}"));
        let count = "-v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0";
        let probed = Command::new("ffprobe")
            .args(count.split(' '))
            .arg(sandbox.path(files))
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&probed.stdout).trim(),
            "7",
            "{movie}: {}",
            stderr(&probed)
        );
    }
}

#[test]
fn with_no_ffmpeg_an_mp4_is_refused_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    let output =
        sandbox.command("run cavity --movie a.mp4").env("PATH", sandbox.path("")).output().unwrap();
    assert!(output.status.code() == Some(2) && stderr(&output).contains("ffmpeg was not found"));
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn bad_picture_flags_are_refused() {
    let sandbox = Sandbox::new();
    for (flags, cause) in [
        ("--size 20000x100", "16384"),
        ("--size big", "WIDTHxHEIGHT"),
        ("--field vorticty", "vorticity"),
        ("--field u,v,speed", "two"),
        ("--overlay mesh", "primal"),
        ("--range 2,1", "lower first"),
        ("--view 5,5,6,6", "misses the fluid"),
        ("--text-scale 0", "0.3 to 2"),
        ("--bare --axes", "--axes"),
        ("--from 1e9", "--from"),
        ("--movie a.avi", ".gif"),
        ("--movie absent/a.gif", "folder"),
    ] {
        sandbox.refuses(&format!("run cavity --screenshot a.png {flags}"), cause);
    }
    sandbox.refuses("run cavity --screenshot a.jpg", "PNG");
    sandbox.refuses("stret", "street");
    sandbox.refuses("--quit-after -1", "above 0");
    sandbox.refuses("--theta 3", "0.5 to 1");
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_mp4_is_tagged_h264_and_keeps_its_colours_to_its_odd_edges_with_ffmpeg() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "run cavity --t-end 0 --size 201x151 --movie a.mp4 --screenshot a.png --colours viridis",
    );
    let tool = |name: &str, arguments: &str| {
        Command::new(name)
            .args(arguments.split(' '))
            .current_dir(sandbox.path(""))
            .output()
            .unwrap()
            .stdout
    };
    let tags = tool(
        "ffprobe",
        "-v error -show_entries stream=codec_name,color_space,color_primaries -of csv=p=0 a.mp4",
    );
    assert_eq!(String::from_utf8_lossy(&tags).trim(), "h264,bt709,bt709");
    let [movie, still] = ["a.mp4", "a.png"]
        .map(|file| tool("ffmpeg", &format!("-i {file} -f rawvideo -pix_fmt rgb24 -")));
    // In the fluid, and in the corner that was added.
    for (in_movie, in_still) in [(70 * 202 + 90, 70 * 201 + 90), (152 * 202 - 1, 151 * 201 - 1)] {
        let [a, b] = [&movie[3 * in_movie..][..3], &still[3 * in_still..][..3]];
        assert!(a.iter().zip(b).all(|(a, b)| a.abs_diff(*b) <= 5), "{a:?} {b:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs ffmpeg"]
fn a_signal_to_the_run_and_its_encoder_leaves_the_movie_so_far_with_ffmpeg() {
    let sandbox = Sandbox::new();
    let arguments =
        "run cavity --t-end 1e9 --threads 1 --size 200x150 --movie a.mp4 --every 0.1 --vtu a.pvd";
    let mut child = sandbox.command(arguments).spawn().unwrap();
    while !sandbox.path("a_0030.vtu").exists() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended early");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let kill = format!("kill $(cat /proc/{0}/task/*/children) {0}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let count = "-v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0".split(' ');
    let probed = Command::new("ffprobe").args(count).arg(sandbox.path("a.mp4")).output().unwrap();
    assert!(String::from_utf8_lossy(&probed.stdout).trim().parse::<u32>().unwrap() >= 25);
}

#[test]
fn a_picture_is_silent_with_no_runtime_folder() {
    let sandbox = Sandbox::new();
    let output = sandbox
        .command("run cavity --steps 1 --screenshot a.png")
        .env_remove("XDG_RUNTIME_DIR")
        .output()
        .unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", stderr(&output));
}
