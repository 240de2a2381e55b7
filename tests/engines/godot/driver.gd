extends Node
## An autoload that lets the page call its functions, with JSON both ways. It draws only when asked.

const Files := preload("res://addons/thalweg/files.gd")
const Floater := preload("res://addons/thalweg/floater.gd")
const Recorder := preload("res://addons/thalweg/recorder.gd")
const Water := preload("res://addons/thalweg/water.gd")

var _callback := JavaScriptBridge.create_callback(func(json: Array) -> void: _requests.append(json[0]))
var _requests := []
var _water: Water


func _ready() -> void:
	RenderingServer.render_loop_enabled = false
	Engine.max_physics_steps_per_frame = 100
	_water = get_node("/root/Main/Water")
	JavaScriptBridge.get_interface("window").request = _callback


func _process(_delta: float) -> void:
	if _requests:
		var request: Array = JSON.parse_string(_requests.pop_front())
		var result: Variant = await callv(request[0], request.slice(1))
		JavaScriptBridge.get_interface("window").respond(JSON.stringify(result, "", false, true))


func wait(seconds: float) -> void:
	await get_tree().create_timer(seconds).timeout


## Leaves the water alone in the scene, without the sample's ground and boxes, and loads another export.
func open(folder: String) -> void:
	_water.folder = folder
	for body in get_tree().root.find_children("*", "PhysicsBody3D", true, false):
		body.queue_free()


func place(at: Array, degrees: float) -> void:
	_water.position = Vector3(at[0], at[1], at[2])
	_water.rotation_degrees.y = degrees


func sample(points: Array) -> Array:
	return points.map(func(point: Array) -> Dictionary:
		var here := _water.sample(point[0], point[1])
		var velocity := [here.velocity.x, here.velocity.z]
		return {depth = here.depth, surface = here.surface, velocity = velocity, density = here.density}
	)


## The submerged share of each floating body.
func floaters() -> Array:
	var nodes := get_tree().root.find_children("*", "", true, false)
	return nodes.filter(func(node: Node) -> bool: return node is Floater).map(
		func(floater: Floater) -> float: return floater.submerged
	)


## A PNG in base 64, with the ripples at a given time.
func screenshot(time: float) -> String:
	_water.time_scale = 0.0
	_water.time = time
	for frame in 2:
		await get_tree().process_frame
		RenderingServer.force_draw()
	return Marshalls.raw_to_base64(get_viewport().get_texture().get_image().save_png_to_buffer())


## Shows `metres` from top to bottom, with no perspective. Straight down, North is at the top.
func look(eye: Array, target: Array, metres: float) -> void:
	var camera := get_viewport().get_camera_3d()
	camera.set_orthogonal(metres, 0.1, 100.0)
	var up := Vector3.UP if eye[1] == target[1] else Vector3.FORWARD
	camera.look_at_from_position(Files.vector(eye), Files.vector(target), up)


## Hides the sky, and the water's meshes whose names do not start with `prefix`.
func show_only(prefix: String) -> void:
	get_viewport().get_camera_3d().environment = Environment.new()
	for part in _water.get_children(true):
		if part is GeometryInstance3D:
			part.visible = part.name.begins_with(prefix)


func sounds() -> Array:
	return _water.get_sounds().map(func(sound: Dictionary) -> Dictionary:
		return {kind = sound.kind, position = [sound.position.x, sound.position.y, sound.position.z]}
	)


## Drops boxes, waits, and then watches them for two seconds.
func drop(boxes: Array, seconds: float) -> Array:
	var bodies := boxes.map(func(box: Dictionary) -> RigidBody3D:
		var size := Vector3(box.size[0], box.size[1], box.size[2])
		var collider := CollisionShape3D.new()
		collider.shape = BoxShape3D.new()
		collider.shape.size = size
		var body := RigidBody3D.new()
		body.mass = box.density * size.x * size.y * size.z
		body.position = Vector3(box.at[0], box.at[1], box.at[2])
		body.rotation_degrees = Vector3(15.0, 30.0, 0.0)
		body.add_child(Floater.new())
		body.add_child(collider)
		add_child(body)
		return body
	)
	await wait(seconds)
	var tracks := bodies.map(func(_body: RigidBody3D) -> Array: return [])
	for step in 2 * Engine.physics_ticks_per_second + 1:
		await get_tree().physics_frame
		for index in bodies.size():
			var at: Vector3 = bodies[index].position
			tracks[index].append({at = [at.x, at.y, at.z], upright = bodies[index].basis.y.y})
	for body: RigidBody3D in bodies:
		body.queue_free()
	return tracks


## Drops a sphere, a cylinder and a capsule of one density, and returns their submerged shares.
func drop_round(at: Array, density: float) -> Array:
	# Godot's default shapes have a radius of 0.5 m, and the last two are 2 m high.
	var volumes := {SphereShape3D.new(): PI / 6.0, CylinderShape3D.new(): PI / 2.0, CapsuleShape3D.new(): PI * 5.0 / 12.0}
	var place := Vector3(at[0], at[1], at[2])
	for shape: Shape3D in volumes:
		var body := RigidBody3D.new()
		body.shape_owner_add_shape(body.create_shape_owner(body), shape)
		body.mass = density * volumes[shape]
		body.position = place
		body.rotation_degrees.x = 80.0
		body.add_child(Floater.new())
		add_child(body)
		place.x += 5.0
	await wait(8.0)
	return floaters()


func set_still(still: bool) -> void:
	_water.still = still


## Walks a player through `points` once for each name. Returns the CSV, and the water's speed in each run.
func record(names: Array, points: Array) -> Dictionary:
	var recorder := Recorder.new()
	recorder.water = _water
	recorder.player = Node3D.new()
	recorder.add_child(recorder.player)
	add_child(recorder)
	var speeds := []
	for run_name: String in names:
		recorder.player.position = Vector3(points[0][0], 0.0, points[0][1])
		recorder.start(run_name)
		speeds.append(_water.sample(points[0][0], points[0][1]).velocity.length())
		for point: Array in points:
			recorder.player.position = Vector3(point[0], 0.0, point[1])
			for step in 17:
				await get_tree().physics_frame
		recorder.stop()
	recorder.queue_free()
	return {csv = FileAccess.get_file_as_string(recorder.path), speeds = speeds}
