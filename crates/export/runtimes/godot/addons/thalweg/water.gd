@tool
class_name ThalwegWater
extends Node3D
## Draws and samples the water of a `thalweg export` folder.
##
## The node may be moved, and turned about y, but not tilted or scaled.

## Emitted whenever the export has been read.
signal loaded

const Field := preload("field.gd")
const Files := preload("files.gd")
const Spray := preload("spray.gd")
const SURFACE_SHADER := preload("water.gdshader")
const SHEET_SHADER := preload("sheet.gdshader")
const SPRAY_SHADER := preload("spray.gdshader")
const GROUP := &"thalweg_water"
const VERSION := 1
## The surface's clocks wrap after this many cycles, and that of the falls after this many seconds.
const CYCLES := 256.0
const FALL_SECONDS := 64.0
const POLL_SECONDS := 0.5

## The folder that holds water.json.
@export_dir var folder := "res://":
	set(value):
		folder = value
		if is_node_ready():
			reload()
## Reloads when the export changes, as under `thalweg export --watch`.
@export var follow_export := true
## Scales the passing of [member time]; 0 holds the ripples still.
@export var time_scale := 1.0
## Makes the same water stand still, with no foam or falls. That is the control of a blind playtest.
@export var still := false:
	set(value):
		still = value
		_show_stillness()

## The seconds that the ripples have run for. It may be set to any value.
var time := 0.0
## The contents of water.json; empty until it has loaded.
var description := {}
## One for each of the description's liquids: for its surface, its falling sheets, and their spray.
var materials: Array[ShaderMaterial] = []
var sheet_materials: Array[ShaderMaterial] = []
var spray_materials: Array[ShaderMaterial] = []

var _field: Field
var _parts: Array[GeometryInstance3D] = []
var _loaded_stamp := ""
var _polled_stamp := ""


func _init() -> void:
	add_to_group(GROUP)


func _ready() -> void:
	var timer := Timer.new()
	timer.timeout.connect(_poll)
	add_child(timer, false, INTERNAL_MODE_BACK)
	timer.start(POLL_SECONDS)
	reload()


func _process(delta: float) -> void:
	time += delta * time_scale
	# Wrapped here, in 64 bits: after a day, a shader's float is too coarse for smooth motion.
	for index in materials.size():
		var look: Dictionary = description.liquids[index].look
		materials[index].set_shader_parameter("ripple_clock", fposmod(time / look.ripple_period, CYCLES))
		materials[index].set_shader_parameter("scum_clock", fposmod(time / look.scum_period, CYCLES))
	for material: ShaderMaterial in sheet_materials + spray_materials:
		material.set_shader_parameter("fall_clock", fposmod(time, FALL_SECONDS))


## The depth, surface, velocity and density at a point, all in global coordinates.
func sample(x: float, z: float) -> Field.Sample:
	if _field == null:
		return Field.Sample.new()
	var placed := global_transform
	var local := Vector3(x - placed.origin.x, 0.0, z - placed.origin.z) * placed.basis
	var water := _field.sample(local.x, local.z)
	water.surface += placed.origin.y
	water.velocity = Vector3.ZERO if still else placed.basis * water.velocity
	return water


## Where the water is heard. Each has a global `position`, a `power` in watts, and a `kind`:
## "fall", "rapid" or "ripple".
func get_sounds() -> Array[Dictionary]:
	var sounds: Array[Dictionary] = []
	for sound: Dictionary in description.get("sounds", []):
		sounds.append(sound.merged({"position": to_global(Files.vector(sound.position))}, true))
	return sounds


## The x and z that the level spans, in this node's own coordinates.
func get_bounds() -> Rect2:
	return _field.bounds if _field else Rect2()


## Reads the export again. If it cannot be read, the water stays as it was.
func reload() -> void:
	_loaded_stamp = _stamp()
	var path := folder.path_join("water.json")
	var text := Files.bytes(path).get_string_from_utf8()
	if text.is_empty():
		return
	var parsed: Variant = JSON.parse_string(text)
	if parsed is not Dictionary or parsed.get("version") != float(VERSION):
		push_error("%s is not of version %d. Export again with `--for godot`." % [path, VERSION])
		return
	var texels := Files.bytes(folder.path_join(parsed.field))
	if texels.size() != Field.BYTES_PER_TEXEL * int(parsed.size[0] * parsed.size[1]):
		push_error("%s does not match %s. Delete it and export again." % [parsed.field, path])
		return
	description = parsed
	_field = Field.new(description, texels)
	_build_materials()
	_build_meshes()
	_show_stillness()
	loaded.emit()


func _show_stillness() -> void:
	for material in materials:
		material.set_shader_parameter("still", still)
	for part in _parts:
		if part.material_override not in materials:
			part.visible = not still


func _build_materials() -> void:
	var maps: Dictionary = description.maps
	var layers := [maps.flow, maps.depth, maps.churn, maps.standing_waves]
	var shared := {
		level_size = _field.bounds.size,
		level_maps = Files.layers(layers.map(func(map: Dictionary) -> String: return folder.path_join(map.file))),
		max_speed = description.max_speed,
		full_depth = maps.depth.range[1],
		full_strain_rate = maps.churn.full_strain_rate,
		full_wave_slope = maps.standing_waves.full_slope,
	}
	var uniforms: Array = description.liquids.map(_uniforms.bind(shared, {}))
	materials.assign(uniforms.map(_material.bind(SURFACE_SHADER, 0)))
	sheet_materials.assign(uniforms.map(_material.bind(SHEET_SHADER, 1)))
	spray_materials.assign(uniforms.map(_material.bind(SPRAY_SHADER, 2)))


func _build_meshes() -> void:
	for part in _parts:
		part.free()
	_parts.assign(Files.meshes(folder.path_join(description.surface)))
	for part in _parts:
		for index in materials.size():
			if part.name.begins_with(description.liquids[index].node):
				part.material_override = materials[index]
		for fall: Dictionary in description.falls:
			if part.name == fall.node:
				part.material_override = sheet_materials[int(fall.liquid)]
	for fall: Dictionary in description.falls:
		if fall.spray.points:
			_parts.append(Spray.new(fall.spray))
			_parts[-1].name = "spray_" + fall.node
			_parts[-1].material_override = spray_materials[int(fall.liquid)]
	for part in _parts:
		part.cast_shadow = GeometryInstance3D.SHADOW_CASTING_SETTING_OFF
		add_child(part, false, INTERNAL_MODE_BACK)


## Each setting of the look goes to the uniform of its name. `textures` holds those read so far.
func _uniforms(liquid: Dictionary, shared: Dictionary, textures: Dictionary) -> Dictionary:
	var uniforms := shared.duplicate()
	for key: String in liquid.look:
		var value: Variant = liquid.look[key]
		if value is float or value is bool:
			uniforms[key] = value
		elif value is Array and value.size() == 3:
			var linear := Files.colour(value).srgb_to_linear()
			uniforms[key] = Vector3(linear.r, linear.g, linear.b)
	for key: String in liquid.textures:
		var file: Variant = liquid.textures[key]
		if file != null:
			if file not in textures:
				textures[file] = Files.texture(folder.path_join(file))
			uniforms[key + "_map"] = textures[file]
	var mean: Array = liquid.scum_mean
	uniforms.scum_mean = Vector4(mean[0], mean[1], mean[2], mean[3])
	uniforms.scroll = Vector2(liquid.look.scroll[0], liquid.look.scroll[1])
	return uniforms


func _material(uniforms: Dictionary, shader: Shader, priority: int) -> ShaderMaterial:
	var material := ShaderMaterial.new()
	material.shader = shader
	material.render_priority = priority
	for key: String in uniforms:
		material.set_shader_parameter(key, uniforms[key])
	return material


## An edit may change the field and leave water.json as it was, but the manifest always changes.
func _stamp() -> String:
	var stamp := ""
	for file: String in ["water.json", ".thalweg-export.json"]:
		if FileAccess.file_exists(folder.path_join(file)):
			stamp += FileAccess.get_md5(folder.path_join(file))
	return stamp


func _poll() -> void:
	if not follow_export:
		return
	var stamp := _stamp()
	# Wait for two polls to agree, so that an export is not read while it is being written.
	if stamp == _polled_stamp and stamp != _loaded_stamp:
		reload()
	_polled_stamp = stamp
