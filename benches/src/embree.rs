//! Intel's Embree 3, the fastest peer that we found. It is loaded at run time, if it is installed.

use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use libloading::Library;

use crate::peers::Vertex;

type Object = *mut c_void;

const SUBDIVISION: u32 = 8;
const INDEX_BUFFER: u32 = 0;
const VERTEX_BUFFER: u32 = 1;
const FACE_BUFFER: u32 = 16;
const UINT: u32 = 0x5001;
const FLOAT3: u32 = 0x9003;

/// From a cubic's Bézier points to those of the uniform B-spline with the same curve.
const TO_B_SPLINE: [[f32; 4]; 4] = [
    [6.0, -7.0, 2.0, 0.0],
    [0.0, 2.0, -1.0, 0.0],
    [0.0, -1.0, 2.0, 0.0],
    [0.0, 2.0, -7.0, 6.0],
];

/// `RTCInterpolateNArguments`.
#[repr(C)]
struct Interpolation {
    geometry: Object,
    valid: *const c_void,
    faces: *const u32,
    u: *const f32,
    v: *const f32,
    count: u32,
    buffer: u32,
    slot: u32,
    values: [*mut f32; 6],
    components: u32,
}

/// Each bicubic patch as the middle face of a subdivision surface of 3 × 3 quads.
pub struct Embree {
    interpolate: unsafe extern "C" fn(*const Interpolation),
    patches: Vec<Object>,
    /// Of one patch's vertices, padded to a multiple of four.
    faces: Vec<u32>,
    parameters: [Vec<f32>; 2],
    /// Su and Sv, each as all x, all y and all z.
    partials: [Vec<f32>; 2],
    /// The same for the positions and normals of every patch.
    output: [Vec<f32>; 2],
    side: usize,
    _library: Library,
}

impl Embree {
    pub fn new(set: &BezierPatchSet, segments: usize) -> Result<Self, libloading::Error> {
        let side = segments + 1;
        let count = (side * side).next_multiple_of(4);
        let parameters = |step: fn(usize, usize) -> usize| {
            Vec::from_iter(
                (0..count).map(|at| step(at, side).min(segments) as f32 / segments as f32),
            )
        };
        // SAFETY: the signatures are those of embree3/rtcore.h, and each buffer is filled with as
        // many items as it was made for.
        unsafe {
            let library = Library::new(libloading::library_filename("embree3"))
                .or_else(|_| Library::new("libembree3.so.3"))?;
            let new_device =
                library.get::<extern "C" fn(*const c_char) -> Object>(b"rtcNewDevice")?;
            let new_geometry =
                library.get::<extern "C" fn(Object, u32) -> Object>(b"rtcNewGeometry")?;
            let new_buffer = library
                .get::<extern "C" fn(Object, u32, u32, u32, usize, usize) -> Object>(
                    b"rtcSetNewGeometryBuffer",
                )?;
            let commit = library.get::<extern "C" fn(Object)>(b"rtcCommitGeometry")?;
            let device = new_device(c"threads=1".as_ptr());
            let geometry = |patch: BezierPatch| {
                let geometry = new_geometry(device, SUBDIVISION);
                let quad = |face: u32| [0, 1, 5, 4].map(|corner| face / 3 * 4 + face % 3 + corner);
                *new_buffer(geometry, VERTEX_BUFFER, 0, FLOAT3, 12, 16).cast() =
                    b_spline_net(&patch);
                *new_buffer(geometry, INDEX_BUFFER, 0, UINT, 4, 36).cast() =
                    [0, 1, 2, 3, 4, 5, 6, 7, 8].map(quad);
                *new_buffer(geometry, FACE_BUFFER, 0, UINT, 4, 9).cast() = [4u32; 9];
                commit(geometry);
                geometry
            };
            Ok(Self {
                interpolate: *library.get(b"rtcInterpolateN")?,
                patches: set.patches().map(geometry).collect(),
                faces: vec![4; count],
                parameters: [
                    parameters(|at, side| at / side),
                    parameters(|at, side| at % side),
                ],
                partials: [(); 2].map(|()| vec![0.0; 3 * count]),
                output: [(); 2].map(|()| vec![0.0; 3 * count * set.len()]),
                side,
                _library: library,
            })
        }
    }

    /// Writes positions and unit normals into buffers that were made beforehand.
    pub fn sample(&mut self) {
        let count = self.faces.len();
        let [positions, normals] = self.output.each_mut().map(|all| all.chunks_mut(3 * count));
        let [su, sv] = &mut self.partials;
        for ((&geometry, positions), normals) in self.patches.iter().zip(positions).zip(normals) {
            let arguments = Interpolation {
                geometry,
                valid: null(),
                faces: self.faces.as_ptr(),
                u: self.parameters[0].as_ptr(),
                v: self.parameters[1].as_ptr(),
                count: count as u32,
                buffer: VERTEX_BUFFER,
                slot: 0,
                values: [
                    positions.as_mut_ptr(),
                    su.as_mut_ptr(),
                    sv.as_mut_ptr(),
                    null_mut(),
                    null_mut(),
                    null_mut(),
                ],
                components: 3,
            };
            // SAFETY: each input has `count` values, and each output three times as many.
            unsafe { (self.interpolate)(&arguments) };
            for at in (0..count).step_by(4) {
                let lanes =
                    |all: &[f32]| [0, 1, 2].map(|axis| Vec4::from_slice(&all[axis * count + at..]));
                let ([ax, ay, az], [bx, by, bz]) = (lanes(su), lanes(sv));
                let normal = [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
                let scale = normal
                    .iter()
                    .map(|part| part * part)
                    .sum::<Vec4>()
                    .map(f32::sqrt)
                    .recip();
                for (axis, part) in normal.into_iter().enumerate() {
                    (part * scale).write_to_slice(&mut normals[axis * count + at..]);
                }
            }
        }
    }

    /// The last samples, in the order of the other peers.
    pub fn vertices(&self) -> Vec<Vertex> {
        let count = self.faces.len();
        let vertex = |patch: usize, at: usize| {
            let vector = |all: &Vec<f32>| {
                Vec3::from([0, 1, 2].map(|axis| all[(3 * patch + axis) * count + at]))
            };
            self.output.each_ref().map(|all| vector(all).as_dvec3())
        };
        let places = (0..self.patches.len())
            .flat_map(|patch| (0..self.side.pow(2)).map(move |at| (patch, at)));
        places.map(|(patch, at)| vertex(patch, at)).collect()
    }
}

fn b_spline_net(patch: &BezierPatch) -> [Vec3; 16] {
    std::array::from_fn(|at| {
        let (row, column) = (TO_B_SPLINE[at / 4], TO_B_SPLINE[at % 4]);
        let term =
            |(k, point): (usize, &Vec3)| point.as_dvec3() * f64::from(row[k / 4] * column[k % 4]);
        patch
            .points()
            .iter()
            .enumerate()
            .map(term)
            .sum::<bevy::math::DVec3>()
            .as_vec3()
    })
}
