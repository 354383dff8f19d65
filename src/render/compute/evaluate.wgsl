// One vertex of one patch for each invocation, in the order of `tessellation/plan.rs`.
// `batch.rs` lays out the input, and `tessellation/packed.rs` each net in it.

@group(0) @binding(0) var<storage, read> input: array<u32>;
@group(0) @binding(1) var<storage, read_write> output: array<u32>;

const GROUP = 64u;
const HEADER_WORDS = 2u;
const ENTRY_WORDS = 9u;

const FLIPS_TANGENT = 1u;
const FLIPS_BITANGENT = 2u;
const HAS_WEIGHTS = 4u;
const IS_UNEVEN = 8u;
const HAS_RATIONAL_BORDER = 16u;
const HAS_UVS = 256u;

// Below this share of its greatest possible length, Su × Sv is mostly rounding, as in the kernel.
const LEAST_AREA = 1e-4;
const EPSILON = 1.1920929e-7;
// The first step into the patch from such a place: 2⁻¹².
const NUDGE = 0.000244140625;

struct Net {
    // Control points along u and along v.
    size: vec2u,
    inner: vec2u,
    borders: vec4u,
    flags: u32,
    // Where its uneven parameters, its points and their weights start in the input.
    stops: u32,
    points: u32,
    weights: u32,
}

fn halves(word: u32) -> vec2u {
    return vec2u(word & 0xffffu, word >> 16u);
}

fn number(at: u32) -> f32 {
    return bitcast<f32>(input[at]);
}

fn read_net(at: u32) -> Net {
    let size = halves(input[at]);
    let borders = vec4u(halves(input[at + 2u]), halves(input[at + 3u]));
    let inner = halves(input[at + 1u]);
    let flags = input[at + 4u];
    let stops = inner.x + inner.y + dot(borders, vec4u(1u));
    let points = at + 5u + select(0u, stops, (flags & IS_UNEVEN) != 0u);
    let weights = points + select(3u, 6u, (flags & HAS_UVS) != 0u) * size.x * size.y;
    return Net(size, inner, borders, flags, at + 5u, points, weights);
}

fn point(net: Net, place: u32) -> vec3f {
    let at = net.points + 3u * place;
    return vec3f(number(at), number(at + 1u), number(at + 2u));
}

// ---- Borders, with the bits of `tessellation/kernel/border.rs` ----

// WGSL may fuse and reorder arithmetic, but not across a value that depends on the input.
// The input's first word is always zero.
fn rounded(value: vec4f) -> vec4f {
    return bitcast<vec4f>(bitcast<vec4u>(value) | vec4u(input[0]));
}

// 1 / x for a normal x above 0, rounded to nearest. A GPU's own division may be 2.5 steps off.
fn reciprocal(x: f32) -> f32 {
    let bits = bitcast<u32>(x);
    let divisor = (bits & 0x7fffffu) | 0x800000u;
    var quotient = 0u;
    var remainder = 0x800000u;
    for (var digit = 0u; digit < 26u; digit++) {
        let fits = u32(remainder >= divisor);
        quotient = 2u * quotient + fits;
        remainder = 2u * (remainder - fits * divisor);
    }
    // No quotient lies halfway, and a carry out of the fraction raises the exponent as it should.
    return bitcast<f32>(((252u - (bits >> 23u)) << 23u) + ((quotient + 1u) >> 1u));
}

// The place of a border's k-th point in the net. Borders run counter-clockwise.
fn border_place(net: Net, border: u32, k: u32) -> u32 {
    let last = net.size.x * net.size.y - 1u;
    let forward = select(k, net.size.x - 1u + k * net.size.x, border % 2u == 1u);
    return select(forward, last - forward, border >= 2u);
}

fn border_term(net: Net, border: u32, k: u32, middle: vec4f, basis: u32) -> vec4f {
    var control = rounded(vec4f(point(net, border_place(net, border, k)), 1.0) - middle);
    if (net.flags & (HAS_RATIONAL_BORDER << border)) != 0u {
        let earlier = (border + 1u) / 2u * net.size.x + border / 2u * net.size.y;
        let first = net.weights + net.size.x * net.size.y + earlier;
        control = rounded(control * number(first + k));
    }
    return rounded(control * number(basis + k));
}

// `step` is from 1 to the border's segments.
fn border_position(net: Net, border: u32, step: u32, table: u32) -> vec3f {
    let order = net.size[border % 2u];
    let end = vec4f(point(net, border_place(net, border, order - 1u)), 0.0);
    if step == net.borders[border] {
        return end.xyz;
    }
    let start = vec4f(point(net, border_place(net, border, 0u)), 0.0);
    let middle = rounded(rounded(start + end) * 0.5);
    let basis = table + (step - 1u) * order;
    var sum = vec4f(0.0);
    for (var k = 0u; 2u * k < order; k++) {
        var pair = border_term(net, border, k, middle, basis);
        if 2u * k + 1u != order {
            pair = rounded(pair + border_term(net, border, order - 1u - k, middle, basis));
        }
        sum = rounded(sum + pair);
    }
    if (net.flags & (HAS_RATIONAL_BORDER << border)) != 0u {
        sum = rounded(sum * reciprocal(sum.w));
    }
    return (sum + middle).xyz;
}

// ---- The surface and its partials ----

fn homogeneous(net: Net, place: u32, origin: vec3f) -> vec4f {
    var weight = 1.0;
    if (net.flags & HAS_WEIGHTS) != 0u {
        weight = number(net.weights + place);
    }
    return rounded(vec4f(point(net, place) - origin, 1.0) * weight);
}

struct Blend {
    sum: vec4f,
    // The greatest term before it was weighted.
    reach: vec4f,
}

// Blends the net about `origin`, or its differences along the axis of `step`, by Horner's rule.
fn blend(net: Net, origin: vec3f, step: vec2u, uv: vec2f) -> Blend {
    let size = net.size - step;
    let next = step.x + step.y * net.size.x;
    var result = Blend(vec4f(0.0), vec4f(0.0));
    var row_share = 1.0;
    for (var j = 0u; j < size.y; j++) {
        var row = vec4f(0.0);
        var share = 1.0;
        for (var i = 0u; i < size.x; i++) {
            let place = j * net.size.x + i;
            var term = homogeneous(net, place + next, origin);
            if next != 0u {
                term -= homogeneous(net, place, origin);
            }
            result.reach = max(result.reach, abs(term));
            row = row * (1.0 - uv.x) + term * share;
            share *= uv.x * f32(size.x - 1u - i) / f32(i + 1u);
        }
        result.sum = result.sum * (1.0 - uv.y) + row * row_share;
        row_share *= uv.y * f32(size.y - 1u - j) / f32(j + 1u);
    }
    return result;
}

fn greatest(v: vec3f) -> f32 {
    return max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-30));
}

// The most that a partial could be.
fn reach_of(difference: Blend, offset: vec3f) -> f32 {
    return greatest(difference.reach.xyz + difference.reach.w * abs(offset));
}

// The direction of a partial by the quotient rule, as a share of that.
fn slope(difference: Blend, offset: vec3f) -> vec3f {
    return (difference.sum.xyz - difference.sum.w * offset) / reach_of(difference, offset);
}

struct Sample {
    // From the origin.
    offset: vec3f,
    su: vec3f,
    sv: vec3f,
    // The angle that the rounding of the points alone can open between them.
    rounding: f32,
}

fn evaluate(net: Net, origin: vec3f, uv: vec2f) -> Sample {
    let value = blend(net, origin, vec2u(0u), uv).sum;
    let offset = value.xyz / value.w;
    let du = blend(net, origin, vec2u(1u, 0u), uv);
    let dv = blend(net, origin, vec2u(0u, 1u), uv);
    let rounding = EPSILON * greatest(origin) / min(reach_of(du, offset), reach_of(dv, offset));
    return Sample(offset, slope(du, offset), slope(dv, offset), min(rounding, 0.0625));
}

// Scaled up first, so that squares stay in range.
fn scaled(v: vec3f) -> vec3f {
    return v / greatest(v);
}

fn inward(uv: vec2f) -> vec2f {
    return select(vec2f(-1.0, -0.875), vec2f(1.0, 0.875), uv <= vec2f(0.5));
}

// At a pole, or where the partials are parallel: those of a point just inside. With the vertex
// itself as the origin, the points of a pole are exactly zero and nothing cancels.
fn limit(net: Net, position: vec3f, uv: vec2f) -> Sample {
    for (var nudge = NUDGE; nudge < 0.5; nudge *= 32.0) {
        let near = evaluate(net, position, uv + nudge * inward(uv));
        let found = Sample(near.offset, scaled(near.su), scaled(near.sv), near.rounding);
        let rounding = select(near.rounding, 0.0, nudge >= 0.25);
        if length(cross(found.su, found.sv)) > max(0.1 * NUDGE, rounding) {
            return found;
        }
    }
    return Sample(vec3f(0.0), vec3f(1.0, 0.0, 0.0), vec3f(0.0, 0.0, -1.0), 0.0);
}

// ---- Tangents from texture coordinates for each point, as in `tessellation/texture.rs` ----

// Both partials, in proportion to each other. The greatest component is 1.
fn partials(net: Net, origin: vec3f, uv: vec2f) -> mat2x3f {
    let value = blend(net, origin, vec2u(0u), uv).sum;
    let offset = value.xyz / value.w;
    let du = blend(net, origin, vec2u(1u, 0u), uv).sum * f32(net.size.x - 1u);
    let dv = blend(net, origin, vec2u(0u, 1u), uv).sum * f32(net.size.y - 1u);
    let su = du.xyz - du.w * offset;
    let sv = dv.xyz - dv.w * offset;
    let steepest = max(greatest(su), greatest(sv));
    return mat2x3f(su / steepest, sv / steepest);
}

fn texture_tangent(net: Net, position: vec3f, uv: vec2f, normal: vec3f, otherwise: vec4f) -> vec4f {
    var uvs = net;
    uvs.points += 3u * net.size.x * net.size.y;
    for (var nudge = 0.0; nudge < 0.5; nudge = max(32.0 * nudge, 4.0 * NUDGE)) {
        let at = uv + nudge * inward(uv);
        let s = partials(net, position, at);
        let t = partials(uvs, vec3f(0.0), at);
        let area = t[0].x * t[1].y - t[0].y * t[1].x;
        let along = s[0] * t[1].y - s[1] * t[0].y;
        let way = along - normal * dot(along, normal);
        if abs(area) > LEAST_AREA && length(way) > 8.0 * EPSILON {
            return vec4f(normalize(way), -1.0) * sign(area);
        }
    }
    return otherwise;
}

// ---- Vertices ----

// The last entry that starts at or before this workgroup.
fn entry_of(group: u32) -> u32 {
    var low = 0u;
    var high = input[1];
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if input[HEADER_WORDS + ENTRY_WORDS * middle] <= group {
            low = middle;
        } else {
            high = middle;
        }
    }
    return HEADER_WORDS + ENTRY_WORDS * low;
}

// The kernel gives no negative zero either.
fn store(at: u32, value: vec3f) {
    let bits = bitcast<vec3u>(value);
    let unsigned_zeros = select(bits, vec3u(0u), bits == vec3u(0x80000000u));
    output[at] = unsigned_zeros.x;
    output[at + 1u] = unsigned_zeros.y;
    output[at + 2u] = unsigned_zeros.z;
}

fn sign_of(net: Net, flag: u32) -> f32 {
    return select(1.0, -1.0, (net.flags & flag) != 0u);
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let entry = entry_of(group.x);
    let net = read_net(input[entry + 1u]);
    let vertex = (group.x - input[entry]) * GROUP + lane;
    let grid = net.inner - 1u;
    let is_inner = vertex < grid.x * grid.y;
    let is_uneven = (net.flags & IS_UNEVEN) != 0u;

    var uv: vec2f;
    var origin = point(net, 0u);
    if is_inner {
        let place = vec2u(vertex % grid.x, vertex / grid.x);
        uv = vec2f(place + 1u) / vec2f(net.inner);
        if is_uneven {
            uv = vec2f(number(net.stops + place.x), number(net.stops + net.inner.x + place.y));
        }
    } else {
        var step = vertex - grid.x * grid.y + 1u;
        var border = 0u;
        while step > net.borders[border] {
            step -= net.borders[border];
            border++;
            if border == 4u {
                return;
            }
        }
        let segments = net.borders[border];
        var along = select(f32(step) / f32(segments), 1.0, step == segments);
        if is_uneven {
            along = number(net.stops + net.inner.x + net.inner.y + vertex - grid.x * grid.y);
        }
        uv = select(vec2f(along, 0.0), vec2f(1.0, along), border % 2u == 1u);
        uv = select(uv, 1.0 - uv, border >= 2u);
        origin = border_position(net, border, step, input[entry + 5u + border]);
    }

    var found = evaluate(net, origin, uv);
    let position = select(origin, origin + found.offset, is_inner);
    if !(length(cross(found.su, found.sv)) > max(LEAST_AREA, found.rounding)) {
        found = limit(net, position, uv);
    }

    let at = input[entry + 2u] + vertex * input[entry + 3u];
    store(at, position);
    let normal = normalize(cross(found.su, found.sv));
    store(at + 3u, normal);
    let tangent = input[entry + 4u];
    if tangent != 0u {
        let along_u = normalize(found.su) * sign_of(net, FLIPS_TANGENT);
        var value = vec4f(along_u, sign_of(net, FLIPS_BITANGENT));
        if (net.flags & HAS_UVS) != 0u {
            value = texture_tangent(net, position, uv, normal, value);
        }
        store(at + tangent, value.xyz);
        output[at + tangent + 3u] = bitcast<u32>(value.w);
    }
}
