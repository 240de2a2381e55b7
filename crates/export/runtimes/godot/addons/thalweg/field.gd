@tool
extends RefCounted
## The exact flow field of field.bin, in the export's own coordinates.

## Four floats, and the index of a liquid.
const BYTES_PER_TEXEL := 17


## The water at one point. Outside the level, everything is zero.
class Sample:
	## In metres; 0 on dry land.
	var depth := 0.0
	## The height of the surface, or of the ground where it is dry.
	var surface := 0.0
	## In m/s, and horizontal.
	var velocity := Vector3.ZERO
	## The liquid's, in kg/m³.
	var density := 0.0


## In x and z.
var bounds: Rect2

var _size: Vector2i
## Velocity x and z, depth and surface.
var _texels: PackedFloat32Array
var _liquids: PackedByteArray
var _densities: Array
## Used as a set.
var _lip_texels := {}


func _init(description: Dictionary, bytes: PackedByteArray) -> void:
	var low := Vector2(description.bounds.min[0], description.bounds.min[1])
	bounds = Rect2(low, Vector2(description.bounds.max[0], description.bounds.max[1]) - low)
	_size = Vector2i(description.size[0], description.size[1])
	_texels = bytes.slice(0, 16 * _size.x * _size.y).to_float32_array()
	_liquids = bytes.slice(16 * _size.x * _size.y)
	_densities = description.liquids.map(func(liquid: Dictionary) -> float: return liquid.density)
	for fall: Dictionary in description.falls:
		for texel: float in fall.lip_texels:
			_lip_texels[int(texel)] = true


## Velocity and depth are bilinear. The surface is blended from wet texels alone, so that it does
## not climb the banks. Two liquids are never blended, and nor is the water above a fall with that below.
func sample(x: float, z: float) -> Sample:
	var water := Sample.new()
	var u := (x - bounds.position.x) / bounds.size.x * _size.x
	var v := (z - bounds.position.y) / bounds.size.y * _size.y
	if not (u >= 0.0 and v >= 0.0 and u <= _size.x and v <= _size.y):
		return water
	var nearest := mini(int(v), _size.y - 1) * _size.x + mini(int(u), _size.x - 1)
	u = clampf(u - 0.5, 0.0, _size.x - 1)
	v = clampf(v - 0.5, 0.0, _size.y - 1)
	var corners := PackedInt32Array()
	var is_by_lip := false
	for corner in 4:
		var texel := mini(int(v) + (corner >> 1), _size.y - 1) * _size.x + mini(int(u) + (corner & 1), _size.x - 1)
		corners.append(texel if _liquids[texel] == _liquids[nearest] else nearest)
		is_by_lip = is_by_lip or corners[corner] in _lip_texels
	var ground := 0.0
	var wet_weight := 0.0
	for corner in 4:
		var weight := (1.0 - absf(u - int(u) - (corner & 1))) * (1.0 - absf(v - int(v) - (corner >> 1)))
		var texel := corners[corner]
		var at := 4 * (nearest if is_by_lip and (_is_over(texel, nearest) or _is_over(nearest, texel)) else texel)
		water.velocity += Vector3(_texels[at], 0.0, _texels[at + 1]) * weight
		water.depth += _texels[at + 2] * weight
		ground += _texels[at + 3] * weight
		if _texels[at + 2] > 0.0:
			water.surface += _texels[at + 3] * weight
			wet_weight += weight
	water.surface = water.surface / wet_weight if wet_weight > 0.0 else ground
	water.density = _densities[_liquids[nearest]]
	return water


## Whether a texel is wet, and its bed is above the other's surface.
func _is_over(texel: int, other: int) -> bool:
	var depth := _texels[4 * texel + 2]
	return depth > 0.0 and _texels[4 * other + 3] < _texels[4 * texel + 3] - depth
