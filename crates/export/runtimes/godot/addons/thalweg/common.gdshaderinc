// The Compatibility renderer has colours in sRGB, and depth from -1 to 1.
#if CURRENT_RENDERER == RENDERER_COMPATIBILITY
#define DECODE(value) pow(value, vec3(2.2))
#define ENCODE(value) pow(value, vec3(1.0 / 2.2))
#define CLIP_DEPTH(value) (2.0 * value - 1.0)
#else
#define DECODE(value) (value)
#define ENCODE(value) (value)
#define CLIP_DEPTH(value) (value)
#endif

float saturate(float value) {
	return clamp(value, 0.0, 1.0);
}
