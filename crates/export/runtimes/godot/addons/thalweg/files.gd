@tool
extends RefCounted
## Reads an export's files as they are on disk, so that no import step alters or delays them.

## The importer's flag that keeps positions and UVs as 32-bit floats.
const NO_MESH_COMPRESSION := 64


## Returns an empty array, and reports why, if the file cannot be read.
static func bytes(path: String) -> PackedByteArray:
	var contents := FileAccess.get_file_as_bytes(path)
	if contents.is_empty():
		push_error(
			"%s is missing or empty. Set the water's folder to that of a `thalweg export`. " % path
			+ "In an exported game, add *.bin to the preset's filter for non-resource files."
		)
	return contents


## With mipmaps.
static func texture(path: String) -> ImageTexture:
	var image := Image.new()
	if image.load_png_from_buffer(bytes(path)) != OK:
		return null
	image.generate_mipmaps()
	return ImageTexture.create_from_image(image)


## Pictures of one size, as the layers of one texture.
static func layers(paths: Array) -> Texture2DArray:
	var images: Array[Image] = []
	for path: String in paths:
		var image := Image.new()
		if image.load_png_from_buffer(bytes(path)) != OK:
			return null
		image.convert(Image.FORMAT_RGBA8)
		images.append(image)
	var array := Texture2DArray.new()
	return array if array.create_from_images(images) == OK else null


## The meshes of a glTF file whose nodes have no parents.
static func meshes(path: String) -> Array[MeshInstance3D]:
	var instances: Array[MeshInstance3D] = []
	var contents := bytes(path)
	if contents.is_empty():
		return instances
	var state := GLTFState.new()
	state.set_handle_binary_image(GLTFState.HANDLE_BINARY_EMBED_AS_UNCOMPRESSED)
	if GLTFDocument.new().append_from_buffer(contents, "", state, NO_MESH_COMPRESSION) != OK:
		push_error("%s is not a glTF file. Delete it and export again." % path)
		return instances
	# In the editor, generate_scene() would give nodes that only the importer can use.
	var sources := state.get_meshes()
	for node in state.get_nodes():
		if node.mesh >= 0:
			var instance := MeshInstance3D.new()
			instance.name = node.original_name if node.original_name else "mesh"
			instance.mesh = sources[node.mesh].mesh.get_mesh()
			instance.transform = node.xform
			instances.append(instance)
	return instances


static func vector(xyz: Array) -> Vector3:
	return Vector3(xyz[0], xyz[1], xyz[2])


static func colour(srgb: Array) -> Color:
	return Color(srgb[0], srgb[1], srgb[2])
