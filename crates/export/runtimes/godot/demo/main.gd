@tool
extends Node3D
## Shows the export under its scene's own sky and camera, and floats two boxes on it.

const Files := preload("../addons/thalweg/files.gd")
const Floater := preload("../addons/thalweg/floater.gd")
const Water := preload("../addons/thalweg/water.gd")
## The energy of a sun of strength 1.
const SUNLIGHT := 2.3

var _stage: Node3D

@onready var _water: Water = $Water


func _ready() -> void:
	_water.loaded.connect(_build)
	if _water.description:
		_build()


func _build() -> void:
	if _stage:
		_stage.free()
	_stage = Node3D.new()
	add_child(_stage)
	_add_daylight(_water.description.sky)
	if _water.description.terrain:
		_add_terrain(_water.folder.path_join(_water.description.terrain))
	if not Engine.is_editor_hint():
		var target := _add_camera(_water.description.cameras)
		_add_box(target, 0.7, 400.0)
		_add_box(target + Vector3(2.0, 0.0, 2.0), 0.5, 250.0)


func _add_daylight(sky: Dictionary) -> void:
	var sun := DirectionalLight3D.new()
	sun.rotation_degrees = Vector3(-sky.sun_height, 180.0 - sky.sun_bearing, 0.0)
	sun.light_color = Files.colour(sky.sun_colour)
	sun.light_energy = SUNLIGHT * sky.sun_strength * sky.exposure
	sun.shadow_enabled = true
	sun.directional_shadow_mode = DirectionalLight3D.SHADOW_PARALLEL_2_SPLITS
	if RenderingServer.get_current_rendering_method() == "gl_compatibility":
		# That renderer adds a light with shadows in sRGB, which makes it far brighter.
		sun.light_energy *= 0.22
	_stage.add_child(sun)

	var gradient := ProceduralSkyMaterial.new()
	gradient.sky_top_color = Files.colour(sky.zenith)
	gradient.sky_horizon_color = Files.colour(sky.horizon)
	gradient.ground_horizon_color = gradient.sky_horizon_color
	gradient.ground_bottom_color = gradient.sky_horizon_color.darkened(0.15)
	gradient.sky_cover = _clouds(sky.clouds)
	gradient.energy_multiplier = 0.9 * sky.exposure
	var environment := Environment.new()
	environment.background_mode = Environment.BG_SKY
	environment.sky = Sky.new()
	environment.sky.sky_material = gradient
	environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	environment.ambient_light_color = gradient.sky_top_color.lerp(gradient.sky_horizon_color, 0.7)
	environment.ambient_light_energy = 0.9 * sky.exposure
	environment.tonemap_mode = Environment.TONE_MAPPER_ACES
	environment.tonemap_white = 4.0
	# With glow on, Compatibility maps tones last, and not before the water reads the screen.
	environment.glow_enabled = true
	if sky.get("visibility"):
		environment.fog_enabled = true
		environment.fog_density = 3.0 / sky.visibility
		environment.fog_light_color = gradient.sky_horizon_color
		environment.fog_light_energy = 0.9 * sky.exposure
		environment.fog_sky_affect = 0.0
	var world := WorldEnvironment.new()
	world.environment = environment
	_stage.add_child(world)


func _clouds(cover: float) -> Texture2D:
	var clouds := NoiseTexture2D.new()
	clouds.seamless = true
	clouds.height = 1024
	clouds.noise = FastNoiseLite.new()
	clouds.noise.frequency = 0.015
	clouds.color_ramp = Gradient.new()
	clouds.color_ramp.offsets = [0.9 - 0.85 * cover, 1.1 - 0.85 * cover]
	clouds.color_ramp.colors = [Color.BLACK, Color(0.65, 0.6, 0.45)]
	return clouds


func _add_terrain(path: String) -> void:
	for part in Files.meshes(path):
		_stage.add_child(part)
		var is_plant := part.name.begins_with("plant")
		if not is_plant and not Engine.is_editor_hint():
			part.create_trimesh_collision()
		for surface in part.mesh.get_surface_count():
			var material := part.mesh.surface_get_material(surface) as StandardMaterial3D
			if material:
				material.metallic_specular = 0.0
			if material and material.transparency == BaseMaterial3D.TRANSPARENCY_ALPHA_SCISSOR:
				# Leaves let the sun through.
				material.backlight_enabled = true
				material.backlight = Color(0.8, 0.8, 0.5)


## Returns the point that it looks at.
func _add_camera(cameras: Array) -> Vector3:
	var bounds := _water.get_bounds()
	var middle := bounds.get_center()
	var target := Vector3(middle.x, _water.sample(middle.x, middle.y).surface, middle.y)
	var eye := target + Vector3(0.0, 0.4, 0.6) * bounds.size.length()
	var camera := Camera3D.new()
	camera.fov = 45.0
	if cameras:
		eye = Files.vector(cameras[0].at)
		target = Files.vector(cameras[0].look_at)
		camera.fov = cameras[0].fov
	camera.near = 0.2
	camera.far = eye.distance_to(target) + 2.0 * bounds.size.length() + 100.0
	var is_overhead := absf(eye.direction_to(target).y) > 0.999
	_stage.add_child(camera)
	camera.look_at_from_position(eye, target, Vector3.FORWARD if is_overhead else Vector3.UP)
	return target


## Drops a box in the deep water nearest to a point, if there is any.
func _add_box(near: Vector3, side: float, density: float) -> void:
	var reach := _water.get_bounds().size.length()
	for index in 4000:
		# A spiral by the golden angle, whose points lie closest at its middle.
		var point := near + Vector3.RIGHT.rotated(Vector3.UP, 2.4 * index) * reach * index / 4000.0
		var here := _water.sample(point.x, point.z)
		if here.depth > side * density / 1000.0 + 0.1:
			_stage.add_child(_box(Vector3(point.x, here.surface + side, point.z), side, density))
			return


func _box(at: Vector3, side: float, density: float) -> RigidBody3D:
	var collider := CollisionShape3D.new()
	collider.shape = BoxShape3D.new()
	collider.shape.size = Vector3(1.3, 0.65, 1.0) * side
	var model := MeshInstance3D.new()
	model.mesh = BoxMesh.new()
	model.mesh.size = collider.shape.size
	model.material_override = StandardMaterial3D.new()
	model.material_override.albedo_color = Color(0.55, 0.4, 0.24)
	var body := RigidBody3D.new()
	body.position = at
	body.mass = density * model.mesh.get_aabb().get_volume()
	body.add_child(collider)
	body.add_child(model)
	body.add_child(Floater.new())
	return body
