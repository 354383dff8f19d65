//! Times the crate against its peers and against plain Bevy, and ends with one line
//! `ratio NAME VALUE` for each comparison. Arguments pick the ratios whose names contain them.

mod embree;
mod frames;
mod growth;
mod kernel;
mod loading;
mod locality;
mod memory;
mod peers;
#[cfg(feature = "avian")]
mod physics;
#[cfg(feature = "render")]
mod rendered;
mod scenes;
mod timing;

/// Ratios by name.
type Ratios = Vec<(&'static str, f64)>;

/// The names of some ratios, and what measures them.
type Suite = (&'static str, fn() -> Ratios);

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    if arguments
        .first()
        .is_some_and(|word| word == frames::WORKER_FLAG)
    {
        return frames::serve_on_two_threads();
    }
    frames::use_threads(1);
    let suites: [Suite; _] = [
        (
            "kernel_vs_peer_depth5 kernel_vs_peer_depth3 kernel_vs_copy",
            kernel::teapot,
        ),
        (
            "kernel_vs_embree_depth3 kernel_vs_embree_depth5",
            kernel::embree,
        ),
        ("rational_vs_peer degree7_vs_peer", kernel::other_degrees),
        ("tolerance_vs_truck", kernel::tolerance),
        ("frame_vs_kernel threads_gain", frames::deforming),
        ("idle_vs_plain lod_vs_plain", frames::crowds),
        (
            "moving_crowd_vs_plain mixed_crowd_vs_plain",
            frames::moving_crowds,
        ),
        ("edit_vs_rebuild", frames::terrain),
        ("set_edit_vs_rebuild", locality::set_edit),
        ("unseen_vs_seen", locality::unseen),
        ("tiles_ray_vs_set", locality::rays),
        #[cfg(feature = "render")]
        (
            "rendered_gain_many rendered_gain_large gpu_gain",
            rendered::routes,
        ),
        #[cfg(feature = "avian")]
        (
            "idle_colliders_vs_plain collider_rebuild_vs_idle",
            physics::colliders,
        ),
        ("removal_growth", locality::removal),
        ("load_growth", loading::growth),
        ("map_growth", loading::maps),
        ("weld_growth join_growth", loading::assembly),
        ("query_growth", loading::queries),
        ("instance_bytes", memory::resting_instance),
    ];
    let is_wanted =
        |names: &str| arguments.is_empty() || arguments.iter().any(|word| names.contains(word));
    let wanted = suites.into_iter().filter(|(names, _)| is_wanted(names));
    let mut ratios: Ratios = wanted.flat_map(|(_, run)| run()).collect();
    ratios.extend(growth::ratios(is_wanted));
    for (name, value) in ratios {
        println!("ratio {name} {value:.3}");
    }
}
