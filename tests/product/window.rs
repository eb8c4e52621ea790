//! The real window, on a virtual screen, driven by xdotool.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Sandbox, checkout, number, stderr};

/// Points of the Re slider in a window at the screen's corner: at Re 100, and near Re 1000.
const SLIDER: [&str; 2] = ["124 110", "178 110"];

/// A process that ends with the test, however that ends.
struct Owned(Child);

impl Drop for Owned {
    fn drop(&mut self) {
        // SIGTERM lets the X server remove its socket.
        if let Ok(None) = self.0.try_wait() {
            _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
        }
        _ = self.0.wait();
    }
}

struct Screen {
    display: String,
    sandbox: Sandbox,
    _server: Owned,
}

impl Screen {
    fn new() -> Self {
        let mut server = Command::new("Xvfb");
        server.args("-displayfd 1 -nolisten tcp -noreset -screen 0 1400x900x24".split(' '));
        let mut server = Owned(server.stdout(Stdio::piped()).spawn().expect("Xvfb"));
        let number =
            BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { display: format!(":{number}"), sandbox: Sandbox::new(), _server: server }
    }

    fn window(&self, arguments: &str) -> Command {
        let mut command = self.sandbox.command(arguments);
        command
            .env("DISPLAY", &self.display)
            .env_remove("WAYLAND_DISPLAY")
            .env("WINIT_X11_SCALE_FACTOR", "1");
        command
            .env("XDG_DATA_HOME", self.sandbox.path("data"))
            .env("XDG_RUNTIME_DIR", self.sandbox.path(""));
        command
    }

    /// Closes a window that was started with `--json`, and gives its summary.
    fn quit(&self, window: &mut Owned) -> serde_json::Value {
        assert!(self.xdotool("key ctrl+q"));
        wait_for("the end", || window.0.try_wait().unwrap().is_some());
        serde_json::from_reader(window.0.stdout.take().unwrap()).unwrap()
    }

    fn xdotool(&self, script: &str) -> bool {
        Command::new("xdotool")
            .args(script.split(' '))
            .env("DISPLAY", &self.display)
            .output()
            .unwrap()
            .status
            .success()
    }
}

fn wait_for(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(120), "{what} never came");
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[test]
#[ignore = "needs Xvfb, xdotool, xclip, cc and Vulkan"]
fn the_re_slider_changes_the_running_solver_and_the_key_writes_a_picture_with_xvfb() {
    let screen = Screen::new();
    let mut window =
        Owned(screen.window("--json --threads 1").stdout(Stdio::piped()).spawn().unwrap());
    // The title names the case once the flow is on the screen.
    wait_for("the window", || {
        screen.xdotool("search --onlyvisible --name street windowmove 0 0 windowfocus")
    });
    let [from, to] = SLIDER;
    assert!(screen.xdotool(&format!(
        "sleep 1 mousemove {from} sleep 0.5 mousedown 1 sleep 0.5 mousemove {to} sleep 0.5 mouseup 1 sleep 1 key s"
    )));
    wait_for("the picture", || screen.sandbox.path("street-vorticity-001.png").exists());
    let summary = screen.quit(&mut window);
    assert!((700.0..1500.0).contains(&number(&summary, "/re")), "{summary}");
    assert!(number(&summary, "/steps") > 0.0 && number(&summary, "/frames") > 3.0);
    assert!(screen.sandbox.path("data/eddyscope/autosave.ckpt").exists());
}

#[test]
#[ignore = "needs Xvfb, xdotool, xclip, cc and Vulkan"]
fn the_window_can_be_resized_while_it_records_with_xvfb() {
    let screen = Screen::new();
    let errors = std::fs::File::create(screen.sandbox.path("errors")).unwrap();
    let mut command = screen.window("--json --threads 1");
    let mut window = Owned(command.stdout(Stdio::piped()).stderr(errors).spawn().unwrap());
    let find = "search --onlyvisible --name street";
    wait_for("the window", || screen.xdotool(&format!("{find} windowmove 0 0 windowfocus")));
    assert!(screen.xdotool("sleep 1 key m sleep 1"));
    for width in (900..1280).step_by(3) {
        assert!(screen.xdotool(&format!("{find} windowsize {width} 700 sleep 0.04")));
    }
    screen.quit(&mut window);
    let errors = screen.sandbox.read("errors");
    assert!(!errors.contains("graphics") && !errors.contains("wgpu"), "{errors}");
    assert!(screen.sandbox.path("street-movie-001.gif").exists());
}

#[test]
#[ignore = "needs Xvfb, xdotool, xclip, cc and Vulkan"]
fn with_a_display_but_no_driver_it_names_the_package_with_xvfb() {
    let screen = Screen::new();
    let output = screen.window("cavity").env("WGPU_BACKEND", "none").output().unwrap();
    assert!(
        output.status.code() == Some(1) && stderr(&output).contains("mesa-vulkan-drivers"),
        "{}",
        stderr(&output)
    );
}

#[test]
#[ignore = "needs Xvfb, xdotool, xclip, cc and Vulkan"]
fn the_copy_key_puts_a_picture_on_the_real_clipboard_with_xvfb() {
    let screen = Screen::new();
    let paste = || {
        let arguments = "-selection clipboard -target image/png -out".split(' ');
        Command::new("xclip").args(arguments).env("DISPLAY", &screen.display).output()
    };
    let _window = Owned(screen.window("cavity --threads 1").spawn().unwrap());
    wait_for("the window", || screen.xdotool("search --onlyvisible --name cavity windowfocus"));
    assert!(screen.xdotool("sleep 1 key c"));
    wait_for("the picture", || paste().unwrap().stdout.starts_with(b"\x89PNG"));
}

#[test]
#[ignore = "needs Xvfb, xdotool, xclip, cc and Vulkan"]
fn the_flow_outlives_a_lost_surface_a_lost_device_and_a_hidden_or_tiny_window_with_xvfb() {
    let screen = Screen::new();
    let compiler = |arguments: &[&str]| Command::new("cc").args(arguments).output().unwrap();
    let loader = String::from_utf8(compiler(&["-print-file-name=libvulkan.so.1"]).stdout).unwrap();
    let [source, stand_in] =
        [checkout("tests/data/faulty_vulkan.c"), screen.sandbox.path("libvulkan.so.1")];
    let loader = format!("-DLOADER={:?}", loader.trim());
    let [source, stand_in] = [&source, &stand_in].map(|path| path.to_str().unwrap());
    let built =
        compiler(&["-shared", "-fPIC", "-Wall", "-Werror", &loader, source, "-o", stand_in]);
    assert!(built.status.success(), "{}", stderr(&built));

    let mut command = screen.window("cavity --json --threads 1 --at 0.01:re=250");
    command.env("LD_LIBRARY_PATH", screen.sandbox.path("")).env("WGPU_BACKEND", "vulkan");
    let mut window = Owned(command.stdout(Stdio::piped()).spawn().unwrap());
    let with_window = |script: &str| {
        wait_for("the window", || {
            screen.xdotool(&format!("search --onlyvisible --name cavity {script}"))
        })
    };
    with_window("sleep 1");
    with_window("windowunmap sleep 0.5 windowmap windowsize 1 1 sleep 0.5 windowsize 1000 700");
    for (number, fault) in (1..).zip(["lose-surface", "lose-device", "lose-device"]) {
        screen.sandbox.write(fault, "");
        wait_for("the fault", || !screen.sandbox.path(fault).exists());
        let picture = screen.sandbox.path(&format!("cavity-speed-00{number}.png"));
        wait_for("a picture after the fault", || {
            with_window("sleep 1 windowfocus");
            screen.xdotool("sleep 0.5 key s sleep 1") && picture.exists()
        });
    }
    let summary = screen.quit(&mut window);
    assert!(number(&summary, "/re") == 250.0 && number(&summary, "/t") > 1.0, "{summary}");
}
