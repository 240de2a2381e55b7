class_name ThalwegRecorder
extends Node
## Records runs through your game, for `thalweg playtest report --scene SCENE runs.csv`.
##
## Rows are appended as they happen, so a crash loses nothing.

const Water := preload("water.gd")
const HEADING := "run,group,seconds,x,z"
## Seconds between two rows.
const INTERVAL := 0.25

@export var water: Water
@export var player: Node3D
@export var path := "user://runs.csv"

var _file: FileAccess
var _run := PackedStringArray()
var _seconds := 0.0
var _written_at := 0.0


## Starts a run, and sets the water's `still`. Left out, `group` is whichever of "flow" and "still"
## has fewer runs in the file, or chance. Nothing tells the player which.
func start(run_name := "", group := "") -> void:
	stop()
	if group not in ["", "flow", "still"]:
		push_error("The group is %s. Give \"flow\" or \"still\"." % group)
		return
	_file = FileAccess.open(path, FileAccess.READ_WRITE if FileAccess.file_exists(path) else FileAccess.WRITE_READ)
	if _file == null:
		push_error("%s cannot be written. Close it in other programs, or set another `path`." % path)
		return
	var groups := {}
	while _file.get_position() < _file.get_length():
		var row := _file.get_csv_line()
		if row.size() > 1:
			groups[row[0]] = row[1]
	if _file.get_length() == 0:
		_file.store_line(HEADING)
	if group.is_empty():
		var lead := groups.values().count("flow") - groups.values().count("still")
		group = "flow" if lead < 0 or (lead == 0 and randf() < 0.5) else "still"
	var stem := run_name if run_name else "%08x" % randi()
	_run = [stem, group]
	while _run[0] in groups:
		_run[0] += "+"
	water.still = group == "still"
	_seconds = 0.0
	_write()


## Ends the run. Call it at the goal.
func stop() -> void:
	if _file:
		_write()
		_file = null


func _physics_process(delta: float) -> void:
	_seconds += delta
	if _file and _seconds - _written_at >= INTERVAL:
		_write()


func _write() -> void:
	var at := water.to_local(player.global_position)
	_file.store_csv_line(_run + PackedStringArray(["%.2f" % _seconds, "%.2f" % at.x, "%.2f" % at.z]))
	_file.flush()
	_written_at = _seconds
