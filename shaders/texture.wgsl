// Lightens and darkens the field by the flow texture. src/render/scene/texture/ makes it.

struct Varyings {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
}

@group(0) @binding(0) var texels: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

// xy: in clip space. zw: in the texture.
@vertex
fn vertex(@location(0) corner: vec4f) -> Varyings {
    return Varyings(vec4f(corner.xy, 0.0, 1.0), corner.zw);
}

@fragment
fn fragment(pixel: Varyings) -> @location(0) vec4f {
    let value = textureSample(texels, bilinear, pixel.place).r;
    return select(vec4f(0.0, 0.0, 0.0, -0.36 * value), vec4f(1.0, 1.0, 1.0, 0.34 * value), value > 0.0);
}
