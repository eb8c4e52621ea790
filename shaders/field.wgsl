// Colours each pixel from its cell's polynomial. src/render/painter/patches.rs packs the data.
//
// The vertex stage hands the coefficients on as flat varyings: on a software renderer that is
// several times cheaper than reading them for each pixel.

// The value is the length of two polynomials, not one polynomial.
override magnitude: bool;
// The patches are triangles with polynomials of total degree 7, not dual cells.
override on_triangles: bool;

struct Layout {
    // Texels of one patch, and patches in one row of the texture.
    stride: u32,
    per_row: u32,
    // The place of zero in the colour map.
    offset: f32,
    unused: f32,
}

@group(0) @binding(0) var<uniform> packing: Layout;
@group(0) @binding(1) var patches: texture_2d<f32>;
@group(0) @binding(2) var shades: texture_2d<f32>;

struct Varyings {
    @builtin(position) position: vec4f,
    @location(0) local: vec3f,
    @location(1) @interpolate(flat, either) start: vec2u,
    // xy: the twist of the bilinear map. zw: the slopes of the divisor.
    @location(2) @interpolate(flat, either) shape: vec4f,
    // Row j holds the coefficients of ηʲ times ξ⁰ to ξ³.
    @location(3) @interpolate(flat, either) row0: vec4f,
    @location(4) @interpolate(flat, either) row1: vec4f,
    @location(5) @interpolate(flat, either) row2: vec4f,
    @location(6) @interpolate(flat, either) row3: vec4f,
    @location(7) @interpolate(flat, either) row4: vec4f,
    @location(8) @interpolate(flat, either) row5: vec4f,
    // Those of ξ⁴ and ξ⁵, two rows in each.
    @location(9) @interpolate(flat, either) tail01: vec4f,
    @location(10) @interpolate(flat, either) tail23: vec4f,
    @location(11) @interpolate(flat, either) tail45: vec4f,
}

fn texel(start: vec2u, k: u32) -> vec4f {
    return textureLoad(patches, start + vec2u(k, 0u), 0);
}

// `cell` with the polynomial that begins at its texel k.
fn with_polynomial(cell: Varyings, k: u32) -> Varyings {
    var out = cell;
    out.row0 = texel(cell.start, k);
    out.row1 = texel(cell.start, k + 1u);
    out.row2 = texel(cell.start, k + 2u);
    out.row3 = texel(cell.start, k + 3u);
    out.row4 = texel(cell.start, k + 4u);
    out.row5 = texel(cell.start, k + 5u);
    out.tail01 = texel(cell.start, k + 6u);
    out.tail23 = texel(cell.start, k + 7u);
    out.tail45 = texel(cell.start, k + 8u);
    return out;
}

@vertex
fn vertex(@location(0) position: vec2f, @location(1) local: vec3f, @location(2) index: u32) -> Varyings {
    var out: Varyings;
    out.position = vec4f(position, 0.0, 1.0);
    out.local = local;
    out.start = vec2u(index % packing.per_row * packing.stride, index / packing.per_row);
    out.shape = texel(out.start, 0u);
    return with_polynomial(out, 1u);
}

// Solves (ξ, η) + ξη·twist = offset.
fn untwist(offset: vec2f, twist: vec2f) -> vec2f {
    let b = 1.0 - offset.x * twist.y + offset.y * twist.x;
    let xi = 2.0 * offset.x / (b + sqrt(max(b * b + 4.0 * twist.y * offset.x, 0.0)));
    return vec2f(xi, offset.y / (1.0 + twist.y * xi));
}

// Horner's rule in η, then in ξ.
fn evaluate(c: Varyings, at: vec2f) -> f32 {
    let x = at.x;
    let y = at.y;
    let head = c.row0 + y * (c.row1 + y * (c.row2 + y * (c.row3 + y * (c.row4 + y * c.row5))));
    let pairs = c.tail01 + y * y * (c.tail23 + y * y * c.tail45);
    let tail = pairs.xy + y * pairs.zw;
    return head.x + x * (head.y + x * (head.z + x * (head.w + x * (tail.x + x * tail.y))));
}

// The same nine texels, packed as TRIANGLE_TERMS in src/render/painter/patches.rs says.
fn evaluate_on_triangle(c: Varyings, at: vec2f) -> f32 {
    let x = at.x;
    let y = at.y;
    let top = vec4f(c.tail01.xyz, 0.0) + y * vec4f(c.tail45.x + y * c.tail01.w, c.tail45.y, 0.0, 0.0);
    let head = c.row0 + y * (c.row1 + y * (c.row2 + y * (c.row3 + y * (c.row4 + y * top))));
    let high = vec2f(c.tail45.z + y * c.tail23.w, c.tail45.w);
    let tail = c.row5 + y * vec4f(c.tail23.xy + y * high, c.tail23.z, 0.0);
    let upper = tail.x + x * (tail.y + x * (tail.z + x * tail.w));
    return head.x + x * (head.y + x * (head.z + x * (head.w + x * upper)));
}

fn value_of(cell: Varyings) -> f32 {
    if on_triangles {
        return evaluate_on_triangle(cell, cell.local.xy);
    }
    let offset = vec2f(cell.local.x / max(cell.local.z, 1e-6), cell.local.y);
    let at = untwist(offset, cell.shape.xy);
    return evaluate(cell, at) / (1.0 + dot(cell.shape.wz, at));
}

@fragment
fn fragment(cell: Varyings) -> @location(0) vec4f {
    var value = value_of(cell);
    if magnitude {
        value = length(vec2f(value, value_of(with_polynomial(cell, 10u))));
    }
    let shade = clamp((value + packing.offset) * 1024.0, 0.0, 1023.0);
    // As `dither` in src/render/drawing/colour.rs.
    let pixel = vec2u(cell.position.xy);
    let threshold = (5u * pixel.x + 3u * pixel.y + 4u * (pixel.y >> 1u)) & 7u;
    return textureLoad(shades, vec2u(u32(shade), threshold), 0);
}
