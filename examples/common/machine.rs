//! Finds out what the machine lacks, before Bevy would panic over it.

/// Why nothing can be rendered, if so.
pub fn driver_problem() -> Option<String> {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = bevy::tasks::block_on(instance.request_adapter(&Default::default()));
    adapter
        .is_err()
        .then(|| "a graphics driver (on Debian: mesa-vulkan-drivers and libvulkan1)".into())
}

/// Why no window can be opened, if so.
#[cfg(target_os = "linux")]
#[expect(
    unsafe_code,
    reason = "winit loads these libraries the same way, but panics without them"
)]
pub fn display_problem() -> Option<String> {
    use std::ffi::{c_char, c_int, c_void};

    if std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
        return Some("a display (DISPLAY is not set)".into());
    }
    let names = [
        "libX11.so.6",
        "libX11-xcb.so.1",
        "libXcursor.so.1",
        "libXi.so.6",
        "libxkbcommon-x11.so.0",
    ];
    // SAFETY: these system libraries have no load-time requirements, and the two signatures are
    // those of Xlib.h.
    unsafe {
        let libraries = names.map(|name| libloading::Library::new(name).map_err(|_| name));
        if let Some(Err(name)) = libraries.iter().find(|library| library.is_err()) {
            return Some(format!("the system library {name}"));
        }
        let xlib = libraries[0].as_ref().ok()?;
        let open = xlib
            .get::<extern "C" fn(*const c_char) -> *mut c_void>(b"XOpenDisplay")
            .ok()?;
        let close = xlib
            .get::<extern "C" fn(*mut c_void) -> c_int>(b"XCloseDisplay")
            .ok()?;
        let display = open(std::ptr::null());
        if display.is_null() {
            return Some("a display (the one in DISPLAY does not answer)".into());
        }
        close(display);
    }
    None
}

#[cfg(not(target_os = "linux"))]
pub fn display_problem() -> Option<String> {
    None
}
