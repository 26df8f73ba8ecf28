"""One small model, as the text of each kind of file."""

POINTS = [(1, 0, 0), (0, 1.5, 0), (-1, 0, 0), (0, -1.25, 0), (0, 0, 0.75), (0, 0, -1)]
FACES = [face for k in range(4) for face in ((k, (k + 1) % 4, 4), ((k + 1) % 4, k, 5))]


def words(values):
    return " ".join(map(str, values))


OBJ = "".join(
    [
        *(f"v {words(point)}\n" for point in POINTS),
        "mtllib modèle.mtl\n# Façade\nvt 0.5 0.5\nusemtl Rosé\n",
        *(f"f {words(f'{vertex + 1}/1' for vertex in face)}\n" for face in FACES),
    ]
)
MTL = "newmtl Rosé\nKd 0.5 0.5 0.5\nmap_Kd maps/peinturé.png\n"
PLY = "".join(
    [
        f"ply\nformat ascii 1.0\ncomment Façade\nelement vertex {len(POINTS)}\n",
        *(f"property float {name}\n" for name in "xyz"),
        *(f"property uchar {name}\n" for name in ("red", "green", "blue")),
        f"element face {len(FACES)}\nproperty list uchar int vertex_indices\nend_header\n",
        *(f"{words(point)} 255 0 0\n" for point in POINTS),
        *(f"3 {words(face)}\n" for face in FACES),
    ]
)
_LOOPS = ("".join(f"vertex {words(POINTS[vertex])}\n" for vertex in face) for face in FACES)
STL = "".join(
    [
        "solid model\n",
        *(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in _LOOPS),
        "endsolid model\n",
    ]
)

SAVED = {  # How editors save a text.
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "Notepad": lambda text: text.replace("\n", "\r\n").replace("maps/", "maps\\").encode("utf-8-sig"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "spaces at line ends": lambda text: text.replace("\n", " \n").encode(),
    "tabs and spaces": lambda text: text.replace(" ", "\t").replace("\n", " \n  ").encode(),
}
