@tool
extends MultiMeshInstance3D
## The quads that spray.gdshader moves, at the foot of one of water.json's falls.

const Files := preload("files.gd")
## Each point of spray has this many quads. The first few are mist, and the rest are plumes.
const PUFFS := 16
const MIST := 2


func _init(spray: Dictionary) -> void:
	multimesh = MultiMesh.new()
	multimesh.transform_format = MultiMesh.TRANSFORM_3D
	multimesh.use_custom_data = true
	multimesh.mesh = QuadMesh.new()
	multimesh.mesh.size = Vector2(2.0, 2.0)
	multimesh.instance_count = PUFFS * spray.points.size()
	for index in multimesh.instance_count:
		@warning_ignore("integer_division")
		var point := Files.vector(spray.points[index / PUFFS])
		var is_mist := index % PUFFS < MIST
		multimesh.set_instance_transform(index, Transform3D(Basis.IDENTITY, point))
		multimesh.set_instance_custom_data(index, Color(spray.size, spray.speed, spray.strength, float(is_mist)))
	extra_cull_margin = spray.speed + 3.0 * spray.size
