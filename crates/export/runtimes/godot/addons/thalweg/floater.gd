class_name ThalwegFloater
extends Node
## Makes its parent, a [RigidBody3D], float and drift. Its mass and volume decide how deep it lies.
##
## Each collision shape is cut into cells, which the water lifts and drags. The forces are solved
## for the end of the step (backward Euler), so that very light bodies do not shake or fly off.

const Water := preload("water.gd")
## Along each side of a shape.
const CELLS := 3
## The water that moves with a body, as a share of what it displaces.
const ADDED_MASS := 0.5
## Stands for the energy that waves carry away from a bobbing body, in s/√m.
const BOB_DAMPING := 0.3

## Left empty, it is the first water in the scene.
@export var water: Water
## A box about the body's origin. Left at zero, the body's collision shapes are used.
@export var size := Vector3.ZERO
## The drag coefficient.
@export var form_drag := 1.0
## Brings the body all the way to the current's speed, per second.
@export var linear_drag := 1.0

## The share of the volume that is under water.
var submerged := 0.0

var _cells: Array[Cell] = []
var _volume := 0.0

@onready var _body := get_parent() as RigidBody3D


class Cell:
	## In the body's space. The basis holds the cell's three edges.
	var box: Transform3D
	var volume: float


func _ready() -> void:
	if _body == null:
		push_error("%s must be the child of a RigidBody3D." % get_path())
		set_physics_process(false)
		return
	# By then, the body has all of its shapes.
	measure.call_deferred()


## Call this after changing [member size] or the body's shapes.
func measure() -> void:
	_cells.clear()
	_volume = 0.0
	if size != Vector3.ZERO:
		_add_cells(Transform3D.IDENTITY, AABB(-size / 2.0, size), 1.0)
		return
	for id in _body.get_shape_owners():
		if _body.is_shape_owner_disabled(id):
			continue
		for index in _body.shape_owner_get_shape_count(id):
			var shape := _body.shape_owner_get_shape(id, index)
			_add_cells(_body.shape_owner_get_transform(id), shape.get_debug_mesh().get_aabb(), _fill(shape))
	if _volume == 0.0:
		push_warning("%s has no volume. Give the body a collision shape, or set size." % get_path())


## The share of its bounding box that a shape fills.
func _fill(shape: Shape3D) -> float:
	if shape is SphereShape3D:
		return PI / 6.0
	if shape is CylinderShape3D:
		return PI / 4.0
	if shape is CapsuleShape3D:
		return PI / 4.0 * (1.0 - 2.0 / 3.0 * shape.radius / shape.height)
	return 1.0


func _add_cells(placed: Transform3D, bounds: AABB, fill: float) -> void:
	if not bounds.has_volume():
		return
	var edges := bounds.size / CELLS
	for x in CELLS:
		for y in CELLS:
			for z in CELLS:
				var cell := Cell.new()
				var centre := bounds.position + edges * (Vector3(x, y, z) + Vector3.ONE / 2.0)
				cell.box = placed * Transform3D(Basis.from_scale(edges), centre)
				cell.volume = absf(cell.box.basis.determinant()) * fill
				_volume += cell.volume
				_cells.append(cell)


func _physics_process(delta: float) -> void:
	submerged = 0.0
	if not is_instance_valid(water):
		water = get_tree().get_first_node_in_group(Water.GROUP) as Water
	var state := PhysicsServer3D.body_get_direct_state(_body.get_rid())
	if water == null or state == null or _body.freeze:
		return
	var origin := state.transform.origin
	var turned := Transform3D(state.transform.basis)
	var gravity := -state.total_gravity.y
	var width := pow(_volume, 1.0 / 3.0)
	var force := Vector3.ZERO
	var torque := Vector3.ZERO
	# What the water adds to the body's mass along each axis, and to its moment of inertia.
	var added_mass := Vector3.ZERO
	var added_inertia := 0.0
	for cell in _cells:
		var box := turned * cell.box
		var here := water.sample(origin.x + box.origin.x, origin.z + box.origin.z)
		var height := Vector3(box.basis.x.y, box.basis.y.y, box.basis.z.y).length()
		var under := here.surface - origin.y - box.origin.y
		var share := clampf(under / height + 0.5, 0.0, 1.0)
		if here.depth <= 0.0 or share == 0.0 or under > here.depth + height:
			continue
		submerged += share * cell.volume / _volume
		var displaced := here.density * cell.volume * share
		var arm := box.origin + Vector3.DOWN * (1.0 - share) * height / 2.0 - state.center_of_mass
		var slip := here.velocity - state.linear_velocity - state.angular_velocity.cross(arm)
		var drag := Vector3.ONE * displaced * (linear_drag + 0.5 * form_drag * slip.length() / width)
		if share < 1.0:
			var stiffness := here.density * cell.volume * absf(gravity) / height
			drag.y += stiffness * (delta + BOB_DAMPING * sqrt(height))
		var push := Vector3.UP * displaced * gravity + drag * slip
		force += push
		torque += arm.cross(push)
		var mass := Vector3.ONE * ADDED_MASS * displaced + drag * delta
		added_mass += mass
		added_inertia += mass.y * arm.length_squared()
	if submerged == 0.0:
		return

	var weight := state.total_gravity * _body.mass
	var acceleration := (force + weight) / (Vector3.ONE * _body.mass + added_mass)
	# Godot's own damping pulls toward rest, and would hold the body back from the current.
	acceleration += state.linear_velocity * state.total_linear_damp
	state.apply_central_force(acceleration * _body.mass - weight)
	var ratio := state.inverse_inertia_tensor * added_inertia
	var inertia := Basis(ratio.x + Vector3.RIGHT, ratio.y + Vector3.UP, ratio.z + Vector3.BACK)
	state.apply_torque(inertia.inverse() * torque)
