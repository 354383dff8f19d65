// Evaluates Bézier patches into a vertex buffer, with one invocation for each vertex.
//
// The vertices are in the order of `tessellation/pattern/plan.rs`. `batch.rs` lays out the input,
// and `tessellation/evaluate/packed.rs` each net in it.
//
// Positions on a border must have the same bits as the CPU's, because the other side of a seam may
// be evaluated there. They repeat the CPU's arithmetic step by step, with its basis tables. All
// else is evaluated by Horner's rule, which needs no tables, and agrees only to within rounding.

@group(0) @binding(0) var<storage, read> input: array<u32>;
@group(0) @binding(1) var<storage, read_write> output: array<u32>;

// These are as in `support.rs` and `batch.rs`.
const GROUP = 64u;
const HEADER_WORDS = 2u;
const ENTRY_WORDS = 9u;

// The flags of a net, as in `packed.rs`.
const FLIPS_TANGENT = 1u;
const FLIPS_BITANGENT = 2u;
const HAS_WEIGHTS = 4u;
const IS_UNEVEN = 8u;
const HAS_RATIONAL_BORDER = 16u;
const HAS_UVS = 256u;

// Below this share of its greatest possible length, Su × Sv is mostly rounding, as in the kernel.
const MIN_AREA_SHARE = 1e-4;
// The spacing of `f32` at 1.
const EPSILON = 1.1920929e-7;
// The first step into the patch from a place without a normal: 2⁻¹². That is about the square root
// of `EPSILON`, which balances the error of the step against rounding.
const NUDGE = 0.000244140625;

// The head of a packed patch.
struct PackedNet {
    // Control points along u and along v.
    size: vec2u,
    // The segments of the inner grid along u and v, and those of each border.
    inner: vec2u,
    borders: vec4u,
    flags: u32,
    // Where its uneven parameters, its points and their weights start in the input.
    breakpoints: u32,
    points: u32,
    weights: u32,
}

// The two 16-bit numbers in a word.
fn halves(word: u32) -> vec2u {
    return vec2u(word & 0xffffu, word >> 16u);
}

// A word of the input, as a float.
fn number(at: u32) -> f32 {
    return bitcast<f32>(input[at]);
}

// Reads the head of the packed patch that starts at word `at`.
fn read_net(at: u32) -> PackedNet {
    let size = halves(input[at]);
    let borders = vec4u(halves(input[at + 2u]), halves(input[at + 3u]));
    let inner = halves(input[at + 1u]);
    let flags = input[at + 4u];
    let breakpoints = inner.x + inner.y + dot(borders, vec4u(1u));
    let points = at + 5u + select(0u, breakpoints, (flags & IS_UNEVEN) != 0u);
    let weights = points + select(3u, 6u, (flags & HAS_UVS) != 0u) * size.x * size.y;
    return PackedNet(size, inner, borders, flags, at + 5u, points, weights);
}

fn point(net: PackedNet, place: u32) -> vec3f {
    let at = net.points + 3u * place;
    return vec3f(number(at), number(at + 1u), number(at + 2u));
}

// ---- Borders, with the bits of `tessellation/evaluate/border.rs` ----

// Forces a value to be rounded to `f32` here. WGSL may fuse and reorder arithmetic, but not across
// a value that depends on the input, and it cannot know that the input's first word is zero.
fn rounded(value: vec4f) -> vec4f {
    return bitcast<vec4f>(bitcast<vec4u>(value) | vec4u(input[0]));
}

// 1 / x for a normal x above 0, rounded to nearest. A GPU's own division may be 2.5 steps off.
fn reciprocal(x: f32) -> f32 {
    let bits = bitcast<u32>(x);
    // This is long division of the significands, to 24 bits and one more for rounding.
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
fn border_place(net: PackedNet, border: u32, k: u32) -> u32 {
    let last = net.size.x * net.size.y - 1u;
    let forward = select(k, net.size.x - 1u + k * net.size.x, border % 2u == 1u);
    return select(forward, last - forward, border >= 2u);
}

// A border's k-th homogeneous point, relative to `middle`, times its Bernstein polynomial.
fn border_term(net: PackedNet, border: u32, k: u32, middle: vec4f, basis: u32) -> vec4f {
    var control = rounded(vec4f(point(net, border_place(net, border, k)), 1.0) - middle);
    if (net.flags & (HAS_RATIONAL_BORDER << border)) != 0u {
        // The borders' weights follow the net's, one border after another.
        let earlier = (border + 1u) / 2u * net.size.x + border / 2u * net.size.y;
        let first = net.weights + net.size.x * net.size.y + earlier;
        control = rounded(control * number(first + k));
    }
    return rounded(control * number(basis + k));
}

// The position at the end of `step` segments of a border, whose basis starts at word `table`.
// `step` counts from 1.
fn border_position(net: PackedNet, border: u32, step: u32, table: u32) -> vec3f {
    let order = net.size[border % 2u];
    let end = vec4f(point(net, border_place(net, border, order - 1u)), 0.0);
    if step == net.borders[border] {
        return end.xyz;
    }
    let start = vec4f(point(net, border_place(net, border, 0u)), 0.0);
    let middle = rounded(rounded(start + end) * 0.5);
    let basis = table + (step - 1u) * order;
    // Each term is paired with its mirror image, so the sum is the same from either end.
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

// A control point relative to `origin`. It is rounded, so that equal points have a difference of 0.
fn homogeneous(net: PackedNet, place: u32, origin: vec3f) -> vec4f {
    var weight = 1.0;
    if (net.flags & HAS_WEIGHTS) != 0u {
        weight = number(net.weights + place);
    }
    return rounded(vec4f(point(net, place) - origin, 1.0) * weight);
}

// A weighted sum of control points, or of their differences.
struct Blend {
    sum: vec4f,
    // The greatest magnitude of each component among the terms, before they were weighted.
    reach: vec4f,
}

// Blends the net about `origin`, or its differences along the axis of `step`, by Horner's rule.
fn blend(net: PackedNet, origin: vec3f, step: vec2u, uv: vec2f) -> Blend {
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

// The greatest magnitude among the components. It is above 0, so that it can divide.
fn greatest(v: vec3f) -> f32 {
    return max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-30));
}

// The most that a component of a partial could be, at the point `offset`.
fn reach_of(difference: Blend, offset: vec3f) -> f32 {
    return greatest(difference.reach.xyz + difference.reach.w * abs(offset));
}

// The direction of a partial by the quotient rule, as a share of the most that it could be.
fn slope(difference: Blend, offset: vec3f) -> vec3f {
    return (difference.sum.xyz - difference.sum.w * offset) / reach_of(difference, offset);
}

// A point of the surface, with the directions of its partials.
struct Evaluation {
    // The point, relative to the origin that it was evaluated about.
    offset: vec3f,
    su: vec3f,
    sv: vec3f,
    // The angle that the rounding of the control points alone can open between the partials.
    rounding: f32,
}

fn evaluate(net: PackedNet, origin: vec3f, uv: vec2f) -> Evaluation {
    let value = blend(net, origin, vec2u(0u), uv).sum;
    let offset = value.xyz / value.w;
    let du = blend(net, origin, vec2u(1u, 0u), uv);
    let dv = blend(net, origin, vec2u(0u, 1u), uv);
    let rounding = EPSILON * greatest(origin) / min(reach_of(du, offset), reach_of(dv, offset));
    // As in the kernel, no more than a 16th is taken for rounding.
    return Evaluation(offset, slope(du, offset), slope(dv, offset), min(rounding, 0.0625));
}

// Scales a vector to a greatest component of 1, so that its squares stay in range.
fn scaled(v: vec3f) -> vec3f {
    return v / greatest(v);
}

// A direction into the patch. Its components differ, so that it leaves a singular diagonal too.
fn inward(uv: vec2f) -> vec2f {
    return select(vec2f(-1.0, -0.875), vec2f(1.0, 0.875), uv <= vec2f(0.5));
}

// The partials of a point just inside the patch, for a pole or a place where they are parallel.
// With the vertex itself as the origin, the points of a pole are exactly zero and nothing cancels.
fn limit(net: PackedNet, position: vec3f, uv: vec2f) -> Evaluation {
    // The steps are 2⁻¹², 2⁻⁷ and 2⁻². The last accepts an angle that rounding could explain.
    for (var nudge = NUDGE; nudge < 0.5; nudge *= 32.0) {
        let near = evaluate(net, position, uv + nudge * inward(uv));
        let found = Evaluation(near.offset, scaled(near.su), scaled(near.sv), near.rounding);
        let rounding = select(near.rounding, 0.0, nudge >= 0.25);
        if length(cross(found.su, found.sv)) > max(0.1 * NUDGE, rounding) {
            return found;
        }
    }
    // The patch has no area here, so any normal will do. This gives +Y.
    return Evaluation(vec3f(0.0), vec3f(1.0, 0.0, 0.0), vec3f(0.0, 0.0, -1.0), 0.0);
}

// ---- Tangents from texture coordinates for each point, as in `tessellation/attributes/texture.rs`
// ----

// Both partials, in proportion to each other. Their greatest component is 1.
fn partials(net: PackedNet, origin: vec3f, uv: vec2f) -> mat2x3f {
    let value = blend(net, origin, vec2u(0u), uv).sum;
    let offset = value.xyz / value.w;
    let du = blend(net, origin, vec2u(1u, 0u), uv).sum * f32(net.size.x - 1u);
    let dv = blend(net, origin, vec2u(0u, 1u), uv).sum * f32(net.size.y - 1u);
    let su = du.xyz - du.w * offset;
    let sv = dv.xyz - dv.w * offset;
    let steepest = max(greatest(su), greatest(sv));
    return mat2x3f(su / steepest, sv / steepest);
}

// The direction in which s grows and t stays, and its w. It is `usual` if the texture has no area.
fn texture_tangent(net: PackedNet, origin: vec3f, uv: vec2f, normal: vec3f, usual: vec4f) -> vec4f {
    // The texture coordinates follow the points, and are blended as if they were points.
    var uvs = net;
    uvs.points += 3u * net.size.x * net.size.y;
    // The steps are 0, 2⁻¹⁰ and 2⁻⁵, as on the CPU.
    for (var nudge = 0.0; nudge < 0.5; nudge = max(32.0 * nudge, 4.0 * NUDGE)) {
        let at = uv + nudge * inward(uv);
        let s = partials(net, origin, at);
        let t = partials(uvs, vec3f(0.0), at);
        let area = t[0].x * t[1].y - t[0].y * t[1].x;
        let along = s[0] * t[1].y - s[1] * t[0].y;
        let way = along - normal * dot(along, normal);
        if abs(area) > MIN_AREA_SHARE && length(way) > 8.0 * EPSILON {
            return vec4f(normalize(way), -1.0) * sign(area);
        }
    }
    return usual;
}

// ---- Vertices ----

// The offset of the last entry that starts at or before this workgroup, by binary search.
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

// Writes three words of the output. It makes −0 into 0, as the kernel does.
fn store(at: u32, value: vec3f) {
    let bits = bitcast<vec3u>(value);
    let unsigned_zeros = select(bits, vec3u(0u), bits == vec3u(0x80000000u));
    output[at] = unsigned_zeros.x;
    output[at + 1u] = unsigned_zeros.y;
    output[at + 2u] = unsigned_zeros.z;
}

// −1 if the net has the flag, and otherwise 1.
fn sign_of(net: PackedNet, flag: u32) -> f32 {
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
            let at = net.breakpoints + vec2u(place.x, net.inner.x + place.y);
            uv = vec2f(number(at.x), number(at.y));
        }
    } else {
        var step = vertex - grid.x * grid.y + 1u;
        var border = 0u;
        while step > net.borders[border] {
            step -= net.borders[border];
            border++;
            if border == 4u {
                // The patch's last workgroup has more invocations than vertices.
                return;
            }
        }
        let segments = net.borders[border];
        var along = select(f32(step) / f32(segments), 1.0, step == segments);
        if is_uneven {
            along = number(net.breakpoints + net.inner.x + net.inner.y + vertex - grid.x * grid.y);
        }
        uv = select(vec2f(along, 0.0), vec2f(1.0, along), border % 2u == 1u);
        // The last two borders run against their parameter.
        uv = select(uv, 1.0 - uv, border >= 2u);
        origin = border_position(net, border, step, input[entry + 5u + border]);
    }

    // A vertex on a border is its own origin, so its position stays exactly as it is.
    var found = evaluate(net, origin, uv);
    let position = select(origin, origin + found.offset, is_inner);
    // The negation also catches NaN.
    if !(length(cross(found.su, found.sv)) > max(MIN_AREA_SHARE, found.rounding)) {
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
